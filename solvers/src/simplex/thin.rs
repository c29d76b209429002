//! Making the guide's contradictions rest on fewer bounds, so that more is learned from them.
//!
//! Invariant: what is left still adds up to a contradiction, with a margin. Like all that the guide proposes, it is
//! then [checked exactly](super::certify), so a mistake here costs time and never an answer.

use super::basis::Term;
use super::guide::Guide;

/// So much of the contradiction is kept, for the rounding in its exact check.
const LEAST_EXCESS: f64 = 1e-5;

impl Guide {
    /// Drops such optional multiples as the contradiction can spare, the smallest first.
    pub(super) fn thin(&self, multiples: &mut Vec<Term>, is_optional: impl Fn(Term) -> bool) {
        let most = |variable: u32, factor: f64| {
            factor * self.limits[variable as usize][usize::from(factor > 0.0)]
        };
        let terms = |sum: u32| self.sums[sum as usize - self.unknowns].iter();
        // The multiples are at most their bounds' sum. The unknowns' bounds make them at least `excess` more.
        let (mut coefficients, mut excess) = (vec![0.0; self.unknowns], 0.0);
        for &(sum, factor) in multiples.iter() {
            excess -= most(sum, factor);
            terms(sum).for_each(|&(unknown, k)| coefficients[unknown as usize] += factor * k);
        }
        excess -= (0..).zip(&coefficients).map(|(unknown, &k)| most(unknown, -k)).sum::<f64>();
        multiples.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        multiples.retain(|&(sum, factor)| {
            let change = |&(unknown, k): &Term| {
                let old = coefficients[unknown as usize];
                most(unknown, -old) - most(unknown, factor * k - old)
            };
            let rest = excess + most(sum, factor) + terms(sum).map(change).sum::<f64>();
            let is_spared = is_optional((sum, factor)) && rest >= LEAST_EXCESS;
            if is_spared {
                excess = rest;
                terms(sum).for_each(|&(unknown, k)| coefficients[unknown as usize] -= factor * k);
            }
            !is_spared
        });
    }
}

#[test]
fn only_optional_multiples_that_the_excess_covers_are_dropped() {
    // With x, y and z in 0..=1: x + y ≥ 2, x ≤ 0 and z ≤ 0. The last is not needed.
    let mut sums = crate::lists::Lists::default();
    [&[(0, 1.0), (1, 1.0)][..], &[(0, 1.0)], &[(2, 1.0)]].iter().for_each(|terms| sums.push(terms));
    let mut guide = Guide::new(3, sums);
    guide.limits = vec![[0.0, 1.0], [0.0, 1.0], [0.0, 1.0], [2.0, 9.0], [-9.0, 0.0], [-9.0, 0.0]];
    for (is_optional, left) in [(true, &[3, 4][..]), (false, &[5, 3, 4])] {
        let mut multiples = vec![(3, -1.0), (4, 1.0), (5, 0.5)];
        guide.thin(&mut multiples, |_| is_optional);
        assert_eq!(Vec::from_iter(multiples.iter().map(|multiple| multiple.0)), left);
    }
}

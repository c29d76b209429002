//! Choosing cubes for clause learning, from the clauses that it has learned.
//!
//! A learned clause that one side of a branch satisfies has to be learned only on the other. Any other has to be learned
//! on both. So a branch whose sides satisfy few of the clauses doubles the work, and one whose sides satisfy two fifths
//! costs next to nothing. Hard combinatorial problems have the second kind, and loosely coupled ones only the first.
//! There cutting at every chance would take exponential time, as Hyvärinen, Junttila and Niemelä show ("Partitioning
//! search spaces of a randomized search", 2009).
//!
//! Invariant: the product of those factors along a cube, its *debt*, stays below a limit that grows slowly with the
//! number of allowances that have led to it. A piece that cannot afford a branch is handed back as a checkpoint.

use phaselab_logic::pieces::Node;
use rustc_hash::FxHashMap;

use super::{Clause, Scope, condition};
use crate::cdcl::Bound;

/// The most branches on a path of one cut.
const MOST_LEVELS: usize = 4;
/// The debt that a first cut may run up, and how much more each doubling of the allowances spent affords. More fills a
/// cluster sooner, and repeats more work.
const FIRST_DEBT: u32 = 700;
const DEBT_PER_DOUBLING: u32 = 333;

/// The debt of a branch whose sides satisfy this share of the clauses. The line is fitted to measured searches.
fn cost(share: f64) -> u32 {
    (1000.0 - 3600.0 * (share - 0.15)).clamp(100.0, 1000.0) as u32
}

/// The tree and the debt of its leaves, unless no clause has a bound to branch on.
pub(super) fn choose(scope: &Scope, lemmas: &[Clause]) -> Option<(Vec<Node>, u32)> {
    let top = scope.space.top() as i32;
    let (units, clauses): (Vec<_>, Vec<_>) = lemmas.iter().partition(|c| c.bounds.len() == 1);
    let mut lower = FxHashMap::default();
    for bound in units.iter().map(|unit| unit.bounds[0]).chain(scope.cube().map(|unit| unit.0)) {
        let known = lower.entry(bound.view).or_insert(0);
        *known = bound.value.max(*known);
    }
    let is_true = |bound: Bound| lower.get(&bound.view).is_some_and(|&known| known >= bound.value);
    let mut counts = FxHashMap::<Bound, u32>::default();
    clauses
        .iter()
        .flat_map(|clause| &clause.bounds)
        .for_each(|&b| *counts.entry(b).or_default() += 1);
    let satisfied = |bound: Bound| {
        let weaker =
            (1..=bound.value).filter_map(|value| counts.get(&Bound::new(bound.view, value)));
        f64::from(weaker.sum::<u32>()) / clauses.len() as f64
    };
    let open = counts.keys().copied().filter(|&b| !is_true(b) && !is_true(b.negated(top)));
    let mut branches = Vec::from_iter(open.map(|b| (b, [b, b.negated(top)].map(satisfied))));
    // Both sides should count, or one is nearly the whole piece again.
    let score = |[on, off]: [f64; 2]| (on + 0.02) * (off + 0.02);
    branches.sort_by(|a, b| score(b.1).total_cmp(&score(a.1)).then(a.0.cmp(&b.0)));
    branches.first()?;

    let limit = FIRST_DEBT + DEBT_PER_DOUBLING * scope.notes.age.saturating_add(1).ilog2();
    let (mut chosen, mut debt) = (Vec::<Bound>::new(), scope.notes.debt);
    for (bound, [on, off]) in branches {
        if chosen.iter().any(|other| other.view.variable() == bound.view.variable()) {
            continue;
        }
        let cost = cost(on + off);
        if chosen.len() == MOST_LEVELS || debt.saturating_add(cost) > limit {
            break;
        }
        chosen.push(bound);
        debt += cost;
    }
    let tree = chosen.into_iter().rev().fold(vec![Node::Open], |below, bound| {
        [&[Node::Branch(condition(bound))], &below[..], &below].concat()
    });
    Some((tree, debt))
}

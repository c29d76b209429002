//! Local search for a model of Boolean clauses: probSAT, after Balint and Schöning.
//!
//! It picks a false clause, and flips one of its variables with a probability that falls with the number
//! of clauses that the flip would break. It never shows that there is no model.
//!
//! Invariant: `supports` and `breaks` are those of `values`, and every false clause is among the `suspects`.
//!
//! The paper is "Choosing probability distributions for stochastic local search and the role of make versus break"
//! (2012).

use std::borrow::Cow;

use phaselab_logic::Literal;

use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;
use crate::random::Random;

/// Flips that break more clauses than this are all as unlikely.
const MOST_BREAKS: usize = 31;

#[derive(Clone, Copy, Default)]
struct Support {
    /// The clause's true literals, and the XOR of their variables: the variable itself, if there is one.
    count: u32,
    variables: u32,
}

pub(super) struct LocalSearch<'a> {
    clauses: Cow<'a, Lists<Literal>>,
    containing: Lists<u32>,
    values: Vec<bool>,
    supports: Vec<Support>,
    /// For each variable, the clauses in which it is the only true literal.
    breaks: Vec<u32>,
    /// The false clauses, among some that have been mended since, and a mark on each that is listed.
    suspects: Vec<u32>,
    suspected: Vec<bool>,
    weights: [f32; MOST_BREAKS + 1],
    random: Random,
}

/// The published best for each width. Only exactly rounded operations are used, so that every machine
/// makes the same flips.
fn weights(width: usize) -> [f32; MOST_BREAKS + 1] {
    let base = [2.85, 3.7, 5.1, 5.4][width.clamp(4, 7) - 4];
    std::array::from_fn(|breaks| {
        let x = 0.9 + breaks as f32;
        match width {
            ..=3 => 1.0 / (x * x * x.sqrt().sqrt().sqrt().sqrt()),
            _ => (0..breaks).fold(1.0, |weight, _| weight / base),
        }
    })
}

impl<'a> LocalSearch<'a> {
    /// No clause is empty or has a variable twice, and most have `width` literals.
    pub(super) fn new(
        variables: u32,
        clauses: Cow<'a, Lists<Literal>>,
        width: usize,
        seed: u32,
    ) -> Self {
        let containing = Lists::build(2 * variables as usize, |lists| {
            for (clause, literals) in (0..).zip(clauses.iter()) {
                literals.iter().for_each(|literal| lists.push(literal.index(), clause));
            }
        });
        let occurrences = |literal: Literal| containing[literal.index()].len();
        let values: Vec<bool> = (0..variables)
            .map(Literal::positive)
            .map(|x| occurrences(x) > occurrences(!x))
            .collect();
        let support = |literals: &[Literal]| {
            let true_ones =
                literals.iter().filter(|l| values[l.variable() as usize] != l.is_negative());
            true_ones.fold(Support::default(), |sum, literal| Support {
                count: sum.count + 1,
                variables: sum.variables ^ literal.variable(),
            })
        };
        let supports: Vec<Support> = clauses.iter().map(support).collect();
        let mut breaks = vec![0; variables as usize];
        supports.iter().filter(|s| s.count == 1).for_each(|s| breaks[s.variables as usize] += 1);
        let suspected: Vec<bool> = supports.iter().map(|support| support.count == 0).collect();
        let suspects =
            (0..).zip(&suspected).filter(|entry| *entry.1).map(|entry| entry.0).collect();
        let (weights, random) = (weights(width), Random::seeded(seed.into()));
        Self { clauses, containing, values, supports, breaks, suspects, suspected, weights, random }
    }

    /// Flips until there is a model, or the budget's work reaches `until`.
    pub(super) fn search(
        &mut self,
        until: u64,
        budget: &Budget,
    ) -> Result<Option<&[bool]>, Exhausted> {
        while !self.suspects.is_empty() {
            if budget.work() >= until {
                return Ok(None);
            }
            let place = self.random.below(self.suspects.len());
            let clause = self.suspects.swap_remove(place) as usize;
            self.suspected[clause] = false;
            if self.supports[clause].count == 0 {
                let literal = self.choose(clause);
                budget.spend(16 + 2 * self.make_true(literal))?;
            }
        }
        Ok(Some(&self.values))
    }

    #[inline]
    fn choose(&mut self, clause: usize) -> Literal {
        let literals = &self.clauses[clause];
        let weight = |literal: &Literal| {
            self.weights[(self.breaks[literal.variable() as usize] as usize).min(MOST_BREAKS)]
        };
        let mut rest = self.random.fraction() * literals.iter().map(weight).sum::<f32>();
        let passed = literals[1..].iter().filter(|literal| {
            rest -= weight(literal);
            rest >= 0.0
        });
        // Passing them all leaves the first.
        *literals.get(1 + passed.count()).unwrap_or(&literals[0])
    }

    /// Returns the number of clauses that it has visited.
    #[inline]
    fn make_true(&mut self, literal: Literal) -> usize {
        let variable = literal.variable();
        let (gaining, losing) =
            (&self.containing[literal.index()], &self.containing[(!literal).index()]);
        self.values[variable as usize] = !literal.is_negative();
        // These loops have few branches, since no processor could predict them.
        let mut own = 0;
        for &clause in gaining {
            let support = &mut self.supports[clause as usize];
            let was_alone = support.count == 1;
            self.breaks[if was_alone { support.variables } else { variable } as usize] -=
                u32::from(was_alone);
            own += u32::from(support.count == 0);
            *support =
                Support { count: support.count + 1, variables: support.variables ^ variable };
        }
        for &clause in losing {
            let support = &mut self.supports[clause as usize];
            *support =
                Support { count: support.count - 1, variables: support.variables ^ variable };
            let is_alone = support.count == 1;
            self.breaks[if is_alone { support.variables } else { variable } as usize] +=
                u32::from(is_alone);
            if support.count == 0 && !std::mem::replace(&mut self.suspected[clause as usize], true)
            {
                self.suspects.push(clause);
            }
        }
        self.breaks[variable as usize] = own;
        gaining.len() + losing.len()
    }
}

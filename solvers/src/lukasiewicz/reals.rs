//! Clause learning with the simplex, for infinitely many truth values.
//!
//! The core decides only between x = 0, 0 < x < 1 and x = 1. That settles which side of each `min` counts, and what
//! is left is a [linear program](super::linear_program). So the search is complete, and its models are exact
//! fractions. It is DPLL(T), as in Dutertre and de Moura, "A fast linear-arithmetic solver for DPLL(T)" (2006).

use num_rational::BigRational;

use super::linear_program::arithmetic;
use super::part::part;
use super::resolve::resolve_sums;
use super::simplify::simplify;
use super::system::System;
use crate::arithmetic::{Arithmetic, Unknowns};
use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Bound, LearnedClauses, Open, Solver, Tuning, Verdict};

/// A search has few conflicts, and after a restart the simplex has far to go.
const TUNING: Tuning = Tuning { restart_unit: 500, decay: 0.85 };

pub(super) struct Reals<'a> {
    variables: u32,
    solver: Solver<'a, Open>,
    theory: Arithmetic,
}

impl<'a> Reals<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        let mut theory = arithmetic(system, 2, Unknowns::Free);
        if theory.simplex.is_guided() {
            // Once every inequality is on or off, the guide's point decides the rest.
            let groups = system.rules.iter().filter(|(_, premise)| !premise.is_empty());
            theory.branches = groups.map(|(head, _)| Bound::new(!head[0].view, 2)).collect();
        } else {
            // At 1 a variable switches its inequalities off. Always trying that first saves conflicts.
            theory.preferred = Some(2);
        }
        let solver = Solver::new(system.variables, 2, 0, &system.rules, TUNING);
        Self { variables: system.variables, solver: system.ready(solver, 2, false), theory }
    }

    pub(super) fn search(&mut self, until: u64, budget: &Budget) -> Result<Verdict, Exhausted> {
        self.solver.search(&mut self.theory, until, budget)
    }

    pub(super) fn import(&mut self, learned: &LearnedClauses) {
        self.solver.import_learned(learned, Some);
    }

    pub(super) fn export(&self) -> LearnedClauses {
        self.solver.export_learned(&Vec::from_iter(0..self.variables))
    }

    pub(super) fn model(&mut self) -> Vec<BigRational> {
        self.theory.simplex.model(self.variables)
    }
}

/// The same search on only the rules that the grids' refutations have needed. What no grid satisfies is
/// seldom satisfied at all, and those rules simplify to a small fraction of the system.
#[derive(Default)]
pub(super) struct Cores {
    pub(super) learned: LearnedClauses,
    /// The marks of the rules that were last found to have a model.
    satisfied: Vec<bool>,
}

impl Cores {
    /// Whether there is a part that is not known to have a model.
    pub(super) fn has_work(&self, marked: &[bool]) -> bool {
        let is_satisfied = |rule: usize| self.satisfied.get(rule) == Some(&true);
        (0..marked.len()).any(|rule| marked[rule] && !is_satisfied(rule))
    }

    /// Whether the marked rules are refuted before the budget's work reaches `until`.
    pub(super) fn refute(
        &mut self,
        system: &System,
        marked: &[bool],
        until: u64,
        budget: &Budget,
    ) -> Result<bool, Exhausted> {
        let part = part(system, marked, true, budget)?
            .then(|system| simplify(&resolve_sums(system, budget)?, budget))?;
        let mut reals = Reals::new(&part.system);
        reals.theory.trusts_guide = true;
        reals.solver.import_learned(&self.learned, |variable| part.number_of(variable));
        let verdict = reals.search(until, budget)?;
        self.learned = reals.solver.export_learned(&part.origins);
        if verdict == Verdict::Satisfiable {
            self.satisfied = marked.into();
        }
        Ok(verdict == Verdict::Unsatisfiable)
    }
}

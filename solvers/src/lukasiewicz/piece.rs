//! Stopping the searches of a system at the end of an allowance, and going on from there in another piece.
//!
//! With few values, the search on the problem's own grid passes on its clauses. Otherwise the searches with the simplex
//! do, whose bounds say only whether a literal is above 0, or is 1. Either also passes on which rules its conflicts
//! have needed, since finding those is much of the work.
//!
//! Invariant: the cube is added after the simplification, so every piece has the same rules under the same numbers.

use super::grids::Grids;
use super::reals::{Cores, Reals};
use super::simplify::Simplified;
use super::system::System;
use crate::budget::Budget;
use crate::cdcl::{LearnedClauses, renamed};
use crate::scope::{Cutter, Notes, Scope};

/// A rule counts for so many literals in the size of an allowance, since the surveys start afresh in each piece.
const RULE_WEIGHT: usize = 5;

pub(super) struct Piece<'a> {
    pub(super) cutter: Cutter<'a>,
    /// For each of the system's variables, the form's.
    origins: Vec<u32>,
    /// The lemmas, in the system's variables.
    learned: Option<LearnedClauses>,
    notes: Notes,
}

impl<'a> Piece<'a> {
    /// Adds the cube to the system.
    pub(super) fn enter(
        simplified: &mut Simplified,
        scope: Option<&'a Scope>,
        budget: &Budget,
    ) -> Self {
        let cutter = Cutter::learning(scope, RULE_WEIGHT * simplified.system.rules.len(), budget);
        let origins = std::mem::take(&mut simplified.origins);
        let Some(scope) = Scope::proper(scope) else {
            return Self { cutter, origins, learned: None, notes: Notes::default() };
        };
        let number = |variable| origins.binary_search(&variable).ok().map(|place| place as u32);
        for (bound, step) in scope.cube() {
            // Searching more than the cube is safe, should a release ever simplify its variable away.
            if let Some(variable) = number(bound.view.variable()) {
                simplified.system.require(renamed(bound, variable), scope.space.top(), step);
            }
        }
        let learned = Some(scope.learned(number));
        Self { cutter, origins, learned, notes: scope.notes.clone() }
    }

    pub(super) fn resume_on_grid(&mut self, grids: &mut Grids<'_>) -> &Notes {
        if let Some(learned) = self.learned.take()
            && let Some(exact) = grids.exact()
        {
            exact.resume(learned, self.notes.marked());
        }
        &self.notes
    }

    /// Whether the piece has been cut.
    pub(super) fn cut_on_grid(&mut self, grids: &mut Grids<'_>, budget: &Budget) -> bool {
        let is_coarse_spent = grids.searches() == 1;
        let Some(exact) = self.cutter.is_due(budget).then(|| grids.exact()).flatten() else {
            return false;
        };
        let (whole, part, marks) = exact.suspend();
        let notes = Notes { is_coarse_spent, marks, ..Notes::default() };
        self.cutter.cut((&[part, &whole], &self.origins), Vec::new(), notes, budget)
    }

    pub(super) fn resume_on_reals(&self, grids: &mut Grids<'_>, cores: &mut Cores) {
        grids.resume_cores(&self.notes.marks);
        cores.learned = self.learned.clone().unwrap_or_default();
    }

    /// The search of the whole system with the simplex.
    pub(super) fn reals<'b>(&self, system: &'b System) -> Reals<'b> {
        let mut reals = Reals::new(system);
        self.learned.iter().for_each(|learned| reals.import(learned));
        reals
    }

    /// Whether the piece has been cut.
    pub(super) fn cut_on_reals(
        &mut self,
        grids: &Grids<'_>,
        cores: &Cores,
        reals: Option<&Reals<'_>>,
        budget: &Budget,
    ) -> bool {
        if !self.cutter.is_due(budget) {
            return false;
        }
        let whole = reals.map(Reals::export).unwrap_or_default();
        let notes = Notes { marks: grids.in_cores.clone(), ..Notes::default() };
        self.cutter.cut((&[&cores.learned, &whole], &self.origins), Vec::new(), notes, budget)
    }
}

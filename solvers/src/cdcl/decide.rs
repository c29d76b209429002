//! Decisions and backtracking.
//!
//! The most active open variable is decided, toward the value that it last had. So after a backjump the search
//! returns to the parts of the problem that it had already solved. That is phase saving, after Pipatsrisawat and
//! Darwiche, "A lightweight component caching scheme for satisfiability solvers" (2007).
//!
//! Invariant: unless the search [repairs](super::repair), every open variable is in the heap. One that leaves it is
//! noted with its level, and returns when that level is undone.

use phaselab_logic::Literal;

use super::{Bound, NoTheory, Scale, Solver, Theory};
use crate::budget::{Budget, Exhausted};

/// In a wider range, a saved value that has been ruled out is replaced by the midpoint, so that the
/// search bisects.
const NARROW: i32 = 64;

impl<S: Scale> Solver<'_, S> {
    /// Starts again, and from now on tries each variable at its value here, whatever it last had. A search
    /// that saves its values soon drifts away from a good valuation. What has been learned stays.
    pub(crate) fn steer(&mut self, values: &[i32]) {
        self.backtrack(0, &mut NoTheory);
        if self.repair.take().is_some() {
            self.popped.clear();
            self.order.insert_all();
        }
        self.saved.copy_from_slice(values);
        self.is_steered = true;
    }

    pub(super) fn next_decision(
        &mut self,
        theory: &impl Theory,
        budget: &Budget,
    ) -> Result<Option<Bound>, Exhausted> {
        budget.spend(8 + self.follow_trail() + theory.branches().len())?;
        let activity = |bound: &Bound| self.order.activity(bound.view.variable());
        let branches = theory.branches().iter().copied();
        let branch = branches
            .filter(|&bound| !self.is_true(bound) && !self.is_false(bound))
            .max_by(|a, b| activity(a).total_cmp(&activity(b)));
        Ok(branch.or_else(|| self.most_active(theory)).or_else(|| self.next_repair()))
    }

    /// A bound that moves the most active open variable toward its saved value.
    fn most_active(&mut self, theory: &impl Theory) -> Option<Bound> {
        loop {
            let variable = self.order.peek()?;
            let view = Literal::positive(variable);
            let (low, high) = (self.trail.lower(view), self.top - self.trail.lower(!view));
            let is_wanted = self.is_wanted(variable);
            if low == high || !is_wanted {
                self.order.pop();
                self.popped.extend(is_wanted.then_some((variable, self.trail.level())));
                continue;
            }
            let saved = &mut self.saved[variable as usize];
            *saved = theory.hint(variable).unwrap_or(*saved);
            if !(low..=high).contains(saved) && high - low > NARROW {
                *saved = low + (high - low) / 2;
            }
            let target = (*saved).clamp(low, high);
            return Some(if target > low {
                Bound::new(view, target)
            } else {
                Bound::new(!view, self.top - target)
            });
        }
    }

    pub(super) fn backtrack(&mut self, level: u32, theory: &mut impl Theory) {
        let end = self.trail.end_of(level);
        if let Some(repair) = &mut self.repair {
            repair.followed = repair.followed.min(end);
        } else if !self.is_steered {
            for event in &self.trail.events[end..] {
                let view = Literal::positive(event.bound.view.variable());
                let saved = &mut self.saved[view.variable() as usize];
                *saved =
                    (*saved).max(self.trail.lower(view)).min(self.top - self.trail.lower(!view));
            }
        }
        while let Some((variable, _)) = self.popped.pop_if(|popped| popped.1 > level) {
            self.order.insert(variable);
        }
        self.trail.undo_to(level);
        self.incremental.assumed = 0;
        theory.backtrack(end);
    }
}

//! Asking one solver many questions: under assumptions, with more clauses, and with more of its rules.
//!
//! What it has learned never rests on an assumption, so all of that carries over.

use std::collections::BTreeMap;

use super::trail::ROOT;
use super::{Bound, Reason, Scale, Solver, Theory, Use};

pub(super) struct Incremental {
    assumptions: Vec<Bound>,
    /// The first so many are known to be true.
    pub(super) assumed: usize,
    failed: Vec<Bound>,
    /// Only the rules before this one are in force.
    pub(super) in_force: u32,
}

impl Default for Incremental {
    fn default() -> Self {
        Self { assumptions: Vec::new(), assumed: 0, failed: Vec::new(), in_force: u32::MAX }
    }
}

impl Incremental {
    /// Those of a view's rules that are in force.
    #[inline(always)]
    pub(super) fn live<'a>(&self, uses: &'a [Use]) -> &'a [Use] {
        match self.in_force {
            u32::MAX => uses,
            end => &uses[..uses.iter().take_while(|entry| entry.rule() < end).count()],
        }
    }
}

impl<S: Scale> Solver<'_, S> {
    /// Returns to the root, where clauses can be added. The next searches assume these bounds.
    pub(crate) fn assume(
        &mut self,
        assumptions: impl IntoIterator<Item = Bound>,
        theory: &mut impl Theory,
    ) {
        self.backtrack(0, theory);
        self.incremental.assumptions.clear();
        self.incremental.assumptions.extend(assumptions);
        self.incremental.failed.clear();
    }

    /// After a search that found no model: some assumptions that cannot all hold. None are needed if the
    /// problem itself has no model.
    pub(crate) fn failed(&self) -> &[Bound] {
        &self.incremental.failed
    }

    /// The first assumption that is not true.
    #[inline]
    pub(super) fn next_assumption(&mut self) -> Option<Bound> {
        loop {
            let next = *self.incremental.assumptions.get(self.incremental.assumed)?;
            if !self.is_true(next) {
                return Some(next);
            }
            self.incremental.assumed += 1;
        }
    }

    /// Follows a false assumption back to the ones that were made before it.
    pub(super) fn explain_failure(&mut self, assumption: Bound) {
        let (mut failed, mut bounds) = (vec![assumption], vec![assumption.negated(self.top)]);
        let mut needed = BTreeMap::new();
        loop {
            for bound in bounds.drain(..).filter(|&bound| self.trail.cause(bound) != ROOT) {
                let value = needed.entry(self.trail.cause(bound)).or_insert(0);
                *value = bound.value.max(*value);
            }
            let Some((place, value)) = needed.pop_last() else { break };
            match self.trail.events[place as usize] {
                event if event.reason == Reason::Decision => failed.push(event.bound),
                _ => self.explain_event(place, value, &mut bounds),
            }
        }
        self.incremental.failed = failed;
    }

    /// Takes all the rules out of force, before the first search of a solver that repairs.
    pub(crate) fn suspend_rules(&mut self) {
        self.incremental.in_force = 0;
        self.start_repair();
    }

    /// After a search that found a model: puts rules in force up to the first that it breaks, and so many `more`.
    /// Returns the last of those, if it breaks any.
    pub(crate) fn enforce_until_broken(
        &mut self,
        more: u32,
        theory: &mut impl Theory,
    ) -> Option<u32> {
        self.backtrack(0, theory);
        let (mut end, mut is_broken) = (self.rules.len() as u32, false);
        while self.incremental.in_force < end && !self.refuted {
            let rule = self.incremental.in_force;
            self.incremental.in_force += 1;
            self.refuted |= !self.narrow(rule);
            if self.note_if_broken(rule) || self.refuted {
                (end, is_broken) = (end.min((rule + 1).saturating_add(more)), true);
            }
        }
        is_broken.then(|| self.incremental.in_force - 1)
    }

    /// Lets earlier conflicts count for less, so that a repair does not decide their variables for ever after.
    pub(crate) fn decay_activity(&mut self) {
        self.order.decay(0.25);
    }
}

//! Lookahead's steps in a proof. Each says that some assumptions cannot all hold.
//!
//! Lookahead keeps no reasons. So when an assumption fails, its step cites all that was derived under it,
//! and those steps stay in the proof until then.

use super::assignment::Lit;
use crate::proof::{SharedLog, Step};

/// It does nothing unless it has a log.
pub(super) struct Lemmas {
    log: Option<SharedLog>,
    /// Each assumption, with the number of the steps before it.
    assumptions: Vec<(Lit, usize)>,
    steps: Vec<Step>,
}

impl Lemmas {
    pub(super) fn new(log: Option<&SharedLog>) -> Self {
        Self { log: log.cloned(), assumptions: Vec::new(), steps: Vec::new() }
    }

    #[inline]
    pub(super) fn assume(&mut self, literal: Lit) {
        if self.log.is_some() {
            self.assumptions.push((literal, self.steps.len()));
        }
    }

    /// Propagation has refuted the last assumption.
    #[inline]
    pub(super) fn refute(&mut self) {
        if let (Some(log), Some(&(_, start))) = (&self.log, self.assumptions.last()) {
            let clause = self.assumptions.iter().rev().map(|assumption| (!assumption.0).literal());
            let step = log.lock().push_clause(clause, self.steps.drain(start..));
            self.steps.push(step);
            self.assumptions.pop();
        }
    }

    /// The last assumption has led nowhere. No other search has had a turn since it was made.
    #[inline]
    pub(super) fn withdraw(&mut self) {
        if let (Some(log), Some((_, start))) = (&self.log, self.assumptions.pop()) {
            self.steps.drain(start..).take(1).for_each(|first| log.lock().retract(first));
        }
    }

    /// The steps that no other has cited yet. Nothing more is logged.
    pub(super) fn hand_over(&mut self) -> Vec<Step> {
        std::mem::replace(self, Self::new(None)).steps
    }

    /// Propagation has refuted the problem, whose clauses have these steps.
    pub(super) fn conclude(&mut self, clauses: impl Iterator<Item = Step>) {
        if let Some(log) = &self.log {
            log.lock().push_clause([], self.steps.drain(..).chain(clauses));
        }
    }
}

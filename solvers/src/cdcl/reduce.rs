//! Reducing the learned clauses, which slow propagation down more than most of them help.
//!
//! A clause's worth is its activity in recent conflicts, divided by its *glue*: the number of decision levels that
//! it spanned (Audemard and Simon, "Predicting learnt clauses quality in modern SAT solvers", 2009). The worse half
//! goes.
//!
//! Invariant: only implied clauses are dropped, and only at the root, where none is the reason of an event.

use super::{Scale, Solver};

/// Clauses that span no more levels than this are kept for good. More keeps useful clauses, and lets the store grow
/// without bound.
const CORE_GLUE: u32 = 2;
/// The glue of a clause that was only the reason for one event.
pub(super) const PASSING: u32 = u32::MAX;
/// What a conflict leaves of the clauses' activity. Nearer to 1 keeps clauses that were useful long ago, at the
/// cost of those that are useful now.
const CLAUSE_DECAY: f32 = 0.999;
const RESCALE_ABOVE: f32 = 1e20;

impl<S: Scale> Solver<'_, S> {
    #[inline]
    pub(super) fn bump_clause(&mut self, clause: u32) {
        self.clauses.headers[clause as usize].activity += self.schedule.clause_increment;
    }

    pub(super) fn decay_clauses(&mut self) {
        self.schedule.clause_increment /= CLAUSE_DECAY;
        if self.schedule.clause_increment > RESCALE_ABOVE {
            self.clauses.headers.iter_mut().for_each(|clause| clause.activity /= RESCALE_ABOVE);
            self.schedule.clause_increment /= RESCALE_ABOVE;
        }
    }

    /// Of the learned clauses with glue above [`CORE_GLUE`], drops the half with the least activity for its glue,
    /// and simplifies the rest. It runs at the root, where no clause is a reason, so the store is simply built anew.
    pub(super) fn reduce(&mut self) {
        let (mut headers, literals) = self.clauses.take();
        headers.retain(|clause| clause.glue != PASSING);
        let worth = |clause: &super::clauses::Clause| clause.activity / clause.glue as f32;
        let mut worths: Vec<f32> =
            headers.iter().filter(|clause| clause.glue > CORE_GLUE).map(worth).collect();
        let middle = worths.len() / 2;
        let cut = if worths.is_empty() {
            0.0
        } else {
            *worths.select_nth_unstable_by(middle, f32::total_cmp).1
        };
        let mut clause = Vec::new();
        for header in
            headers.iter().filter(|header| header.glue <= CORE_GLUE || worth(header) > cut)
        {
            clause.clear();
            clause.extend_from_slice(&literals[header.start as usize..][..header.length as usize]);
            self.add_at_root(&mut clause, (header.glue, header.activity), header.step);
        }
    }
}

//! Forgetting learned clauses, which slow propagation down more than most of them help.

use super::{Scale, Solver};

/// Clauses that span no more levels than this are kept for good.
const CORE_GLUE: u32 = 2;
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

    /// Drops the less active half of the learned clauses, and simplifies the rest. It runs at the
    /// root, where no clause is a reason, so the store is simply built anew.
    pub(super) fn reduce(&mut self) {
        let (headers, literals) = self.clauses.take();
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

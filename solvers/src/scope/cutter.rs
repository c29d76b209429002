//! When a search is cut, and what clause learning passes on then: its units, and its best clauses.
//!
//! Invariant: the moment depends on work alone, so a piece is cut the same way on every machine.

use rustc_hash::FxHashSet;

use super::{Clause, Frontier, Notes, Scope, cubes};
use crate::budget::Budget;
use crate::cdcl::{Learned, LearnedClauses, renamed};

/// Clause learning's share of an allowance. Its units of work are slow, so its pieces still last five times as long as
/// lookahead's. They should, since each cut costs it some of what it has learned.
const LEARNING: f64 = 0.8;
/// A problem with more literals gets more in proportion, so that setting up stays a small part of a piece.
const USUAL_LITERALS: f64 = 50_000.0;
/// The most literals that are passed on, apart from units. More loses less, and weighs on the coordinator.
const MOST_LITERALS: usize = 30_000;
/// Units have a limit of their own, since a large problem has enough of them to crowd out every other clause.
const MOST_UNITS: usize = 40_000;

/// Without a scope it never comes due.
pub(crate) struct Cutter<'a> {
    pub(crate) scope: Option<&'a Scope>,
    pub(crate) allowance: u64,
    due: u64,
    /// The conflicts before the allowance began.
    conflicts: u64,
}

impl<'a> Cutter<'a> {
    /// The allowance starts now, for a tree search on a problem with so many literals.
    pub(crate) fn new(scope: Option<&'a Scope>, literals: usize, budget: &Budget) -> Self {
        Self::scaled(scope, literals, 1.0, budget)
    }

    /// The same for clause learning.
    pub(crate) fn learning(scope: Option<&'a Scope>, literals: usize, budget: &Budget) -> Self {
        Self::scaled(scope, literals, LEARNING, budget)
    }

    fn scaled(scope: Option<&'a Scope>, literals: usize, factor: f64, budget: &Budget) -> Self {
        let usual = 1000.0 * f64::from(budget.options().piece_work());
        let own = usual * factor * (literals as f64 / USUAL_LITERALS).max(1.0);
        let allowance = if scope.is_some() { own as u64 } else { u64::MAX };
        let due = budget.work().saturating_add(allowance);
        Self { scope, allowance, due, conflicts: budget.conflicts() }
    }

    /// The end of a turn that would end at `until`.
    pub(crate) fn cap(&self, until: u64) -> u64 {
        until.min(self.due)
    }

    pub(crate) fn is_due(&self, budget: &Budget) -> bool {
        budget.work() >= self.due
    }

    /// Lets this much work not count.
    pub(crate) fn excuse(&mut self, work: u64) {
        self.due = self.due.saturating_add(work);
    }

    /// Goes on whole for a while. That grows, so that asking again never costs more than the search.
    pub(crate) fn postpone(&mut self, budget: &Budget) {
        self.due = budget.work().saturating_add(1 + self.allowance.max(budget.work()) / 4);
    }

    /// Hands in a frontier, unless the searches have learned nothing to cut by. Their variable v is `names[v]`, or
    /// itself if there are no names. `lasting` joins the lemmas.
    pub(crate) fn cut(
        &mut self,
        (learned, names): (&[&LearnedClauses], &[u32]),
        lasting: Vec<Clause>,
        notes: Notes,
        budget: &Budget,
    ) -> bool {
        let Some(scope) = self.scope else { return false };
        let mut all = Vec::from_iter(learned.iter().flat_map(|clauses| clauses.iter()));
        let worth = |clause: &Learned<'_>| match clause.bounds.len() {
            1 => f32::INFINITY,
            length => (clause.activity + 1e-3) / (clause.glue as f32 * length as f32),
        };
        let mut keyed = Vec::from_iter(all.drain(..).map(|c| (worth(&c), c)));
        keyed.sort_by(|a, b| b.0.total_cmp(&a.0));
        let named = |(_, clause): &(f32, Learned<'_>)| {
            let name = |variable: u32| names.get(variable as usize).copied().unwrap_or(variable);
            let bounds = clause.bounds.iter().map(|&b| renamed(b, name(b.view.variable())));
            let mut bounds = Vec::from_iter(bounds);
            bounds.sort_unstable();
            Clause { bounds, glue: clause.glue, step: clause.step }
        };
        let (mut lemmas, mut seen) =
            (Vec::from_iter(keyed.iter().map(named)), FxHashSet::default());
        seen.extend(scope.premises().map(|clause| clause.bounds.clone()));
        lemmas.retain(|clause| seen.insert(clause.bounds.clone()));

        let choice = cubes::choose(scope, &lemmas).filter(|_| budget.conflicts() > self.conflicts);
        let Some((tree, debt)) = choice else {
            self.postpone(budget);
            return false;
        };
        trim(&mut lemmas);
        lemmas.extend(lasting);
        let conflicts = learned.iter().map(|clauses| clauses.conflicts()).max().unwrap_or(0);
        let conflicts = conflicts.try_into().unwrap_or(u32::MAX);
        let notes = Notes { age: scope.notes.age.saturating_add(1), debt, conflicts, ..notes };
        scope.hand_in(Frontier { tree, lemmas, closed_by: Vec::new(), notes });
        true
    }
}

/// Keeps the best clauses, which come first, and the last units. Those that were found first tend to follow from the
/// problem at once.
fn trim(lemmas: &mut Vec<Clause>) {
    let (mut units, mut literals) = (lemmas.iter().filter(|c| c.bounds.len() == 1).count(), 0);
    lemmas.retain(|clause| match clause.bounds.len() {
        1 => {
            units -= 1;
            units < MOST_UNITS
        }
        length => {
            literals += length;
            literals <= MOST_LITERALS
        }
    });
}

#[cfg(test)]
mod tests {
    use phaselab_logic::Literal;

    use super::*;
    use crate::cdcl::Bound;
    use crate::proof::clause_step;

    #[test]
    fn units_leave_room_for_other_clauses() {
        let clause = |variables: std::ops::Range<u32>| Clause {
            bounds: variables.map(|x| Bound::new(Literal::positive(x), 1)).collect(),
            glue: 1,
            step: clause_step(0),
        };
        let units = (0..50_000).map(|x| clause(x..x + 1));
        let mut lemmas = Vec::from_iter(units.chain((0..20_000).map(|x| clause(x..x + 3))));
        trim(&mut lemmas);
        let first = |place: usize| lemmas[place].bounds[0].view.variable();
        assert_eq!((lemmas.len(), first(0), first(40_000)), (50_000, 10_000, 0));
    }
}

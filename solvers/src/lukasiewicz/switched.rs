//! The second member of `native`'s portfolio for Łukasiewicz logic: the search of [switched
//! inequalities](crate::inequalities), which the search on bounds gives a turn now and then.
//!
//! It works on the original problem, so its model needs no translating back. It is built only when it first gets a
//! turn, since most random problems are decided before that.
//!
//! Once a run is cut, only the search whose variables the cubes are about goes on.

use phaselab_logic::pieces::Space;
use phaselab_logic::{Problem, Valuation};

use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Rules, Verdict};
use crate::inequalities::Inequalities;
use crate::proof::SharedLog;
use crate::scope::{Cutter, Scope};

/// The work for each literal in the first turn. More decides more laws before the bounds are built, and delays the
/// formulas that need those.
const FIRST_TURN: u64 = 500;

/// How a turn has ended.
pub(super) enum Turn {
    /// With this model, or with none because there is none.
    Decided(Option<Valuation>),
    Open,
}

pub(super) struct SwitchedSearch<'a> {
    problem: &'a Problem,
    no_rules: &'a Rules,
    log: Option<&'a SharedLog>,
    scope: Option<&'a Scope>,
    search: Option<(Inequalities<'a>, Cutter<'a>)>,
}

impl<'a> SwitchedSearch<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        no_rules: &'a Rules,
        scope: Option<&'a Scope>,
        log: Option<&'a SharedLog>,
    ) -> Self {
        Self { problem, no_rules, log, scope, search: None }
    }

    pub(super) fn has_started(&self) -> bool {
        self.search.is_some()
    }

    /// Gives it a first turn, unless it has had one.
    pub(super) fn start(&mut self, budget: &Budget) -> Result<Turn, Exhausted> {
        let own = self.scope.filter(|scope| scope.space == Space::Switches);
        let is_wanted =
            self.search.is_none() && (own.is_some() || Scope::proper(self.scope).is_none());
        let Some(form) = is_wanted.then(|| self.problem.to_switched()).flatten() else {
            return Ok(Turn::Open);
        };
        let mut search =
            Inequalities::new(&form, self.problem.size().0, self.no_rules, self.log, budget)?;
        Scope::proper(own).into_iter().for_each(|scope| search.resume(scope));
        self.search = Some((search, Cutter::learning(own, form.clauses.literals().len(), budget)));
        self.turn(FIRST_TURN * form.clauses.literals().len() as u64, budget)
    }

    /// Gives it so much work, after a first turn if it has had none.
    pub(super) fn start_and_turn(&mut self, work: u64, budget: &Budget) -> Result<Turn, Exhausted> {
        match self.start(budget)? {
            Turn::Open => self.turn(work, budget),
            decided => Ok(decided),
        }
    }

    /// Gives it so much work, if it has started.
    pub(super) fn turn(&mut self, work: u64, budget: &Budget) -> Result<Turn, Exhausted> {
        let Some((search, cutter)) = &mut self.search else { return Ok(Turn::Open) };
        Ok(match search.search_or_cut(budget.work().saturating_add(work), cutter, budget)? {
            Verdict::Open => Turn::Open,
            Verdict::Unsatisfiable => Turn::Decided(None),
            Verdict::Satisfiable => Turn::Decided(Some(Valuation::from_rationals(&search.model()))),
        })
    }
}

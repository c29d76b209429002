//! The second member of `native`'s portfolio for Łukasiewicz logic: the search of [switched
//! inequalities](crate::inequalities), which the search on bounds gives a turn now and then.
//!
//! It works on the original problem, so its model needs no translating back. It is built only when it first gets a
//! turn, since most random problems are decided before that.

use phaselab_logic::{Problem, Valuation};

use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Rules, Verdict};
use crate::inequalities::Inequalities;
use crate::proof::SharedLog;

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
    search: Option<Inequalities<'a>>,
}

impl<'a> SwitchedSearch<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        no_rules: &'a Rules,
        log: Option<&'a SharedLog>,
    ) -> Self {
        Self { problem, no_rules, log, search: None }
    }

    pub(super) fn has_started(&self) -> bool {
        self.search.is_some()
    }

    /// Gives it a first turn, unless it has had one.
    pub(super) fn start(&mut self, budget: &Budget) -> Result<Turn, Exhausted> {
        let Some(form) = self.search.is_none().then(|| self.problem.to_switched()).flatten() else {
            return Ok(Turn::Open);
        };
        self.search =
            Some(Inequalities::new(&form, self.problem.size().0, self.no_rules, self.log, budget)?);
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
        let Some(search) = &mut self.search else { return Ok(Turn::Open) };
        Ok(match search.search(budget.work().saturating_add(work), budget)? {
            Verdict::Open => Turn::Open,
            Verdict::Unsatisfiable => Turn::Decided(None),
            Verdict::Satisfiable => Turn::Decided(Some(Valuation::from_rationals(&search.model()))),
        })
    }
}

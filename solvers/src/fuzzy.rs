//! The `native` solver for fuzzy logic, which has two ways to go.
//!
//! Bounds on truth values suit random clauses and few values. Switched inequalities suit laws, whose
//! proofs hold for all values at once. A formula gets both, by turns.

use phaselab_logic::formula::Logic;
use phaselab_logic::linear::Switched;
use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::product::PowerOfHalf;
use phaselab_logic::{Model, Problem, TruthValues, Valuation};

use crate::budget::{Budget, Exhausted, Search};
use crate::cdcl::{Rules, Verdict};
use crate::inequalities::Inequalities;
use crate::lukasiewicz;
use crate::proof::SharedLog;

/// A formula's inequalities get this much work for each literal before anything else is built.
const FIRST_TURN: u64 = 500;

/// Why a search ends with no verdict of its own.
pub(crate) enum Stop {
    Exhausted(Exhausted),
    /// The rival has found this model, or that there is none.
    Overtaken(Option<Valuation>),
}

impl From<Exhausted> for Stop {
    fn from(cause: Exhausted) -> Self {
        Self::Exhausted(cause)
    }
}

/// The search of a problem's inequalities, as another search sees it.
pub(crate) struct Rival<'a> {
    problem: &'a Problem,
    no_rules: &'a Rules,
    log: Option<&'a SharedLog>,
    search: Option<Inequalities<'a>>,
}

impl<'a> Rival<'a> {
    pub(crate) fn has_started(&self) -> bool {
        self.search.is_some()
    }

    /// Gives it a first turn, unless it has had one.
    pub(crate) fn start(&mut self, budget: &Budget) -> Result<(), Stop> {
        let Some(form) = self.search.is_none().then(|| self.problem.to_switched()).flatten() else {
            return Ok(());
        };
        self.search =
            Some(Inequalities::new(&form, self.problem.size().0, self.no_rules, self.log, budget)?);
        self.turn(FIRST_TURN * form.clauses.literals().len() as u64, budget)
    }

    /// Gives it so much work, if it has started.
    pub(crate) fn turn(&mut self, work: u64, budget: &Budget) -> Result<(), Stop> {
        let Some(search) = &mut self.search else { return Ok(()) };
        match search.search(budget.work().saturating_add(work), budget)? {
            Verdict::Open => Ok(()),
            Verdict::Unsatisfiable => Err(Stop::Overtaken(None)),
            Verdict::Satisfiable => {
                Err(Stop::Overtaken(Some(Valuation::from_rationals(&search.model()))))
            }
        }
    }
}

/// `None` if the problem is not one of fuzzy logic.
pub(crate) fn solve(
    problem: &Problem,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Option<Search<Model>> {
    match problem {
        Problem::Order(_) | Problem::Formula(_, Logic::Product, TruthValues::INFINITE) => {
            Some(on_logarithms(problem, &problem.to_switched()?, log, budget))
        }
        Problem::Clausal(..) | Problem::Formula(..) => {
            let (form, values) = problem.to_least_form()?;
            Some(match by_turns(problem, &form, values, log, budget) {
                Ok(found) | Err(Stop::Overtaken(found)) => {
                    Ok(found.map(|found| problem.model_from_search(found)))
                }
                Err(Stop::Exhausted(cause)) => Err(cause),
            })
        }
        _ => None,
    }
}

fn on_logarithms(
    problem: &Problem,
    form: &Switched,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Search<Model> {
    let no_rules = Rules::default();
    let mut search = Inequalities::new(form, problem.size().0, &no_rules, log, budget)?;
    if search.search(u64::MAX, budget)? != Verdict::Satisfiable {
        return Ok(None);
    }
    let logarithms: Vec<_> =
        (0..).zip(search.model()).map(|(atom, u)| (!search.is_true(atom)).then_some(u)).collect();
    Ok(Some(problem.model_from_powers(PowerOfHalf::from_logarithms(&logarithms))))
}

fn by_turns(
    problem: &Problem,
    form: &Form,
    values: TruthValues,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Result<Option<Valuation>, Stop> {
    let no_rules = Rules::default();
    let mut rival = Rival { problem, no_rules: &no_rules, log, search: None };
    if let Problem::Formula(..) = problem {
        rival.start(budget)?;
    }
    let only_orders = matches!(problem, Problem::Formula(_, Logic::Godel, _));
    lukasiewicz::solve_native(form, values, only_orders, &mut rival, log, budget)
}

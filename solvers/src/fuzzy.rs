//! The `native` solver for fuzzy logic, which has two ways to go.
//!
//! Bounds on truth values suit random clauses and few values. Switched inequalities suit laws, whose
//! proofs hold for all values at once. A formula gets both, by turns. One with constants has [searches of its
//! own](crate::graded).

use phaselab_logic::formula::Logic;
use phaselab_logic::linear::Switched;
use phaselab_logic::product::PowerOfHalf;
use phaselab_logic::{Model, Problem, TruthValues};

use crate::budget::{Budget, Search};
use crate::cdcl::{Rules, Verdict};
use crate::inequalities::Inequalities;
use crate::proof::SharedLog;
use crate::scope::{Cutter, Scope};
use crate::{graded, lukasiewicz};

/// `None` if the problem is not one of fuzzy logic.
pub(crate) fn solve(
    problem: &Problem,
    scope: Option<&Scope>,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Option<Search<Model>> {
    match problem {
        Problem::Order(_) | Problem::Formula(_, Logic::Product, TruthValues::INFINITE) => {
            Some(on_logarithms(problem, &problem.to_switched()?, scope, log, budget))
        }
        Problem::Formula(theory, ..) if theory.is_graded() => {
            Some(graded::solve((problem, theory), log, budget))
        }
        Problem::Formula(theory, ..)
            if Scope::proper(scope).is_none()
                && let Some(verdict) =
                    graded::try_as_network((problem, theory), log, budget).transpose() =>
        {
            Some(verdict)
        }
        Problem::Clausal(..) | Problem::Formula(..) => {
            let (form, values) = problem.to_least_form()?;
            let found = lukasiewicz::solve_native(problem, (&form, values), scope, log, budget);
            Some(found.map(|found| found.map(|model| problem.model_from_search(model))))
        }
        _ => None,
    }
}

fn on_logarithms(
    problem: &Problem,
    form: &Switched,
    scope: Option<&Scope>,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Search<Model> {
    let no_rules = Rules::default();
    let mut search = Inequalities::new(form, problem.size().0, &no_rules, log, budget)?;
    Scope::proper(scope).into_iter().for_each(|scope| search.resume(scope));
    let mut cutter = Cutter::learning(scope, form.clauses.literals().len(), budget);
    if search.search_or_cut(u64::MAX, &mut cutter, budget)? != Verdict::Satisfiable {
        return Ok(None);
    }
    let logarithms: Vec<_> =
        (0..).zip(search.model()).map(|(atom, u)| (!search.is_true(atom)).then_some(u)).collect();
    Ok(Some(problem.model_from_powers(PowerOfHalf::from_logarithms(&logarithms))))
}

//! Which code answers to each solver's name. No solver ever stands in for another.

use std::io::Write;

use num_bigint::BigUint;
use phaselab_logic::boolean::Cnf;
use phaselab_logic::lukasiewicz::OrderEncoding;
use phaselab_logic::{Model, Problem, Solver, Valuation};

use crate::answer::SolveError;
use crate::budget::{Budget, Exhausted, Search};
use crate::proof::SharedLog;
use crate::{boolean, cadical, count, de_morgan, fuzzy, lukasiewicz, product};

/// Seeks a model, or refuses with the reason.
pub(crate) fn search(
    problem: &Problem,
    solver: Solver,
    trace: Option<&mut dyn Write>,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Result<Search<Model>, SolveError> {
    let from_numbers = |model| problem.model_from_numbers(model);
    Ok(match (solver, problem) {
        (Solver::Native, Problem::DeMorgan(clauses)) => {
            de_morgan::check_width(clauses)?;
            decoded(de_morgan::solve(clauses, budget), Model::Elements)
        }
        (Solver::Native | Solver::Reduction, _) => match fuzzy::solve(problem, log, budget) {
            Some(found) => found,
            None => through_clauses(problem, |cnf| boolean::solve(cnf, log, budget))?,
        },
        (Solver::Cadical, Problem::Formula(theory, ..)) if theory.is_graded() => {
            through_clauses(problem, |cnf| cadical::solve_cnf(cnf, budget))?
        }
        (Solver::Cadical, Problem::Clausal(..) | Problem::Formula(..)) => {
            let (form, values) = problem.to_form().ok_or_else(|| no_code(solver))?;
            let steps = values.steps().ok_or_else(|| no_code(solver))?;
            let encoding = OrderEncoding::new(&form, steps).map_err(|error| error.to_string())?;
            decoded(
                cadical::solve_encoding(&encoding, form.variables(), steps, budget),
                from_numbers,
            )
        }
        (Solver::Cadical, _) => through_clauses(problem, |cnf| cadical::solve_cnf(cnf, budget))?,
        (Solver::Linear, Problem::Clausal(form, values)) => {
            lukasiewicz::check_fragment(form, *values)?;
            decoded(lukasiewicz::solve_linear(form, *values, budget), from_numbers)
        }
        (Solver::Dpll, _) => {
            let theory = problem.to_order_theory().ok_or_else(|| no_code(solver))?;
            decoded(product::solve_dpll(&theory, trace, budget), |model| {
                problem.model_from_powers(model)
            })
        }
        _ => return Err(no_code(solver)),
    })
}

/// Counts the models, or refuses with the reason.
pub(crate) fn count(
    cnf: &Cnf,
    solver: Solver,
    budget: &Budget,
) -> Result<Result<BigUint, Exhausted>, SolveError> {
    match solver {
        Solver::Native => Ok(count::count_native(cnf, budget)),
        Solver::Split => Ok(count::count_split(cnf, budget)),
        _ => Err(no_code(solver)),
    }
}

fn no_code(solver: Solver) -> SolveError {
    format!("the {} solver has no procedure for this problem", solver.name()).into()
}

fn decoded<T>(found: Search<T>, model: impl FnOnce(T) -> Model) -> Search<Model> {
    found.map(|found| found.map(model))
}

fn through_clauses(
    problem: &Problem,
    solve: impl FnOnce(&Cnf) -> Search<Valuation>,
) -> Result<Search<Model>, SolveError> {
    let reduced = problem.to_cnf()?;
    Ok(decoded(solve(reduced.cnf()), |model| reduced.decode(&model)))
}

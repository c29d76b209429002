//! Which code answers to each solver's name. No solver ever stands in for another.

use std::io::Write;

use num_bigint::BigUint;
use phaselab_logic::boolean::Cnf;
use phaselab_logic::lukasiewicz::OrderEncoding;
use phaselab_logic::{Model, Problem, Solver, Valuation};

use crate::answer::{Answer, SolveError};
use crate::budget::{Budget, Exhausted, Search};
use crate::proof::SharedLog;
use crate::scope::Scope;
use crate::{boolean, cadical, count, de_morgan, fuzzy, lukasiewicz, product};

/// A problem as it is searched.
pub(crate) struct Posed<'a> {
    problem: &'a Problem,
    /// It without the variables that do not occur, if those are many, and the numbers of the others.
    compact: Option<(Problem, Vec<u32>)>,
}

impl<'a> Posed<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Self {
        Self { problem, compact: problem.compacted() }
    }

    pub(crate) fn searched(&self) -> &Problem {
        self.compact.as_ref().map_or(self.problem, |(compact, _)| compact)
    }

    pub(crate) fn used(&self) -> Option<&[u32]> {
        self.compact.as_ref().map(|(_, used)| &used[..])
    }

    /// The answer to the problem itself. A model is checked.
    pub(crate) fn answer(
        &self,
        solver: Solver,
        trace: Option<&mut dyn Write>,
        scope: Option<&Scope>,
        log: Option<&SharedLog>,
        budget: &Budget,
    ) -> Result<Answer, SolveError> {
        let problem = self.problem;
        let found = if let Problem::Count(cnf) = self.searched() {
            count(cnf, solver, scope, budget)?
                .map(|count| Answer::Count(count << (problem.size().0 - cnf.variables())))
        } else {
            search(self.searched(), solver, trace, scope, log, budget)?.map(|model| {
                match (model, self.used()) {
                    (Some(model), Some(used)) => Answer::Satisfiable(problem.expand(model, used)),
                    (Some(model), None) => Answer::Satisfiable(model),
                    (None, _) => Answer::Unsatisfiable,
                }
            })
        };
        match found {
            Ok(Answer::Satisfiable(model)) if !problem.is_satisfied_by(&model) => {
                Err(SolveError::WrongModel(solver.name().into()))
            }
            Ok(answer) => Ok(answer),
            Err(cause) => Ok(cause.into()),
        }
    }
}

/// Seeks a model, or refuses with the reason.
fn search(
    problem: &Problem,
    solver: Solver,
    trace: Option<&mut dyn Write>,
    scope: Option<&Scope>,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Result<Search<Model>, SolveError> {
    let from_numbers = |model| problem.model_from_numbers(model);
    Ok(match (solver, problem) {
        (Solver::Native, Problem::DeMorgan(clauses)) => {
            de_morgan::check_width(clauses)?;
            decoded(de_morgan::solve(clauses, budget), Model::Elements)
        }
        (Solver::Native | Solver::Reduction, _) => {
            match fuzzy::solve(problem, scope, log, budget) {
                Some(found) => found,
                None => {
                    through_clauses(problem, |cnf| boolean::solve_within(cnf, scope, log, budget))?
                }
            }
        }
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
fn count(
    cnf: &Cnf,
    solver: Solver,
    scope: Option<&Scope>,
    budget: &Budget,
) -> Result<Result<BigUint, Exhausted>, SolveError> {
    match solver {
        Solver::Native => Ok(count::count_native(cnf, scope, budget)),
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

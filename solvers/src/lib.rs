//! Exact decision procedures and model counters.
//!
//! [`solve`] is the one way in. It checks every model against the original problem, with code from
//! the logic crate, before it returns it.
//!
//! ```
//! use std::time::Duration;
//!
//! use phaselab_logic::lukasiewicz::{Form, Term};
//! use phaselab_logic::{Literal, Problem, TruthValues};
//! use phaselab_solvers::{Answer, Budget, solve};
//!
//! // 3x ≥ 1, and 2x ≤ 1 − x.
//! let (mut form, x) = (Form::new(1), Literal::positive(0));
//! form.add_clause(&[Term::Multiple(x, 3)])?;
//! form.add_clause(&[Term::Negated(&[x, x]), Term::Literal(!x)])?;
//!
//! let problem = Problem::Clausal(form.clone(), TruthValues::INFINITE);
//! let budget = Budget::new(Some(Duration::from_secs(10)));
//! let Answer::Satisfiable(model) = solve(&problem, "native", &budget)? else { panic!() };
//! let values: Vec<_> = problem.describe(&model).map(|(_, value)| value.to_string()).collect();
//! assert_eq!(values, ["1/3"]);
//!
//! let five_values = Problem::Clausal(form, "5".parse()?);
//! assert_eq!(solve(&five_values, "native", &Budget::new(None))?, Answer::Unsatisfiable);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arithmetic;
mod boolean;
mod budget;
mod cadical;
mod cdcl;
mod components;
mod count;
mod de_morgan;
mod fuzzy;
mod inequalities;
mod lists;
mod lukasiewicz;
mod measure;
mod procedures;
mod product;
mod proof;
mod random;
mod simplex;
#[cfg(test)]
mod testing;

use std::io::Write;

use num_bigint::BigUint;
use phaselab_logic::{Model, Problem, Solver};

pub use crate::budget::Budget;
use crate::budget::Exhausted;
pub use crate::measure::{Measured, measure};
pub use crate::proof::{ProofError, Purpose, Record};

/// What a solver found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// A model, which has been checked.
    Satisfiable(Model),
    /// There is no model.
    Unsatisfiable,
    /// The number of models.
    Count(BigUint),
    /// The budget's time ran out.
    Timeout,
    /// The search outgrew a bound on its own memory.
    Memout,
}

/// Why there is no [`Answer`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The solver does not take this problem, for the reason given. Another may.
    #[error("{0}")]
    Refused(String),
    /// The solver does not take one of the problem's clauses.
    #[error("clause {number} {reason}")]
    RefusedClause {
        /// The clause's place, from 1.
        number: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// The solver's model failed the check, which is a bug in the solver.
    #[error(
        "the {0} solver's model does not satisfy the problem, so it was discarded; please report this bug"
    )]
    WrongModel(String),
}

impl From<String> for SolveError {
    fn from(reason: String) -> Self {
        Self::Refused(reason)
    }
}

/// Answers `problem` with one of its [solvers](Problem::solvers), on the current thread.
pub fn solve(problem: &Problem, solver: &str, budget: &Budget) -> Result<Answer, SolveError> {
    answer(problem, problem.choose_solver(solver)?, None, None, budget)
}

/// Whether this solver can prove that a problem has no model.
pub fn writes_proofs(solver: &str) -> bool {
    Solver::PROVERS.map(Solver::name).contains(&solver)
}

/// Like [`solve`], and keeps a record from which a refutation's proof or core can be had. The solver must
/// be one that [writes proofs](writes_proofs).
pub fn solve_recorded<'a>(
    problem: &'a Problem,
    solver: &str,
    purpose: Purpose,
    budget: &Budget,
) -> Result<(Answer, Record<'a>), SolveError> {
    let chosen = problem.choose_solver(solver)?;
    if !writes_proofs(solver) {
        return Err(
            format!("the {solver} solver gives no proof or core; use the native solver").into()
        );
    }
    let mut record = Record::new(problem, purpose, budget);
    Ok((answer(problem, chosen, None, Some(&mut record), budget)?, record))
}

/// Answers `problem` with the `dpll` solver, and writes each step of the derivation to `trace`.
pub fn solve_traced(
    problem: &Problem,
    trace: &mut dyn Write,
    budget: &Budget,
) -> Result<Answer, SolveError> {
    answer(problem, problem.choose_solver(Solver::Dpll.name())?, Some(trace), None, budget)
}

/// The version of an embedded solver, as results record it.
pub fn version(solver: &str) -> String {
    let own = concat!("phaselab ", env!("CARGO_PKG_VERSION"));
    if solver == Solver::Cadical.name() {
        format!("{own}, {}", cadical::signature())
    } else {
        own.into()
    }
}

fn answer(
    problem: &Problem,
    solver: Solver,
    trace: Option<&mut dyn Write>,
    record: Option<&mut Record<'_>>,
    budget: &Budget,
) -> Result<Answer, SolveError> {
    let compact = problem.compacted();
    let posed = compact.as_ref().map_or(problem, |(compact, _)| compact);
    let log = record.map(|record| {
        record.used = compact.as_ref().map(|(_, used)| used.clone());
        &record.log
    });
    let found = if let Problem::Count(cnf) = posed {
        procedures::count(cnf, solver, budget)?
            .map(|count| Answer::Count(count << (problem.size().0 - cnf.variables())))
    } else {
        procedures::search(posed, solver, trace, log, budget)?.map(|model| {
            match (model, &compact) {
                (Some(model), Some((_, used))) => Answer::Satisfiable(problem.expand(model, used)),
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
        Err(Exhausted::Time) => Ok(Answer::Timeout),
        Err(Exhausted::Memory) => Ok(Answer::Memout),
    }
}

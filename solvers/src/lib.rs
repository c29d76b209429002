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

// One prefetch is the only exception.
#![deny(unsafe_code)]

mod answer;
mod arithmetic;
mod boolean;
mod budget;
mod cadical;
mod cdcl;
mod components;
mod count;
mod de_morgan;
mod fuzzy;
mod graded;
mod inequalities;
mod lists;
mod lukasiewicz;
mod measure;
mod optimum;
mod parity;
mod piece;
mod piecewise;
mod procedures;
mod product;
mod proof;
mod random;
mod record;
mod scope;
mod score;
mod simplex;
#[cfg(test)]
mod testing;
mod threads;

use std::io::Write;

use phaselab_logic::{Problem, Solver};

pub use crate::answer::{Answer, SolveError};
pub use crate::budget::{Budget, Cancellation};
pub use crate::measure::{Measured, measure, measure_telling};
pub use crate::optimum::{Optimised, Optimum, optimise};
pub use crate::piece::{Ending, solve_piece};
use crate::procedures::Posed;
pub use crate::proof::ProofError;
pub use crate::record::{Purpose, Record};
pub use crate::threads::{Joined, solve_in_pieces};

/// Answers `problem` with one of its [solvers](Problem::solvers), on the current thread.
pub fn solve(problem: &Problem, solver: &str, budget: &Budget) -> Result<Answer, SolveError> {
    budget.timing(|| answer(problem, problem.choose_solver(solver)?, None, None, budget))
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
    Ok((budget.timing(|| answer(problem, chosen, None, Some(&mut record), budget))?, record))
}

/// Answers `problem` with the `dpll` solver, and writes each step of the derivation to `trace`.
pub fn solve_traced(
    problem: &Problem,
    trace: &mut dyn Write,
    budget: &Budget,
) -> Result<Answer, SolveError> {
    let solver = problem.choose_solver(Solver::Dpll.name())?;
    budget.timing(|| answer(problem, solver, Some(trace), None, budget))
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
    let posed = Posed::new(problem);
    let log = record.map(|record| {
        record.used = posed.used().map(Vec::from);
        &record.log
    });
    posed.answer(solver, trace, None, log, budget)
}

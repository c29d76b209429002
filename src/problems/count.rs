//! Counting models.

use num_bigint::BigUint;
use phaselab_logic::Problem;
use phaselab_logic::boolean::{Circuit, Cnf};
use phaselab_logic::text::Source;
use phaselab_solvers::{Answer, solve_in_pieces};

use super::input::{Input, with_warnings};
use super::search::{Search, locate};
use super::solution::{Effort, Limit};
use crate::error::{Error, Result};
use crate::event::Event;

/// A request for [`count`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Count {
    /// Boolean clauses, or a circuit's document.
    pub input: Input,
    /// Read a file that looks truncated, and only warn.
    pub lenient: bool,
    /// The solver and its limits.
    pub search: Search,
}

impl Count {
    /// Asks `native`, with no limit.
    pub fn new(input: impl Into<Input>) -> Self {
        Self { input: input.into(), lenient: false, search: Search::default() }
    }
}

/// What [`count`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counted {
    /// The number of models, or what ran out first.
    pub models: Result<BigUint, Limit>,
    /// The satisfiability degree is that number over 2 to this power. A circuit's gates are not among them, since
    /// they follow from its inputs.
    pub variables: u32,
    /// What the search has cost.
    pub effort: Effort,
}

/// Counts models exactly, on the current thread unless the search has [threads](Search::threads).
///
/// ```
/// use phaselab::{Count, Document, count};
///
/// let counted = count(Count::new(Document::Text("p cnf 2 1\n1 2 0\n".into())), |_| ())?;
/// assert_eq!(counted.models, Ok(3u8.into()));
/// # Ok::<(), phaselab::Error>(())
/// ```
pub fn count(request: Count, mut on_event: impl FnMut(Event<'_>)) -> Result<Counted> {
    let read = |source: &Source| match Circuit::is_in(source) {
        true => Circuit::read(source).map(|circuit| (circuit.inputs(), circuit.to_cnf())),
        false => Cnf::read_for_counting(source).map(|cnf| (cnf.stated_variables(), cnf)),
    };
    let ((variables, cnf), source) = match request.input {
        Input::Document(document) => {
            let source = document.open()?.lenient(request.lenient);
            (with_warnings(&source, read, &mut on_event)?, Some(source))
        }
        Input::Problem(problem) => match *problem {
            Problem::Boolean(cnf) | Problem::Count(cnf) => ((cnf.stated_variables(), cnf), None),
            _ => return Err(Error::unsupported("only Boolean clauses have their models counted")),
        },
    };
    let (problem, budget) = (Problem::Count(cnf), request.search.budget());
    let found = match request.search.threads(None)? {
        Some(threads) => solve_in_pieces(&problem, threads, None, &budget)
            .map(|all| (all.answer, Some(all.pieces))),
        None => phaselab_solvers::solve(&problem, &request.search.solver(), &budget)
            .map(|answer| (answer, None)),
    };
    let (answer, pieces) = found.map_err(|error| locate(error, source.as_ref(), &problem))?;
    let models = match answer {
        Answer::Count(models) => Ok(models),
        other => Err(Limit::of(&other)?),
    };
    Ok(Counted { models, variables, effort: Effort { pieces, ..Effort::of(&budget) } })
}

//! What a solve can end with.

use num_bigint::BigUint;
use phaselab_logic::Model;

use crate::budget::Exhausted;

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
    /// The budget's [`Cancellation`](crate::Cancellation) stopped it.
    Cancelled,
}

impl From<Exhausted> for Answer {
    fn from(cause: Exhausted) -> Self {
        match cause {
            Exhausted::Time => Self::Timeout,
            Exhausted::Memory => Self::Memout,
            Exhausted::Cancelled => Self::Cancelled,
        }
    }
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

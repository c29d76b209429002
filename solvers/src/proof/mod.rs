//! The log in which searches note what they derive, and the formats in which it is written. It knows no search.

mod clausal;
mod core;
mod drat;
mod joint;
mod log;
mod sums;
mod swaps;
mod write;

use std::io;

pub(crate) use self::clausal::write_clausal;
pub(crate) use self::drat::Drat;
pub(crate) use self::joint::{Joint, Written};
pub(crate) use self::log::{
    Claim, Log, NEGATION, NONE, OBJECTIVE, PARITY, SPLIT, SYMMETRY, SharedLog, Step, Sum,
    clause_step, switch_step,
};
pub(crate) use self::swaps::{Swap, Symmetry};
pub(crate) use self::write::{Language, Writer};
use crate::budget::Exhausted;

/// Why a [`Record`](crate::Record) gives no proof or core.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProofError {
    /// The budget's time ran out.
    #[error("the time ran out")]
    Timeout,
    /// The record took over half of the budget's memory, and was dropped.
    #[error("the record of the search outgrew its bound on memory")]
    Memout,
    /// The search has not shown that there is no model.
    #[error("the search has refuted nothing")]
    Unrefuted,
    /// This problem can have none, for this reason.
    #[error("{0}")]
    Unavailable(String),
    /// Writing failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The budget's [`Cancellation`](crate::Cancellation) stopped it.
    #[error("it was cancelled")]
    Cancelled,
}

impl From<Exhausted> for ProofError {
    fn from(cause: Exhausted) -> Self {
        match cause {
            Exhausted::Time => Self::Timeout,
            Exhausted::Memory => Self::Memout,
            Exhausted::Cancelled => Self::Cancelled,
        }
    }
}

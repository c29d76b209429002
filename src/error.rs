//! The library's one error, grouped by what the caller can do next.

use std::fmt::Display;
use std::io;

use phaselab_coordinator::{ServeError, StoreError};
use phaselab_logic::text::{self, InputError};
use phaselab_solvers::{ProofError, SolveError};
use phaselab_worker::WorkerError;

/// What kind of thing is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A text does not say what its place calls for.
    Syntax,
    /// A file cannot be opened, read or decompressed.
    Unreadable,
    /// The request makes sense, and passes a limit on size.
    TooLarge,
    /// Its parts each make sense, and cannot go together.
    Invalid,
    /// This solver or format does not take it. Another may.
    Unsupported,
    /// It names a campaign or a run that is not there.
    NotFound,
    /// A file cannot be written.
    Unwritable,
    /// A proof does not show what it should.
    Rejected,
    /// The database has failed, and will again until someone mends it.
    Database,
    /// A database or a coordinator does not answer. Trying again may work.
    Unavailable,
    /// The machine or the cluster does not give what the work needs.
    Machine,
    /// The request's [`Cancellation`](crate::Cancellation) stopped it, or someone cancelled its campaign.
    Cancelled,
    /// A check of phaselab's own work has failed. Please report it.
    Bug,
}

/// Why a request has no answer. It prints as a sentence that names the file, the line and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    is_broken_pipe: bool,
}

/// An answer, or why there is none.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: format!("{message:#}"), is_broken_pipe: false }
    }

    pub(crate) fn invalid(message: impl Display) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn unsupported(message: impl Display) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn machine(message: impl Display) -> Self {
        Self::new(ErrorKind::Machine, message)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "it was cancelled")
    }

    pub(crate) fn unwritable(error: io::Error) -> Self {
        let is_broken_pipe = error.kind() == io::ErrorKind::BrokenPipe;
        Self { is_broken_pipe, ..Self::new(ErrorKind::Unwritable, error) }
    }

    /// The same error, after a few words that say what it is about.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }

    /// Whether it is only that a pipe's reader has seen enough.
    pub(crate) fn is_broken_pipe(&self) -> bool {
        self.is_broken_pipe
    }

    /// What kind of thing is wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl From<text::Error> for Error {
    fn from(error: text::Error) -> Self {
        let kind = match error.kind() {
            text::ErrorKind::Syntax => ErrorKind::Syntax,
            text::ErrorKind::Unreadable => ErrorKind::Unreadable,
            text::ErrorKind::TooLarge => ErrorKind::TooLarge,
            text::ErrorKind::Invalid => ErrorKind::Invalid,
            text::ErrorKind::Unsupported => ErrorKind::Unsupported,
            _ => ErrorKind::Bug,
        };
        Self::new(kind, error)
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        text::Error::from(error).into()
    }
}

impl From<SolveError> for Error {
    fn from(error: SolveError) -> Self {
        match error {
            SolveError::Refused(_) | SolveError::RefusedClause { .. } => Self::unsupported(error),
            _ => Self::new(ErrorKind::Bug, error),
        }
    }
}

impl From<ProofError> for Error {
    fn from(error: ProofError) -> Self {
        match error {
            ProofError::Io(error) => Self::unwritable(error),
            ProofError::Cancelled => Self::cancelled(),
            ProofError::Timeout | ProofError::Memout => Self::new(ErrorKind::TooLarge, error),
            ProofError::Unavailable(_) => Self::unsupported(error),
            _ => Self::new(ErrorKind::Bug, error),
        }
    }
}

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        let kind = match error {
            StoreError::Refused(_) => ErrorKind::Invalid,
            StoreError::NotFound(_) => ErrorKind::NotFound,
            StoreError::Unavailable(_) => ErrorKind::Unavailable,
            _ => ErrorKind::Database,
        };
        Self::new(kind, error)
    }
}

impl From<ServeError> for Error {
    fn from(error: ServeError) -> Self {
        Self::machine(error)
    }
}

impl From<WorkerError> for Error {
    fn from(error: WorkerError) -> Self {
        let kind = match error {
            WorkerError::TurnedAway(_) | WorkerError::Changed(_) => ErrorKind::Invalid,
            WorkerError::Orphaned(_) | WorkerError::NeverConnected(_) => ErrorKind::Unavailable,
            _ => ErrorKind::Machine,
        };
        Self::new(kind, error)
    }
}

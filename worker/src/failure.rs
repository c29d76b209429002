//! The ways in which a run ends with no verdict.

use std::time::Duration;

use phaselab_proto::rpc::Limits;

/// By whose fault it is.
#[derive(Debug)]
pub(crate) enum RunError {
    /// It would fail anywhere, so it gets an `error` row.
    Run(String),
    /// Another machine may do it, so it is handed back.
    Machine(String),
}

impl From<String> for RunError {
    fn from(cause: String) -> Self {
        Self::Run(cause)
    }
}

/// Whether a run has passed its `wall_timeout`.
pub(crate) fn is_overdue(limits: Limits, elapsed: Duration) -> bool {
    limits.wall_timeout_ms.is_some_and(|limit| elapsed > Duration::from_millis(limit))
}

//! The gRPC contract between phaselab's coordinator, workers and clients, and the means to call it.
//!
//! A new field is harmless on the wire, but breaks Rust code that builds the message. So the messages
//! here stay as release 0.1 had them, and every later coordinator answers them. The newer fields are in [`rpc`].

#![forbid(unsafe_code)]

mod backoff;
mod client;
pub mod rpc;
mod token;

#[allow(missing_docs, clippy::all, reason = "generated from released/phaselab.proto")]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/released/phaselab.v1.rs"));
}

pub use backoff::Backoff;
pub use client::{Client, ConnectError, Coordinators, describe, is_final};
pub use generated::*;
pub use token::Token;

/// Raised only if an older worker could misread every job. Coordinators turn other versions away.
pub const PROTOCOL: u32 = 1;
/// The largest message that a coordinator accepts.
pub const MAX_MESSAGE_BYTES: usize = 16 << 20;
/// The size of the pieces in which files travel and are stored.
pub const CHUNK_BYTES: usize = 1 << 20;
/// The most results in one batch.
pub const MAX_BATCH_RESULTS: usize = 4096;
/// The most runs in progress that a heartbeat lists.
pub const MAX_ACTIVITIES: usize = 32;
/// The longest error text in a result.
pub const MAX_ERROR_BYTES: usize = 4096;

impl Verdict {
    /// The word in the `status` column.
    pub fn word(self) -> &'static str {
        match self {
            Self::Sat => "sat",
            Self::Unsat => "unsat",
            Self::Timeout => "timeout",
            Self::Memout => "memout",
            Self::Error | Self::Unspecified => "error",
        }
    }
}

impl State {
    /// The word that the database and `status` use.
    pub fn word(self) -> &'static str {
        match self {
            Self::Running | Self::Unspecified => "running",
            Self::Paused => "paused",
            Self::Cancelled => "cancelled",
            Self::Finished => "finished",
        }
    }
}

impl Outcome {
    /// An `error` outcome, with its cause cut to the length that a coordinator accepts.
    pub fn failure(cause: impl std::fmt::Display) -> Self {
        rpc::as_released(&rpc::Outcome::failure(cause))
    }
}

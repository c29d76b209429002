//! The scheduling decisions, as plain functions. Time is an argument, and I/O is the store's.

pub(crate) mod blame;
pub(crate) mod ledger;
pub(crate) mod pace;
pub(crate) mod segments;
pub(crate) mod sizing;

use phaselab_proto::rpc::{Limits, Verdict};

/// How a run ended, and under which limits.
#[derive(Clone, Copy)]
pub(crate) struct Ending {
    pub(crate) verdict: Verdict,
    pub(crate) limits: Limits,
    pub(crate) wall_seconds: f64,
    /// It is a verdict that might be certified, and no worker has been asked to.
    pub(crate) awaits_proof: bool,
    /// The value of its point's measure.
    pub(crate) measured: Option<i64>,
    /// What ended it after its verdict was known, and before its measure was.
    pub(crate) cut_short: Option<Verdict>,
}

impl Ending {
    /// Whether it gives way to a result under the limits `offered`.
    pub(crate) fn is_superseded(self, offered: Limits) -> bool {
        self.ran_out_below(offered) || self.awaits_proof && offered.certify
    }

    /// Whether it ran out of a budget of which `offered` has more.
    pub(crate) fn ran_out_below(self, offered: Limits) -> bool {
        let is_larger =
            |new: Option<u64>, old: Option<u64>| new.unwrap_or(u64::MAX) > old.unwrap_or(u64::MAX);
        let wall = self.limits.wall_timeout_ms;
        match self.cut_short.unwrap_or(self.verdict) {
            Verdict::Timeout
                if wall.is_some_and(|limit| self.wall_seconds >= limit as f64 / 1000.0) =>
            {
                is_larger(offered.wall_timeout_ms, wall)
            }
            Verdict::Timeout => offered.timeout_ms > self.limits.timeout_ms,
            Verdict::Memout => is_larger(offered.memory_bytes, self.limits.memory_bytes),
            _ => false,
        }
    }
}

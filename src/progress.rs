//! How far a campaign has come.

use std::fmt;
use std::time::Duration;

use phaselab_analysis::rough_duration;
use phaselab_proto::rpc::{CampaignStatus, State};

/// A campaign's runs so far. It prints as one line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The campaign's name.
    pub name: String,
    /// `running`, `paused`, `cancelled` or `finished`.
    pub state: &'static str,
    /// The runs that have a result.
    pub done: u64,
    /// The runs that are planned. Refinement adds to them.
    pub total: u64,
    /// The runs that found a model.
    pub sat: u64,
    /// Those that proved there is none.
    pub unsat: u64,
    /// Those whose time ran out.
    pub timeout: u64,
    /// Those whose memory ran out.
    pub memout: u64,
    /// Those that failed.
    pub error: u64,
    /// The recent pace.
    pub runs_per_second: f64,
    /// How long the rest should take at that pace, if the campaign is running and has one.
    pub time_left: Option<Duration>,
    /// The share of its search space that the oldest run in pieces has closed, if there is such a run.
    pub closed: Option<f64>,
}

impl Progress {
    /// A few words for a progress bar: the runs done, the pace and the time left.
    pub fn in_brief(&self) -> String {
        let pace = match self.time_left.map(|left| rough_duration(left.as_secs_f64())) {
            Some(left) => format!(", {:.1} a second, {left} left", self.runs_per_second),
            None if self.state == State::Running.word() => String::new(),
            None => format!(", {}", self.state),
        };
        let cut = |share: f64| format!(", a long run {:.1}% closed", (1e3 * share).floor() / 10.0);
        let closed = self.closed.map(cut).unwrap_or_default();
        format!("{} of {} runs{pace}{closed}", self.done, self.total)
    }

    pub(crate) fn of(status: &CampaignStatus) -> Self {
        let CampaignStatus {
            done, total, sat, unsat, timeout, memout, error, runs_per_second, ..
        } = *status;
        let seconds_left = status.seconds_left.filter(|_| status.state() == State::Running);
        let time_left = seconds_left.and_then(|left| Duration::try_from_secs_f64(left).ok());
        let (name, state) = (status.name.clone(), status.state().word());
        Self {
            name,
            state,
            done,
            total,
            sat,
            unsat,
            timeout,
            memout,
            error,
            runs_per_second,
            time_left,
            closed: status.cut_runs.first().map(|cut| cut.closed),
        }
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, state, done, total, sat, unsat, timeout, memout, error, .. } = self;
        write!(
            f,
            "{name}: {state}, {done} of {total} runs: {sat} sat, {unsat} unsat, {timeout} timeout, {memout} memout, {error} error"
        )
    }
}

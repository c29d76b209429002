//! How many runs to put in a job.

use std::time::Duration;

use phaselab_proto::rpc::Timing;

use super::pace::Pace;

/// The most runs in one job.
pub(crate) const MAX_JOB_RUNS: u64 = 4096;
/// A worker with so many runs waiting asks for no more.
const MAX_IN_HAND: u64 = 3 * MAX_JOB_RUNS;
/// How long a job should last, at least, and for each live worker. The second keeps the number of
/// leases near a hundred a second however large the cluster is.
const SHORTEST: Duration = Duration::from_millis(200);
const PER_WORKER: Duration = Duration::from_millis(10);
/// A job takes at most this many times the runs that its worker has measured.
const GROWTH: u64 = 4;
/// From so many workers on, what the others have measured counts too. Otherwise a whole cluster that starts at once
/// would ask for several small jobs each.
const CROWD: u64 = 100;

/// Who asks for a job, and among how many.
pub(crate) struct Demand<'a> {
    pub(crate) slots: u32,
    pub(crate) free_slots: u32,
    pub(crate) timing: Option<&'a Timing>,
    pub(crate) workers: u64,
    pub(crate) pace: Pace,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Size {
    pub(crate) runs: u64,
    pub(crate) prefetch_below: u32,
    pub(crate) patience: Duration,
    /// The slots that the job counts for, in sharing workers among campaigns.
    pub(crate) weight: f64,
}

/// The size of the next job, when `remaining` runs are left.
pub(crate) fn size(demand: &Demand<'_>, remaining: u64) -> Size {
    let target = SHORTEST.max(PER_WORKER * demand.workers as u32);
    let (slots, patience) = (u64::from(demand.slots), 4 * target);
    let shared = Some(demand.pace).filter(|pace| demand.workers >= CROWD && pace.runs >= 1.0);
    let measured = match (demand.timing, shared) {
        (Some(own), _) => {
            Some((own.mean_seconds, own.runs.max(shared.map_or(0, |pace| pace.runs as u64))))
        }
        (None, shared) => shared.map(|pace| (pace.busy / pace.runs, pace.runs as u64)),
    };
    let fitting = measured.map_or(0, |(mean_seconds, runs)| {
        ((target.as_secs_f64() * slots as f64 / mean_seconds) as u64)
            .min(runs.saturating_mul(GROWTH))
    });
    // Near the end, jobs shrink so that the workers finish together.
    let wanted = fitting.min(remaining / (2 * demand.workers.max(1)));
    let runs = wanted.min(MAX_JOB_RUNS);
    if runs >= 2 * slots {
        // A worker holds one such job, or two: three halves on average. Where even the largest is over too soon
        // for the next to arrive, it holds a few more.
        let prefetch_below = (wanted / 2).min(MAX_IN_HAND) as u32;
        let jobs = 1.0 + f64::from(prefetch_below) / runs as f64;
        Size { runs, prefetch_below, patience, weight: slots as f64 / jobs }
    } else {
        let runs = runs.max(demand.free_slots.max(1).into()).min(MAX_JOB_RUNS);
        Size { runs, prefetch_below: 0, patience, weight: runs.min(slots) as f64 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn runs(measured: u64, mean_seconds: f64, workers: u64, remaining: u64) -> u64 {
        let timing = Timing { runs: measured, mean_seconds, ..Timing::default() };
        size(
            &Demand {
                slots: 4,
                free_slots: 3,
                timing: (measured > 0).then_some(&timing),
                workers,
                pace: Pace { runs: 50.0, busy: 5.0, ..Pace::default() },
            },
            remaining,
        )
        .runs
    }

    #[test]
    fn jobs_follow_the_measured_time() {
        assert_eq!(runs(0, 0.0, 1, 1 << 30), 3, "nothing is known: a run for each free slot");
        assert_eq!(runs(10, 0.001, 1, 1 << 30), 40, "little is known");
        assert_eq!(runs(1000, 0.001, 1, 1 << 30), 800);
        assert_eq!(runs(1000, 0.01, 100, 1 << 30), 400, "many workers get longer jobs");
        assert_eq!(runs(0, 0.0, 100, 1 << 30), 40, "among many, the others' times count");
        assert_eq!(runs(1000, 60.0, 1, 1 << 30), 3, "long runs wait in no queue");
        assert_eq!(runs(1000, 0.001, 5, 200), 20, "the end is shared out");
        assert_eq!(runs(1 << 20, 0.0, 1, 1 << 30), MAX_JOB_RUNS);
    }
}

//! Telling an instance that kills workers from workers that just die.
//!
//! A worker that is stopped politely hands its jobs back, and nothing is blamed. When one vanishes,
//! its runs are first retried together, then one by one with nothing beside them. A run that kills its
//! worker does so at about the same moment each time, while outages strike at random; so only a loss
//! at about the moment of the longest attempt so far counts against a run.
//!
//! Either way the runs were interrupted. One that outlasts every worker would take all their time, so
//! an interrupted run goes behind the rest of its campaign, and for a while behind other campaigns too.

/// After this many losses a job is split, and each run is tried alone.
pub(crate) const ISOLATE_AT: i64 = 2;
/// After this many, the run is given up.
const GIVE_UP_AT: i64 = ISOLATE_AT + 3;
/// A run that is cut is given up once one piece has lost so many workers. Such a run outlives its workers by design, so
/// chance must not reach this even where every other piece is lost.
pub(crate) const PIECE_LOSSES: i64 = 24;

/// What a job's runs have been through.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct JobHistory {
    pub(crate) losses: i64,
    /// The longest that a lost attempt was seen alive since the runs were isolated.
    pub(crate) lasted_ms: i64,
    /// The workers that went away while they had these runs, politely or not.
    pub(crate) interruptions: i64,
    /// Until this time, the runs go only to a worker that has nothing else to do.
    pub(crate) rests_until: i64,
}

impl JobHistory {
    pub(crate) fn is_isolated(self) -> bool {
        self.losses >= ISOLATE_AT
    }

    pub(crate) fn is_hopeless(self) -> bool {
        self.losses >= GIVE_UP_AT
    }

    /// The record after an attempt was cut short. The rest is the whole seconds that were wasted, doubled
    /// for each interruption, so that the waste becomes an ever smaller share of the workers' time.
    pub(crate) fn after_interruption(self, lasted_ms: i64, now: i64) -> Self {
        let interruptions = self.interruptions + 1;
        let rest_ms = (lasted_ms.max(0) / 1000 * 1000) << interruptions.min(16);
        Self { interruptions, rests_until: now + rest_ms, ..self }
    }

    /// The record after the holder vanished. It was last heard from `lasted_ms` into the lease, which
    /// is known only to within `resolution_ms`.
    pub(crate) fn after_loss(self, lasted_ms: i64, resolution_ms: i64) -> Self {
        let tolerance = resolution_ms + lasted_ms.max(self.lasted_ms) / 4;
        match lasted_ms - self.lasted_ms {
            _ if !self.is_isolated() => Self { losses: self.losses + 1, lasted_ms: 0, ..self },
            later if later > tolerance => Self { losses: ISOLATE_AT + 1, lasted_ms, ..self },
            earlier if earlier < -tolerance => self,
            _ => Self { losses: self.losses + 1, lasted_ms: lasted_ms.max(self.lasted_ms), ..self },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(minutes: &[i64]) -> JobHistory {
        minutes.iter().fold(JobHistory::default(), |record, minutes| {
            record.after_loss(minutes * 60_000, 5000)
        })
    }

    #[test]
    fn a_run_that_always_kills_at_the_same_moment_is_given_up() {
        assert!(after(&[10, 10]).is_isolated() && !after(&[10, 10, 10, 11]).is_hopeless());
        assert!(after(&[10, 10, 10, 11, 10]).is_hopeless());
        assert!(after(&[0, 0, 0, 0, 0]).is_hopeless());
    }

    #[test]
    fn workers_lost_at_random_moments_do_not_condemn_a_run() {
        assert!(!after(&[50, 3, 20, 45, 7, 90, 12, 30, 61, 2, 140, 33]).is_hopeless());
    }
}

//! How many workers to ask for, and when to stop asking. Nothing here talks to Slurm.

use std::collections::BTreeSet;
use std::time::Duration;

/// Submissions stop once workers have ended so many times over with no result in between.
const TRIES: u32 = 3;
/// Until a result follows such an end, only so many are tried at once.
const PROBES: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Phase {
    Queued,
    Running,
    /// Slurm is clearing up after it, and will then say how it ended.
    Ending,
    /// It was cancelled or pre-empted, which says nothing of the worker.
    Taken,
    Ended,
}

#[derive(Clone, Debug)]
pub(super) struct Job {
    pub(super) id: String,
    pub(super) phase: Phase,
    /// Slurm's word for its phase.
    pub(super) state: String,
    pub(super) cpus: u32,
    pub(super) limit: Option<Duration>,
    pub(super) reason: String,
}

impl Job {
    pub(super) fn is_live(&self) -> bool {
        matches!(self.phase, Phase::Queued | Phase::Running)
    }
}

/// What the database says of the campaign.
#[derive(Clone, Copy)]
pub(super) struct Work {
    pub(super) done: u64,
    /// None while it is paused.
    pub(super) left: u64,
    /// Refinement may add more, so a place in the queue is worth keeping.
    pub(super) may_grow: bool,
    /// Whether any worker holds a run.
    pub(super) is_busy: bool,
}

#[derive(Debug, PartialEq)]
pub(super) enum Step {
    Wait,
    Submit(u32),
    Cancel(Vec<String>),
    /// With the job that has failed last.
    GiveUp(String),
}

pub(super) struct Fleet {
    most: u32,
    /// A worker's slots, and whether that is the user's word and not a guess.
    slots: (u32, bool),
    /// The jobs that have not been seen to end.
    open: BTreeSet<String>,
    /// Those that were queued at the last step.
    queued: BTreeSet<String>,
    /// The runs that were done at the last step, and the tries that have failed since there were fewer.
    done: u64,
    strikes: u32,
    failed: String,
    /// The most in one array. It shrinks when Slurm refuses one for its size, and grows when it takes one.
    array: u32,
}

impl Fleet {
    pub(super) fn new(most: u32, slots: Option<u32>, cpus: Option<u32>) -> Self {
        let slots = (slots.or(cpus).unwrap_or(1).max(1), slots.is_some());
        Self {
            most,
            slots,
            open: BTreeSet::new(),
            queued: BTreeSet::new(),
            done: 0,
            strikes: 0,
            failed: String::new(),
            array: most,
        }
    }

    pub(super) fn submitted(&mut self, jobs: Vec<String>) {
        self.array = self.array.max(2 * jobs.len() as u32);
        self.open.extend(jobs);
    }

    /// After an array of `count` was refused as too many: the next size to try, if there is one.
    pub(super) fn shrink(&mut self, count: u32) -> Option<u32> {
        self.array = count.div_ceil(2);
        (count > 1).then_some(self.array)
    }

    /// `has_log` says whether a job has ever started.
    pub(super) fn step(
        &mut self,
        jobs: &[Job],
        work: Work,
        has_log: impl Fn(&str) -> bool,
    ) -> Step {
        let live = Vec::from_iter(jobs.iter().filter(|job| job.is_live()));
        // A job may be queued although `sbatch` never heard so.
        self.open.extend(live.iter().map(|job| job.id.clone()));
        let mut ended = std::mem::take(&mut self.open);
        for job in jobs.iter().filter(|job| job.phase != Phase::Ended) {
            self.open.extend(ended.take(&job.id).filter(|_| job.phase != Phase::Taken));
        }
        // A job that is cancelled while it is queued leaves no record.
        let listed = BTreeSet::from_iter(jobs.iter().map(|job| &job.id));
        ended.retain(|id| listed.contains(id) || !self.queued.contains(id) || has_log(id));
        self.queued = live
            .iter()
            .filter(|job| job.phase == Phase::Queued)
            .map(|job| job.id.clone())
            .collect();
        if let (Some(cpus), false) = (live.iter().map(|job| job.cpus).max(), self.slots.1) {
            self.slots.0 = cpus.max(1);
        }
        let wanted = work.left.div_ceil(self.slots.0.into()).min(self.most.into()) as usize;
        let missing = wanted.saturating_sub(self.open.len()) as u32;
        if std::mem::replace(&mut self.done, work.done) != work.done {
            self.strikes = 0;
        } else if let Some(job) = ended.pop_last().filter(|_| missing > 0) {
            (self.strikes, self.failed) = (self.strikes + 1, job);
        }
        let allowed = match (self.strikes, work.is_busy) {
            (TRIES.., false) => return Step::GiveUp(self.failed.clone()),
            (TRIES.., true) => 0,
            (1.., false) => PROBES.saturating_sub(self.open.len() as u32),
            _ => missing,
        };
        let queued = live.iter().rev().filter(|job| job.phase == Phase::Queued && !work.may_grow);
        let spare = Vec::from_iter(
            queued.take(live.len().saturating_sub(wanted)).map(|job| job.id.clone()),
        );
        match missing.min(allowed).min(self.array) {
            0 if spare.is_empty() => Step::Wait,
            0 => Step::Cancel(spare),
            count => Step::Submit(count),
        }
    }
}

/// The time until Slurm is next asked: seconds at first, and minutes in a long campaign.
pub(super) fn pause(elapsed: Duration) -> Duration {
    (elapsed / 10).clamp(Duration::from_secs(3), Duration::from_secs(120))
}

#[cfg(test)]
mod tests {
    use super::Phase::*;
    use super::*;

    fn jobs(first: usize, phases: &[Phase]) -> Vec<Job> {
        let job = |(id, &phase): (usize, &Phase)| Job {
            id: id.to_string(),
            phase,
            state: String::new(),
            cpus: 8,
            limit: None,
            reason: String::new(),
        };
        (first..).zip(phases).map(job).collect()
    }

    impl Fleet {
        fn see(&mut self, jobs: &[Job], work: Work) -> Step {
            self.step(jobs, work, |_| true)
        }
    }

    fn work(done: u64, left: u64) -> Work {
        Work { done, left, may_grow: false, is_busy: false }
    }

    #[test]
    fn it_keeps_no_more_workers_than_the_work_can_use() {
        assert_eq!(Fleet::new(200, None, Some(8)).see(&[], work(0, 17)), Step::Submit(3));
        assert_eq!(Fleet::new(200, Some(2), Some(8)).see(&[], work(0, 17)), Step::Submit(9));
        let (mut fleet, listed) =
            (Fleet::new(4, None, None), jobs(0, &[Running, Running, Queued, Queued]));
        assert_eq!(fleet.see(&[], work(0, 1000)), Step::Submit(4));
        assert_eq!(fleet.see(&listed, work(1, 25)), Step::Wait);
        assert_eq!(fleet.see(&listed, Work { may_grow: true, ..work(2, 24) }), Step::Wait);
        assert_eq!(fleet.see(&listed, work(2, 24)), Step::Cancel(vec!["3".into()]));
        assert_eq!(fleet.see(&listed, work(2, 0)), Step::Cancel(vec!["3".into(), "2".into()]));
    }

    #[test]
    fn workers_that_are_taken_away_or_have_done_their_share_are_always_replaced() {
        for (phase, results) in [(Taken, 0), (Ended, 1)] {
            let mut fleet = Fleet::new(3, None, None);
            for round in 0..10 {
                assert_eq!(
                    fleet.see(&jobs(3 * round, &[Running; 3]), work(results * round as u64, 99)),
                    Step::Wait
                );
                assert_eq!(
                    fleet
                        .see(&jobs(3 * round, &[phase; 3]), work(results * (round as u64 + 1), 99)),
                    Step::Submit(3)
                );
            }
        }
    }

    #[test]
    fn workers_that_end_with_no_result_are_tried_a_few_times() {
        let mut fleet = Fleet::new(200, None, None);
        fleet.submitted((0..200).map(|id| id.to_string()).collect());
        assert_eq!(fleet.see(&jobs(0, &[Ended; 200]), work(0, 9999)), Step::Submit(2));
        assert_eq!(fleet.see(&jobs(200, &[Running; 2]), work(0, 9999)), Step::Wait);
        assert_eq!(fleet.see(&jobs(200, &[Ending; 2]), work(0, 9999)), Step::Wait);
        assert_eq!(fleet.see(&[], work(0, 9999)), Step::Submit(2), "Slurm has forgotten them");
        fleet.submitted(vec!["202".into()]);
        assert_eq!(
            fleet.see(&jobs(202, &[Ended]), Work { is_busy: true, ..work(0, 9999) }),
            Step::Wait
        );
        assert_eq!(fleet.see(&[], work(0, 9999)), Step::GiveUp("202".into()));
        assert_eq!(fleet.see(&[], work(1, 9998)), Step::Submit(200));
    }

    #[test]
    fn a_queued_job_that_vanishes_has_failed_only_if_it_started() {
        for (has_started, count) in [(false, 5), (true, PROBES)] {
            let mut fleet = Fleet::new(5, None, None);
            fleet.see(&jobs(0, &[Queued; 5]), work(0, 99));
            assert_eq!(fleet.step(&[], work(0, 99), |_| has_started), Step::Submit(count));
        }
    }

    #[test]
    fn arrays_shrink_to_what_is_allowed_and_grow_again() {
        let mut fleet = Fleet::new(9, None, None);
        assert_eq!(
            [9, 5, 3, 2, 1].map(|count| fleet.shrink(count)),
            [Some(5), Some(3), Some(2), Some(1), None]
        );
        assert_eq!(fleet.see(&[], work(0, 999)), Step::Submit(1));
        fleet.submitted(vec!["0".into()]);
        assert_eq!(fleet.see(&jobs(0, &[Queued]), work(0, 999)), Step::Submit(2));
    }

    #[test]
    fn slurm_is_asked_rarely() {
        let polls = |hours: u64| {
            let times =
                std::iter::successors(Some(Duration::ZERO), |&time| Some(time + pause(time)));
            times.take_while(|time| time.as_secs() < 3600 * hours).count()
        };
        assert!(polls(1) < 80 && polls(2) - polls(1) == 30);
    }
}

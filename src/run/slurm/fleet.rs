//! How many workers to ask for, and when to stop asking. Nothing here talks to Slurm.
//!
//! A job counts toward the number that was asked for until it has been seen to end, or has been cancelled. That it is
//! missing from a list is not enough.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// Submissions stop once workers have ended so many times over with no result in between.
const TRIES: u32 = 3;
/// Until a result follows such an end, only so many are tried at once.
const PROBES: u32 = 2;
/// A job is given up once so many lists in a row have lacked it.
const ABSENCES: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Phase {
    Queued,
    Running,
    /// Slurm has held it after a failure, and will never start it.
    Stuck,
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

/// What the database says of the campaign. A piece counts as a run.
#[derive(Clone, Copy)]
pub(super) struct Work {
    pub(super) done: u64,
    /// None while it is paused.
    pub(super) left: u64,
    /// Refinement or a cut may add more, so a place in the queue is worth keeping.
    pub(super) may_grow: bool,
    /// Whether any worker holds a run.
    pub(super) is_busy: bool,
    /// The workers that are connected, and the fewest slots that one of them has.
    pub(super) workers: usize,
    pub(super) slots: Option<u32>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Step {
    Wait,
    Submit(u32),
    Cancel(Vec<String>),
    /// Make sure that these are gone, and then say so.
    WriteOff(Vec<String>),
    /// With the job that has failed last.
    GiveUp(String),
}

/// What has been seen of a job.
#[derive(Default)]
struct Sightings {
    was_listed: bool,
    has_run: bool,
    /// The lists in a row that have lacked it, although it had been listed or had started.
    absences: u32,
}

pub(super) struct Fleet {
    most: u32,
    /// A worker's slots: by `--slots`, as last seen, by `--cpus-per-task`, and by the CPUs that a job waits for. The
    /// first that is known counts. A running job's CPUs say nothing, since it may have been given a whole node.
    slots: [Option<u32>; 4],
    /// The jobs that have not been seen to end.
    open: BTreeMap<String, Sightings>,
    /// The last that has ended since the last step, other than by being taken away.
    ended: Option<String>,
    /// The runs that were done at the last step, and the tries that have failed since there were fewer.
    done: u64,
    strikes: u32,
    failed: String,
    /// The most in one array. It shrinks when Slurm refuses one for its size, and grows when it takes one.
    array: u32,
}

impl Fleet {
    pub(super) fn new(most: u32, slots: Option<u32>, cpus: Option<u32>) -> Self {
        Self {
            most,
            slots: [slots, None, cpus, None],
            open: BTreeMap::new(),
            ended: None,
            done: 0,
            strikes: 0,
            failed: String::new(),
            array: most,
        }
    }

    pub(super) fn submitted(&mut self, jobs: Vec<String>) {
        self.array = self.array.max(2 * jobs.len() as u32);
        self.open.extend(jobs.into_iter().map(|id| (id, Sightings::default())));
    }

    pub(super) fn cancelled(&mut self, jobs: &[String]) {
        jobs.iter().for_each(|id| _ = self.open.remove(id));
    }

    /// A job that is cancelled while it is queued leaves no record, and has not failed.
    pub(super) fn written_off(&mut self, jobs: &[String]) {
        for id in jobs {
            if self.open.remove(id).is_some_and(|seen| seen.has_run) {
                self.ended = Some(id.clone());
            }
        }
    }

    /// Whether there is a job that no list has ever had.
    pub(super) fn has_unlisted(&self) -> bool {
        self.open.values().any(|seen| !seen.was_listed)
    }

    /// Takes in a list.
    pub(super) fn note(&mut self, jobs: &[Job]) {
        for job in jobs {
            if matches!(job.phase, Phase::Taken | Phase::Ended) {
                if self.open.remove(&job.id).is_some() && job.phase == Phase::Ended {
                    self.ended = Some(job.id.clone());
                }
            // A job may be queued although `sbatch` never heard so.
            } else if job.phase != Phase::Ending || self.open.contains_key(&job.id) {
                let seen = Sightings {
                    was_listed: true,
                    has_run: job.phase != Phase::Queued,
                    absences: 0,
                };
                self.open.insert(job.id.clone(), seen);
            }
        }
    }

    /// The jobs that are stuck or have vanished.
    fn lost(&mut self, jobs: &[Job], work: Work, has_log: impl Fn(&str) -> bool) -> Vec<String> {
        let listed = BTreeSet::from_iter(jobs.iter().map(|job| &job.id));
        let running = jobs.iter().filter(|job| job.phase == Phase::Running).count();
        let stuck = jobs.iter().filter(|job| job.phase == Phase::Stuck);
        let mut lost = Vec::from_iter(stuck.map(|job| job.id.clone()));
        for (id, seen) in self.open.iter_mut().filter(|(id, _)| !listed.contains(id)) {
            seen.has_run = seen.has_run || has_log(id);
            seen.absences += u32::from(seen.was_listed || seen.has_run);
            // It may be any worker that no listed job accounts for.
            let may_be_at_work = seen.has_run && work.workers > running;
            lost.extend((seen.absences >= ABSENCES && !may_be_at_work).then(|| id.clone()));
        }
        lost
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
        self.note(jobs);
        let lost = self.lost(jobs, work, has_log);
        if !lost.is_empty() {
            return Step::WriteOff(lost);
        }
        let live = Vec::from_iter(jobs.iter().filter(|job| job.is_live()));
        let waiting = live.iter().filter(|job| job.phase == Phase::Queued);
        self.slots[1] = work.slots.or(self.slots[1]);
        self.slots[3] = waiting.map(|job| job.cpus).min().or(self.slots[3]);
        let slots = self.slots.into_iter().flatten().next().unwrap_or(1).max(1);
        let wanted = work.left.div_ceil(slots.into()).min(self.most.into()) as usize;
        let ended = self.ended.take();
        let missing = wanted.saturating_sub(self.open.len()) as u32;
        if std::mem::replace(&mut self.done, work.done) != work.done {
            self.strikes = 0;
        } else if let Some(job) = ended.filter(|_| missing > 0) {
            (self.strikes, self.failed) = (self.strikes + 1, job);
        }
        let allowed = match (self.strikes, work.is_busy) {
            (TRIES.., false) => return Step::GiveUp(self.failed.clone()),
            (TRIES.., true) => 0,
            (1.., false) => PROBES.saturating_sub(self.open.len() as u32),
            _ => missing,
        };
        let kept = if work.may_grow { self.most as usize } else { wanted };
        let queued = live.iter().rev().filter(|job| job.phase == Phase::Queued);
        let spare =
            Vec::from_iter(queued.take(live.len().saturating_sub(kept)).map(|job| job.id.clone()));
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

        /// The step that follows once Slurm has listed nothing for long enough.
        fn miss(&mut self, work: Work, has_log: bool) -> Step {
            for _ in 1..ABSENCES {
                assert_eq!(self.step(&[], work, |_| has_log), Step::Wait);
            }
            let Step::WriteOff(lost) = self.step(&[], work, |_| has_log) else { panic!() };
            self.written_off(&lost);
            self.see(&[], work)
        }
    }

    fn work(done: u64, left: u64) -> Work {
        Work { done, left, may_grow: false, is_busy: false, workers: 0, slots: None }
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
        assert_eq!(fleet.miss(work(0, 9999), true), Step::Submit(2), "Slurm has forgotten them");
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
            assert_eq!(fleet.miss(work(0, 99), has_started), Step::Submit(count));
        }
    }

    #[test]
    fn jobs_that_no_list_shows_are_not_asked_for_again() {
        let mut fleet = Fleet::new(4, None, None);
        fleet.submitted((0..4).map(|id| id.to_string()).collect());
        for done in 0..50 {
            let work = Work { workers: 1, ..work(done, 999) };
            assert_eq!(fleet.step(&[], work, |id| id == "0"), Step::Wait);
        }
    }

    #[test]
    fn a_whole_node_for_a_job_is_not_a_whole_node_of_slots() {
        let mut listed = jobs(0, &[Running, Queued, Queued]);
        listed[0].cpus = 64;
        assert_eq!(Fleet::new(3, None, Some(4)).see(&listed, work(0, 12)), Step::Wait);
        let seen = |slots| Work { slots: Some(slots), ..work(0, 12) };
        assert_eq!(Fleet::new(3, None, None).see(&listed, seen(4)), Step::Wait);
        let spare = Step::Cancel(vec!["2".into(), "1".into()]);
        assert_eq!(Fleet::new(3, None, None).see(&listed, seen(64)), spare);
    }

    #[test]
    fn stuck_jobs_are_replaced_a_few_times() {
        let mut fleet = Fleet::new(1, None, None);
        let steps = [0, 1, 2].map(|id| {
            let lost = vec![id.to_string()];
            assert_eq!(fleet.see(&jobs(id, &[Stuck]), work(0, 9)), Step::WriteOff(lost.clone()));
            fleet.written_off(&lost);
            fleet.see(&[], work(0, 9))
        });
        assert_eq!(steps, [Step::Submit(1), Step::Submit(1), Step::GiveUp("2".into())]);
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

//! What a worker has in hand: its jobs, and the reports that no coordinator has acknowledged.
//!
//! Invariant: a job's settlement enters the outbox after the results that it covers, and nothing
//! leaves the outbox before it is acknowledged.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use phaselab_logic::catalogue::{EXTERNAL, Family, Params};
use phaselab_proto::rpc::{
    Activity, Batch, Job, LeaseRequest, Outcome, Piece, PieceResult, RunKey, RunResult, Settlement,
    Timing,
};
use phaselab_proto::{MAX_ACTIVITIES, MAX_BATCH_RESULTS};
use prost::Message;
use tokio::sync::Notify;

use crate::horizon::Horizon;

/// With this many reports undelivered, no more work is taken on.
const MAX_OUTBOX: usize = 50_000;
/// The number of recent runs that a timing stands for.
const TIMING_MEMORY: u64 = 2000;
/// A slot takes as many runs at once as usually fit in this time, up to this number.
const TURN_SECONDS: f64 = 0.008;
const MAX_TURN_RUNS: usize = 256;
/// A worker that has time only for pieces leaves once it has had none for this long.
const LAST_CALL: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_millis(250);

/// A job, as the slots share it.
pub(crate) struct Assignment {
    pub(crate) job: Job,
    /// The hashes of the files of each point that needs any.
    pub(crate) files: HashMap<u32, Vec<String>>,
    aborted: AtomicBool,
}

impl Assignment {
    /// Whether its runs in progress should stop.
    pub(crate) fn is_aborted(&self) -> bool {
        self.aborted.load(Ordering::Relaxed)
    }
}

struct Held {
    assignment: Arc<Assignment>,
    waiting: VecDeque<RunKey>,
    running: Vec<RunKey>,
    /// The first run of each turn, and when that began.
    started: Vec<(RunKey, Instant)>,
    interrupted: Vec<RunKey>,
    arrived: Instant,
}

impl Held {
    fn settlement(&self) -> Report {
        Report::Settlement(Settlement {
            job: self.assignment.job.id,
            campaign: self.assignment.job.campaign,
            keep: self.running.clone(),
            interrupted: self.interrupted.clone(),
        })
    }
}

#[allow(clippy::large_enum_variant, reason = "nearly every report is a result")]
enum Report {
    Result(RunResult),
    Piece(PieceResult),
    Settlement(Settlement),
}

impl Report {
    fn of(job: &Job, run: RunKey, outcome: Outcome) -> Self {
        let is_whole = job.piece.is_none() && outcome.cut.is_none();
        let result = RunResult {
            campaign: job.campaign,
            run: Some(run),
            limits: job.limits,
            outcome: Some(outcome),
        };
        if is_whole {
            return Self::Result(result);
        }
        let piece = job.piece.as_ref().map(|piece| Piece { data: Vec::new(), ..*piece });
        Self::Piece(PieceResult { result: Some(result), job: job.id, piece })
    }
}

#[derive(Default)]
struct State {
    jobs: Vec<Held>,
    outbox: VecDeque<Report>,
    /// For each campaign and solver: the runs measured, and their recent mean time.
    timings: HashMap<i64, HashMap<String, (u64, f64)>>,
    prefetch_below: usize,
    horizon: Horizon,
    /// A run would not have ended in time, so no more are started.
    retired: bool,
    /// Once it knows of a campaign that splits: whether there is still time for a piece.
    takes_pieces: Option<bool>,
    closed: bool,
}

/// Why a worker has no more to do.
pub(crate) enum Ending {
    Idle,
    Retired,
}

impl State {
    /// The slots with nothing to do, if this is a time to ask for a job.
    fn demand(&self, slots: u32) -> Option<u32> {
        let (waiting, running) = self.jobs.iter().fold((0, 0), |(waiting, running), held| {
            (waiting + held.waiting.len(), running + held.running.len())
        });
        let free = (slots as usize).saturating_sub(waiting + running) as u32;
        let blocked = self.closed
            || self.retired && self.takes_pieces != Some(true)
            || self.outbox.len() > MAX_OUTBOX
            || self.jobs.iter().any(|held| held.assignment.job.isolated);
        (!blocked && (free > 0 || waiting < self.prefetch_below)).then_some(free)
    }

    /// Hands back the unstarted runs of the jobs that `which` picks.
    fn hand_back(&mut self, which: impl Fn(&Held) -> bool) {
        for held in self.jobs.iter_mut().filter(|held| !held.waiting.is_empty() && which(held)) {
            held.waiting.clear();
            self.outbox.push_back(held.settlement());
            self.prefetch_below = 0;
        }
        self.jobs.retain(|held| !held.waiting.is_empty() || !held.running.is_empty());
    }
}

pub(crate) struct Board {
    slots: u32,
    ends_at: Option<Instant>,
    state: Mutex<State>,
    has_runs: Condvar,
    /// Each wakes the one task that waits for it.
    wants_job: Notify,
    has_reports: Notify,
    emptied: Notify,
}

impl Board {
    pub(crate) fn new(slots: u32, time_left: Option<Duration>) -> Self {
        Self {
            slots,
            ends_at: time_left.and_then(|left| Instant::now().checked_add(left)),
            state: Mutex::default(),
            has_runs: Condvar::new(),
            wants_job: Notify::new(),
            has_reports: Notify::new(),
            emptied: Notify::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a change, and wakes the tasks that it has given something to do.
    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.lock();
        let before = (state.demand(self.slots).is_some(), !state.outbox.is_empty());
        let result = change(&mut state);
        if !before.0 && state.demand(self.slots).is_some() {
            self.wants_job.notify_one();
        }
        match (before.1, !state.outbox.is_empty()) {
            (false, true) => self.has_reports.notify_one(),
            (true, false) => self.emptied.notify_one(),
            _ => {}
        }
        result
    }

    /// Waits until a job is wanted, and returns the request for it.
    pub(crate) async fn next_request(&self) -> LeaseRequest {
        loop {
            if let Some(request) = self.request() {
                return request;
            }
            self.wants_job.notified().await;
        }
    }

    fn request(&self) -> Option<LeaseRequest> {
        let state = self.lock();
        let timings = state.timings.iter().flat_map(|(&campaign, solvers)| {
            solvers.iter().map(move |(solver, &(runs, mean_seconds))| Timing {
                campaign,
                solver: solver.clone(),
                runs,
                mean_seconds,
            })
        });
        Some(LeaseRequest {
            worker: None,
            free_slots: state.demand(self.slots)?,
            timings: timings.collect(),
            only_pieces: state.retired,
        })
    }

    pub(crate) fn accept(&self, mut job: Job) {
        let family = Family::find(&job.family).ok().filter(|family| family.has_files());
        let files_of = |(&point, json): (&u32, &String)| {
            let params = Params::from_json(family?, json).ok()?;
            let hashes: Vec<String> = params.files().map(String::from).collect();
            (!hashes.is_empty()).then_some((point, hashes))
        };
        let files = job.points.iter().filter_map(files_of).collect();
        self.change(|state| {
            state.prefetch_below = job.prefetch_below as usize;
            if job.limits.is_some_and(|limits| limits.split) {
                state.takes_pieces.get_or_insert(true);
            }
            let waiting = std::mem::take(&mut job.runs).into();
            let held = Held {
                assignment: Arc::new(Assignment { job, files, aborted: AtomicBool::new(false) }),
                waiting,
                running: Vec::new(),
                started: Vec::new(),
                interrupted: Vec::new(),
                arrived: Instant::now(),
            };
            if held.waiting.is_empty() {
                state.outbox.push_back(held.settlement())
            } else {
                state.jobs.push(held)
            }
        });
        self.has_runs.notify_all();
    }

    /// Blocks until there are runs to do. Returns `None` once the board is closed.
    pub(crate) fn start_turn(&self) -> Option<Turn<'_>> {
        loop {
            let started = self.change(|state| {
                let held = state.jobs.iter_mut().find(|held| !held.waiting.is_empty())?;
                let Assignment { job, files, .. } = &*held.assignment;
                if let Some(ends_at) = self.ends_at {
                    let timeout = Duration::from_millis(job.limits.unwrap_or_default().timeout_ms);
                    let left = ends_at.saturating_duration_since(Instant::now());
                    let has_time = Horizon::fits_piece(left);
                    let fits = match job.piece {
                        Some(_) => has_time,
                        None => !state.retired && state.horizon.fits(job.campaign, timeout, left),
                    };
                    if !fits {
                        state.retired = true;
                        state.takes_pieces = state.takes_pieces.map(|_| has_time);
                        state.hand_back(|held| !has_time || held.assignment.job.piece.is_none());
                        return None;
                    }
                }
                let timing = state.timings.get(&job.campaign).and_then(|all| all.get(&job.solver));
                // A file, or another program, is a matter for one run at a time.
                let timing = timing.filter(|_| {
                    files.is_empty()
                        && ![&job.solver, &job.family].iter().any(|name| name.starts_with(EXTERNAL))
                });
                let fitting = timing.map_or(0, |(_, mean)| (TURN_SECONDS / mean) as usize);
                let count =
                    fitting.min(held.waiting.len() / self.slots as usize).clamp(1, MAX_TURN_RUNS);
                let runs: Vec<RunKey> = held.waiting.drain(..count).collect();
                held.running.extend(&runs);
                held.started.push((runs[0], Instant::now()));
                Some(Turn {
                    board: self,
                    assignment: held.assignment.clone(),
                    runs,
                    since: Instant::now(),
                })
            });
            if started.is_some() {
                return started;
            }
            let nothing_to_do = |state: &mut State| {
                !state.closed && state.jobs.iter().all(|held| held.waiting.is_empty())
            };
            if self
                .has_runs
                .wait_while(self.lock(), nothing_to_do)
                .unwrap_or_else(PoisonError::into_inner)
                .closed
            {
                return None;
            }
        }
    }

    /// The jobs that this worker holds, or has yet to be released from.
    pub(crate) fn job_ids(&self) -> Vec<i64> {
        let state = self.lock();
        let settling = state.outbox.iter().filter_map(|report| match report {
            Report::Result(_) => None,
            Report::Piece(PieceResult { job, .. }) | Report::Settlement(Settlement { job, .. }) => {
                Some(*job)
            }
        });
        state.jobs.iter().map(|held| held.assignment.job.id).chain(settling).collect()
    }

    /// Notes that there are pieces to ask for, should the time for whole runs end.
    pub(crate) fn expect_pieces(&self) {
        self.change(|state| _ = state.takes_pieces.get_or_insert(true));
    }

    /// Those of these jobs that are pieces.
    pub(crate) fn pieces_among(&self, jobs: &[i64]) -> Vec<i64> {
        let state = self.lock();
        let held = state.jobs.iter().map(|held| &held.assignment.job);
        held.filter(|job| job.piece.is_some() && jobs.contains(&job.id)).map(|job| job.id).collect()
    }

    /// The oldest runs in progress.
    pub(crate) fn activities(&self) -> Vec<Activity> {
        let mut all = Vec::new();
        for held in &self.lock().jobs {
            all.extend(held.started.iter().map(|&(run, since)| Activity {
                campaign: held.assignment.job.campaign,
                run: Some(run),
                elapsed_ms: since.elapsed().as_millis() as u64,
            }));
        }
        all.sort_by_key(|activity| std::cmp::Reverse(activity.elapsed_ms));
        all.truncate(MAX_ACTIVITIES);
        all
    }

    /// Starts no more runs of these jobs, and stops those of `cancelled` that are in progress.
    pub(crate) fn withdraw(&self, withdrawn: &[i64], cancelled: &[i64]) {
        self.change(|state| {
            let stopped =
                state.jobs.iter().filter(|held| cancelled.contains(&held.assignment.job.id));
            stopped.for_each(|held| held.assignment.aborted.store(true, Ordering::Relaxed));
            state.hand_back(|held| {
                held.assignment.is_aborted() || withdrawn.contains(&held.assignment.job.id)
            });
        });
    }

    /// Stops every run, and takes on no more.
    pub(crate) fn close(&self) {
        self.lock().closed = true;
        self.withdraw(&[], &self.job_ids());
        self.has_runs.notify_all();
    }

    /// Hands back runs that are stuck behind hard ones, so that idle workers can take them. Returns
    /// once there has been nothing in hand for `idle_exit`, or the last runs that fit are done.
    pub(crate) async fn upkeep(&self, idle_exit: Option<Duration>) -> Ending {
        let (mut busy_at, mut runs_seen) = (Instant::now(), 0);
        while idle_exit.is_none_or(|limit| busy_at.elapsed() < limit) {
            tokio::time::sleep(TICK).await;
            let (holding, runs) = self.change(|state| {
                state.hand_back(|held| {
                    held.arrived.elapsed() > Duration::from_millis(held.assignment.job.patience_ms)
                });
                (
                    !state.jobs.is_empty() || !state.outbox.is_empty(),
                    state.timings.values().flat_map(HashMap::values).map(|timing| timing.0).sum(),
                )
            });
            if std::mem::replace(&mut runs_seen, runs) != runs || holding {
                busy_at = Instant::now();
            }
            let state = self.lock();
            let awaits_pieces = state.takes_pieces == Some(true) && busy_at.elapsed() < LAST_CALL;
            if state.retired && state.jobs.is_empty() && !awaits_pieces {
                return Ending::Retired;
            }
        }
        Ending::Idle
    }

    pub(crate) async fn wait_for_reports(&self) {
        while self.lock().outbox.is_empty() {
            self.has_reports.notified().await;
        }
    }

    /// The oldest reports. They stay in the outbox until [`Self::acknowledge`].
    pub(crate) fn batch(&self, most_bytes: usize) -> Batch {
        let (mut batch, mut bytes) = (Batch::default(), 0);
        for report in self.lock().outbox.iter().take(MAX_BATCH_RESULTS) {
            match report {
                _ if bytes > most_bytes => break,
                Report::Result(result) => {
                    bytes += result.encoded_len();
                    batch.results.push(result.clone());
                }
                Report::Piece(result) => {
                    bytes += result.encoded_len();
                    batch.pieces.push(result.clone());
                }
                Report::Settlement(settlement) => batch.settlements.push(settlement.clone()),
            }
        }
        batch
    }

    pub(crate) fn acknowledge(&self, reports: usize) {
        self.change(|state| drop(state.outbox.drain(..reports)));
    }

    pub(crate) async fn flushed(&self) {
        while !self.lock().outbox.is_empty() {
            self.emptied.notified().await;
        }
    }
}

/// The runs that one slot has taken, in the order in which it does them.
pub(crate) struct Turn<'a> {
    board: &'a Board,
    pub(crate) assignment: Arc<Assignment>,
    pub(crate) runs: Vec<RunKey>,
    since: Instant,
}

impl Turn<'_> {
    /// Notes that the first run was cut short, unless its campaign was cancelled.
    pub(crate) fn interrupt(&self) {
        let mut state = self.board.lock();
        let is_stopping = state.closed;
        let held =
            state.jobs.iter_mut().find(|held| held.assignment.job.id == self.assignment.job.id);
        held.filter(|_| is_stopping)
            .into_iter()
            .for_each(|held| held.interrupted.extend(self.runs.first()));
    }

    /// Gives the first runs their outcomes, keeps the next `keep`, and puts the rest back.
    pub(crate) fn finish(&mut self, outcomes: Vec<Outcome>, keep: usize) {
        if self.runs.is_empty() {
            return;
        }
        let (job, took) =
            (&self.assignment.job, std::mem::replace(&mut self.since, Instant::now()).elapsed());
        let done: Vec<RunKey> = self.runs.drain(..outcomes.len()).collect();
        let unstarted = self.runs.split_off(keep);
        self.board.change(|state| {
            if !done.is_empty() && job.piece.is_none() {
                state.horizon.note(job.campaign, took);
                let timings = state.timings.entry(job.campaign).or_default();
                let (runs, mean) = timings.entry(job.solver.clone()).or_default();
                *runs += done.len() as u64;
                *mean += (took.as_secs_f64() - *mean * done.len() as f64)
                    / (*runs).min(TIMING_MEMORY) as f64;
            }
            state.outbox.extend(
                done.iter().zip(outcomes).map(|(&run, outcome)| Report::of(job, run, outcome)),
            );
            let Some(place) = state.jobs.iter().position(|held| held.assignment.job.id == job.id)
            else {
                return;
            };
            let held = &mut state.jobs[place];
            let ended: HashSet<&RunKey> = done.iter().chain(&unstarted).collect();
            held.running.retain(|run| !ended.contains(run));
            held.started.retain(|(run, _)| !ended.contains(run) && Some(run) != self.runs.first());
            held.started.extend(self.runs.first().map(|&run| (run, self.since)));
            // An aborted job's runs are handed back by its settlement.
            if !self.assignment.is_aborted() {
                unstarted.iter().rev().for_each(|&run| held.waiting.push_front(run));
            }
            if held.waiting.is_empty() && held.running.is_empty() {
                let settlement = state.jobs.remove(place).settlement();
                // A piece's result settles its job.
                state.outbox.extend((job.piece.is_none() || done.is_empty()).then_some(settlement));
            }
        });
        if !unstarted.is_empty() {
            self.board.has_runs.notify_all();
        }
    }
}

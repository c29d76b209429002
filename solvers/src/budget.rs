//! What one solve may use, and what it has used.
//!
//! Every loop of a solver reports its *work* to [`Budget::spend`], in units of a few nanoseconds. That is where a
//! search learns that its time is up or that it is cancelled. Techniques take turns by work and never by the clock,
//! so a run is the same on every machine.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, ThreadId};
use std::time::Duration;

use phaselab_logic::NativeOptions;
use rustix::time::{ClockId, clock_gettime};

/// Work between two looks at the clock. Each is a system call, and a stop is late by up to this much.
const POLL_INTERVAL: u64 = 20_000;

/// Stops the solves whose budgets have it, from any thread. Its clones are the same switch.
///
/// ```
/// use phaselab_logic::catalogue::{Family, Library, Params};
/// use phaselab_solvers::{Answer, Budget, Cancellation, solve};
///
/// let (family, library) = (Family::find("ksat")?, Library::default());
/// let point = Params::from_settings(family, [("variables", "2000"), ("ratio", "4.4")], &library)?;
/// let hopeless = point.instance(1, 0, &library)?;
///
/// let cancellation = Cancellation::new();
/// let budget = Budget::new(None).with_cancellation(cancellation.clone());
/// let solving = std::thread::spawn(move || solve(&hopeless, "native", &budget));
/// cancellation.cancel();
/// assert_eq!(solving.join().unwrap()?, Answer::Cancelled);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// One that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the solves answer [`Cancelled`](crate::Answer::Cancelled). It cannot be undone.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it has been.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The CPU time that one solve may use, and the effort that it has made.
///
/// It may move to another thread. Its clock then goes on from its last reading, with that thread's time.
#[derive(Debug)]
pub struct Budget {
    clock: Cell<Reading>,
    limit: Option<Duration>,
    cancellation: Option<Cancellation>,
    memory: Option<u64>,
    seed: u32,
    options: NativeOptions,
    work: Cell<u64>,
    next_poll: Cell<u64>,
    decisions: Cell<u64>,
    conflicts: Cell<u64>,
}

#[derive(Clone, Copy, Debug)]
struct Reading {
    thread: ThreadId,
    thread_time: Duration,
    elapsed: Duration,
}

impl Reading {
    fn now(elapsed: Duration) -> Self {
        let time = clock_gettime(ClockId::ThreadCPUTime);
        let thread_time = Duration::new(time.tv_sec as u64, time.tv_nsec as u32);
        Self { thread: thread::current().id(), thread_time, elapsed }
    }
}

/// Why a search ended with no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exhausted {
    Time,
    Memory,
    Cancelled,
}

/// A model, or `None` if there is none, unless the budget ran out first.
pub(crate) type Search<T> = Result<Option<T>, Exhausted>;

impl Budget {
    /// Starts the clock. With no limit, a solve runs until it has an answer.
    pub fn new(limit: Option<Duration>) -> Self {
        Self {
            clock: Cell::new(Reading::now(Duration::ZERO)),
            limit,
            cancellation: None,
            memory: None,
            seed: 0,
            options: NativeOptions::default(),
            work: Cell::new(0),
            next_poll: Cell::new(POLL_INTERVAL),
            decisions: Cell::new(0),
            conflicts: Cell::new(0),
        }
    }

    /// Tells solvers that keep a cache how many bytes the whole process may use.
    pub fn with_memory(self, memory: Option<u64>) -> Self {
        Self { memory, ..self }
    }

    /// Has `native` and `cadical` break ties and make random choices another way. The default is 0.
    pub fn with_seed(self, seed: u32) -> Self {
        Self { seed, ..self }
    }

    /// Sets the options of `native`.
    pub fn with_options(self, options: NativeOptions) -> Self {
        Self { options, ..self }
    }

    #[inline]
    pub(crate) fn options(&self) -> &NativeOptions {
        &self.options
    }

    /// Lets another thread stop the solve.
    pub fn with_cancellation(self, cancellation: Cancellation) -> Self {
        Self { cancellation: Some(cancellation), ..self }
    }

    pub(crate) fn seed(&self) -> u32 {
        self.seed
    }

    /// The CPU time since the start.
    pub fn elapsed(&self) -> Duration {
        let last = self.clock.get();
        let mut now = Reading::now(last.elapsed);
        if now.thread == last.thread {
            now.elapsed += now.thread_time.saturating_sub(last.thread_time);
        }
        self.clock.set(now);
        now.elapsed
    }

    /// Does some work on this thread, whose time counts whichever thread asks for it afterwards.
    pub(crate) fn timing<T>(&self, work: impl FnOnce() -> T) -> T {
        if self.clock.get().thread != thread::current().id() {
            self.elapsed();
        }
        let result = work();
        self.elapsed();
        result
    }

    /// The branching decisions so far.
    pub fn decisions(&self) -> u64 {
        self.decisions.get()
    }

    /// The conflicts so far.
    pub fn conflicts(&self) -> u64 {
        self.conflicts.get()
    }

    /// A budget that runs out when this one does, for a callback that cannot borrow.
    pub(crate) fn with_same_clock(&self) -> Self {
        let (clock, cancellation) = (self.clock.clone(), self.cancellation.clone());
        Self { clock, cancellation, ..Self::new(self.limit) }
    }

    /// Makes budgets with these settings for other threads, each with what the limit leaves after some CPU time.
    pub(crate) fn sharing(&self, stop: &Cancellation) -> impl Fn(Duration) -> Self + Sync + use<> {
        let (Self { limit, memory, seed, options, .. }, stop) = (self, stop.clone());
        let (limit, memory, seed, options) = (*limit, *memory, *seed, *options);
        move |spent| {
            let left = limit.map(|limit| limit.saturating_sub(spent));
            Self { memory, seed, options, cancellation: Some(stop.clone()), ..Self::new(left) }
        }
    }

    /// Whether this much CPU time reaches the limit.
    pub(crate) fn is_reached_by(&self, spent: Duration) -> bool {
        self.limit.is_some_and(|limit| spent >= limit)
    }

    /// Adds CPU time that other threads have spent.
    pub(crate) fn charge(&self, time: Duration) {
        let reading = self.clock.get();
        self.clock.set(Reading { elapsed: reading.elapsed + time, ..reading });
    }

    pub(crate) fn memory(&self) -> Option<u64> {
        self.memory
    }

    pub(crate) fn count_decision(&self) {
        self.count(1, 0);
    }

    pub(crate) fn count_conflict(&self) {
        self.count(0, 1);
    }

    pub(crate) fn count(&self, decisions: u64, conflicts: u64) {
        self.decisions.set(self.decisions.get() + decisions);
        self.conflicts.set(self.conflicts.get() + conflicts);
    }

    /// Notes some work, and now and then fails if the search must stop.
    #[inline]
    pub(crate) fn spend(&self, work: usize) -> Result<(), Exhausted> {
        self.work.set(self.work.get() + work as u64 + 1);
        if self.work.get() >= self.next_poll.get() { self.poll() } else { Ok(()) }
    }

    #[cold]
    fn poll(&self) -> Result<(), Exhausted> {
        self.heed_cancellation()?;
        if self.limit.is_some_and(|limit| self.elapsed() >= limit) {
            return Err(Exhausted::Time);
        }
        self.next_poll.set(self.work.get() + POLL_INTERVAL);
        Ok(())
    }

    /// Fails if the solve is cancelled. It counts no work, and is for the gaps between passes that count none.
    pub(crate) fn heed_cancellation(&self) -> Result<(), Exhausted> {
        if self.is_cancelled() { Err(Exhausted::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancellation.as_ref().is_some_and(Cancellation::is_cancelled)
    }

    /// Why code that only says that it was stopped, was.
    pub(crate) fn cause_of_stop(&self) -> Exhausted {
        if self.is_cancelled() { Exhausted::Cancelled } else { Exhausted::Time }
    }

    /// The work so far.
    #[inline]
    pub(crate) fn work(&self) -> u64 {
        self.work.get()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_budget_counts_the_time_of_each_thread_that_works_on_it() {
        let burn = |budget: &Budget, millis: u64| {
            budget.timing(|| while budget.elapsed() < Duration::from_millis(millis) {});
        };
        let budget = Budget::new(Some(Duration::from_millis(30)));
        burn(&budget, 20);
        let budget = thread::spawn(move || {
            assert!(budget.elapsed() >= Duration::from_millis(20));
            burn(&budget, 30);
            budget
        });
        assert_eq!(budget.join().unwrap().spend(POLL_INTERVAL as usize), Err(Exhausted::Time));
    }
}

use std::cell::Cell;
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

/// Work between two looks at the clock, in units of a few nanoseconds.
const POLL_INTERVAL: u64 = 20_000;

/// The CPU time that one solve may use on the current thread, and the effort that it has made.
#[derive(Debug)]
pub struct Budget {
    started: Duration,
    limit: Option<Duration>,
    memory: Option<u64>,
    seed: u32,
    work: Cell<u64>,
    next_poll: Cell<u64>,
    decisions: Cell<u64>,
    conflicts: Cell<u64>,
}

/// Why a search ended with no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exhausted {
    Time,
    Memory,
}

/// A model, or `None` if there is none, unless the budget ran out first.
pub(crate) type Search<T> = Result<Option<T>, Exhausted>;

fn thread_time() -> Duration {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

impl Budget {
    /// Starts the clock. With no limit, a solve runs until it has an answer.
    pub fn new(limit: Option<Duration>) -> Self {
        Self {
            started: thread_time(),
            limit,
            memory: None,
            seed: 0,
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

    pub(crate) fn seed(&self) -> u32 {
        self.seed
    }

    /// The CPU time since the start.
    pub fn elapsed(&self) -> Duration {
        thread_time().saturating_sub(self.started)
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
        Self { started: self.started, ..Self::new(self.limit) }
    }

    pub(crate) fn memory(&self) -> Option<u64> {
        self.memory
    }

    pub(crate) fn count(&self, decisions: u64, conflicts: u64) {
        self.decisions.set(self.decisions.get() + decisions);
        self.conflicts.set(self.conflicts.get() + conflicts);
    }

    /// Notes some work, and fails if time is up. Reading the clock is a system call, so only
    /// accumulated work leads to it.
    #[inline]
    pub(crate) fn spend(&self, work: usize) -> Result<(), Exhausted> {
        self.work.set(self.work.get() + work as u64 + 1);
        if self.work.get() >= self.next_poll.get() {
            if self.limit.is_some_and(|limit| self.elapsed() >= limit) {
                return Err(Exhausted::Time);
            }
            self.next_poll.set(self.work.get() + POLL_INTERVAL);
        }
        Ok(())
    }

    /// The work so far. Techniques take turns by this and never by the clock, so that a run is the same
    /// on every machine.
    #[inline]
    pub(crate) fn work(&self) -> u64 {
        self.work.get()
    }
}

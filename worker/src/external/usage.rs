//! What this process's descendants are using, as `/proc` has it.

use std::fs;
use std::time::{Duration, Instant};

use rustix::process::{Pid, getpid};

use super::python::resident_pids;
use crate::machine::proc_field;

/// Telling shared pages apart walks through them all, so it is followed by a rest this many times as long.
const REST_FACTOR: u32 = 20;

/// This process's, but for its Python interpreters and theirs.
pub(super) fn descendants() -> Vec<Pid> {
    descendants_of(getpid(), &resident_pids())
}

pub(super) fn descendants_of(root: Pid, spared: &[Pid]) -> Vec<Pid> {
    let (mut all, mut next) = (vec![root], 0);
    while let Some(pid) = all.get(next) {
        let threads = fs::read_dir(format!("/proc/{}/task", pid.as_raw_nonzero()));
        for thread in threads.into_iter().flatten().flatten() {
            let children = fs::read_to_string(thread.path().join("children")).unwrap_or_default();
            let numbers = children.split_whitespace();
            let pids = numbers.filter_map(|number| Pid::from_raw(number.parse().ok()?));
            all.extend(pids.filter(|pid| !spared.contains(pid)));
        }
        next += 1;
    }
    all.split_off(1)
}

/// Looks at the descendants again and again.
#[derive(Default)]
pub(super) struct Meter {
    /// The most memory that they have been seen to hold together. A page that they share counts once.
    pub(super) peak: u64,
    /// Whether any was running, or ready to, at the last look.
    pub(super) is_awake: bool,
    /// Only this process and its own descendants count.
    root: Option<Pid>,
    last_sum: u64,
    rests_until: Option<Instant>,
}

impl Meter {
    pub(super) fn of(root: Pid) -> Self {
        Self { root: Some(root), ..Self::default() }
    }

    /// Their CPU time, with that of the children that they have reaped.
    pub(super) fn look(&mut self) -> Duration {
        let pids = self.root.map_or_else(descendants, |root| descendants_of(root, &[]));
        let all = Vec::from_iter(pids.into_iter().chain(self.root).filter_map(Usage::of));
        self.is_awake = all.iter().any(|one| one.is_awake);
        let sizes = || all.iter().map(|one| one.resident);
        self.peak = sizes().fold(self.peak, u64::max);
        let began = Instant::now();
        if sizes().sum::<u64>() > self.peak && self.rests_until.is_none_or(|end| began >= end) {
            let sum = all.iter().map(Usage::share).sum();
            // While a process forks or exits, a page is counted twice for an instant. So a sum must be seen twice.
            self.peak = self.peak.max(std::mem::replace(&mut self.last_sum, sum).min(sum));
            self.rests_until = Some(Instant::now() + began.elapsed() * REST_FACTOR);
        }
        all.iter().map(|one| one.cpu).sum()
    }
}

struct Usage {
    pid: Pid,
    cpu: Duration,
    resident: u64,
    is_awake: bool,
}

impl Usage {
    fn of(pid: Pid) -> Option<Self> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", pid.as_raw_nonzero())).ok()?;
        // The fields after the name, from the third on.
        let fields = stat.rsplit_once(')')?.1.split_whitespace();
        let is_awake = fields.clone().next() == Some("R");
        let fields: Vec<u64> = fields.map(|field| field.parse().unwrap_or(0)).collect();
        let ticks: u64 = fields.get(11..15)?.iter().sum();
        let seconds = ticks as f64 / rustix::param::clock_ticks_per_second() as f64;
        let resident = fields.get(21)? * rustix::param::page_size() as u64;
        Some(Self { pid, cpu: Duration::from_secs_f64(seconds), resident, is_awake })
    }

    /// Its resident bytes, with each page divided among the processes that have it, where the system tells.
    fn share(&self) -> u64 {
        let field = proc_field(&format!("/proc/{}/smaps_rollup", self.pid.as_raw_nonzero()), "Pss");
        let kibibytes = field.and_then(|text| text.trim_end_matches(" kB").parse::<u64>().ok());
        kibibytes.map_or(self.resident, |kibibytes| 1024 * kibibytes)
    }
}

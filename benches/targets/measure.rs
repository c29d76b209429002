//! Watching processes, and printing figures beside their targets.

use std::collections::HashMap;
use std::fmt::Debug;
use std::ops::RangeBounds;
use std::time::{Duration, Instant, SystemTime};

use rustix::param::clock_ticks_per_second;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::support::{Lab, Process, in_repository};

#[derive(Default)]
pub(crate) struct Sheet {
    pub(crate) missed: u32,
}

impl Sheet {
    pub(crate) fn note(&self, what: &str, value: f64) {
        println!("{}", line(what, value));
    }

    pub(crate) fn target(&mut self, what: &str, value: f64, wanted: impl RangeBounds<f64> + Debug) {
        let met = wanted.contains(&value);
        self.missed += u32::from(!met);
        println!("{}  {} {wanted:?}", line(what, value), if met { "meets" } else { "MISSES" });
    }
}

fn line(what: &str, value: f64) -> String {
    let whole = value.fract() == 0.0 || value >= 100.0;
    let digits = if whole { 0 } else { (2.0 - value.log10().floor()) as usize };
    format!("  {what:<64} {value:>9.digits$}")
}

pub(crate) fn shipped(name: &str) -> String {
    std::fs::read_to_string(in_repository(&format!("campaigns/{name}.toml"))).unwrap()
}

pub(crate) fn with_peers() -> String {
    format!("--solvers {}", in_repository("deploy/solvers.toml").display())
}

pub(crate) fn peak_megabytes(pid: i32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<f64>().ok()? * 1.024e-3)
}

/// Each worker takes a descriptor or two, and the usual soft limit is 1,024.
pub(crate) fn allow_descriptors() {
    let limit = getrlimit(Resource::Nofile);
    setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit }).unwrap();
}

/// The seconds for which a process has been running, and those for which it has been ready to run.
pub(crate) fn scheduled_seconds(pid: i32) -> Option<(f64, f64)> {
    let times = std::fs::read_to_string(format!("/proc/{pid}/schedstat")).ok()?;
    let mut seconds = times.split(' ').map(|nanos| Some(nanos.parse::<f64>().ok()? / 1e9));
    Some((seconds.next()??, seconds.next()??))
}

/// The CPU time of all the processes that this one has waited for.
fn ended_seconds() -> f64 {
    let stat = std::fs::read_to_string("/proc/self/stat").unwrap();
    let ticks = stat.rsplit_once(") ").unwrap().1.split(' ').skip(13).take(2);
    ticks.map(|ticks| ticks.parse::<f64>().unwrap()).sum::<f64>() / clock_ticks_per_second() as f64
}

pub(crate) struct Usage {
    pub(crate) seconds: f64,
    /// Of the process and all that it started.
    pub(crate) cpu_seconds: f64,
    /// The peaks of the process and of its children, added up.
    pub(crate) megabytes: f64,
    /// Moments since 1970, each with the seconds that had passed, and that the children had been busy.
    pub(crate) busy: Vec<[f64; 3]>,
}

/// Runs a shell command to its end. What it prints is discarded, unless it fails.
pub(crate) fn watch(lab: &Lab, command: &str) -> Usage {
    let before = ended_seconds();
    let (started, script) = (Instant::now(), format!("exec >/dev/null {command}"));
    let mut process = Process::start(lab.program("sh").args(["-c", &script]));
    let (mut peaks, mut children, mut busy) = (HashMap::new(), HashMap::new(), Vec::new());
    while !process.has_exited() {
        for pid in process.children().into_iter().chain([process.pid()]) {
            // A slot starts its peak afresh for each run.
            let peak: &mut f64 = peaks.entry(pid).or_default();
            *peak = peak.max(peak_megabytes(pid).unwrap_or(0.0));
            let busy = scheduled_seconds(pid).map(|(running, ready)| running + ready);
            children.extend(busy.filter(|_| pid != process.pid()).map(|s| (pid, s)));
        }
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
        busy.push([now, started.elapsed().as_secs_f64(), children.values().sum()]);
        std::thread::sleep((started.elapsed() / 100).min(Duration::from_millis(50)));
    }
    let (seconds, finished) = (started.elapsed().as_secs_f64(), process.wait());
    assert!(matches!(finished.code, Some(0 | 10 | 20)), "{command}: {finished:?}");
    Usage { seconds, cpu_seconds: ended_seconds() - before, megabytes: peaks.values().sum(), busy }
}

/// The middle one of three runs, by time.
pub(crate) fn typical(lab: &Lab, command: &str) -> Usage {
    let mut runs = [(); 3].map(|()| watch(lab, command));
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    let [_, middle, _] = runs;
    middle
}

/// Runs a campaign on two slots, in a new database.
pub(crate) fn study(text: &str, options: &str) -> (Lab, Usage) {
    let lab = Lab::new();
    lab.write("study.toml", text);
    let usage = watch(&lab, &format!("phaselab run study.toml --slots 2 {options}"));
    assert_eq!(lab.rows("SELECT DISTINCT error FROM results WHERE status = 'error'"), [""; 0]);
    assert_eq!(lab.number("SELECT COUNT(*) FROM disagreements"), 0.0);
    (lab, usage)
}

/// A solver's CPU seconds over a campaign.
pub(crate) fn cpu_seconds(lab: &Lab, solver: &str) -> f64 {
    lab.number(&format!("SELECT SUM(cpu_seconds) FROM results WHERE solver = '{solver}'"))
}

pub(crate) fn undecided(lab: &Lab) -> f64 {
    lab.number("SELECT SUM(undecided) FROM points")
}

//! Running a program under limits that hold for all the processes that it starts.
//!
//! The caller is a slot's child, which starts nothing else. It adopts orphans, so every process that
//! the program leaves behind stays among its descendants, where it is measured, killed and reaped.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::os::fd::OwnedFd;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use phaselab_proto::rpc::Limits;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, getpid, kill_process};

use super::spawn::spawn;
use crate::failure::is_overdue;
use crate::memory;

const LONGEST_PAUSE: Duration = Duration::from_millis(20);
const MAX_OUTPUT_BYTES: u64 = 256 << 20;
/// A program that uses no CPU for its whole time limit, and this long besides, has hung.
const HANG_MARGIN: Duration = Duration::from_secs(1);

pub(super) enum Ending {
    Exited(ExitStatus),
    Timeout,
    Memout,
    Stopped(&'static str),
}

pub(super) struct Run {
    pub(super) ending: Ending,
    pub(super) cpu: Duration,
    /// The most resident memory of its processes together, unless they ended before they could be seen.
    pub(super) peak_memory: Option<u64>,
    pub(super) stdout: Vec<u8>,
    pub(super) stderr: Vec<u8>,
    /// What it wrote to `{output}`.
    pub(super) answer: Vec<u8>,
}

impl Run {
    /// The ends of its output and of its complaints, to quote in an error. The cause may be in either.
    pub(super) fn last_words(&self) -> String {
        let end = |(text, bytes): (&Vec<u8>, usize)| {
            let text = text.trim_ascii();
            let end = String::from_utf8_lossy(&text[text.len().saturating_sub(bytes)..]);
            let whole_lines = end.split_once('\n').filter(|_| bytes < text.len());
            Some(whole_lines.map_or(&*end, |(_, rest)| rest).to_string())
                .filter(|end| !end.is_empty())
        };
        let words: Vec<String> =
            [(&self.stdout, 300), (&self.stderr, 1000)].into_iter().filter_map(end).collect();
        if words.is_empty() { String::new() } else { format!(": {}", words.join("\n")) }
    }
}

/// Runs `command` in `folder`, with these files for its input and for `{output}`. The run began at
/// `started`, and has `spent` some CPU time already.
pub(super) fn run(
    command: &[String],
    folder: &Path,
    (stdin, answer): (Option<&Path>, Option<&Path>),
    limits: Limits,
    (started, spent): (Instant, Duration),
    abandon: &dyn Fn() -> bool,
) -> io::Result<Run> {
    let streams = [stream()?, stream()?];
    let stdin = File::open(stdin.unwrap_or(Path::new("/dev/null")))?;
    let (pid, mut reaped) =
        (spawn(command, folder, [&stdin, &streams[0], &streams[1]])?, Reaped::default());
    let exit = exit_signal(pid);

    let limit = Duration::from_millis(limits.timeout_ms);
    let (mut pause, mut stalled, mut last_cpu, mut seen_memory) =
        (Duration::from_millis(2), Duration::ZERO, Duration::ZERO, 0);
    let ending = loop {
        let mut ready = Vec::from_iter(exit.iter().map(|exit| PollFd::new(exit, PollFlags::IN)));
        let _ = poll(&mut ready, Timespec::try_from(pause).ok().as_ref());
        let outputs = streams.iter().map(File::metadata).chain(answer.map(Path::metadata));
        if outputs.flatten().any(|file| file.len() > MAX_OUTPUT_BYTES) {
            break Ending::Stopped("it printed more than 256 MiB");
        } else if let Ok(Some(status)) = reaped.wait(pid.as_raw_pid(), libc::WNOHANG) {
            break Ending::Exited(status);
        }
        let (cpu, memory) = descendants()
            .into_iter()
            .filter_map(usage)
            .fold((spent, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
        stalled = if std::mem::replace(&mut last_cpu, cpu) == cpu {
            stalled + pause
        } else {
            Duration::ZERO
        };
        (pause, seen_memory) = (LONGEST_PAUSE.min(pause * 2), seen_memory.max(memory));
        if limits.memory_bytes.is_some_and(|limit| memory > limit) {
            break Ending::Memout;
        } else if cpu >= limit
            || stalled > limit + HANG_MARGIN
            || is_overdue(limits, started.elapsed())
        {
            break Ending::Timeout;
        } else if abandon() {
            break Ending::Stopped("the worker is stopping");
        }
    };
    if !matches!(ending, Ending::Exited(_)) {
        let _ = kill_process(pid, Signal::KILL);
    }
    // Each death can orphan more, so go on until there is nothing left to wait for.
    let mut flags = libc::WNOHANG;
    while !reaped.wait(-1, flags).is_err_and(|error| error.kind() != io::ErrorKind::Interrupted) {
        descendants().into_iter().for_each(|pid| _ = kill_process(pid, Signal::KILL));
        flags = 0;
    }
    let fits = |file: fs::Metadata| file.is_file() && file.len() <= MAX_OUTPUT_BYTES;
    let answer = answer.filter(|path| path.metadata().is_ok_and(fits));
    let answer = answer.and_then(|path| fs::read(path).ok()).unwrap_or_default();
    let [stdout, stderr] = streams.map(|mut file| {
        let mut text = Vec::new();
        if file.metadata().is_ok_and(fits) {
            let _ = file.rewind().and_then(|()| file.read_to_end(&mut text));
        }
        text
    });
    // The system's own peak for a process counts what this one held when it started that.
    let own_peak = (reaped.peak > memory::resident()).then_some(reaped.peak);
    let peak_memory = own_peak.max(Some(seen_memory)).filter(|&bytes| bytes > 0);
    Ok(Run { ending, cpu: spent + reaped.cpu, peak_memory, stdout, stderr, answer })
}

/// What the children that have been waited for have used, with theirs.
#[derive(Default)]
struct Reaped {
    cpu: Duration,
    peak: u64,
}

impl Reaped {
    fn wait(&mut self, pid: i32, flags: i32) -> io::Result<Option<ExitStatus>> {
        // SAFETY: all zeros is a valid `rusage`.
        let (mut status, mut usage): (i32, libc::rusage) = (0, unsafe { std::mem::zeroed() });
        // SAFETY: the call writes only to those two.
        match unsafe { libc::wait4(pid, &mut status, flags, &mut usage) } {
            ..0 => return Err(io::Error::last_os_error()),
            0 => return Ok(None),
            _ => {}
        }
        for time in [usage.ru_utime, usage.ru_stime] {
            self.cpu += Duration::from_secs(time.tv_sec as u64)
                + Duration::from_micros(time.tv_usec as u64);
        }
        self.peak = self.peak.max(1024 * usage.ru_maxrss as u64);
        Ok(Some(ExitStatus::from_raw(status)))
    }
}

/// A nameless file for what a program prints. One on a disk would cost a quick program a fifth of its speed.
fn stream() -> io::Result<File> {
    #[cfg(target_os = "linux")]
    return Ok(rustix::fs::memfd_create("output", rustix::fs::MemfdFlags::CLOEXEC)?.into());
    #[cfg(not(target_os = "linux"))]
    tempfile::tempfile()
}

/// A descriptor that is ready once the child has exited, where the system has such.
fn exit_signal(_child: Pid) -> Option<OwnedFd> {
    #[cfg(target_os = "linux")]
    return rustix::process::pidfd_open(_child, rustix::process::PidfdFlags::empty()).ok();
    #[cfg(not(target_os = "linux"))]
    None
}

fn descendants() -> Vec<Pid> {
    let (mut all, mut next) = (vec![getpid()], 0);
    while let Some(pid) = all.get(next) {
        for thread in fs::read_dir(format!("/proc/{}/task", pid.as_raw_nonzero()))
            .into_iter()
            .flatten()
            .flatten()
        {
            let children = fs::read_to_string(thread.path().join("children")).unwrap_or_default();
            all.extend(
                children
                    .split_whitespace()
                    .filter_map(|number| Pid::from_raw(number.parse().ok()?)),
            );
        }
        next += 1;
    }
    all.split_off(1)
}

/// A process's CPU time, with that of the children it has reaped, and its resident bytes.
fn usage(pid: Pid) -> Option<(Duration, u64)> {
    let stat = fs::read_to_string(format!("/proc/{}/stat", pid.as_raw_nonzero())).ok()?;
    // The fields after the name, from the third on.
    let fields: Vec<u64> = stat
        .rsplit_once(')')?
        .1
        .split_whitespace()
        .map(|field| field.parse().unwrap_or(0))
        .collect();
    let ticks: u64 = fields.get(11..15)?.iter().sum();
    Some((
        Duration::from_secs_f64(ticks as f64 / rustix::param::clock_ticks_per_second() as f64),
        fields.get(21)? * rustix::param::page_size() as u64,
    ))
}

//! Running a program under limits that hold for all the processes that it starts.
//!
//! The caller is a slot's child, which starts nothing else but Python interpreters. It adopts orphans, so every
//! process that the program leaves behind stays among its descendants, where it is measured, killed and reaped.

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use phaselab_proto::rpc::Limits;
use rustix::process::{Pid, Signal, kill_process};

use super::python::resident_pids;
use super::spawn::spawn;
use super::streams::{self, Stream};
use super::usage::{Meter, descendants};
use crate::failure::is_overdue;
use crate::memory;

const FIRST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);
pub(super) const MAX_OUTPUT_BYTES: u64 = 256 << 20;
const FLOOD: &str = "it printed more than 256 MiB";
/// What a program leaves behind is killed once its output is closed or has been quiet this long, or after the second.
const QUIET: Duration = Duration::from_secs(1);
const LONGEST_GRACE: Duration = Duration::from_secs(5);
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
        let ends = [ending_of(&self.stdout, 300), ending_of(&self.stderr, 1000)];
        let words: Vec<String> = ends.into_iter().flatten().collect();
        if words.is_empty() { String::new() } else { format!(": {}", words.join("\n")) }
    }
}

/// The last lines that fit in so many bytes, if there are any.
pub(super) fn ending_of(text: &[u8], bytes: usize) -> Option<String> {
    let text = text.trim_ascii();
    let end = String::from_utf8_lossy(&text[text.len().saturating_sub(bytes)..]);
    let whole_lines = end.split_once('\n').filter(|_| bytes < text.len());
    Some(whole_lines.map_or(&*end, |(_, rest)| rest).to_string()).filter(|end| !end.is_empty())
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
    let [(stdout, their_stdout), (stderr, their_stderr)] = [Stream::new()?, Stream::new()?];
    let stdin = File::open(stdin.unwrap_or(Path::new("/dev/null")))?;
    let pid = spawn(command, folder, [stdin.as_fd(), their_stdout.as_fd(), their_stderr.as_fd()])?;
    drop((their_stdout, their_stderr));
    let (mut streams, exit) = ([stdout, stderr], exit_signal(pid));
    let (mut reaped, mut meter) = (Reaped::default(), Meter::default());
    let is_flooding = |streams: &[Stream]| {
        let printed = streams.iter().map(|stream| stream.text.len() as u64);
        let written = answer.and_then(|path| path.metadata().ok()).map(|file| file.len());
        printed.chain(written).any(|bytes| bytes > MAX_OUTPUT_BYTES)
    };

    // A quick program's output fits in the pipes, and need not wake this process.
    streams::wait(&[], exit.as_ref(), FIRST_PAUSE);
    let (limit, mut pause) = (Duration::from_millis(limits.timeout_ms), FIRST_PAUSE);
    let (mut next_look, mut stalled, mut last_cpu) =
        (Instant::now(), Duration::ZERO, Duration::ZERO);
    let mut ending = loop {
        let status = reaped.wait(pid.as_raw_pid(), libc::WNOHANG);
        streams.iter_mut().for_each(|stream| _ = stream.drain());
        if is_flooding(&streams) {
            break Ending::Stopped(FLOOD);
        } else if let Some(status) = status? {
            break Ending::Exited(status);
        } else if Instant::now() >= next_look {
            let cpu = spent + reaped.cpu + meter.look();
            let has_moved = std::mem::replace(&mut last_cpu, cpu) != cpu;
            stalled = if has_moved { Duration::ZERO } else { stalled + pause };
            pause = LONGEST_PAUSE.min(pause * 2);
            next_look = Instant::now() + pause;
            let has_hung = stalled > limit + HANG_MARGIN;
            if limits.memory_bytes.is_some_and(|limit| meter.peak > limit) {
                break Ending::Memout;
            } else if cpu >= limit || has_hung || is_overdue(limits, started.elapsed()) {
                break Ending::Timeout;
            } else if abandon() {
                break Ending::Stopped("the worker is stopping");
            }
        }
        streams::wait(&streams, exit.as_ref(), next_look.saturating_duration_since(Instant::now()));
    };
    let mut cpu_at_exit = Duration::MAX;
    if matches!(ending, Ending::Exited(_)) && streams.iter().any(Stream::is_open) {
        cpu_at_exit = reaped.cpu + meter.look();
        let wall = limits.wall_timeout_ms.map_or(Duration::MAX, Duration::from_millis);
        let end = Instant::now() + LONGEST_GRACE.min(wall.saturating_sub(started.elapsed()) / 2);
        hear_out(&mut streams, end, &|streams| is_flooding(streams) || abandon());
        if is_flooding(&streams) {
            ending = Ending::Stopped(FLOOD);
        }
    }
    if !reaped.has_any {
        let _ = kill_process(pid, Signal::KILL);
    }
    // Each death can orphan more, so go on until there is nothing left to wait for.
    let mut flags = libc::WNOHANG;
    while !reaped.wait(-1, flags).is_err_and(|error| error.kind() != io::ErrorKind::Interrupted) {
        let left = descendants();
        if left.is_empty() && !resident_pids().is_empty() {
            break;
        }
        left.into_iter().for_each(|pid| _ = kill_process(pid, Signal::KILL));
        flags = 0;
    }
    let fits = |file: fs::Metadata| file.is_file() && file.len() <= MAX_OUTPUT_BYTES;
    let answer = answer.filter(|path| path.metadata().is_ok_and(fits));
    let answer = answer.and_then(|path| fs::read(path).ok()).unwrap_or_default();
    let [stdout, stderr] = streams.map(|mut stream| {
        stream.drain();
        Some(stream.text).filter(|text| text.len() as u64 <= MAX_OUTPUT_BYTES).unwrap_or_default()
    });
    // The system's own peak for a process counts what this one held when it started that.
    let own_peak = (reaped.peak > memory::resident()).then_some(reaped.peak);
    let peak_memory = own_peak.max(Some(meter.peak)).filter(|&bytes| bytes > 0);
    let cpu = spent + reaped.cpu.min(cpu_at_exit);
    Ok(Run { ending, cpu, peak_memory, stdout, stderr, answer })
}

/// Reads on after a program has exited, since a helper such as `tee` may still hold the end of its output.
fn hear_out(streams: &mut [Stream], end: Instant, should_stop: &dyn Fn(&[Stream]) -> bool) {
    let mut heard = Instant::now();
    while streams.iter().any(Stream::is_open)
        && Instant::now() < end.min(heard + QUIET)
        && !should_stop(streams)
    {
        streams::wait(streams, None, LONGEST_PAUSE);
        if streams.iter_mut().map(Stream::drain).filter(|&has_news| has_news).count() > 0 {
            heard = Instant::now();
        }
    }
}

/// What the children that have been waited for have used, with theirs.
#[derive(Default)]
struct Reaped {
    cpu: Duration,
    peak: u64,
    has_any: bool,
}

impl Reaped {
    fn wait(&mut self, pid: i32, flags: i32) -> io::Result<Option<ExitStatus>> {
        // SAFETY: all zeros is a valid `rusage`.
        let (mut status, mut usage): (i32, libc::rusage) = (0, unsafe { std::mem::zeroed() });
        // SAFETY: the call writes only to those two.
        match unsafe { libc::wait4(pid, &mut status, flags, &mut usage) } {
            ..0 => return Err(io::Error::last_os_error()),
            0 => return Ok(None),
            _ => self.has_any = true,
        }
        for time in [usage.ru_utime, usage.ru_stime] {
            self.cpu += Duration::from_secs(time.tv_sec as u64)
                + Duration::from_micros(time.tv_usec as u64);
        }
        self.peak = self.peak.max(1024 * usage.ru_maxrss as u64);
        Ok(Some(ExitStatus::from_raw(status)))
    }
}

/// A descriptor that is ready once the child has exited, where the system has such.
fn exit_signal(_child: Pid) -> Option<OwnedFd> {
    #[cfg(target_os = "linux")]
    return rustix::process::pidfd_open(_child, rustix::process::PidfdFlags::empty()).ok();
    #[cfg(not(target_os = "linux"))]
    None
}

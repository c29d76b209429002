//! Running a program under limits that hold for all the processes that it starts.
//!
//! The caller is a slot's child, which starts nothing else. It adopts orphans, so every process that
//! the program leaves behind stays among its descendants, where it is measured, killed and reaped.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use phaselab_proto::rpc::Limits;
use rustix::process::{Pid, Signal, WaitOptions, getpid, kill_process, wait};

use super::{INPUT, OUTPUT};
use crate::failure::is_overdue;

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
    pub(super) stdout: String,
    stderr: String,
    /// What it wrote to `{output}`.
    pub(super) answer: String,
}

impl Run {
    /// The ends of its output and of its complaints, to quote in an error. The cause may be in either.
    pub(super) fn last_words(&self) -> String {
        let end = |(text, bytes): (&String, usize)| {
            let text = text.trim();
            let end = &text[text.floor_char_boundary(text.len().saturating_sub(bytes))..];
            let whole_lines = end.split_once('\n').filter(|_| end.len() < text.len());
            Some(whole_lines.map_or(end, |(_, rest)| rest).to_string())
                .filter(|end| !end.is_empty())
        };
        let words: Vec<String> =
            [(&self.stdout, 300), (&self.stderr, 1000)].into_iter().filter_map(end).collect();
        if words.is_empty() { String::new() } else { format!(": {}", words.join("\n")) }
    }
}

/// Runs `command` beside `input`. The run began at `started`, and has `spent` some CPU time already.
pub(super) fn run(
    command: &[String],
    input: &Path,
    limits: Limits,
    (started, spent): (Instant, Duration),
    abandon: impl Fn() -> bool,
) -> io::Result<Run> {
    let outputs = ["stdout", "stderr", "answer"].map(|name| input.with_file_name(name));
    let mut program = Command::new(&command[0]);
    let fill = |argument: &String| {
        let parts =
            argument.split(INPUT).map(|part| part.replace(OUTPUT, &outputs[2].to_string_lossy()));
        parts.collect::<Vec<_>>().join(&input.to_string_lossy())
    };
    program.args(command[1..].iter().map(fill));
    program.stdin(if command.iter().any(|argument| argument.contains(INPUT)) {
        Stdio::null()
    } else {
        File::open(input)?.into()
    });
    program
        .stdout(File::create(&outputs[0])?)
        .stderr(File::create(&outputs[1])?)
        .current_dir(input.parent().unwrap_or(input));
    prepare_to_supervise(&mut program)?;
    let before = reaped_time();
    let mut child = program.spawn()?;

    let limit = Duration::from_millis(limits.timeout_ms);
    let (mut pause, mut stalled, mut last_cpu) =
        (Duration::from_micros(500), Duration::ZERO, Duration::ZERO);
    let ending = loop {
        std::thread::sleep(pause);
        if let Ok(Some(status)) = child.try_wait() {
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
        pause = LONGEST_PAUSE.min(pause * 2);
        if limits.memory_bytes.is_some_and(|limit| memory > limit) {
            break Ending::Memout;
        } else if cpu >= limit
            || stalled > limit + HANG_MARGIN
            || is_overdue(limits, started.elapsed())
        {
            break Ending::Timeout;
        } else if outputs
            .iter()
            .any(|path| path.metadata().is_ok_and(|file| file.len() > MAX_OUTPUT_BYTES))
        {
            break Ending::Stopped("it printed more than 256 MiB");
        } else if abandon() {
            break Ending::Stopped("the worker is stopping");
        }
    };
    if !matches!(ending, Ending::Exited(_)) {
        let _ = child.kill();
    }
    // Each death can orphan more, so go on until there is nothing left to wait for.
    loop {
        descendants().into_iter().for_each(|pid| _ = kill_process(pid, Signal::KILL));
        if wait(WaitOptions::empty()).is_err_and(|error| error != rustix::io::Errno::INTR) {
            break;
        }
    }
    let [stdout, stderr, answer] = outputs.map(|path| {
        if matches!(ending, Ending::Exited(_)) {
            String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into()
        } else {
            String::new()
        }
    });
    Ok(Run { ending, cpu: spent + reaped_time().saturating_sub(before), stdout, stderr, answer })
}

#[cfg(target_os = "linux")]
fn prepare_to_supervise(program: &mut Command) -> io::Result<()> {
    rustix::process::set_child_subreaper(Some(getpid()))?;
    let prepare = || {
        // A signal that this process ignores would stay ignored, and the program could not stop its own.
        for signal in 1..32 {
            // SAFETY: this installs no handler.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        Ok(rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?)
    };
    // SAFETY: the closure only makes system calls, and allocates nothing.
    unsafe { program.pre_exec(prepare) };
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn prepare_to_supervise(_: &mut Command) -> io::Result<()> {
    Err(io::Error::other("limits on external solvers can be enforced only on Linux"))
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

/// The CPU time of all the children that this process has reaped.
fn reaped_time() -> Duration {
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime]
        .iter()
        .map(|time| {
            Duration::from_secs(time.tv_sec as u64) + Duration::from_micros(time.tv_usec as u64)
        })
        .sum()
}

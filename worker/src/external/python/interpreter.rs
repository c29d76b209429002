//! A Python interpreter that has imported a generator, and calls it on request. `phaselab_host.py` is the other end.

use std::io::{self, Write};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::external::External;
use crate::external::process::{MAX_OUTPUT_BYTES, ending_of};
use crate::external::streams::{self, Stream};
use crate::external::usage::{Meter, descendants_of};
use crate::inheritance::start_afresh;

/// They travel with the worker, so the interpreter needs nothing installed.
const MODULES: [(&str, &str); 3] = [
    ("phaselab_formulas", include_str!("phaselab_formulas.py")),
    ("phaselab_fingerprint", include_str!("phaselab_fingerprint.py")),
    ("phaselab_host", include_str!("phaselab_host.py")),
];
/// The current folder leaves the path until those are loaded, in case it has a `json.py`.
const BOOT: &str = "import sys
sys.path[:] = filter(None, sys.path)
import json
for name, text in json.loads(sys.stdin.buffer.readline()):
    module = sys.modules[name] = type(sys)(name)
    exec(compile(text, f'<{name}>', 'exec'), vars(module))
module.serve()";
/// The slots fill the machine already.
const THREAD_COUNTS: [&str; 3] = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"];

/// A reply's letter and its length.
const PREFIX: usize = 9;
const PAUSE: Duration = Duration::from_millis(20);
const LAST_WORDS_BYTES: usize = 2000;
/// Imports from a cluster's busy file system can take minutes.
const IMPORT_LIMITS: Allowance = Allowance { time: Duration::from_secs(600), bytes: u64::MAX };

#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// Running or asleep, but not waiting for a CPU.
    pub(super) time: Duration,
    pub(super) bytes: u64,
}

pub(super) enum Reply {
    Description(Vec<u8>),
    Clauses(Vec<u8>),
    Text(Vec<u8>),
    /// An exception's traceback.
    Failure(String),
}

pub(super) struct Interpreter {
    child: Child,
    requests: UnixStream,
    /// Its replies, and the end of its standard error.
    streams: [Stream; 2],
    weighed_at: Instant,
}

impl Interpreter {
    /// With the function's description, as JSON.
    pub(super) fn start(
        generator: &External,
        abandon: &dyn Fn() -> bool,
    ) -> Result<(Self, Vec<u8>), String> {
        let mut new = Self::spawn(generator)
            .map_err(|error| format!("cannot start {}: {error}", generator.command[0]))?;
        match new.ask(&serde_json::json!(MODULES), IMPORT_LIMITS, abandon) {
            Ok(Reply::Description(json)) => Ok((new, json)),
            Ok(Reply::Failure(traceback)) => Err(format!("importing it failed:\n{traceback}")),
            Ok(_) => Err("its interpreter has answered another question".into()),
            Err(cause) => Err(format!("while importing it, Python {cause}")),
        }
    }

    fn spawn(generator: &External) -> io::Result<Self> {
        let ((requests, theirs), (complaints, stderr)) = (UnixStream::pair()?, Stream::new()?);
        let streams = [Stream::over(requests.try_clone()?.into())?, complaints];
        let mut command = Command::new(&generator.command[0]);
        command.args(["-c", BOOT, &generator.command[1]]);
        command.current_dir(generator.folder.as_deref().unwrap_or("."));
        command.stdin(std::os::fd::OwnedFd::from(theirs)).stdout(Stdio::null()).stderr(stderr);
        // Otherwise a set of strings has another order in each interpreter.
        command.env("PYTHONHASHSEED", "0");
        let unset = THREAD_COUNTS.into_iter().filter(|name| std::env::var_os(name).is_none());
        command.envs(unset.map(|name| (name, "1")));
        // SAFETY: the function is fit to run between `fork` and `exec`.
        let child = unsafe { command.pre_exec(start_afresh) }.spawn()?;
        Ok(Self { child, requests, streams, weighed_at: Instant::now() })
    }

    pub(super) fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    /// Whether it can take another call. One that has leaked half its memory is replaced before a run is blamed.
    pub(super) fn is_fit(&mut self, allowance: Allowance) -> bool {
        let mut meter = Meter::of(self.pid());
        if self.weighed_at.elapsed() > 10 * PAUSE {
            meter.look();
            self.weighed_at = Instant::now();
        }
        meter.peak <= allowance.bytes.max(1 << 30) / 2 && self.is_alive()
    }

    /// The error ends a sentence about the generator, and the interpreter is then of no more use.
    pub(super) fn ask(
        &mut self,
        request: &serde_json::Value,
        allowance: Allowance,
        abandon: &dyn Fn() -> bool,
    ) -> Result<Reply, String> {
        self.streams[1].text.clear();
        // If this fails it has died, which the wait finds out.
        let _ = self.requests.write_all(format!("{request}\n").as_bytes());
        let (mut meter, mut looked_at) = (Meter::of(self.pid()), Instant::now());
        let (mut first_cpu, mut asleep) = (None, Duration::ZERO);
        loop {
            streams::wait(&self.streams, None, PAUSE);
            self.listen();
            if let Some(reply) = self.take_reply()? {
                return Ok(reply);
            } else if looked_at.elapsed() < PAUSE {
                continue;
            } else if !self.is_alive() {
                let status = self.child.wait().map_or("?".into(), |status| status.to_string());
                return Err(format!("died with {status}{}", self.last_words()));
            }
            let cpu = meter.look();
            // A longer gap means that this process was stopped too.
            asleep += looked_at.elapsed().min(2 * PAUSE) * u32::from(!meter.is_awake);
            looked_at = Instant::now();
            if abandon() {
                return Err("was stopped: the worker is stopping".into());
            } else if meter.peak > allowance.bytes {
                let bytes = allowance.bytes;
                return Err(format!("took more than its {bytes} bytes; give it a larger `memory`"));
            } else if cpu.saturating_sub(*first_cpu.get_or_insert(cpu)) + asleep > allowance.time {
                let (seconds, place) = (allowance.time.as_secs_f64(), self.whereabouts());
                return Err(format!(
                    "took more than its {seconds} s; give it a larger `timeout`{place}"
                ));
            }
        }
    }

    fn listen(&mut self) {
        self.streams.iter_mut().for_each(|stream| _ = stream.drain());
        let complaints = &mut self.streams[1].text;
        complaints.drain(..complaints.len().saturating_sub(2 * LAST_WORDS_BYTES));
    }

    fn take_reply(&mut self) -> Result<Option<Reply>, String> {
        let received = &mut self.streams[0].text;
        let Some(&[letter, ref length @ ..]) = received.first_chunk::<PREFIX>() else {
            return Ok(None);
        };
        let length = u64::from_le_bytes(*length);
        if length > MAX_OUTPUT_BYTES {
            return Err("returned more than 256 MiB".into());
        } else if received.len() < PREFIX + length as usize {
            return Ok(None);
        }
        let content = std::mem::take(received).split_off(PREFIX);
        match letter {
            b'D' => Ok(Some(Reply::Description(content))),
            b'C' => Ok(Some(Reply::Clauses(content))),
            b'T' => Ok(Some(Reply::Text(content))),
            b'F' => Ok(Some(Reply::Failure(String::from_utf8_lossy(&content).into()))),
            _ => Err("wrote to a descriptor that is not its own".into()),
        }
    }

    /// Has it print its stack.
    fn whereabouts(&mut self) -> String {
        self.streams[1].text.clear();
        let _ = kill_process(self.pid(), Signal::URG);
        std::thread::sleep(5 * PAUSE);
        self.last_words()
    }

    fn last_words(&mut self) -> String {
        self.listen();
        // A thread's address would make every error unlike the rest.
        let is_telling = |line: &&str| !line.contains("hread 0x") && !line.contains("<phaselab_");
        let words = ending_of(&self.streams[1].text, LAST_WORDS_BYTES);
        let lines = words.iter().flat_map(|words| words.lines()).filter(is_telling);
        lines.map(|line| format!("\n{line}")).collect()
    }
}

impl Drop for Interpreter {
    fn drop(&mut self) {
        if self.is_alive() {
            let helpers = descendants_of(self.pid(), &[]);
            let _ = self.child.kill();
            helpers.into_iter().for_each(|pid| _ = kill_process(pid, Signal::KILL));
            let _ = self.child.wait();
        }
    }
}

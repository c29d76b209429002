//! A slot's hold on its child process.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use crate::Config;
use crate::board::Turn;
use crate::instances::Ticket;
use crate::wire::{self, Reply, Request};

/// How often a waiting slot looks whether its run is still wanted.
const POLL: Duration = Duration::from_millis(100);
/// How long a child may take to say that it is ready.
const START_TIME: Duration = Duration::from_secs(60);

/// A child, which leads a process group that also holds any external solver that it starts.
pub(crate) struct Process {
    child: Child,
    socket: UnixStream,
    pub(crate) memory_limit: Option<u64>,
    /// The hashes of the files that it holds.
    pub(crate) files: Vec<String>,
    stopped: bool,
}

/// The first path stays the running build even after an upgrade has replaced the file. An empty root has no `/proc`.
fn own_program() -> io::Result<PathBuf> {
    match Path::new("/proc/self/exe") {
        running if running.exists() => Ok(running.into()),
        _ => std::env::current_exe()
            .or_else(|error| std::env::args_os().next().map(PathBuf::from).ok_or(error)),
    }
}

impl Process {
    /// A child that is ready for work, so that any later death has to do with a run.
    pub(crate) fn start(
        config: &Config,
        memory_limit: Option<u64>,
        abandon: impl Fn() -> bool,
    ) -> Result<Self, String> {
        let process = Self::spawn(config, memory_limit).map_err(|error| error.to_string())?;
        let began = Instant::now();
        match wire::receive::<Reply>(&process.socket, || abandon() || began.elapsed() > START_TIME)
        {
            Ok(Some(ready)) if ready.release == wire::RELEASE => Ok(process),
            Ok(Some(_)) => Err(format!("its program is not of this release, {}", wire::RELEASE)),
            Ok(None) => Err(format!("it was not ready after {} s", began.elapsed().as_secs())),
            Err(_) => Err(format!("it ended at once, with {}", process.cause_of_death())),
        }
    }

    fn spawn(config: &Config, memory_limit: Option<u64>) -> io::Result<Self> {
        let (socket, theirs) = UnixStream::pair()?;
        socket.set_read_timeout(Some(POLL))?;
        let mut command;
        if let Some((program, arguments)) = config.program.split_first() {
            command = Command::new(program);
            command.args(arguments);
        } else {
            command = Command::new(own_program()?);
            command.arg0("phaselab");
        }
        command
            .arg(config.slot_argument)
            .process_group(0)
            .stdin(OwnedFd::from(theirs))
            .stdout(
                File::options()
                    .write(true)
                    .open("/dev/null")
                    .map_or_else(|_| Stdio::inherit(), Stdio::from),
            )
            .stderr(Stdio::piped());
        Ok(Self {
            child: command.spawn()?,
            socket,
            memory_limit,
            files: Vec::new(),
            stopped: false,
        })
    }

    /// Sends a request that has one reply, and waits for that until `abandon` says otherwise.
    pub(crate) fn ask(
        &self,
        request: &Request,
        abandon: impl Fn() -> bool,
    ) -> io::Result<Option<Reply>> {
        wire::send(&self.socket, request)?;
        wire::receive(&self.socket, abandon)
    }

    /// Sends a request, and returns its final reply unless the turn is aborted first. Meanwhile it delivers
    /// any instance that is generated, and the news that its generator is unchanged.
    pub(crate) fn exchange(
        &self,
        request: &Request,
        turn: &mut Turn<'_>,
        ticket: &mut Option<Ticket<'_>>,
        inquiry: &mut Option<Ticket<'_>>,
    ) -> io::Result<Option<Reply>> {
        wire::send(&self.socket, request)?;
        loop {
            match wire::receive(&self.socket, || turn.assignment.is_aborted())? {
                Some(Reply { text: Some(text), .. }) => {
                    _ = ticket.take().map(|ticket| ticket.deliver(text))
                }
                Some(Reply { vouched: true, .. }) => _ = inquiry.take().map(Ticket::vouch),
                Some(Reply { outcomes, busy: true, .. }) => turn.finish(outcomes, 1),
                reply => return Ok(reply),
            }
        }
    }

    /// Hangs up, which the child takes as the word to clean up and exit; then ends whatever is left.
    fn stop(&mut self) {
        if std::mem::replace(&mut self.stopped, true) {
            return;
        }
        let _ = self.socket.shutdown(std::net::Shutdown::Both);
        let (pid, deadline) =
            (Pid::from_child(&self.child), Instant::now() + Duration::from_secs(1));
        // The child is not reaped before the signal is sent, so its number cannot have been reused.
        let exited = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        while matches!(waitid(WaitId::Pid(pid), exited), Ok(None)) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        let _ = kill_process_group(pid, Signal::KILL);
        let _ = self.child.wait();
    }

    pub(crate) fn cause_of_death(mut self) -> String {
        self.stop();
        let mut last_words = Vec::new();
        let _ =
            self.child.stderr.take().map(|stderr| stderr.take(2000).read_to_end(&mut last_words));
        let status =
            self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
        let hint = if status.contains("SIGKILL") {
            ", perhaps for lack of memory; set `memory` in the campaign"
        } else {
            ""
        };
        format!("{status}{hint} {}", String::from_utf8_lossy(&last_words)).trim().into()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
    }
}

//! Asking a program for its version, within limits.

use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use super::streams::{self, Stream};
use crate::inheritance::{start_afresh, withhold_descriptors};

const TIME: Duration = Duration::from_secs(20);
const MAX_BYTES: usize = 1 << 20;
const POLL: Duration = Duration::from_millis(2);
/// How long a helper that the command leaves behind may take to pass the first line on.
const GRACE: Duration = Duration::from_secs(1);

/// The start of the first line that the command prints. None of its process group outlives it.
pub(super) fn ask(command: &[String], folder: &Path) -> Result<String, String> {
    let text = match output(command, folder) {
        Ok(text) => text,
        Err(error) => Err(format!("cannot be run: {error}")),
    };
    let text = text.map_err(|cause| format!("the command for its version {cause}"))?;
    let text = String::from_utf8_lossy(&text);
    let line = text.lines().next().unwrap_or_default();
    Ok(line.chars().filter(|c| !c.is_control()).take(60).collect())
}

fn output(words: &[String], folder: &Path) -> io::Result<Result<Vec<u8>, String>> {
    withhold_descriptors();
    let ((mut stream, writer), mut command) = (Stream::new()?, Command::new(&words[0]));
    command.args(&words[1..]).current_dir(folder).process_group(0);
    command.stdin(Stdio::null()).stdout(writer).stderr(Stdio::null());
    // SAFETY: the function is fit to run between `fork` and `exec`.
    let mut child = unsafe { command.pre_exec(start_afresh) }.spawn()?;
    drop(command);
    let (pid, began, mut ended) = (Pid::from_child(&child), Instant::now(), None::<Instant>);
    // It is reaped only after the signal, so that its number cannot have been reused.
    let exited = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    let fault = loop {
        streams::wait(std::slice::from_ref(&stream), None, POLL);
        if !matches!(waitid(WaitId::Pid(pid), exited), Ok(None)) {
            ended.get_or_insert_with(Instant::now);
        }
        stream.drain();
        let has_line = !stream.is_open() || stream.text.contains(&b'\n');
        if stream.text.len() > MAX_BYTES {
            break Some("prints more than 1 MiB".into());
        } else if ended.is_some_and(|ended| has_line || ended.elapsed() > GRACE) {
            break None;
        } else if began.elapsed() > TIME {
            break Some(format!("takes more than {} s", TIME.as_secs()));
        }
    };
    let _ = kill_process_group(pid, Signal::KILL);
    let status = child.wait()?;
    let fault = fault.or_else(|| (!status.success()).then(|| format!("fails with {status}")));
    Ok(fault.map_or(Ok(stream.text), Err))
}

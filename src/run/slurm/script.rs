//! The batch script, and what lets a restarted `run` keep the jobs that are still queued.
//!
//! Slurm copies a script when it is submitted, and a restarted `run` has another port. So each script first looks in
//! the jobs' folder for a newer command.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::Context;

use super::commands::log_pattern;
use crate::draft::Draft;
use crate::quoting::shell_word;

const NEWER: &str = "restarted.sh";
/// What the jobs were asked for with.
const REQUEST: &str = "request";

/// A name may be any bytes, and `sbatch` refuses a script with some of them.
fn word(text: &OsStr) -> String {
    if let Some(text) = text.to_str().filter(|text| !text.contains(char::is_control)) {
        return shell_word(text);
    }
    let octal: String = text.as_bytes().iter().map(|byte| format!("\\{byte:03o}")).collect();
    format!("\"$(printf '{octal}')\"")
}

fn line(command: &[OsString]) -> String {
    format!("exec {}\n", Vec::from_iter(command.iter().map(|part| word(part))).join(" "))
}

pub(super) fn text(folder: &Path, command: &[OsString]) -> String {
    let (newer, line) = (word(folder.join(NEWER).as_os_str()), line(command));
    let own_log = match log_pattern(folder) {
        Some(_) => String::new(),
        None => format!(
            "exec >>{}/\"${{SLURM_ARRAY_JOB_ID}}_$SLURM_ARRAY_TASK_ID.log\" 2>&1\n",
            word(folder.as_os_str())
        ),
    };
    format!(
        r#"#!/bin/sh
{own_log}# Slurm tells a job when it ends only from 23.02 on.
if [ -z "$SLURM_JOB_END_TIME" ]; then
  export SLURM_JOB_END_TIME="$(SLURM_TIME_FORMAT=%s squeue --noheader --format=%e --jobs="${{SLURM_ARRAY_JOB_ID}}_$SLURM_ARRAY_TASK_ID")"
fi
if [ -f {newer} ]; then . {newer}; fi
{line}"#
    )
}

/// All that decides what kind of job `sbatch` queues.
fn request(options: &[String]) -> String {
    let is_option = |name: &OsStr| name.as_bytes().starts_with(b"SBATCH_");
    let mut variables = Vec::from_iter(std::env::vars_os().filter(|(name, _)| is_option(name)));
    variables.sort();
    format!("{options:?} {variables:?}\n")
}

/// What an earlier `run` has left in the folder.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Legacy {
    Nothing,
    /// Its jobs are not those that would be asked for now.
    OtherJobs,
    SameJobs,
}

fn write(path: &Path, text: &str) -> anyhow::Result<()> {
    Draft::with(path, |out| out.write_all(text.as_bytes()))
        .and_then(Draft::keep)
        .with_context(|| format!("{}: cannot write it", path.display()))
}

/// Points any earlier jobs at this command.
pub(super) fn inherit(
    folder: &Path,
    options: &[String],
    command: &[OsString],
) -> anyhow::Result<Legacy> {
    let earlier = std::fs::read_to_string(folder.join(REQUEST)).ok();
    if earlier.is_some() || folder.join(NEWER).exists() {
        write(&folder.join(NEWER), &line(command))?;
    }
    Ok(match earlier {
        None => Legacy::Nothing,
        Some(earlier) if earlier == request(options) => Legacy::SameJobs,
        Some(_) => Legacy::OtherJobs,
    })
}

/// To be called once Slurm has no job of another request.
pub(super) fn note_request(folder: &Path, options: &[String]) -> anyhow::Result<()> {
    write(&folder.join(REQUEST), &request(options))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_reaches_the_command_as_it_is() {
        for name in [&b"it's $(100%j) \\ \"a\""[..], b"two\r\nlines", b"caf\xe9", b"-n"] {
            let command = [b"printf", &b"%s"[..], name].map(|part| OsStr::from_bytes(part).into());
            let shell = std::process::Command::new("sh").args(["-c", &line(&command)]).output();
            assert_eq!(shell.unwrap().stdout, name);
        }
    }
}

//! `sbatch`, `squeue` and `scancel`, as their manual pages describe them from Slurm 22.05 on.
//!
//! All our jobs have one name, and only this user's jobs of that name are ever listed or cancelled.

use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::process::Command;

use super::fleet::{Job, Phase};

/// `sbatch` itself retries for two minutes when the queue is full.
const PATIENCE: Duration = Duration::from_secs(180);
/// Variables that hold a password, would change what a command does, or describe a job that we ourselves are in.
const WITHHELD: &[&str] = &[
    "PHASELAB_DB",
    "PGPASSWORD",
    "SQUEUE_",
    "SCANCEL_",
    "SBATCH_WAIT",
    "SLURM_STEP",
    "SLURM_CPUS_PER_TASK",
    "SLURM_JOB_END_TIME",
];
/// Options with which `sbatch` would not queue our script where `squeue` finds it.
const UNUSABLE: &[&str] =
    &["--array", "-a", "--clusters", "--cluster", "-M", "--test-only", "--wait", "-W", "--wrap"];
const OUTAGES: &[&str] = &[
    "Unable to contact slurm controller",
    "Socket timed out",
    "Zero Bytes were transmitted",
    "Connection refused",
    "Connection reset",
    "temporarily",
    "standby mode",
    "try again",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Trouble {
    Outage,
    /// The user or the account has submitted too many jobs.
    Limit,
    /// The array is larger than the site allows.
    ArraySize,
    Refusal,
}

pub(super) struct Failure {
    pub(super) trouble: Trouble,
    /// What the command said.
    pub(super) words: String,
}

fn diagnose(words: &str) -> Trouble {
    // This ends every refusal by a policy. An earlier line names the policy, if the site lets it.
    let is_unnamed = words.contains("job submit limit") && words.lines().count() == 1;
    if is_unnamed || words.contains("SubmitJob") {
        Trouble::Limit
    } else if words.contains("Invalid job array specification") {
        Trouble::ArraySize
    } else if OUTAGES.iter().any(|outage| words.contains(outage)) {
        Trouble::Outage
    } else {
        Trouble::Refusal
    }
}

/// The value that an argument gives to an option. It is empty if that is left to the next argument.
fn value_for<'a>(option: &str, argument: &'a str) -> Option<&'a str> {
    let rest = argument.strip_prefix(option)?;
    if option.starts_with("--") && !rest.is_empty() { rest.strip_prefix('=') } else { Some(rest) }
}

pub(super) fn unusable(options: &[String]) -> Option<&String> {
    options.iter().find(|given| UNUSABLE.iter().any(|option| value_for(option, given).is_some()))
}

pub(super) fn cpus_per_task(options: &[String]) -> Option<u32> {
    options.iter().enumerate().rev().find_map(|(place, given)| {
        match value_for("--cpus-per-task", given).or(value_for("-c", given))? {
            "" => options.get(place + 1)?.parse().ok(),
            value => value.parse().ok(),
        }
    })
}

/// The batch script for a command that is ready for the shell.
pub(super) fn script(command: &str) -> String {
    format!(
        r#"#!/bin/sh
# Slurm tells a job when it ends only from 23.02 on.
if [ -z "$SLURM_JOB_END_TIME" ]; then
  export SLURM_JOB_END_TIME="$(SLURM_TIME_FORMAT=%s squeue --noheader --format=%e --jobs="${{SLURM_ARRAY_JOB_ID}}_$SLURM_ARRAY_TASK_ID")"
fi
exec {command}
"#
    )
}

/// A limit as `squeue` prints it: `[[days-]hours:]minutes:seconds`.
fn parse_limit(text: &str) -> Option<Duration> {
    let fields = text.rsplit([':', '-']).zip([1, 60, 3600, 86_400]);
    let seconds = fields.map(|(field, unit)| Some(u64::from(field.parse::<u32>().ok()?) * unit));
    seconds.sum::<Option<u64>>().map(Duration::from_secs)
}

fn parse_job(line: &str) -> Option<Job> {
    let [id, state, cpus, limit, reason] =
        Vec::from_iter(line.trim().splitn(5, '|')).try_into().ok()?;
    let phase = match state {
        "RUNNING" | "CONFIGURING" | "SUSPENDED" | "STOPPED" | "SIGNALING" | "RESIZING" => {
            Phase::Running
        }
        "COMPLETING" | "STAGE_OUT" => Phase::Ending,
        "CANCELLED" | "PREEMPTED" | "REVOKED" => Phase::Taken,
        "COMPLETED" | "FAILED" | "TIMEOUT" | "OUT_OF_MEMORY" | "NODE_FAIL" | "BOOT_FAIL"
        | "DEADLINE" => Phase::Ended,
        _ => Phase::Queued,
    };
    let (cpus, limit) = (cpus.parse().unwrap_or(1), parse_limit(limit));
    Some(Job { id: id.into(), phase, state: state.into(), cpus, limit, reason: reason.into() })
}

async fn run(program: &str, arguments: &[String], input: &str) -> Result<String, Failure> {
    let failure = |trouble, words| Failure { trouble, words };
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os() {
        if WITHHELD.iter().any(|start| name.to_string_lossy().starts_with(start)) {
            command.env_remove(name);
        }
    }
    // In a group of its own, it does not get the terminal's Ctrl-C.
    command.args(arguments).process_group(0).kill_on_drop(true);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let finished = async {
        let mut child = command.spawn()?;
        if let Some(mut stdin) = child.stdin.take() {
            // One that refuses its options reads nothing.
            let _ = stdin.write_all(input.as_bytes()).await;
        }
        child.wait_with_output().await
    };
    match tokio::time::timeout(PATIENCE, finished).await {
        Ok(Ok(output)) if output.status.success() => {
            Ok(String::from_utf8_lossy(&output.stdout).into())
        }
        Ok(Ok(output)) => {
            let words = match String::from_utf8_lossy(&output.stderr).trim_end() {
                "" => format!("{program}: {}", output.status),
                words => words.into(),
            };
            Err(failure(diagnose(&words), words))
        }
        Ok(Err(error)) if error.kind() == std::io::ErrorKind::NotFound => Err(failure(
            Trouble::Refusal,
            format!("{program} is not on the PATH; use --slurm on a login node"),
        )),
        Ok(Err(error)) => Err(failure(Trouble::Outage, format!("cannot run {program}: {error}"))),
        Err(_) => Err(failure(Trouble::Outage, format!("{program} does not answer"))),
    }
}

/// This user's jobs of one name. Their logs go to the folder of that name.
pub(super) struct Queue {
    pub(super) name: String,
}

impl Queue {
    fn own(&self) -> Vec<String> {
        vec![
            format!("--name={}", self.name),
            format!("--user={}", rustix::process::getuid().as_raw()),
        ]
    }

    pub(super) fn log(&self, job: &str) -> String {
        format!("{}/{job}.log", self.name)
    }

    /// Queues an array of so many jobs, to start in `folder`, and returns their ids.
    pub(super) async fn submit(
        &self,
        count: u32,
        options: &[String],
        folder: &Path,
        script: &str,
    ) -> Result<Vec<String>, Failure> {
        let log =
            format!("{}/{}", folder.display().to_string().replace('%', "%%"), self.log("%A_%a"));
        let ours = [
            "--parsable".into(),
            format!("--job-name={}", self.name),
            format!("--array=0-{}", count - 1),
            format!("--chdir={}", folder.display()),
            format!("--output={log}"),
            format!("--error={log}"),
            "--open-mode=append".into(),
        ];
        // The last of an option counts, but a stray word would end the options before that.
        let arguments = [&ours[..], &["--nodes=1".into()], options, &ours].concat();
        let printed = run("sbatch", &arguments, script).await?;
        let number = printed
            .lines()
            .rev()
            .find_map(|line| line.split([';', ' ']).find_map(|word| word.parse::<u64>().ok()));
        let words = format!("sbatch printed no job's number: {printed}");
        let array = number.ok_or(Failure { trouble: Trouble::Refusal, words })?;
        Ok((0..count).map(|task| format!("{array}_{task}")).collect())
    }

    /// It includes the jobs that have ended in the last few minutes.
    pub(super) async fn list(&self) -> Result<Vec<Job>, Failure> {
        let layout = ["--noheader", "--all", "--array", "--states=all", "--format=%i|%T|%C|%l|%r"];
        let printed =
            run("squeue", &[self.own(), layout.map(String::from).into()].concat(), "").await?;
        Ok(printed.lines().filter_map(parse_job).collect())
    }

    pub(super) async fn cancel_all(&self) -> Result<(), Failure> {
        run("scancel", &self.own(), "").await.map(drop)
    }

    /// The ids are from [`Self::list`]. Given any filter too, `scancel` would take all of an array that is queued.
    pub(super) async fn cancel(&self, jobs: &[String]) -> Result<(), Failure> {
        run("scancel", jobs, "").await.map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_limits_on_submissions_and_outages_are_waited_out() {
        let failed = "sbatch: error: Batch job submission failed:";
        let policy = format!(
            "{failed} Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
        );
        for (words, trouble) in [
            (format!("sbatch: error: QOSMaxSubmitJobPerUserLimit\n{policy}"), Trouble::Limit),
            (format!("sbatch: error: AssocGrpSubmitJobsLimit\n{policy}"), Trouble::Limit),
            (format!("sbatch: error: QOSMaxWallDurationPerJobLimit\n{policy}"), Trouble::Refusal),
            (policy, Trouble::Limit),
            (
                format!("{failed} Unable to contact slurm controller (connect failure)"),
                Trouble::Outage,
            ),
            (format!("{failed} Resource temporarily unavailable"), Trouble::Outage),
            (format!("{failed} Invalid job array specification"), Trouble::ArraySize),
            (format!("{failed} Invalid partition name specified"), Trouble::Refusal),
        ] {
            assert_eq!(diagnose(&words), trouble, "{words}");
        }
    }

    #[test]
    fn options_are_known_in_each_spelling() {
        let words = |line: &str| Vec::from_iter(line.split(' ').map(String::from));
        for line in
            ["-c8", "-c 8 -p x", "--cpus-per-task=8", "-c 2 --cpus-per-task 8 --comment=-c3"]
        {
            assert_eq!(cpus_per_task(&words(line)), Some(8), "{line}");
        }
        assert_eq!(unusable(&words("--wait-all-nodes=1 --account=a -A a")), None);
        assert!(
            ["-Mother", "--wrap=ls", "--wait"].iter().all(|line| unusable(&words(line)).is_some())
        );
    }

    #[test]
    fn limits_are_read_as_squeue_prints_them() {
        for (text, seconds) in [
            ("1:00", Some(60)),
            ("4:00:00", Some(14_400)),
            ("2-00:00:01", Some(172_801)),
            ("UNLIMITED", None),
        ] {
            assert_eq!(parse_limit(text), seconds.map(Duration::from_secs));
        }
    }
}

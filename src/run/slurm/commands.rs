//! `sbatch`, `squeue` and `scancel`, as their manual pages describe them from Slurm 22.05 on.
//!
//! All our jobs have one name, and only this user's jobs of that name are ever listed or cancelled.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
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
/// The whole cluster's queue is full, which a smaller array may still fit in.
const FULL: &[&str] = &[
    "queue full",
    "unable to accept job",
    "Unable to create job record",
    "Resource temporarily unavailable",
];
const OUTAGES: &[&str] = &[
    "Unexpected message received",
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
    /// The user, the account or everybody has submitted too many jobs.
    Limit,
    /// The array is larger than the site allows.
    ArraySize,
    /// Anything else that a command says.
    Refusal,
    /// There is no point in going on.
    Fatal,
}

pub(super) struct CommandError {
    pub(super) trouble: Trouble,
    /// What the command said.
    pub(super) words: String,
}

impl CommandError {
    /// Whether all that `scancel` minds is that some of the jobs are gone already.
    pub(super) fn is_about_ended_jobs(&self) -> bool {
        let is_gone =
            |line: &str| line.contains("Invalid job id") || line.contains("already complet");
        self.words.lines().all(is_gone)
    }
}

fn diagnose(words: &str) -> Trouble {
    // This ends every refusal by a policy. An earlier line names the policy, if the site lets it.
    let is_unnamed = words.contains("job submit limit") && words.lines().count() == 1;
    if is_unnamed || words.contains("SubmitJob") || FULL.iter().any(|full| words.contains(full)) {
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
    let names = |option: &str, given: &str| {
        // A long option may be abbreviated.
        let start = given.split('=').next().unwrap_or(given);
        value_for(option, given).is_some()
            || start.len() > "--wc".len() && option.starts_with(start)
    };
    options.iter().find(|given| UNUSABLE.iter().any(|option| names(option, given)))
}

pub(super) fn cpus_per_task(options: &[String]) -> Option<u32> {
    options.iter().enumerate().rev().find_map(|(place, given)| {
        match value_for("--cpus-per-task", given).or(value_for("-c", given))? {
            "" => options.get(place + 1)?.parse().ok(),
            value => value.parse().ok(),
        }
    })
}

/// A variable with which `sbatch` would queue our jobs where `squeue` and `scancel` do not look.
pub(super) fn unusable_variable() -> Option<&'static str> {
    let value = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let (own, common) = (value("SBATCH_CLUSTERS"), value("SLURM_CLUSTERS"));
    let is_several = common.as_ref().is_some_and(|names| names.contains(',') || names == "all");
    let differs = own.is_some() && own != common;
    differs.then_some("SBATCH_CLUSTERS").or(is_several.then_some("SLURM_CLUSTERS"))
}

/// How `--output` names each job's log in this folder. It has no way to write a backslash.
pub(super) fn log_pattern(folder: &Path) -> Option<OsString> {
    let name = folder.as_os_str().as_bytes();
    let escaped = Vec::from_iter(name.split(|&byte| byte == b'%')).join(&b"%%"[..]);
    (!name.contains(&b'\\')).then(|| OsString::from_vec([&escaped, &b"/%A_%a.log"[..]].concat()))
}

/// A limit as `squeue` prints it: `[[days-]hours:]minutes:seconds`.
fn parse_limit(text: &str) -> Option<Duration> {
    let fields = text.rsplit([':', '-']).zip([1, 60, 3600, 86_400]);
    let seconds = fields.map(|(field, unit)| Some(u64::from(field.parse::<u32>().ok()?) * unit));
    seconds.sum::<Option<u64>>().map(Duration::from_secs)
}

/// Slurm joins the words of a reason with spaces, with underscores or by their capitals.
fn is_word_of(word: &str, reason: &str) -> bool {
    let capital = word[..1].to_uppercase() + &word[1..];
    reason.contains(&capital) || reason.split([' ', '_']).any(|part| part == word)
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
        _ if ["JobHeldUser", "JobHeldAdmin"].contains(&reason) => Phase::Queued,
        "REQUEUE_HOLD" | "SPECIAL_EXIT" | "RESV_DEL_HOLD" => Phase::Stuck,
        _ if ["held", "hold"].iter().any(|word| is_word_of(word, reason)) => Phase::Stuck,
        _ => Phase::Queued,
    };
    let (cpus, limit) = (cpus.parse().unwrap_or(1), parse_limit(limit));
    Some(Job { id: id.into(), phase, state: state.into(), cpus, limit, reason: reason.into() })
}

async fn run(
    program: &str,
    arguments: &[impl AsRef<OsStr>],
    input: &str,
    cluster: Option<&str>,
) -> Result<String, CommandError> {
    let failure = |trouble, words| CommandError { trouble, words };
    let mut command = Command::new(program);
    command.envs(cluster.map(|name| ("SLURM_CLUSTERS", name)));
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
            Trouble::Fatal,
            format!("{program} is not on the PATH; use --slurm on a login node"),
        )),
        Ok(Err(error)) => Err(failure(Trouble::Outage, format!("cannot run {program}: {error}"))),
        Err(_) => Err(failure(Trouble::Outage, format!("{program} does not answer"))),
    }
}

/// This user's jobs of one name. Their logs go to the folder of that name.
pub(super) struct Queue {
    pub(super) name: String,
    /// Where `sbatch` has said that they went, if it has.
    pub(super) cluster: Option<String>,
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
        &mut self,
        count: u32,
        options: &[String],
        folder: &Path,
        script: &str,
    ) -> Result<Vec<String>, CommandError> {
        let with = |option: &str, value: &OsStr| OsString::from_iter([option.as_ref(), value]);
        let log = log_pattern(&folder.join(&self.name)).unwrap_or_else(|| "/dev/null".into());
        let ours = [
            "--parsable".into(),
            format!("--job-name={}", self.name).into(),
            format!("--array=0-{}", count - 1).into(),
            with("--chdir=", folder.as_os_str()),
            with("--output=", &log),
            with("--error=", &log),
            "--open-mode=append".into(),
        ];
        // The last of an option counts, but a stray word would end the options before that.
        let options = Vec::from_iter(options.iter().map(OsString::from));
        let arguments = [&ours[..], &["--nodes=1".into()], &options, &ours].concat();
        let printed = run("sbatch", &arguments, script, self.cluster.as_deref()).await?;
        // A site may have it print a notice too.
        let alone = printed.lines().rev().find_map(|line| {
            let (number, cluster) = line.trim().split_once(';').unwrap_or((line.trim(), ""));
            Some((number.parse::<u64>().ok()?, cluster))
        });
        if let Some((_, cluster)) = alone.filter(|(_, cluster)| !cluster.is_empty()) {
            self.cluster = Some(cluster.into());
        }
        let number = alone.map(|(number, _)| number).or_else(|| {
            printed
                .lines()
                .rev()
                .find_map(|line| line.split(' ').find_map(|word| word.parse().ok()))
        });
        let words = format!("sbatch printed no job's number: {printed}");
        let array = number.ok_or(CommandError { trouble: Trouble::Refusal, words })?;
        Ok((0..count).map(|task| format!("{array}_{task}")).collect())
    }

    /// It includes the jobs that have ended in the last few minutes.
    pub(super) async fn list(&self) -> Result<Vec<Job>, CommandError> {
        let layout = ["--noheader", "--all", "--array", "--states=all", "--format=%i|%T|%C|%l|%r"];
        let printed = run(
            "squeue",
            &[self.own(), layout.map(String::from).into()].concat(),
            "",
            self.cluster.as_deref(),
        )
        .await?;
        Ok(printed.lines().filter_map(parse_job).collect())
    }

    pub(super) async fn cancel_all(&self) -> Result<(), CommandError> {
        run("scancel", &self.own(), "", self.cluster.as_deref()).await.map(drop)
    }

    /// The ids are from [`Self::list`] or [`Self::submit`]. Given any filter too, `scancel` would take all of an array that is queued.
    pub(super) async fn cancel(&self, jobs: &[String]) -> Result<(), CommandError> {
        if jobs.is_empty() {
            return Ok(());
        }
        run("scancel", jobs, "", self.cluster.as_deref()).await.map(drop)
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
            (format!("{failed} Resource temporarily unavailable"), Trouble::Limit),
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
            ["-Mother", "--clus=other", "--wrap=ls", "--wait"]
                .iter()
                .all(|line| unusable(&words(line)).is_some())
        );
    }

    #[test]
    fn a_job_that_slurm_has_held_is_stuck_and_one_that_a_person_has_held_waits() {
        for (state, reason, phase) in [
            ("PENDING", "launch failed requeued held", Phase::Stuck),
            ("PENDING", "user_env_retrieval_failed_requeued_held", Phase::Stuck),
            ("PENDING", "JobHoldMaxRequeue", Phase::Stuck),
            ("SPECIAL_EXIT", "None", Phase::Stuck),
            ("PENDING", "JobHeldAdmin", Phase::Queued),
            ("PENDING", "QOSUsageThreshold", Phase::Queued),
        ] {
            assert_eq!(parse_job(&format!("1_0|{state}|1|1:00|{reason}")).unwrap().phase, phase);
        }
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

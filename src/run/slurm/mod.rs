//! The workers of `run --slurm`: asking Slurm for them, and giving them back.
//!
//! The jobs have the name of a folder that holds their secrets and logs. Whoever has its lock owns all the user's
//! jobs of that name, so nothing need be remembered of them.

mod commands;
mod fleet;
mod script;

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use phaselab_analysis::rough_duration;
use phaselab_coordinator::{Campaign, Security, Store};
use phaselab_logic::catalogue::Library;
use phaselab_proto::Coordinators;
use phaselab_proto::rpc::State;
use tokio::net::TcpListener;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use self::commands::{CommandError, Queue, Trouble};
use self::fleet::{Fleet, Job, Phase, Step, Work};
use self::script::Legacy;
use super::{Interruptions, Workers};
use crate::quoting::printable;
use crate::secrets::{Host, Secrets};

/// A worker holds its allocation this long with nothing to do, or with no coordinator.
const WORKER_PATIENCE: &str = "60s";
/// How long the end waits for Slurm to take the jobs back.
const RELEASE_TIME: Duration = Duration::from_secs(90);
const LOG_LINES: usize = 12;

pub(crate) const MAX_WORKERS: u32 = 100_000;

/// The workers to ask Slurm for, in place of one on this machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slurm {
    /// The most at once.
    pub workers: u32,
    /// The name or IP address by which compute nodes reach this machine. The default is its host name.
    pub advertise: Option<String>,
    /// Options for `sbatch`, such as `--partition=short`.
    pub options: Vec<String>,
}

/// What the coordinator serves the cluster with, and how to reach it from here.
pub(crate) struct Endpoint {
    pub(crate) listener: TcpListener,
    pub(crate) security: Security,
    pub(crate) coordinators: Coordinators,
}

impl Slurm {
    /// Up to so many workers, with `sbatch`'s defaults.
    pub fn new(workers: u32) -> Self {
        Self { workers, advertise: None, options: Vec::new() }
    }

    pub(super) fn cluster(
        &self,
        campaign: &Campaign,
        database: &str,
        workers: &Workers,
    ) -> anyhow::Result<(Cluster, Endpoint)> {
        if !(1..=MAX_WORKERS).contains(&self.workers) {
            bail!("ask Slurm for 1 to {MAX_WORKERS} workers");
        }
        if let Some(option) = commands::unusable(&self.options) {
            bail!(
                "leave out the sbatch option {}: `run` makes its own job arrays, on this cluster",
                printable(option)
            );
        }
        if let Some(name) = commands::unusable_variable() {
            bail!(
                "unset {name}: `run` must find its jobs again. To use another cluster, set SLURM_CLUSTERS alone, to its name"
            );
        }
        let host = self.advertise.as_deref().map(Host::parse).transpose();
        let host = host.map_err(anyhow::Error::msg)?.unwrap_or_else(Host::own);
        let here = std::env::current_dir()?;
        let tag = Library::hash(format!("{here:?} {database:?} {:?}", campaign.name).as_bytes());
        let name = format!("phaselab-{}", &tag[..10]);
        let secrets = Secrets::open(Path::new(&name))?;
        let lock = File::create(Path::new(&name).join("lock"))
            .with_context(|| format!("{name}: cannot write there"))?;
        // Some cluster file systems have no locks.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            bail!("another `run --slurm` of `{}` is at work in this folder", campaign.name);
        }
        let (security, (address, inside)) = (secrets.renew(&host)?, host.binding());
        let listener = security.listen(&address)?;
        let port = listener.local_addr()?.port();
        let certificate = security.tls.as_ref().map(|tls| &tls.certificate[..]);
        let coordinators =
            Coordinators::new(&[inside.url(port)], security.token.clone(), certificate)?;

        let mut command = workers.command(secrets.options(&host.url(port)))?;
        command.extend(
            ["--idle-exit", WORKER_PATIENCE, "--give-up-after", WORKER_PATIENCE]
                .map(OsString::from),
        );
        let folder = here.join(&name);
        let legacy = script::inherit(&folder, &self.options, &command)?;
        let cluster = Cluster {
            queue: Queue { name, cluster: None },
            fleet: Fleet::new(self.workers, workers.slots, commands::cpus_per_task(&self.options)),
            options: self.options.clone(),
            script: script::text(&folder, &command),
            url: host.url(port),
            campaign: campaign.name.clone(),
            timeout: Duration::from_millis(campaign.limits.timeout_ms),
            is_refined: campaign.refine.is_some(),
            is_split: campaign.all_limits().split,
            said: HashSet::new(),
            stuck: HashMap::new(),
            has_submitted: false,
            keeps_folder: legacy != Legacy::Nothing,
            legacy,
            here,
            secrets,
            _lock: lock,
        };
        Ok((cluster, Endpoint { listener, security, coordinators }))
    }
}

pub(crate) struct Cluster {
    queue: Queue,
    fleet: Fleet,
    options: Vec<String>,
    script: String,
    url: String,
    campaign: String,
    timeout: Duration,
    is_refined: bool,
    is_split: bool,
    /// The warnings so far. None is given twice.
    said: HashSet<String>,
    /// Why Slurm held each job that it did.
    stuck: HashMap<String, String>,
    /// Slurm has taken these options, so a refusal is no longer their fault.
    has_submitted: bool,
    /// For the logs of a failure, or for jobs that are still queued.
    keeps_folder: bool,
    legacy: Legacy,
    here: PathBuf,
    secrets: Secrets,
    _lock: File,
}

impl Cluster {
    /// Keeps workers coming until `stop` is cancelled or they cannot be had, and then gives them all back.
    pub(super) async fn work(
        mut self,
        store: Store,
        stop: CancellationToken,
        interruptions: Interruptions,
    ) -> anyhow::Result<()> {
        self.keeps_folder = false;
        let outcome = stop.run_until_cancelled(self.supply(&store)).await.unwrap_or(Ok(()));
        let released = tokio::select! {
            released = timeout(RELEASE_TIME, self.release()) => released.ok(),
            () = interruptions.next() => None,
        };
        if released.is_none() {
            let name = &self.queue.name;
            tracing::warn!(
                "Slurm may still have some of the jobs. They exit by themselves, or with: scancel --name={name}"
            );
        }
        outcome
    }

    async fn supply(&mut self, store: &Store) -> anyhow::Result<()> {
        let (started, mut is_cleared) = (Instant::now(), false);
        tracing::info!(
            "serving at {}; the jobs, and the folder of their logs, are named {}",
            self.url,
            self.queue.name
        );
        loop {
            let round = async {
                if !is_cleared {
                    self.clear().await?;
                    is_cleared = true;
                    if !self.has_submitted {
                        return self.act(&[], store).await;
                    }
                }
                let jobs = self.look().await?;
                self.act(&jobs, store).await
            };
            match round.await {
                Ok(()) => {}
                Err(CommandError { trouble: Trouble::Fatal, words }) => bail!(words),
                Err(CommandError { words, .. }) => self.warn(format!(
                    "{words}\nThis may pass, so it is tried again from time to time"
                )),
            }
            sleep(fleet::pause(started.elapsed())).await;
        }
    }

    /// Deals with the jobs of an earlier `run`. Those that are queued may have waited for days, and are kept. Those
    /// that have started know another port and another token.
    async fn clear(&mut self) -> Result<(), CommandError> {
        let jobs =
            if self.legacy == Legacy::SameJobs { self.queue.list().await? } else { Vec::new() };
        let queued = jobs.iter().filter(|job| job.phase == Phase::Queued).count();
        if queued == 0 {
            self.queue.cancel_all().await?;
        } else {
            let started = jobs.iter().filter(|job| job.phase == Phase::Running);
            let started = Vec::from_iter(started.map(|job| job.id.clone()));
            // One that this misses exits by itself.
            let _ = self.queue.cancel(&started).await;
            tracing::info!("adopted the jobs that an earlier run left in the queue: {queued}");
            self.has_submitted = true;
        }
        script::note_request(&self.here.join(&self.queue.name), &self.options)
            .map_err(|error| CommandError { trouble: Trouble::Fatal, words: format!("{error:#}") })
    }

    /// Nothing that `squeue` says is a reason to give up workers that may be running.
    async fn look(&mut self) -> Result<Vec<Job>, CommandError> {
        let jobs = self
            .queue
            .list()
            .await
            .map_err(|failure| CommandError { trouble: Trouble::Outage, ..failure })?;
        self.fleet.note(&jobs);
        self.remark(&jobs);
        Ok(jobs)
    }

    async fn act(&mut self, jobs: &[Job], store: &Store) -> Result<(), CommandError> {
        // The coordinator itself reports a database that is down.
        let Some(work) = self.work_in(store).await else { return Ok(()) };
        match self.fleet.step(jobs, work, |job| Path::new(&self.queue.log(job)).exists()) {
            Step::Wait => Ok(()),
            Step::Submit(count) => {
                self.submit(count).await?;
                // A job that is cancelled before it is first listed could not be told from one that is hidden.
                self.look().await.map(drop)
            }
            Step::Cancel(spare) => {
                // It fails for a job that has just ended, and the next round sees what is left.
                if self.queue.cancel(&spare).await.is_ok() {
                    self.fleet.cancelled(&spare);
                }
                Ok(())
            }
            Step::WriteOff(lost) => match self.queue.cancel(&lost).await {
                Err(failure) if !failure.is_about_ended_jobs() => Err(failure),
                _ => {
                    self.fleet.written_off(&lost);
                    Ok(())
                }
            },
            Step::GiveUp(job) => {
                self.keeps_folder = true;
                Err(CommandError { trouble: Trouble::Fatal, words: self.post_mortem(&job, jobs) })
            }
        }
    }

    async fn work_in(&self, store: &Store) -> Option<Work> {
        let overview = store.overview(Some(&self.campaign)).await.ok()?;
        let status = overview.campaigns.first()?;
        let is_running = status.state() == State::Running;
        let left = status.total.saturating_sub(status.done);
        Some(Work {
            done: status.done.saturating_add(status.done_pieces),
            left: if is_running { left.saturating_add(status.open_pieces) } else { 0 },
            may_grow: is_running && (self.is_refined || self.is_split),
            is_busy: overview.workers.iter().any(|worker| worker.jobs > 0),
            workers: overview.workers.len(),
            slots: overview.workers.iter().map(|worker| worker.slots).min(),
        })
    }

    async fn submit(&mut self, mut count: u32) -> Result<(), CommandError> {
        loop {
            let failure =
                match self.queue.submit(count, &self.options, &self.here, &self.script).await {
                    Ok(jobs) => {
                        tracing::info!(
                            "asked Slurm for {count} worker{}",
                            if count == 1 { "" } else { "s" }
                        );
                        self.fleet.submitted(jobs);
                        self.has_submitted = true;
                        return Ok(());
                    }
                    Err(failure) => failure,
                };
            let is_too_many = matches!(failure.trouble, Trouble::Limit | Trouble::ArraySize);
            let is_hopeless = !self.has_submitted
                && matches!(failure.trouble, Trouble::Refusal | Trouble::ArraySize);
            let trouble = if is_hopeless { Trouble::Fatal } else { failure.trouble };
            let fewer = is_too_many.then(|| self.fleet.shrink(count)).flatten();
            count = fewer.ok_or(CommandError { trouble, ..failure })?;
            sleep(Duration::from_secs(1)).await;
        }
    }

    fn warn(&mut self, message: String) {
        if self.said.insert(message.clone()) {
            tracing::warn!("{message}");
        }
    }

    fn remark(&mut self, jobs: &[Job]) {
        if self.fleet.has_unlisted() {
            self.warn("squeue does not list some jobs that sbatch has taken. They are taken to be queued, and are not asked for again".into());
        }
        for job in jobs {
            let reason = printable(&job.reason);
            if job.phase == Phase::Stuck {
                self.warn(format!(
                    "Slurm has held a job ({reason}), so it is cancelled and replaced"
                ));
                self.stuck.insert(job.id.clone(), reason);
            } else if job.phase == Phase::Queued && reason.starts_with("JobHeld") {
                self.warn(format!("a job is held ({reason}), and will not start until `scontrol release`; cancel it to have it replaced"));
            }
        }
        let Some(job) =
            jobs.iter().filter(|job| job.is_live()).min_by_key(|job| job.phase == Phase::Queued)
        else {
            return;
        };
        if let Some(limit) = job.limit.filter(|&limit| limit < self.timeout && !self.is_split) {
            let [timeout, limit] =
                [self.timeout, limit].map(|time| rough_duration(time.as_secs_f64()));
            self.warn(format!("the campaign's `timeout` of {timeout} is longer than a worker's allocation of {limit}, so a hard run can never end; lower it, raise --time, or set `split`"));
        }
        if job.phase == Phase::Queued && !["None", "Priority", "Resources"].contains(&&*job.reason)
        {
            self.warn(format!(
                "no worker has started, and Slurm gives the reason {}",
                printable(&job.reason)
            ));
        }
    }

    fn post_mortem(&self, job: &str, jobs: &[Job]) -> String {
        if let Some(reason) = self.stuck.get(job) {
            return format!(
                "Slurm keeps holding the jobs, so no more are submitted. For the job {job} it gave the reason: {reason}"
            );
        }
        let state =
            jobs.iter().find(|listed| listed.id == job).map(|job| format!(" as {}", job.state));
        let path = self.queue.log(job);
        let evidence = match fs::read(&path) {
            Ok(log) => {
                let lines = Vec::from_iter(String::from_utf8_lossy(&log).lines().map(printable));
                format!(
                    "The end of {path}:\n  {}",
                    lines[lines.len().saturating_sub(LOG_LINES)..].join("\n  ")
                )
            }
            Err(_) => {
                "It left no log. Start `run` in a folder that the compute nodes share.".into()
            }
        };
        let hint = match evidence.contains("never reached a coordinator") {
            true => {
                "\nIf compute nodes know this machine by another name or address, give that with --advertise."
            }
            false => "",
        };
        format!(
            "Workers keep ending with no result, so no more are submitted. The job {job} ended{}. {evidence}{hint}",
            state.unwrap_or_default()
        )
    }

    /// Returns once Slurm has none of the jobs, or is not there at all.
    async fn release(&mut self) {
        let (mut is_needed, mut pause) = (true, Duration::from_secs(1));
        loop {
            if is_needed
                && self
                    .queue
                    .cancel_all()
                    .await
                    .is_err_and(|failure| failure.trouble == Trouble::Fatal)
            {
                return;
            }
            sleep(std::mem::replace(&mut pause, fleet::pause(Duration::ZERO))).await;
            is_needed = match self.queue.list().await {
                Ok(jobs)
                    if jobs.iter().all(|job| matches!(job.phase, Phase::Taken | Phase::Ended)) =>
                {
                    return;
                }
                Ok(jobs) => jobs.iter().any(|job| job.is_live() || job.phase == Phase::Stuck),
                Err(_) => true,
            };
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.secrets.discard();
        if !self.keeps_folder {
            let _ = fs::remove_dir_all(self.here.join(&self.queue.name));
        }
    }
}

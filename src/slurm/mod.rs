//! The workers of `run --slurm`: asking Slurm for them, and giving them back.
//!
//! The jobs have the name of a folder that holds their secrets and logs. Whoever has its lock owns all the user's
//! jobs of that name, so nothing need be remembered of them.

mod commands;
mod fleet;

use std::collections::HashSet;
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

use self::commands::{Failure, Queue, Trouble};
use self::fleet::{Fleet, Job, Phase, Step, Work};
use crate::output::{printable, shell_words};
use crate::secrets::{Host, Secrets};
use crate::serving::{Capacity, interruption};

/// A worker holds its allocation this long with nothing to do, or with no coordinator.
const WORKER_PATIENCE: &str = "60s";
/// How long the end waits for Slurm to take the jobs back.
const RELEASE_TIME: Duration = Duration::from_secs(90);
const LOG_LINES: usize = 12;

#[derive(clap::Args)]
#[group(id = "cluster")]
pub(crate) struct Args {
    /// Solve on up to N workers, which it asks Slurm for
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    slurm: Option<u32>,
    /// The name or IP address by which compute nodes reach this machine [default: its host name]
    #[arg(long, value_name = "HOST", requires = "slurm", value_parser = Host::parse)]
    advertise: Option<Host>,
    /// Options for sbatch, such as --partition, --time and --cpus-per-task
    #[arg(last = true, value_name = "SBATCH-OPTIONS", requires = "slurm")]
    options: Vec<String>,
}

/// What the coordinator serves the cluster with, and how to reach it from here.
pub(crate) struct Door {
    pub(crate) listener: TcpListener,
    pub(crate) security: Security,
    pub(crate) coordinators: Coordinators,
}

impl Args {
    pub(crate) fn cluster(
        &self,
        campaign: &Campaign,
        database: &str,
        capacity: &Capacity,
    ) -> anyhow::Result<Option<(Cluster, Door)>> {
        let Some(most) = self.slurm else { return Ok(None) };
        if let Some(option) = commands::unusable(&self.options) {
            bail!(
                "leave out the sbatch option {}: `run` makes its own job arrays, on this cluster",
                printable(option)
            );
        }
        let (here, host) =
            (std::env::current_dir()?, self.advertise.clone().unwrap_or_else(Host::own));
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

        let mut command = vec![std::env::current_exe()?.display().to_string(), "worker".into()];
        command.extend(secrets.options(&host.url(port)).into_iter().chain(capacity.options()?));
        command.extend(
            ["--idle-exit", WORKER_PATIENCE, "--give-up-after", WORKER_PATIENCE].map(String::from),
        );
        let cluster = Cluster {
            queue: Queue { name },
            fleet: Fleet::new(most, capacity.slots(), commands::cpus_per_task(&self.options)),
            options: self.options.clone(),
            script: commands::script(&shell_words(&command)),
            url: host.url(port),
            campaign: campaign.name.clone(),
            timeout: Duration::from_millis(campaign.limits.timeout_ms),
            is_refined: campaign.refine.is_some(),
            said: HashSet::new(),
            keeps_logs: false,
            here,
            secrets,
            _lock: lock,
        };
        Ok(Some((cluster, Door { listener, security, coordinators })))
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
    /// The warnings so far. None is given twice.
    said: HashSet<String>,
    keeps_logs: bool,
    here: PathBuf,
    secrets: Secrets,
    _lock: File,
}

impl Cluster {
    /// Keeps workers coming until `stop` is cancelled or they cannot be had, and then gives them all back.
    pub(crate) async fn work(
        mut self,
        store: Store,
        stop: CancellationToken,
    ) -> anyhow::Result<()> {
        let outcome = stop.run_until_cancelled(self.supply(&store)).await.unwrap_or(Ok(()));
        let released = tokio::select! {
            released = timeout(RELEASE_TIME, self.release()) => released.ok(),
            _ = interruption()? => None,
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
                if is_cleared {
                    let jobs = self.look().await?;
                    return self.act(&jobs, store).await;
                }
                // The jobs of an earlier `run` know another port and another token.
                self.queue.cancel_all().await?;
                is_cleared = true;
                self.act(&[], store).await?;
                self.look().await.map(drop)
            };
            match round.await {
                Ok(()) => {}
                Err(Failure { trouble: Trouble::Refusal | Trouble::ArraySize, words }) => {
                    bail!(words)
                }
                Err(Failure { words, .. }) => self.warn(format!(
                    "{words}\nThis may pass, so it is tried again from time to time"
                )),
            }
            sleep(fleet::pause(started.elapsed())).await;
        }
    }

    /// Nothing that `squeue` says is a reason to give up workers that may be running.
    async fn look(&mut self) -> Result<Vec<Job>, Failure> {
        let jobs = self
            .queue
            .list()
            .await
            .map_err(|failure| Failure { trouble: Trouble::Outage, ..failure })?;
        self.remark(&jobs);
        Ok(jobs)
    }

    async fn act(&mut self, jobs: &[Job], store: &Store) -> Result<(), Failure> {
        // The coordinator itself reports a database that is down.
        let Some(work) = self.work_in(store).await else { return Ok(()) };
        match self.fleet.step(jobs, work, |job| Path::new(&self.queue.log(job)).exists()) {
            Step::Wait => Ok(()),
            Step::Submit(count) => self.submit(count).await,
            Step::Cancel(spare) => {
                // It fails for a job that has just ended, and the next round sees what is left.
                let _ = self.queue.cancel(&spare).await;
                Ok(())
            }
            Step::GiveUp(job) => {
                self.keeps_logs = true;
                Err(Failure { trouble: Trouble::Refusal, words: self.post_mortem(&job, jobs) })
            }
        }
    }

    async fn work_in(&self, store: &Store) -> Option<Work> {
        let overview = store.overview(Some(&self.campaign)).await.ok()?;
        let status = overview.campaigns.first()?;
        let is_running = status.state() == State::Running;
        Some(Work {
            done: status.done,
            left: if is_running { status.total.saturating_sub(status.done) } else { 0 },
            may_grow: is_running && self.is_refined,
            is_busy: overview.workers.iter().any(|worker| worker.jobs > 0),
        })
    }

    async fn submit(&mut self, mut count: u32) -> Result<(), Failure> {
        loop {
            let failure =
                match self.queue.submit(count, &self.options, &self.here, &self.script).await {
                    Ok(jobs) => {
                        tracing::info!(
                            "asked Slurm for {count} worker{}",
                            if count == 1 { "" } else { "s" }
                        );
                        self.fleet.submitted(jobs);
                        return Ok(());
                    }
                    Err(failure) => failure,
                };
            let is_too_many = matches!(failure.trouble, Trouble::Limit | Trouble::ArraySize);
            count = is_too_many.then(|| self.fleet.shrink(count)).flatten().ok_or(failure)?;
            sleep(Duration::from_secs(1)).await;
        }
    }

    fn warn(&mut self, message: String) {
        if self.said.insert(message.clone()) {
            tracing::warn!("{message}");
        }
    }

    fn remark(&mut self, jobs: &[Job]) {
        let Some(job) =
            jobs.iter().filter(|job| job.is_live()).min_by_key(|job| job.phase == Phase::Queued)
        else {
            return;
        };
        if let Some(limit) = job.limit.filter(|&limit| limit < self.timeout) {
            let [timeout, limit] =
                [self.timeout, limit].map(|time| rough_duration(time.as_secs_f64()));
            self.warn(format!("the campaign's `timeout` of {timeout} is longer than a worker's allocation of {limit}, so a hard run can never end; lower it, or raise --time"));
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
                    .is_err_and(|failure| failure.trouble == Trouble::Refusal)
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
                Ok(jobs) => jobs.iter().any(Job::is_live),
                Err(_) => true,
            };
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.secrets.discard();
        if !self.keeps_logs {
            let _ = fs::remove_dir_all(self.here.join(&self.queue.name));
        }
    }
}

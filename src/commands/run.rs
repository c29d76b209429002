use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::anyhow;
use phaselab_analysis::{Counted, curves_in, left_out};
use phaselab_coordinator::{Access, Campaign, LocalFiles, Store, serve, serve_in_memory};
use phaselab_logic::Measure;
use phaselab_logic::catalogue::{MEASURE, Params};
use phaselab_proto::Coordinators;
use phaselab_proto::rpc::CampaignStatus;
use phaselab_worker::Config;
use tokio::task::JoinError;
use tokio_util::sync::CancellationToken;

use crate::advice::Hints;
use crate::connection::{Database, Patience};
use crate::output::{note, stdout, write_columns};
use crate::serving::{Capacity, Exposure, Page, close, interruption};
use crate::slurm::{Cluster, Door};
use crate::{inputs, progress, slurm, submission, terminal_plot};

const LEASE: Duration = Duration::from_secs(30);
const POLL: Duration = Duration::from_millis(50);
/// A status lists every worker, so it is asked for less often where there are many.
const CLUSTER_POLL: Duration = Duration::from_secs(1);

/// Run a campaign on this machine or under Slurm, or finish one that was interrupted
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab run campaigns/lukasiewicz-finite.toml --web 127.0.0.1:8080\n  phaselab run study.toml --slurm 200 -- --partition=short --time=4:00:00 --cpus-per-task=8"
)]
pub(crate) struct Args {
    /// The campaign file
    file: PathBuf,
    /// Show the points and the number of runs, and store nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    capacity: Capacity,
    #[command(flatten, next_help_heading = "Slurm")]
    slurm: slurm::Args,
    #[command(flatten, next_help_heading = "Live page")]
    exposure: Exposure,
}

impl Args {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        let (campaign, files) = inputs::read_campaign(&self.file)?;
        let mut config = self.capacity.config()?;
        if !self.dry_run || self.capacity.has_programs() {
            config
                .external
                .check(&campaign.points)
                .map_err(|cause| anyhow!("{}: {cause}", self.file.display()))?;
        }
        if self.dry_run {
            return Ok(describe(&campaign).map(|()| ExitCode::SUCCESS)?);
        }
        config.only_campaign = Some(campaign.name.clone());
        let page = self.exposure.page(&self.exposure.security()?)?;
        let cluster = self.slurm.cluster(&campaign, &self.database.name()?, &self.capacity)?;
        let store = self.database.open(Access::Serve).await?;
        let outcome = self.work(&store, &campaign, &files, (config, cluster), page).await;
        close(&store, outcome).await
    }

    async fn work(
        &self,
        store: &Store,
        campaign: &Campaign,
        files: &LocalFiles,
        (config, cluster): (Config, Option<(Cluster, Door)>),
        page: Page,
    ) -> anyhow::Result<ExitCode> {
        store.take_over(&campaign.name).await?;
        let (cluster, door) = cluster.unzip();
        let (coordinators, coordinator, poll) = match door {
            Some(Door { listener, security, coordinators }) => {
                let serving = serve(store.leasing_only(&campaign.name), listener, LEASE, security);
                (coordinators, tokio::spawn(serving), CLUSTER_POLL)
            }
            None => {
                let (coordinators, connections) = Coordinators::in_memory();
                (
                    coordinators,
                    tokio::spawn(serve_in_memory(store.clone(), connections, LEASE)),
                    POLL,
                )
            }
        };
        let page = tokio::spawn(page.serve(store.clone()));
        let tasks = [coordinator.abort_handle(), page.abort_handle()];
        let status = submission::submit(&coordinators, campaign, files, Patience::Once).await?;
        let (stop, interrupted) = (CancellationToken::new(), interruption()?);
        let mut workers = match cluster {
            Some(cluster) => tokio::spawn(cluster.work(store.clone(), stop.clone())),
            None => {
                let working = phaselab_worker::work(coordinators.clone(), config, stop.clone());
                tokio::spawn(async { Ok(working.await?) })
            }
        };
        let hints = self.database.hints();
        let ending = tokio::select! {
            finished = progress::follow(&coordinators, status, poll, Patience::Outage(None), &hints) => finished.map(Ok),
            signal = interrupted => Ok(Err(signal)),
            failed = coordinator => Err(cause_of(failed, "the coordinator")),
            failed = page => Err(cause_of(failed, "the live page")),
            failed = &mut workers => return Err(cause_of(failed, "the worker")),
        };
        stop.cancel();
        workers.await??;
        tasks.iter().for_each(tokio::task::AbortHandle::abort);
        store.check()?;
        match ending? {
            Ok(status) => conclude(store, &status, &hints).await,
            Err(signal) => {
                note(
                    "Stopped. The results so far are stored, and the same command continues from here.",
                );
                Ok(ExitCode::from(128 + signal))
            }
        }
    }
}

/// Why a task that should never end has done so.
fn cause_of(
    ended: Result<Result<(), impl Into<anyhow::Error>>, JoinError>,
    task: &str,
) -> anyhow::Error {
    match ended {
        Ok(Ok(())) => anyhow!("{task} stopped"),
        Ok(Err(error)) => error.into(),
        Err(panic) => panic.into(),
    }
}

async fn conclude(
    store: &Store,
    status: &CampaignStatus,
    hints: &Hints,
) -> anyhow::Result<ExitCode> {
    let (tallies, mut out) = (store.tallies(&status.name).await?, stdout());
    writeln!(out, "{}", progress::summary(status))?;
    let shown: u64 = tallies.iter().map(|point| point.tally.runs()).sum();
    left_out(status.done.saturating_sub(shown))
        .iter()
        .try_for_each(|line| writeln!(out, "{line}"))?;
    if status.failure.is_none() {
        // The verdicts alone give every curve but those of the `critical` measure.
        let is_critical = |point: &Counted| {
            point.axes.get(MEASURE).is_some_and(|name| name == Measure::Critical.name())
        };
        let curves = match tallies.iter().any(is_critical) {
            true => store.study(&status.name).await?.curves(),
            false => curves_in(&tallies, store.layout(&status.name).await?.as_ref()),
        };
        terminal_plot::draw(&mut out, &curves)?;
        writeln!(out)?;
        for curve in &curves {
            match curve.threshold() {
                Ok(threshold) => {
                    writeln!(out, "{}: threshold at {} {threshold}", curve.label, curve.along)?
                }
                Err(reason) => writeln!(out, "{}: no threshold, since {reason}", curve.label)?,
            }
        }
        writeln!(out, "\nFor plots and tables: {}", hints.report(status))?;
    }
    out.flush()?;
    Ok(progress::conclude(status, hints))
}

/// The dry run.
fn describe(campaign: &Campaign) -> std::io::Result<()> {
    let mut out = stdout();
    let mut axes: Vec<&str> = Vec::new();
    for (name, _) in campaign.points.iter().flat_map(Params::texts) {
        axes.extend((!axes.contains(&name)).then_some(name));
    }
    let ratio = |point: &Params| point.ratio().filter(|_| point.path().is_none());
    let with_ratio = campaign.points.iter().find_map(ratio).map(|_| "ratio");
    let mut rows =
        vec![axes.iter().copied().chain(with_ratio).map(String::from).collect::<Vec<_>>()];
    for point in &campaign.points {
        let mut texts: HashMap<_, _> = point.texts().collect();
        let values = axes.iter().map(|name| texts.remove(name).unwrap_or_default());
        rows.push(values.chain(ratio(point).map(|ratio| format!("{ratio:.4}"))).collect());
    }
    write_columns(&mut out, &rows, &mut Vec::new())?;
    let refinement = campaign
        .refine
        .map(|refine| format!(", and up to {} more to refine its thresholds", refine.budget))
        .unwrap_or_default();
    writeln!(
        out,
        "\n{}: {} points x {} samples = {} runs{refinement}",
        campaign.name,
        campaign.points.len(),
        campaign.samples,
        campaign.runs()
    )?;
    out.flush()
}

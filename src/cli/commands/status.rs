use std::io::{self, Write};

use phaselab_analysis::{LiveCut, rough_duration};
use phaselab_coordinator::{Access, cut_runs};
use phaselab_proto::rpc::{
    CampaignStatus, CutRun, InterruptedRun, StatusReply, StatusRequest, WorkerStatus,
};
use serde_json::json;

use crate::advice::Hints;
use crate::calls::{Patience, call};
use crate::cli::connection::{Database, Remote};
use crate::cli::output::stdout;
use crate::table::write_columns;

/// Show campaigns' progress, rate and time left, and the workers
#[derive(clap::Args)]
#[command(after_help = "Example:\n  phaselab status --connect http://127.0.0.1:7433 --json")]
pub(crate) struct Args {
    /// One campaign [default: all]
    name: Option<String>,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    database: Database,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        let hints = if self.remote.is_given() {
            Hints::AtCoordinator
        } else {
            Hints::of(&self.database.location()?)
        };
        let status = if self.remote.is_given() {
            let request = StatusRequest { campaign: self.name.unwrap_or_default() };
            call(&self.remote.coordinators()?, Patience::Once, async |mut client| {
                client.status(request.clone()).await
            })
            .await?
        } else {
            self.database.open(Access::Read).await?.overview(self.name.as_deref()).await?
        };
        let mut out = stdout();
        if self.json {
            writeln!(out, "{}", as_json(&status))
        } else {
            write_tables(&mut out, &status, &hints)
        }?;
        Ok(out.flush()?)
    }
}

fn as_json(status: &StatusReply) -> serde_json::Value {
    let run = |run: &InterruptedRun| json!({"params": run.params.parse::<serde_json::Value>().ok(), "sample": run.sample, "times": run.times});
    let cut = |cut: &CutRun| {
        json!({
            "params": cut.params.parse::<serde_json::Value>().ok(), "sample": cut.sample, "closed": cut.closed,
            "done_pieces": cut.done_pieces, "open_pieces": cut.open_pieces, "cpu_seconds": cut.cpu_seconds,
        })
    };
    let campaign = |c: &CampaignStatus| {
        json!({
            "name": c.name, "family": c.family, "state": c.state().word(), "done": c.done, "total": c.total,
            "sat": c.sat, "unsat": c.unsat, "timeout": c.timeout, "memout": c.memout, "error": c.error,
            "runs_per_second": c.runs_per_second, "seconds_left": c.seconds_left,
            "disagreement": c.disagreement, "rejected": c.rejected, "unserved_solvers": c.unserved_solvers,
            "obstacles": c.obstacles, "generator_doubts": c.generator_doubts, "unmatched_metrics": c.unmatched_metrics,
            "failure": c.failure, "mixed_builds": c.mixed_builds, "interrupted": c.interrupted.iter().map(run).collect::<Vec<_>>(),
            "open_pieces": c.open_pieces, "cut_runs": c.cut_runs.iter().map(cut).collect::<Vec<_>>(),
        })
    };
    let worker = |w: &WorkerStatus| {
        json!({
            "name": w.name, "slots": w.slots, "jobs": w.jobs, "cpu_model": w.cpu_model, "version": w.version,
            "solvers": w.solvers, "seconds_since_seen": w.seconds_since_seen, "faults": w.faults,
        })
    };
    json!({"campaigns": status.campaigns.iter().map(campaign).collect::<Vec<_>>(), "workers": status.workers.iter().map(worker).collect::<Vec<_>>()})
}

fn write_tables(out: &mut dyn Write, status: &StatusReply, hints: &Hints) -> io::Result<()> {
    let header = |names: &str| names.split(',').map(String::from).collect::<Vec<_>>();
    let mut campaigns =
        vec![header("campaign,state,done,total,sat,unsat,timeout,memout,error,runs/s,time left")];
    for c in &status.campaigns {
        let counts = [c.done, c.total, c.sat, c.unsat, c.timeout, c.memout, c.error]
            .map(|count| count.to_string());
        let pace = [
            format!("{:.1}", c.runs_per_second),
            c.seconds_left.map(rough_duration).unwrap_or_default(),
        ];
        campaigns.push(
            [c.name.clone(), c.state().word().into()]
                .into_iter()
                .chain(counts)
                .chain(pace)
                .collect(),
        );
    }
    write_columns(out, &campaigns, &mut Vec::new())?;
    let cuts = Vec::from_iter(status.campaigns.iter().flat_map(cut_runs));
    if !cuts.is_empty() {
        writeln!(out, "\nruns in pieces:")?;
        let rows = [LiveCut::COLUMNS.map(String::from)].into_iter().chain(LiveCut::rows(&cuts));
        write_columns(out, &Vec::from_iter(rows.map(Vec::from)), &mut Vec::new())?;
    }
    writeln!(
        out,
        "\nworkers: {}, with {} slots",
        status.workers.len(),
        status.workers.iter().map(|worker| worker.slots).sum::<u32>()
    )?;
    if !status.workers.is_empty() {
        let row = |w: &WorkerStatus| {
            vec![
                w.name.clone(),
                w.slots.to_string(),
                w.jobs.to_string(),
                format!("{:.0}s ago", w.seconds_since_seen),
                w.cpu_model.clone(),
            ]
        };
        let rows: Vec<_> = [header("worker,slots,jobs,seen,CPU")]
            .into_iter()
            .chain(status.workers.iter().map(row))
            .collect();
        write_columns(out, &rows, &mut Vec::new())?;
    }
    let faults = status.workers.iter().flat_map(|worker| {
        worker
            .faults
            .iter()
            .map(|fault| format!("The worker {} has stopped offering {fault}", worker.name))
    });
    let warnings = status.campaigns.iter().flat_map(|campaign| hints.warnings(campaign));
    warnings.chain(faults).try_for_each(|warning| writeln!(out, "\n{warning}"))
}

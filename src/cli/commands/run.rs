use std::io::Write;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use phaselab_analysis::left_out;

use crate::advice::Hints;
use crate::cli::connection::Database;
use crate::cli::output::{note, show_warning, stdout};
use crate::cli::serving::{Capacity, Exposure, Interruptions};
use crate::cli::{SUCCESS, progress, terminal_plot};
use crate::run::MAX_WORKERS;
use crate::secrets::Host;
use crate::{Cancellation, Document, ErrorKind, Event, Outcome, Program, Run, Slurm, dry_run, run};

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
    cluster: Cluster,
    #[command(flatten, next_help_heading = "Live page")]
    exposure: Exposure,
}

#[derive(clap::Args)]
struct Cluster {
    /// Solve on up to N workers, which it asks Slurm for
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_WORKERS)))]
    slurm: Option<u32>,
    /// The name or IP address by which compute nodes reach this machine [default: its host name]
    #[arg(long, value_name = "HOST", requires = "slurm", value_parser = host)]
    advertise: Option<String>,
    /// Options for sbatch, such as --partition, --time and --cpus-per-task
    #[arg(last = true, value_name = "SBATCH-OPTIONS", requires = "slurm")]
    options: Vec<String>,
}

fn host(text: &str) -> Result<String, String> {
    Host::parse(text).map(|_| text.into())
}

impl Args {
    pub(crate) fn run(self, program: Program) -> anyhow::Result<u8> {
        let Cluster { slurm, advertise, options } = self.cluster;
        let switches = [Cancellation::new(), Cancellation::new()];
        let request = Run {
            campaign: Document::File(self.file),
            changes: None,
            db: self.database.db.clone(),
            workers: self.capacity.workers(program),
            slurm: slurm.map(|workers| Slurm { workers, advertise, options }),
            exposure: self.exposure.into(),
            cancellation: switches[0].clone(),
            second_cancellation: switches[1].clone(),
        };
        if self.dry_run {
            let (text, mut out) = (dry_run(&request, show_warning)?, stdout());
            return Ok(out
                .write_all(text.as_bytes())
                .and_then(|()| out.flush())
                .map(|()| SUCCESS)?);
        }
        let (mut display, mut signal) = (progress::display()?, None);
        let outcome = run(request, |event| {
            // Until the campaign is stored there is nothing to wind up, and a signal may simply end the process.
            if matches!(event, Event::Progress(_)) {
                signal.get_or_insert_with(|| throw_on_signals(switches.clone()));
            }
            display(event);
        });
        drop(display);
        match (outcome, signal.transpose()?.and_then(|signal| signal.get().copied())) {
            (Err(error), Some(signal)) if error.kind() == ErrorKind::Cancelled => {
                note(
                    "Stopped. The results so far are stored, and the same command continues from here.",
                );
                Ok(128 + signal)
            }
            (outcome, _) => conclude(&outcome?, &Hints::of(&self.database.location()?)),
        }
    }
}

/// Throws one switch for each signal, and keeps the first signal's number. It lives on the runtime of `run`.
fn throw_on_signals(switches: [Cancellation; 2]) -> anyhow::Result<Arc<OnceLock<u8>>> {
    let (mut interruptions, first) = (Interruptions::catch()?, Arc::new(OnceLock::new()));
    let kept = first.clone();
    tokio::spawn(async move {
        for switch in switches {
            let signal = interruptions.next().await;
            kept.get_or_init(|| signal);
            switch.cancel();
        }
    });
    Ok(first)
}

fn conclude(outcome: &Outcome, hints: &Hints) -> anyhow::Result<u8> {
    let mut out = stdout();
    writeln!(out, "{}", outcome.progress)?;
    left_out(outcome.left_out).iter().try_for_each(|line| writeln!(out, "{line}"))?;
    if !outcome.has_failed {
        terminal_plot::draw(&mut out, &outcome.curves)?;
        writeln!(out)?;
        for curve in &outcome.curves {
            match curve.threshold() {
                Ok(threshold) => {
                    writeln!(out, "{}: threshold at {} {threshold}", curve.label, curve.along)?
                }
                Err(reason) => writeln!(out, "{}: no threshold, since {reason}", curve.label)?,
            }
        }
        writeln!(out, "\nFor plots and tables: {}", hints.report(&outcome.progress.name))?;
    }
    out.flush()?;
    Ok(progress::conclude(&outcome.warnings, outcome.has_failed))
}

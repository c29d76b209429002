//! Following a campaign to its end.

use std::io::IsTerminal;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use indicatif::{ProgressBar, ProgressStyle};
use phaselab_analysis::rough_duration;
use phaselab_proto::Coordinators;
use phaselab_proto::rpc::{CampaignStatus, State, StatusRequest};

use crate::advice::Hints;
use crate::connection::{Patience, call};
use crate::output::note;

/// How often progress is logged where there is no terminal to draw a bar on.
const LOG_PERIOD: Duration = Duration::from_secs(10);

/// Shows progress until the campaign is finished, and fails if it is cancelled.
pub(crate) async fn follow(
    coordinators: &Coordinators,
    mut status: CampaignStatus,
    period: Duration,
    patience: Patience,
    hints: &Hints,
) -> anyhow::Result<CampaignStatus> {
    let style = ProgressStyle::with_template("{wide_bar} {msg}")?;
    let bar = ProgressBar::new(status.total)
        .with_style(style)
        .with_finish(indicatif::ProgressFinish::AndClear);
    let (started, mut logged, mut warned) = (Instant::now(), None::<Instant>, Vec::new());
    let mut are_queued = false;
    while status.state() != State::Finished {
        if status.state() == State::Cancelled {
            bail!(
                "the campaign `{}` was cancelled after {} of {} runs; submit it again to continue",
                status.name,
                status.done,
                status.total
            );
        }
        bar.set_length(status.total);
        bar.set_position(status.done);
        bar.set_message(in_brief(&status));
        if !std::io::stderr().is_terminal()
            && logged.is_none_or(|logged| logged.elapsed() >= LOG_PERIOD)
        {
            note(format_args!("{}: {}", status.name, in_brief(&status)));
            logged = Some(Instant::now());
        }
        // Workers may still be on their way in the first seconds, and for long if they wait in Slurm's queue.
        let is_early = started.elapsed().as_secs() < 3;
        let warnings = if are_queued { hints.doubts(&status) } else { hints.warnings(&status) };
        for warning in warnings.into_iter().filter(|_| !is_early) {
            if !warned.contains(&warning) {
                bar.suspend(|| note(&warning));
                warned.push(warning);
            }
        }
        tokio::time::sleep(period).await;
        let reply = call(coordinators, patience, async |mut client| {
            client.status(StatusRequest { campaign: status.name.clone() }).await
        })
        .await?;
        // Only `run` follows a database that is here, and it brings workers that have all that is needed.
        are_queued = reply.workers.is_empty() && matches!(hints, Hints::Here(_));
        status =
            reply.campaigns.into_iter().next().context("the coordinator's reply is incomplete")?;
    }
    Ok(status)
}

fn in_brief(status: &CampaignStatus) -> String {
    let pace = match (status.state(), status.seconds_left) {
        (State::Running, Some(left)) => {
            format!(", {:.1} a second, {} left", status.runs_per_second, rough_duration(left))
        }
        (State::Running, None) => String::new(),
        (state, _) => format!(", {}", state.word()),
    };
    format!("{} of {} runs{pace}", status.done, status.total)
}

pub(crate) fn summary(status: &CampaignStatus) -> String {
    let CampaignStatus { name, done, total, sat, unsat, timeout, memout, error, .. } = status;
    format!(
        "{name}: {}, {done} of {total} runs: {sat} sat, {unsat} unsat, {timeout} timeout, {memout} memout, {error} error",
        status.state().word()
    )
}

/// Prints the warnings on a campaign that is finished, and fails if it has nothing but errors.
pub(crate) fn conclude(status: &CampaignStatus, hints: &Hints) -> ExitCode {
    hints.warnings(status).into_iter().for_each(note);
    if status.failure.is_some() { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}

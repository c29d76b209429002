use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use phaselab_logic::text::parse_duration;

use crate::advice::Hints;
use crate::connection::{Patience, Remote};
use crate::{inputs, progress, submission};

const POLL: Duration = Duration::from_millis(250);

/// Create, resume or extend a campaign on a coordinator
#[derive(clap::Args)]
#[command(mut_arg("connect", |connect| connect.required(true)))]
#[command(
    after_help = "Example:\n  phaselab submit campaigns/ksat.toml --connect http://127.0.0.1:7433 --wait"
)]
pub(crate) struct Args {
    /// The campaign file
    file: PathBuf,
    #[command(flatten)]
    remote: Remote,
    /// Show progress until the campaign is finished
    #[arg(long)]
    wait: bool,
    /// Give up once no coordinator has answered for this long [default: never]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    give_up_after: Option<Duration>,
}

impl Args {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        let ((campaign, files), coordinators) =
            (inputs::read_campaign(&self.file)?, self.remote.coordinators()?);
        let patience = Patience::Outage(self.give_up_after);
        let mut status = submission::submit(&coordinators, &campaign, &files, patience).await?;
        if self.wait {
            status = progress::follow(&coordinators, status, POLL, patience, &Hints::AtCoordinator)
                .await?;
        }
        writeln!(std::io::stdout(), "{}", progress::summary(&status))?;
        Ok(progress::conclude(&status, &Hints::AtCoordinator))
    }
}

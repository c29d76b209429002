use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use phaselab_logic::text::parse_duration;

use crate::advice::Hints;
use crate::calls::Patience;
use crate::cli::connection::Remote;
use crate::cli::output::show_warning;
use crate::cli::progress;
use crate::run::{follow, read_campaign, submit};
use crate::{Document, Progress};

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
    pub(crate) async fn run(self) -> anyhow::Result<u8> {
        let (campaign, files) = read_campaign(&Document::File(self.file), None, &mut show_warning)?;
        let (coordinators, hints) = (self.remote.coordinators()?, Hints::AtCoordinator);
        let patience = Patience::Outage(self.give_up_after);
        let mut status = submit(&coordinators, &campaign, &files, patience).await?;
        if self.wait {
            let display = &mut progress::display()?;
            status = follow(&coordinators, status, (POLL, patience), &hints, display).await?;
        }
        writeln!(std::io::stdout(), "{}", Progress::of(&status))?;
        Ok(progress::conclude(&hints.warnings(&status), status.failure.is_some()))
    }
}

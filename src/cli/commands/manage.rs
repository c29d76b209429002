//! `retry`, `rename` and `delete`.

use std::io::Write;

use anyhow::bail;
use phaselab_coordinator::Access;

use crate::cli::connection::Database;
use crate::quoting::printable;

/// Have the runs that ended in an error done again
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab retry my-study\n\nA coordinator starts them at once. Otherwise the next `run` does them."
)]
pub(crate) struct Retry {
    /// The campaign's name
    name: String,
    #[command(flatten)]
    database: Database,
}

/// Give a campaign another name
#[derive(clap::Args)]
#[command(after_help = "Example:\n  phaselab rename my-study first-try")]
pub(crate) struct Rename {
    /// Its name now
    old: String,
    /// Its new name
    new: String,
    #[command(flatten)]
    database: Database,
}

/// Remove a campaign and all its results, for good
#[derive(clap::Args)]
#[command(after_help = "Example:\n  phaselab delete first-try --yes")]
pub(crate) struct Delete {
    /// The campaign's name
    name: String,
    /// Do it; without this, nothing is removed
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    database: Database,
}

fn say(sentence: String) -> anyhow::Result<()> {
    Ok(writeln!(std::io::stdout(), "{}", printable(&sentence))?)
}

impl Retry {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        say(match self.database.change(async |store| store.retry(&self.name).await).await? {
            0 => format!("{} has no run that ended in an error.", self.name),
            runs => format!(
                "{}: {runs} runs will be done again, by a coordinator or by the next `run`.",
                self.name
            ),
        })
    }
}

impl Rename {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        self.database.change(async |store| store.rename(&self.old, &self.new).await).await?;
        say(format!(
            "{} is now {}. Change `name` in its file too, or that will start a new campaign.",
            self.old,
            self.new.trim()
        ))
    }
}

impl Delete {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        if !self.yes {
            let status = self.database.open(Access::Read).await?.overview(Some(&self.name)).await?;
            let runs: u64 = status.campaigns.iter().map(|campaign| campaign.done).sum();
            bail!(
                "this would remove {} and its {runs} runs for good; to do so, add --yes",
                printable(&self.name)
            );
        }
        let runs = self.database.change(async |store| store.delete(&self.name).await).await?;
        say(format!("{} and its {runs} runs are deleted.", self.name))
    }
}

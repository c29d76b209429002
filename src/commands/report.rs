use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use phaselab_analysis::{Report, left_out, mixed_builds};
use phaselab_coordinator::Access;

use crate::connection::Database;
use crate::output::note;

/// Write a campaign's plots, tables and thresholds, finished or not
#[derive(clap::Args)]
#[command(after_help = "Example:\n  phaselab report lukasiewicz-finite --out report")]
pub(crate) struct Args {
    /// The campaign's name
    name: String,
    #[command(flatten)]
    database: Database,
    /// The folder for index.html, the SVG plots, the CSV tables and summary.json
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
}

impl Args {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        let store = self.database.open(Access::Read).await?;
        let study = store.study(&self.name).await?;
        let failed = || {
            format!("{}: cannot write the report there; choose another --out", self.out.display())
        };
        std::fs::create_dir_all(&self.out).with_context(failed)?;
        for (name, text) in Report::new(&study).into_files() {
            std::fs::write(self.out.join(name), text).with_context(failed)?;
        }
        let (status, hints) = (store.overview(Some(&self.name)).await?, self.database.hints());
        let doubts = status.campaigns.iter().flat_map(|status| hints.doubts(status));
        doubts.chain(mixed_builds(&study.commands)).chain(left_out(study.left_out)).for_each(note);
        Ok(writeln!(std::io::stdout(), "{}", self.out.join("index.html").display())?)
    }
}

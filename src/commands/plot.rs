use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, anyhow, bail};
use phaselab_analysis::{Figure, Selection, left_out, mixed_builds};
use phaselab_coordinator::Access;

use crate::connection::Database;
use crate::output::{note, printable};
use crate::print;

/// Draw one figure for a paper, from one campaign or several, and print its caption
#[derive(clap::Args)]
#[command(after_help = "Example:
  phaselab plot ksat --out transition.pdf
  phaselab plot ksat --x variables --y time --where ratio=4.3 --out cost.tex")]
pub(crate) struct Args {
    /// The campaigns' names
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    database: Database,
    /// The file to write: .svg, .pdf, .png, or .tex for pgfplots
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
    /// The axis to plot against [default: the campaign's `along`]
    #[arg(long, value_name = "AXIS")]
    x: Option<String>,
    /// p_sat, time, memory, conflicts, degree, or the name of a metric or a measure [default: p_sat]
    #[arg(long, value_name = "QUANTITY")]
    y: Option<String>,
    /// Show only the points with this value. Repeat it for more values, or for more axes
    #[arg(long = "where", value_name = "AXIS=VALUE", value_parser = filter)]
    filters: Vec<(String, String)>,
}

fn filter(text: &str) -> Result<(String, String), &'static str> {
    let (axis, value) = text.split_once('=').ok_or("expected AXIS=VALUE, such as variables=100")?;
    Ok((axis.trim().into(), value.trim().into()))
}

impl Args {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        let file = self.out.display();
        let kind = self.out.extension().unwrap_or_default().to_ascii_lowercase();
        let render: fn(&Figure) -> anyhow::Result<Vec<u8>> = match kind.to_str() {
            Some("svg") => |figure| Ok(figure.svg().into()),
            Some("tex") => |figure| Ok(figure.tex().into()),
            Some("pdf") => |figure| print::pdf(&figure.svg()),
            Some("png") => |figure| print::png(&figure.svg()),
            _ => bail!("{file}: the name must end in .svg, .pdf, .png or .tex"),
        };
        if self.database.is_at(&self.out) {
            bail!("{file}: this is the database; choose another --out");
        }
        let (store, hints) = (self.database.open(Access::Read).await?, self.database.hints());
        let mut studies = Vec::new();
        for (place, name) in self.names.iter().enumerate() {
            if self.names[..place].contains(name) {
                continue;
            }
            let (study, status) = (store.study(name).await?, store.overview(Some(name)).await?);
            let doubts = status.campaigns.iter().flat_map(|status| hints.doubts(status));
            let is_partial = status.campaigns.iter().any(|status| status.done < status.total);
            let partial = is_partial.then(|| {
                format!(
                    "{} is not finished, and its runs so far lean toward easy instances.",
                    printable(name)
                )
            });
            doubts
                .chain(partial)
                .chain(mixed_builds(&study.commands))
                .chain(left_out(study.left_out))
                .for_each(note);
            studies.push(study);
        }
        let mut selection = Selection::default();
        (selection.x, selection.y, selection.filters) = (self.x, self.y, self.filters);
        let figure = selection.figure(studies).map_err(|cause| anyhow!(cause))?;
        std::fs::write(&self.out, render(&figure)?)
            .with_context(|| format!("{file}: cannot write it; choose another --out"))?;
        Ok(writeln!(std::io::stdout(), "{}", printable(figure.caption()))?)
    }
}

use std::path::PathBuf;

use phaselab_logic::boolean::CoverEncoding;

use crate::cli::SUCCESS;
use crate::cli::answers::{Answering, Printout, Proving, exit_status};
use crate::cli::output::{show_warning, stdout};
use crate::problems::{Cover, cover};
use crate::{Document, Solution};

/// Choose at most K customers so that every product has a buyer among them
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab cover purchases.csv --at-most 10 --encoding slots-ladder"
)]
pub(crate) struct Args {
    /// A CSV file of product,customer purchases, or - for standard input
    file: PathBuf,
    /// The most customers to choose
    #[arg(long, value_name = "K", required_unless_present = "minimize")]
    at_most: Option<u32>,
    /// Choose as few as possible
    #[arg(long)]
    minimize: bool,
    /// One cardinality constraint (sorting, ladder), or K slots with at most one customer in each
    /// (slots-quadratic, slots-ladder, slots-heule, slots-logarithmic)
    #[arg(long, default_value = CoverEncoding::NAMES[0])]
    encoding: CoverEncoding,
    #[command(flatten)]
    answering: Answering,
    #[command(flatten)]
    proving: Proving,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<u8> {
        let Self { file, at_most, minimize, encoding, answering, proving: Proving { proof } } =
            self;
        let (purchases, search, mut status) =
            (Document::File(file), answering.search(), Ok(SUCCESS));
        let print = |solution: &Solution, chosen: Option<Vec<String>>| {
            let mut printout = Printout::of(solution);
            let chosen = chosen.map(|names| ("chosen", names.as_slice().into(), lines(&names)));
            printout.extras.extend(chosen);
            let printed = answering.print(&mut stdout(), printout);
            status = printed.map(|()| exit_status(solution.verdict()));
        };
        let request = Cover { purchases, at_most, minimize, encoding, search, proof };
        cover(request, print, &mut show_warning)?;
        Ok(status?)
    }
}

fn lines(names: &[String]) -> String {
    let line = |name: &String| format!("v {}", name.replace(char::is_control, " "));
    names.iter().map(line).collect::<Vec<_>>().join("\n")
}

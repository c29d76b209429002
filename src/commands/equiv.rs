use std::path::PathBuf;
use std::process::ExitCode;

use phaselab_logic::text::Source;

use crate::answers::{Answering, Printout};
use crate::evidence::Evidence;
use crate::inputs::read_circuits;
use crate::output::stdout;

/// Check two .circ files for equivalence, and give an input on which they differ
#[derive(clap::Args)]
#[command(after_help = "Example:\n  phaselab equiv before.circ after.circ")]
pub(crate) struct Args {
    /// One circuit, or - for standard input
    a: PathBuf,
    /// The other
    b: PathBuf,
    #[command(flatten)]
    answering: Answering,
    #[command(flatten)]
    evidence: Evidence,
}

impl Args {
    pub(crate) fn run(mut self) -> anyhow::Result<ExitCode> {
        let (a, b) = (Source::open(&self.a)?, Source::open(&self.b)?);
        let problem = read_circuits(&a, &b)?;
        self.evidence.prepare(&[&self.a, &self.b])?;
        let budget = self.answering.budget();
        let (answer, record) = self.evidence.solve(&self.answering, &a, &problem, &budget)?;
        self.answering.print(&mut stdout(), Printout::new(&problem, &answer), &budget)?;
        self.evidence.write(record)?;
        Ok(ExitCode::SUCCESS)
    }
}

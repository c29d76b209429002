use std::path::PathBuf;
use std::process::ExitCode;

use phaselab_logic::boolean::{CoverEncoding, Survey};
use phaselab_logic::text::Source;
use phaselab_logic::{Model, Problem};
use phaselab_solvers::Answer;

use crate::answers::{Answering, Printout, Verdict};
use crate::evidence::Evidence;
use crate::inputs::with_warnings;
use crate::output::stdout;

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
    evidence: Evidence,
}

impl Args {
    pub(crate) fn run(mut self) -> anyhow::Result<ExitCode> {
        let source = Source::open(&self.file)?;
        let survey = with_warnings(&source, Survey::read)?;
        let (budget, mut chosen) = (self.answering.budget(), None::<Vec<String>>);
        // With no bound there is a cover at once, and it may be small enough already.
        let (mut bound, mut encoding) = (u32::MAX, CoverEncoding::default());
        let at_most = self.at_most.unwrap_or(u32::MAX);
        self.evidence.prepare(&[&self.file])?;
        loop {
            let problem = Problem::Cover(survey.clone(), bound, encoding);
            let (answer, record) =
                self.evidence.solve(&self.answering, &source, &problem, &budget)?;
            let mut printout = Printout { model: None, ..Printout::new(&problem, &answer) };
            if let Answer::Satisfiable(Model::Numbers(model)) = &answer {
                let names =
                    (0..).zip(survey.customers()).filter(|(place, _)| model.is_true(*place));
                let names: Vec<String> = names.map(|(_, name)| name.clone()).collect();
                let size = names.len() as u32;
                chosen = (size <= at_most).then_some(names);
                if size > at_most || size > 0 && self.minimize {
                    (bound, encoding) = (at_most.min(size - 1), self.encoding);
                    continue;
                }
            } else if answer == Answer::Unsatisfiable && chosen.is_some() {
                printout.verdict = Verdict::Sat;
            }
            // Out of time while minimising, the verdict is unknown and the best cover so far is still given.
            let verdict = printout.verdict;
            printout
                .extras
                .extend(chosen.map(|names| ("chosen", names.as_slice().into(), lines(&names))));
            self.answering.print(&mut stdout(), printout, &budget)?;
            self.evidence.write(record)?;
            return Ok(verdict.exit_code());
        }
    }
}

fn lines(names: &[String]) -> String {
    let line = |name: &String| format!("v {}", name.replace(char::is_control, " "));
    names.iter().map(line).collect::<Vec<_>>().join("\n")
}

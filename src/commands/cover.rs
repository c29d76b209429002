use std::path::PathBuf;
use std::process::ExitCode;

use phaselab_logic::boolean::{CoverEncoding, Survey};
use phaselab_logic::text::Source;
use phaselab_logic::{Model, Problem};
use phaselab_solvers::Answer;

use crate::answers::{Answering, Printout, Verdict};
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
    #[arg(long, default_value = "sorting")]
    encoding: CoverEncoding,
    #[command(flatten)]
    answering: Answering,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<ExitCode> {
        let source = Source::open(&self.file)?;
        let survey = with_warnings(&source, Survey::read)?;
        let (budget, mut chosen) = (self.answering.budget(), None::<Vec<String>>);
        // With no bound there is a cover at once, and it may be small enough already.
        let (mut bound, mut encoding) = (u32::MAX, CoverEncoding::default());
        let at_most = self.at_most.unwrap_or(u32::MAX);
        let mut extras = Vec::new();
        let verdict = loop {
            let problem = Problem::Cover(survey.clone(), bound, encoding);
            let model = match self.answering.solve(&source, &problem, &budget)? {
                Answer::Satisfiable(Model::Numbers(model)) => model,
                Answer::Unsatisfiable if chosen.is_some() => break Verdict::Sat,
                answer => {
                    extras = Printout::new(&problem, &answer).extras;
                    break Verdict::of(&problem, &answer);
                }
            };
            let names = (0..).zip(survey.customers()).filter(|(place, _)| model.is_true(*place));
            let names: Vec<String> = names.map(|(_, name)| name.clone()).collect();
            let size = names.len() as u32;
            chosen = (size <= at_most).then_some(names);
            if size == 0 || size <= at_most && !self.minimize {
                break Verdict::Sat;
            }
            (bound, encoding) = (at_most.min(size - 1), self.encoding);
        };
        // Out of time while minimising, the verdict is unknown and the best cover so far is still given.
        let lines = |names: &[String]| {
            names
                .iter()
                .map(|name| format!("v {}", name.replace(char::is_control, " ")))
                .collect::<Vec<_>>()
                .join("\n")
        };
        extras.extend(chosen.map(|names| ("chosen", names.as_slice().into(), lines(&names))));
        self.answering.print(&mut stdout(), Printout { verdict, model: None, extras }, &budget)?;
        Ok(verdict.exit_code())
    }
}

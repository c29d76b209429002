use std::path::PathBuf;
use std::process::ExitCode;

use phaselab_logic::Problem;
use phaselab_logic::boolean::{Circuit, Cnf, degree};
use phaselab_solvers::Answer;

use crate::answers::{Answering, Printout, Verdict};
use crate::inputs::{Reading, with_warnings};
use crate::output::stdout;

/// Count the models of a .cnf or .circ file exactly, and give its satisfiability degree
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab generate degree --variables 50 --ratio 2 | phaselab count -"
)]
pub(crate) struct Args {
    /// The file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    answering: Answering,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<ExitCode> {
        let source = self.reading.open(&self.file)?;
        // A circuit's gates follow from its inputs, so only the inputs count toward its degree.
        let (variables, cnf) = with_warnings(&source, |source| match Circuit::is_in(source) {
            true => Circuit::read(source).map(|circuit| (circuit.inputs(), circuit.to_cnf())),
            false => Cnf::read_for_counting(source).map(|cnf| (cnf.variables(), cnf)),
        })?;
        let (problem, budget) = (Problem::Count(cnf), self.answering.budget());
        let answer = self.answering.solve(&source, &problem, &budget)?;
        let mut printout = Printout::new(&problem, &answer);
        if let Answer::Count(count) = &answer {
            printout.verdict = if count.bits() > 0 { Verdict::Sat } else { Verdict::Unsat };
            let fields = [("count", count.to_string()), ("degree", degree(count, variables))];
            printout.extras = fields
                .map(|(field, value)| (field, value.as_str().into(), format!("{field} {value}")))
                .into();
        }
        self.answering.print(&mut stdout(), printout, &budget)?;
        Ok(ExitCode::SUCCESS)
    }
}

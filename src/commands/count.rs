use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::Duration;

use num_bigint::BigUint;
use phaselab_logic::Problem;
use phaselab_logic::boolean::{Circuit, Cnf, degree};
use phaselab_solvers::Answer;

use crate::answers::{Answering, Printout, Verdict, why_unknown};
use crate::inputs::{Reading, with_warnings};
use crate::output::stdout;

/// Count the models of a .cnf or .circ file exactly, and give its degree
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
        let time_left = self.answering.timeout.map(|limit| limit.saturating_sub(budget.elapsed()));
        if let Answer::Count(count) = &answer {
            if let Some(fields) = in_decimal(count, variables, time_left) {
                printout.verdict = if count.bits() > 0 { Verdict::Sat } else { Verdict::Unsat };
                printout.extras = fields
                    .map(|(field, value)| {
                        (field, value.as_str().into(), format!("{field} {value}"))
                    })
                    .into();
            } else {
                let sentence = "the count is known, but --timeout left no time to write its digits";
                printout.extras.push(why_unknown("timeout", sentence));
            }
        }
        self.answering.print(&mut stdout(), printout, &budget)?;
        Ok(ExitCode::SUCCESS)
    }
}

/// The count and the degree, unless there is no time to write them: millions of digits take minutes.
fn in_decimal(
    count: &BigUint,
    variables: u32,
    time: Option<Duration>,
) -> Option<[(&'static str, String); 2]> {
    const WRITTEN_AT_ONCE: u32 = 100_000;
    let count = count.clone();
    let write = move || [("count", count.to_string()), ("degree", degree(&count, variables))];
    let Some(time) = time.filter(|_| variables > WRITTEN_AT_ONCE) else { return Some(write()) };
    let (sender, receiver) = mpsc::channel();
    // If it is late, the thread ends with the process.
    std::thread::spawn(move || sender.send(write()));
    receiver.recv_timeout(time).ok()
}

use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;

use num_bigint::BigUint;
use phaselab_logic::boolean::degree;

use crate::cli::SUCCESS;
use crate::cli::answers::{Answering, Printout, Splitting, why_unknown};
use crate::cli::inputs::Reading;
use crate::cli::output::{show_warning, stdout};
use crate::{Count, Counted, Document, Limit, Verdict, count};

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
    #[command(flatten)]
    splitting: Splitting,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<u8> {
        let (lenient, search) = (self.reading.lenient, self.splitting.of(self.answering.search()));
        let request = Count { input: Document::File(self.file).into(), lenient, search };
        let Counted { models, variables, effort } = count(request, show_warning)?;
        let time_left = self.answering.timeout.map(|limit| limit.saturating_sub(effort.cpu_time));
        let mut printout = Printout::new(Verdict::Unknown(Limit::Time), effort);
        match models.map(|models| (models.bits() > 0, in_decimal(models, variables, time_left))) {
            Ok((has_model, Some(fields))) => {
                printout.verdict = if has_model { Verdict::Sat } else { Verdict::Unsat };
                printout.extras = fields
                    .map(|(field, value)| {
                        (field, value.as_str().into(), format!("{field} {value}"))
                    })
                    .into();
            }
            Ok((_, None)) => {
                let sentence = "the count is known, but --timeout left no time to write its digits";
                printout.extras = vec![why_unknown(Limit::Time, sentence)];
            }
            Err(limit) => printout = Printout::new(Verdict::Unknown(limit), effort),
        }
        self.answering.print(&mut stdout(), printout)?;
        Ok(SUCCESS)
    }
}

/// The count and the degree, unless there is no time to write them: millions of digits take minutes.
fn in_decimal(
    count: BigUint,
    variables: u32,
    time: Option<Duration>,
) -> Option<[(&'static str, String); 2]> {
    const WRITTEN_AT_ONCE: u32 = 100_000;
    let write = move || [("count", count.to_string()), ("degree", degree(&count, variables))];
    let Some(time) = time.filter(|_| variables > WRITTEN_AT_ONCE) else { return Some(write()) };
    let (sender, receiver) = mpsc::channel();
    // If it is late, the thread ends with the process.
    std::thread::spawn(move || sender.send(write()));
    receiver.recv_timeout(time).ok()
}

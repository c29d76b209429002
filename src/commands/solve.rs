use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::str::FromStr;

use phaselab_logic::{Measure, Problem};
use phaselab_solvers::solve_traced;

use crate::answers::{Answering, Printout, Verdict, locate};
use crate::evidence::Evidence;
use crate::inputs::{Reading, Semantics, first_line};
use crate::output::stdout;

/// Decide an .lcnf, .cnf, .scnf or .fml file, with a model
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab solve hard.lcnf --truth-values 5\n  echo '(a & b) -> a' | phaselab solve - --logic product --valid\n\n\
    The exit status is 10 for sat, 20 for unsat, 0 for any other answer, 1 for bad input and 2 for bad usage."
)]
pub(crate) struct Args {
    /// The file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    semantics: Semantics,
    #[command(flatten)]
    answering: Answering,
    #[command(flatten)]
    evidence: Evidence,
    /// Write clauses of a .cnf, .lcnf or .scnf file that are unsatisfiable by themselves
    #[arg(long, value_name = "FILE")]
    core: Option<PathBuf>,
    /// Also find critical, backbone or maxsat, for Boolean or Łukasiewicz clauses
    #[arg(long, value_name = "NAME", conflicts_with_all = ["proof", "core", "trace"])]
    measure: Option<String>,
    /// Print the derivation of the dpll solver: as comment lines, or with --json on standard error
    #[arg(long, conflicts_with_all = ["proof", "core"])]
    trace: bool,
}

impl Args {
    pub(crate) fn run(mut self) -> anyhow::Result<ExitCode> {
        let source = self.reading.open(&self.file)?;
        if self.trace && self.answering.solver() != "dpll" {
            anyhow::bail!("only the dpll solver has a derivation to trace; add --solver dpll");
        }
        let measure = self
            .measure
            .as_deref()
            .map(Measure::from_str)
            .transpose()
            .map_err(anyhow::Error::msg)?;
        if let Some(measure) = measure.filter(|_| self.answering.solver() != "native") {
            anyhow::bail!(measure.refusal(&format!("the {} solver", self.answering.solver())));
        }
        let problems = self.semantics.problems(&source)?;
        self.evidence.core = self.core.take();
        self.evidence.prepare(&[&self.file])?;
        let (mut out, mut verdicts) = (stdout(), Vec::new());
        for problem in &problems {
            let budget = self.answering.budget();
            if problems.len() > 1 && !self.answering.json {
                writeln!(out, "c the theory on line {}", first_line(problem))?;
            }
            let traced = |to: &mut dyn Write| match solve_traced(problem, to, &budget) {
                Ok(answer) => Ok((answer, None)),
                Err(error) => Err(locate(error, &source, problem)),
            };
            let measured =
                measure.map(|measure| phaselab_solvers::measure(problem, measure, &budget));
            let measured = measured.transpose().map_err(|error| locate(error, &source, problem))?;
            let value = measured.as_ref().and_then(|measured| measured.value);
            let (answer, record) = match (self.trace, self.answering.json) {
                _ if let Some(measured) = measured => Ok((measured.answer, None)),
                (false, _) => self.evidence.solve(&self.answering, &source, problem, &budget),
                (true, false) => traced(&mut Comments { out: &mut out, at_start: true }),
                (true, true) => traced(&mut io::stderr()),
            }?;
            let mut printout = Printout::new(problem, &answer);
            if self.answering.json && matches!(problem, Problem::Formula(..)) {
                printout.extras.push(("line", first_line(problem).into(), String::new()));
            }
            if let Some(name) =
                measure.map(Measure::name).filter(|_| printout.verdict != Verdict::Unknown)
            {
                let shown = value.map_or("none".into(), |value| value.to_string());
                printout.extras.push((name, value.into(), format!("{name} {shown}")));
            }
            verdicts.push(printout.verdict);
            self.answering.print(&mut out, printout, &budget)?;
            self.evidence.write(record)?;
        }
        // Theories with different answers have no one status.
        verdicts.dedup();
        Ok(if let [verdict] = verdicts[..] { verdict } else { Verdict::Unknown }.exit_code())
    }
}

/// Starts each line with `c `.
struct Comments<'a> {
    out: &'a mut dyn Write,
    at_start: bool,
}

impl Write for Comments<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            if std::mem::replace(&mut self.at_start, line.ends_with(b"\n")) {
                self.out.write_all(b"c ")?;
            }
            self.out.write_all(line)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

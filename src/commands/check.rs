use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use phaselab_checker::Failure;
use phaselab_logic::Problem;
use phaselab_logic::boolean::{CoverEncoding, Survey};
use phaselab_logic::text::{Source, unpacked};

use crate::inputs::{Reading, Semantics, read_circuits, with_warnings};
use crate::output::stdout;

/// Check a proof from solve, equiv or cover, or any DRAT proof of a .cnf file
#[derive(clap::Args)]
#[command(
    override_usage = "phaselab check [OPTIONS] <FILE> <PROOF>\n       phaselab check <A> <B> <PROOF>",
    after_help = "Example:\n  phaselab solve hard.lcnf --truth-values 5 --proof hard.proof\n  \
    phaselab check hard.lcnf hard.proof --truth-values 5\n\n\
    Give the options that said what the file means. The exit status is 0 only if the proof is verified."
)]
pub(crate) struct Args {
    /// The problem, or the first circuit; one of the files may be - for standard input
    file: PathBuf,
    /// The proof, or the second circuit
    #[arg(value_name = "PROOF")]
    second: PathBuf,
    /// The proof, after two circuits
    #[arg(value_name = "PROOF")]
    third: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    semantics: Semantics,
    /// For a proof from cover: the number of customers that is too few
    #[arg(long, value_name = "K")]
    at_most: Option<u32>,
    /// For a proof from cover: its encoding [default: sorting]
    #[arg(long, requires = "at_most")]
    encoding: Option<CoverEncoding>,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        let (problems, proof) = (self.problems()?, self.third.as_ref().unwrap_or(&self.second));
        let (name, file): (_, io::Result<Box<dyn Read>>) = match proof.as_os_str() == "-" {
            true => (Path::new("<stdin>").display(), Ok(Box::new(io::stdin()))),
            false => (proof.display(), File::open(proof).map(|file| Box::new(file) as _)),
        };
        let mut proof =
            file.and_then(unpacked).with_context(|| format!("{name}: cannot read it"))?;
        match phaselab_checker::check(&problems, &mut proof, &|| false) {
            Ok(()) => {}
            Err(Failure::Rejected { line: Some(line), cause }) => bail!("{name}:{line}: {cause}"),
            Err(failure) => bail!("{name}: {failure}"),
        }
        let mut out = stdout();
        Ok(writeln!(out, "s VERIFIED").and_then(|()| out.flush())?)
    }

    fn problems(&self) -> anyhow::Result<Vec<Problem>> {
        let file = &self.file;
        let is_csv = file.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("csv"));
        Ok(match (&self.third, self.at_most, self.semantics.is_given()) {
            (None, None, _) if is_csv => {
                bail!(
                    "{}: for a proof from cover, give its --at-most and --encoding",
                    file.display()
                )
            }
            (None, None, _) => self.semantics.problems(&self.reading.open(file)?)?,
            (None, Some(at_most), false) => {
                let survey = with_warnings(&Source::open(file)?, Survey::read)?;
                vec![Problem::Cover(survey, at_most, self.encoding.unwrap_or_default())]
            }
            (Some(_), None, false) => {
                vec![read_circuits(&Source::open(file)?, &Source::open(&self.second)?)?]
            }
            _ => bail!("these options do not go together: give those of solve, equiv or cover"),
        })
    }
}

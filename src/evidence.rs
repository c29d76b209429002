//! The files that `--proof` and `--core` name.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use phaselab_logic::Problem;
use phaselab_logic::text::{InputError, Source};
use phaselab_solvers::{Answer, Budget, Purpose, Record, solve_recorded};

use crate::answers::{Answering, locate};
use crate::output::note;

#[derive(clap::Args)]
pub(crate) struct Evidence {
    /// Write a proof of unsat, valid or equivalent, for `phaselab check`
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    #[arg(skip)]
    pub(crate) core: Option<PathBuf>,
    /// The proofs of several theories follow each other in it.
    #[arg(skip)]
    proof_file: Option<File>,
}

fn cannot_write(path: &Path) -> String {
    format!("{}: cannot write it", path.display())
}

impl Evidence {
    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.proof.iter().chain(&self.core)
    }

    /// Finds out before a long search whether the files can be written, and at no input's cost.
    pub(crate) fn prepare(&self, inputs: &[&Path]) -> anyhow::Result<()> {
        if self.proof.is_some() && self.proof == self.core {
            bail!("--proof and --core name the same file");
        }
        for path in self.paths() {
            let is_input = |real: PathBuf| {
                inputs.iter().any(|input| input.canonicalize().is_ok_and(|i| i == real))
            };
            if path.as_os_str() == "-" {
                bail!(
                    "the verdict goes to standard output, so --proof and --core need a file's name"
                );
            } else if path.canonicalize().is_ok_and(is_input) {
                bail!("{}: this is the input; choose another file to write", path.display());
            } else if path.is_file() || path.is_dir() {
                File::options().append(true).open(path).with_context(|| cannot_write(path))?;
            } else if path.symlink_metadata().is_err() {
                File::create_new(path)
                    .and_then(|_| std::fs::remove_file(path))
                    .with_context(|| cannot_write(path))?;
            }
        }
        Ok(())
    }

    /// Answers a problem. If it has no model and a file is wanted, there is a record for [`Self::write`].
    pub(crate) fn solve<'a>(
        &self,
        answering: &Answering,
        source: &Source,
        problem: &'a Problem,
        budget: &Budget,
    ) -> Result<(Answer, Option<Record<'a>>), InputError> {
        let purpose = match (&self.proof, &self.core) {
            (None, None) => return Ok((answering.solve(source, problem, budget)?, None)),
            (Some(_), None) => Purpose::Proof,
            (_, Some(_)) => {
                problem.behind(&[]).map_err(|cause| source.error(1, format!("--core: {cause}")))?;
                Purpose::Core
            }
        };
        let (answer, record) = solve_recorded(problem, &answering.solver(), purpose, budget)
            .map_err(|error| locate(error, source, problem))?;
        let record = (answer == Answer::Unsatisfiable).then_some(record);
        Ok((answer, record))
    }

    /// Writes the files, or says that there is nothing to write.
    pub(crate) fn write(&mut self, record: Option<Record<'_>>) -> anyhow::Result<()> {
        let Some(record) = record else {
            for path in self.paths() {
                note(format_args!("{}: nothing is written for this answer", path.display()));
            }
            return Ok(());
        };
        let unlimited = Budget::new(None);
        if let Some(path) = &self.proof {
            let file = self.proof_file.take().map_or_else(|| File::create(path), Ok);
            let file = self.proof_file.insert(file.with_context(|| cannot_write(path))?);
            record.write_proof(file, &unlimited).with_context(|| cannot_write(path))?;
        }
        if let Some(path) = &self.core {
            let core = record.core(&unlimited).with_context(|| cannot_write(path))?;
            let write = |mut out: BufWriter<File>| core.write(&mut out).and_then(|()| out.flush());
            File::create(path)
                .map(BufWriter::new)
                .and_then(write)
                .with_context(|| cannot_write(path))?;
        }
        Ok(())
    }
}

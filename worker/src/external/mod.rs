//! Other people's solvers, as programs.
//!
//! They are defined in the worker's own configuration. The network carries only their names.

mod config;
mod output;
mod process;
mod program;
mod scratch;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::time::Instant;

use phaselab_logic::{Export, Format, Problem};
use phaselab_proto::rpc::{Limits, Outcome, Verdict};
use phaselab_solvers::Budget;

pub use self::config::ExternalSolvers;
use self::output::Claim;
use self::process::{Ending, Run};
pub(crate) use self::program::Program;
use self::scratch::{Scratch, unusable};
use crate::certify::Evidence;
use crate::failure::Failure;

/// In an argument, the problem's file. With none, the problem comes on standard input.
const INPUT: &str = "{input}";
/// In an argument, a file for the answer, which is then read from there.
const OUTPUT: &str = "{output}";
/// In an argument, a file for a DRAT proof. Without `certify`, what is written there is dropped.
const PROOF: &str = "{proof}";
/// What the system says, through any program, of a machine that is unwell.
const SYMPTOMS: [&str; 3] =
    ["No space left on device", "Disk quota exceeded", "error while loading shared libraries"];

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct External {
    /// The program and its arguments. No shell ever reads them.
    #[prost(string, repeated, tag = 1)]
    command: Vec<String>,
    #[prost(string, tag = 2)]
    format: String,
    /// Whether its `unsat` is free of floating-point arithmetic.
    #[prost(bool, tag = 3)]
    exact: bool,
    #[prost(string, tag = 4)]
    pub(crate) version: String,
    /// As campaigns name it.
    #[prost(string, tag = 5)]
    name: String,
    /// The command with its placeholders.
    #[prost(string, tag = 6)]
    pub(crate) as_written: String,
}

impl External {
    /// Runs the program on a problem, and checks its model. It stops early if `abandon` says so.
    pub(crate) fn solve(
        &self,
        problem: &Problem,
        limits: Limits,
        abandon: impl Fn() -> bool,
    ) -> Result<(Outcome, Option<Evidence<'static>>), Failure> {
        let (own_time, started) = (Budget::new(None), Instant::now());
        let format: Format = self.format.parse()?;
        let export = problem.export(format)?;
        let scratch = Scratch::new().map_err(Failure::Machine)?;
        let input = scratch.file(match format {
            Format::Dimacs => "problem.cnf",
            Format::Lp => "problem.lp",
            _ => "problem.smt2",
        });
        let write = || {
            let mut file = BufWriter::new(File::create(&input)?);
            export.write(&mut file).and_then(|()| file.flush())
        };
        write().map_err(|error| Failure::Machine(unusable(error)))?;

        let has_proof = limits.certify && self.command.iter().any(|word| word.contains(PROOF));
        let proof = if has_proof { scratch.file("proof.drat") } else { "/dev/null".into() };
        let fill = |word: &String| word.replace(PROOF, &proof.to_string_lossy());
        let command: Vec<String> = self.command.iter().map(fill).collect();
        let run = process::run(&command, &input, limits, (started, own_time.elapsed()), abandon);
        let run = run.map_err(|error| {
            Failure::Machine(
                scratch
                    .check()
                    .err()
                    .unwrap_or_else(|| format!("cannot start {}: {error}", self.command[0])),
            )
        })?;
        let outcome = match self.judge(&run, problem, &export, format) {
            Ok(outcome) => outcome,
            Err(cause) => {
                // The folder's name differs from run to run, and would make every error unlike the rest.
                let words =
                    run.last_words().replace(&format!("{}/", scratch.folder().display()), "");
                scratch.check().map_err(Failure::Machine)?;
                if SYMPTOMS.iter().any(|symptom| words.contains(symptom)) {
                    return Err(Failure::Machine(format!("it {cause}{words}")));
                }
                Outcome::failure(format_args!("{} {cause}{words}", self.name))
            }
        };
        if has_proof {
            // A proof that a full disk has cut short is no fault of the solver's.
            scratch.check().map_err(Failure::Machine)?;
        }
        // The open file outlives its folder. Opening anything else might never return.
        let open =
            || Some(&proof).filter(|path| path.is_file()).and_then(|path| File::open(path).ok());
        let evidence = has_proof.then(|| Evidence::Drat(open()));
        Ok((Outcome { cpu_seconds: run.cpu.as_secs_f64(), ..outcome }, evidence))
    }

    /// The verdict, or what the program did wrong.
    fn judge(
        &self,
        run: &Run,
        problem: &Problem,
        export: &Export<'_>,
        format: Format,
    ) -> Result<Outcome, String> {
        let outcome = |verdict: Verdict| Outcome { verdict: verdict.into(), ..Outcome::default() };
        let status = match run.ending {
            Ending::Timeout => return Ok(outcome(Verdict::Timeout)),
            Ending::Memout => return Ok(outcome(Verdict::Memout)),
            Ending::Stopped(why) => return Err(format!("was stopped: {why}")),
            Ending::Exited(status) if status.code().is_none() => {
                return Err(format!("crashed with {status}"));
            }
            Ending::Exited(status) => status,
        };
        match output::read_either(&run.answer, &run.stdout, format)
            .map_err(|cause| format!("{cause} ({status})"))?
        {
            Claim::Unsatisfiable { exact } => {
                Ok(Outcome { inexact: !(self.exact || exact), ..outcome(Verdict::Unsat) })
            }
            Claim::Satisfiable(values)
                if values
                    .readings()
                    .any(|value| problem.is_satisfied_by(&export.decode(value))) =>
            {
                Ok(outcome(Verdict::Sat))
            }
            Claim::Satisfiable(values) if values.is_missing => {
                Err("answered sat, but gave no model".into())
            }
            Claim::Satisfiable(_) => {
                Err("answered sat, but its model does not satisfy the problem".into())
            }
        }
    }
}

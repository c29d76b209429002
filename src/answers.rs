//! What `solve`, `count`, `equiv` and `cover` share: running a solver, and printing its answer.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use phaselab_logic::text::{InputError, Source, parse_duration};
use phaselab_logic::{Model, Problem};
use phaselab_solvers::{Answer, Budget, SolveError};
use serde_json::{Value, json};

use crate::inputs::first_line;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Sat,
    Unsat,
    Valid,
    Invalid,
    Equivalent,
    Different,
    Unknown,
}

impl Verdict {
    pub(crate) fn of(problem: &Problem, answer: &Answer) -> Self {
        let [found, none] = match problem {
            Problem::Formula(theory, ..) if theory.goal().is_some() => [Self::Invalid, Self::Valid],
            Problem::Difference(_) => [Self::Different, Self::Equivalent],
            _ => [Self::Sat, Self::Unsat],
        };
        match answer {
            Answer::Satisfiable(_) => found,
            Answer::Unsatisfiable => none,
            _ => Self::Unknown,
        }
    }

    /// The word in JSON, and the word on an `s` line.
    fn words(self) -> [&'static str; 2] {
        match self {
            Self::Sat => ["sat", "SATISFIABLE"],
            Self::Unsat => ["unsat", "UNSATISFIABLE"],
            Self::Valid => ["valid", "VALID"],
            Self::Invalid => ["invalid", "INVALID"],
            Self::Equivalent => ["equivalent", "EQUIVALENT"],
            Self::Different => ["different", "DIFFERENT"],
            Self::Unknown => ["unknown", "UNKNOWN"],
        }
    }

    pub(crate) fn exit_code(self) -> ExitCode {
        match self {
            Self::Sat => 10.into(),
            Self::Unsat => 20.into(),
            _ => ExitCode::SUCCESS,
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct Answering {
    /// The solver; a wrong name lists those that take the problem
    #[arg(long, default_value = "native")]
    solver: String,
    /// The seed of the native or cadical solver
    #[arg(long, value_name = "N", default_value_t = 0)]
    solver_seed: u32,
    /// The CPU time for one problem, such as 60s; past it the answer is unknown
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    pub(crate) timeout: Option<Duration>,
    /// Print one JSON object for each problem
    #[arg(long)]
    pub(crate) json: bool,
}

/// One problem's answer, ready to print.
pub(crate) struct Printout<'a> {
    pub(crate) verdict: Verdict,
    pub(crate) model: Option<(&'a Problem, &'a Model)>,
    /// Each is a field in JSON, and a line of its own otherwise.
    pub(crate) extras: Vec<(&'static str, Value, String)>,
}

impl<'a> Printout<'a> {
    pub(crate) fn new(problem: &'a Problem, answer: &'a Answer) -> Self {
        let model =
            if let Answer::Satisfiable(model) = answer { Some((problem, model)) } else { None };
        let reason = match answer {
            Answer::Timeout => Some(("timeout", "the CPU time of --timeout ran out")),
            Answer::Memout => Some(("memout", "the search outgrew its own bound on memory")),
            _ => None,
        };
        let extras = reason.map(|(word, sentence)| why_unknown(word, sentence));
        Self { verdict: Verdict::of(problem, answer), model, extras: Vec::from_iter(extras) }
    }
}

/// The extra that every unknown verdict has.
pub(crate) fn why_unknown(word: &str, sentence: &str) -> (&'static str, Value, String) {
    ("reason", word.into(), format!("c {word}: {sentence}"))
}

impl Answering {
    pub(crate) fn solver(&self) -> String {
        self.solver.trim().to_lowercase()
    }

    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.timeout).with_seed(self.solver_seed)
    }

    pub(crate) fn solve(
        &self,
        source: &Source,
        problem: &Problem,
        budget: &Budget,
    ) -> Result<Answer, InputError> {
        phaselab_solvers::solve(problem, &self.solver(), budget)
            .map_err(|error| locate(error, source, problem))
    }

    pub(crate) fn print(
        &self,
        out: &mut dyn Write,
        printout: Printout<'_>,
        budget: &Budget,
    ) -> io::Result<()> {
        let [word, line] = printout.verdict.words();
        let (seconds, decisions, conflicts) =
            (budget.elapsed().as_secs_f64(), budget.decisions(), budget.conflicts());
        if !self.json {
            writeln!(out, "s {line}")?;
            printout.extras.iter().try_for_each(|(_, _, line)| writeln!(out, "{line}"))?;
            printout
                .model
                .map_or(Ok(()), |(problem, model)| write_value_lines(out, problem, model))?;
            return out.flush();
        }
        write!(out, r#"{{"verdict":"{word}""#)?;
        // A model can have millions of values, so it is written as it is read.
        if let Some((problem, model)) = printout.model {
            write!(out, r#","model":{{"#)?;
            let mut text = String::new();
            for (place, (name, value)) in problem.describe(model).enumerate() {
                out.write_all(if place == 0 { b"" } else { b"," })?;
                serde_json::to_writer(&mut *out, rewrite(&mut text, name))?;
                out.write_all(b":")?;
                serde_json::to_writer(&mut *out, rewrite(&mut text, value))?;
            }
            write!(out, "}}")?;
        }
        printout
            .extras
            .iter()
            .try_for_each(|(field, value, _)| write!(out, r#","{field}":{value}"#))?;
        writeln!(
            out,
            r#","cpu_seconds":{},"decisions":{decisions},"conflicts":{conflicts}}}"#,
            json!(seconds)
        )?;
        out.flush()
    }
}

/// Points a solver's refusal at the place in the file that it is about.
pub(crate) fn locate(error: SolveError, source: &Source, problem: &Problem) -> InputError {
    match error {
        SolveError::RefusedClause { number, .. } => {
            source.error_in_clause(number, error.to_string())
        }
        _ => source.error(first_line(problem), error.to_string()),
    }
}

/// `value` as text, in a buffer that is used again.
fn rewrite(text: &mut String, value: impl Display) -> &str {
    text.clear();
    // Writing to a string cannot fail.
    let _ = std::fmt::write(text, format_args!("{value}"));
    text
}

/// Boolean clauses get DIMACS literals, and everything else `name=value`.
fn write_value_lines(out: &mut dyn Write, problem: &Problem, model: &Model) -> io::Result<()> {
    const LINE: usize = 70;
    let dimacs = matches!(problem, Problem::Boolean(_));
    let (mut line, mut text) = (b"v".to_vec(), String::new());
    for (name, value) in problem.describe(model) {
        if line.len() > LINE {
            out.write_all(&line)?;
            line.splice(.., *b"\nv");
        }
        match dimacs {
            true if rewrite(&mut text, &value) == "1" => write!(line, " {name}"),
            true => write!(line, " -{name}"),
            false => write!(line, " {name}={value}"),
        }?;
    }
    out.write_all(&line)?;
    writeln!(out, "{}", if dimacs { " 0" } else { "" })
}

use std::io::{self, Write};
use std::path::PathBuf;
use std::str::FromStr;

use num_rational::BigRational;
use phaselab_logic::Measure;
use phaselab_proto::rpc::MEASURE_STATUS;
use serde_json::{Value, json};

use crate::cli::SUCCESS;
use crate::cli::answers::{
    Answering, Expecting, Printout, Proving, Splitting, exit_status, why_unknown,
};
use crate::cli::inputs::{Objective, Reading, Semantics};
use crate::cli::output::{note, stdout};
use crate::cli::tidying::tidily;
use crate::quoting::printable;
use crate::{
    Document, Event, Limit, Measurement, Optimum, Question, Solution, Solve, TruthValue,
    Understood, Verdict, solve,
};

/// Decide an .lcnf, .cnf, .scnf or .fml file, with a model
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab solve hard.lcnf --truth-values 5\n  echo '(a & b) -> a' | phaselab solve - --logic product --valid\n  echo '0.8 -> a, 0.9 -> (a -> b)' | phaselab solve - --minimize b\n\n\
    The exit status is 10 for sat, 20 for unsat, 0 for any other answer, 1 for bad input and 2 for bad usage. \
    To tell valid from invalid, add --expect valid."
)]
pub(crate) struct Args {
    /// The file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    semantics: Semantics,
    #[command(flatten)]
    objective: Objective,
    #[command(flatten)]
    answering: Answering,
    #[command(flatten)]
    splitting: Splitting,
    #[command(flatten)]
    proving: Proving,
    /// In that proof, write a sum of parities as one step: far shorter, but then only `phaselab check` reads it
    #[arg(long, requires = "proof")]
    compact_proof: bool,
    /// Write some of the file's clauses or lines that are unsatisfiable by themselves
    #[arg(long, value_name = "FILE")]
    core: Option<PathBuf>,
    /// Also find critical, backbone or maxsat, for Boolean or Łukasiewicz clauses
    #[arg(long, value_name = "NAME", conflicts_with_all = ["core", "trace"])]
    measure: Option<String>,
    /// Print the derivation of the dpll solver: as comment lines, or with --json on standard error
    #[arg(long, conflicts_with_all = ["proof", "core"])]
    trace: bool,
    /// The workers' file that defines --solver external:NAME, to try it on this problem
    #[arg(long, value_name = "FILE")]
    solvers: Option<PathBuf>,
    /// An option of that solver; it may be repeated
    #[arg(long = "solver-option", value_name = "NAME=VALUE", value_parser = solver_option)]
    solver_options: Vec<(String, String)>,
    #[command(flatten)]
    expecting: Expecting,
}

fn solver_option(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.into(), value.into()))
        .ok_or("expected NAME=VALUE")
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<u8> {
        let measure = self.measure.as_deref().map(Measure::from_str).transpose();
        let mut request = Solve {
            input: Document::File(self.file).into(),
            semantics: self.objective.added_to(self.semantics.with(&self.reading)),
            search: self.splitting.of(self.answering.search()),
            proof: self.proving.proof,
            compact_proof: self.compact_proof,
            core: self.core,
            measure: measure.map_err(anyhow::Error::msg)?,
            trace: self.trace,
            solvers: self.solvers,
        };
        request.search.external_options.extend(self.solver_options);
        self.expecting.check(match request.semantics.question {
            Question::Valid | Question::Entails(_) => [Verdict::Valid, Verdict::Invalid],
            _ => [Verdict::Sat, Verdict::Unsat],
        })?;
        let (mut out, mut printed) = (stdout(), Ok(()));
        let cancellation = request.search.cancellation.clone();
        let is_external = request.solvers.is_some();
        let work = || {
            solve(request, |event| {
                if let Err(error) = show(event, &self.answering, &mut out) {
                    printed = Err(error);
                    cancellation.cancel();
                }
            })
        };
        // An external solver has processes and a temporary folder, which must not outlive this one.
        let solutions = if is_external { tidily(cancellation.clone(), work)? } else { work() };
        printed?;
        let mut verdicts = Vec::from_iter(solutions?.iter().map(Solution::verdict));
        verdicts.dedup();
        // Theories with different answers have no one status.
        let usual = if let [verdict] = verdicts[..] { exit_status(verdict) } else { SUCCESS };
        Ok(self.expecting.status(&verdicts).unwrap_or(usual))
    }
}

fn show(event: Event<'_>, answering: &Answering, out: &mut dyn Write) -> io::Result<()> {
    match (event, answering.json) {
        (Event::Warning(line), _) | (Event::Trace(line), true) => note(line),
        (Event::Trace(line), false) => writeln!(out, "c {line}")?,
        (Event::Theory { line }, false) => writeln!(out, "c the theory on line {line}")?,
        (Event::Solved(solution), json) => {
            let mut printout = Printout::of(solution);
            if let Some(line) = solution.line().filter(|_| json) {
                printout.extras.push(("line", line.into(), String::new()));
            }
            printout.extras.extend(solution.measurement().into_iter().flat_map(measure_extras));
            printout.extras.extend(backbone_extra(solution));
            printout.extras.extend(optimum_extras(solution));
            printout.extras.extend(
                solution
                    .understood()
                    .map(|understood| external_extra(solution.verdict(), understood)),
            );
            answering.print(out, printout)?;
        }
        _ => {}
    }
    Ok(())
}

fn measure_extras((measure, found): (Measure, Measurement)) -> Vec<(&'static str, Value, String)> {
    let name = measure.name();
    match found {
        Measurement::Value(value) => vec![(name, value.into(), format!("{name} {value}"))],
        Measurement::Undefined => vec![(name, Value::Null, format!("{name} none"))],
        Measurement::Unknown(limit) => {
            let what = if limit == Limit::Memory { "memory" } else { "time" };
            let why = format!("c the {what} ran out before the measure was known");
            vec![
                (name, Value::Null, format!("{name} unknown")),
                (MEASURE_STATUS, limit.name().into(), why),
            ]
        }
    }
}

/// Its variables are written as a model's are, on lines that start with `b`.
fn backbone_extra(solution: &Solution) -> Option<(&'static str, Value, String)> {
    let (mut values, mut words) = (serde_json::Map::new(), Vec::new());
    for (variable, value) in solution.backbone()? {
        let (value, word) = match value {
            TruthValue::Boolean(value) => {
                (u8::from(value).to_string(), format!("{}{variable}", if value { "" } else { "-" }))
            }
            TruthValue::Fraction(value) => (value.to_string(), format!("{variable}={value}")),
            _ => continue,
        };
        values.insert(variable.to_string(), value.into());
        words.push(word);
    }
    let lines = Vec::from_iter(words.chunks(10).map(|line| format!("b {}", line.join(" "))));
    Some(("backbone_values", values.into(), lines.join("\n")))
}

fn external_extra(verdict: Verdict, understood: &Understood) -> (&'static str, Value, String) {
    let Understood { command, format, version, is_exact, metrics } = understood;
    let read = match (verdict, is_exact) {
        (Verdict::Sat | Verdict::Invalid, _) => "a model, which has been checked",
        (Verdict::Unknown(_), _) => "no verdict before its limit",
        (_, true) => "that there is no model",
        (_, false) => "that there is no model, which is stored as inexact",
    };
    let mut lines = vec![format!("command: {}", command.join(" ")), format!("format: {format}")];
    lines.extend((!version.is_empty()).then(|| format!("version: {version}")));
    lines.push(format!("understood: {read}"));
    let found = |(name, value): &(String, Option<String>)| {
        format!("metric {name}: {}", value.as_deref().unwrap_or("its pattern did not match"))
    };
    lines.extend(metrics.iter().map(found));
    let value = |(name, value): &(String, Option<String>)| {
        (name.clone(), value.as_ref().and_then(|text| text.parse::<Value>().ok()).into())
    };
    let metrics = serde_json::Map::from_iter(metrics.iter().map(value));
    let fields = json!({"command": command, "format": format, "version": version, "exact": is_exact, "metrics": metrics});
    (
        "external",
        fields,
        Vec::from_iter(lines.iter().map(|line| format!("c {}", printable(line)))).join("\n"),
    )
}

fn optimum_extras(solution: &Solution) -> Vec<(&'static str, Value, String)> {
    let known = |value: &BigRational, is_attained: bool| {
        let attained = if is_attained { "attained yes" } else { "attained no" };
        vec![
            ("optimum", value.to_string().into(), format!("optimum {value}")),
            ("attained", is_attained.into(), attained.into()),
        ]
    };
    match (solution.optimum(), solution.cut_short()) {
        (Some(Optimum::Attained(value)), _) => known(value, true),
        (Some(Optimum::Approached(value)), _) => known(value, false),
        (Some(Optimum::Between(ends @ [low, high])), Some(limit)) => vec![
            (
                "bounds",
                ends.iter().map(ToString::to_string).collect(),
                format!("bounds {low} {high}"),
            ),
            why_unknown(
                limit,
                "the optimum lies within these bounds, and the model is the best so far",
            ),
        ],
        _ => Vec::new(),
    }
}

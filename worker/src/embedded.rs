//! A run of one of phaselab's own solvers.

use std::time::Duration;

use phaselab_logic::catalogue::Params;
use phaselab_logic::{Measure, Problem};
use phaselab_proto::rpc::{Limits, Outcome, Verdict};
use phaselab_solvers::{Answer, Budget, Measured, Purpose, measure, solve_recorded, writes_proofs};

use crate::certify::{self, Evidence};

/// A `critical` run that has no value says how far it got, which is where it is censored.
fn as_metrics(kind: Measure, found: &Measured) -> Option<String> {
    let mut metrics = serde_json::Map::new();
    if matches!(found.answer, Answer::Satisfiable(_) | Answer::Unsatisfiable) {
        metrics.insert(kind.name().into(), found.value.into());
    }
    if kind == Measure::Critical && found.value.is_none() {
        metrics.insert("critical_above".into(), found.satisfied.into());
    }
    (!metrics.is_empty()).then(|| serde_json::Value::Object(metrics).to_string())
}

pub(crate) fn solve<'a>(
    problem: &'a Problem,
    params: &Params,
    limits: Limits,
) -> Result<(Outcome, Option<Evidence<'a>>), String> {
    let solver = params.solver();
    let is_recorded =
        limits.certify && writes_proofs(solver) && !matches!(problem, Problem::Count(_));
    let budget = Budget::new(Some(Duration::from_millis(limits.timeout_ms)))
        .with_seed(params.solver_seed())
        .with_memory(if is_recorded { certify::memory(limits) } else { limits.memory_bytes });
    let mut metrics = None;
    let found = match params.measure() {
        Some(kind) => measure(problem, kind, &budget).map(|found| {
            metrics = as_metrics(kind, &found);
            (found.answer.clone(), Some(Evidence::Measure(found)))
        }),
        None if is_recorded => solve_recorded(problem, solver, Purpose::Proof, &budget)
            .map(|(answer, record)| (answer, Some(Evidence::Record(record)))),
        None => phaselab_solvers::solve(problem, solver, &budget).map(|answer| (answer, None)),
    };
    let (answer, evidence) = found.map_err(|error| error.to_string())?;
    let cpu_seconds = budget.elapsed().as_secs_f64();
    let metrics = match &answer {
        Answer::Count(count) if params.is_counting() => Some(format!(r#"{{"count":"{count}"}}"#)),
        _ => metrics,
    };
    let (verdict, degree) = match answer {
        Answer::Satisfiable(_) => (Verdict::Sat, None),
        Answer::Unsatisfiable => (Verdict::Unsat, None),
        Answer::Count(count) => (
            if count.bits() > 0 { Verdict::Sat } else { Verdict::Unsat },
            Some(phaselab_logic::boolean::degree(&count, problem.size().0)),
        ),
        Answer::Memout => (Verdict::Memout, None),
        _ => (Verdict::Timeout, None),
    };
    let outcome = Outcome {
        verdict: verdict.into(),
        cpu_seconds,
        decisions: Some(budget.decisions()),
        conflicts: Some(budget.conflicts()),
        degree,
        metrics,
        ..Outcome::default()
    };
    Ok((outcome, evidence))
}

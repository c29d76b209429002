//! A run of one of phaselab's own solvers.

use std::time::Duration;

use num_traits::ToPrimitive;
use phaselab_logic::catalogue::Params;
use phaselab_logic::pieces::Piece;
use phaselab_logic::{Measure, Problem, Solver};
use phaselab_proto::rpc::{
    self, Limits, MEASURE_STATUS, OPTIMUM_ATTAINED, OPTIMUM_FRACTION, Outcome, Verdict,
};
use phaselab_solvers::{
    Answer, Budget, Ending, Measured, Optimised, Optimum, Purpose, measure_telling, optimise,
    solve_piece, solve_recorded, writes_proofs,
};
use serde_json::json;

use crate::certify::{self, Evidence};

/// A `critical` run that has no value says how far it got, which is where it is censored.
fn as_metrics(kind: Measure, found: &Measured) -> Result<Option<String>, String> {
    let mut metrics = serde_json::Map::new();
    if matches!(found.answer, Answer::Satisfiable(_) | Answer::Unsatisfiable) {
        metrics.insert(kind.name().into(), found.value.into());
        if let Some(cause) = &found.cut_short {
            metrics.insert(MEASURE_STATUS.into(), verdict_of(cause)?.word().into());
        }
    }
    if kind == Measure::Critical && found.value.is_none() {
        metrics.insert("critical_above".into(), found.satisfied.into());
    }
    Ok((!metrics.is_empty()).then(|| serde_json::Value::Object(metrics).to_string()))
}

/// An optimum that was cut short has its bounds instead, as fractions.
fn optimum_metrics(found: &Optimised) -> Result<Option<String>, String> {
    let name = Measure::Optimum.name();
    let metrics = match (&found.optimum, &found.cut_short) {
        (Some(Optimum::Between([low, high])), Some(cause)) => {
            json!({name: null, "bounds": [low.to_string(), high.to_string()], MEASURE_STATUS: verdict_of(cause)?.word()})
        }
        (Some(known @ (Optimum::Attained(value) | Optimum::Approached(value))), _) => {
            let is_attained = matches!(known, Optimum::Attained(_));
            json!({name: value.to_f64(), OPTIMUM_FRACTION: value.to_string(), OPTIMUM_ATTAINED: is_attained})
        }
        (Some(other), _) => {
            return Err(format!("the solver stopped as {other:?}; please report this bug"));
        }
        (None, _) => return Ok(None),
    };
    Ok(Some(metrics.to_string()))
}

/// An answer that results have no word for is an error, and never passes for a timeout.
fn verdict_of(answer: &Answer) -> Result<Verdict, String> {
    match answer {
        Answer::Satisfiable(_) => Ok(Verdict::Sat),
        Answer::Unsatisfiable => Ok(Verdict::Unsat),
        Answer::Count(count) => Ok(if count.bits() > 0 { Verdict::Sat } else { Verdict::Unsat }),
        Answer::Timeout => Ok(Verdict::Timeout),
        Answer::Memout => Ok(Verdict::Memout),
        other => Err(format!("the solver stopped as {other:?}; please report this bug")),
    }
}

/// `tell` hears the verdict as soon as it is known, if a measure is still to be found.
pub(crate) fn solve<'a>(
    problem: &'a Problem,
    params: &Params,
    limits: Limits,
    piece: Option<&rpc::Piece>,
    tell: impl Fn(Verdict),
) -> Result<(Outcome, Option<Evidence<'a>>), String> {
    let solver = params.solver();
    let is_recorded =
        limits.certify && writes_proofs(solver) && !matches!(problem, Problem::Count(_));
    let spent_ms = piece.map_or(0, |piece| piece.spent_ms);
    let budget =
        Budget::new(Some(Duration::from_millis(limits.timeout_ms.saturating_sub(spent_ms))))
            .with_seed(params.solver_seed())
            .with_options(params.native_options().map_err(|error| error.to_string())?)
            .with_memory(if is_recorded { certify::memory(limits) } else { limits.memory_bytes });
    let piece = piece
        .map(|piece| Piece::from_bytes(&piece.data))
        .transpose()
        .map_err(|error| error.to_string())?;
    let (mut metrics, mut cut) = (Ok(None), None);
    let mut tell = |has_model| tell(if has_model { Verdict::Sat } else { Verdict::Unsat });
    let found = match params.measure() {
        Some(Measure::Optimum) => {
            optimise(problem, solver, is_recorded, &budget, &mut || tell(true)).map(
                |(found, record)| {
                    metrics = optimum_metrics(&found);
                    let record = record.filter(|_| found.cut_short.is_none());
                    (found.answer, record.map(|record| Evidence::Optimum(record, found.optimum)))
                },
            )
        }
        Some(kind) => measure_telling(problem, kind, &budget, &mut tell).map(|found| {
            metrics = as_metrics(kind, &found);
            (found.answer.clone(), Some(Evidence::Measure(found)))
        }),
        None if limits.split && solver == Solver::Native.name() => {
            let piece = piece.unwrap_or_else(Piece::whole);
            solve_piece(problem, &piece, is_recorded, &budget).map(
                |(ending, record)| match ending {
                    Ending::Answered(answer @ Answer::Unsatisfiable) if piece.space().is_some() => {
                        (answer, record.map(|record| Evidence::Piece(record, piece, None)))
                    }
                    Ending::Answered(answer) => (answer, record.map(Evidence::Record)),
                    Ending::Cut(left, models) => {
                        cut = Some(left.to_bytes());
                        let evidence =
                            record.map(|record| Evidence::Piece(record, piece, Some(left)));
                        (models.map_or(Answer::Timeout, Answer::Count), evidence)
                    }
                },
            )
        }
        None if is_recorded => solve_recorded(problem, solver, Purpose::Proof, &budget)
            .map(|(answer, record)| (answer, Some(Evidence::Record(record)))),
        None => phaselab_solvers::solve(problem, solver, &budget).map(|answer| (answer, None)),
    };
    let (answer, evidence) = found.map_err(|error| error.to_string())?;
    let cpu_seconds = budget.elapsed().as_secs_f64();
    let metrics = match &answer {
        Answer::Count(count) if params.is_counting() => Some(format!(r#"{{"count":"{count}"}}"#)),
        _ => metrics?,
    };
    let degree = match &answer {
        Answer::Count(count) => {
            Some(phaselab_logic::boolean::degree(count, problem.stated_size().0))
        }
        _ => None,
    };
    let outcome = Outcome {
        verdict: if cut.is_some() { Verdict::Timeout } else { verdict_of(&answer)? }.into(),
        cut,
        cpu_seconds,
        decisions: Some(budget.decisions()),
        conflicts: Some(budget.conflicts()),
        degree,
        metrics,
        ..Outcome::default()
    };
    Ok((outcome, evidence))
}

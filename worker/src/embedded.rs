//! A run of one of phaselab's own solvers.

use std::time::Duration;

use phaselab_logic::Problem;
use phaselab_logic::catalogue::Params;
use phaselab_proto::rpc::{Limits, Outcome, Verdict};
use phaselab_solvers::{Answer, Budget, Purpose, solve_recorded, writes_proofs};

use crate::certify::{self, Evidence};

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
    let found = match is_recorded {
        true => solve_recorded(problem, solver, Purpose::Proof, &budget)
            .map(|(answer, record)| (answer, Some(Evidence::Record(record)))),
        false => phaselab_solvers::solve(problem, solver, &budget).map(|answer| (answer, None)),
    };
    let (answer, evidence) = found.map_err(|error| error.to_string())?;
    let cpu_seconds = budget.elapsed().as_secs_f64();
    let metrics = match &answer {
        Answer::Count(count) if params.is_counting() => Some(format!(r#"{{"count":"{count}"}}"#)),
        _ => None,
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

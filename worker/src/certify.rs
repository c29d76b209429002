//! Checking a verdict before it is reported.

use std::fs::File;
use std::time::Duration;

use phaselab_checker::{Failure, check_drat, check_optima, check_piece};
use phaselab_logic::pieces::{Cut, Piece};
use phaselab_logic::text::unpacked;
use phaselab_logic::{Problem, Solver};
use phaselab_proto::rpc::{Limits, Outcome, Verdict};
use phaselab_solvers::{
    Answer, Budget, Measured, Optimum, ProofError, Purpose, Record, SolveError, solve_recorded,
};

/// Checking may take this many times the CPU time that solving may.
const SHARE: u32 = 4;
/// With no limit on memory, a record is kept as if under this one.
const DEFAULT_MEMORY: u64 = 4 << 30;

/// What a solver offers for an `unsat`.
pub(crate) enum Evidence<'a> {
    Record(Record<'a>),
    /// The record's proof must give just this optimum, or else show that there is no model.
    Optimum(Record<'a>, Option<Optimum>),
    /// It is about one piece, which has no model or has been cut so.
    Piece(Record<'a>, Piece, Option<Cut>),
    /// What it rests on has yet to be proved.
    Measure(Measured),
    /// An external solver's file, or none if it failed to write one.
    Drat(Option<File>),
}

pub(crate) fn allowance(limits: Limits) -> Duration {
    Duration::from_millis(limits.timeout_ms).saturating_mul(SHARE)
}

pub(crate) fn memory(limits: Limits) -> Option<u64> {
    limits.memory_bytes.or(Some(DEFAULT_MEMORY))
}

/// The outcome as certified, as an error if its proof is rejected, or else as it was.
pub(crate) fn certify(
    outcome: Outcome,
    problem: &Problem,
    evidence: Option<Evidence<'_>>,
    limits: Limits,
) -> Outcome {
    let budget = Budget::new(Some(allowance(limits))).with_memory(memory(limits));
    let is_late = || budget.elapsed() > allowance(limits);
    let rejected = |cause: String| Failure::Rejected { line: None, cause };
    let written = |record: Record<'_>| {
        let mut proof = Vec::new();
        match record.write_compact_proof(&mut proof, &budget) {
            Ok(()) => Ok(proof),
            Err(ProofError::Unrefuted) => Err(rejected("the solver has no refutation".into())),
            Err(_) => Err(Failure::Stopped),
        }
    };
    let replay = |problem: &Problem, record: Record<'_>, optimum: Option<Optimum>| {
        let bound =
            check_optima(std::slice::from_ref(problem), &mut &written(record)?[..], &is_late)?
                .pop()
                .flatten();
        let proved = bound.map(|bound| if bound.is_strict { Optimum::Approached } else { Optimum::Attained }(bound.value));
        if proved == optimum { Ok(()) } else { Err(rejected("it is about another optimum".into())) }
    };
    let prove = |claim: &Problem| match solve_recorded(
        claim,
        Solver::Native.name(),
        Purpose::Proof,
        &budget,
    ) {
        Ok((Answer::Unsatisfiable, record)) => replay(claim, record, None),
        Ok((Answer::Satisfiable(_), _)) => {
            Err(rejected("a model shows that the measure is wrong".into()))
        }
        Err(error @ SolveError::WrongModel(_)) => Err(rejected(error.to_string())),
        // The time or the memory ran out, or the claim is too large to pose. The run stays uncertified.
        Ok(_) | Err(_) => Err(Failure::Stopped),
    };
    let checked = match (outcome.verdict(), evidence) {
        (Verdict::Sat | Verdict::Unsat, Some(Evidence::Measure(found))) => {
            match found.claim(problem) {
                Ok(claim) => claim.as_ref().map_or(Ok(()), prove),
                Err(_) => Err(Failure::Stopped),
            }
        }
        (Verdict::Sat | Verdict::Unsat, Some(Evidence::Optimum(record, optimum))) => {
            replay(problem, record, optimum)
        }
        // No model is reported before `logic` has checked it. A count has none.
        (Verdict::Sat, _) if outcome.degree.is_none() => Ok(()),
        (Verdict::Unsat, Some(Evidence::Record(record))) => replay(problem, record, None),
        (_, Some(Evidence::Piece(record, piece, cut))) => written(record).and_then(|proof| {
            check_piece(problem, &piece, cut.as_ref(), &mut &proof[..], &is_late)
        }),
        (Verdict::Unsat, Some(Evidence::Drat(file))) => {
            match (problem.to_cnf(), file.map(unpacked)) {
                (Ok(reduced), Some(Ok(mut proof))) => {
                    check_drat(reduced.cnf(), &mut proof, &is_late)
                }
                _ => Err(rejected("the solver wrote no proof that can be read".into())),
            }
        }
        _ => return outcome,
    };
    match checked {
        Ok(()) => Outcome { certified: true, inexact: false, ..outcome },
        Err(Failure::Rejected { cause, .. }) => {
            outcome.rejected(format_args!("the proof was rejected: {cause}"))
        }
        Err(_) => outcome,
    }
}

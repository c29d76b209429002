//! Proofs and cores, from the [log](Log) of a search that has found no model.

use std::io::{BufWriter, Write};

use num_bigint::BigUint;
use phaselab_logic::Problem;
use phaselab_logic::formula::Sense;
use phaselab_logic::linear::Domain;
use phaselab_logic::pieces::Space;
use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::proof::{
    Claim, Drat, Joint, Language, Log, OBJECTIVE, ProofError, SharedLog, Step, Writer, switch_step,
    write_clausal,
};
use crate::score::Bar;
use crate::{boolean, piecewise};

/// With infinitely many values, proofs count in twelfths. Every grid that refutes divides that.
const REAL_TOP: u32 = 12;

/// What a [`Record`] is kept for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// A proof. The search is the same as with no record.
    Proof,
    /// A core, and perhaps a proof. The search may go on for a while, to find a smaller one.
    Core,
}

/// What a search has derived. If its answer was [`Unsatisfiable`](crate::Answer::Unsatisfiable), that
/// includes a refutation. After [`optimise`](crate::optimise), it includes that no model does better.
pub struct Record<'a> {
    problem: &'a Problem,
    pub(crate) log: SharedLog,
    /// The variables that the search had, if the problem was [compacted](Problem::compacted).
    pub(crate) used: Option<Vec<u32>>,
}

/// The problem's variable for one of a search that had only those in `used`. A translation's follow the problem's own.
pub(crate) fn original(used: Option<&[u32]>, problem: &Problem, variable: u32) -> u32 {
    match used {
        Some(used) if (variable as usize) < used.len() => used[variable as usize],
        Some(used) => variable - used.len() as u32 + problem.size().0,
        None => variable,
    }
}

impl<'a> Record<'a> {
    pub(crate) fn new(problem: &'a Problem, purpose: Purpose, budget: &Budget) -> Self {
        // A growing vector holds up to twice what it uses.
        let room = budget.memory().and_then(|bytes| usize::try_from(bytes / 4).ok());
        let log = Log::shared(room.unwrap_or(usize::MAX));
        log.lock().wants_core = purpose == Purpose::Core;
        Self { problem, log, used: None }
    }

    /// The last step, and the language of the proof unless it is about Boolean clauses.
    fn conclusion(&self, budget: &Budget) -> Result<(Step, Option<Language>), ProofError> {
        // Algorithm 34 rests on a theorem and derives nothing, so its reduction is refuted now.
        if matches!(self.problem, Problem::DeMorgan(_)) && self.log.lock().conclusion.is_none() {
            let reduced = self.problem.to_cnf().map_err(ProofError::Unavailable)?;
            boolean::solve(reduced.cnf(), Some(&self.log), budget)?;
        }
        let log = self.log.lock();
        let last = log.conclusion.ok_or_else(|| match log.is_abandoned() {
            true => ProofError::Memout,
            false => ProofError::Unrefuted,
        })?;
        let language = match (self.problem, log.get(last).claim) {
            (Problem::Clausal(..) | Problem::Formula(..) | Problem::Order(_), Claim::Booleans) => {
                Some(Language::Switched)
            }
            (_, Claim::Booleans) => None,
            _ => Some(Language::Flat(
                self.problem.least_values().and_then(|v| v.steps()).unwrap_or(REAL_TOP),
            )),
        };
        Ok((last, language))
    }

    /// Writes a proof that the problem has no model, for `phaselab-checker`. For Boolean clauses it is plain DRAT.
    pub fn write_proof(&self, out: &mut dyn Write, budget: &Budget) -> Result<(), ProofError> {
        self.write(out, false, None, budget)
    }

    /// The same, but a sum of parities is one step. That is hundreds of times shorter, and no other checker reads it.
    pub fn write_compact_proof(
        &self,
        out: &mut dyn Write,
        budget: &Budget,
    ) -> Result<(), ProofError> {
        self.write(out, true, None, budget)
    }

    /// The same as part of a joint proof. Returns the numbers of a cut's goals, or else of the last step.
    pub(crate) fn write_joined(
        &self,
        out: &mut dyn Write,
        is_compact: bool,
        joint: &mut Joint,
        budget: &Budget,
    ) -> Result<Vec<u32>, ProofError> {
        let (last, _) = self.conclusion(budget)?;
        let steps = joint.steps.checked_add(last + 1).filter(|&steps| steps < u32::MAX - 1);
        let steps =
            steps.ok_or_else(|| ProofError::Unavailable("it would have too many steps".into()))?;
        self.write(out, is_compact, Some(joint), budget)?;
        let log = self.log.lock();
        let shown = if log.is_cut { log.get(last).hints } else { &[last] };
        let numbers = shown.iter().map(|&step| joint.number(step)).collect();
        joint.steps = steps;
        joint.spent.clear();
        Ok(numbers)
    }

    /// A record whose one step is that the two clauses which it is given contradict each other.
    pub(crate) fn resolution(&self, space: Space) -> Self {
        let log = Log::shared(usize::MAX);
        let mut own = log.lock();
        let sides = [own.push_given(), own.push_given()];
        own.conclusion = Some(own.push_conditions(space, &[], &sides));
        drop(own);
        Self { problem: self.problem, log, used: self.used.clone() }
    }

    fn write(
        &self,
        out: &mut dyn Write,
        is_compact: bool,
        joint: Option<&mut Joint>,
        budget: &Budget,
    ) -> Result<(), ProofError> {
        let (is_replayed, bar) = {
            let log = self.log.lock();
            (log.is_replayed, log.bar.clone())
        };
        let mut out = BufWriter::new(out);
        if let (Some(bar), Some(sense)) = (&bar, self.problem.sense()) {
            let relation = if sense == Sense::Maximize { "<" } else { ">" };
            writeln!(
                out,
                "optimum {relation}{} {}",
                if bar.is_strict { "=" } else { "" },
                sense.score(bar.value.clone())
            )?;
        }
        if is_replayed {
            let form = self.problem.to_piecewise().ok_or(ProofError::Unrefuted)?;
            piecewise::write_proof(&form, bar.as_ref(), &mut out, budget)?;
            return Ok(out.flush()?);
        }
        let (last, language) = self.conclusion(budget)?;
        let used = self.used.as_deref().filter(|_| !matches!(self.problem, Problem::DeMorgan(_)));
        let original = |variable: u32| original(used, self.problem, variable);
        let Some(language) = language else {
            let log = self.log.lock();
            return write_clausal(
                Drat::new(out, &original, log.booleans),
                (&log, last),
                is_compact,
                joint,
                budget,
            );
        };
        let writer = Writer {
            language,
            original: &original,
            scales: self.scales(bar),
            out,
            joint: joint.as_deref(),
        };
        writer.write(&self.log.lock(), last, budget)
    }

    /// See [`Writer::scales`].
    fn scales(&self, bar: Option<Bar>) -> FxHashMap<Step, BigUint> {
        let is_graded = matches!(self.problem, Problem::Formula(theory, ..) if theory.is_graded());
        let form = is_graded.then(|| self.problem.to_switched()).flatten();
        let Some(form) = form.filter(|form| form.domain == Domain::Interval) else {
            return FxHashMap::default();
        };
        let offsets = form.offsets.into_iter().map(|(place, offset)| (switch_step(place), offset));
        let fractions = offsets.chain(bar.map(|bar| (OBJECTIVE, bar.value)));
        fractions.map(|(step, fraction)| (step, fraction.denom().magnitude().clone())).collect()
    }

    /// The problem with only the clauses that the refutation needs. They may not be the fewest.
    pub fn core(&self, budget: &Budget) -> Result<Problem, ProofError> {
        let (last, language) = self.conclusion(budget)?;
        let mut cited = self.log.lock().whole_core(last, budget)?;
        if language == Some(Language::Switched) {
            // The first switched clause only defines truth, and the flat ones follow.
            cited = cited.into_iter().filter_map(|place| place.checked_sub(1)).collect();
        }
        self.problem.behind(&cited).map_err(ProofError::Unavailable)
    }
}

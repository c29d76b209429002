//! Proofs and cores, from the [log](Log) of a search that has found no model.

mod log;
mod write;

use std::io::{self, BufWriter, Write};

use phaselab_logic::Problem;

pub(crate) use self::log::{
    Claim, Log, NEGATION, NONE, SPLIT, SharedLog, Step, Sum, clause_step, switch_step,
};
use self::write::{Language, Writer};
use crate::boolean;
use crate::budget::{Budget, Exhausted};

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

/// Why a [`Record`] gives no proof or core.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProofError {
    /// The budget's time ran out.
    #[error("the time ran out")]
    Timeout,
    /// The record took over half of the budget's memory, and was dropped.
    #[error("the record of the search outgrew its bound on memory")]
    Memout,
    /// The search has not shown that there is no model.
    #[error("the search has refuted nothing")]
    Unrefuted,
    /// This problem can have none, for this reason.
    #[error("{0}")]
    Unavailable(String),
    /// Writing failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl From<Exhausted> for ProofError {
    fn from(cause: Exhausted) -> Self {
        if cause == Exhausted::Time { Self::Timeout } else { Self::Memout }
    }
}

/// What a search has derived. If its answer was [`Unsatisfiable`](crate::Answer::Unsatisfiable), that
/// includes a refutation.
pub struct Record<'a> {
    problem: &'a Problem,
    pub(crate) log: SharedLog,
    /// The variables that the search had, if the problem was [compacted](Problem::compacted).
    pub(crate) used: Option<Vec<u32>>,
}

impl<'a> Record<'a> {
    pub(crate) fn new(problem: &'a Problem, purpose: Purpose, budget: &Budget) -> Self {
        // A growing vector holds up to twice what it uses.
        let room = budget.memory().and_then(|bytes| usize::try_from(bytes / 4).ok());
        let log = Log::shared(room.unwrap_or(usize::MAX));
        log.borrow_mut().wants_core = purpose == Purpose::Core;
        Self { problem, log, used: None }
    }

    fn conclusion(&self, budget: &Budget) -> Result<(Step, Language), ProofError> {
        // Algorithm 34 rests on a theorem and derives nothing, so its reduction is refuted now.
        if matches!(self.problem, Problem::DeMorgan(_)) && self.log.borrow().conclusion.is_none() {
            let reduced = self.problem.to_cnf().map_err(ProofError::Unavailable)?;
            boolean::solve(reduced.cnf(), Some(&self.log), budget)?;
        }
        let log = self.log.borrow();
        let last = log.conclusion.ok_or_else(|| match log.is_abandoned() {
            true => ProofError::Memout,
            false => ProofError::Unrefuted,
        })?;
        let language = match (self.problem, log.get(last).claim) {
            (Problem::Clausal(..) | Problem::Formula(..) | Problem::Order(_), Claim::Booleans) => {
                Language::Switched
            }
            (_, Claim::Booleans) => Language::Drat,
            _ => Language::Flat(
                self.problem.least_values().and_then(|v| v.steps()).unwrap_or(REAL_TOP),
            ),
        };
        Ok((last, language))
    }

    /// Writes a proof that the problem has no model, for `phaselab-checker`.
    pub fn write_proof(&self, out: &mut dyn Write, budget: &Budget) -> Result<(), ProofError> {
        let (last, language) = self.conclusion(budget)?;
        let used = self.used.as_ref().filter(|_| !matches!(self.problem, Problem::DeMorgan(_)));
        // The variables of a translation follow the problem's own.
        let original = |variable: u32| match used {
            Some(used) if (variable as usize) < used.len() => used[variable as usize],
            Some(used) => variable - used.len() as u32 + self.problem.size().0,
            None => variable,
        };
        let writer = Writer { language, original: &original, out: BufWriter::new(out) };
        writer.write(&self.log.borrow(), last, budget)
    }

    /// The problem with only the clauses that the refutation needs. They may not be the fewest.
    pub fn core(&self, budget: &Budget) -> Result<Problem, ProofError> {
        let (_, language) = self.conclusion(budget)?;
        let mut cited = self.log.borrow().core().unwrap_or_default();
        if language == Language::Switched {
            // The first switched clause only defines truth, and the flat ones follow.
            cited = cited.into_iter().filter_map(|place| place.checked_sub(1)).collect();
        }
        self.problem.behind(&cited).map_err(ProofError::Unavailable)
    }
}

//! Clauses of which some or all are [parities](crate::parity).
//!
//! If all are, elimination decides them. Otherwise it first removes the variables that no other clause has. What is
//! left of the parities then joins clause learning as a [theory](super::gauss).
//!
//! Invariant: that search has a model exactly if the problem has, and elimination extends its model to one.

use std::sync::Arc;

use phaselab_logic::boolean::Cnf;
use phaselab_logic::{Literal, Valuation};

use super::gauss::Gauss;
use super::{new_core, numbered};
use crate::budget::{Budget, Exhausted, Search};
use crate::cdcl::{Bound, Discrete, LearnedClauses, Rules, Solver, Verdict};
use crate::parity::{Reduced, System};
use crate::proof::{PARITY, SharedLog, Step};

/// The most bits in the matrix that the search follows. Each pivot goes through all of it.
const MOST_BITS: usize = 1 << 25;
/// The same for the matrix that is eliminated once, to find that.
const MOST_BITS_ONCE: u64 = 1 << 29;

/// A solution of the system or that it has none, unless its matrix would have more than so many bits.
pub(super) fn attempt(
    system: &Arc<System>,
    most_bits: u64,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Search<Option<Valuation>> {
    let Some(reduced) = Reduced::new(system, most_bits, budget)? else { return Ok(None) };
    if reduced.rank().is_none() {
        if let Some(mut log) = log.map(SharedLog::lock) {
            log.parities = Some(system.clone());
            log.push_clause([], [PARITY]);
        }
        return Ok(Some(None));
    }
    let mut values = vec![false; system.variables as usize];
    reduced.complete(&mut values);
    Ok(Some(Some(Valuation::from_bools(values))))
}

/// The search over parities and other clauses.
pub(super) struct Mixed<'a> {
    reduced: Reduced<'a>,
    gauss: Gauss,
    core: Solver<'a, Discrete>,
    variables: u32,
}

impl<'a> Mixed<'a> {
    /// The system must have a solution. There is no such search if the matrix would be too large.
    pub(super) fn new(
        cnf: &Cnf,
        system: &'a Arc<System>,
        no_rules: &'a Rules,
        log: Option<&SharedLog>,
        budget: &Budget,
    ) -> Result<Option<Self>, Exhausted> {
        let (variables, mut is_shared) = (cnf.variables(), vec![false; cnf.variables() as usize]);
        let others = cnf.clauses().zip(&system.covers).filter(|one| !one.1).flat_map(|one| one.0);
        others.for_each(|literal| is_shared[literal.variable() as usize] = true);
        let Some(reduced) =
            Reduced::keeping(system, &|x| is_shared[x as usize], MOST_BITS_ONCE, budget)?
        else {
            return Ok(None);
        };
        let projection = reduced.projection();
        if 64 * projection.1.words.len() > MOST_BITS {
            return Ok(None);
        }
        let gauss = Gauss::new(variables, projection, budget)?;
        log.into_iter().for_each(|log| log.lock().parities = Some(system.clone()));
        // A short parity stays as clauses too where it can, since those give shorter reasons.
        let kept = numbered(cnf)
            .filter(|(clause, _)| clause.iter().all(|l| is_shared[l.variable() as usize]));
        let core = new_core(variables, kept, no_rules, log, budget)?;
        Ok(Some(Self { reduced, gauss, core, variables }))
    }

    /// Takes what a piece is given, before the search starts.
    pub(super) fn resume<'b>(
        &mut self,
        clauses: impl Iterator<Item = (&'b [Literal], Step)>,
        learned: &LearnedClauses,
    ) {
        for (clause, step) in clauses {
            self.core.add_clause(clause.iter().map(|&literal| Bound::new(literal, 1)), step);
        }
        self.core.import_learned(learned, Some);
    }

    pub(super) fn learned(&self, names: &[u32]) -> LearnedClauses {
        self.core.export_learned(names)
    }

    /// The answer, if it comes before the budget's work reaches `until`. Another call carries on.
    pub(super) fn attempt(&mut self, until: u64, budget: &Budget) -> Search<Option<Valuation>> {
        Ok(match self.core.search(&mut self.gauss, until, budget)? {
            Verdict::Open => None,
            Verdict::Unsatisfiable => Some(None),
            Verdict::Satisfiable => {
                let mut values =
                    Vec::from_iter((0..self.variables).map(|x| self.core.value(x) == 1));
                self.reduced.complete(&mut values);
                Some(Some(Valuation::from_bools(values)))
            }
        })
    }
}

//! Many short clauses, of which few matter: clause learning that [repairs](crate::cdcl::Solver::repairing) a
//! valuation, once the [blocked](super::blocked) clauses are gone.
//!
//! Near the threshold of 2-SAT and its kin, a conflict involves a tiny part of the problem. Most of a plain search then
//! goes to setting up watches, and to deciding everything again after each backjump. Here the clauses are the core's
//! rules, which lie in one array, and only the variables that a conflict or a broken clause needs are decided.
//!
//! Invariant: with two truth values, each rule says just what its clause does.

use phaselab_logic::boolean::Cnf;
use phaselab_logic::{Literal, Valuation};

use super::blocked::Peeled;
use super::shape::meet_by_chance;
use crate::budget::{Budget, Search};
use crate::cdcl::{Discrete, Load, NoTheory, ProofMap, Rules, Solver, Tuning, Verdict};
use crate::proof::{SharedLog, clause_step};

/// The most work for each literal. Such problems take under ten, and any more is wasted on the others.
const ALLOWANCE: u64 = 30;
/// With fewer clauses, a full search is set up just as soon.
const FEWEST_CLAUSES: usize = 100;
/// The most literals for each variable. A circuit has seven or more.
const DENSEST: usize = 6;
const UNUSED: u32 = u32::MAX;

/// The answer, if the clauses are sparse and it comes within the allowance.
pub(super) fn attempt(
    cnf: &Cnf,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Search<Option<Valuation>> {
    if cnf.clauses().len() < FEWEST_CLAUSES
        || cnf.literals().len() > DENSEST * cnf.variables() as usize
    {
        return Ok(None);
    }
    let peeled = Peeled::new(cnf, !meet_by_chance(cnf.clauses(), cnf.variables(), 3), budget)?;
    let (mut numbers, mut names) = (vec![UNUSED; cnf.variables() as usize], Vec::new());
    let mut rules = Rules::with_capacity(peeled.places.len(), peeled.left.literals().len());
    for clause in peeled.left.clauses() {
        budget.spend(4 * clause.len())?;
        let loss = |literal: &Literal| {
            let number = &mut numbers[literal.variable() as usize];
            if *number == UNUSED {
                *number = names.len() as u32;
                names.push(literal.variable());
            }
            Load { view: Literal::new(*number, !literal.is_negative()), weight: 1 }
        };
        rules.push(clause.iter().map(loss), clause.len());
    }
    // It starts from each variable's commoner literal.
    let uses = rules.uses(2 * names.len());
    let commoner = |x: Literal| i32::from(uses[(!x).index()].len() > uses[x.index()].len());
    let start = (0..names.len() as u32).map(Literal::positive).map(commoner).collect();
    let mut core = Solver::<Discrete>::repairing(1, start, &rules, Tuning::USUAL);
    if let Some(log) = log.cloned() {
        let rules = peeled.places.iter().map(|&place| clause_step(place as usize)).collect();
        core.keep_boolean_proof(ProofMap { log, names: names.clone(), rules });
    }
    Ok(
        match core.search(
            &mut NoTheory,
            budget.work() + ALLOWANCE * cnf.literals().len() as u64,
            budget,
        )? {
            Verdict::Open => None,
            Verdict::Unsatisfiable => Some(None),
            Verdict::Satisfiable => {
                let mut values = vec![false; cnf.variables() as usize];
                (0..).zip(names).for_each(|(x, name)| values[name as usize] = core.value(x) == 1);
                peeled.mend(&mut values);
                Some(Some(Valuation::from_bools(values)))
            }
        },
    )
}

//! Clauses that encode something: the core for a turn, then variable elimination, then the core again.

use phaselab_logic::Valuation;
use phaselab_logic::boolean::Cnf;

use super::eliminate::Elimination;
use super::{for_each_set, new_core, numbered};
use crate::budget::{Budget, Search};
use crate::cdcl::{NoTheory, Rules, Verdict};
use crate::proof::{SharedLog, clause_step};

/// The work for each literal in the first turn, which spares easy problems the elimination.
const FIRST_TURN: u64 = if cfg!(test) { 1 } else { 200 };
/// The most work for each literal in the elimination.
const ELIMINATION: u64 = 2000;

pub(super) fn solve(cnf: &Cnf, log: Option<&SharedLog>, budget: &Budget) -> Search<Valuation> {
    let (variables, no_rules) = (cnf.variables(), Rules::default());
    let until = |share: u64| budget.work() + share * cnf.literals().len() as u64;
    let mut first = new_core(variables, numbered(cnf), &no_rules, log, budget)?;
    match first.search(&mut NoTheory, until(FIRST_TURN), budget)? {
        Verdict::Open => {}
        Verdict::Unsatisfiable => return Ok(None),
        Verdict::Satisfiable => {
            return Ok(Some(Valuation::from_bools((0..variables).map(|x| first.value(x) == 1))));
        }
    }
    let lessons = first.lessons(&(0..variables).collect::<Vec<_>>());
    drop(first);

    let mut elimination = Elimination::new(variables, log);
    for_each_set(cnf, budget, |place, set| elimination.add(set.into(), clause_step(place)))?;
    lessons.units().for_each(|(unit, step)| elimination.add([unit.view].into(), step));
    elimination.run(until(ELIMINATION), budget)?;
    let Some(left) = elimination.clauses() else { return Ok(None) };

    let mut core = new_core(variables, left, &no_rules, log, budget)?;
    core.take_over(&lessons, |variable| (!elimination.is_gone(variable)).then_some(variable));
    if core.search(&mut NoTheory, u64::MAX, budget)? == Verdict::Unsatisfiable {
        return Ok(None);
    }
    let mut values: Vec<bool> = (0..variables).map(|x| core.value(x) == 1).collect();
    elimination.complete(&mut values);
    Ok(Some(Valuation::from_bools(values)))
}

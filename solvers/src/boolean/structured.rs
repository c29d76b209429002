//! Clauses that encode something: the core for a turn, then variable elimination, then the core again.

use phaselab_logic::Valuation;
use phaselab_logic::boolean::Cnf;

use super::eliminate::Elimination;
use super::{as_sets, new_core};
use crate::budget::{Budget, Search};
use crate::cdcl::{NoTheory, Rules, Verdict};

/// The work for each literal in the first turn, which spares easy problems the elimination.
const FIRST_TURN: u64 = 200;
/// The most work for each literal in the elimination.
const ELIMINATION: u64 = 2000;

pub(super) fn solve(cnf: &Cnf, budget: &Budget) -> Search<Valuation> {
    let (variables, no_rules) = (cnf.variables(), Rules::default());
    let until = |share: u64| budget.work() + share * cnf.literals().len() as u64;
    let mut first = new_core(variables, cnf.clauses(), &no_rules, budget)?;
    match first.search(&mut NoTheory, until(FIRST_TURN), budget)? {
        Verdict::Open => {}
        Verdict::Unsatisfiable => return Ok(None),
        Verdict::Satisfiable => {
            return Ok(Some(Valuation::from_bools((0..variables).map(|x| first.value(x) == 1))));
        }
    }
    let lessons = first.lessons(&(0..variables).collect::<Vec<_>>());
    drop(first);

    let mut elimination = Elimination::new(variables);
    for set in as_sets(cnf, budget)?.iter() {
        budget.spend(16 * set.len())?;
        elimination.add(set.into());
    }
    lessons.units().for_each(|unit| elimination.add([unit.view].into()));
    elimination.run(until(ELIMINATION), budget)?;
    let Some(left) = elimination.clauses() else { return Ok(None) };

    let mut core = new_core(variables, left, &no_rules, budget)?;
    core.take_over(&lessons, |variable| (!elimination.is_gone(variable)).then_some(variable));
    if core.search(&mut NoTheory, u64::MAX, budget)? == Verdict::Unsatisfiable {
        return Ok(None);
    }
    let mut values: Vec<bool> = (0..variables).map(|x| core.value(x) == 1).collect();
    elimination.complete(&mut values);
    Ok(Some(Valuation::from_bools(values)))
}

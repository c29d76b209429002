//! Clauses that encode something: clause learning for a turn, and then a look at what they encode.
//!
//! Most easy problems end in the first turn, and pay for nothing more. For the others any [symmetry](super::symmetry) is
//! broken, and random constraints go on by [turns](super::turns). The rest have their
//! [variables eliminated](super::eliminate), and go to clause learning to the end. A search that knows their
//! [parities](super::parities) takes turns with that, in proportion to the share of the clauses that those make up.
//!
//! Invariant: each search's clauses have a model exactly if the problem has, and such a model extends to the eliminated
//! variables. What the first search learned of the other variables therefore still holds, and is passed on.

use std::sync::Arc;

use phaselab_logic::Valuation;
use phaselab_logic::boolean::Cnf;

use super::eliminate::Elimination;
use super::parities::{self, Mixed};
use super::shape::Shape;
use super::symmetry::Breaking;
use super::{for_each_set, new_core, numbered, turns};
use crate::budget::{Budget, Search};
use crate::cdcl::{LearnedClauses, NoTheory, Rules, Verdict};
use crate::parity::System;
use crate::proof::{SharedLog, clause_step};
use crate::scope::{Cutter, Notes, Scope};

/// The most work for each literal in the elimination. More leaves a smaller problem, and delays the search.
const ELIMINATION: f64 = 2000.0;
/// With a smaller share of the clauses in parities of three variables or more, those are left as clauses.
const FEW_PARITIES: f64 = 0.02;

pub(super) fn solve(
    cnf: &Cnf,
    scope: Option<&Scope>,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Search<Valuation> {
    let (variables, no_rules) = (cnf.variables(), Rules::default());
    let until =
        |share: f64| budget.work().saturating_add((share * cnf.literals().len() as f64) as u64);
    let mut turn = f64::from(budget.options().search_before_elimination());
    let all = Vec::from_iter(0..variables);
    let learned = if let Some(scope) = Scope::proper(scope) {
        scope.learned(Some)
    } else {
        let mut first = new_core(variables, numbered(cnf), &no_rules, log, budget)?;
        match first.search(&mut NoTheory, until(turn), budget)? {
            Verdict::Open => first.export_learned(&all),
            Verdict::Unsatisfiable => return Ok(None),
            Verdict::Satisfiable => {
                return Ok(Some(Valuation::from_bools(all.iter().map(|&x| first.value(x) == 1))));
            }
        }
    };

    let breaking = Breaking::within(cnf, scope, log, budget)?;
    if let Some(shape) = Shape::of_constraints(cnf, &breaking) {
        return turns::solve(cnf, shape, Some(breaking), scope, log, budget);
    }
    let system = Arc::new(System::recover(cnf, budget)?);
    let (in_parities, mut mixed) = (share_in_parities(&system), None);
    let is_whole = !system.covers.contains(&false);
    if is_whole || in_parities >= FEW_PARITIES {
        match parities::attempt(&system, u64::MAX, log, budget)? {
            Some(answer) if is_whole || answer.is_none() => return Ok(answer),
            Some(_) => mixed = Mixed::new(cnf, &system, &no_rules, log, budget)?,
            None => {}
        }
    }

    if let Some(mixed) = mixed.as_mut().filter(|_| Scope::proper(scope).is_some()) {
        mixed.resume(breaking.clauses(), &learned);
    }

    // The answer, if the search with parities finds it in its part of a turn.
    let with_parities = |mixed: &mut Option<Mixed<'_>>, turn: f64, cap: u64| match mixed {
        Some(mixed) => mixed.attempt(until(turn * in_parities).min(cap), budget),
        None => Ok(None),
    };
    if let Some(answer) = with_parities(&mut mixed, turn, u64::MAX)? {
        return Ok(answer);
    }

    let mut elimination = Elimination::new(variables, log);
    for_each_set(cnf, budget, |place, set| elimination.add(set.into(), clause_step(place)))?;
    breaking.clauses().for_each(|(clause, step)| elimination.add(clause.into(), step));
    learned.units().for_each(|(unit, step)| elimination.add([unit.view].into(), step));
    elimination.run(until(ELIMINATION), budget)?;
    let Some(left) = elimination.clauses() else { return Ok(None) };

    let mut core = new_core(variables, left, &no_rules, log, budget)?;
    core.import_learned(&learned, |variable| (!elimination.is_gone(variable)).then_some(variable));
    let mut cutter = Cutter::learning(scope, cnf.literals().len(), budget);
    loop {
        match core.search(&mut NoTheory, cutter.cap(until(turn)), budget)? {
            Verdict::Open => turn = 1.25 * turn + 1.0,
            Verdict::Unsatisfiable => return Ok(None),
            Verdict::Satisfiable => break,
        }
        if let Some(answer) = with_parities(&mut mixed, turn, cutter.cap(u64::MAX))? {
            return Ok(answer);
        }
        if let Some(scope) = scope.filter(|_| cutter.is_due(budget)) {
            let others = mixed.as_ref().map(|mixed| mixed.learned(&all)).unwrap_or_default();
            // The elimination has used up the units.
            let units = learned.units().collect::<Vec<_>>();
            let units = units.iter().map(|(unit, step)| (std::slice::from_ref(unit), 1, *step));
            let learned =
                [&core.export_learned(&all), &others, &LearnedClauses::restored(units, 0)];
            if cutter.cut((&learned, &[]), breaking.lasting(scope), Notes::default(), budget) {
                return Ok(None);
            }
        }
    }
    let mut values: Vec<bool> = (0..variables).map(|x| core.value(x) == 1).collect();
    elimination.complete(&mut values);
    Ok(Some(Valuation::from_bools(values)))
}

/// The share of the clauses that are in parities of three variables or more.
fn share_in_parities(system: &System) -> f64 {
    let long = system.rows.iter().zip(system.clauses.iter()).filter(|(row, _)| row.len() > 2);
    long.map(|(_, clauses)| clauses.len()).sum::<usize>() as f64 / system.covers.len() as f64
}

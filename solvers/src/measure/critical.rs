//! The shortest prefix with no model: clauses come into force in batches, and the model is repaired as it breaks.
//!
//! Most of a repair's cost is propagation, which a batch shares. A batch that has no model spoils what has been
//! learned, so a new core goes on from the last model, one clause at a time.

use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::{Problem, TruthValues, Valuation};

use super::{MeasureError, as_parities, fresh_model, grid, wrong_model};
use crate::budget::{Budget, Exhausted};
use crate::cdcl::{NoTheory, Verdict};
use crate::lukasiewicz::System;

/// A batch has one in so many of the rules.
const BATCHES: u32 = 32;
/// Fresh solves first go on by this share of the clauses that are satisfied, and then by twice as many each time.
const FIRST_STRIDE: usize = 128;

/// A model of all the clauses, if there is one. Either way `satisfied` becomes the longest prefix that has one,
/// or that is known to if the budget runs out. `refute` is called once some prefix is known to have none.
pub(super) fn find(
    problem: &Problem,
    (form, values): (&Form, TruthValues),
    satisfied: &mut usize,
    refute: &mut dyn FnMut(),
    budget: &Budget,
) -> Result<Option<Valuation>, MeasureError> {
    let (clauses, (steps, is_whole)) = (problem.stated_size().1, grid(values));
    // How many constraints a valuation meets before it breaks one. It is `None` if it breaks the frame.
    let reach = |model: &Valuation| {
        let broken = form.broken_by(model, values)?;
        broken.first().map_or(Some(clauses), |&first| problem.constraint_of(first as usize))
    };
    let mut numerators = Vec::new();
    // Elimination decides parities in less time than a repair takes to fail.
    let refuted = match as_parities(problem, budget)? {
        Some(_) => Ok(None),
        None => repair(form, steps, &mut numerators, budget),
    };
    numerators.resize(form.variables() as usize, 0);
    let mut model = Valuation::on_grid(steps, numerators);
    *satisfied = match reach(&model) {
        Some(length) => length,
        None => {
            model = fresh_model(&problem.prefix(0), budget)?.ok_or_else(wrong_model)?;
            reach(&model).ok_or_else(wrong_model)?
        }
    };
    // No prefix of this length has a model. One more than all the clauses stands for "none is known".
    let last = refuted?.filter(|_| is_whole).and_then(|clause| problem.constraint_of(clause));
    let mut failing = last.unwrap_or(clauses) + 1;
    let mut stride = 1 + *satisfied / FIRST_STRIDE;
    while *satisfied + 1 < failing {
        if failing <= clauses {
            refute();
        }
        let length = (*satisfied + stride).min((*satisfied + failing).div_ceil(2)).min(clauses);
        match fresh_model(&problem.prefix(length), budget)? {
            Some(better) => {
                *satisfied = reach(&better).ok_or_else(wrong_model)?;
                (model, stride) = (better, 2 * stride);
            }
            None => failing = length,
        }
    }
    if *satisfied >= failing {
        return Err(wrong_model());
    }
    Ok((*satisfied == clauses).then_some(model))
}

/// Goes on until a repair is hard or impossible, and leaves the last model in `model`. Returns the last clause of a
/// prefix that has none on this grid, if it has found one.
fn repair(
    form: &Form,
    steps: u32,
    model: &mut Vec<u32>,
    budget: &Budget,
) -> Result<Option<usize>, Exhausted> {
    let (system, top, mut failing) = (System::new(form), steps as i32, None);
    model.resize(system.variables as usize, steps / 2);
    for batch in [system.rules.len() as u32 / BATCHES, 0] {
        let start = model.iter().map(|&value| value as i32).collect();
        let Some(mut core) = system.repairing(top, start) else { return Ok(None) };
        core.suspend_rules();
        loop {
            let Some(rule) = core.enforce_until_broken(batch, &mut NoTheory) else {
                return Ok(None);
            };
            let until = budget.work()
                + u64::from(budget.options().measure_repair_work()) * (100 + u64::from(rule));
            match core.search(&mut NoTheory, until, budget)? {
                Verdict::Satisfiable => core.copy_model(model),
                Verdict::Open => break,
                Verdict::Unsatisfiable => {
                    failing = Some(form.owners()[rule as usize] as usize);
                    break;
                }
            }
            core.decay_activity();
        }
    }
    Ok(failing)
}

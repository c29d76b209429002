//! A system as linear constraints, for the simplex.
//!
//! A rule with no premise is one inequality. `z ≥ min(1, S)` is z = 1 or z ≥ S, so the core's bound
//! z < 1 switches that inequality on, and no other Boolean structure is needed.

use phaselab_logic::Literal;

use super::steps::claim_rule;
use super::system::{Crisp, Level, System, once};
use crate::arithmetic::{Arithmetic, Unknowns};
use crate::cdcl::{Bound, Load};
use crate::proof::{NEGATION, NONE, Sum};
use crate::simplex::{Number, Side};

/// The theory for a core with values from 0 to `top`.
pub(super) fn arithmetic(system: &System, top: i32, kind: Unknowns) -> Arithmetic {
    let one = if let Unknowns::Relaxed(_) = kind { i64::from(top) } else { 1 };
    let mut theory = Arithmetic::new(system.variables, kind, system.proof_steps.is_some());
    let proof_map = system.proof_steps.as_ref().map(|proof_steps| &proof_steps.proof_map);
    for unknown in 0..system.variables {
        theory.require(unknown, Side::Lower, &Number::ZERO);
        theory.require(unknown, Side::Upper, &Number::new(one, 0));
    }
    let mut statements: Vec<Crisp> = system.clauses.iter().flatten().copied().collect();
    for (rule, (losses, premise)) in system.rules.iter().enumerate() {
        let step = proof_map.map_or(NONE, |proof_map| proof_map.rules[rule]);
        let loads = || losses.iter().chain(premise);
        let signed = |load: &Load| {
            (
                load.view.variable(),
                if load.view.is_negative() { -i64::from(load.weight) } else { load.weight.into() },
            )
        };
        let sum = theory.simplex.add_sum(loads().map(signed).collect());
        theory.ground_sum(sum, step);
        let capacity: i64 = losses.iter().map(|load| i64::from(load.weight)).sum::<i64>()
            - i64::from(premise.is_empty());
        let constant: i64 =
            loads().filter(|load| load.view.is_negative()).map(|load| i64::from(load.weight)).sum();
        let limit = Number::new((capacity - constant) * one, 0);
        if premise.is_empty() {
            theory.require(sum, Side::Upper, &limit);
        } else {
            theory.link(Bound::new(losses[0].view, 1), sum, Side::Upper, limit);
            // Either way z is at least each load. Saying so saves three conflicts in four.
            for load in premise {
                let pair = [losses[0], once(load.view)];
                let sum = theory.simplex.add_sum(pair.iter().map(signed).collect());
                if let Some(proof_map) = proof_map {
                    let mut because = Sum::default();
                    because.add(step, 1).add(NEGATION, 1);
                    theory.ground_sum(sum, claim_rule(proof_map, (&pair, &[]), NONE, &because));
                }
                let constant = pair.iter().filter(|load| load.view.is_negative()).count() as i64;
                theory.require(sum, Side::Upper, &Number::new((1 - constant) * one, 0));
            }
        }
    }
    if kind == Unknowns::Free {
        // The simplex hears of every variable that is 0 or 1, and of what crisp clauses say besides.
        theory.simplex.guide();
        statements.extend(
            (0..2 * system.variables as usize).map(|view| Crisp::one(Literal::from_index(view))),
        );
        statements.sort_unstable_by_key(|crisp| (crisp.literal, crisp.level));
        statements.dedup();
        for crisp in statements {
            let (side, limit) = real_bound(crisp.literal, crisp.level == Level::One);
            theory.link(crisp.bound(top), crisp.literal.variable(), side, limit);
        }
    }
    theory
}

fn real_bound(literal: Literal, fully: bool) -> (Side, Number) {
    match (literal.is_negative(), fully) {
        (false, true) => (Side::Lower, Number::new(1, 0)),
        (false, false) => (Side::Lower, Number::new(0, 1)),
        (true, true) => (Side::Upper, Number::ZERO),
        (true, false) => (Side::Upper, Number::new(1, -1)),
    }
}

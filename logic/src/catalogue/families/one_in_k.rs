//! Random 1-in-k-SAT: each constraint wants just one of its `k` literals true. With none negated, it is exact cover.

use rust_decimal::Decimal;

use super::common::*;
use crate::logic::boolean::generate::hidden_model;

const NEGATED: Axis =
    Axis::new("negated", ValueKind::Decimal(0, 1), Formula, "the chance that a literal is negated")
        .or("0.5");

pub(super) const FAMILY: Family = Family {
    name: "one-in-k",
    axes: &[VARIABLES, CLAUSES.nested(), K, NEGATED, PLANTED, DECIDE_OR_COUNT, SOLVER],
    along: "ratio",
    kind: Kind::Boolean,
    measures: CLAUSE_MEASURES,
    settle: |params, _| {
        let [k] = params.counts([K])?;
        check_constraints(params, k, k * k)
    },
    draw,
    probes: SMALL_AND_PLANTED,
};

fn draw(params: &Params, random: &mut Random, _: &Library) -> Result<Problem, InputError> {
    let [variables, constraints, k] = params.counts([VARIABLES, CLAUSES, K])?;
    let negated = params.decimal(&NEGATED)?;
    let hidden = params.is_planted().then(|| plant(random, variables, k, negated));
    let (mut cnf, mut literals) = (Cnf::new(variables), Vec::<Literal>::new());
    for _ in 0..constraints {
        literals.clear();
        // Around a hidden model the true literal is drawn first. Drawing whole constraints until one holds would
        // take 2^k / k tries.
        while literals.len() < k as usize {
            let x = random.below(variables);
            let literal = Literal::new(x, random.chance(negated));
            let suits = |model: &Vec<bool>| {
                (model[x as usize] != literal.is_negative()) == literals.is_empty()
            };
            if literals.iter().all(|other| other.variable() != x)
                && hidden.as_ref().is_none_or(suits)
            {
                literals.push(literal);
            }
        }
        if hidden.is_some() {
            literals.swap(0, random.below(k) as usize);
        }
        cnf.add_constraint(|cnf| cnf.add_exactly_one(&literals));
    }
    Ok(posed(params, cnf))
}

/// A fair model. If literals of the likelier sign could make no constraint that it satisfies, as can happen with
/// few variables, some of its values are turned until they can.
fn plant(random: &mut Random, variables: u32, k: u32, negated: Decimal) -> Vec<bool> {
    let (mut model, makes_true) =
        (hidden_model(random, variables), negated * Decimal::TWO <= Decimal::ONE);
    for (value, needed) in [(makes_true, 1), (!makes_true, k as usize - 1)] {
        while model.iter().filter(|&&other| other == value).count() < needed {
            model[random.below(variables) as usize] = value;
        }
    }
    model
}

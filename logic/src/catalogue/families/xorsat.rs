//! Random k-XORSAT: independent parity constraints, each on `k` distinct variables with a fair right-hand side.

use super::common::*;

/// A constraint takes 2^(k − 1) clauses.
const WIDEST: u32 = 16;

pub(super) const FAMILY: Family = Family {
    name: "xorsat",
    axes: &[
        VARIABLES,
        CLAUSES.nested(),
        Axis { kind: Count(1, WIDEST), ..K },
        PLANTED,
        DECIDE_OR_COUNT,
        SOLVER,
    ],
    along: "ratio",
    kind: Kind::Boolean,
    measures: CLAUSE_MEASURES,
    settle: |params, _| {
        let [k] = params.counts([K])?;
        check_constraints(params, k, k << (k - 1))
    },
    draw,
    probes: SMALL_AND_PLANTED,
};

fn draw(params: &Params, random: &mut Random, _: &Library) -> Result<Problem, InputError> {
    let [variables, constraints, k] = params.counts([VARIABLES, CLAUSES, K])?;
    let (mut drawer, mut cnf) =
        (Drawer::new(random, variables, params.is_planted()), Cnf::new(variables));
    for _ in 0..constraints {
        cnf.add_constraint(|cnf| {
            cnf.add_parity(drawer.literals(k, |true_ones| true_ones % 2 == 1))
        });
    }
    Ok(posed(params, cnf))
}

//! Random (2+p)-SAT: a clause has three literals with chance `p`, and otherwise two.

use super::common::*;
use super::ksat::random_cnf;

const P: Axis = Axis::new(
    "p",
    ValueKind::Decimal(0, 1),
    Formula,
    "the chance that a clause has three literals, and not two",
);

pub(super) const FAMILY: Family = Family {
    name: "mixed",
    axes: &[VARIABLES, CLAUSES.nested(), P, PLANTED, DECIDE_OR_COUNT, SOLVER],
    along: "ratio",
    kind: Kind::Boolean,
    measures: CLAUSE_MEASURES,
    settle: |params, _| {
        let widest = if params.decimal(&P)?.is_zero() { 2 } else { 3 };
        check_constraints(params, widest, widest)
    },
    draw,
    probes: &[
        &[("variables", "9"), ("clauses", "40"), ("p", "0.35")],
        &[("variables", "9"), ("clauses", "40"), ("p", "0.35"), ("planted", "yes")],
    ],
};

fn draw(params: &Params, random: &mut Random, _: &Library) -> Result<Problem, InputError> {
    let ([variables, clauses], p) = (params.counts([VARIABLES, CLAUSES])?, params.decimal(&P)?);
    let drawer = Drawer::new(random, variables, params.is_planted());
    Ok(posed(params, random_cnf(drawer, clauses, |random| 2 + u32::from(random.chance(p)))))
}

//! Random order clausal theories of product logic.

use super::common::*;
use crate::logic::product::random_theory;

pub(super) const FAMILY: Family = Family {
    name: "product",
    axes: &[VARIABLES, CLAUSES, WIDTH.or("2"), MAX_POWER_AXIS.or("3"), SOLVER],
    along: "ratio",
    kind: Kind::Order,
    measures: &[],
    settle,
    draw,
    probes: SMALL,
};

/// Each literal has three atoms.
fn settle(params: &mut Params, _: &Library) -> Result<(), Error> {
    let [width] = params.counts([WIDTH])?;
    check_size(params, 3, 3 * width)
}

fn draw(params: &Params, random: &mut Random, _: &Library) -> Result<Problem, InputError> {
    let [atoms, clauses, width, max_power] =
        params.counts([VARIABLES, CLAUSES, WIDTH, MAX_POWER_AXIS])?;
    Ok(Problem::Order(random_theory(random, atoms, clauses, width, max_power)))
}

//! Random regular signed 2-CNF over a lattice. The signs are drawn from the lattice, so that shapes the instance.

use super::common::*;
use crate::logic::lattice::SignedCnf;

pub(super) const FAMILY: Family = Family {
    name: "signed",
    axes: &[VARIABLES, CLAUSES, Axis { role: Formula, ..LATTICE }, SOLVER],
    along: "ratio",
    kind: Kind::Boolean,
    measures: &[],
    settle,
    draw,
    probes: &[&[("variables", "9"), ("clauses", "40"), ("lattice", "belnap")]],
};

fn settle(params: &mut Params, library: &Library) -> Result<(), Error> {
    match lattice(params, library)?.size() {
        1 => Err(Error::invalid("a lattice of one element has only trivial signs")),
        _ => check_size(params, 2, 2),
    }
}

fn draw(params: &Params, random: &mut Random, library: &Library) -> Result<Problem, InputError> {
    let [variables, clauses] = params.counts([VARIABLES, CLAUSES])?;
    Ok(Problem::Signed(SignedCnf::random(random, lattice(params, library)?, variables, clauses)))
}

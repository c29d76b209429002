//! Random 2-CNF, read over a De Morgan algebra. The same clauses serve every algebra.

use super::common::*;
use super::ksat::random_cnf;
use crate::logic::lattice::{Algebra, AlgebraCnf};

pub(super) const FAMILY: Family = Family {
    name: "demorgan",
    axes: &[VARIABLES, CLAUSES, LATTICE.or("belnap"), AT_LEAST, SOLVER],
    along: "ratio",
    kind: Kind::DeMorgan,
    measures: &[],
    settle,
    draw,
    probes: SMALL,
};

fn settle(params: &mut Params, library: &Library) -> Result<(), Error> {
    over_algebra(Cnf::default(), params, library)?;
    check_size(params, 2, 2)
}

fn draw(params: &Params, random: &mut Random, library: &Library) -> Result<Problem, InputError> {
    let [variables, clauses] = params.counts([VARIABLES, CLAUSES])?;
    over_algebra(random_cnf(Drawer::new(random, variables, false), clauses, |_| 2), params, library)
}

fn over_algebra(cnf: Cnf, params: &Params, library: &Library) -> Result<Problem, InputError> {
    let algebra = Algebra::new(lattice(params, library)?)?;
    let at_least = algebra.lattice().element(&params.required(&AT_LEAST)?.to_string());
    let at_least = at_least.map_err(|cause| InputError::in_file(AT_LEAST.name, cause))?;
    Ok(Problem::DeMorgan(AlgebraCnf { cnf, algebra, at_least }))
}

//! Random k-SAT: independent clauses, each of `width` distinct variables with fair signs.

use super::common::*;

pub(super) const FAMILY: Family = Family {
    name: "ksat",
    axes: &[VARIABLES, CLAUSES, WIDTH.or("3"), PLANTED.stored_if_given(), DECIDE_OR_COUNT, SOLVER],
    along: "ratio",
    kind: Kind::Boolean,
    measures: CLAUSE_MEASURES,
    settle: |params, _| {
        let [width] = params.counts([WIDTH])?;
        check_constraints(params, width, width)
    },
    draw: |params, random, _| Ok(posed(params, draw_cnf(params, random)?)),
    probes: SMALL,
};

pub(super) fn draw_cnf(params: &Params, random: &mut Random) -> Result<Cnf, InputError> {
    let [variables, clauses, width] = params.counts([VARIABLES, CLAUSES, WIDTH])?;
    Ok(random_cnf(Drawer::new(random, variables, params.is_planted()), clauses, |_| width))
}

/// So many clauses, each of the width that `width` gives it.
pub(super) fn random_cnf(
    mut drawer: Drawer<'_>,
    clauses: u32,
    width: impl Fn(&mut Random) -> u32,
) -> Cnf {
    let mut cnf = Cnf::new(drawer.variables);
    for _ in 0..clauses {
        let width = width(drawer.random);
        cnf.add_clause(drawer.literals(width, |true_ones| true_ones > 0));
    }
    cnf
}

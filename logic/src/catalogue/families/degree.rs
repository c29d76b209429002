//! The satisfiability degree of random k-SAT: the share of all assignments that are models.

use super::common::*;
use super::ksat::draw_cnf;

pub(super) const FAMILY: Family = Family {
    name: "degree",
    axes: &[
        Axis { kind: Count(1, MAX_COUNTED_VARIABLES), ..VARIABLES },
        CLAUSES,
        WIDTH.or("3"),
        SOLVER,
    ],
    along: "ratio",
    kind: Kind::Count,
    measures: &[],
    settle: |params, _| check_counter(params).and_then(|()| check_width(params)),
    draw: |params, random, _| draw_cnf(params, random).map(Problem::Count),
    probes: SMALL,
};

//! Random not-all-equal k-SAT: each constraint wants one of its `k` fair literals true, and one false.

use super::common::*;

pub(super) const FAMILY: Family = Family {
    name: "naesat",
    axes: &[VARIABLES, CLAUSES.nested(), K, PLANTED, DECIDE_OR_COUNT, SOLVER],
    along: "ratio",
    kind: Kind::Boolean,
    measures: CLAUSE_MEASURES,
    settle,
    draw,
    probes: SMALL_AND_PLANTED,
};

fn settle(params: &mut Params, _: &Library) -> Result<(), Error> {
    let [constraints, k] = params.counts([CLAUSES, K])?;
    if params.is_planted() && k == 1 && constraints > 0 {
        return Err(Error::invalid(
            "one literal is always all equal, so no model can be planted; raise `k`",
        ));
    }
    check_constraints(params, k, 2 * k)
}

fn draw(params: &Params, random: &mut Random, _: &Library) -> Result<Problem, InputError> {
    let [variables, constraints, k] = params.counts([VARIABLES, CLAUSES, K])?;
    let (mut drawer, mut cnf) =
        (Drawer::new(random, variables, params.is_planted()), Cnf::new(variables));
    let mut negations = Vec::new();
    for _ in 0..constraints {
        let literals = drawer.literals(k, |true_ones| (1..k).contains(&true_ones));
        negations.clear();
        negations.extend(literals.iter().map(|&literal| !literal));
        cnf.add_constraint(|cnf| {
            cnf.add_clause(literals);
            cnf.add_clause(&negations);
        });
    }
    Ok(posed(params, cnf))
}

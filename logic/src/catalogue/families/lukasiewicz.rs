//! Random Ł-clausal forms, as in Bofill, Manyà, Vidal and Villaret, *New complexity results for Łukasiewicz logic*.

use super::common::*;
use crate::logic::base::TruthValues;
use crate::logic::lukasiewicz::generate::{Shapes, random_form};
use crate::logic::problem::{Solver, check_truth_values};

const FORM: Axis = Axis::new(
    "form",
    Choice(&["general", "simple", "restricted"]),
    Formula,
    "the shapes of the clauses",
)
.or("general");

pub(super) const FAMILY: Family = Family {
    name: "lukasiewicz",
    axes: &[VARIABLES, CLAUSES, TRUTH_VALUES, FORM, WIDTH.or("3"), MAX_POWER_AXIS.or("2"), SOLVER],
    along: "ratio",
    kind: Kind::Clausal,
    measures: CLAUSE_MEASURES,
    settle,
    draw,
    probes: &[
        &[("variables", "9"), ("clauses", "40")],
        &[("variables", "9"), ("clauses", "40"), ("form", "restricted")],
    ],
};

fn truth_values(params: &Params) -> Result<TruthValues, InputError> {
    params.truth_values().ok_or_else(|| TRUTH_VALUES.missing())
}

fn settle(params: &mut Params, _: &Library) -> Result<(), Error> {
    let form = params.required(&FORM)?.to_string();
    if form != "restricted" {
        params.set(MAX_POWER_AXIS.name, Some(Value::Count(1)));
    }
    let (values, [width, max_power]) =
        (truth_values(params)?, params.counts([WIDTH, MAX_POWER_AXIS])?);
    check_truth_values(params.solver(), values).map_err(Error::unsupported)?;
    let has_two_literals = u64::from(width) * u64::from(max_power) <= 2;
    let is_simple = form != "general" && max_power == 1;
    if params.solver() == Solver::Linear.name()
        && !has_two_literals
        && (!is_simple || values == TruthValues::BOOLEAN)
    {
        return Err(Error::unsupported(
            "the linear solver takes simple forms with three truth values or more, and forms with at most two literals in a clause",
        ));
    }
    check_width(params)
}

fn draw(params: &Params, random: &mut Random, _: &Library) -> Result<Problem, InputError> {
    let [variables, clauses, width, max_power] =
        params.counts([VARIABLES, CLAUSES, WIDTH, MAX_POWER_AXIS])?;
    let shapes = match params.name(FORM.name) {
        Some("general") => Shapes::General,
        _ => Shapes::Restricted { max_power },
    };
    Ok(Problem::Clausal(
        random_form(random, variables, clauses, width, shapes),
        truth_values(params)?,
    ))
}

//! What a family's file needs: the axes and checks that several share, and the names to declare its own.

use std::sync::Arc;

use crate::catalogue::EXTERNAL;
use crate::catalogue::axis::NO_OR_YES;
pub(super) use crate::catalogue::axis::Role::{Formula, Grid, Method, Question};
pub(super) use crate::catalogue::axis::ValueKind::{self, Choice, Count};
pub(super) use crate::catalogue::axis::{Axis, Value};
pub(super) use crate::catalogue::{Family, Library, Params};
pub(super) use crate::logic::base::Literal;
pub(super) use crate::logic::base::random::Random;
use crate::logic::base::{MAX_LITERALS, MAX_POWER, MAX_VARIABLES};
pub(super) use crate::logic::boolean::generate::Drawer;
pub(super) use crate::logic::boolean::{ClauseSink, Cnf};
use crate::logic::formula::Logic;
use crate::logic::lattice::Lattice;
use crate::logic::lukasiewicz::generate::MAX_WIDTH;
use crate::logic::problem::Solver;
pub(super) use crate::logic::problem::{Kind, Measure, Problem};
pub(super) use crate::text::{Error, InputError};

pub(super) const VARIABLES: Axis =
    Axis::new("variables", Count(1, MAX_VARIABLES), Formula, "the number of variables");
pub(super) const CLAUSES: Axis =
    Axis::new("clauses", Count(0, MAX_LITERALS as u32), Formula, "the number of clauses");
pub(super) const WIDTH: Axis =
    Axis::new("width", Count(1, MAX_WIDTH), Formula, "the size of a clause");
pub(super) const K: Axis =
    Axis::new("k", Count(1, MAX_WIDTH), Formula, "the variables in a constraint").or("3");
pub(super) const MEAN_DEGREE: Axis = Axis::new(
    "mean_degree",
    ValueKind::Decimal(0, MAX_VARIABLES),
    Formula,
    "the edges at a vertex, on average",
);
pub(super) const PLANTED: Axis = Axis::new(
    "planted",
    Choice(NO_OR_YES),
    Formula,
    "whether a hidden model satisfies every constraint: no or yes",
)
.or("no");
/// A family with this axis uses [`check_question`] and [`posed`].
pub(super) const DECIDE_OR_COUNT: Axis = Axis::new(
    "question",
    Choice(&["model", "count"]),
    Question,
    "what to seek: a model, or their count",
)
.or("model")
.stored_if_given();
pub(super) const MAX_POWER_AXIS: Axis =
    Axis::new("max_power", Count(1, MAX_POWER), Formula, "the largest exponent");
pub(super) const TRUTH_VALUES: Axis =
    Axis::new("truth_values", ValueKind::TruthValues, Grid, "the number of truth values, or inf")
        .or("inf");
pub(super) const LATTICE: Axis = Axis::new(
    "lattice",
    ValueKind::Lattice,
    Question,
    "belnap, kleene, chain:N, powerset:N or a TOML file",
);
pub(super) const AT_LEAST: Axis =
    Axis::new("at_least", ValueKind::Element, Question, "the element that every clause must reach")
        .or("top");
pub(super) const LOGIC: Axis =
    Axis::new("logic", Choice(Logic::NAMES), Question, "the logic of an .fml file").optional();
pub(super) const QUESTION: Axis = Axis::new(
    "question",
    Choice(&["model", "countermodel", "count"]),
    Question,
    "what to seek: a model, an .fml file's countermodel, or a .cnf file's count",
)
.optional();
pub(super) const SOLVER: Axis =
    Axis::new("solver", ValueKind::Solver, Method, "the solver").or("native");

/// Those that suit any list of Boolean clauses or Ł-clauses.
pub(super) const CLAUSE_MEASURES: &[Measure] =
    &[Measure::Critical, Measure::Backbone, Measure::Maxsat];
/// A probe for a family that needs only variables and clauses.
pub(super) const SMALL: &[&[(&str, &str)]] = &[&[("variables", "9"), ("clauses", "40")]];
/// The same, planted and not.
pub(super) const SMALL_AND_PLANTED: &[&[(&str, &str)]] =
    &[SMALL[0], &[("variables", "9"), ("clauses", "40"), ("planted", "yes")]];
/// The exact degree is stored as text, and its digits grow with the number of variables.
pub(super) const MAX_COUNTED_VARIABLES: u32 = 100_000;

/// Checks that there are variables enough to draw `distinct` of them, and not too many literals.
pub(super) fn check_size(
    params: &Params,
    distinct: u32,
    literals_in_clause: u32,
) -> Result<(), Error> {
    let [variables, clauses] = params.counts([VARIABLES, CLAUSES])?;
    if variables < distinct {
        return Err(Error::invalid(format!(
            "{distinct} distinct variables cannot be drawn from {variables}; raise `variables`"
        )));
    }
    if u64::from(clauses) * u64::from(literals_in_clause) > MAX_LITERALS {
        return Err(Error::too_large(format!(
            "{clauses} clauses would pass the limit of {MAX_LITERALS} literals in an instance"
        )));
    }
    Ok(())
}

/// The same, for clauses of `width` distinct variables.
pub(super) fn check_width(params: &Params) -> Result<(), Error> {
    let [width] = params.counts([WIDTH])?;
    check_size(params, width, width)
}

pub(super) fn check_counter(params: &Params) -> Result<(), Error> {
    match params.solver().starts_with(EXTERNAL) {
        true => Err(Error::unsupported(
            "external solvers decide satisfiability and cannot count; use native or split",
        )),
        false => Ok(()),
    }
}

/// Refuses to count over so many variables, or with a solver that cannot.
pub(super) fn check_question(params: &Params, variables: u64) -> Result<(), Error> {
    if params.is_counting() && params.solver() != Solver::Native.name() {
        Err(Error::unsupported(format!("the {} solver cannot count; use native", params.solver())))
    } else if params.is_counting() && variables > MAX_COUNTED_VARIABLES.into() {
        Err(Error::too_large(format!(
            "a campaign counts over {MAX_COUNTED_VARIABLES} variables at most"
        )))
    } else {
        Ok(())
    }
}

/// [`check_size`] and [`check_question`], for constraints on `distinct` variables that take so many literals.
pub(super) fn check_constraints(
    params: &Params,
    distinct: u32,
    literals: u32,
) -> Result<(), Error> {
    check_size(params, distinct, literals)?;
    check_question(params, params.counts([VARIABLES])?[0].into())
}

/// The point's question about these clauses.
pub(super) fn posed(params: &Params, cnf: Cnf) -> Problem {
    if params.is_counting() { Problem::Count(cnf) } else { Problem::Boolean(cnf) }
}

pub(super) fn lattice(params: &Params, library: &Library) -> Result<Arc<Lattice>, InputError> {
    library.lattice(params.required(&LATTICE)?)
}

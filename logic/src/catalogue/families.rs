//! The catalogue itself.

use super::axis::Role::{Formula, Grid, Method, Question};
use super::axis::ValueKind::{self, Choice, Count};
use super::axis::{Axis, Value};
use super::library::Library;
use super::params::Params;
use super::{Family, files};
use crate::logic::base::random::Random;
use crate::logic::base::{MAX_LITERALS, MAX_POWER, MAX_VARIABLES, TruthValues};
use crate::logic::boolean::generate::random_cnf;
use crate::logic::boolean::{Cnf, CoverEncoding, Survey};
use crate::logic::formula::Logic;
use crate::logic::lattice::{Algebra, AlgebraCnf, Lattice, SignedCnf};
use crate::logic::lukasiewicz::generate::{MAX_WIDTH, Shapes, random_form};
use crate::logic::problem::{Kind, Problem, Solver, check_truth_values};
use crate::logic::product::random_theory;
use crate::text::InputError;

const VARIABLES: Axis =
    Axis::new("variables", Count(1, MAX_VARIABLES), Formula, "the number of variables");
const CLAUSES: Axis =
    Axis::new("clauses", Count(0, MAX_LITERALS as u32), Formula, "the number of clauses");
const WIDTH: Axis = Axis::new("width", Count(1, MAX_WIDTH), Formula, "the size of a clause");
const POWER: Axis = Axis::new("max_power", Count(1, MAX_POWER), Formula, "the largest exponent");
const TRUTH_VALUES: Axis =
    Axis::new("truth_values", ValueKind::TruthValues, Grid, "the number of truth values, or inf")
        .or("inf");
const LATTICE: Axis = Axis::new(
    "lattice",
    ValueKind::Lattice,
    Question,
    "belnap, kleene, chain:N, powerset:N or a TOML file",
);
const AT_LEAST: Axis =
    Axis::new("at_least", ValueKind::Element, Question, "the element that every clause must reach")
        .or("top");
const LOGIC: Axis =
    Axis::new("logic", Choice(Logic::NAMES), Question, "the logic of an .fml file").optional();
const QUESTION: Axis = Axis::new(
    "question",
    Choice(&["model", "countermodel", "count"]),
    Question,
    "what to seek: a model, an .fml file's countermodel, or a .cnf file's count",
)
.optional();
const SOLVER: Axis = Axis::new("solver", ValueKind::Solver, Method, "the solver").or("native");

/// The exact degree is stored as text, and its digits grow with the number of variables.
pub(super) const MAX_COUNTED_VARIABLES: u32 = 100_000;

/// Every family.
pub static FAMILIES: &[Family] = &[
    Family {
        name: "lukasiewicz",
        axes: &[
            VARIABLES,
            CLAUSES,
            TRUTH_VALUES,
            Axis::new(
                "form",
                Choice(&["general", "simple", "restricted"]),
                Formula,
                "the shapes of the clauses",
            )
            .or("general"),
            WIDTH.or("3"),
            POWER.or("2"),
            SOLVER,
        ],
        kind: Kind::Clausal,
        is_measurable: true,
        settle: settle_lukasiewicz,
        draw: |params, random, _| {
            let shapes = match params.name("form") {
                Some("general") => Shapes::General,
                _ => Shapes::Restricted { max_power: number(params, "max_power") },
            };
            let form = random_form(
                random,
                number(params, "variables"),
                number(params, "clauses"),
                number(params, "width"),
                shapes,
            );
            Ok(Problem::Clausal(form, params.truth_values().unwrap_or(TruthValues::INFINITE)))
        },
        probes: &[
            &[("variables", "9"), ("clauses", "40")],
            &[("variables", "9"), ("clauses", "40"), ("form", "restricted")],
        ],
    },
    Family {
        name: "product",
        axes: &[VARIABLES, CLAUSES, WIDTH.or("2"), POWER.or("3"), SOLVER],
        kind: Kind::Order,
        is_measurable: false,
        settle: |params, _| check_size(params, 3, 3 * number(params, "width")),
        draw: |params, random, _| {
            let [atoms, clauses, width, max_power] =
                ["variables", "clauses", "width", "max_power"].map(|name| number(params, name));
            Ok(Problem::Order(random_theory(random, atoms, clauses, width, max_power)))
        },
        probes: SMALL,
    },
    Family {
        name: "signed",
        axes: &[VARIABLES, CLAUSES, Axis { role: Formula, ..LATTICE }, SOLVER],
        kind: Kind::Boolean,
        is_measurable: false,
        settle: |params, library| match lattice(params, library)
            .map_err(|error| error.to_string())?
            .size()
        {
            1 => Err("a lattice of one element has only trivial signs".into()),
            _ => check_size(params, 2, 2),
        },
        draw: |params, random, library| {
            let (variables, clauses) = (number(params, "variables"), number(params, "clauses"));
            Ok(Problem::Signed(SignedCnf::random(
                random,
                lattice(params, library)?,
                variables,
                clauses,
            )))
        },
        probes: &[&[("variables", "9"), ("clauses", "40"), ("lattice", "belnap")]],
    },
    Family {
        name: "demorgan",
        axes: &[VARIABLES, CLAUSES, LATTICE.or("belnap"), AT_LEAST, SOLVER],
        kind: Kind::DeMorgan,
        is_measurable: false,
        settle: |params, library| {
            over_algebra(Cnf::default(), params, library).map_err(|error| error.to_string())?;
            check_size(params, 2, 2)
        },
        draw: |params, random, library| over_algebra(draw_cnf(params, random), params, library),
        probes: SMALL,
    },
    Family {
        name: "ksat",
        axes: &[VARIABLES, CLAUSES, WIDTH.or("3"), SOLVER],
        kind: Kind::Boolean,
        is_measurable: true,
        settle: settle_width,
        draw: |params, random, _| Ok(Problem::Boolean(draw_cnf(params, random))),
        probes: SMALL,
    },
    Family {
        name: "degree",
        axes: &[
            Axis { kind: Count(1, MAX_COUNTED_VARIABLES), ..VARIABLES },
            CLAUSES,
            WIDTH.or("3"),
            SOLVER,
        ],
        kind: Kind::Count,
        is_measurable: false,
        settle: |params, library| {
            check_counter(params).and_then(|()| settle_width(params, library))
        },
        draw: |params, random, _| Ok(Problem::Count(draw_cnf(params, random))),
        probes: SMALL,
    },
    Family {
        name: "cover",
        axes: &[
            Axis::new("customers", Count(1, 1_000_000), Formula, "the number of customers"),
            Axis::new("products", Count(0, 1_000_000), Formula, "the number of products"),
            Axis::new("buyers", Count(1, 100), Formula, "the number of buyers of each product"),
            Axis::new("at_most", Count(0, 1_000_000), Question, "the most customers to choose"),
            Axis::new(
                "encoding",
                Choice(CoverEncoding::NAMES),
                Method,
                "how the bound becomes clauses",
            )
            .or(CoverEncoding::NAMES[0]),
            SOLVER,
        ],
        kind: Kind::Boolean,
        is_measurable: false,
        settle: |params, _| {
            let [customers, products, buyers, at_most] = cover_numbers(params);
            if buyers > customers {
                return Err(format!(
                    "a product cannot have {buyers} buyers among {customers} customers"
                ));
            }
            cover_encoding(params)?.check(
                customers,
                u64::from(products) * u64::from(buyers),
                at_most,
            )
        },
        draw: |params, random, _| {
            let [customers, products, buyers, at_most] = cover_numbers(params);
            let encoding =
                cover_encoding(params).map_err(|cause| InputError::in_file("encoding", cause))?;
            Ok(Problem::Cover(
                Survey::random(random, customers, products, buyers),
                at_most,
                encoding,
            ))
        },
        probes: &[&[("customers", "9"), ("products", "40"), ("buyers", "3"), ("at_most", "4")]],
    },
    Family {
        name: "files",
        axes: &[
            Axis::new("path", ValueKind::Path, Formula, "the files, as paths or glob patterns"),
            Axis::new(
                "theory",
                Count(1, u32::MAX),
                Formula,
                "the place of a theory in its .fml file",
            )
            .derived(),
            Axis { kind: Count(0, MAX_VARIABLES), ..VARIABLES }.derived(),
            Axis { kind: Count(0, u32::MAX), ..CLAUSES }.derived(),
            TRUTH_VALUES.optional(),
            LOGIC.or("lukasiewicz"),
            QUESTION.or("model"),
            LATTICE.optional(),
            AT_LEAST.optional(),
            SOLVER,
        ],
        kind: Kind::Unknown,
        is_measurable: true,
        settle: files::settle,
        draw: |params, _, library| files::problem(params, library),
        probes: &[],
    },
];

/// Every external family, but for its name. Only its workers know the format, so no default applies here.
pub(super) const GENERATED: Family = Family {
    name: "",
    axes: &[
        VARIABLES.optional(),
        CLAUSES.optional(),
        Axis { default: None, ..TRUTH_VALUES.optional() },
        LOGIC,
        QUESTION,
        LATTICE.optional(),
        Axis { default: None, ..AT_LEAST.optional() },
        SOLVER,
    ],
    kind: Kind::Unknown,
    is_measurable: true,
    settle: |params, library| {
        if params.get("lattice").is_some() {
            lattice(params, library).map_err(|error| error.to_string())?;
        }
        files::check_method(params)
    },
    draw: |params, _, _| {
        Err(InputError::in_file(params.family().name(), "only its generator can make an instance"))
    },
    probes: &[],
};

const SMALL: &[&[(&str, &str)]] = &[&[("variables", "9"), ("clauses", "40")]];

fn number(params: &Params, axis: &str) -> u32 {
    params.count(axis).unwrap_or(0)
}

/// Checks that there are variables enough to draw `distinct` of them, and not too many literals.
fn check_size(params: &Params, distinct: u32, literals_in_clause: u32) -> Result<(), String> {
    let (variables, clauses) = (number(params, "variables"), number(params, "clauses"));
    if variables < distinct {
        return Err(format!(
            "{distinct} distinct variables cannot be drawn from {variables}; raise `variables`"
        ));
    }
    if u64::from(clauses) * u64::from(literals_in_clause) > MAX_LITERALS {
        return Err(format!(
            "{clauses} clauses would pass the limit of {MAX_LITERALS} literals in an instance"
        ));
    }
    Ok(())
}

pub(super) fn check_counter(params: &Params) -> Result<(), String> {
    match params.solver().starts_with(super::EXTERNAL) {
        true => {
            Err("external solvers decide satisfiability and cannot count; use native or split"
                .into())
        }
        false => Ok(()),
    }
}

fn settle_width(params: &mut Params, _: &Library) -> Result<(), String> {
    check_size(params, number(params, "width"), number(params, "width"))
}

fn settle_lukasiewicz(params: &mut Params, library: &Library) -> Result<(), String> {
    if params.name("form") != Some("restricted") {
        params.set("max_power", Some(Value::Count(1)));
    }
    let values = params.truth_values().unwrap_or(TruthValues::INFINITE);
    check_truth_values(params.solver(), values)?;
    let two_literals =
        u64::from(number(params, "width")) * u64::from(number(params, "max_power")) <= 2;
    let simple = params.name("form") != Some("general") && number(params, "max_power") == 1;
    if params.solver() == Solver::Linear.name()
        && !two_literals
        && (!simple || values == TruthValues::BOOLEAN)
    {
        return Err("the linear solver takes simple forms with three truth values or more, and forms with at most two literals in a clause".into());
    }
    settle_width(params, library)
}

fn draw_cnf(params: &Params, random: &mut Random) -> Cnf {
    random_cnf(
        random,
        number(params, "variables"),
        number(params, "clauses"),
        params.count("width").unwrap_or(2),
    )
}

fn lattice(params: &Params, library: &Library) -> Result<std::sync::Arc<Lattice>, InputError> {
    library.lattice(
        params.get("lattice").ok_or_else(|| InputError::in_file("lattice", "none is given"))?,
    )
}

fn over_algebra(cnf: Cnf, params: &Params, library: &Library) -> Result<Problem, InputError> {
    let algebra = Algebra::new(lattice(params, library)?)?;
    let at_least = algebra.lattice().element(params.name("at_least").unwrap_or("top"));
    Ok(Problem::DeMorgan(AlgebraCnf {
        cnf,
        algebra,
        at_least: at_least.map_err(|cause| InputError::in_file("at_least", cause))?,
    }))
}

fn cover_numbers(params: &Params) -> [u32; 4] {
    ["customers", "products", "buyers", "at_most"].map(|name| number(params, name))
}

fn cover_encoding(params: &Params) -> Result<CoverEncoding, String> {
    params.name("encoding").unwrap_or_default().parse()
}

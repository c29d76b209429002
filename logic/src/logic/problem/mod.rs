//! Every kind of problem behind one type, with the check of its models.

mod compact;
mod export;
mod measure;
mod options;
mod read;
mod searchable;
mod solver;
mod subset;

use std::fmt::{Display, from_fn};
use std::io::{self, Write};

use num_rational::BigRational;

pub use export::{Export, Format, Reduced};
pub use measure::Measure;
pub use options::{NativeOption, NativeOptions};
pub(crate) use read::FileKind;
pub use read::{Question, ReadOptions, Syntax};
pub(crate) use solver::Kind;
pub use solver::Solver;

use crate::logic::base::digest::Digest;
use crate::logic::base::{Exponents, TruthValues, Valuation};
use crate::logic::boolean::{CircuitPair, Cnf, CoverEncoding, Survey};
use crate::logic::formula::{Language, Logic, Sense, Theory};
use crate::logic::lattice::{AlgebraCnf, Element, Lattice, SignedCnf};
use crate::logic::lukasiewicz::Form;
use crate::logic::product::OrderTheory;
use crate::text::unknown;

/// A question for a solver.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Problem {
    /// Has this Ł-clausal form a model?
    Clausal(Form, TruthValues),
    /// Has this theory a model?
    Formula(Theory, Logic, TruthValues),
    /// Has this order clausal theory a model in product logic?
    Order(OrderTheory),
    /// Have these signed clauses a model?
    Signed(SignedCnf),
    /// Do these clauses reach their element of a De Morgan algebra?
    DeMorgan(AlgebraCnf),
    /// Have these Boolean clauses a model?
    Boolean(Cnf),
    /// How many models have these Boolean clauses?
    Count(Cnf),
    /// Do these circuits differ on some input?
    Difference(CircuitPair),
    /// Do so many customers cover every product?
    Cover(Survey, u32, CoverEncoding),
}

/// A value for each of a problem's variables.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// Rational numbers.
    Numbers(Valuation),
    /// Powers of one half, in product logic.
    Powers(Exponents),
    /// Elements of a lattice.
    Elements(Vec<Element>),
}

impl Problem {
    /// The embedded solvers that take this kind of problem. The first is the default.
    pub fn solvers(&self) -> &'static [&'static str] {
        let kind = match self {
            Self::Clausal(..) => Kind::Clausal,
            Self::Formula(_, Logic::Lukasiewicz, _) => Kind::Formula,
            Self::Formula(_, Logic::Godel, values) if values.steps().is_some() => Kind::Formula,
            Self::Formula(..) | Self::Order(_) => Kind::Order,
            Self::DeMorgan(_) => Kind::DeMorgan,
            Self::Count(_) => Kind::Count,
            Self::Signed(_) | Self::Boolean(_) | Self::Difference(_) | Self::Cover(..) => {
                Kind::Boolean
            }
        };
        kind.solvers()
    }

    /// Whether `solver` is one of [`Self::solvers`], and takes these truth values.
    pub fn check_solver(&self, solver: &str) -> Result<(), String> {
        self.choose_solver(solver).map(drop)
    }

    /// The solver of that name, if it [takes this problem](Self::check_solver).
    pub fn choose_solver(&self, name: &str) -> Result<Solver, String> {
        let solver = Solver::named(name).filter(|_| self.solvers().contains(&name));
        let solver = solver.ok_or_else(|| {
            unknown("solver for this problem", name, self.solvers().iter().copied())
        })?;
        if let Self::Clausal(_, values) | Self::Formula(_, _, values) = self {
            check_truth_values(name, *values)?;
        }
        self.check_constants().map(|()| solver)
    }

    /// Refuses a theory that was read for other truth values or another logic than this problem has.
    fn check_constants(&self) -> Result<(), String> {
        let &Self::Formula(ref theory, logic, values) = self else { return Ok(()) };
        theory.check(Language { logic, values }).map_err(|error| error.to_string())
    }

    /// Which end of an objective's values is sought, if it has an objective.
    pub fn sense(&self) -> Option<Sense> {
        let Self::Formula(theory, ..) = self else { return None };
        theory.objective().map(|(sense, _)| sense)
    }

    /// Its objective's value in one of its models, by exact evaluation.
    pub fn objective_value(&self, model: &Model) -> Option<BigRational> {
        let (Self::Formula(theory, logic, _), Model::Numbers(model)) = (self, model) else {
            return None;
        };
        let (_, formula) = theory.objective().filter(|_| model.variables() == self.size().0)?;
        Some(theory.value_of(formula, model, *logic))
    }

    /// Whether `model` answers the question with yes, by exact evaluation of the original problem.
    pub fn is_satisfied_by(&self, model: &Model) -> bool {
        match (self, model) {
            (Self::Clausal(form, values), Model::Numbers(model)) => {
                form.is_satisfied_by(model, *values)
            }
            (Self::Formula(theory, logic, values), Model::Numbers(model)) => {
                theory.is_satisfied_by(model, *logic, *values)
            }
            (
                Self::Formula(theory, Logic::Product, TruthValues::INFINITE),
                Model::Powers(model),
            ) => theory.holds_in_product_logic(model),
            (Self::Order(theory), Model::Powers(model)) => theory.is_satisfied_by(model),
            (Self::Signed(signed), Model::Elements(model)) => signed.is_satisfied_by(model),
            (Self::DeMorgan(clauses), Model::Elements(model)) => clauses.is_satisfied_by(model),
            (Self::Boolean(cnf) | Self::Count(cnf), Model::Numbers(model)) => {
                cnf.is_satisfied_by(model)
            }
            (Self::Difference(pair), Model::Numbers(model)) => pair.differ_on(model),
            (Self::Cover(survey, at_most, _), Model::Numbers(model)) => {
                survey.is_covered_by(model, *at_most)
            }
            _ => false,
        }
    }

    /// The names of its variables, unless they have only numbers.
    pub fn names(&self) -> Option<&[String]> {
        match self {
            Self::Formula(theory, ..) => Some(theory.atoms()),
            Self::Order(theory) => Some(theory.atoms()),
            Self::Difference(pair) => Some(pair.inputs()),
            Self::Cover(survey, ..) => Some(survey.customers()),
            _ => None,
        }
    }

    /// The lattice of its truth values, unless they are numbers.
    pub fn lattice(&self) -> Option<&Lattice> {
        match self {
            Self::Signed(signed) => Some(signed.lattice()),
            Self::DeMorgan(clauses) => Some(clauses.algebra.lattice()),
            _ => None,
        }
    }

    /// Each variable's name and value in `model`, which must satisfy this problem.
    pub fn describe<'a>(
        &'a self,
        model: &'a Model,
    ) -> impl Iterator<Item = (impl Display + 'a, impl Display + 'a)> + 'a {
        let (names, lattice) = (self.names(), self.lattice());
        let value = move |variable: u32| {
            from_fn(move |f| match (model, lattice) {
                (Model::Numbers(model), _) => model.show(variable, f),
                (Model::Powers(model), _) => model[variable as usize].fmt(f),
                (Model::Elements(model), Some(lattice)) => {
                    lattice.show(model[variable as usize], f)
                }
                (Model::Elements(model), None) => model[variable as usize].fmt(f),
            })
        };
        let name = move |variable: u32| {
            from_fn(move |f| match names {
                Some(names) => names[variable as usize].fmt(f),
                None => (variable + 1).fmt(f),
            })
        };
        (0..self.stated_size().0).map(move |variable| (name(variable), value(variable)))
    }

    /// The number of variables, and the number of clauses or formulas.
    pub fn size(&self) -> (u32, usize) {
        match self {
            Self::Clausal(form, _) => (form.variables(), form.clauses().len()),
            Self::Formula(theory, ..) => (
                theory.atoms().len() as u32,
                theory.axioms().len() + usize::from(theory.goal().is_some()),
            ),
            Self::Order(theory) => (theory.atoms().len() as u32, theory.clauses().len()),
            Self::Signed(signed) => signed.size(),
            Self::DeMorgan(AlgebraCnf { cnf, .. }) | Self::Boolean(cnf) | Self::Count(cnf) => {
                (cnf.variables(), cnf.clauses().len())
            }
            Self::Difference(pair) => (pair.inputs().len() as u32, 2),
            Self::Cover(survey, ..) => (survey.customers().len() as u32, survey.products()),
        }
    }

    /// The same as its file or family states them: Boolean [constraints](Cnf::constraints) count once each, and the
    /// variables that their encoding adds do not count.
    pub fn stated_size(&self) -> (u32, usize) {
        match self {
            Self::Boolean(cnf) | Self::Count(cnf) => {
                (cnf.stated_variables(), cnf.constraints().count())
            }
            _ => self.size(),
        }
    }

    /// A hash of the formula alone, whatever is asked of it. It is the same on every platform.
    pub fn hash(&self) -> u64 {
        let mut digest = Digest::default();
        match self {
            Self::Clausal(form, _) => form.digest(&mut digest),
            Self::Formula(theory, ..) => theory.digest(&mut digest),
            Self::Order(theory) => theory.digest(&mut digest),
            Self::Signed(signed) => signed.digest(&mut digest),
            Self::DeMorgan(AlgebraCnf { cnf, .. }) | Self::Boolean(cnf) | Self::Count(cnf) => {
                cnf.digest(&mut digest)
            }
            Self::Difference(pair) => pair.miter().digest(&mut digest),
            Self::Cover(survey, ..) => survey.digest(&mut digest),
        }
        digest.finish()
    }

    /// Writes a generated problem in its own file format.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Clausal(form, _) => form.write(out),
            Self::Order(theory) => theory.write(out),
            Self::Signed(signed) => signed.write(out),
            Self::DeMorgan(AlgebraCnf { cnf, .. }) | Self::Boolean(cnf) | Self::Count(cnf) => {
                cnf.write(out)
            }
            Self::Cover(survey, ..) => survey.write(out),
            Self::Formula(..) | Self::Difference(_) => {
                Err(io::Error::other("no family generates this kind of problem"))
            }
        }
    }
}

pub(crate) fn check_truth_values(solver: &str, values: TruthValues) -> Result<(), String> {
    if solver == Solver::Cadical.name() && values == TruthValues::INFINITE {
        return Err("the cadical solver needs finitely many truth values; give their number, or use the native solver".into());
    }
    Ok(())
}

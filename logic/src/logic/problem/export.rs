//! A problem in another solver's language, with the way back from that solver's models.

use std::borrow::Cow;
use std::io::{self, Write};
use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::searchable::{among_constants, by_rank};
use super::{Model, Problem};
use crate::logic::base::{Exponents, Literal, PowerOfHalf, TruthValues, Valuation};
use crate::logic::boolean::{ClauseSink, Cnf};
use crate::logic::formula::Logic;
use crate::logic::lukasiewicz::{Fixed, Form, OrderEncoding};
use crate::logic::product::OrderTheory;
use crate::text::choose;

/// A language that other solvers read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Boolean clauses.
    Dimacs,
    /// SMT-LIB 2, in linear real or integer arithmetic.
    Smtlib,
    /// A mixed integer program, in the LP file format.
    Lp,
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Ok(match choose("format", name, &["dimacs", "smtlib", "lp"])? {
            "dimacs" => Self::Dimacs,
            "smtlib" => Self::Smtlib,
            _ => Self::Lp,
        })
    }
}

/// Boolean clauses that have a model exactly where a problem has one.
pub struct Reduced<'a> {
    cnf: Cow<'a, Cnf>,
    decode: Box<dyn Fn(&Valuation) -> Model + 'a>,
}

impl<'a> Reduced<'a> {
    fn new(cnf: Cnf, decode: impl Fn(&Valuation) -> Model + 'a) -> Self {
        Self { cnf: Cow::Owned(cnf), decode: Box::new(decode) }
    }

    /// The clauses.
    pub fn cnf(&self) -> &Cnf {
        &self.cnf
    }

    /// The problem's model that a model of the clauses stands for.
    pub fn decode(&self, model: &Valuation) -> Model {
        (self.decode)(model)
    }
}

impl Problem {
    /// This problem as an Ł-clausal form whose first variables are its own, if it has one.
    pub fn to_form(&self) -> Option<(Cow<'_, Form>, TruthValues)> {
        match self {
            Self::Clausal(form, values) => Some((Cow::Borrowed(form), *values)),
            Self::Formula(theory, logic, values)
                if *logic == Logic::Lukasiewicz || values.steps().is_some() =>
            {
                Some((Cow::Owned(Form::for_solving(theory, *logic)), *values))
            }
            Self::Boolean(cnf) => Some((Cow::Owned(Form::simple(cnf)), TruthValues::BOOLEAN)),
            _ => None,
        }
    }

    /// The same, with variables that stand for its constants and that no clause fixes.
    fn to_bounded_form(&self) -> Option<(Cow<'_, Form>, TruthValues, Vec<Fixed>)> {
        match self {
            Self::Formula(theory, logic, values)
                if *logic == Logic::Lukasiewicz || values.steps().is_some() =>
            {
                let (form, fixed) = Form::with_bounds(theory, *logic);
                Some((Cow::Owned(form), *values, fixed))
            }
            _ => self.to_form().map(|(form, values)| (form, values, Vec::new())),
        }
    }

    /// This problem's model, from a model of [`Self::to_form`] or any other that starts with its
    /// variables.
    pub fn model_from_numbers(&self, model: Valuation) -> Model {
        let variables = self.size().0;
        Model::Numbers(if model.variables() == variables {
            model
        } else {
            model.scattered(variables, 0..variables)
        })
    }

    /// This problem as an order clausal theory whose first atoms are its own, if it has one.
    pub fn to_order_theory(&self) -> Option<Cow<'_, OrderTheory>> {
        match self {
            Self::Order(theory) => Some(Cow::Borrowed(theory)),
            Self::Formula(theory, logic @ (Logic::Product | Logic::Godel), values) => {
                let mut order = OrderTheory::from_theory(theory, *logic);
                match values.steps() {
                    None => {}
                    Some(1) => order.make_boolean(),
                    Some(_) => return None,
                }
                Some(Cow::Owned(order))
            }
            _ => None,
        }
    }

    /// This problem's model, from a model of [`Self::to_order_theory`].
    pub fn model_from_powers(&self, mut model: Exponents) -> Model {
        if let Self::Formula(theory, Logic::Godel, _) = self
            && !theory.constants().is_empty()
        {
            return Model::Numbers(among_constants(&model, theory));
        }
        model.truncate(self.size().0 as usize);
        if let Self::Order(_) | Self::Formula(_, Logic::Product, TruthValues::INFINITE) = self {
            return Model::Powers(model);
        }
        // Only the order of the values matters, so they are spread evenly.
        Model::Numbers(by_rank(&model, [false, true].map(PowerOfHalf::constant), None))
    }

    /// This problem as Boolean clauses, or the reason why it has none.
    pub fn to_cnf(&self) -> Result<Reduced<'_>, String> {
        self.check_constants()?;
        let first_variables = |model: &Valuation| self.model_from_numbers(model.clone());
        let signed = match self {
            Self::Boolean(cnf) => {
                return Ok(Reduced { cnf: Cow::Borrowed(cnf), decode: Box::new(first_variables) });
            }
            Self::Difference(pair) => return Ok(Reduced::new(pair.miter(), first_variables)),
            Self::Cover(survey, at_most, encoding) => {
                let decode =
                    |model: &Valuation| Model::Numbers(survey.decode(*at_most, *encoding, model));
                return Ok(Reduced::new(survey.to_cnf(*at_most, *encoding)?, decode));
            }
            Self::Signed(signed) => Cow::Borrowed(signed),
            Self::DeMorgan(clauses) => Cow::Owned(clauses.to_signed()?),
            Self::Count(_) => return Err("counting has no translation to satisfiability".into()),
            _ => {
                let finite = self
                    .to_bounded_form()
                    .and_then(|(form, values, fixed)| Some((form, values.steps()?, fixed)));
                let (form, steps, fixed) = finite.ok_or("Boolean clauses can express only finitely many truth values; give their number")?;
                let mut cnf =
                    OrderEncoding::new(&form, steps).map_err(|error| error.to_string())?.to_cnf();
                for (variable, value) in fixed {
                    let level = (value * BigInt::from(steps)).to_integer();
                    (0..steps).for_each(|k| {
                        cnf.add_clause(&[Literal::new(variable * steps + k, level <= k.into())])
                    });
                }
                let variables = self.size().0;
                return Ok(Reduced::new(cnf, move |model| {
                    Model::Numbers(OrderEncoding::decode(variables, steps, |v| model.is_true(v)))
                }));
            }
        };
        let (cnf, decode) = signed.reduce()?;
        Ok(Reduced::new(cnf, move |model| Model::Elements(decode(model))))
    }

    /// This problem in another solver's language, or the reason why it cannot be put so.
    pub fn export(&self, format: Format) -> Result<Export<'_>, String> {
        self.check_constants()?;
        let translation = match (format, self.to_bounded_form()) {
            (Format::Dimacs, _) => Translation::Dimacs(self.to_cnf()?),
            (Format::Smtlib, Some((form, values, fixed))) => {
                Translation::Smtlib(form, values, fixed)
            }
            (Format::Lp, Some((form, ..))) if form.has_crisp_terms() => {
                return Err("an LP file cannot express Δ, `=`, `<` or a countermodel".into());
            }
            (Format::Lp, Some((.., fixed)))
                if fixed.iter().any(|(_, value)| is_near_an_end(value)) =>
            {
                return Err("an LP file's solver cannot tell a constant within 10^-9 of 0 or 1 from that; use SMT-LIB".into());
            }
            (Format::Lp, Some((form, values, fixed))) => Translation::Lp(form, values, fixed),
            (Format::Smtlib, None) => Translation::Logarithms(
                self.to_order_theory()
                    .ok_or("this kind of problem has no SMT-LIB translation; use DIMACS")?,
            ),
            (Format::Lp, None) => {
                return Err("only Łukasiewicz and Boolean problems have an LP translation".into());
            }
        };
        Ok(Export { problem: self, translation })
    }
}

fn is_near_an_end(value: &BigRational) -> bool {
    (BigRational::one() - value).min(value.clone()) * BigInt::from(1_000_000_000)
        < BigRational::one()
}

/// A problem, ready to be written for another solver.
pub struct Export<'a> {
    problem: &'a Problem,
    translation: Translation<'a>,
}

enum Translation<'a> {
    Dimacs(Reduced<'a>),
    Smtlib(Cow<'a, Form>, TruthValues, Vec<Fixed>),
    Lp(Cow<'a, Form>, TruthValues, Vec<Fixed>),
    Logarithms(Cow<'a, OrderTheory>),
}

impl Export<'_> {
    /// Writes the file.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        match &self.translation {
            Translation::Dimacs(reduced) => reduced.cnf.write(out),
            Translation::Smtlib(form, values, fixed) => form.write_smtlib(*values, fixed, out),
            Translation::Lp(form, values, fixed) => form.write_lp(*values, fixed, out),
            Translation::Logarithms(theory) => theory.write_smtlib(out),
        }
    }

    /// The model in which each name in the file has the given value. True is 1, and DIMACS variable
    /// 3 is called `x3`. The result still has to be checked.
    pub fn decode(&self, value: impl Fn(&str) -> BigRational) -> Model {
        let x = |variable: u32| value(&format!("x{}", variable + 1));
        match &self.translation {
            Translation::Dimacs(reduced) => reduced.decode(&Valuation::from_bools(
                (0..reduced.cnf.variables()).map(|v| x(v).is_one()),
            )),
            Translation::Smtlib(_, values, _) | Translation::Lp(_, values, _) => {
                let one = BigRational::from_integer(values.steps().unwrap_or(1).into());
                let numbers: Vec<BigRational> =
                    (0..self.problem.size().0).map(|variable| x(variable) / &one).collect();
                Model::Numbers(Valuation::from_rationals(&numbers))
            }
            Translation::Logarithms(theory) => {
                let logarithm =
                    |atom: u32| value(&format!("z{}", atom + 1)).is_zero().then(|| x(atom).abs());
                let logarithms: Vec<_> = (0..theory.atoms().len() as u32).map(logarithm).collect();
                self.problem.model_from_powers(PowerOfHalf::from_logarithms(&logarithms))
            }
        }
    }
}

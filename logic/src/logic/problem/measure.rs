//! What can be measured of clauses besides their verdict, and the problems that a measure's value rests on.

use std::str::FromStr;

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::Problem;
use crate::logic::base::{Literal, UNBOUNDED, Valuation};
use crate::logic::boolean::{Cardinality, ClauseSink, Cnf};
use crate::logic::lukasiewicz::{Form, Term};
use crate::text::choose;

macro_rules! measures {
    ($($(#[$about:meta])* $variant:ident = $name:literal,)*) => {
        /// A number that describes a problem.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Measure {
            $($(#[$about])* $variant,)*
        }

        const ALL: &[Measure] = &[$(Measure::$variant),*];
        const NAMES: &[&str] = &[$($name),*];
    };
}

measures! {
    /// The length of the shortest prefix of the constraints that has no model.
    Critical = "critical",
    /// How many variables have the same value in every model.
    Backbone = "backbone",
    /// The fewest constraints whose removal leaves a model.
    Maxsat = "maxsat",
    /// The best value of a theory's [objective](Problem::sense). It is no whole number, and has a search of its own.
    Optimum = "optimum",
}

impl FromStr for Measure {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let name = choose("measure", name, NAMES)?;
        Ok(ALL[NAMES.iter().take_while(|&&other| other != name).count()])
    }
}

impl Measure {
    /// As files and flags spell it.
    pub fn name(self) -> &'static str {
        NAMES[self as usize]
    }

    /// The refusal of a problem or a solver that it does not suit.
    pub fn refusal(self, what: &str) -> String {
        if self == Self::Optimum {
            return format!(
                "an optimum is for formulas with the native solver, and one to minimize or maximize, not for {what}"
            );
        }
        format!(
            "the measure {} is for Boolean and Łukasiewicz clauses with the native solver, not for {what}",
            self.name()
        )
    }
}

/// For any other kind than Boolean and Ł-clauses, these return the problem as it is.
impl Problem {
    /// Its first so many [constraints](Cnf::constraints).
    pub fn prefix(&self, length: usize) -> Self {
        match self {
            Self::Boolean(cnf) => Self::Boolean(cnf.prefix(length)),
            Self::Clausal(form, values) => {
                Self::Clausal(form.select(&Vec::from_iter(0..length as u32)), *values)
            }
            _ => self.clone(),
        }
    }

    /// The place of the constraint that a clause belongs to, if it belongs to any.
    pub fn constraint_of(&self, clause: usize) -> Option<usize> {
        if let Self::Boolean(cnf) = self { cnf.constraint_of(clause) } else { Some(clause) }
    }

    /// The places of the constraints that a valuation breaks. It is `None` if that has other variables or values, or
    /// breaks a clause that is in no constraint.
    pub fn broken_by(&self, valuation: &Valuation) -> Option<Vec<u32>> {
        let (form, values) = self.to_form()?;
        let clauses = form.broken_by(valuation, values)?.into_iter();
        let constraints = clauses.map(|clause| Some(self.constraint_of(clause as usize)? as u32));
        let mut broken = constraints.collect::<Option<Vec<_>>>()?;
        broken.dedup();
        Some(broken)
    }

    /// It has a model exactly where this one has a model that differs from `known` on one of these variables.
    /// New variables follow the problem's own.
    pub fn departing(&self, known: &Valuation, variables: &[u32]) -> Self {
        match self {
            Self::Boolean(cnf) => {
                let mut cnf = cnf.clone();
                cnf.add_clause(&Vec::from_iter(
                    variables.iter().map(|&x| Literal::new(x, known.is_true(x))),
                ));
                Self::Boolean(cnf)
            }
            Self::Clausal(form, values) => {
                let (mut form, mut options) = (form.clone(), Vec::new());
                let mut floors = std::collections::BTreeMap::new();
                for (x, value) in variables.iter().map(|&x| (Literal::positive(x), known.value(x)))
                {
                    for (literal, value) in [(!x, BigRational::one() - &value), (x, value)] {
                        if value.is_zero() {
                            options.push(Term::Multiple(literal, UNBOUNDED));
                        } else if !value.is_one() {
                            // The excess is at most max(0, literal − floor).
                            let floor = *floors
                                .entry(value)
                                .or_insert_with_key(|value| at_least(&mut form, value));
                            let excess = form.fresh();
                            form.add_terms(&[
                                Term::Negated(&[!literal, floor]),
                                Term::Literal(!excess),
                            ]);
                            options.push(Term::Multiple(excess, UNBOUNDED));
                        }
                    }
                }
                form.add_terms(&options);
                Self::Clausal(form, *values)
            }
            _ => self.clone(),
        }
    }

    /// Each constraint with a new variable of its own, which satisfies it at 1. Those follow the problem's own.
    pub fn relaxed(&self) -> Self {
        match self {
            Self::Boolean(cnf) => {
                let mut relaxed = Cnf::new(cnf.variables() + cnf.constraints().count() as u32);
                for (place, clause) in cnf.clauses().enumerate() {
                    let excuse = |owner: usize| Literal::positive(cnf.variables() + owner as u32);
                    let excuse = cnf.constraint_of(place).map(excuse);
                    relaxed.add_clause(&[clause, excuse.as_slice()].concat());
                }
                Self::Boolean(relaxed)
            }
            Self::Clausal(form, values) => {
                let mut relaxed = Form::new(form.variables());
                for clause in form.clauses() {
                    let excuse = Term::Literal(relaxed.fresh());
                    relaxed.add_terms(&Vec::from_iter(clause.chain([excuse])));
                }
                Self::Clausal(relaxed, *values)
            }
            _ => self.clone(),
        }
    }

    /// It has a model exactly where some valuation breaks at most so many of this one's constraints.
    pub fn breaking_at_most(&self, most: u32) -> Result<Self, String> {
        let (variables, clauses, mut relaxed) =
            (self.size().0, self.stated_size().1, self.relaxed());
        let counter = Cardinality::Ladder.encode(clauses as u32, most)?;
        let shifted =
            |literal: &Literal| Literal::new(variables + literal.variable(), literal.is_negative());
        // In the counter, "true" is any value above 0.
        let crisp = |literal: Literal| if literal.is_negative() { Term::Power } else { Term::Multiple }(literal, UNBOUNDED);
        match &mut relaxed {
            Self::Boolean(cnf) => counter
                .clauses()
                .for_each(|c| cnf.add_clause(&Vec::from_iter(c.iter().map(shifted)))),
            Self::Clausal(form, _) => {
                (clauses as u32..counter.variables()).for_each(|_| _ = form.fresh());
                counter.clauses().for_each(|c| {
                    form.add_terms(&Vec::from_iter(c.iter().map(shifted).map(crisp)))
                });
            }
            _ => {}
        }
        Ok(relaxed)
    }
}

/// A new variable that is at least p/q, and may equal it. With u ≥ 1/q, both q·u and p·u are built bit by bit.
fn at_least(form: &mut Form, value: &BigRational) -> Literal {
    let (unit, [p, q]) = (form.fresh(), [value.numer(), value.denom()].map(|n| n.magnitude()));
    let mut multiple = |factor: &BigUint, is_upper: bool| {
        (0..factor.bits() - 1).rev().fold(unit, |half, bit| {
            let (sum, next) =
                (&[half, half, unit][..2 + usize::from(factor.bit(bit))], form.fresh());
            match is_upper {
                true => form.add_terms(&[Term::Negated(sum), Term::Literal(next)]),
                false => form.add_terms(&Vec::from_iter(
                    sum.iter().chain([&!next]).map(|&l| Term::Literal(l)),
                )),
            }
            next
        })
    };
    let (one, floor) = (multiple(q, false), multiple(p, true));
    form.add_terms(&[Term::Literal(one)]);
    floor
}

//! A fuzzy problem as numbered clauses of inequalities, in one of `logic`'s three translations.

use std::borrow::Cow;

use dashu_int::IBig;
use num_bigint::BigInt;
use num_rational::BigRational;
use phaselab_logic::linear::{self, Affine, Piecewise, Switched};
use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::pieces::{Condition, Space};
use phaselab_logic::{Literal, Problem};

use crate::Outcome;
use crate::bounds::Domain;
use crate::inequality::{Inequality, Variable};
use crate::optimum::OptimumBound;
use crate::words::Words;

/// Infinitely many truth values may be scaled by any factor up to this.
const MAX_SCALE: u32 = 1_000_000;

pub(crate) enum Premises<'a> {
    /// Flat Ł-clauses, and the number that stands for the truth value 1.
    Flat(Cow<'a, Form>, i64),
    Switched(Switched),
    Piecewise(Piecewise),
}

impl<'a> Premises<'a> {
    /// Reads `p flat TOP`, `p switched` or `p piecewise`, and translates the problem so.
    pub(crate) fn read(problem: &'a Problem, words: &mut Words<'_>) -> Outcome<(Self, Domain)> {
        let has_header = words.take("p")?;
        if has_header && words.take("switched")? {
            let form = problem.to_switched().ok_or("this problem has no switched form")?;
            let is_integral = matches!(form.domain, linear::Domain::Steps(_));
            let domain = Domain { top: form.domain.top(), is_integral };
            return Ok((Self::Switched(form), domain));
        }
        if has_header && words.take("piecewise")? {
            let form = problem.to_piecewise().ok_or("this problem has no piecewise form")?;
            return Ok((Self::Piecewise(form), Domain { top: Some(1), is_integral: false }));
        }
        if !has_header || !words.take("flat")? {
            return Err(words.expected("`p flat`, `p switched` or `p piecewise`"));
        }
        let top: u32 = words.parse("the number that stands for 1")?;
        let (form, values) = problem.to_least_form().ok_or("this problem has no flat form")?;
        if !values.steps().map_or((1..=MAX_SCALE).contains(&top), |steps| steps == top) {
            return Err(format!("`p flat {top}` does not suit {values} truth values"));
        }
        let flat = match form {
            Cow::Borrowed(form) => form.flattened(),
            Cow::Owned(form) => Cow::Owned(form.flattened().into_owned()),
        };
        let domain = Domain { top: Some(top.into()), is_integral: values.steps().is_some() };
        Ok((Self::Flat(flat, top.into()), domain))
    }

    /// The clause at a place, counted from 0.
    pub(crate) fn clause(&self, place: usize) -> Option<Vec<Inequality>> {
        Some(match self {
            Self::Flat(form, top) => form.clause(place)?.options(*top).iter().map(exact).collect(),
            Self::Switched(form) => form.clauses.clause(place)?.iter().map(|&l| holds(l)).collect(),
            Self::Piecewise(form) => {
                let Some(options) = form.maxima.get(place / 3) else {
                    let (row, is_strict) = form.rows.get(place - 3 * form.maxima.len())?;
                    return Some(vec![positive(row, *is_strict)]);
                };
                // The maximum less an option, or an option less the maximum.
                let gap = |option: &Affine, sign: i8| {
                    let others =
                        option.terms.iter().map(|(unknown, factor)| (*unknown, factor * -sign));
                    let terms =
                        others.chain([(form.atoms + place as u32 / 3, sign.into())]).collect();
                    positive(
                        &Affine { terms, constant: &option.constant * BigInt::from(-sign) },
                        false,
                    )
                };
                match options.get(place % 3) {
                    Some(option) => vec![gap(option, 1)],
                    None => options.iter().map(|option| gap(option, -1)).collect(),
                }
            }
        })
    }

    /// A piece's clauses. In its space, a condition and its negation must leave no value out.
    pub(crate) fn translate(
        &self,
        space: Option<Space>,
        clauses: &[Vec<Condition>],
        domain: &Domain,
    ) -> Outcome<Vec<Vec<Inequality>>> {
        let top = match (self, space) {
            (_, None) => return Ok(Vec::new()),
            (Self::Switched(_), Some(Space::Switches)) => None,
            (Self::Flat(_, top), Some(Space::Ends)) => Some(*top),
            (Self::Flat(_, top), Some(Space::Steps(steps)))
                if domain.is_integral && *top == i64::from(steps) =>
            {
                Some(*top)
            }
            _ => return Err("the piece is about another translation than the proof".into()),
        };
        let inequality = |&Condition { view, level }: &Condition| {
            let Some(top) = top else { return holds(view) };
            let (least, is_strict) = match (space, level) {
                (Some(Space::Ends), 1) => (0, true),
                (Some(Space::Ends), _) => (top, false),
                _ => (level.into(), false),
            };
            let (sign, least) = if view.is_negative() { (-1, least - top) } else { (1, least) };
            let term = (Variable::Unknown(view.variable() + 1), IBig::from(sign));
            Inequality::new(vec![term], least.into(), is_strict)
        };
        Ok(clauses.iter().map(|clause| clause.iter().map(inequality).collect()).collect())
    }

    /// That some model breaks the bound.
    pub(crate) fn beating(&self, bound: &OptimumBound) -> Option<Inequality> {
        let (mut bar, mut is_strict) = (bound.bar(), !bound.is_strict);
        let score = match self {
            Self::Flat(..) => return None,
            Self::Piecewise(form) => form.score.clone()?,
            Self::Switched(form) => {
                if let linear::Domain::Steps(steps) = form.domain {
                    let steps = bar * BigInt::from(steps);
                    bar = if is_strict { steps.floor() + BigInt::from(1) } else { steps.ceil() };
                    is_strict = false;
                }
                Affine { terms: vec![(form.score?, 1.into())], constant: BigRational::default() }
            }
        };
        Some(positive(&Affine { constant: score.constant - bar, ..score }, is_strict))
    }

    /// The clause which says that the switch at a place is off, or its inequality holds.
    pub(crate) fn switch(&self, place: usize) -> Option<Vec<Inequality>> {
        let Self::Switched(form) = self else { return None };
        let (switch, inequality) = form.switches.get(place)?;
        let Some(offset) = form.offsets.get(&place) else {
            return Some(vec![holds(!*switch), exact(inequality)]);
        };
        let terms = inequality.terms.iter().map(|term| (term.0, term.1.into())).collect();
        let function = Affine { terms, constant: -offset - BigInt::from(inequality.least) };
        Some(vec![holds(!*switch), positive(&function, inequality.is_strict)])
    }
}

fn holds(literal: Literal) -> Inequality {
    Inequality::is(Variable::Boolean(literal.variable() + 1), !literal.is_negative())
}

fn exact(inequality: &linear::Inequality) -> Inequality {
    let term = |&(unknown, k): &(u32, i64)| (Variable::Unknown(unknown + 1), k.into());
    let terms = inequality.terms.iter().map(term).collect();
    Inequality::new(terms, inequality.least.into(), inequality.is_strict)
}

/// That a function is at least 0, or above it, multiplied by its constant's denominator.
fn positive(Affine { terms, constant }: &Affine, is_strict: bool) -> Inequality {
    let integer = |number: &BigInt| IBig::from_le_bytes(&number.to_signed_bytes_le());
    let scale = integer(constant.denom());
    let terms =
        terms.iter().map(|(unknown, k)| (Variable::Unknown(unknown + 1), integer(k) * &scale));
    Inequality::new(terms.collect(), -integer(constant.numer()), is_strict)
}

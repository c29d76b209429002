//! A fuzzy problem as numbered clauses of inequalities, in either of `logic`'s two translations.

use std::borrow::Cow;

use phaselab_logic::linear::{self, Switched};
use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::{Literal, Problem};

use crate::Outcome;
use crate::bounds::Domain;
use crate::inequality::{Inequality, Variable};
use crate::words::Words;

/// Infinitely many truth values may be scaled by any factor up to this.
const MAX_SCALE: u32 = 1_000_000;

pub(crate) enum Premises<'a> {
    /// Flat Ł-clauses, and the number that stands for the truth value 1.
    Flat(Cow<'a, Form>, i64),
    Switched(Switched),
}

impl<'a> Premises<'a> {
    /// Reads `p flat TOP` or `p switched`, and translates the problem so.
    pub(crate) fn read(problem: &'a Problem, words: &mut Words<'_>) -> Outcome<(Self, Domain)> {
        let has_header = words.take("p")?;
        if has_header && words.take("switched")? {
            let form = problem.to_switched().ok_or("this problem has no switched form")?;
            let is_integral = matches!(form.domain, linear::Domain::Steps(_));
            let domain = Domain { top: form.domain.top(), is_integral };
            return Ok((Self::Switched(form), domain));
        }
        if !has_header || !words.take("flat")? {
            return Err(words.expected("`p flat` or `p switched`"));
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
        })
    }

    /// The clause which says that the switch at a place is off, or its inequality holds.
    pub(crate) fn switch(&self, place: usize) -> Option<Vec<Inequality>> {
        let Self::Switched(form) = self else { return None };
        let (switch, inequality) = form.switches.get(place)?;
        Some(vec![holds(!*switch), exact(inequality)])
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

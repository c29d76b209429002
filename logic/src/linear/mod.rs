//! Any fuzzy problem as Boolean clauses whose literals switch on linear inequalities.
//!
//! The solvers search this form, and proofs cite it. It is not a stable interface.

mod from_form;
mod from_order;
mod from_theory;

use num_integer::Integer;
use rustc_hash::FxHashMap;

use crate::Literal;
use crate::boolean::{ClauseSink, Cnf};

/// Σ coefficient · unknown ≥ `least`, or > if it is strict.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inequality {
    /// Each unknown at most once and in increasing order, with no coefficient 0.
    pub terms: Vec<(u32, i64)>,
    /// The right side.
    pub least: i64,
    /// Whether the sum must be more than that.
    pub is_strict: bool,
}

impl Inequality {
    /// Σ terms ≥ `least`, from terms in any order.
    pub fn new(mut terms: Vec<(u32, i64)>, least: i64) -> Self {
        terms.sort_unstable();
        terms.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0 };
            later.0 == first.0
        });
        terms.retain(|term| term.1 != 0);
        Self { terms, least, is_strict: false }
    }

    /// Σ weight · literal ≥ `least`, where ¬x is `top` − x.
    pub fn of_literals(
        literals: impl IntoIterator<Item = (Literal, i64)>,
        top: i64,
        mut least: i64,
    ) -> Self {
        let term = |(literal, weight): (Literal, i64)| {
            least -= if literal.is_negative() { weight * top } else { 0 };
            (literal.variable(), if literal.is_negative() { -weight } else { weight })
        };
        let terms = literals.into_iter().map(term).collect();
        Self::new(terms, least)
    }

    /// The same with > for ≥.
    pub fn strictly(self) -> Self {
        Self { is_strict: true, ..self }
    }

    /// The same solutions with the least coefficients. On integers that rounds, and nothing is strict.
    fn reduced(mut self, is_integral: bool) -> Self {
        let mut divisor = self.terms.iter().fold(0, |divisor, term| term.1.gcd(&divisor));
        if is_integral {
            self.least += i64::from(std::mem::take(&mut self.is_strict));
        } else {
            divisor = divisor.gcd(&self.least);
        }
        self.terms.iter_mut().for_each(|term| term.1 /= divisor);
        self.least = Integer::div_ceil(&self.least, &divisor.max(1));
        self
    }
}

/// Where each unknown lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// The integers from 0 to this.
    Steps(u32),
    /// The reals from 0 to 1.
    Interval,
    /// The reals from 0 upward.
    Ray,
}

impl Domain {
    /// The greatest value, if there is one.
    pub fn top(self) -> Option<i64> {
        match self {
            Self::Steps(steps) => Some(steps.into()),
            Self::Interval => Some(1),
            Self::Ray => None,
        }
    }
}

/// Clauses, and inequalities that must hold while their switches do. A false switch says nothing.
#[derive(Clone, Debug)]
pub struct Switched {
    /// The number of unknowns. The problem's own variables come first.
    pub unknowns: u32,
    /// Their values.
    pub domain: Domain,
    /// The Boolean clauses.
    pub clauses: Cnf,
    /// Each switch, with its inequality.
    pub switches: Vec<(Literal, Inequality)>,
    /// Literals that lead to a switch, each with its place in `switches`. This is only advice: they are
    /// worth trying where its inequality holds already.
    pub leads: Vec<(Literal, usize)>,
}

impl Switched {
    fn new(unknowns: u32, domain: Domain) -> Self {
        Self { unknowns, domain, clauses: Cnf::new(0), switches: Vec::new(), leads: Vec::new() }
    }
}

/// Builds a form with bounded unknowns, in which equal inequalities share a switch.
struct Builder {
    form: Switched,
    top: i64,
    truth: Literal,
    known: FxHashMap<Inequality, Literal>,
}

impl Builder {
    fn new(unknowns: u32, steps: Option<u32>) -> Self {
        let mut form = Switched::new(unknowns, steps.map_or(Domain::Interval, Domain::Steps));
        let truth = form.clauses.fresh();
        form.clauses.add_clause(&[truth]);
        Self { form, top: steps.unwrap_or(1).into(), truth, known: FxHashMap::default() }
    }

    /// A literal that implies an inequality.
    fn switch(&mut self, inequality: Inequality) -> Literal {
        let inequality = inequality.reduced(matches!(self.form.domain, Domain::Steps(_)));
        let holds_at = |extreme: fn(i64, i64) -> i64| {
            let sum: i64 = inequality.terms.iter().map(|term| extreme(0, term.1 * self.top)).sum();
            sum >= inequality.least + i64::from(inequality.is_strict)
        };
        if holds_at(i64::min) || !holds_at(i64::max) {
            return self.truth.negated_if(!holds_at(i64::max));
        }
        *self.known.entry(inequality).or_insert_with_key(|inequality| {
            let switch = self.form.clauses.fresh();
            self.form.leads.push((switch, self.form.switches.len()));
            self.form.switches.push((switch, inequality.clone()));
            switch
        })
    }
}

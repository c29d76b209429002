//! Any fuzzy problem as Boolean clauses whose literals switch on linear inequalities.
//!
//! The solvers search this form, and proofs cite it.

mod from_form;
mod from_order;
mod from_theory;
mod piecewise;

use num_rational::BigRational;
use rustc_hash::FxHashMap;

pub use self::piecewise::{Affine, Piecewise};
pub use crate::logic::base::Inequality;
use crate::logic::base::Literal;
use crate::logic::boolean::{ClauseSink, Cnf};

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
#[non_exhaustive]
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
    /// By a switch's place: what a theory's constants add to its inequality's right side, between 0 and 1.
    pub offsets: FxHashMap<usize, BigRational>,
    /// An unknown that is at most the objective's [score](crate::formula::Sense::score), and may equal it.
    pub score: Option<u32>,
}

impl Switched {
    fn new(unknowns: u32, domain: Domain) -> Self {
        let (switches, leads, offsets, score) = Default::default();
        Self { unknowns, domain, clauses: Cnf::new(0), switches, leads, offsets, score }
    }
}

/// Builds a form with bounded unknowns, in which equal inequalities share a switch.
struct Builder {
    form: Switched,
    top: i64,
    truth: Literal,
    known: FxHashMap<(Inequality, Option<BigRational>), Literal>,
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
        self.offset_switch(inequality, None)
    }

    /// The same, with a fraction added to the right side.
    fn offset_switch(
        &mut self,
        mut inequality: Inequality,
        offset: Option<BigRational>,
    ) -> Literal {
        if offset.is_none() {
            inequality = inequality.reduced(matches!(self.form.domain, Domain::Steps(_)));
        }
        let holds_at = |extreme: fn(i64, i64) -> i64| {
            let sum: i64 = inequality.terms.iter().map(|term| extreme(0, term.1 * self.top)).sum();
            sum >= inequality.least + i64::from(inequality.is_strict || offset.is_some())
        };
        if holds_at(i64::min) || !holds_at(i64::max) {
            return self.truth.negated_if(!holds_at(i64::max));
        }
        *self.known.entry((inequality, offset)).or_insert_with_key(|(inequality, offset)| {
            let switch = self.form.clauses.fresh();
            self.form
                .offsets
                .extend(offset.clone().map(|offset| (self.form.switches.len(), offset)));
            self.form.leads.push((switch, self.form.switches.len()));
            self.form.switches.push((switch, inequality.clone()));
            switch
        })
    }
}

//! What is known of each variable within one step, and what an inequality adds to that.

use dashu_int::IBig;
use dashu_int::ops::{Abs, DivRemEuclid};
use rustc_hash::FxHashMap;

use crate::inequality::{Inequality, Variable};

/// A variable, or minus that variable if the flag is set.
type Signed = (Variable, bool);
/// "At least this", or "more than this" if the flag is set. Of two floors, the greater says more.
type Floor = (IBig, bool);

/// Where the unknowns lie: from 0 to `top`, if there is one.
#[derive(Clone, Copy)]
pub(crate) struct Domain {
    pub(crate) top: Option<i64>,
    pub(crate) is_integral: bool,
}

pub(crate) struct Bounds {
    domain: Domain,
    floors: FxHashMap<Signed, Floor>,
}

/// The most by which an inequality's left side can exceed its right, but for the terms with no limit.
struct Slack {
    amount: IBig,
    /// How many of the bounds used, and the inequality itself, are strict.
    strict: usize,
    unlimited: usize,
}

impl Bounds {
    pub(crate) fn new(domain: Domain) -> Self {
        Self { domain, floors: FxHashMap::default() }
    }

    /// Forgets all but the domain.
    pub(crate) fn clear(&mut self) {
        self.floors.shrink_to(256);
        self.floors.clear();
    }

    fn is_integral(&self, variable: Variable) -> bool {
        self.domain.is_integral || !matches!(variable, Variable::Unknown(_))
    }

    fn floor(&self, signed: Signed) -> Option<Floor> {
        self.floors.get(&signed).cloned().or_else(|| match signed {
            (_, false) => Some((IBig::ZERO, false)),
            (Variable::Unknown(_), true) => Some((-IBig::from(self.domain.top?), false)),
            (_, true) => Some((IBig::NEG_ONE, false)),
        })
    }

    /// The greatest value of a term, and whether it stays below that.
    fn greatest(&self, (variable, coefficient): &(Variable, IBig)) -> Option<(IBig, bool)> {
        let is_positive = *coefficient > IBig::ZERO;
        let (floor, is_strict) = self.floor((*variable, is_positive))?;
        Some((if is_positive { -floor } else { floor } * coefficient, is_strict))
    }

    fn slack(&self, inequality: &Inequality) -> Slack {
        let mut slack =
            Slack { amount: -&inequality.least, strict: inequality.is_strict.into(), unlimited: 0 };
        for term in &inequality.terms {
            match self.greatest(term) {
                Some((value, is_strict)) => {
                    slack.amount += value;
                    slack.strict += usize::from(is_strict);
                }
                None => slack.unlimited += 1,
            }
        }
        slack
    }

    /// Whether no values within the bounds satisfy it.
    pub(crate) fn refute(&self, inequality: &Inequality) -> bool {
        let Slack { amount, strict, unlimited } = self.slack(inequality);
        unlimited == 0 && (amount < IBig::ZERO || amount.is_zero() && strict > 0)
    }

    /// The floor that each term needs while all the others are at their greatest, in the terms' order.
    fn implied(&self, inequality: &Inequality) -> Vec<(Signed, Floor)> {
        let slack = self.slack(inequality);
        let of_term = |term @ (variable, coefficient): &(Variable, IBig)| {
            let own = self.greatest(term);
            if slack.unlimited > usize::from(own.is_none()) {
                return None;
            }
            let (greatest, is_strict) = own.unwrap_or((IBig::ZERO, false));
            let (quotient, remainder) =
                (greatest - &slack.amount).div_rem_euclid(coefficient.clone().abs());
            let is_above = !remainder.is_zero() || slack.strict > usize::from(is_strict);
            let floor = match self.is_integral(*variable) {
                true => (quotient + u8::from(is_above), false),
                false => (quotient, is_above),
            };
            Some(((*variable, *coefficient < IBig::ZERO), floor))
        };
        inequality.terms.iter().filter_map(of_term).collect()
    }

    /// Adds the floors that hold whichever inequality of a clause does. False if none of them can.
    pub(crate) fn narrow(&mut self, clause: &[Inequality]) -> bool {
        let mut possible = clause.iter().filter(|inequality| !self.refute(inequality));
        let Some(mut common) = possible.next().map(|first| self.implied(first)) else {
            return false;
        };
        for other in possible.map(|other| self.implied(other)) {
            common.retain_mut(|(signed, floor)| {
                let place = other.binary_search_by_key(&*signed, |entry| entry.0);
                place.map(|place| *floor = other[place].1.clone().min(floor.clone())).is_ok()
            });
        }
        for (signed, floor) in common {
            if self.floor(signed).is_none_or(|known| known < floor) {
                self.floors.insert(signed, floor);
            }
        }
        true
    }

    /// What holds exactly where `inequality` does not. Among integers, to exceed is to exceed by 1.
    pub(crate) fn negation(&self, inequality: &Inequality) -> Inequality {
        let terms = inequality.terms.iter().map(|term| (term.0, -&term.1)).collect();
        let is_strict = !inequality.is_strict;
        match inequality.terms.iter().all(|term| self.is_integral(term.0)) {
            true => Inequality {
                terms,
                least: u8::from(is_strict) - &inequality.least,
                is_strict: false,
            },
            false => Inequality { terms, least: -&inequality.least, is_strict },
        }
    }
}

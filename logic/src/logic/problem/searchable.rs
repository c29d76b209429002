//! The forms in which the `native` solver searches a fuzzy problem. Proofs cite them too.

use std::borrow::Cow;

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Model, Problem};
use crate::logic::base::{PowerOfHalf, TruthValues, Valuation};
use crate::logic::formula::{Logic, Theory};
use crate::logic::linear::{Piecewise, Switched};
use crate::logic::lukasiewicz::Form;
use crate::logic::product::OrderTheory;

/// In Gödel logic only the order of the atoms among 0 and 1 matters, so n + 2 values are as good as any
/// more. This is that number, if `values` has as many. It fails where the values themselves are asked about.
fn enough_values(theory: &Theory, logic: Logic, values: TruthValues) -> Option<TruthValues> {
    let enough = TruthValues::finite(theory.atoms().len() as u32 + 2)?;
    let has_as_many = values.steps().is_none() || values.steps() >= enough.steps();
    (logic == Logic::Godel && has_as_many && !theory.is_graded()).then_some(enough)
}

impl Problem {
    /// The truth values of [`Self::to_least_form`].
    pub fn least_values(&self) -> Option<TruthValues> {
        match self {
            Self::Clausal(_, values) => Some(*values),
            Self::Formula(theory, logic, values) => {
                enough_values(theory, *logic, *values).or(Some(*values))
            }
            _ => None,
        }
    }

    /// Like [`Self::to_form`], but Gödel logic gets no more truth values than it needs.
    pub fn to_least_form(&self) -> Option<(Cow<'_, Form>, TruthValues)> {
        self.check_constants().ok()?;
        match self {
            Self::Formula(theory, Logic::Godel, _) => {
                Some((Cow::Owned(Form::for_solving(theory, Logic::Godel)), self.least_values()?))
            }
            _ => self.to_form(),
        }
    }

    /// This problem as switched inequalities, if it is one of fuzzy logic.
    pub fn to_switched(&self) -> Option<Switched> {
        self.check_constants().ok()?;
        Some(match self {
            Self::Clausal(form, values) => Switched::from_form(form, *values),
            Self::Order(theory) => Switched::from_order_theory(theory),
            Self::Formula(theory, Logic::Product, TruthValues::INFINITE) => {
                Switched::from_order_theory(&OrderTheory::for_solving(theory))
            }
            Self::Formula(theory, logic, values) => {
                let enough = enough_values(theory, *logic, *values);
                let values = enough.map_or(*values, |_| TruthValues::INFINITE);
                Switched::from_theory(theory, *logic, values)
            }
            _ => return None,
        })
    }

    /// This problem as maxima of affine functions, if it is a theory of Łukasiewicz logic with infinitely many values
    /// whose connectives are all continuous.
    pub fn to_piecewise(&self) -> Option<Piecewise> {
        match self {
            Self::Formula(theory, Logic::Lukasiewicz, TruthValues::INFINITE) => {
                Piecewise::from_theory(theory)
            }
            _ => None,
        }
    }

    /// This problem's model, from one of any such form that lies between 0 and 1.
    pub fn model_from_search(&self, found: Valuation) -> Model {
        let Self::Formula(theory, logic, values) = self else {
            return self.model_from_numbers(found);
        };
        if enough_values(theory, *logic, *values).is_none() {
            return self.model_from_numbers(found);
        }
        let found: Vec<_> =
            (0..theory.atoms().len() as u32).map(|atom| found.value(atom)).collect();
        Model::Numbers(by_rank(&found, [BigRational::zero(), BigRational::one()], values.steps()))
    }
}

/// Values in the same order among the two `ends`, on a grid of so many steps, or else evenly spread.
pub(super) fn by_rank<T: Ord + Clone>(values: &[T], ends: [T; 2], steps: Option<u32>) -> Valuation {
    let mut distinct: Vec<T> = values.iter().cloned().chain(ends).collect();
    distinct.sort();
    distinct.dedup();
    let last = distinct.len() as u64 - 1;
    let steps = steps.unwrap_or(last as u32);
    let rank = |value: &T| distinct.partition_point(|lower| lower < value) as u64;
    let numerators = values.iter().map(|value| (rank(value) * u64::from(steps) / last) as u32);
    Valuation::on_grid(steps, numerators.collect())
}

/// A Gödel theory's atoms, in the order that `found` gives them among the [atoms for its
/// constants](Theory::with_constants_as_atoms). Those between two constants are evenly spread.
pub(super) fn among_constants(found: &[PowerOfHalf], theory: &Theory) -> Valuation {
    let (own, others) = found.split_at(theory.atoms().len().min(found.len()));
    let ends = [false, true]
        .map(|end| (PowerOfHalf::constant(end), BigRational::from_integer(u8::from(end).into())));
    let mut anchors =
        Vec::from_iter(others.iter().cloned().zip(theory.constants().iter().cloned()).chain(ends));
    anchors.sort();
    let mut distinct = Vec::from_iter(own.iter().chain(anchors.iter().map(|anchor| &anchor.0)));
    distinct.sort();
    distinct.dedup();
    let rank = |value: &PowerOfHalf| {
        num_bigint::BigInt::from(distinct.partition_point(|lower| *lower < value))
    };
    let value = |value: &PowerOfHalf| {
        let next = anchors.partition_point(|anchor| anchor.0 < *value);
        let (above, below) = (&anchors[next], &anchors[next.saturating_sub(1)]);
        if above.0 == *value {
            return above.1.clone();
        }
        let share = BigRational::new(rank(value) - rank(&below.0), rank(&above.0) - rank(&below.0));
        &below.1 + (&above.1 - &below.1) * share
    };
    Valuation::from_rationals(&Vec::from_iter(own.iter().map(value)))
}

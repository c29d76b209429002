//! The two forms in which the `native` solver searches a fuzzy problem. Proofs cite them too.

use std::borrow::Cow;

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Model, Problem};
use crate::logic::base::{TruthValues, Valuation};
use crate::logic::formula::{Logic, Theory};
use crate::logic::linear::Switched;
use crate::logic::lukasiewicz::Form;
use crate::logic::product::OrderTheory;

/// In Gödel logic only the order of the atoms among 0 and 1 matters, so n + 2 values are as good as any
/// more. This is that number, if `values` has as many.
fn enough_values(theory: &Theory, logic: Logic, values: TruthValues) -> Option<TruthValues> {
    let enough = TruthValues::finite(theory.atoms().len() as u32 + 2)?;
    let has_as_many = values.steps().is_none() || values.steps() >= enough.steps();
    (logic == Logic::Godel && has_as_many).then_some(enough)
}

impl Problem {
    /// The truth values of [`Self::to_least_form`].
    #[doc(hidden)]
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
    #[doc(hidden)]
    pub fn to_least_form(&self) -> Option<(Cow<'_, Form>, TruthValues)> {
        match self {
            Self::Formula(theory, Logic::Godel, _) => {
                Some((Cow::Owned(Form::for_solving(theory, Logic::Godel)), self.least_values()?))
            }
            _ => self.to_form(),
        }
    }

    /// This problem as switched inequalities, if it is one of fuzzy logic.
    #[doc(hidden)]
    pub fn to_switched(&self) -> Option<Switched> {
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

    /// This problem's model, from one of either form that lies between 0 and 1.
    #[doc(hidden)]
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

//! The value of an Ł-clausal form, straight from the definitions.

use num_traits::Signed;

use super::form::{Form, Term};
use crate::logic::base::valuation::Scaled;
use crate::logic::base::{Literal, TruthValues, UNBOUNDED, Valuation};

impl Form {
    /// Whether `valuation` uses only `values` and gives every clause the value 1.
    pub fn is_satisfied_by(&self, valuation: &Valuation, values: TruthValues) -> bool {
        self.broken_by(valuation, values).is_some_and(|broken| broken.is_empty())
    }

    /// The places of the clauses that it gives less, or `None` if it has other variables or values.
    #[doc(hidden)]
    pub fn broken_by(&self, valuation: &Valuation, values: TruthValues) -> Option<Vec<u32>> {
        (valuation.variables() == self.variables && valuation.lies_in(values)).then(|| {
            match &valuation.0 {
                // A numerator has 32 bits, a factor 30 and a clause's length 24, so nothing overflows.
                Scaled::Small { one, numerators } => {
                    self.broken(i64::from(*one), |v| i64::from(numerators[v]))
                }
                Scaled::Big { one, numerators } => {
                    self.broken(one.clone(), |v| numerators[v].clone())
                }
            }
        })
    }

    fn broken<T: Signed + Ord + Clone + From<u32>>(
        &self,
        one: T,
        value: impl Fn(usize) -> T,
    ) -> Vec<u32> {
        let literal = |literal: Literal| {
            let value = value(literal.variable() as usize);
            if literal.is_negative() { one.clone() - value } else { value }
        };
        let multiple = |value: T, factor: u32| match factor {
            UNBOUNDED if value.is_positive() => one.clone(),
            _ => (value * factor.into()).min(one.clone()),
        };
        let term = |term: Term<'_>| match term {
            Term::Literal(l) => literal(l),
            Term::Multiple(l, factor) => multiple(literal(l), factor),
            Term::Power(l, exponent) => one.clone() - multiple(literal(!l), exponent),
            Term::Negated(group) => {
                group.iter().fold(one.clone(), |rest, &l| rest - literal(l)).max(T::zero())
            }
        };
        let sums = self.clauses().map(|clause| clause.fold(T::zero(), |sum, t| sum + term(t)));
        (0..).zip(sums).filter(|(_, sum)| *sum < one).map(|(place, _)| place).collect()
    }
}

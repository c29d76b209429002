//! The value of an Ł-clausal form, straight from the definitions.

use std::hint::select_unpredictable;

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
            select_unpredictable(literal.is_negative(), one.clone() - value.clone(), value)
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
        let mut broken = Vec::new();
        for (place, clause) in (0..).zip(self.clauses()) {
            // The random families' shapes come in no order, and branching on them would triple the time.
            let sum = if let Some(([a, b, c], is_grouped)) = clause.as_triple() {
                let pair = literal(a) + literal(b);
                let negated = (one.clone() - pair.clone()).max(T::zero());
                select_unpredictable(is_grouped, negated, pair) + literal(c)
            } else {
                clause.fold(T::zero(), |sum, t| sum + term(t))
            };
            broken.extend((sum < one).then_some(place));
        }
        broken
    }
}

#[test]
fn a_clause_of_three_literals_has_the_value_that_it_has_beside_a_zero() {
    let zero = Literal::positive(3);
    for case in 0..16 * 125 {
        let [a, b, c] = [0, 1, 2].map(|x| Literal::new(x, case >> x & 1 == 1));
        let (mut form, group) = (Form::new(4), [a, b]);
        for last in [&[c][..], &[c, zero]] {
            match case & 8 {
                0 => group.into_iter().for_each(|literal| form.push(Term::Literal(literal))),
                _ => form.push(Term::Negated(&group)),
            }
            last.iter().for_each(|&literal| form.push(Term::Literal(literal)));
            form.end_clause();
        }
        assert!(form.clauses().map(|clause| clause.as_triple().is_some()).eq([true, false]));
        let values = Valuation::on_grid(4, vec![case / 16 % 5, case / 80 % 5, case / 400, 0]);
        assert_ne!(form.broken_by(&values, TruthValues::INFINITE).unwrap().len(), 1, "{case}");
    }
}

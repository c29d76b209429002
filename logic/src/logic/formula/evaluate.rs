//! The value of a formula, straight from the definitions.

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Binary, Logic, Node, Theory};
use crate::logic::base::{Exponents, PowerOfHalf, TruthValues, Valuation};

/// The operations in which the three logics differ.
trait Algebra {
    type Value: Clone + Ord;
    fn constant(value: bool) -> Self::Value;
    fn conjoin(x: &Self::Value, y: &Self::Value) -> Self::Value;
    /// x → y, where x > y.
    fn residuum(x: &Self::Value, y: &Self::Value) -> Self::Value;
    fn power(x: &Self::Value, exponent: u32) -> Self::Value;
}

struct Lukasiewicz;
struct Godel;
struct Product;

impl Algebra for Lukasiewicz {
    type Value = BigRational;

    fn constant(value: bool) -> BigRational {
        if value { BigRational::one() } else { BigRational::zero() }
    }

    fn conjoin(x: &BigRational, y: &BigRational) -> BigRational {
        (x + y - BigRational::one()).max(BigRational::zero())
    }

    fn residuum(x: &BigRational, y: &BigRational) -> BigRational {
        BigRational::one() - x + y
    }

    fn power(x: &BigRational, exponent: u32) -> BigRational {
        let loss = (BigRational::one() - x) * BigRational::from_integer(exponent.into());
        (BigRational::one() - loss).max(BigRational::zero())
    }
}

impl Algebra for Godel {
    type Value = BigRational;

    fn constant(value: bool) -> BigRational {
        Lukasiewicz::constant(value)
    }

    fn conjoin(x: &BigRational, y: &BigRational) -> BigRational {
        x.min(y).clone()
    }

    fn residuum(_: &BigRational, y: &BigRational) -> BigRational {
        y.clone()
    }

    fn power(x: &BigRational, _: u32) -> BigRational {
        x.clone()
    }
}

impl Algebra for Product {
    type Value = PowerOfHalf;

    fn constant(value: bool) -> PowerOfHalf {
        PowerOfHalf::constant(value)
    }

    fn conjoin(x: &PowerOfHalf, y: &PowerOfHalf) -> PowerOfHalf {
        x.times(y)
    }

    fn residuum(x: &PowerOfHalf, y: &PowerOfHalf) -> PowerOfHalf {
        y.over(x)
    }

    fn power(x: &PowerOfHalf, exponent: u32) -> PowerOfHalf {
        x.power(exponent)
    }
}

impl Theory {
    /// Whether `valuation` uses only `values`, gives each axiom the value 1, and the goal less.
    /// In product logic it must be Boolean; other models are [`Exponents`].
    pub(crate) fn is_satisfied_by(
        &self,
        valuation: &Valuation,
        logic: Logic,
        values: TruthValues,
    ) -> bool {
        let value = |atom| valuation.value(atom);
        valuation.variables() as usize == self.atoms.len()
            && valuation.lies_in(values)
            && match logic {
                Logic::Lukasiewicz => self.holds::<Lukasiewicz>(value),
                Logic::Godel => self.holds::<Godel>(value),
                Logic::Product => {
                    valuation.lies_in(TruthValues::BOOLEAN)
                        && self.holds::<Product>(|atom| Product::constant(valuation.is_true(atom)))
                }
            }
    }

    pub(crate) fn holds_in_product_logic(&self, values: &Exponents) -> bool {
        values.len() == self.atoms.len()
            && self.holds::<Product>(|atom| values[atom as usize].clone())
    }

    fn holds<A: Algebra>(&self, atom: impl Fn(u32) -> A::Value) -> bool {
        let (zero, one) = (A::constant(false), A::constant(true));
        let implies =
            |x: &A::Value, y: &A::Value| if x <= y { one.clone() } else { A::residuum(x, y) };
        let mut values: Vec<A::Value> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match *node {
                Node::Atom(place) => atom(place),
                Node::Constant(value) => A::constant(value),
                Node::Not(x) => implies(&values[x], &zero),
                Node::Delta(x) => A::constant(values[x] == one),
                Node::Power(x, exponent) => A::power(&values[x], exponent),
                Node::Binary(connective, x, y) => {
                    let (x, y) = (&values[x], &values[y]);
                    match connective {
                        Binary::StrongAnd => A::conjoin(x, y),
                        Binary::StrongOr => implies(&implies(x, &zero), y),
                        Binary::Equal => A::constant(x == y),
                        Binary::Less => A::constant(x < y),
                        Binary::And => x.min(y).clone(),
                        Binary::Or => x.max(y).clone(),
                        Binary::Implies => implies(x, y),
                        Binary::Iff => implies(x, y).min(implies(y, x)),
                    }
                }
            });
        }
        self.axioms.iter().all(|&axiom| values[axiom] == one)
            && self.goal.is_none_or(|goal| values[goal] < one)
    }
}

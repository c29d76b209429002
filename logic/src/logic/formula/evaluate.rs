//! The value of a formula, straight from the definitions.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use super::{Binary, Logic, Node, Theory};
use crate::logic::base::valuation::lcm;
use crate::logic::base::{Exponents, PowerOfHalf, TruthValues, Valuation};

/// The operations in which the three logics differ.
trait Algebra {
    type Value: Clone + Ord;
    fn constant(&self, value: bool) -> Self::Value;
    fn conjoin(&self, x: &Self::Value, y: &Self::Value) -> Self::Value;
    /// x → y, where x > y.
    fn residuum(&self, x: &Self::Value, y: &Self::Value) -> Self::Value;
    fn power(&self, x: &Self::Value, exponent: u32) -> Self::Value;
}

/// Łukasiewicz or Gödel logic, on numerators over one denominator. No connective needs another.
struct Fractions {
    one: BigInt,
    is_godel: bool,
}

struct Product;

impl Algebra for Fractions {
    type Value = BigInt;

    fn constant(&self, value: bool) -> BigInt {
        if value { self.one.clone() } else { BigInt::zero() }
    }

    fn conjoin(&self, x: &BigInt, y: &BigInt) -> BigInt {
        if self.is_godel { x.min(y).clone() } else { (x + y - &self.one).max(BigInt::zero()) }
    }

    fn residuum(&self, x: &BigInt, y: &BigInt) -> BigInt {
        if self.is_godel { y.clone() } else { &self.one - x + y }
    }

    fn power(&self, x: &BigInt, exponent: u32) -> BigInt {
        if self.is_godel {
            x.clone()
        } else {
            (&self.one - (&self.one - x) * exponent).max(BigInt::zero())
        }
    }
}

impl Algebra for Product {
    type Value = PowerOfHalf;

    fn constant(&self, value: bool) -> PowerOfHalf {
        PowerOfHalf::constant(value)
    }

    fn conjoin(&self, x: &PowerOfHalf, y: &PowerOfHalf) -> PowerOfHalf {
        x.times(y)
    }

    fn residuum(&self, x: &PowerOfHalf, y: &PowerOfHalf) -> PowerOfHalf {
        y.over(x)
    }

    fn power(&self, x: &PowerOfHalf, exponent: u32) -> PowerOfHalf {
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
        if valuation.variables() as usize != self.atoms.len() || !valuation.lies_in(values) {
            return false;
        } else if logic == Logic::Product {
            let crisp =
                (0..valuation.variables()).map(|atom| Product.constant(valuation.is_true(atom)));
            return valuation.lies_in(TruthValues::BOOLEAN)
                && self.holds_in_product_logic(&crisp.collect());
        }
        let (numerators, one) = self.numerators(valuation, logic);
        self.holds(&numerators, &one)
    }

    pub(crate) fn holds_in_product_logic(&self, values: &Exponents) -> bool {
        values.len() == self.atoms.len()
            && self.constants.is_empty()
            && self.holds(
                &self.evaluate(&Product, |atom| values[atom as usize].clone()),
                &Product.constant(true),
            )
    }

    /// A formula's value in Łukasiewicz or Gödel logic.
    pub(crate) fn value_of(
        &self,
        formula: usize,
        valuation: &Valuation,
        logic: Logic,
    ) -> BigRational {
        let (mut numerators, one) = self.numerators(valuation, logic);
        BigRational::new(numerators.swap_remove(formula), one)
    }

    /// Each node's numerator, and their denominator.
    fn numerators(&self, valuation: &Valuation, logic: Logic) -> (Vec<BigInt>, BigInt) {
        let common = valuation.denominator();
        let one = self.denominator.iter().fold(common.clone(), lcm);
        let (algebra, stretch) =
            (Fractions { one: one.clone(), is_godel: logic == Logic::Godel }, &one / common);
        let numerators = self.evaluate(&algebra, |atom| match self.constant(atom) {
            Some(value) => &one / value.denom() * value.numer(),
            None => valuation.numerator(atom) * &stretch,
        });
        (numerators, one)
    }

    fn holds<T: Ord>(&self, values: &[T], one: &T) -> bool {
        self.axioms.iter().all(|&axiom| values[axiom] == *one)
            && self.goal.is_none_or(|goal| values[goal] < *one)
    }

    /// Each node's value.
    fn evaluate<A: Algebra>(&self, algebra: &A, atom: impl Fn(u32) -> A::Value) -> Vec<A::Value> {
        let (zero, one) = (algebra.constant(false), algebra.constant(true));
        let implies =
            |x: &A::Value, y: &A::Value| if x <= y { one.clone() } else { algebra.residuum(x, y) };
        let mut values: Vec<A::Value> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match *node {
                Node::Atom(place) => atom(place),
                Node::Constant(value) => algebra.constant(value),
                Node::Not(x) => implies(&values[x], &zero),
                Node::Delta(x) => algebra.constant(values[x] == one),
                Node::Power(x, exponent) => algebra.power(&values[x], exponent),
                Node::Binary(connective, x, y) => {
                    let (x, y) = (&values[x], &values[y]);
                    match connective {
                        Binary::StrongAnd => algebra.conjoin(x, y),
                        Binary::StrongOr => implies(&implies(x, &zero), y),
                        Binary::Equal => algebra.constant(x == y),
                        Binary::Less => algebra.constant(x < y),
                        Binary::And => x.min(y).clone(),
                        Binary::Or => x.max(y).clone(),
                        Binary::Implies => implies(x, y),
                        Binary::Iff => implies(x, y).min(implies(y, x)),
                    }
                }
            });
        }
        values
    }
}

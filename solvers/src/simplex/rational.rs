//! Exact fractions that stay in machine words while they can.
//!
//! Invariant: a value is in lowest terms with a positive denominator, and is `Small` whenever both
//! parts fit in 32 bits. Products of two such parts, and sums of two products, fit in 64, so the fast
//! paths cannot overflow.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Rational {
    Small(i32, i32),
    Big(Box<BigRational>),
}

use Rational::{Big, Small};

fn fits(number: i128) -> bool {
    number.unsigned_abs() <= i32::MAX as u128
}

impl Rational {
    pub(crate) const ZERO: Self = Small(0, 1);
    pub(crate) const ONE: Self = Small(1, 1);

    /// `numerator / denominator`, where the denominator is positive.
    #[inline]
    fn reduced(mut numerator: i64, mut denominator: i64) -> Self {
        if denominator != 1 {
            let divisor = numerator.gcd(&denominator);
            (numerator, denominator) = (numerator / divisor, denominator / divisor);
        }
        if fits(numerator.into()) && fits(denominator.into()) {
            Small(numerator as i32, denominator as i32)
        } else {
            Big(Box::new(BigRational::new_raw(numerator.into(), denominator.into())))
        }
    }

    pub(crate) fn from_big(value: BigRational) -> Self {
        match (value.numer().to_i64(), value.denom().to_i64()) {
            (Some(numerator), Some(denominator))
                if fits(numerator.into()) && fits(denominator.into()) =>
            {
                Small(numerator as i32, denominator as i32)
            }
            _ => Big(Box::new(value)),
        }
    }

    pub(crate) fn to_big(&self) -> BigRational {
        match self {
            Small(numerator, denominator) => {
                BigRational::new_raw((*numerator).into(), (*denominator).into())
            }
            Big(value) => (**value).clone(),
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self, Small(0, _))
    }

    #[inline]
    pub(crate) fn is_positive(&self) -> bool {
        match self {
            Small(numerator, _) => *numerator > 0,
            Big(value) => value.is_positive(),
        }
    }

    /// One over a value that is not zero.
    pub(crate) fn inverse(&self) -> Self {
        match *self {
            Small(numerator, denominator) => {
                Small(denominator * numerator.signum(), numerator.abs())
            }
            Big(ref value) => Big(Box::new(value.recip())),
        }
    }

    /// The integer part, if it is small.
    pub(crate) fn floor(&self) -> Option<i32> {
        match self {
            Small(numerator, denominator) => Some(numerator.div_euclid(*denominator)),
            Big(value) => value.floor().to_integer().to_i32(),
        }
    }

    /// The value, if it is a whole number that fits.
    pub(crate) fn to_integer(&self) -> Option<i64> {
        match self {
            Small(numerator, denominator) => (*denominator == 1).then_some((*numerator).into()),
            Big(value) => value.is_integer().then(|| value.numer().to_i64()).flatten(),
        }
    }

    #[inline]
    pub(crate) fn to_float(&self) -> f64 {
        match self {
            Small(numerator, 1) => f64::from(*numerator),
            Small(numerator, denominator) => f64::from(*numerator) / f64::from(*denominator),
            Big(value) => value.to_f64().unwrap_or(f64::NAN),
        }
    }

    /// The simplest fraction that rounding errors could have turned into `value`.
    pub(crate) fn near(value: f64) -> Self {
        let fraction = phaselab_logic::simplest_near(value, 1e-10);
        fraction.map_or(Self::ZERO, Self::from_big)
    }

    /// A measure of the cost of computing with this value.
    pub(crate) fn cost(&self) -> usize {
        match self {
            Small(..) => 4,
            // The greatest common divisor goes bit by bit.
            Big(value) => 100 + 8 * (value.numer().bits() + value.denom().bits()) as usize,
        }
    }
}

impl From<i64> for Rational {
    fn from(number: i64) -> Self {
        Self::reduced(number, 1)
    }
}

impl Add for &Rational {
    type Output = Rational;

    #[inline]
    fn add(self, other: Self) -> Rational {
        match (self, other) {
            (&Small(a, b), &Small(c, d)) if b == d => {
                Rational::reduced(i64::from(a) + i64::from(c), b.into())
            }
            (&Small(a, b), &Small(c, d)) => {
                let [a, b, c, d] = [a, b, c, d].map(i64::from);
                Rational::reduced(a * d + c * b, b * d)
            }
            _ => Rational::from_big(self.to_big() + other.to_big()),
        }
    }
}

impl Mul for &Rational {
    type Output = Rational;

    #[inline]
    fn mul(self, other: Self) -> Rational {
        match (self, other) {
            (Small(0, _), _) | (_, Small(0, _)) => Rational::ZERO,
            (&Small(a, b), &Small(c, d)) => {
                Rational::reduced(i64::from(a) * i64::from(c), i64::from(b) * i64::from(d))
            }
            _ => Rational::from_big(self.to_big() * other.to_big()),
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        match self {
            Small(numerator, denominator) => Small(-numerator, *denominator),
            Big(value) => Big(Box::new(-&**value)),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;

    #[inline]
    fn sub(self, other: Self) -> Rational {
        self + &-other
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (&Small(a, b), &Small(c, d)) => {
                (i64::from(a) * i64::from(d)).cmp(&(i64::from(c) * i64::from(b)))
            }
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// `real + infinitesimal · δ` for a positive δ as small as need be, which makes strict bounds weak.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Number {
    pub(crate) real: Rational,
    pub(crate) infinitesimal: Rational,
}

impl Number {
    pub(crate) const ZERO: Self = Self { real: Rational::ZERO, infinitesimal: Rational::ZERO };

    pub(crate) fn new(real: i64, infinitesimal: i64) -> Self {
        Self { real: real.into(), infinitesimal: infinitesimal.into() }
    }

    /// Adds `factor · other`.
    #[inline]
    pub(crate) fn add_multiple(&mut self, factor: &Rational, other: &Self) {
        if !other.real.is_zero() {
            self.real = &self.real + &(factor * &other.real);
        }
        if !other.infinitesimal.is_zero() {
            self.infinitesimal = &self.infinitesimal + &(factor * &other.infinitesimal);
        }
    }

    pub(crate) fn minus(&self, other: &Self) -> Self {
        Self {
            real: &self.real - &other.real,
            infinitesimal: &self.infinitesimal - &other.infinitesimal,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn near_a_word_boundary() -> impl Strategy<Value = BigRational> {
        let part = || {
            (prop::sample::select(vec![0i64, 1 << 15, 1 << 31, 1 << 32, 1 << 62]), -3i64..=3)
                .prop_map(|(base, offset)| base + offset)
        };
        (part(), part(), any::<bool>()).prop_map(|(n, d, negative)| {
            BigRational::new((if negative { -n } else { n }).into(), d.abs().max(1).into())
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn machine_words_agree_with_big_numbers(a in near_a_word_boundary(), b in near_a_word_boundary()) {
            let (x, y) = (Rational::from_big(a.clone()), Rational::from_big(b.clone()));
            prop_assert_eq!(&x + &y, Rational::from_big(&a + &b));
            prop_assert_eq!(&x - &y, Rational::from_big(&a - &b));
            prop_assert_eq!(&x * &y, Rational::from_big(&a * &b));
            prop_assert_eq!(x.cmp(&y), a.cmp(&b));
            if !x.is_zero() {
                prop_assert_eq!(x.inverse(), Rational::from_big(a.recip()));
            }
        }
    }
}

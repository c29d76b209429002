//! The truth values of product logic.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// A value for each atom. Every satisfiable theory has a model of this kind.
pub type Exponents = Vec<PowerOfHalf>;

/// 0, or 2⁻ᵏ for a whole k of any size. These values are closed under every connective of product
/// logic, and are computed on their exponents.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PowerOfHalf(Option<BigUint>);

/// The largest exponent that is printed as a fraction.
const LARGEST_WRITTEN_OUT: u32 = 4096;

impl PowerOfHalf {
    /// The values whose negated logarithms are proportional to `logarithms`, where `None` is the
    /// value 0. Order literals are homogeneous in logarithms, so scaling keeps their truth.
    pub fn from_logarithms(logarithms: &[Option<BigRational>]) -> Exponents {
        let finite = || logarithms.iter().flatten();
        let multiple = finite().fold(BigInt::one(), |multiple, u| multiple.lcm(u.denom()));
        let divisor =
            finite().fold(BigInt::zero(), |divisor, u| divisor.gcd(u.numer())).max(BigInt::one());
        let exponent =
            |u: &BigRational| (u.numer().abs() / &divisor * (&multiple / u.denom())).into_parts().1;
        logarithms.iter().map(|u| Self(u.as_ref().map(exponent))).collect()
    }

    /// The k of 2⁻ᵏ, or `None` for 0.
    pub fn exponent(&self) -> Option<&BigUint> {
        self.0.as_ref()
    }

    pub(crate) fn constant(value: bool) -> Self {
        Self(value.then(BigUint::zero))
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        Self(self.0.as_ref().zip(other.0.as_ref()).map(|(a, b)| a + b))
    }

    /// The quotient by a larger value.
    pub(crate) fn over(&self, larger: &Self) -> Self {
        Self(self.0.as_ref().zip(larger.0.as_ref()).map(|(a, b)| a - b))
    }

    pub(crate) fn power(&self, exponent: u32) -> Self {
        Self(self.0.as_ref().map(|k| k * exponent))
    }
}

impl Ord for PowerOfHalf {
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Some(a), Some(b)) => b.cmp(a),
            (a, b) => a.is_some().cmp(&b.is_some()),
        }
    }
}

impl PartialOrd for PowerOfHalf {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for PowerOfHalf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(exponent) = &self.0 else { return f.write_str("0") };
        match exponent.to_u32() {
            Some(0) => f.write_str("1"),
            Some(k @ ..=LARGEST_WRITTEN_OUT) => write!(f, "1/{}", BigUint::one() << k),
            _ => write!(f, "2^-{exponent}"),
        }
    }
}

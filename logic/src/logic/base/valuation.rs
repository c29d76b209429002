//! Exact values for variables, kept as numerators over one denominator.

use std::fmt::{self, Display};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::{BigRational, Ratio};
use num_traits::{One, Signed, ToPrimitive};

use super::truth::TruthValues;

/// An exact rational value for each variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Valuation(pub(crate) Scaled);

/// Numerators over one denominator, so that evaluation needs only integers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Scaled {
    Small { one: u32, numerators: Vec<u32> },
    Big { one: BigInt, numerators: Vec<BigInt> },
}

impl Valuation {
    /// Whether it gives a variable the same value as `other` does.
    pub fn agrees(&self, other: &Self, variable: u32) -> bool {
        match (&self.0, &other.0) {
            (Scaled::Small { one: a, numerators: x }, Scaled::Small { one: b, numerators: y }) => {
                u64::from(x[variable as usize]) * u64::from(*b)
                    == u64::from(y[variable as usize]) * u64::from(*a)
            }
            _ => self.value(variable) == other.value(variable),
        }
    }

    /// The values `numerators[i] / steps`.
    pub fn on_grid(steps: u32, numerators: Vec<u32>) -> Self {
        Self(Scaled::Small { one: steps, numerators })
    }

    /// The values 0 and 1.
    pub fn from_bools(values: impl IntoIterator<Item = bool>) -> Self {
        Self::on_grid(1, values.into_iter().map(u32::from).collect())
    }

    /// Any rational values.
    pub fn from_rationals(values: &[BigRational]) -> Self {
        let one = values.iter().fold(BigInt::one(), |one, value| lcm(one, value.denom()));
        let numerators: Vec<BigInt> =
            values.iter().map(|v| v.numer() * (&one / v.denom())).collect();
        match (one.to_u32(), numerators.iter().map(BigInt::to_u32).collect()) {
            (Some(one), Some(numerators)) => Self(Scaled::Small { one, numerators }),
            _ => Self(Scaled::Big { one, numerators }),
        }
    }

    /// The number of variables.
    pub fn variables(&self) -> u32 {
        match &self.0 {
            Scaled::Small { numerators, .. } => numerators.len() as u32,
            Scaled::Big { numerators, .. } => numerators.len() as u32,
        }
    }

    /// The value of one variable, in lowest terms.
    pub fn value(&self, variable: u32) -> BigRational {
        match &self.0 {
            Scaled::Small { one, numerators } => {
                let numerator = numerators[variable as usize];
                let divisor = numerator.gcd(one);
                BigRational::new_raw((numerator / divisor).into(), (one / divisor).into())
            }
            Scaled::Big { one, numerators } => {
                BigRational::new(numerators[variable as usize].clone(), one.clone())
            }
        }
    }

    /// The denominator that all its values share.
    pub(crate) fn denominator(&self) -> BigInt {
        match &self.0 {
            Scaled::Small { one, .. } => (*one).into(),
            Scaled::Big { one, .. } => one.clone(),
        }
    }

    /// A variable's numerator over that.
    pub(crate) fn numerator(&self, variable: u32) -> BigInt {
        match &self.0 {
            Scaled::Small { numerators, .. } => numerators[variable as usize].into(),
            Scaled::Big { numerators, .. } => numerators[variable as usize].clone(),
        }
    }

    /// Writes [`Self::value`], with no allocation where it is small.
    pub(crate) fn show(&self, variable: u32, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Scaled::Small { one, numerators } => {
                Ratio::new(numerators[variable as usize], *one).fmt(f)
            }
            Scaled::Big { .. } => self.value(variable).fmt(f),
        }
    }

    /// Whether a variable has the value 1.
    pub fn is_true(&self, variable: u32) -> bool {
        match &self.0 {
            Scaled::Small { one, numerators } => numerators[variable as usize] == *one,
            Scaled::Big { one, numerators } => numerators[variable as usize] == *one,
        }
    }

    /// A valuation of `variables` variables in which `places[i]` has the value that `i` has here,
    /// and every other variable is 0. Values past the end of `places` are dropped.
    pub fn scattered(&self, variables: u32, places: impl IntoIterator<Item = u32>) -> Self {
        Self(match &self.0 {
            Scaled::Small { one, numerators } => {
                Scaled::Small { one: *one, numerators: scatter(numerators, variables, places) }
            }
            Scaled::Big { one, numerators } => {
                Scaled::Big { one: one.clone(), numerators: scatter(numerators, variables, places) }
            }
        })
    }

    /// Whether every value is one of `values`.
    pub fn lies_in(&self, values: TruthValues) -> bool {
        match &self.0 {
            Scaled::Small { one, numerators } => {
                // n / one is on the grid when one / gcd(one, steps) divides n.
                let unit = values.steps().map_or(1, |steps| one / one.gcd(&steps));
                *one > 0 && numerators.iter().all(|n| n <= one && (unit == 1 || n % unit == 0))
            }
            Scaled::Big { one, numerators } => numerators.iter().all(|n| {
                let on_grid = values.steps().is_none_or(|steps| (n * steps).is_multiple_of(one));
                !n.is_negative() && n <= one && on_grid
            }),
        }
    }
}

/// The least common multiple. One division first spares the library's bit-by-bit walk through the longer number.
pub(crate) fn lcm(long: BigInt, short: &BigInt) -> BigInt {
    let divisor = (&long % short).gcd(short);
    long * (short / divisor)
}

/// The first fraction in the continued fraction of `value` that is within `tolerance` of it.
pub fn simplest_near(value: f64, tolerance: f64) -> Option<BigRational> {
    let (mut fraction, mut previous, mut rest) = ((1i64, 0i64), (0, 1), value);
    while rest.abs() < 1e15 {
        let whole = rest.floor();
        let next = |last: i64, before: i64| (whole as i64).checked_mul(last)?.checked_add(before);
        (previous, fraction) =
            (fraction, (next(fraction.0, previous.0)?, next(fraction.1, previous.1)?));
        if (fraction.0 as f64 / fraction.1 as f64 - value).abs() <= tolerance {
            return Some(BigRational::new(fraction.0.into(), fraction.1.into()));
        }
        rest = 1.0 / (rest - whole);
    }
    None
}

/// `size` default values, but for `from[i]` at `to[i]`.
pub(crate) fn scatter<T: Clone + Default>(
    from: &[T],
    size: u32,
    to: impl IntoIterator<Item = u32>,
) -> Vec<T> {
    let mut values = vec![T::default(); size as usize];
    for (value, place) in from.iter().zip(to) {
        values[place as usize] = value.clone();
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_off_the_grid_or_outside_the_interval_are_not_truth_values() {
        let values = |count| TruthValues::finite(count).unwrap();
        let half = Valuation::on_grid(4, vec![0, 2, 4]);
        assert!(half.lies_in(values(3)) && half.lies_in(values(7)));
        assert!(!half.lies_in(values(4)));
        assert!(!Valuation::on_grid(4, vec![5]).lies_in(TruthValues::INFINITE));
        let negative = Valuation::from_rationals(&["-1/2".parse().unwrap()]);
        assert!(!negative.lies_in(TruthValues::INFINITE));
        let tiny = Valuation::from_rationals(&["1/1099511627776".parse().unwrap()]);
        assert!(tiny.lies_in(TruthValues::INFINITE) && !tiny.lies_in(values(1025)));
    }
}

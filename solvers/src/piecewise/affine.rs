//! Exact affine functions, as integers over one denominator.
//!
//! A fraction for each coefficient would cost a greatest common divisor for each operation. Here a sum is rescaled
//! only when a new denominator appears, which a network's weights do a few times in a layer.

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use phaselab_logic::linear;

/// (Σ numerator · variable + `constant`) / `denominator`, in lowest terms. Variables are in increasing order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Affine {
    pub(super) terms: Vec<(u32, IBig)>,
    pub(super) constant: IBig,
    pub(super) denominator: IBig,
}

/// This search computes with dashu's numbers, whose greatest common divisor is many times the faster.
pub(super) fn imported(value: &BigRational) -> RBig {
    RBig::from_parts_signed(integer(value.numer()), integer(value.denom()))
}

fn integer(number: &BigInt) -> IBig {
    number.to_i64().map_or_else(|| IBig::from_le_bytes(&number.to_signed_bytes_le()), IBig::from)
}

pub(super) fn exported(value: &RBig) -> BigRational {
    let integer = |number: &IBig| BigInt::from_signed_bytes_le(&number.to_le_bytes());
    BigRational::new_raw(integer(value.numerator()), integer(value.denominator().as_ibig()))
}

pub(super) fn exactly(number: f64) -> RBig {
    number.try_into().unwrap_or_default()
}

pub(super) fn nearest(value: &RBig) -> f64 {
    value.to_f64().value()
}

impl From<&linear::Affine> for Affine {
    fn from(linear::Affine { terms, constant }: &linear::Affine) -> Self {
        let (constant, denominator) = (integer(constant.numer()), integer(constant.denom()));
        let terms =
            terms.iter().map(|(variable, factor)| (*variable, integer(factor) * &denominator));
        Self { terms: terms.collect(), constant, denominator }
    }
}

impl Affine {
    pub(super) fn variable(variable: u32) -> Self {
        Self { terms: vec![(variable, IBig::one())], ..Self::constant(&RBig::zero()) }
    }

    pub(super) fn constant(value: &RBig) -> Self {
        Self {
            terms: Vec::new(),
            constant: value.numerator().clone(),
            denominator: value.denominator().as_ibig().clone(),
        }
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = u32> {
        self.terms.iter().map(|term| term.0)
    }

    /// A numerator's value.
    pub(super) fn share(&self, numerator: &IBig) -> RBig {
        RBig::from_parts_signed(numerator.clone(), self.denominator.clone())
    }

    pub(super) fn coefficient(&self, variable: u32) -> RBig {
        let place = self.terms.binary_search_by_key(&variable, |term| term.0);
        place.map_or_else(|_| RBig::zero(), |place| self.share(&self.terms[place].1))
    }

    /// This function plus a multiple of another.
    pub(super) fn plus(&self, factor: &RBig, other: &Self) -> Self {
        let mut total = Total::of(self);
        total.add(factor, other);
        total.finish()
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        self.plus(&-RBig::one(), other)
    }

    pub(super) fn negated(&self) -> Self {
        let terms = self.terms.iter().map(|term| (term.0, -&term.1)).collect();
        Self { terms, constant: -&self.constant, denominator: self.denominator.clone() }
    }

    /// Its value, where `value` gives each variable's, and is told whether its coefficient is positive.
    pub(super) fn at<'a>(&self, value: impl Fn(u32, bool) -> &'a RBig) -> RBig {
        let (mut sum, mut common) = (self.constant.clone(), IBig::one());
        for (variable, factor) in &self.terms {
            let value = value(*variable, factor.is_positive());
            if value.is_zero() {
                continue;
            } else if *value.denominator().as_ibig() == common {
                sum += factor * value.numerator();
                continue;
            }
            if let Some(stretch) = missing_factor(&common, value.denominator().as_ibig()) {
                sum *= &stretch;
                common *= stretch;
            }
            sum += &common / value.denominator().as_ibig() * value.numerator() * factor;
        }
        RBig::from_parts_signed(sum, common * &self.denominator)
    }

    /// The nearest floating-point terms and constant.
    pub(super) fn rounded(&self) -> (Vec<(u32, f64)>, f64) {
        let round = |numerator: &IBig| match (numerator.to_i64(), self.denominator.to_i64()) {
            (Some(numerator), Some(denominator)) => numerator as f64 / denominator as f64,
            _ => nearest(&self.share(numerator)),
        };
        (self.terms.iter().map(|term| (term.0, round(&term.1))).collect(), round(&self.constant))
    }

    /// The work of one operation on it.
    pub(super) fn cost(&self) -> usize {
        (self.terms.len() + 8) * (12 + self.denominator.bit_len() / 8)
    }
}

/// What `number` must be multiplied by to become a multiple of `divisor`, unless it is one.
pub(super) fn missing_factor(number: &IBig, divisor: &IBig) -> Option<IBig> {
    let rest = number % divisor;
    (!rest.is_zero()).then(|| divisor / rest.gcd(divisor))
}

/// A sum of multiples of affine functions.
pub(super) struct Total {
    terms: BTreeMap<u32, IBig>,
    constant: IBig,
    denominator: IBig,
}

impl Total {
    pub(super) fn of(first: &Affine) -> Self {
        let Affine { terms, constant, denominator } = first.clone();
        Self { terms: terms.into_iter().collect(), constant, denominator }
    }

    pub(super) fn add(&mut self, factor: &RBig, other: &Affine) {
        let needed = factor.denominator().as_ibig() * &other.denominator;
        if let Some(stretch) = missing_factor(&self.denominator, &needed) {
            let numbers =
                self.terms.values_mut().chain([&mut self.constant, &mut self.denominator]);
            numbers.for_each(|number| *number *= &stretch);
        }
        let factor = &self.denominator / needed * factor.numerator();
        self.constant += &factor * &other.constant;
        for (variable, numerator) in &other.terms {
            *self.terms.entry(*variable).or_default() += &factor * numerator;
        }
    }

    pub(super) fn remove(&mut self, variable: u32) {
        self.terms.remove(&variable);
    }

    /// Removes a variable's term, and gives its coefficient unless that is 0.
    pub(super) fn take(&mut self, variable: u32) -> Option<RBig> {
        let numerator = self.terms.remove(&variable).filter(|numerator| !numerator.is_zero())?;
        Some(RBig::from_parts_signed(numerator, self.denominator.clone()))
    }

    pub(super) fn finish(self) -> Affine {
        let Self { terms, mut constant, mut denominator } = self;
        let mut terms = Vec::from_iter(terms.into_iter().filter(|term| !term.1.is_zero()));
        let mut divisor = denominator.clone();
        for numerator in terms.iter().map(|term| &term.1).chain([&constant]) {
            if !divisor.is_one() && !numerator.is_multiple_of(&divisor) {
                divisor = (numerator % &divisor).gcd(&divisor);
            }
        }
        if !divisor.is_one() {
            let numbers =
                terms.iter_mut().map(|term| &mut term.1).chain([&mut constant, &mut denominator]);
            numbers.for_each(|number| *number /= &divisor);
        }
        Affine { terms, constant, denominator }
    }
}

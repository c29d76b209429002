//! Truth constants, read exactly: `0.75`, `3/4` or `1e-3`.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, Zero};

use super::Logic;
use crate::logic::base::TruthValues;
use crate::logic::base::valuation::lcm;
use crate::text::{Error, excerpt};

/// The most characters in a constant, and its largest exponent. Arithmetic on longer ones would crawl.
const MAX_DIGITS: usize = 1000;

/// The most bits in the denominator that a theory's constants share, over which its models are checked.
const MAX_COMMON_BITS: u64 = 20_000;

/// The connectives' meaning and the truth values, which together say what constants there are.
#[derive(Clone, Copy)]
pub(crate) struct Language {
    pub(crate) logic: Logic,
    pub(crate) values: TruthValues,
}

impl Language {
    pub(super) fn infinite(logic: Logic) -> Self {
        Self { logic, values: TruthValues::INFINITE }
    }

    /// The value of a constant's text, if it is one of this language's.
    pub(super) fn constant(self, text: &str) -> Result<BigRational, Error> {
        let value = number(text)?;
        if value > BigRational::one() {
            let cause = format!("a truth value lies from 0 to 1, and `{}` does not", excerpt(text));
            return Err(Error::syntax(cause));
        }
        self.admits(&value, &excerpt(text)).map(|()| value)
    }

    pub(super) fn admits(self, value: &BigRational, shown: &str) -> Result<(), Error> {
        if self.logic == Logic::Product && !value.is_integer() {
            return Err(Error::unsupported(format!(
                "product logic takes no constants but 0 and 1, so not `{shown}`; Łukasiewicz and Gödel logic do"
            )));
        }
        let Some(steps) = self.values.steps().map(BigInt::from) else { return Ok(()) };
        let scaled = value * &steps;
        if scaled.is_integer() {
            return Ok(());
        }
        let (below, above) = (scaled.floor() / &steps, scaled.ceil() / &steps);
        Err(Error::invalid(format!(
            "`{shown}` is not one of the {} truth values; the nearest are {below} and {above}",
            self.values
        )))
    }
}

pub(super) fn common_denominator(
    so_far: Option<BigInt>,
    value: &BigRational,
) -> Result<BigInt, Error> {
    let common = so_far.map_or_else(|| value.denom().clone(), |so_far| lcm(so_far, value.denom()));
    if common.bits() > MAX_COMMON_BITS {
        let cause = "with this constant, the theory's common denominator passes 6,000 digits; round the constants to decimals";
        return Err(Error::too_large(cause));
    }
    Ok(common)
}

/// How much of the start of `text` looks like one number. It starts with a digit or a point.
pub(super) fn length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let continues = |at: usize| match bytes[at..] {
        [b'0'..=b'9' | b'.' | b'/', ..] => true,
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => true,
        [b'+' | b'-', ..] => at > 0 && matches!(bytes[at - 1], b'e' | b'E'),
        _ => false,
    };
    (0..).take_while(|&at| continues(at)).count()
}

fn number(text: &str) -> Result<BigRational, Error> {
    let shown = excerpt(text);
    let too_long =
        || Error::too_large(format!("the constant `{shown}` has more than {MAX_DIGITS} digits"));
    let malformed = || {
        Error::syntax(format!(
            "`{shown}` is no truth value; write one from 0 to 1, as 0.75, 3/4 or 1e-3"
        ))
    };
    let whole = |digits: &str| {
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit());
        digits.parse::<BigInt>().ok().filter(|_| is_plain).ok_or_else(malformed)
    };
    if text.len() > MAX_DIGITS {
        return Err(too_long());
    } else if let Some((numerator, denominator)) = text.split_once('/') {
        return match (whole(numerator)?, whole(denominator)?) {
            (_, zero) if zero.is_zero() => Err(Error::syntax(format!("`{shown}` divides by 0"))),
            fraction => Ok(fraction.into()),
        };
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (before, after) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = whole(&format!("{before}{after}"))?;
    let size = whole(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))?;
    let size =
        usize::try_from(size).ok().filter(|&size| size <= MAX_DIGITS).ok_or_else(too_long)?;
    let (up, down) = if exponent.starts_with('-') { (0, size) } else { (size, 0) };
    let power = |exponent: usize| Pow::pow(BigInt::from(10), exponent);
    Ok(BigRational::new(digits * power(up), power(down + after.len())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_read_exactly() {
        for (text, value) in [
            ("0.75", "3/4"),
            ("6/8", "3/4"),
            (".5", "1/2"),
            ("1.", "1"),
            ("1e-3", "1/1000"),
            ("0.025E+1", "1/4"),
            ("0.19999999999999996", "4999999999999999/25000000000000000"),
        ] {
            assert_eq!(length(&format!("{text}-a")), text.len());
            assert_eq!(number(text).unwrap().to_string(), value);
        }
        for text in [".", "1/", "1/2/3", "0.5/2", "1.2.3", "-0.2", "1_0", "1e", "1e1e1", "1e-9999"]
        {
            assert!(number(text).is_err(), "{text}");
        }
    }
}

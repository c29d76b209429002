//! Axes that no family declares: a generator's, a solver's options and seed, and those read from paths.

use std::fmt;

use rust_decimal::Decimal;
use serde_json::Value as Json;

use super::params::parse_decimal;

/// The axis that seeds a solver. Every family has it, and 0 is its default.
pub const SOLVER_SEED: &str = "solver_seed";
/// The axis that a campaign's `measure` gives all its points, so that another measure makes other runs.
pub const MEASURE: &str = "measure";
/// The largest seed that a generator or a solver gets, since many take a signed 32-bit number.
pub const MAX_SEED: u32 = i32::MAX as u32;
const LONGEST_WORD: usize = 100;

/// A value on such an axis.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Setting {
    /// A number that JSON holds exactly.
    Number(Decimal),
    /// Any other text.
    Word(String),
}

impl Setting {
    /// Reads a value as a campaign file gives it.
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let is_numeral = !text.contains('_') && text.contains(|c: char| c.is_ascii_digit());
        match parse_decimal(text).ok().filter(|_| is_numeral).map(Self::Number) {
            Some(number)
                if parse_decimal(&number.to_json().to_string()).map(Self::Number).as_ref()
                    == Ok(&number) =>
            {
                Ok(number)
            }
            Some(_) => Err(format!("`{text}` has too many digits; give at most 15")),
            None if text.is_empty()
                || text.len() > LONGEST_WORD
                || text.contains(char::is_control) =>
            {
                Err(format!("a value is a number, or a word of 1 to {LONGEST_WORD} bytes"))
            }
            None => Ok(Self::Word(text.into())),
        }
    }

    pub(super) fn from_json(json: &Json) -> Result<Self, String> {
        json.as_str().map_or_else(|| Self::parse(&json.to_string()), Self::parse)
    }

    pub(super) fn to_json(&self) -> Json {
        match self {
            Self::Word(word) => word.as_str().into(),
            Self::Number(number) => match i64::try_from(*number) {
                Ok(whole) if number.is_integer() => whole.into(),
                _ => number.to_string().parse::<f64>().unwrap_or(f64::NAN).into(),
            },
        }
    }

    /// Whether it is a whole number.
    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Number(number) if number.is_integer())
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Word(word) => word.fmt(f),
        }
    }
}

/// Refuses what cannot be the name of such an axis.
pub fn check_axis_name(name: &str) -> Result<(), String> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    if is_plain && name.len() <= 40 && !name.ends_with(super::params::HASH_SUFFIX) {
        return Ok(());
    }
    Err(format!(
        "`{name}` cannot name an axis: use up to 40 letters, digits, `_` and `-`, and start with a letter"
    ))
}

/// Whether an axis changes only the way to an answer. An option is called `solver.option`.
pub(super) fn is_method(axis: &str) -> bool {
    axis == SOLVER_SEED || axis == MEASURE || axis.contains('.')
}

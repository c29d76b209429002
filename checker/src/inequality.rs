//! Linear inequalities with integer coefficients. A clause is a disjunction of them.

use std::str::FromStr;

use dashu_int::IBig;

use crate::Outcome;
use crate::words::Words;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Variable {
    /// `x1`, `x2`, …: a truth value, or its logarithm.
    Unknown(u32),
    /// `b1`, `b2`, …: 0 or 1.
    Boolean(u32),
    /// `s` and the number of the step that defines it: 0 or 1.
    Split(u32),
}

impl FromStr for Variable {
    type Err = ();

    fn from_str(word: &str) -> Result<Self, ()> {
        let (letter, digits) = word.split_at_checked(1).ok_or(())?;
        let number = digits.parse().map_err(drop)?;
        match letter {
            "x" => Ok(Self::Unknown(number)),
            "b" => Ok(Self::Boolean(number)),
            "s" => Ok(Self::Split(number)),
            _ => Err(()),
        }
    }
}

/// Σ coefficient · variable ≥ `least`, or > if it is strict.
#[derive(Clone)]
pub(crate) struct Inequality {
    /// Each variable at most once and in order, with no coefficient 0.
    pub(crate) terms: Vec<(Variable, IBig)>,
    pub(crate) least: IBig,
    pub(crate) is_strict: bool,
}

impl Inequality {
    pub(crate) fn new(mut terms: Vec<(Variable, IBig)>, least: IBig, is_strict: bool) -> Self {
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|later, first| {
            if later.0 == first.0 {
                first.1 += &later.1;
            }
            later.0 == first.0
        });
        terms.retain(|term| !term.1.is_zero());
        Self { terms, least, is_strict }
    }

    /// That a variable of 0 or 1 has this value.
    pub(crate) fn is(variable: Variable, value: bool) -> Self {
        let (coefficient, least) = if value { (1, 1) } else { (-1, 0) };
        Self::new(vec![(variable, coefficient.into())], least.into(), false)
    }

    /// Reads `2 x1 -1 x2 >= 3`. Only earlier steps than `step` can have defined its variables.
    pub(crate) fn read(words: &mut Words<'_>, step: u32) -> Outcome<Self> {
        let mut terms = Vec::new();
        while !matches!(words.word(), ">=" | ">") {
            let coefficient = words.parse("a coefficient, `>=` or `>`")?;
            match words.parse("a variable")? {
                Variable::Split(later) if later >= step => {
                    return Err(format!("s{later} is not defined yet"));
                }
                variable => terms.push((variable, coefficient)),
            }
        }
        let is_strict = words.word() == ">";
        words.advance()?;
        Ok(Self::new(terms, words.parse("an integer")?, is_strict))
    }
}

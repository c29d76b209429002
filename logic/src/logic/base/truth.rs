//! How many truth values a logic has.

use std::fmt;
use std::str::FromStr;

/// The truth values of a Łukasiewicz or Gödel logic: evenly spaced from 0 to 1, or all of [0, 1].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TruthValues {
    steps: Option<u32>,
}

impl TruthValues {
    /// The largest finite number of truth values.
    pub const MAX: u32 = 1_000_000_001;
    /// The whole unit interval.
    pub const INFINITE: Self = Self { steps: None };
    /// Just 0 and 1.
    pub const BOOLEAN: Self = Self { steps: Some(1) };

    /// `count` evenly spaced values, if `count` is from 2 to [`MAX`](Self::MAX).
    pub fn finite(count: u32) -> Option<Self> {
        (2..=Self::MAX).contains(&count).then(|| Self { steps: Some(count - 1) })
    }

    /// The number of steps from 0 to 1, which is one less than the number of values.
    pub fn steps(self) -> Option<u32> {
        self.steps
    }
}

impl FromStr for TruthValues {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if ["inf", "infinity", "infinite", "∞"].contains(&text.to_lowercase().as_str()) {
            return Ok(Self::INFINITE);
        }
        text.parse().ok().and_then(Self::finite).ok_or_else(|| {
            format!("`{text}` is not a number of truth values: give 2 to {}, or inf", Self::MAX)
        })
    }
}

impl fmt::Display for TruthValues {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.steps {
            Some(steps) => (steps + 1).fmt(f),
            None => f.write_str("inf"),
        }
    }
}

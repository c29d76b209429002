//! Literals, as every kind of clause has them.

use std::fmt;
use std::ops::Not;

use serde::{Deserialize, Serialize};

/// A variable or its negation. Variables count from 0 here, and from 1 in files.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Literal(u32);

impl Literal {
    /// The literal of `variable` with the given sign.
    #[inline]
    pub const fn new(variable: u32, negative: bool) -> Self {
        Self(variable << 1 | negative as u32)
    }

    /// The variable itself.
    #[inline]
    pub const fn positive(variable: u32) -> Self {
        Self::new(variable, false)
    }

    /// The literal whose [`index`](Self::index) is `index`.
    #[inline]
    pub const fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    /// A dense index: twice the variable, plus one if negative.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The variable, counted from 0.
    #[inline]
    pub const fn variable(self) -> u32 {
        self.0 >> 1
    }

    /// Whether this is the negation of its variable.
    #[inline]
    pub const fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }

    /// This literal, negated if `negate` is set.
    #[inline]
    pub const fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ negate as u32)
    }

    /// The signed number that DIMACS files use.
    #[inline]
    pub const fn to_dimacs(self) -> i32 {
        let number = self.variable() as i32 + 1;
        if self.is_negative() { -number } else { number }
    }
}

impl Not for Literal {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self.negated_if(true)
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_dimacs().fmt(f)
    }
}

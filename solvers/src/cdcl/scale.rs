//! What the core's integers mean as truth values. Sums of loads are taken in "amounts".
//!
//! Invariant: `most` undoes `amount`. So a rule is propagated in whole numbers, and nothing is ever rounded.

use crate::proof::Claim;

pub(crate) trait Scale {
    /// What a clause of bounds means in a proof.
    fn claim(top: i32) -> Claim;
    /// The least amount that `weight` copies of a view have where its lower bound is `bound`.
    fn amount(bound: i32, weight: u32) -> i64;
    /// The highest lower bound whose amount fits in `room`, which is not negative.
    fn most(room: i64, weight: u32) -> i64;
}

/// Finitely many truth values: k stands for k steps.
pub(crate) struct Discrete;

impl Scale for Discrete {
    fn claim(top: i32) -> Claim {
        Claim::Points(top as u32)
    }

    #[inline]
    fn amount(bound: i32, weight: u32) -> i64 {
        i64::from(bound) * i64::from(weight)
    }

    #[inline]
    fn most(room: i64, weight: u32) -> i64 {
        if weight == 1 { room } else { room / i64::from(weight) }
    }
}

/// The real interval, cut at the points of a grid: 2k stands for the k-th point, and 2k + 1 for the
/// open interval after it. Every real model has an image here, so a refutation is exact.
///
/// An amount counts grid steps in its high bits, and strict bounds in its low ones. A clause has
/// fewer than 2²⁴ loads and a total weight below 2³¹, so up to 64 steps nothing carries or overflows.
pub(crate) struct Open;

const STRICT_BITS: u32 = 25;

impl Scale for Open {
    fn claim(top: i32) -> Claim {
        Claim::Intervals(top as u32)
    }

    #[inline]
    fn amount(bound: i32, weight: u32) -> i64 {
        (i64::from(bound >> 1) * i64::from(weight)) << STRICT_BITS | i64::from(bound & 1)
    }

    #[inline]
    fn most(room: i64, weight: u32) -> i64 {
        let steps = Discrete::most(room >> STRICT_BITS, weight);
        2 * steps + i64::from(room > (steps * i64::from(weight)) << STRICT_BITS)
    }
}

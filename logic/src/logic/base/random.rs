//! The randomness behind every family.
//!
//! Stored seeds must give the same instances for ever, so only the ChaCha8 word stream comes from a
//! library. Every step from words to choices is here, and must never change.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rust_decimal::Decimal;
use rustc_hash::FxHashSet;
use sha2::{Digest, Sha256};

pub(crate) struct Random(ChaCha8Rng);

impl Random {
    /// The stream keyed by the SHA-256 hash of `key`.
    pub(crate) fn new(key: &str) -> Self {
        Self(ChaCha8Rng::from_seed(Sha256::digest(key).into()))
    }

    #[inline]
    pub(crate) fn bits(&mut self) -> u32 {
        self.0.next_u32()
    }

    /// Uniform in `0..bound`, by Lemire's multiply-and-reject method.
    #[inline]
    pub(crate) fn below(&mut self, bound: u32) -> u32 {
        loop {
            let product = u64::from(self.bits()) * u64::from(bound);
            let low = product as u32;
            if low >= bound || low >= bound.wrapping_neg() % bound {
                return (product >> 32) as u32;
            }
        }
    }

    /// Fills `drawn` with distinct numbers below `bound`, in uniformly random order.
    #[inline]
    pub(crate) fn distinct(&mut self, bound: u32, drawn: &mut [u32]) {
        for filled in 0..drawn.len() {
            drawn[filled] = loop {
                let candidate = self.below(bound);
                if drawn[..filled].iter().all(|&earlier| earlier != candidate) {
                    break candidate;
                }
            };
        }
    }

    /// True with exactly this chance, from 0 to 1. Decimal digits are drawn until one differs from the chance's.
    pub(crate) fn chance(&mut self, chance: Decimal) -> bool {
        let mut rest = chance;
        while rest > Decimal::ZERO && rest < Decimal::ONE {
            rest = rest * Decimal::TEN - Decimal::from(self.below(10));
        }
        rest >= Decimal::ONE
    }

    /// So many different pairs of numbers below `bound` that `suit`, each with the lesser first, in uniformly random
    /// order. There must be that many.
    pub(crate) fn distinct_pairs(
        &mut self,
        bound: u32,
        count: u32,
        suit: impl Fn([u32; 2]) -> bool,
    ) -> Vec<[u32; 2]> {
        let (mut pairs, mut seen) = (Vec::with_capacity(count as usize), FxHashSet::default());
        seen.reserve(count as usize);
        while pairs.len() < count as usize {
            let mut pair = [0; 2];
            self.distinct(bound, &mut pair);
            pair.sort_unstable();
            pairs.extend((suit(pair) && seen.insert(pair)).then_some(pair));
        }
        pairs
    }

    /// Puts the items in uniformly random order, by Fisher and Yates's method.
    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last as u32 + 1) as usize);
        }
    }
}

//! Chance in a search. It is the same on every machine and in every run.
//!
//! The generator is from Steele, Lea and Flood, "Fast splittable pseudorandom number generators" (2014). Instances
//! never come from it, so it may change between releases.

const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline]
fn mix(state: u64) -> u64 {
    let mixed = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb)
}

/// A hash of a number. The sum of these is a hash of a set.
#[inline]
pub(crate) fn scrambled(number: u64) -> u64 {
    mix((number + 1).wrapping_mul(STRIDE))
}

/// SplitMix64.
#[derive(Default)]
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn seeded(seed: u64) -> Self {
        Self(seed << 32)
    }

    #[inline]
    fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(STRIDE);
        (mix(self.0) >> 32) as u32
    }

    #[inline]
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.next()) * bound as u64) >> 32) as usize
    }

    /// From 0 up to 1.
    #[inline]
    pub(crate) fn fraction(&mut self) -> f32 {
        (self.next() >> 8) as f32 / (1 << 24) as f32
    }
}

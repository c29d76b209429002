//! How large a problem may be.

/// The most variables that any problem may have.
pub const MAX_VARIABLES: u32 = 100_000_000;
/// The most literals that any problem may have.
pub const MAX_LITERALS: u64 = 500_000_000;
/// The largest exponent in a power.
pub const MAX_POWER: u32 = 1_000_000_000;
/// The factor of a multiple, or the exponent of a power, that is larger than any number. Such a multiple is 1
/// where its literal is above 0, and such a power is Δ. Only the translation of a formula makes these terms; no
/// file holds them.
pub const UNBOUNDED: u32 = u32::MAX;

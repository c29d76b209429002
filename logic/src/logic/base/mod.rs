//! What several logics share: literals, truth values, limits, randomness and the pieces of file formats.

pub(crate) mod building;
pub(crate) mod digest;
pub(crate) mod dimacs;
mod inequality;
mod limits;
mod literal;
mod powers;
pub(crate) mod random;
pub(crate) mod smtlib;
mod truth;
pub(crate) mod valuation;

pub use building::BadClause;
pub use inequality::Inequality;
pub use limits::{MAX_LITERALS, MAX_POWER, MAX_VARIABLES, UNBOUNDED};
pub use literal::Literal;
pub use powers::{Exponents, PowerOfHalf};
pub use truth::TruthValues;
pub use valuation::{Valuation, simplest_near};

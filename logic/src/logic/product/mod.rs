//! Product and Gödel logic: order clausal theories, and translations to and from them.

mod generate;
mod one_sided;
mod smtlib;
mod theory;
mod translate;

pub(crate) use generate::random_theory;
pub use theory::{Conjunction, OrderLiteral, OrderTheory, Relation};

pub use crate::logic::base::{Exponents, PowerOfHalf};

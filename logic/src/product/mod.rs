//! Product and Gödel logic: order clausal theories, and translations to and from them.

mod generate;
mod one_sided;
mod smtlib;
mod theory;
mod translate;
mod value;

pub(crate) use generate::random_theory;
pub use theory::{Conjunction, OrderLiteral, OrderTheory, Relation};
pub use value::PowerOfHalf;

/// A value for each atom. Every satisfiable theory has a model of this kind.
pub type Exponents = Vec<PowerOfHalf>;

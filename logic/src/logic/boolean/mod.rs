//! Classical propositional logic: clauses, circuits, cardinality constraints and covers.

mod cardinality;
mod circuit;
mod cnf;
mod constraints;
mod cover;
pub(crate) mod generate;
mod purchases;
mod tseitin;

pub use cardinality::Cardinality;
pub use circuit::Circuit;
pub use cnf::{ClauseSink, Cnf, degree};
pub use cover::{CoverEncoding, Survey};
pub use tseitin::CircuitPair;

//! The logics. `base` holds what they share, and `problem` puts them behind one type.

pub(crate) mod base;
pub mod boolean;
pub mod formula;
pub mod lattice;
pub mod linear;
pub mod lukasiewicz;
pub mod pieces;
pub(crate) mod problem;
pub mod product;

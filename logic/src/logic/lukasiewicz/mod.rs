//! Łukasiewicz logic: Ł-clausal forms, and translations to and from them.

mod evaluate;
mod flat;
mod form;
mod from_cnf;
mod from_formula;
pub(crate) mod generate;
mod lcnf;
mod mip;
mod order;
mod smtlib;

pub use form::{Clause, Form, Term};
pub use order::{OrderEncoding, TooLarge};

pub use crate::logic::base::UNBOUNDED;
pub(crate) use from_formula::Fixed;

//! Problem types, their file formats, exact evaluation, random families and encodings.
//!
//! Nothing here can reach a solver, so the code that checks a model never shares a mistake with the
//! code that found it.
//!
//! A [`Problem`] is read from a file, drawn from a [family](catalogue), or built clause by clause:
//!
//! ```
//! use phaselab_logic::lukasiewicz::{Form, Term};
//! use phaselab_logic::{Literal, Model, Problem, TruthValues, Valuation};
//!
//! // x ⊕ x and ¬x ⊕ ¬x, which hold only where x is one half.
//! let (mut form, x) = (Form::new(1), Literal::positive(0));
//! form.add_clause(&[Term::Literal(x); 2])?;
//! form.add_clause(&[Term::Literal(!x); 2])?;
//!
//! let problem = Problem::Clausal(form, TruthValues::INFINITE);
//! let quarters = |x| Model::Numbers(Valuation::on_grid(4, vec![x]));
//! assert!(problem.is_satisfied_by(&quarters(2)));
//! assert!(!problem.is_satisfied_by(&quarters(3)));
//! # Ok::<(), phaselab_logic::BadClause>(())
//! ```

pub mod boolean;
mod building;
pub mod catalogue;
mod digest;
mod dimacs;
pub mod formula;
pub mod lattice;
#[doc(hidden)]
pub mod linear;
mod literal;
pub mod lukasiewicz;
mod problem;
pub mod product;
mod random;
mod smtlib;
mod solver;
pub mod text;
mod truth;
mod valuation;

pub use building::BadClause;
pub use literal::Literal;
pub use problem::{Export, Format, Measure, Model, Problem, Question, ReadOptions, Reduced};
pub use solver::Solver;
pub use truth::TruthValues;
pub use valuation::{Valuation, simplest_near};

/// The most variables that any problem may have.
pub const MAX_VARIABLES: u32 = 100_000_000;
/// The most literals that any problem may have.
pub const MAX_LITERALS: u64 = 500_000_000;
/// The largest exponent in a power.
pub const MAX_POWER: u32 = 1_000_000_000;

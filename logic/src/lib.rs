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

#![forbid(unsafe_code)]

// The three layers, from the top. Each uses only those after it.
pub mod catalogue;
mod logic;
pub mod text;

pub use logic::base::{
    BadClause, Literal, MAX_LITERALS, MAX_POWER, MAX_VARIABLES, TruthValues, Valuation,
    simplest_near,
};
pub use logic::linear;
pub use logic::problem::{
    Export, Format, Measure, Model, NativeOption, NativeOptions, Problem, Question, ReadOptions,
    Reduced, Solver, Syntax,
};
pub use logic::{boolean, formula, lattice, lukasiewicz, pieces, product};

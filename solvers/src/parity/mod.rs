//! Linear algebra over the field of two elements, for parity constraints. It knows no search.
//!
//! | file | its stage |
//! | --- | --- |
//! | `system.rs` | finding the constraints among clauses |
//! | `triangle.rs` | peeling to the 2-core, and then the pivots that cause no fill |
//! | `dense.rs` | Gaussian elimination on the few rows that are left, in machine words |
//! | `reduced.rs` | all of them in turn, and what follows: a solution, the rank, or a sum that shows a consequence |

mod dense;
mod reduced;
mod system;
mod triangle;

pub(crate) use self::dense::{Matrix, has_bit, ones, toggle_bit};
pub(crate) use self::reduced::{QUICK_BITS, Reduced};
pub(crate) use self::system::{System, has_balanced_signs};

//! Solvers for Ł-clausal forms.

mod focus;
mod grids;
mod linear;
mod linear_program;
mod native;
mod part;
mod piece;
mod reals;
mod resolve;
mod simplify;
mod steps;
mod surveys;
mod switched;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use linear::{check_fragment, solve as solve_linear};
pub(crate) use native::FEW_STEPS;
pub(crate) use native::solve as solve_native;
pub(crate) use system::System;

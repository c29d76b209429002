//! The `dpll` solver for order clausal theories, in product and Gödel logic.
//!
//! It works on logarithms. With u = −log x, a literal over atoms above 0 is a homogeneous linear
//! constraint. A solution can be scaled at will, so "more than 0" is put as "at least 1".

mod dpll;
mod reduce;

pub(crate) use dpll::solve as solve_dpll;
use phaselab_logic::product::Conjunction;

/// The terms of u(left) − u(right), which is positive where left < right.
fn difference(left: &Conjunction, right: &Conjunction) -> Vec<(u32, i64)> {
    let signed = |side: &Conjunction, sign: i64| {
        side.powers()
            .iter()
            .map(move |&(atom, exponent)| (atom, sign * i64::from(exponent)))
            .collect::<Vec<_>>()
    };
    [signed(left, 1), signed(right, -1)].concat()
}

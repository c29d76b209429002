//! Random order clausal theories. The order of the draws is part of every stored campaign.

use super::theory::{Conjunction, OrderLiteral, OrderTheory};
use crate::logic::base::random::Random;

/// Each literal draws three distinct atoms and three exponents, and is `a^i & b^j < c^k` or its
/// reverse, equally likely. Every literal is strict, so all-0 and all-1 satisfy none; and a literal
/// is as likely as its reverse, so no valuation satisfies more than half of them on average.
pub(crate) fn random_theory(
    random: &mut Random,
    atoms: u32,
    clauses: u32,
    width: u32,
    max_power: u32,
) -> OrderTheory {
    let mut literal = || {
        let mut drawn = [0; 3];
        random.distinct(atoms, &mut drawn);
        let [a, b, c] =
            drawn.map(|atom| Conjunction::Powers(vec![(atom, 1 + random.below(max_power))]));
        let pair = a.times(&b);
        if random.below(2) == 0 {
            OrderLiteral::less(&pair, &c)
        } else {
            OrderLiteral::less(&c, &pair)
        }
    };
    OrderTheory {
        atoms: (1..=atoms).map(|number| format!("a{number}")).collect(),
        clauses: (0..clauses).map(|_| (0..width).map(|_| literal()).collect()).collect(),
    }
}

//! A product formula in order clausal form, with each new atom tied to its subformula only as needed.
//!
//! An atom that equals x → y needs a choice between x ≤ y and x > y. One that only has to be at most x → y
//! needs none: v · x ≤ y. So a law's premises become plain inequalities, however many there are.

use super::theory::{Conjunction, OrderLiteral};
use super::translate::Translation;
use crate::logic::formula::{Binary, Node};

/// Whether a subformula's atom must be at most its value, and whether at least.
pub(super) type Sides = [bool; 2];

/// Passes what is needed of a node on to its operands.
pub(super) fn pass_down(node: &Node, [below, above]: Sides, sides: &mut [Sides]) {
    let (same, reversed, both) = ([below, above], [above, below], [below || above; 2]);
    let operands = match *node {
        Node::Atom(_) | Node::Constant(_) => return,
        Node::Not(a) => [(a, reversed); 2],
        Node::Delta(a) | Node::Power(a, _) => [(a, same); 2],
        Node::Binary(Binary::Implies | Binary::Less, a, b) => [(a, reversed), (b, same)],
        Node::Binary(Binary::Iff | Binary::Equal, a, b) => [(a, both), (b, both)],
        Node::Binary(_, a, b) => [(a, same), (b, same)],
    };
    for (operand, needed) in operands {
        sides[operand] = [0, 1].map(|side| sides[operand][side] || needed[side]);
    }
}

impl Translation {
    /// Ties `v` to `x connective y` on the given sides.
    pub(super) fn bound(
        &mut self,
        v: &Conjunction,
        [below, above]: Sides,
        connective: Binary,
        [x, y]: [&Conjunction; 2],
    ) {
        let less = |a: &Conjunction, b: &Conjunction| vec![OrderLiteral::less(a, b)];
        let equal = |a: &Conjunction, b: &Conjunction| vec![OrderLiteral::equal(a, b)];
        let at_most = |a: &Conjunction, b: &Conjunction| [less(a, b), equal(a, b)].concat();
        let (zero, one) = (|| equal(v, &Conjunction::Zero), || equal(v, &Conjunction::ONE));
        let (vx, vy) = (x.times(v), y.times(v));
        let unless_equal = || vec![one(), less(x, y), less(y, x)];
        let [from_below, from_above] = match connective {
            Binary::And | Binary::StrongAnd => [
                vec![vec![at_most(v, x)], vec![at_most(v, y)]],
                vec![vec![at_most(x, v), at_most(y, v)]],
            ],
            Binary::Or | Binary::StrongOr => [
                vec![vec![at_most(v, x), at_most(v, y)]],
                vec![vec![at_most(x, v)], vec![at_most(y, v)]],
            ],
            Binary::Implies => [
                vec![vec![at_most(&vx, y)]],
                vec![vec![one(), less(y, x)], vec![one(), at_most(y, &vx)]],
            ],
            Binary::Iff => [
                vec![vec![at_most(&vx, y)], vec![at_most(&vy, x)]],
                vec![
                    unless_equal(),
                    vec![one(), at_most(x, y), at_most(y, &vx)],
                    vec![one(), at_most(y, x), at_most(x, &vy)],
                ],
            ],
            Binary::Equal => [vec![vec![zero(), equal(x, y)]], vec![unless_equal()]],
            Binary::Less => [vec![vec![zero(), less(x, y)]], vec![vec![one(), at_most(y, x)]]],
        };
        let needed = [(below, from_below), (above, from_above)].into_iter().filter(|side| side.0);
        self.theory.clauses.extend(needed.flat_map(|side| side.1).map(|clause| clause.concat()));
    }
}

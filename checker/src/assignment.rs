//! Which Boolean literals are true for now.

use rustc_hash::FxHashMap;

/// Twice a variable's place, plus 1 if negative.
pub(crate) type Literal = u32;

/// Smaller numbers are looked up in a plain table, which keeps neighbours together in the cache.
const TABLED: u32 = 1 << 22;

#[derive(Default)]
pub(crate) struct Assignment {
    /// Each variable's place, from 1 and in the order in which they appear, so that a large number costs nothing.
    tabled: Vec<u32>,
    hashed: FxHashMap<u32, u32>,
    is_true: Vec<bool>,
    /// The true literals, from the oldest.
    trail: Vec<Literal>,
}

impl Assignment {
    /// The literal that DIMACS numbers so.
    pub(crate) fn literal(&mut self, number: i32) -> Literal {
        let variable = number.unsigned_abs();
        let place = if variable < TABLED {
            self.tabled.resize(self.tabled.len().max(variable as usize + 1), 0);
            &mut self.tabled[variable as usize]
        } else {
            self.hashed.entry(variable).or_default()
        };
        if *place == 0 {
            self.is_true.extend([false; 2]);
            *place = (self.is_true.len() / 2) as u32;
        }
        2 * (*place - 1) + u32::from(number < 0)
    }

    /// How many literals there are so far.
    pub(crate) fn literals(&self) -> usize {
        self.is_true.len()
    }

    pub(crate) fn trail(&self) -> &[Literal] {
        &self.trail
    }

    pub(crate) fn holds(&self, literal: Literal) -> bool {
        self.is_true[literal as usize]
    }

    /// Makes a literal true. False if its negation holds.
    pub(crate) fn assign(&mut self, literal: Literal) -> bool {
        if !self.holds(literal) && !self.holds(literal ^ 1) {
            self.is_true[literal as usize] = true;
            self.trail.push(literal);
        }
        self.holds(literal)
    }

    /// Keeps only this much of the trail.
    pub(crate) fn undo(&mut self, length: usize) {
        self.trail.drain(length..).for_each(|literal| self.is_true[literal as usize] = false);
    }
}

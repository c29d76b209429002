//! Boolean clauses under unit propagation, with two watched literals each.
//!
//! What propagation finds with no assumption stays true for good, as if it were a unit clause that cannot
//! be deleted. A clause that it satisfies says nothing more, and need not be kept.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Outcome;
use crate::words::Words;

/// Twice a variable's place, plus 1 if negative.
type Literal = u32;

#[derive(Default)]
pub(crate) struct Clauses {
    /// Each variable's place, in the order in which they appear, so that a large number costs nothing.
    places: FxHashMap<u32, u32>,
    is_true: Vec<bool>,
    trail: Vec<Literal>,
    /// The first two literals of each are watched. An empty one is a free slot.
    clauses: Vec<Box<[Literal]>>,
    free: Vec<u32>,
    by_hash: FxHashMap<u64, Vec<u32>>,
    /// For each literal, the clauses that watch it, each with another of its literals.
    watches: Vec<Vec<(u32, Literal)>>,
    /// The clause that is being read, with no literal twice.
    current: Vec<Literal>,
    is_current: Vec<bool>,
    work: usize,
    pub(crate) is_refuted: bool,
}

/// The same for any order of the literals.
fn hash(clause: &[Literal]) -> u64 {
    clause.iter().map(|literal| FxBuildHasher.hash_one(literal)).fold(0, |sum, h| sum ^ h)
}

impl Clauses {
    /// Adds a literal, as DIMACS numbers it, to the current clause.
    pub(crate) fn push_literal(&mut self, number: i32) {
        let next = self.places.len() as u32;
        let literal =
            2 * *self.places.entry(number.unsigned_abs()).or_insert(next) + u32::from(number < 0);
        self.is_true.resize(2 * self.places.len(), false);
        self.is_current.resize(2 * self.places.len(), false);
        self.watches.resize_with(2 * self.places.len(), Vec::new);
        if !std::mem::replace(&mut self.is_current[literal as usize], true) {
            self.current.push(literal);
        }
    }

    fn take_current(&mut self) -> Vec<Literal> {
        self.current.iter().for_each(|&literal| self.is_current[literal as usize] = false);
        self.current.drain(..).collect()
    }

    fn holds(&self, literal: Literal) -> bool {
        self.is_true[literal as usize]
    }

    /// Keeps the current clause.
    pub(crate) fn add(&mut self) {
        let mut clause = self.take_current();
        if self.is_refuted || clause.iter().any(|&literal| self.holds(literal)) {
            return;
        }
        clause.sort_by_key(|&literal| self.holds(literal ^ 1));
        match clause.iter().take_while(|&&literal| !self.holds(literal ^ 1)).count() {
            0 => self.is_refuted = true,
            1 => self.is_refuted = !self.assume(clause[0]),
            _ => {
                let slot = self.free.pop().unwrap_or(self.clauses.len() as u32);
                self.clauses.resize_with(self.clauses.len().max(slot as usize + 1), Box::default);
                self.watches[clause[0] as usize].push((slot, clause[1]));
                self.watches[clause[1] as usize].push((slot, clause[0]));
                self.by_hash.entry(hash(&clause)).or_default().push(slot);
                self.clauses[slot as usize] = clause.into();
            }
        }
    }

    /// Drops one copy of the current clause, if there is any.
    pub(crate) fn delete(&mut self) {
        let key = hash(&self.current);
        let mut slots = self.by_hash.remove(&key).unwrap_or_default();
        let is_same = |&slot: &u32| {
            let clause = &self.clauses[slot as usize];
            clause.len() == self.current.len()
                && clause.iter().all(|&l| self.is_current[l as usize])
        };
        if let Some(slot) = slots.iter().position(is_same).map(|place| slots.swap_remove(place)) {
            for watched in &std::mem::take(&mut self.clauses[slot as usize])[..2] {
                self.watches[*watched as usize].retain(|watch| watch.0 != slot);
            }
            self.free.push(slot);
        }
        if !slots.is_empty() {
            self.by_hash.insert(key, slots);
        }
        self.take_current();
    }

    /// Whether the current clause is implied, or all its resolvents on its first literal are. In the second
    /// case, making that literal true mends any model that breaks the clause.
    pub(crate) fn is_redundant(&mut self, words: &mut Words<'_>) -> Outcome<bool> {
        let clause = self.current.clone();
        words.spend(std::mem::take(&mut self.work))?;
        if self.implies(&clause) {
            return Ok(true);
        }
        let Some(opposite) = clause.first().map(|first| first ^ 1).filter(|&l| !self.holds(l))
        else {
            return Ok(false);
        };
        for slot in 0..self.clauses.len() {
            words.spend(1 + std::mem::take(&mut self.work))?;
            if self.clauses[slot].contains(&opposite) {
                let others = self.clauses[slot].iter().filter(|&&literal| literal != opposite);
                let resolvent: Vec<Literal> = clause.iter().chain(others).copied().collect();
                if !self.implies(&resolvent) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether propagation refutes the clause's negation.
    fn implies(&mut self, clause: &[Literal]) -> bool {
        let mark = self.trail.len();
        let is_consistent = clause.iter().all(|&literal| self.assume(literal ^ 1));
        self.trail.drain(mark..).for_each(|literal| self.is_true[literal as usize] = false);
        !is_consistent
    }

    /// Makes a literal true, with all that follows. False on a conflict.
    fn assume(&mut self, literal: Literal) -> bool {
        let mut head = self.trail.len();
        let mut is_consistent = self.assign(literal);
        while is_consistent && head < self.trail.len() {
            let falsified = self.trail[head] ^ 1;
            head += 1;
            let mut watches = std::mem::take(&mut self.watches[falsified as usize]);
            self.work += watches.len();
            watches.retain_mut(|(slot, other)| {
                if !is_consistent || self.holds(*other) {
                    return true;
                }
                let clause = &mut self.clauses[*slot as usize];
                if clause[0] == falsified {
                    clause.swap(0, 1);
                }
                *other = clause[0];
                if self.is_true[*other as usize] {
                    return true;
                }
                let open =
                    (2..clause.len()).find(|&place| !self.is_true[clause[place] as usize ^ 1]);
                match open {
                    Some(place) => {
                        clause.swap(1, place);
                        self.watches[clause[1] as usize].push((*slot, *other));
                    }
                    None => is_consistent = self.assign(*other),
                }
                open.is_none()
            });
            self.watches[falsified as usize] = watches;
        }
        is_consistent
    }

    /// False if the literal's negation holds.
    fn assign(&mut self, literal: Literal) -> bool {
        if !self.holds(literal) && !self.holds(literal ^ 1) {
            self.is_true[literal as usize] = true;
            self.trail.push(literal);
        }
        self.holds(literal)
    }
}

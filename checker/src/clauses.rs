//! The clauses that a DRAT proof has so far, and whether one more may join them.
//!
//! Invariant: if the problem has a model, then so have these clauses. The rules are those of Wetzler, Heule
//! and Hunt, "DRAT-trim: efficient checking and trimming using expressive clausal proofs" (2014).

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Outcome;
use crate::assignment::Literal;
use crate::propagation::{Propagator, Slot};
use crate::words::Words;

#[derive(Default)]
pub(crate) struct Clauses {
    propagator: Propagator,
    /// The latest clause with each hash, and for each clause the one before it with the same.
    by_hash: FxHashMap<u32, Slot>,
    earlier: Vec<Option<Slot>>,
    /// The clauses that hold each literal, and some deleted ones. Most proofs have no RAT, and never need it.
    by_literal: Option<FxHashMap<Literal, Vec<Slot>>>,
    /// The clause that is being read, with no literal twice.
    current: Vec<Literal>,
    is_current: Vec<bool>,
}

/// The same for any order of the literals.
fn hash(clause: &[Literal]) -> u32 {
    let hashes = clause.iter().map(|literal| FxBuildHasher.hash_one(literal));
    let sum = hashes.fold(0u64, |sum, hash| sum.wrapping_add(hash.wrapping_mul(hash >> 29 | 1)));
    (sum >> 32) as u32
}

impl Clauses {
    pub(crate) fn is_refuted(&self) -> bool {
        self.propagator.is_refuted
    }

    /// Adds a literal, as DIMACS numbers it, to the current clause.
    pub(crate) fn push_literal(&mut self, number: i32) {
        let literal = self.propagator.literal(number);
        self.is_current.resize(self.propagator.values.literals(), false);
        if !std::mem::replace(&mut self.is_current[literal as usize], true) {
            self.current.push(literal);
        }
    }

    fn take_current(&mut self) -> Vec<Literal> {
        self.current.iter().for_each(|&literal| self.is_current[literal as usize] = false);
        self.current.drain(..).collect()
    }

    /// Keeps the current clause, which is a lemma or one of the problem's.
    pub(crate) fn add(&mut self, is_lemma: bool) {
        let clause = self.take_current();
        if let Some(slot) = self.propagator.add(clause, !is_lemma) {
            self.earlier.resize(self.propagator.slots().len(), None);
            self.earlier[slot as usize] =
                self.by_hash.insert(hash(self.propagator.clause(slot)), slot);
            self.index(slot);
        }
    }

    fn index(&mut self, slot: Slot) {
        if let Some(by_literal) = &mut self.by_literal {
            let literals = self.propagator.clause(slot).iter();
            literals.for_each(|&literal| by_literal.entry(literal).or_default().push(slot));
        }
    }

    /// Drops one copy of the current clause, if there is any.
    pub(crate) fn delete(&mut self) {
        let key = hash(&self.current);
        let is_same = |slot: Slot| {
            let clause = self.propagator.clause(slot);
            clause.len() == self.current.len()
                && clause.iter().all(|&l| self.is_current[l as usize])
        };
        let (mut later, mut found) = (None, self.by_hash.get(&key).copied());
        while let Some(slot) = found.filter(|&slot| !is_same(slot)) {
            (later, found) = (found, self.earlier[slot as usize]);
        }
        if let Some(slot) = found {
            match (later, self.earlier[slot as usize]) {
                (Some(later), earlier) => self.earlier[later as usize] = earlier,
                (None, Some(earlier)) => _ = self.by_hash.insert(key, earlier),
                (None, None) => _ = self.by_hash.remove(&key),
            }
            if self.propagator.delete(slot) {
                self.by_literal = None;
            }
        }
        self.take_current();
    }

    /// Whether propagation shows a clause. There must be no current one.
    pub(crate) fn implies(
        &mut self,
        clause: impl Iterator<Item = i32>,
        words: &mut Words<'_>,
    ) -> Outcome<bool> {
        words.spend(1 + std::mem::take(&mut self.propagator.work))?;
        let clause = Vec::from_iter(clause.map(|number| self.propagator.literal(number)));
        Ok(self.propagator.implies(&clause))
    }

    /// Whether the current clause is implied, or all its resolvents on its first literal are. In the second
    /// case, making that literal true mends any model that breaks the clause.
    pub(crate) fn is_redundant(&mut self, words: &mut Words<'_>) -> Outcome<bool> {
        words.spend(std::mem::take(&mut self.propagator.work))?;
        let opposite = self.current.first().map(|first| first ^ 1);
        let opposite = opposite.filter(|&literal| !self.propagator.values.holds(literal));
        if opposite.is_some_and(|opposite| self.is_blocked(opposite))
            || self.propagator.implies(&self.current)
        {
            return Ok(true);
        }
        let Some(opposite) = opposite else { return Ok(false) };
        for slot in self.holders(opposite) {
            words.spend(1 + std::mem::take(&mut self.propagator.work))?;
            let others = self.propagator.clause(slot).iter().filter(|&&l| l != opposite);
            let resolvent: Vec<Literal> = self.current.iter().chain(others).copied().collect();
            if !self.propagator.implies(&resolvent) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether every resolvent is known to be a tautology, as in the definition of a new variable.
    fn is_blocked(&self, opposite: Literal) -> bool {
        let clashes = |&l: &Literal| l != opposite && self.is_current[l as usize ^ 1];
        self.by_literal.as_ref().is_some_and(|by_literal| {
            let mut slots = by_literal.get(&opposite).into_iter().flatten();
            slots.all(|&slot| self.propagator.clause(slot).iter().any(clashes))
        })
    }

    /// The clauses that hold a literal.
    fn holders(&mut self, literal: Literal) -> Vec<Slot> {
        if self.by_literal.is_none() {
            self.by_literal = Some(FxHashMap::default());
            self.propagator.slots().for_each(|slot| self.index(slot));
        }
        let slots = self.by_literal.get_or_insert_default().entry(literal).or_default();
        slots.retain(|&slot| !self.propagator.clause(slot).is_empty());
        slots.clone()
    }
}

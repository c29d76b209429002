//! A partial assignment, with unit propagation by counters.
//!
//! Counters cost more than watches, but they tell at once whether a clause is satisfied or shortened,
//! which the search for components asks of every clause at every node.

use phaselab_logic::Literal;

use crate::lists::Lists;

/// Added to a clause's counter for each true literal. A false literal takes 1 away.
const SATISFIED: u64 = 1 << 32;

/// Why a literal is true: a branch chose it, or the clause with this number forced it.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    Decision,
    Given(u32),
    Learned(u32),
}

pub(super) struct Assignment {
    pub(super) clauses: Lists<Literal>,
    containing: Lists<u32>,
    counters: Vec<u64>,
    /// For each variable, whether it is true and whether it is false.
    values: Vec<[bool; 2]>,
    origins: Vec<(usize, Reason)>,
    trail: Vec<Literal>,
    units: Vec<u32>,
}

impl Assignment {
    pub(super) fn new(variables: u32, clauses: &[Vec<Literal>]) -> Self {
        let occurrences = || {
            clauses.iter().enumerate().flat_map(|(clause, literals)| {
                literals.iter().map(move |&literal| (clause, literal))
            })
        };
        Self {
            clauses: Lists::build(clauses.len(), |lists| {
                occurrences().for_each(|(clause, literal)| lists.push(clause, literal))
            }),
            containing: Lists::build(2 * variables as usize, |lists| {
                occurrences()
                    .for_each(|(clause, literal)| lists.push(literal.index(), clause as u32))
            }),
            counters: clauses.iter().map(|clause| clause.len() as u64).collect(),
            values: vec![[false; 2]; variables as usize],
            origins: vec![(0, Reason::Decision); variables as usize],
            trail: Vec::new(),
            units: (0..clauses.len() as u32)
                .filter(|&clause| clauses[clause as usize].len() < 2)
                .collect(),
        }
    }

    #[inline]
    pub(super) fn is_open(&self, variable: u32) -> bool {
        self.values[variable as usize] == [false; 2]
    }

    #[inline]
    pub(super) fn is_true(&self, literal: Literal) -> bool {
        self.values[literal.variable() as usize][usize::from(literal.is_negative())]
    }

    /// The place on the trail of a literal's variable, and the reason for its value.
    pub(super) fn origin(&self, literal: Literal) -> (usize, Reason) {
        self.origins[literal.variable() as usize]
    }

    /// The number of a clause's open literals, unless it is satisfied.
    #[inline]
    pub(super) fn remaining(&self, clause: u32) -> Option<usize> {
        Some(self.counters[clause as usize])
            .filter(|&counter| counter < SATISFIED)
            .map(|counter| counter as usize)
    }

    #[inline]
    pub(super) fn open_literals(&self, clause: u32) -> impl Iterator<Item = Literal> {
        self.clauses[clause as usize]
            .iter()
            .copied()
            .filter(|literal| self.is_open(literal.variable()))
    }

    pub(super) fn trail(&self) -> &[Literal] {
        &self.trail
    }

    pub(super) fn assign(&mut self, literal: Literal, reason: Reason) {
        self.values[literal.variable() as usize][usize::from(literal.is_negative())] = true;
        self.origins[literal.variable() as usize] = (self.trail.len(), reason);
        self.trail.push(literal);
        self.containing[literal.index()]
            .iter()
            .for_each(|&clause| self.counters[clause as usize] += SATISFIED);
        for &clause in &self.containing[(!literal).index()] {
            self.counters[clause as usize] -= 1;
            self.units.extend((self.counters[clause as usize] == 1).then_some(clause));
        }
    }

    /// Assigns what unit clauses force. Returns a clause that has become false, if any has.
    pub(super) fn propagate(&mut self) -> Option<u32> {
        while let Some(clause) = self.units.pop() {
            if self.remaining(clause).is_none() {
                continue;
            }
            let Some(unit) = self.open_literals(clause).next() else { return Some(clause) };
            self.assign(unit, Reason::Given(clause));
        }
        None
    }

    pub(super) fn undo_to(&mut self, mark: usize) {
        self.units.clear();
        for literal in self.trail.drain(mark..) {
            self.values[literal.variable() as usize] = [false; 2];
            self.containing[literal.index()]
                .iter()
                .for_each(|&clause| self.counters[clause as usize] -= SATISFIED);
            self.containing[(!literal).index()]
                .iter()
                .for_each(|&clause| self.counters[clause as usize] += 1);
        }
    }
}

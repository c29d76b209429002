//! Constraints that take several clauses each, and their encodings.
//!
//! A measure counts constraints, so a [`Cnf`] remembers which clauses belong together. Stored hashes and kept
//! proofs depend on the order of the clauses here.

use std::ops::Range;

use super::cnf::{ClauseSink, Cnf};
use crate::logic::base::Literal;

/// A longer parity is cut into pieces, since each further literal doubles its clauses.
const LONGEST_PARITY: usize = 6;
/// The literals that one piece takes from a parity. It has one more, which stands for their sum.
const PIECE: usize = 3;
/// The most literals in clauses for each literal of a parity.
pub(super) const PARITY_GROWTH: u64 = 1 << (LONGEST_PARITY - 1);

impl Cnf {
    /// The places of each constraint's clauses. Unless a family or an `x` line has grouped them, each clause is a
    /// constraint. Clauses before the first, such as that a vertex has one colour, are never removed or broken.
    pub fn constraints(&self) -> impl Iterator<Item = Range<usize>> {
        let grouped = self.bounds.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        grouped.chain((self.first_single()..self.clauses().len()).map(|place| place..place + 1))
    }

    /// The variables that its file or family states. The others follow them, and follow from them.
    pub fn stated_variables(&self) -> u32 {
        self.variables() - self.auxiliary
    }

    /// Whether any constraint is more than a plain clause.
    pub(crate) fn is_grouped(&self) -> bool {
        !self.bounds.is_empty()
    }

    fn first_single(&self) -> usize {
        self.bounds.last().map_or(0, |&place| place as usize)
    }

    /// The place of the constraint that a clause belongs to.
    pub(crate) fn constraint_of(&self, clause: usize) -> Option<usize> {
        match clause.checked_sub(self.first_single()) {
            Some(beyond) => Some(self.bounds.len().saturating_sub(1) + beyond),
            None => self.bounds.partition_point(|&start| start as usize <= clause).checked_sub(1),
        }
    }

    /// Its frame, and its first so many constraints.
    pub(crate) fn prefix(&self, length: usize) -> Self {
        let end = self.constraints().nth(length).map_or(usize::MAX, |next| next.start);
        let mut prefix = Self::new(self.variables());
        self.clauses().take(end).for_each(|clause| prefix.add_clause(clause));
        prefix.bounds.extend(self.bounds.iter().take(length.saturating_add(1)));
        prefix.auxiliary = self.auxiliary;
        prefix
    }

    /// Makes the clauses so far the frame.
    pub(crate) fn end_frame(&mut self) {
        self.bounds = vec![self.ends.len() as u32];
    }

    /// Makes one constraint of the clauses that `encode` adds.
    #[inline]
    pub(crate) fn add_constraint(&mut self, encode: impl FnOnce(&mut Self)) {
        let next = self.bounds.last().map_or(0, |last| last + 1);
        self.bounds.extend(next..=self.ends.len() as u32);
        encode(self);
        self.bounds.push(self.ends.len() as u32);
    }

    /// That an odd number of up to 16 literals are true: a clause against each even way.
    pub(crate) fn add_parity(&mut self, literals: &[Literal]) {
        let clause = &mut [Literal::default(); 16][..literals.len()];
        for true_ones in (0..1u32 << literals.len()).filter(|set| set.count_ones() % 2 == 0) {
            for (place, literal) in literals.iter().enumerate() {
                clause[place] = literal.negated_if(true_ones >> place & 1 == 1);
            }
            self.add_clause(clause);
        }
    }

    /// The same for any number of literals, which may repeat.
    pub(super) fn add_long_parity(&mut self, literals: &[Literal]) {
        let mut rest = literals.to_vec();
        rest.sort_unstable();
        let negations = rest.iter().filter(|literal| literal.is_negative()).count();
        let runs = rest.chunk_by(|a, b| a.variable() == b.variable());
        rest = Vec::from_iter(
            runs.filter(|run| run.len() % 2 == 1).map(|run| Literal::positive(run[0].variable())),
        );
        match rest.first_mut() {
            Some(first) => *first = first.negated_if(negations % 2 == 1),
            None if negations % 2 == 1 => return,
            None => {}
        }
        let mut done = 0;
        while rest.len() - done > LONGEST_PARITY {
            let sum = self.fresh();
            self.auxiliary += 1;
            self.add_parity(&[&rest[done..done + PIECE], &[!sum]].concat());
            rest.push(sum);
            done += PIECE;
        }
        self.add_parity(&rest[done..]);
    }

    /// That just one of these literals is true: one clause, and one against each pair.
    pub(crate) fn add_exactly_one(&mut self, literals: &[Literal]) {
        self.add_clause(literals);
        for (place, &first) in literals.iter().enumerate() {
            literals[place + 1..].iter().for_each(|&second| self.add_clause(&[!first, !second]));
        }
    }
}

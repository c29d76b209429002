//! What makes the proofs of pieces into one.
//!
//! A piece's proof supposes its cube. Add the cube's negation to each of its clauses, and every step holds with no
//! supposition: refuting a step starts by making the cube true. The proof then ends with that negation, or with the
//! lemmas that later pieces cite. This is how Heule, Kullmann and Marek joined theirs ("Solving and verifying the
//! Boolean Pythagorean triples problem via cube-and-conquer", 2016).
//!
//! Invariant: no two pieces share a step's number or a variable that they define.

use phaselab_logic::pieces::{Condition, Space};

use super::log::Step;

/// A clause that has been written.
#[derive(Clone)]
pub(crate) struct Written {
    /// From 1. DRAT has no use for it.
    pub(crate) number: u32,
    pub(crate) conditions: Vec<Condition>,
}

/// The state of the one proof. Its conditions are in the problem's variables.
pub(crate) struct Joint {
    pub(crate) space: Space,
    /// The negation of the cube of the piece that is written next.
    pub(crate) unless: Vec<Condition>,
    /// For each clause that it is given, its number, unless it is of the cube.
    pub(crate) given: Vec<Option<u32>>,
    /// The clauses to delete first.
    pub(crate) spent: Vec<Written>,
    /// The numbers that are taken.
    pub(crate) steps: u32,
    /// The variables of a DRAT proof so far, and those that now stand for the search's.
    pub(super) variables: u32,
    pub(super) names: Vec<u32>,
}

impl Joint {
    pub(crate) fn new(space: Space) -> Self {
        let (unless, given, spent, names) = Default::default();
        Self { space, unless, given, spent, steps: 0, variables: 0, names }
    }

    /// The number of a step of the next piece.
    pub(crate) fn number(&self, step: Step) -> u32 {
        self.steps + step + 1
    }
}

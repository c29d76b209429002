//! Telling clauses that were drawn at random from clauses that encode something.
//!
//! It is a birthday test: among p pairs of n variables, about p²/n² repeat by chance. In an encoding, the clauses of one
//! gate or constraint share their variables. A wrong guess costs time and never an answer, since clause learning takes
//! part either way.

use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;
use rustc_hash::FxHashSet;

use super::symmetry::{Breaking, Kind};

/// The clauses that are looked at. More would notice structure late in a file, and cost every large problem a
/// larger hash table.
const SAMPLE: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// Nearly all the clauses have so many literals, which are three or more.
    Uniform(usize),
    /// They have two or three.
    Mixed,
    /// They colour a graph with three colours.
    Colouring,
}

impl Shape {
    /// That of plain random clauses of one width.
    pub(super) fn uniform(cnf: &Cnf) -> Option<Self> {
        uniform(cnf, |_| true)
    }

    /// That of other random constraints, once the clauses' symmetry is known.
    pub(super) fn of_constraints(cnf: &Cnf, breaking: &Breaking) -> Option<Self> {
        let is_short = cnf.clauses().all(|clause| (1..=3).contains(&clause.len()));
        match breaking.kind {
            Some(Kind::Colours) => is_short.then_some(Self::Colouring),
            // One of each clause and its negation.
            Some(Kind::Negation) => {
                uniform(cnf, |clause| clause.iter().min().is_some_and(|l| l.is_negative()))
            }
            None => (is_short
                && has_fair_pairs(cnf)
                && meet_by_chance(cnf.clauses(), cnf.variables(), 3))
            .then_some(Self::Mixed),
        }
    }

    /// The width that local search should be tuned for.
    pub(super) fn width(self) -> usize {
        if let Self::Uniform(width) = self { width } else { 3 }
    }
}

fn uniform(cnf: &Cnf, is_sampled: impl Fn(&[Literal]) -> bool) -> Option<Shape> {
    let clauses = cnf.clauses().len();
    let width = (cnf.literals().len() + clauses / 2).checked_div(clauses)?;
    let usual = || cnf.clauses().filter(|clause| clause.len() == width);
    if width < 3 || 10 * usual().count() < 9 * clauses || cnf.clauses().any(<[_]>::is_empty) {
        return None;
    }
    meet_by_chance(usual().filter(|clause| is_sampled(clause)), cnf.variables(), width)
        .then_some(Shape::Uniform(width))
}

/// Whether the clauses of two literals have none, one and two negations about as often as fair signs give them.
fn has_fair_pairs(cnf: &Cnf) -> bool {
    let mut counts = [0.0f64; 3];
    for clause in cnf.clauses().filter(|clause| clause.len() == 2) {
        counts[clause.iter().filter(|literal| literal.is_negative()).count()] += 1.0;
    }
    let all: f64 = counts.iter().sum();
    counts
        .iter()
        .zip([0.25, 0.5, 0.25])
        .all(|(count, share)| (count - share * all).abs() <= 2.5 * all.sqrt())
}

/// Whether two variables meet again no more often than by chance.
pub(super) fn meet_by_chance<'a>(
    clauses: impl Iterator<Item = &'a [Literal]>,
    variables: u32,
    width: usize,
) -> bool {
    // One variable of each clause is paired with the others. Two clauses of one gate choose the same.
    let mut seen = FxHashSet::default();
    let pairs = clauses.take(SAMPLE).flat_map(|clause| {
        let scrambled = |literal: &&Literal| literal.variable().wrapping_mul(0x9e37_79b9);
        let first = clause.iter().min_by_key(scrambled).map(|literal| literal.variable());
        clause
            .iter()
            .map(move |literal| (first, literal.variable()))
            .filter(|pair| pair.0 != Some(pair.1))
    });
    let (count, repeats) = pairs.fold((0.0, 0.0), |(count, repeats), pair| {
        (count + 1.0, repeats + f64::from(u8::from(!seen.insert(pair))))
    });
    let by_chance = count * count / (f64::from(variables) * f64::from(variables));
    repeats <= 10.0 + count / 100.0 + width as f64 * by_chance
}

//! Telling clauses that were drawn at random from clauses that encode something.

use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;
use rustc_hash::FxHashSet;

/// So many clauses are enough to tell by.
const SAMPLE: usize = 20_000;

/// The usual number of literals in a clause, if the clauses look random: nearly all have that number, of
/// three or more, and two variables meet again no more often than by chance. In an encoding, the
/// clauses of one gate or constraint share their variables.
pub(super) fn random_width(cnf: &Cnf) -> Option<usize> {
    let (variables, clauses) = (cnf.variables(), cnf.clauses().len());
    let width = (cnf.literals().len() + clauses / 2).checked_div(clauses)?;
    let usual = || cnf.clauses().filter(|clause| clause.len() == width);
    if width < 3 || 10 * usual().count() < 9 * clauses || cnf.clauses().any(<[_]>::is_empty) {
        return None;
    }
    // One variable of each clause is paired with the others. Two clauses of one gate choose the same.
    let mut seen = FxHashSet::default();
    let pairs = usual().take(SAMPLE).flat_map(|clause| {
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
    (repeats <= 10.0 + count / 100.0 + width as f64 * by_chance).then_some(width)
}

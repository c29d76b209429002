//! The one rule beyond DRAT: a clause of a sum of parities.
//!
//! The step is `x`, the clause, each parity as literals of which an odd number are true, and an empty list. It is
//! sound since each parity is implied, so their sum is, and the clause forbids only valuations that the sum does.

use rustc_hash::FxHashSet;

use crate::Outcome;
use crate::clauses::Clauses;
use crate::words::Words;

/// Each of a parity's 2^(k − 1) clauses is checked, so k has a limit.
const WIDEST: usize = 20;

/// Reads the rest of such a step, and returns its clause if that follows.
pub(crate) fn derive(clauses: &mut Clauses, words: &mut Words<'_>) -> Outcome<Vec<i32>> {
    let clause = list(words)?;
    // The sum says that the number of true ones among these variables is odd, or that it is even.
    let (mut variables, mut is_odd) = (FxHashSet::default(), false);
    loop {
        let parity = list(words)?;
        if parity.is_empty() {
            break;
        }
        check_implied(&parity, clauses, words)?;
        is_odd ^= true;
        for literal in parity {
            is_odd ^= literal < 0;
            if !variables.remove(&literal.unsigned_abs()) {
                variables.insert(literal.unsigned_abs());
            }
        }
    }
    // Where the clause is false, just its negated variables are true.
    for literal in &clause {
        is_odd ^= variables.remove(&literal.unsigned_abs()) && *literal < 0;
    }
    match variables.is_empty() && is_odd {
        true => Ok(clause),
        false => Err("the clause does not follow from the sum of the parities".into()),
    }
}

/// A literal's negation must be a number too.
pub(crate) fn list(words: &mut Words<'_>) -> Outcome<Vec<i32>> {
    let mut literals = Vec::new();
    words.list("a literal", |literal| literals.push(literal))?;
    if literals.contains(&i32::MIN) { Err("a literal is too large".into()) } else { Ok(literals) }
}

fn check_implied(parity: &[i32], clauses: &mut Clauses, words: &mut Words<'_>) -> Outcome<()> {
    if parity.len() > WIDEST {
        return Err(format!("a parity has more than {WIDEST} literals"));
    }
    for true_ones in (0..1u32 << parity.len()).filter(|set| set.count_ones() % 2 == 0) {
        let against = |(place, &literal): (usize, &i32)| {
            if true_ones >> place & 1 == 1 { -literal } else { literal }
        };
        if !clauses.implies(parity.iter().enumerate().map(against), words)? {
            return Err("a parity does not follow by unit propagation".into());
        }
    }
    Ok(())
}

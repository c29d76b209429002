//! The `split` counter: Algorithms 1 and 2 of the satisfiability-degree paper.
//!
//! For a clause c, S(C ∧ c) = S(C) − S(C ∧ ¬c), and ¬c is unit clauses, which split off as a factor.
//! The result is a signed sum of leaves, so a list of open terms replaces the recursion.

use num_bigint::{BigInt, BigUint};
use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;

use crate::budget::{Budget, Exhausted};

type Clauses = Vec<Vec<Literal>>;

/// ± 2^free · S(clauses)
struct Term {
    clauses: Clauses,
    negative: bool,
    free: usize,
}

pub(crate) fn count(cnf: &Cnf, budget: &Budget) -> Result<BigUint, Exhausted> {
    let (mut total, mut open) = (BigInt::ZERO, Vec::new());
    let whole = independent_formulas(super::normalised(cnf), budget)?;
    open.extend(whole.map(|(units, clauses)| Term {
        clauses,
        negative: false,
        free: cnf.variables() as usize - units,
    }));
    while let Some(mut term) = open.pop() {
        let all = BigInt::from(if term.negative { -1 } else { 1 });
        let longest = (0..term.clauses.len()).max_by_key(|&place| term.clauses[place].len());
        match (longest, &term.clauses[..]) {
            // No clauses: degree 1. A contradiction, of degree 0, never becomes a term.
            (None, _) => total += all << term.free,
            (_, [only]) => total += (all.clone() << term.free) - (all << (term.free - only.len())),
            (Some(place), _) => {
                budget.count_decision();
                let chosen = term.clauses.swap_remove(place);
                let negated = term
                    .clauses
                    .iter()
                    .cloned()
                    .chain(chosen.iter().map(|&literal| vec![!literal]));
                let rest = independent_formulas(negated.collect(), budget)?;
                budget.count(0, rest.is_none().into());
                let difference = rest.map(|(units, clauses)| Term {
                    clauses,
                    negative: !term.negative,
                    free: term.free - units,
                });
                open.extend([term].into_iter().chain(difference));
            }
        }
    }
    Ok(total.into_parts().1)
}

/// Algorithm 1: the number of unit clauses that split off, and the clauses left, which share no
/// variable with them. `None` is a contradiction.
fn independent_formulas(
    mut clauses: Clauses,
    budget: &Budget,
) -> Result<Option<(usize, Clauses)>, Exhausted> {
    let mut units = 0;
    while let Some(place) = clauses.iter().position(|clause| clause.len() < 2) {
        budget.spend(16 * clauses.len())?;
        let Some(&unit) = clauses[place].first() else { return Ok(None) };
        clauses.retain(|clause| !clause.contains(&unit));
        clauses.iter_mut().for_each(|clause| clause.retain(|&literal| literal != !unit));
        units += 1;
    }
    Ok(Some((units, clauses)))
}

//! Removing the variables whose values follow from others', which leaves the count as it is.
//!
//! Those are the ones that unit clauses fix, and all but one of each set that binary clauses make equal.

use phaselab_logic::Literal;
use phaselab_logic::boolean::{ClauseSink, Cnf};

use super::assignment::Assignment;
use super::normalised;
use crate::budget::{Budget, Exhausted};
use crate::components::TwoSat;

/// A formula with as many models, and for each of its variables one of the original's that equals it.
type Smaller = (Cnf, Vec<u32>);

/// `None` means that there are no models.
pub(super) fn without_determined(cnf: &Cnf, budget: &Budget) -> Result<Option<Smaller>, Exhausted> {
    let (mut before, mut smaller) = (cnf.variables(), shrink(cnf, budget)?);
    // Merging makes new units and binary clauses, so it goes on for as long as it pays.
    while let Some((cnf, origins)) =
        smaller.take_if(|(cnf, _)| cnf.variables() < before - before / 32)
    {
        (before, smaller) = (cnf.variables(), shrink(&cnf, budget)?);
        smaller.iter_mut().flat_map(|next| &mut next.1).for_each(|x| *x = origins[*x as usize]);
    }
    Ok(smaller)
}

fn shrink(cnf: &Cnf, budget: &Budget) -> Result<Option<Smaller>, Exhausted> {
    let (clauses, variables) = (normalised(cnf), cnf.variables());
    budget.spend(64 * clauses.len() + variables as usize)?;
    let mut fixed = Assignment::new(variables, &clauses);
    if fixed.propagate().is_some() {
        return Ok(None);
    }
    let left = || (0..clauses.len() as u32).filter(|&clause| fixed.remaining(clause).is_some());
    let pairs = left().filter_map(|clause| {
        let mut open = fixed.open_literals(clause);
        let pair = [open.next()?, open.next()?];
        open.next().is_none().then_some(pair)
    });
    let graph = TwoSat::new(variables, pairs, budget)?;
    // Each component becomes one literal.
    let (mut images, mut origins) = (vec![None; 2 * variables as usize], Vec::new());
    for literal in (0..variables).filter(|&x| fixed.is_open(x)).map(Literal::positive) {
        let [own, opposite] = [literal, !literal].map(|literal| graph.component(literal));
        if own == opposite {
            return Ok(None);
        } else if images[own].is_none() {
            let image = Literal::positive(origins.len() as u32);
            (images[own], images[opposite]) = (Some(image), Some(!image));
            origins.push(literal.variable());
        }
    }
    let (mut smaller, mut renamed) = (Cnf::new(origins.len() as u32), Vec::new());
    for clause in left() {
        let image = |literal: Literal| images[graph.component(literal)];
        renamed.clear();
        renamed.extend(fixed.open_literals(clause).filter_map(image));
        smaller.add_clause(&renamed);
    }
    Ok(Some((smaller, origins)))
}

#[test]
fn the_count_stays_and_variables_go() {
    use crate::testing::{count_models, random_cnf};

    let (mut gone, mut refuted) = (0, 0);
    for seed in 0..1500 {
        let cnf = random_cnf(seed, 9, [1..=4, 2..=2, 2..=3][seed as usize % 3].clone(), 24);
        let smaller =
            without_determined(&cnf, &Budget::new(None)).unwrap().map(|smaller| smaller.0);
        assert_eq!(smaller.as_ref().map_or(0, count_models), count_models(&cnf), "{seed}");
        let has_unit = normalised(&cnf).iter().any(|clause| clause.len() < 2);
        gone += smaller.as_ref().filter(|_| !has_unit).map_or(0, |cnf| 9 - cnf.variables());
        refuted += u32::from(smaller.is_none());
    }
    assert!(gone > 100 && refuted > 100, "{gone} {refuted}");
}

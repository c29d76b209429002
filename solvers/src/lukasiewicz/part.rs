//! Some of a system's rules, simplified. A refutation of a part is one of the whole.

use super::simplify::{Simplified, simplify_thoroughly};
use super::system::System;
use crate::budget::{Budget, Exhausted};

/// The crisp clauses, and the rules that are marked.
pub(super) fn part(
    system: &System,
    marked: &[bool],
    budget: &Budget,
) -> Result<Simplified, Exhausted> {
    budget.spend(2 * system.rules.len())?;
    let mut part = System {
        variables: system.variables,
        clauses: system.clauses.clone(),
        ..System::default()
    };
    for ((losses, premise), _) in system.rules.iter().zip(marked).filter(|rule| *rule.1) {
        part.rules.push(losses.iter().copied(), premise.iter().copied());
    }
    simplify_thoroughly(&part, budget)
}

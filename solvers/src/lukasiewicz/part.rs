//! Some of a system's rules, simplified. A refutation of a part is one of the whole.

use super::simplify::{Simplified, simplify_thoroughly};
use super::system::System;
use crate::budget::{Budget, Exhausted};

/// The crisp clauses, and the rules that are marked. It is in any proof only if `is_logged`.
pub(super) fn part(
    system: &System,
    marked: &[bool],
    is_logged: bool,
    budget: &Budget,
) -> Result<Simplified, Exhausted> {
    budget.spend(2 * system.rules.len())?;
    let mut part = System {
        variables: system.variables,
        clauses: system.clauses.clone(),
        proof_steps: system.proof_steps.as_ref().filter(|_| is_logged).cloned(),
        ..System::default()
    };
    if let Some(proof_steps) = &mut part.proof_steps {
        let mut marks = marked.iter();
        proof_steps.proof_map.rules.retain(|_| marks.next() == Some(&true));
    }
    for ((losses, premise), _) in system.rules.iter().zip(marked).filter(|rule| *rule.1) {
        part.rules.push(losses.iter().chain(premise).copied(), losses.len());
    }
    simplify_thoroughly(&part, budget)
}

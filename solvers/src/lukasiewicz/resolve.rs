//! Eliminating variables from sums, so that the simplex has fewer.
//!
//! Some x meets both ¬x ⊕ A and x ⊕ B just where A ⊕ B holds. So a variable that is in sums alone can go, if each sum
//! with it is added to each with its negation. That is Fourier–Motzkin elimination, and here it is done only where it
//! adds no rules.
//!
//! Invariant: the new rules follow from the old, and have a model just if those do. No model is carried back.

use super::simplify::collect_like_terms;
use super::steps::claim_rule;
use super::system::System;
use crate::budget::{Budget, Exhausted};
use crate::cdcl::Load;
use crate::proof::{NEGATION, NONE, Step, Sum};

/// No sum of more literals is made. Longer ones fill the factors of a basis, and weights could double with each step.
const HEAVIEST: u64 = 12;

struct Rule {
    losses: Vec<Load>,
    premise: Vec<Load>,
    step: Step,
}

impl Rule {
    fn weight(&self) -> u64 {
        self.losses.iter().map(|load| u64::from(load.weight)).sum()
    }
}

/// The system without those variables' rules. The variables keep their numbers.
pub(super) fn resolve_sums(system: &System, budget: &Budget) -> Result<System, Exhausted> {
    let proof_map = system.proof_steps.as_ref().map(|proof_steps| &proof_steps.proof_map);
    let (mut rules, mut uses) = (Vec::new(), vec![Vec::new(); 2 * system.variables as usize]);
    for (place, (losses, premise)) in system.rules.iter().enumerate() {
        let step = proof_map.map_or(NONE, |proof_map| proof_map.rules[place]);
        losses.iter().chain(premise).for_each(|load| uses[load.view.index()].push(place));
        rules.push(Some(Rule { losses: losses.into(), premise: premise.into(), step }));
    }
    let mut stays = vec![false; system.variables as usize];
    system
        .clauses
        .iter()
        .flatten()
        .for_each(|crisp| stays[crisp.literal.variable() as usize] = true);
    for variable in (0..system.variables).filter(|&variable| !stays[variable as usize]) {
        let is_own = |load: &&Load| load.view.variable() == variable;
        let [ups, downs] = [0, 1].map(|side| {
            let places = uses[2 * variable as usize + side].iter();
            Vec::from_iter(places.filter_map(|&place| Some((place, rules[place].as_ref()?))))
        });
        budget.spend(20 * (ups.len() + downs.len()))?;
        let is_sum = |(_, rule): &(usize, &Rule)| {
            rule.premise.is_empty()
                && rule.losses.iter().filter(is_own).map(|load| load.weight).eq([1])
        };
        let heaviest =
            |side: &[(usize, &Rule)]| side.iter().map(|one| one.1.weight()).max().unwrap_or(0);
        if ups.len() * downs.len() > ups.len() + downs.len()
            || heaviest(&ups) + heaviest(&downs) > HEAVIEST + 2
            || !ups.iter().chain(&downs).all(is_sum)
        {
            continue;
        }
        let mut sums = Vec::new();
        for ((_, up), (_, down)) in
            ups.iter().flat_map(|up| downs.iter().map(move |down| (up, down)))
        {
            let both = up.losses.iter().chain(&down.losses);
            let mut losses = Vec::from_iter(both.filter(|load| !is_own(load)).copied());
            if !collect_like_terms(&mut losses) {
                let step = proof_map.map_or(NONE, |proof_map| {
                    let mut sum = Sum::default();
                    sum.add(up.step, 1).add(down.step, 1).add(NEGATION, 1);
                    claim_rule(proof_map, (&losses, &[]), NONE, &sum)
                });
                sums.push(Rule { losses, premise: Vec::new(), step });
            }
        }
        let old = Vec::from_iter(ups.iter().chain(&downs).map(|one| one.0));
        old.into_iter().for_each(|place| rules[place] = None);
        for rule in sums {
            rule.losses.iter().for_each(|load| uses[load.view.index()].push(rules.len()));
            rules.push(Some(rule));
        }
    }
    let mut result = System {
        variables: system.variables,
        clauses: system.clauses.clone(),
        proof_steps: system.proof_steps.clone(),
        ..System::default()
    };
    for Rule { losses, premise, .. } in rules.iter().flatten() {
        result.rules.push(losses.iter().chain(premise).copied(), losses.len());
    }
    if let Some(proof_steps) = &mut result.proof_steps {
        proof_steps.proof_map.rules = rules.iter().flatten().map(|rule| rule.step).collect();
    }
    Ok(result)
}

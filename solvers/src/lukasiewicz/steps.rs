//! Why a simplified system follows from the one before it, as steps of a proof.
//!
//! Simplifying only ever drops a load, or puts for it a view that cannot be greater. So each new rule is a
//! sum of an old one and of *orders*, which say that a view is at least its image.

use phaselab_logic::Literal;

use super::simplify::{Image, image};
use super::system::{Crisp, Level, System, once};
use crate::cdcl::{Load, ProofMap};
use crate::lists::Lists;
use crate::proof::{Claim, NEGATION, NONE, SharedLog, Step, Sum, clause_step};

#[derive(Clone)]
pub(super) struct SystemSteps {
    pub(super) proof_map: ProofMap,
    /// The steps of the crisp clauses.
    pub(super) clauses: Vec<Step>,
}

impl SystemSteps {
    /// For the problem's own flat clauses, given which of them are crisp.
    pub(super) fn new(
        log: &SharedLog,
        variables: u32,
        are_crisp: impl Iterator<Item = bool>,
    ) -> Self {
        let mut this = Self { proof_map: ProofMap::new(log, variables), clauses: Vec::new() };
        for (place, is_crisp) in are_crisp.enumerate() {
            if is_crisp { &mut this.clauses } else { &mut this.proof_map.rules }
                .push(clause_step(place));
        }
        this
    }
}

/// Logs a rule whose negation the hint and the sum refute.
pub(super) fn claim_rule(
    proof_map: &ProofMap,
    (losses, premise): (&[Load], &[Load]),
    hint: Step,
    sum: &Sum,
) -> Step {
    let words =
        losses.iter().chain(premise).flat_map(|load| [proof_map.word(load.view), load.weight]);
    proof_map.log.lock().push(Claim::Rule(losses.len() as u32), words, [hint], sum)
}

/// Gives steps to the rules and clauses of a new system, as they are made.
pub(super) struct SimplificationProof<'a> {
    old: &'a SystemSteps,
    /// For each old view, the step of its order, if it needs one.
    orders: Vec<Step>,
    pub(super) new: SystemSteps,
    sum: Sum,
}

impl<'a> SimplificationProof<'a> {
    /// `images` has the new numbers, and `origins` the old variable for each of those.
    pub(super) fn new(system: &'a System, images: &[Image], origins: &[u32]) -> Option<Self> {
        let old = system.proof_steps.as_ref()?;
        let names =
            origins.iter().map(|&variable| old.proof_map.names[variable as usize]).collect();
        let proof_map = ProofMap { log: old.proof_map.log.clone(), names, rules: Vec::new() };
        let (orders, new) =
            (vec![NONE; 2 * images.len()], SystemSteps { proof_map, clauses: Vec::new() });
        let mut this = Self { old, orders, new, sum: Sum::default() };
        this.derive_orders(system, images, origins);
        Some(this)
    }

    /// Goes upward from each view that stays, through the views that have become it.
    fn derive_orders(&mut self, system: &System, images: &[Image], origins: &[u32]) {
        let mut merged = Vec::new();
        for rule in 0..system.rules.len() as u32 {
            system.for_each_order(rule, |low, high| {
                if image(images, low) == image(images, high) && low.variable() != high.variable() {
                    merged.push((low, high, rule));
                }
            });
        }
        if merged.is_empty() {
            return;
        }
        let above = Lists::build(self.orders.len(), |above| {
            for &(low, high, rule) in &merged {
                above.push(low.index(), (high, rule));
                above.push((!high).index(), (!low, rule));
            }
        });
        let mut reached = Vec::new();
        for bottom in origins.iter().flat_map(|&x| [false, true].map(|sign| Literal::new(x, sign)))
        {
            reached.clear();
            reached.push(bottom);
            // Breadth first, so that a proof needs few of the orders.
            for place in 0.. {
                let Some(&low) = reached.get(place) else { break };
                for &(high, rule) in &above[low.index()] {
                    if high != bottom && self.orders[high.index()] == NONE {
                        let (known, proof_map) = (self.orders[low.index()], &self.old.proof_map);
                        let sum = self.sum.clear().add(proof_map.rules[rule as usize], 1);
                        let claim = (&[once(!high), once(bottom)][..], &[][..]);
                        let step =
                            claim_rule(proof_map, claim, known, sum.add(known, 1).add(NEGATION, 1));
                        self.orders[high.index()] = step;
                        reached.extend((step != NONE).then_some(high));
                    }
                }
            }
        }
    }

    fn claim_clause(&self, clause: &[Crisp], hints: impl Iterator<Item = Step>) -> Step {
        let (proof_map, (claim, top)) = (
            &self.new.proof_map,
            match clause {
                [Crisp { level: Level::Steps(_, all), .. }] => (Claim::Points((*all).into()), *all),
                _ => (Claim::Intervals(2), 2),
            },
        );
        let bounds = clause.iter().map(|crisp| crisp.bound(top.into()));
        let words = bounds.flat_map(|bound| [proof_map.word(bound.view), bound.value as u32]);
        proof_map.log.lock().push(claim, words, hints, &self.sum)
    }

    /// Accounts for whatever `result` has gained, which comes from this rule of `system`.
    pub(super) fn follow_rule(&mut self, system: &System, rule: u32, result: &System) {
        let (place, clauses) = (self.new.proof_map.rules.len(), self.new.clauses.len());
        let gained = (place < result.rules.len()).then(|| result.rules.get(place as u32));
        if gained.is_none() && clauses == result.clauses.len() {
            return;
        }
        let ((losses, premise), step) =
            (system.rules.get(rule), self.old.proof_map.rules[rule as usize]);
        let order = |load: &Load| self.orders[load.view.index()];
        let is_as_long =
            gained.is_some_and(|new| (new.0.len(), new.1.len()) == (losses.len(), premise.len()));
        if is_as_long && system.rules.loads(rule).iter().all(|load| order(load) == NONE) {
            return self.new.proof_map.rules.push(step);
        }
        // A rule with a premise is one inequality only once its head is known to be below 1.
        let hint = if premise.is_empty() { NONE } else { order(&losses[0]) };
        self.sum.clear().add(step, 1);
        system.rules.loads(rule).iter().for_each(|load| _ = self.sum.add(order(load), load.weight));
        for clause in &result.clauses[clauses..] {
            self.new.clauses.push(self.claim_clause(clause, [hint].into_iter()));
        }
        if let Some(rule) = gained {
            let step = claim_rule(&self.new.proof_map, rule, hint, self.sum.add(NEGATION, 1));
            self.new.proof_map.rules.push(step);
        }
    }

    /// Accounts for a clause that is the one at `place` in `system`, renamed.
    pub(super) fn follow_clause(&mut self, system: &System, place: usize, renamed: &[Crisp]) {
        self.sum.clear();
        let orders =
            system.clauses[place].iter().map(|crisp| self.orders[(!crisp.literal).index()]);
        let step = match orders.clone().all(|order| order == NONE) {
            true => self.old.clauses[place],
            false => self.claim_clause(renamed, orders.chain([self.old.clauses[place]])),
        };
        self.new.clauses.push(step);
    }
}

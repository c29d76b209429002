//! Bounded variable elimination with subsumption, after Eén and Biere.
//!
//! A variable goes if its clauses' resolvents are no more than those clauses. What is left says exactly
//! what the original said of the other variables, so whatever was learned about those still holds.
//!
//! The paper is "Effective preprocessing in SAT through variable and clause elimination" (2005).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use phaselab_logic::Literal;

use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;
use crate::proof::{NONE, SharedLog, Step};

/// A variable stays if its clauses make more pairs than this. Trying it costs a resolution for each pair, and
/// seldom succeeds with so many.
const MAX_PAIRS: u64 = 400;
/// It also stays if a resolvent would be wider than this. Wider ones remove more variables, and hardly ever
/// propagate.
const MAX_WIDTH: usize = 24;

struct Clause {
    /// Sorted, and empty once the clause is removed.
    literals: Box<[Literal]>,
    /// A bit for each variable, modulo 64.
    signature: u64,
    step: Step,
}

pub(super) struct Elimination {
    clauses: Vec<Clause>,
    /// For each literal, the clauses that have it, among some that are removed.
    holders: Vec<Vec<u32>>,
    counts: Vec<u32>,
    /// The clauses that have yet to subsume and strengthen others.
    fresh: Vec<u32>,
    /// The variables whose clauses have changed since they were last tried, by the cost of trying.
    candidates: BinaryHeap<Reverse<(u64, u32)>>,
    is_candidate: Vec<bool>,
    is_gone: Vec<bool>,
    /// The clauses of the variables that are gone, in that order, each with that variable first.
    set_aside: Lists<Literal>,
    is_refuted: bool,
    log: Option<SharedLog>,
}

impl Elimination {
    pub(super) fn new(variables: u32, log: Option<&SharedLog>) -> Self {
        let variables = variables as usize;
        Self {
            clauses: Vec::new(),
            holders: vec![Vec::new(); 2 * variables],
            counts: vec![0; 2 * variables],
            fresh: Vec::new(),
            candidates: BinaryHeap::new(),
            is_candidate: vec![false; variables],
            is_gone: vec![false; variables],
            set_aside: Lists::default(),
            is_refuted: false,
            log: log.cloned(),
        }
    }

    /// Adds a sorted set of literals, in which no variable occurs twice.
    pub(super) fn add(&mut self, literals: Box<[Literal]>, step: Step) {
        let number = self.clauses.len() as u32;
        self.is_refuted |= literals.is_empty();
        for &literal in &literals {
            self.holders[literal.index()].push(number);
            self.counts[literal.index()] += 1;
            self.touch(literal.variable());
        }
        let signature =
            literals.iter().fold(0, |bits, literal| bits | 1 << (literal.variable() % 64));
        self.clauses.push(Clause { literals, signature, step });
        self.fresh.push(number);
    }

    fn add_resolvent(&mut self, literals: Box<[Literal]>, parents: [u32; 2]) {
        let parents = parents.map(|parent| self.clauses[parent as usize].step);
        let log = self.log.as_ref();
        let step =
            log.map_or(NONE, |log| log.lock().push_clause(literals.iter().copied(), parents));
        self.add(literals, step);
    }

    fn remove(&mut self, clause: u32) -> Box<[Literal]> {
        let literals = std::mem::take(&mut self.clauses[clause as usize].literals);
        for &literal in &literals {
            self.counts[literal.index()] -= 1;
            self.touch(literal.variable());
        }
        literals
    }

    fn touch(&mut self, variable: u32) {
        if !std::mem::replace(&mut self.is_candidate[variable as usize], true) {
            self.candidates.push(Reverse((self.pairs(variable), variable)));
        }
    }

    fn sides(&self, variable: u32) -> [u64; 2] {
        [0, 1].map(|sign| self.counts[2 * variable as usize + sign].into())
    }

    fn pairs(&self, variable: u32) -> u64 {
        self.sides(variable).iter().product()
    }

    fn live_holders(&mut self, literal: Literal) -> Vec<u32> {
        let holders = &mut self.holders[literal.index()];
        holders.retain(|&clause| !self.clauses[clause as usize].literals.is_empty());
        holders.clone()
    }

    /// Simplifies until nothing more can be done, or the budget's work reaches `until`.
    pub(super) fn run(&mut self, until: u64, budget: &Budget) -> Result<(), Exhausted> {
        while !self.is_refuted && budget.work() < until {
            if let Some(clause) = self.fresh.pop() {
                budget.spend(self.subsume_with(clause))?;
            } else if let Some(Reverse((noted, variable))) = self.candidates.pop() {
                self.is_candidate[variable as usize] = false;
                match self.pairs(variable) {
                    pairs if pairs > noted => self.touch(variable),
                    pairs if pairs <= MAX_PAIRS => budget.spend(self.eliminate(variable))?,
                    _ => {}
                }
            } else {
                break;
            }
        }
        Ok(())
    }

    /// Removes the clauses that this one subsumes, and shortens those that it does but for one sign.
    /// Returns the work.
    fn subsume_with(&mut self, clause: u32) -> usize {
        let rarity = |literal: &&Literal| self.sides(literal.variable()).iter().sum::<u64>();
        let Some(&rarest) = self.clauses[clause as usize].literals.iter().min_by_key(rarity) else {
            return 0;
        };
        let others = [self.live_holders(rarest), self.live_holders(!rarest)].concat();
        let mut work = 16 + 4 * others.len();
        for other in others.into_iter().filter(|&other| other != clause) {
            let [small, large] = [clause, other].map(|number| &self.clauses[number as usize]);
            if small.signature & !large.signature != 0 {
                continue;
            }
            work += large.literals.len();
            if let Some(opposed) = within(&small.literals, &large.literals) {
                let literals = self.remove(other);
                if opposed.is_some() {
                    let rest = literals.iter().copied().filter(|&l| Some(l) != opposed);
                    self.add_resolvent(rest.collect(), [clause, other]);
                }
            }
        }
        work
    }

    /// Replaces a variable's clauses by their resolvents, if those are few enough. Returns the work.
    fn eliminate(&mut self, variable: u32) -> usize {
        let pivot = Literal::positive(variable);
        let sides = [self.live_holders(pivot), self.live_holders(!pivot)];
        let (mut resolvents, mut work) = (Vec::new(), 16);
        let allowed = sides[0].len() + sides[1].len();
        for pair in sides[0].iter().flat_map(|&a| sides[1].iter().map(move |&b| [a, b])) {
            let [a, b] = pair.map(|number| &*self.clauses[number as usize].literals);
            work += 8 + 2 * (a.len() + b.len());
            match resolve(a, b, variable) {
                Some(resolvent) if resolvents.iter().any(|(known, _)| *known == resolvent) => {}
                Some(resolvent) if resolvent.len() > MAX_WIDTH || resolvents.len() == allowed => {
                    return work;
                }
                resolvent => resolvents.extend(resolvent.map(|resolvent| (resolvent, pair))),
            }
        }
        self.is_gone[variable as usize] = true;
        // It stays marked as a candidate, and so is never queued again.
        self.is_candidate[variable as usize] = true;
        resolvents.into_iter().for_each(|(resolvent, pair)| self.add_resolvent(resolvent, pair));
        for clause in sides.concat() {
            let mut literals = self.remove(clause);
            literals.sort_by_key(|literal| literal.variable() != variable);
            self.set_aside.push(&literals);
        }
        work + 40 * allowed
    }

    /// The clauses that are left and their steps, unless they include the empty one.
    pub(super) fn clauses(&self) -> Option<impl Iterator<Item = (&[Literal], Step)>> {
        let all = self.clauses.iter().map(|clause| (&*clause.literals, clause.step));
        (!self.is_refuted).then(|| all.filter(|clause| !clause.0.is_empty()))
    }

    pub(super) fn is_gone(&self, variable: u32) -> bool {
        self.is_gone[variable as usize]
    }

    /// Turns a model of what is left into a model of the original.
    pub(super) fn complete(&self, values: &mut [bool]) {
        for clause in (0..self.set_aside.keys()).rev().map(|place| &self.set_aside[place]) {
            if clause.iter().all(|l| values[l.variable() as usize] == l.is_negative()) {
                values[clause[0].variable() as usize] ^= true;
            }
        }
    }
}

/// `Some` if each literal of `small` is in `large`, but for one at most whose negation is. It holds that
/// negation.
fn within(small: &[Literal], large: &[Literal]) -> Option<Option<Literal>> {
    let (mut rest, mut opposed) = (large.iter(), None);
    for &literal in small {
        let &found = rest.find(|other| other.variable() >= literal.variable())?;
        if found != literal && (found != !literal || opposed.replace(found).is_some()) {
            return None;
        }
    }
    Some(opposed)
}

/// The resolvent on a variable, unless it is a tautology.
fn resolve(a: &[Literal], b: &[Literal], variable: u32) -> Option<Box<[Literal]>> {
    let mut literals = [a, b].concat();
    literals.retain(|literal| literal.variable() != variable);
    literals.sort_unstable();
    literals.dedup();
    literals.windows(2).all(|pair| pair[1] != !pair[0]).then(|| literals.into())
}

#[cfg(test)]
mod tests {
    use phaselab_logic::Valuation;

    use super::*;
    use crate::boolean::as_sets;
    use crate::testing::{count_models, random_cnf};

    #[test]
    fn what_is_left_has_the_same_models_on_its_variables() {
        let (budget, mut gone) = (crate::testing::hasty_budget(), 0);
        for seed in 0..400 {
            let cnf = random_cnf(seed, 9, [2..=3, 1..=4, 3..=5][seed as usize % 3].clone(), 45);
            let mut elimination = Elimination::new(9, None);
            as_sets(&cnf, &budget)
                .unwrap()
                .iter()
                .for_each(|set| elimination.add(set.into(), NONE));
            // It is sound to stop anywhere.
            elimination.run(budget.work() + (100 << (seed % 10)), &budget).unwrap();
            gone += (0..9).filter(|&variable| elimination.is_gone(variable)).count();
            let mut models = 0;
            for bits in 0..1 << 9 {
                let mut values: Vec<bool> = (0..9).map(|x| bits >> x & 1 == 1).collect();
                let holds = |l: &Literal| values[l.variable() as usize] != l.is_negative();
                let is_model = elimination
                    .clauses()
                    .is_some_and(|mut left| left.all(|c| c.0.iter().any(holds)));
                if is_model {
                    elimination.complete(&mut values);
                    models += 1;
                }
                assert_eq!(cnf.is_satisfied_by(&Valuation::from_bools(values)), is_model, "{seed}");
            }
            assert!(models >= count_models(&cnf));
        }
        assert!(gone > 500, "{gone}");
    }
}

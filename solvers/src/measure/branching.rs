//! The fewest Boolean clauses to break, by branch and bound, after Li, Manyà and Planes's MaxSatz.
//!
//! Random clauses have only huge cores at the root, but small ones once a few variables are set. So each node
//! finds disjoint cores by unit propagation and failed literals, and each of those will cost a clause. If they
//! use up all that may be broken, every other clause must hold, and what those imply is kept.

use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;

/// Every node reads the whole formula, so this is for small ones.
pub(super) const MAX_VARIABLES: u32 = 1000;

/// Failed literals are sought when no more than so many cores are lacking, in one of so many variables.
const PROBING_SLACK: u64 = 2;
const PROBED: usize = 3;

const DECIDED: u32 = u32::MAX;
/// What a true literal adds to its clause's state, and so does being in a core.
const SETTLED: u32 = 1 << 20;

pub(super) struct Tree {
    clauses: Vec<Box<[Literal]>>,
    uses: Vec<Vec<u32>>,
    /// For each clause, its literals that are not false. It is open while this is below [`SETTLED`].
    states: Vec<u32>,
    is_true: Vec<bool>,
    trail: Vec<Literal>,
    reasons: Vec<u32>,
    /// The clauses of this node's cores.
    cores: Vec<u32>,
    queue: Vec<u32>,
    /// Each literal's weight in the open clauses.
    weights: Vec<u32>,
    work: usize,
}

impl Tree {
    pub(super) fn new(cnf: &Cnf) -> Self {
        let literals = 2 * cnf.variables() as usize;
        let (mut clauses, mut uses) = (Vec::<Box<[Literal]>>::new(), vec![Vec::new(); literals]);
        for mut clause in cnf.clauses().map(Vec::from) {
            clause.sort_unstable();
            clause.dedup();
            clause.iter().for_each(|literal| uses[literal.index()].push(clauses.len() as u32));
            clauses.push(clause.into());
        }
        Self {
            states: clauses.iter().map(|clause| clause.len() as u32).collect(),
            clauses,
            uses,
            is_true: vec![false; literals],
            trail: Vec::new(),
            reasons: vec![DECIDED; literals / 2],
            cores: Vec::new(),
            queue: Vec::new(),
            weights: vec![0; literals],
            work: 0,
        }
    }

    /// After a search that succeeded, each variable's value.
    pub(super) fn model(&self) -> Vec<u32> {
        (0..self.reasons.len() as u32)
            .map(|x| self.is_true[Literal::positive(x).index()].into())
            .collect()
    }

    fn is_free(&self, literal: Literal) -> bool {
        !self.is_true[literal.index()] && !self.is_true[(!literal).index()]
    }

    /// Queues the open clauses that are left with one literal, and returns one that is left with none.
    fn assign(&mut self, literal: Literal, reason: u32) -> Option<u32> {
        self.is_true[literal.index()] = true;
        self.reasons[literal.variable() as usize] = reason;
        self.trail.push(literal);
        self.uses[literal.index()]
            .iter()
            .for_each(|&clause| self.states[clause as usize] += SETTLED);
        let (losers, mut conflict) = (&self.uses[(!literal).index()], None);
        self.work += 2 + losers.len();
        for &clause in losers {
            self.states[clause as usize] -= 1;
            match self.states[clause as usize] {
                0 => conflict = Some(clause),
                1 => self.queue.push(clause),
                _ => {}
            }
        }
        conflict
    }

    fn undo(&mut self, length: usize) {
        for literal in self.trail.drain(length..) {
            self.is_true[literal.index()] = false;
            self.uses[literal.index()]
                .iter()
                .for_each(|&clause| self.states[clause as usize] -= SETTLED);
            self.uses[(!literal).index()]
                .iter()
                .for_each(|&clause| self.states[clause as usize] += 1);
        }
        self.queue.clear();
    }

    /// Follows the queue to its end, or to a clause with no literal left.
    fn propagate(&mut self) -> Option<u32> {
        let (mut next, mut conflict) = (0, None);
        while let Some(&clause) = self.queue.get(next).filter(|_| conflict.is_none()) {
            next += 1;
            if self.states[clause as usize] == 1 {
                let last =
                    self.clauses[clause as usize].iter().find(|&&literal| self.is_free(literal));
                conflict = last.copied().and_then(|literal| self.assign(literal, clause));
            }
        }
        self.queue.clear();
        conflict
    }

    /// Adds a conflict's clause to `core`, with those that led to it since the trail had this length.
    fn explain(&self, conflict: u32, length: usize, core: &mut Vec<u32>) {
        let mut is_needed = [false; MAX_VARIABLES as usize];
        let mut add = |clause: u32, is_needed: &mut [bool]| {
            core.push(clause);
            self.clauses[clause as usize]
                .iter()
                .for_each(|literal| is_needed[literal.variable() as usize] = true);
        };
        add(conflict, &mut is_needed);
        for variable in self.trail[length..].iter().rev().map(|literal| literal.variable() as usize)
        {
            if is_needed[variable] && self.reasons[variable] != DECIDED {
                add(self.reasons[variable], &mut is_needed);
            }
        }
    }

    /// Whether the open clauses refute a literal. If so, those that it takes since `start` join `core`.
    fn fails(&mut self, literal: Literal, start: usize, core: &mut Vec<u32>) -> bool {
        let length = self.trail.len();
        let conflict = self.assign(literal, DECIDED).or_else(|| self.propagate());
        conflict.into_iter().for_each(|conflict| self.explain(conflict, start, core));
        self.undo(length);
        conflict.is_some()
    }

    /// Weighs the literals by their open clauses, the shortest most. Returns those with none left and with one.
    fn survey(&mut self) -> [Vec<u32>; 2] {
        let mut short = [Vec::new(), Vec::new()];
        self.weights.fill(0);
        self.work += self.clauses.len();
        for (clause, &state) in (0..).zip(&self.states).filter(|(_, state)| **state < SETTLED) {
            short.get_mut(state as usize).into_iter().for_each(|list| list.push(clause));
            let weight = [0, 2, 5].get(state as usize).unwrap_or(&1);
            self.clauses[clause as usize]
                .iter()
                .for_each(|literal| self.weights[literal.index()] += weight);
        }
        short
    }

    /// Each variable that is free and in open clauses, as its lighter literal, the most promising first.
    fn candidates(&self) -> Vec<Literal> {
        let weight = |literal: Literal| u64::from(self.weights[literal.index()]);
        let all =
            (0..self.reasons.len() as u32).map(Literal::positive).filter(|&x| self.is_free(x));
        let rank = |x: Literal| {
            let score = 64 * weight(x) * weight(!x) + weight(x) + weight(!x);
            (score > 0).then_some((u64::MAX - score, if weight(x) < weight(!x) { x } else { !x }))
        };
        let mut ranked = Vec::from_iter(all.filter_map(rank));
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, literal)| literal).collect()
    }

    /// Whether there are no more than `slack` disjoint cores, as far as it can tell. If there are just so many,
    /// the trail is left with what the other clauses imply.
    fn is_within(&mut self, mut slack: u64, units: &[u32], candidates: &[Literal]) -> bool {
        let (start, mut core) = (self.trail.len(), Vec::new());
        let mut probes = candidates[..candidates.len() / PROBED].iter();
        loop {
            let conflict = units.iter().find_map(|&unit| {
                self.queue.push(unit);
                self.propagate()
            });
            core.clear();
            conflict.into_iter().for_each(|conflict| self.explain(conflict, start, &mut core));
            while core.is_empty() && slack <= PROBING_SLACK {
                let Some(&literal) = probes.next() else { break };
                if !self.is_free(literal) || !self.fails(literal, start, &mut core) {
                    continue;
                } else if slack == 0 {
                    core.clear();
                    if self.assign(!literal, DECIDED).or_else(|| self.propagate()).is_some() {
                        return false;
                    }
                } else if !self.fails(!literal, start, &mut core) {
                    core.clear();
                }
            }
            if slack == 0 {
                return core.is_empty();
            }
            self.undo(start);
            if core.is_empty() {
                return true;
            }
            core.iter().for_each(|&clause| self.states[clause as usize] += SETTLED);
            self.cores.extend(&core);
            slack -= 1;
        }
    }

    /// Whether the trail can be completed so that at most `most` clauses break. If so, it is. `spend` is told of
    /// the work as it is done, and can stop the search.
    pub(super) fn search<E>(
        &mut self,
        most: u64,
        spend: &mut impl FnMut(usize) -> Result<(), E>,
    ) -> Result<bool, E> {
        spend(std::mem::take(&mut self.work))?;
        let (start, [broken, units]) = (self.trail.len(), self.survey());
        let Some(slack) = most.checked_sub(broken.len() as u64) else { return Ok(false) };
        let mut candidates = self.candidates();
        if candidates.is_empty() {
            return Ok(true);
        }
        self.queue.clear();
        let is_possible = self.is_within(slack, &units, &candidates);
        self.cores.drain(..).for_each(|clause| self.states[clause as usize] -= SETTLED);
        if is_possible && self.trail.len() > start {
            self.survey();
            candidates = self.candidates();
        }
        let length = self.trail.len();
        match candidates.first().filter(|_| is_possible) {
            None if is_possible && self.search(most, spend)? => return Ok(true),
            None => {}
            Some(&lighter) => {
                for literal in [!lighter, lighter] {
                    self.assign(literal, DECIDED);
                    if self.search(most, spend)? {
                        return Ok(true);
                    }
                    self.undo(length);
                }
            }
        }
        self.undo(start);
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use phaselab_logic::{Problem, Valuation};

    use super::*;
    use crate::testing::{generated, random_cnf, valuations};

    #[test]
    fn it_finds_the_least_cost_that_exhaustion_does() {
        for seed in 0..400 {
            let problem = match seed % 2 {
                0 => Problem::Boolean(random_cnf(seed, 8, 1..=4, 70)),
                _ => generated(&format!("ksat variables=10 ratio={}", 3 + seed % 17), seed as u32),
            };
            let Problem::Boolean(cnf) = &problem else { unreachable!() };
            let cost = |valuation: Valuation| problem.broken_by(&valuation).unwrap().len() as u64;
            let (least, mut tree) =
                (valuations(cnf.variables(), 1).map(cost).min().unwrap(), Tree::new(cnf));
            let found = (0..).find(|&most| tree.search(most, &mut |_| Ok::<_, ()>(())).unwrap());
            assert_eq!(
                (found, cost(Valuation::on_grid(1, tree.model()))),
                (Some(least), least),
                "{seed}"
            );
        }
    }
}

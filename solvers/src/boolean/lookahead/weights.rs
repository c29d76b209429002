//! Recursive weights, after Mijnders, de Wilde and Heule: a literal weighs as much as its truth would
//! force, by the weights of the literals that it brings nearer to being forced.

use super::assignment::{Lit, Table};
use super::residue::Residue;

/// How many times as much a clause counts for each literal that it has less.
pub(super) const GAMMA: f32 = 4.0;
/// Longer clauses count for nothing.
const LONGEST: usize = 16;
/// How often the weights are computed from the last ones. More looks further ahead, at a pass over the clauses
/// each.
const ROUNDS: usize = 3;
/// No weight is 0 or huge, so that products of them stay numbers.
const LEAST: f32 = 0.1;
const MOST: f32 = 20.0;

pub(super) struct Weights<const SLOTS: usize> {
    /// Their mean over the open literals is 1.
    pub(super) of: Table<f32, SLOTS>,
    next: Table<f32, SLOTS>,
}

impl<const SLOTS: usize> Weights<SLOTS> {
    pub(super) fn new() -> Self {
        Self { of: Table::new(1.0), next: Table::new(0.0) }
    }

    /// Returns the work done.
    pub(super) fn estimate(
        &mut self,
        residue: &Residue<SLOTS>,
        open: &[Lit],
        literals: usize,
    ) -> usize {
        self.of.first_mut(literals).fill(1.0);
        for _ in 0..ROUNDS {
            let (old, new) = (&self.of, &mut self.next);
            new.first_mut(literals).fill(LEAST);
            for &[a, b] in &residue.pairs {
                new[!a] += GAMMA * old[b];
                new[!b] += GAMMA * old[a];
            }
            for &[a, b, c] in &residue.triples {
                let (x, y, z) = (old[a], old[b], old[c]);
                new[!a] += y * z;
                new[!b] += x * z;
                new[!c] += x * y;
            }
            for clause in residue.long().filter(|clause| clause.len() <= LONGEST) {
                let all = clause
                    .iter()
                    .fold(GAMMA * GAMMA * GAMMA, |all, &member| all * old[member] / GAMMA);
                clause.iter().for_each(|&member| new[!member] += all / old[member]);
            }
            let scale =
                2.0 * open.len() as f32 / open.iter().map(|&x| new[x] + new[!x]).sum::<f32>();
            for (weight, new) in
                self.of.first_mut(literals).iter_mut().zip(self.next.first_mut(literals))
            {
                *weight = (*new * scale).clamp(LEAST / MOST, MOST);
            }
        }
        ROUNDS * (residue.size() + literals)
    }
}

//! The inverse of the guide's basis, as a product of sparse steps in floating point.
//!
//! There are as many non-basic variables as unknowns, and each is in a *slot*. The inverse itself is dense, but its
//! [factors](super::factorise) are hardly larger than the sums. Each pivot adds one more factor, until it is cheaper
//! to start again.

use super::factorise::{Factoriser, Factors};
use crate::lists::Lists;

/// Variables, unknowns or slots, each with a coefficient.
pub(super) type Term = (u32, f64);

pub(super) struct Basis {
    /// The variable in each slot.
    pub(super) held: Vec<u32>,
    factors: Factors,
    factoriser: Factoriser,
    /// For each pivot since then: its slot with the reciprocal of that entry, and the rest of its row.
    pivots: Vec<Term>,
    rows: Lists<Term>,
    /// The entries of those rows, and the sum of that number over the pivots so far.
    entries: usize,
    overhead: usize,
}

impl Basis {
    /// The basis in which every sum is basic.
    pub(super) fn new(unknowns: usize) -> Self {
        Self {
            held: (0..unknowns as u32).collect(),
            factors: Factors::identity(unknowns),
            factoriser: Factoriser::default(),
            pivots: Vec::new(),
            rows: Lists::default(),
            entries: 0,
            overhead: 0,
        }
    }

    /// The multiplications in one use of it.
    pub(super) fn size(&self) -> usize {
        self.factors.lower.len() + self.factors.upper.len() + self.held.len() + self.entries
    }

    /// Turns the coefficients of the unknowns in some sum into those of the slots.
    pub(super) fn express(&self, row: &mut [f64]) {
        for step in self.factors.lower.iter().chain(self.factors.upper.iter().rev()) {
            row[step.target as usize] -= step.factor * row[step.source as usize];
        }
        row.iter_mut().zip(&self.factors.scales).for_each(|(entry, scale)| *entry *= scale);
        for (&(slot, scale), rest) in self.pivots.iter().zip(self.rows.iter()) {
            let entry = row[slot as usize] * scale;
            row[slot as usize] = entry;
            if entry != 0.0 {
                rest.iter().for_each(|&(other, factor)| row[other as usize] -= factor * entry);
            }
        }
    }

    /// Turns values of the slots into those of the unknowns. Two sets of them cost no more than one.
    pub(super) fn evaluate(&self, values: &mut [[f64; 2]]) {
        let less =
            |[a, b]: [f64; 2], factor: f64, [c, d]: [f64; 2]| [a - factor * c, b - factor * d];
        for (place, &(slot, scale)) in self.pivots.iter().enumerate().rev() {
            // Each addition would otherwise wait for the last.
            let mut totals = [values[slot as usize], [0.0; 2], [0.0; 2], [0.0; 2]];
            let (fours, rest) = self.rows[place].as_chunks::<4>();
            let mut add = |terms: &[Term]| {
                for (total, &(other, factor)) in totals.iter_mut().zip(terms) {
                    *total = less(*total, factor, values[other as usize]);
                }
            };
            fours.iter().for_each(|four| add(four));
            add(rest);
            let [a, b, c, d] = totals;
            values[slot as usize] = [0, 1].map(|i| (a[i] + b[i] + c[i] + d[i]) * scale);
        }
        for (value, scale) in values.iter_mut().zip(&self.factors.scales) {
            *value = value.map(|value| value * scale);
        }
        for step in self.factors.upper.iter().chain(self.factors.lower.iter().rev()) {
            let (source, target) = (step.source as usize, step.target as usize);
            values[source] = less(values[source], step.factor, values[target]);
        }
    }

    /// Puts a variable in a slot. `row` is the rest of what it is in terms of the slots.
    pub(super) fn replace(&mut self, (slot, entry): Term, variable: u32, row: &[Term]) {
        self.held[slot as usize] = variable;
        self.pivots.push((slot, 1.0 / entry));
        self.rows.push(row);
        self.entries += row.len();
        self.overhead += self.entries;
    }

    /// Whether the pivots' rows have cost as much as new factors would, which is `cost` uses of them.
    pub(super) fn is_stale(&self, cost: usize) -> bool {
        self.overhead > cost * (self.size() - self.entries)
    }

    /// Finds new factors, which moves the variables to other slots. If rounding has let the held sums
    /// depend on each other, some give way to unknowns.
    pub(super) fn refactorise(&mut self, sums: &Lists<Term>) {
        self.factoriser.factorise(&mut self.held, sums, &mut self.factors);
        (self.rows, self.entries, self.overhead) = (Lists::default(), 0, 0);
        self.pivots.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNKNOWNS: usize = 60;

    fn coefficients(sums: &Lists<Term>, variable: u32) -> Vec<f64> {
        let mut dense = vec![0.0; UNKNOWNS];
        match (variable as usize).checked_sub(UNKNOWNS) {
            None => dense[variable as usize] = 1.0,
            Some(sum) => sums[sum].iter().for_each(|&(x, k)| dense[x as usize] = k),
        }
        dense
    }

    fn assert_inverts(basis: &Basis, sums: &Lists<Term>) {
        let mut values: Vec<_> = (0..UNKNOWNS).map(|slot| [slot as f64, 1.0]).collect();
        basis.evaluate(&mut values);
        for (slot, &variable) in basis.held.iter().enumerate() {
            let mut row = coefficients(sums, variable);
            for (lane, expected) in [slot as f64, 1.0].into_iter().enumerate() {
                let value: f64 = row.iter().zip(&values).map(|(k, pair)| k * pair[lane]).sum();
                assert!((value - expected).abs() < 1e-6, "{value} {expected}");
            }
            basis.express(&mut row);
            row[slot] -= 1.0;
            assert!(row.iter().all(|entry| entry.abs() < 1e-6));
        }
    }

    #[test]
    fn it_stays_the_inverse_through_pivots_and_new_factors() {
        let (mut random, mut sums) = (fastrand::Rng::with_seed(1), Lists::default());
        for sum in 0..3 * UNKNOWNS {
            let unknowns = random.choose_multiple(0..UNKNOWNS as u32, 2 + sum % 4).into_iter();
            sums.push(&Vec::from_iter(unknowns.map(|x| (x, [-1.0, 1.0, 2.0][random.usize(..3)]))));
        }
        let mut basis = Basis::new(UNKNOWNS);
        for pivots in 1..500 {
            let variable = random.u32(..4 * UNKNOWNS as u32);
            let mut dense = coefficients(&sums, variable);
            basis.express(&mut dense);
            let mut row: Vec<Term> = (0..).zip(dense).collect();
            row.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
            basis.replace(row[0], variable, &row[1..]);
            if pivots % 7 == 0 {
                let mut before = basis.held.clone();
                basis.refactorise(&sums);
                before.retain(|variable| !basis.held.contains(variable));
                assert!(before.is_empty());
            }
            assert_inverts(&basis, &sums);
        }
    }

    #[test]
    fn a_sum_that_depends_on_the_others_gives_way_to_an_unknown() {
        let (mut sums, mut basis) = (Lists::default(), Basis::new(UNKNOWNS));
        for (slot, [x, y]) in [[0, 1], [1, 2], [2, 0]].into_iter().enumerate() {
            sums.push(&[(x, 1.0), (y, -1.0)]);
            basis.held[slot] = (UNKNOWNS + slot) as u32;
        }
        basis.refactorise(&sums);
        assert_eq!(basis.held.iter().filter(|&&held| held as usize >= UNKNOWNS).count(), 2);
        assert_inverts(&basis, &sums);
    }
}

//! Where to split, when the unknowns must be integers and the simplex's point is not.
//!
//! To split on one unknown at a time would creep along 2x + 2y = 1001 for a thousand steps. So, after
//! Dillig, Dillig and Aiken's *Cuts from Proofs*, the unknowns are changed for others with the same integer
//! points, in which each tight constraint fixes just one more. The first of those that is fractional is
//! split: here x + y. Where one side of the split fails at once, the other is a cut.

use rustc_hash::FxHashMap;

use super::{Rational, Simplex};
use crate::budget::{Budget, Exhausted};
use crate::random::Random;

/// The most unknowns that are changed at once.
const MAX_UNKNOWNS: usize = 256;
/// The most that a new sum's coefficients add up to, so that no value of it leaves 64 bits.
const MAX_WEIGHT: i64 = 1 << 32;

/// The order in which tight constraints are taken, after the equations.
#[derive(Clone, Copy)]
pub(crate) enum Splitting {
    /// Sums, oldest first, and then the unknowns' own bounds.
    InOrder,
    /// Any, since a constraint that is only tight by chance can hide the ones that matter.
    Shuffled,
    /// None: the unknown itself is split, which is bound to end.
    Plain,
}

impl<R: Copy> Simplex<R> {
    /// After a successful check in which `unknown` is no integer: a sum that is none either, and its
    /// integer part.
    pub(crate) fn split(
        &self,
        unknown: u32,
        how: Splitting,
        random: &mut Random,
        budget: &Budget,
    ) -> Result<(Vec<(u32, i64)>, i64), Exhausted> {
        let mut found = None;
        if !matches!(how, Splitting::Plain) {
            let (unknowns, mut tight) = self.tight_near(unknown);
            tight.sort_by_cached_key(|&variable| {
                let entry = &self.variables[variable as usize];
                match (&entry.limits, how) {
                    ([Some(low), Some(high)], _) if low.0 == high.0 => 0,
                    (_, Splitting::Shuffled) => 1 + random.below(1 << 20),
                    _ => 1 + usize::from(entry.definition.is_none()),
                }
            });
            budget.spend(unknowns.len() * (unknowns.len() + tight.len()) * 8)?;
            found = self.first_fractional(&unknowns, &tight);
        }
        let terms = found.unwrap_or_else(|| vec![(unknown, 1)]);
        let floor = self.value_of(&terms).to_big().floor().to_integer();
        Ok((terms, floor.try_into().unwrap_or_default()))
    }

    fn value_of(&self, terms: &[(u32, i64)]) -> Rational {
        let term = |&(unknown, k): &(u32, i64)| &self.value(unknown).real * &k.into();
        terms.iter().map(term).fold(Rational::ZERO, |sum, term| &sum + &term)
    }

    /// The unknowns that tight sums join to this one, and the variables on them that are at a bound.
    fn tight_near(&self, start: u32) -> (Vec<u32>, Vec<u32>) {
        let is_tight = |variable: u32| {
            let value = self.value(variable);
            self.variables[variable as usize].limits.iter().flatten().any(|limit| limit.0 == value)
        };
        let (mut unknowns, mut tight, mut next) = (vec![start], Vec::new(), 0);
        while let Some(&unknown) = unknowns.get(next) {
            next += 1;
            tight.extend(is_tight(unknown).then_some(unknown));
            for &sum in &self.variables[unknown as usize].sums {
                let terms = self.variables[sum as usize].definition.iter().flatten();
                if tight.len() < 4 * MAX_UNKNOWNS && is_tight(sum) && !tight.contains(&sum) {
                    let new: Vec<u32> = terms
                        .map(|term| term.0)
                        .filter(|other| !unknowns.contains(other))
                        .collect();
                    if unknowns.len() + new.len() <= MAX_UNKNOWNS {
                        unknowns.extend(new);
                        tight.push(sum);
                    }
                }
            }
        }
        tight.sort_unstable();
        (unknowns, tight)
    }

    /// Euclid's algorithm on the columns. It gives up if a coefficient grows too large.
    fn first_fractional(&self, unknowns: &[u32], tight: &[u32]) -> Option<Vec<(u32, i64)>> {
        let places: FxHashMap<u32, usize> = unknowns.iter().copied().zip(0..).collect();
        // For each new unknown: its coefficient in each constraint, and what it is in the old unknowns.
        let mut columns =
            vec![(vec![0i64; tight.len()], vec![0i64; unknowns.len()]); unknowns.len()];
        (0..unknowns.len()).for_each(|place| columns[place].1[place] = 1);
        for (row, &variable) in tight.iter().enumerate() {
            let itself = vec![(variable, Rational::ONE)];
            for (unknown, k) in
                self.variables[variable as usize].definition.as_ref().unwrap_or(&itself)
            {
                columns[places[unknown]].0[row] = k.to_integer()?;
            }
        }
        let if_fractional = |form: &[i64]| {
            let mut terms: Vec<(u32, i64)> = unknowns.iter().copied().zip(form.to_vec()).collect();
            terms.retain(|term| term.1 != 0);
            self.value_of(&terms).to_integer().is_none().then_some(terms)
        };
        for row in 0..tight.len() {
            loop {
                let nonzero = (0..columns.len()).filter(|&column| columns[column].0[row] != 0);
                let Some(least) = nonzero.min_by_key(|&column| columns[column].0[row].abs()) else {
                    break;
                };
                let mut pivot = columns.swap_remove(least);
                for (entries, form) in columns.iter_mut().filter(|column| column.0[row] != 0) {
                    let quotient = entries[row] / pivot.0[row];
                    add_multiple(entries, -quotient, &pivot.0)?;
                    add_multiple(&mut pivot.1, quotient, form)?;
                }
                if columns.iter().any(|column| column.0[row] != 0) {
                    columns.push(pivot);
                } else if let Some(terms) = if_fractional(&pivot.1) {
                    return Some(terms);
                }
            }
        }
        columns.iter().find_map(|column| if_fractional(&column.1))
    }
}

fn add_multiple(row: &mut [i64], factor: i64, other: &[i64]) -> Option<()> {
    let mut weight = 0i64;
    for (entry, addend) in row.iter_mut().zip(other) {
        *entry = entry.checked_add(factor.checked_mul(*addend)?)?;
        weight = weight.checked_add(entry.checked_abs()?)?;
    }
    (weight <= MAX_WEIGHT).then_some(())
}

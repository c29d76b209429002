//! A system of parities after elimination, and what can be read from it.
//!
//! The [sparse pivots](super::triangle) make each variable a sum of parameters. In those terms the left-over rows are a
//! [dense matrix](super::dense). Its columns are the parameters and then the right-hand side, so a pivot in that last
//! column says 0 = 1.
//!
//! Invariant: the system's solutions are those of the matrix, each extended by the sparse pivots in their order.

use super::dense::{Matrix, add_words, has_bit, ones, toggle_bit};
use super::system::System;
use super::triangle::{Pivot, Triangle};
use crate::budget::{Budget, Exhausted};

/// The matrix is filled so many words at a time: one line of the cache for each variable.
const STRIP: usize = 8;
/// The most bytes in the matrix, where the run has no limit on memory. With one, it may take a quarter.
const DEFAULT_BYTES: u64 = 1 << 30;
/// So many more rows than parameters cost less to trace than to drop.
const FEW_DEPENDENT: usize = 64;
/// A matrix of so many bits takes under a second. Before a larger one, other techniques should have a try.
pub(crate) const QUICK_BITS: u64 = 1 << 27;

pub(crate) struct Reduced<'a> {
    system: &'a System,
    triangle: Triangle,
    matrix: Matrix,
    pivots: Vec<usize>,
}

impl<'a> Reduced<'a> {
    /// There is none if its matrix would have more than so many bits, or would not fit the memory.
    pub(crate) fn new(
        system: &'a System,
        most_bits: u64,
        budget: &Budget,
    ) -> Result<Option<Self>, Exhausted> {
        Self::keeping(system, &|_| false, most_bits, budget)
    }

    /// The same, and it can give its [projection](Self::projection) on the variables that are kept.
    pub(crate) fn keeping(
        system: &'a System,
        is_kept: &dyn Fn(u32) -> bool,
        most_bits: u64,
        budget: &Budget,
    ) -> Result<Option<Self>, Exhausted> {
        let triangle = Triangle::new(system, is_kept, budget)?;
        let bits = triangle.left_over.len() as u64 * triangle.parameters.len() as u64;
        let fits = bits <= most_bits
            && bits / 8 <= budget.memory().map_or(DEFAULT_BYTES, |bytes| bytes / 4);
        fits.then(|| Self::build(system, triangle, false, budget)).transpose()
    }

    /// One that can give [summands](Self::summands). Each row has a further column for each row that it is a sum of.
    /// Dependent rows are dropped first, so that takes at most twice the memory.
    pub(crate) fn traced(system: &'a System, budget: &Budget) -> Result<Self, Exhausted> {
        let mut triangle = Triangle::new(system, &|_| false, budget)?;
        if triangle.left_over.len() > triangle.parameters.len() + FEW_DEPENDENT {
            let plain = Self::build(system, triangle, false, budget)?;
            triangle = plain.triangle;
            triangle.left_over.truncate(plain.pivots.len());
        }
        Self::build(system, triangle, true, budget)
    }

    fn build(
        system: &'a System,
        mut triangle: Triangle,
        is_traced: bool,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let (rows, right) = (triangle.left_over.len(), triangle.parameters.len());
        let columns = right + 1 + if is_traced { rows } else { 0 };
        let mut matrix = Matrix::zero(rows, columns);
        let mut sums = vec![[0; STRIP]; if rows > 0 { system.variables as usize } else { 0 }];
        for first in (0..=right).step_by(64 * STRIP).take_while(|_| rows > 0) {
            let unit = |column: usize| {
                let mut bits = [0; STRIP];
                if (first..first + 64 * STRIP).contains(&column) {
                    toggle_bit(&mut bits, column - first);
                }
                bits
            };
            let sides = [[0; STRIP], unit(right)];
            let total = |row: u32, sums: &[[u64; STRIP]]| {
                let mut total = sides[usize::from(system.is_odd[row as usize])];
                system.rows[row as usize]
                    .iter()
                    .for_each(|&x| add_words(&mut total, &sums[x as usize]));
                budget.spend(16).map(|()| total)
            };
            for (column, &x) in triangle.parameters.iter().enumerate() {
                sums[x as usize] = unit(column);
            }
            for &Pivot { row, variable } in &triangle.pivots[..triangle.in_core] {
                sums[variable as usize] = [0; STRIP];
                sums[variable as usize] = total(row, &sums)?;
            }
            for (place, &row) in triangle.left_over.iter().enumerate() {
                add_words(&mut matrix.row_mut(place)[first / 64..], &total(row, &sums)?);
            }
        }
        for row in (0..rows).take_while(|_| is_traced) {
            toggle_bit(matrix.row_mut(row), right + 1 + row);
        }
        let mut labels = triangle.left_over.clone();
        let pivots = matrix.eliminate(right + 1, &mut labels, budget)?;
        // A traced matrix has columns for the rows in their first order.
        if !is_traced {
            triangle.left_over = labels;
        }
        Ok(Self { system, triangle, matrix, pivots })
    }

    /// The column of the right-hand side.
    fn right(&self) -> usize {
        self.triangle.parameters.len()
    }

    /// The number of independent constraints, unless they contradict each other.
    pub(crate) fn rank(&self) -> Option<usize> {
        (!self.pivots.contains(&self.right()))
            .then_some(self.triangle.pivots.len() + self.pivots.len())
    }

    /// Makes these values a solution of a system that has one. Only pivots change, so values that meet the
    /// [projection](Self::projection) stay.
    pub(crate) fn complete(&self, values: &mut [bool]) {
        let mut bits = vec![0; self.matrix.width];
        let given = self.triangle.parameters.iter().map(|&x| values[x as usize]).chain([true]);
        given.enumerate().filter(|one| one.1).for_each(|(column, _)| toggle_bit(&mut bits, column));
        for (row, &pivot) in self.pivots.iter().enumerate().rev() {
            let terms = self.matrix.row(row).iter().zip(&bits);
            if terms.fold(0, |sum, (a, b)| sum ^ a & b).count_ones() % 2 == 1 {
                toggle_bit(&mut bits, pivot);
                values[self.triangle.parameters[pivot] as usize] ^= true;
            }
        }
        for &Pivot { row, variable } in &self.triangle.pivots {
            let terms = self.system.rows[row as usize].iter();
            values[variable as usize] ^=
                terms.fold(self.system.is_odd[row as usize], |sum, &x| sum ^ values[x as usize]);
        }
    }

    /// All that the system says of the kept variables: those that it says anything of, and independent rows on them.
    /// The last column is the right-hand side.
    pub(crate) fn projection(&self) -> (&[u32], Matrix) {
        let chosen = self.triangle.chosen;
        let rows = Vec::from_iter((0..self.pivots.len()).filter(|&row| self.pivots[row] >= chosen));
        let mut matrix = Matrix::zero(rows.len(), self.right() + 1 - chosen);
        for (place, &row) in rows.iter().enumerate() {
            ones(self.matrix.row(row))
                .for_each(|column| toggle_bit(matrix.row_mut(place), column - chosen));
        }
        (&self.triangle.parameters[chosen..], matrix)
    }

    /// Constraints whose sum is a parity of these variables. There must be some.
    pub(crate) fn summands(
        &self,
        variables: &[u32],
        is_odd: bool,
        budget: &Budget,
    ) -> Result<Vec<u32>, Exhausted> {
        budget.spend(self.system.variables as usize + self.matrix.words.len() / 8)?;
        let mut rest = Sum {
            system: self.system,
            has: vec![false; self.system.variables as usize],
            is_odd,
            rows: Vec::new(),
        };
        variables.iter().for_each(|&x| rest.has[x as usize] ^= true);
        let mut whole = rest.clone();
        rest.cancel(&self.triangle.pivots);
        let mut bits = vec![0; self.matrix.width];
        let left =
            self.triangle.parameters.iter().map(|&x| rest.has[x as usize]).chain([rest.is_odd]);
        left.enumerate().filter(|one| one.1).for_each(|(column, _)| toggle_bit(&mut bits, column));
        for (row, &pivot) in self.pivots.iter().enumerate() {
            if has_bit(&bits, pivot) {
                add_words(&mut bits, self.matrix.row(row));
            }
        }
        let traced = ones(&bits).filter_map(|column| column.checked_sub(self.right() + 1));
        traced.for_each(|place| whole.add(self.triangle.left_over[place]));
        whole.cancel(&self.triangle.pivots);
        Ok(whole.rows)
    }
}

/// A parity, and the rows that have been added to it.
#[derive(Clone)]
struct Sum<'a> {
    system: &'a System,
    has: Vec<bool>,
    is_odd: bool,
    rows: Vec<u32>,
}

impl Sum<'_> {
    fn add(&mut self, row: u32) {
        self.system.rows[row as usize].iter().for_each(|&x| self.has[x as usize] ^= true);
        self.is_odd ^= self.system.is_odd[row as usize];
        self.rows.push(row);
    }

    /// Adds the rows that leave it with none of these pivots.
    fn cancel(&mut self, pivots: &[Pivot]) {
        for pivot in pivots.iter().rev() {
            if self.has[pivot.variable as usize] {
                self.add(pivot.row);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::generated_cnf;

    /// The rank by the schoolbook's method, unless the rows contradict each other.
    fn plain_rank(system: &System) -> Option<usize> {
        let (right, mut basis) = (system.variables as usize, Vec::<(usize, Vec<u64>)>::new());
        for (variables, &is_odd) in system.rows.iter().zip(&system.is_odd) {
            let mut row = vec![0; right / 64 + 1];
            variables
                .iter()
                .map(|&x| x as usize)
                .chain(is_odd.then_some(right))
                .for_each(|bit| toggle_bit(&mut row, bit));
            for (pivot, other) in &basis {
                if has_bit(&row, *pivot) {
                    add_words(&mut row, other);
                }
            }
            let first = ones(&row).next();
            basis.extend(first.map(|pivot| (pivot, row)));
        }
        basis.iter().all(|row| row.0 < right).then_some(basis.len())
    }

    /// The widest have more parameters than one strip holds, and rows enough for tables.
    #[test]
    fn the_rank_is_the_schoolbooks_and_each_sum_is_what_was_asked() {
        let budget = Budget::new(None);
        for sample in 0..200 {
            let (variables, k) = [(12, 2), (40, 3), (300, 3), (200, 6), (2500, 7)]
                [sample as usize % if sample < 30 { 5 } else { 4 }];
            let (ratio, planted) = ([0.6, 0.95, 1.5][sample as usize % 3], sample % 7 < 4);
            let cnf = generated_cnf(
                &format!("xorsat variables={variables} k={k} ratio={ratio} planted={planted}"),
                sample,
            );
            let system = System::of_whole(&cnf, &budget).unwrap().unwrap();
            let traced = Reduced::traced(&system, &budget).unwrap();
            assert_eq!(traced.rank(), plain_rank(&system), "{sample}");

            let sum = |rows: Vec<u32>| {
                let mut sum = Sum {
                    system: &system,
                    has: vec![false; variables],
                    is_odd: false,
                    rows: Vec::new(),
                };
                rows.into_iter().for_each(|row| sum.add(row));
                (Vec::from_iter((0..variables as u32).filter(|&x| sum.has[x as usize])), sum.is_odd)
            };
            let wanted = match traced.rank() {
                Some(_) => sum((0..system.is_odd.len() as u32).step_by(3).collect()),
                None => (Vec::new(), true),
            };
            assert_eq!(
                sum(traced.summands(&wanted.0, wanted.1, &budget).unwrap()),
                wanted,
                "{sample}"
            );
        }
    }
}

//! Parities as a theory of the clause-learning core: Gauss–Jordan elimination that follows the trail.
//!
//! Each row has a *basic* variable, which is in no other row. When that gets a value, an open variable of the row takes
//! its place. Then no sum of rows has fewer open variables than its rows have, so a row with one open variable or none
//! shows all that the parities imply. Pivots keep the rows' span, so backtracking need not undo them.
//!
//! Invariant: after a check that finds nothing, each row holds, or has an open basic variable and another open one.
//!
//! The method is from Han and Jiang, "When Boolean satisfiability meets Gaussian elimination in a simplex way" (2012).

use phaselab_logic::Literal;

use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Bound, Event, Theory, Verdict};
use crate::parity::{Matrix, has_bit, ones, toggle_bit};
use crate::proof::{PARITY, Sum};

const NO_COLUMN: u32 = u32::MAX;
const UNSETTLED: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Row {
    basic: usize,
    /// Another column of the row, which was open when the row was last read.
    witness: usize,
    /// The length of the trail since which it has been known to hold.
    settled: usize,
}

pub(super) struct Gauss {
    /// Its last column is the right-hand side, which counts as a true variable. So each row's sum must be even.
    matrix: Matrix,
    rows: Vec<Row>,
    variables: Vec<u32>,
    columns: Vec<u32>,
    open: Vec<u64>,
    truth: Vec<u64>,
    /// The column of each event so far.
    followed: Vec<u32>,
    /// The row to read next, and how many from there on are still to be read.
    cursor: usize,
    unread: usize,
    implied: Vec<Bound>,
}

impl Gauss {
    /// The rows must be independent and consistent, and none may have the first column of an earlier one.
    pub(super) fn new(
        count: u32,
        (variables, matrix): (&[u32], Matrix),
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let (mut open, mut truth) = (vec![0; matrix.width], vec![0; matrix.width]);
        let mut columns = vec![NO_COLUMN; count as usize];
        for (column, &variable) in variables.iter().enumerate() {
            columns[variable as usize] = column as u32;
            toggle_bit(&mut open, column);
        }
        toggle_bit(&mut truth, variables.len());
        let unread = matrix.rows();
        let mut gauss = Self {
            rows: vec![Row { basic: 0, witness: variables.len(), settled: UNSETTLED }; unread],
            variables: variables.into(),
            matrix,
            columns,
            open,
            truth,
            followed: Vec::new(),
            cursor: 0,
            unread,
            implied: Vec::new(),
        };
        for row in (0..unread).rev() {
            let first = gauss.first_open(row, usize::MAX).unwrap_or_default();
            budget.spend(gauss.pivot(row, first))?;
        }
        Ok(gauss)
    }

    #[inline]
    fn first_open(&self, row: usize, except: usize) -> Option<usize> {
        let words = self.matrix.row(row).iter().zip(&self.open).enumerate();
        { words }.find_map(|(place, (own, open))| {
            let word = own & open & !(u64::from(place == except / 64) << (except % 64));
            (word != 0).then(|| 64 * place + word.trailing_zeros() as usize)
        })
    }

    /// Returns the work done.
    fn pivot(&mut self, row: usize, column: usize) -> usize {
        let mut work = self.rows.len();
        for other in 0..self.rows.len() {
            if other != row && has_bit(self.matrix.row(other), column) {
                self.matrix.add(other, row);
                self.rows[other].witness = self.variables.len();
                work += 2 + self.matrix.width / 4;
            }
        }
        (self.rows[row].basic, self.unread) = (column, self.rows.len());
        work / 2
    }

    /// Whether the row's true columns are odd in number.
    fn is_odd(&self, row: usize) -> bool {
        let terms = self.matrix.row(row).iter().zip(&self.truth);
        terms.fold(0, |sum, (own, truth)| sum ^ own & truth).count_ones() % 2 == 1
    }

    /// The true literals of the row's variables.
    fn values(&self, row: usize) -> impl Iterator<Item = Literal> {
        let known = ones(self.matrix.row(row)).filter(|&column| !has_bit(&self.open, column));
        known.filter_map(|column| {
            Some(Literal::new(*self.variables.get(column)?, !has_bit(&self.truth, column)))
        })
    }
}

impl Theory for Gauss {
    fn check(
        &mut self,
        events: &[Event],
        _: bool,
        conflict: &mut Vec<Bound>,
        _: u64,
        budget: &Budget,
    ) -> Result<Verdict, Exhausted> {
        self.implied.clear();
        for view in events[self.followed.len()..].iter().map(|event| event.bound.view) {
            let column = self.columns[view.variable() as usize];
            self.followed.push(column);
            if column != NO_COLUMN {
                toggle_bit(&mut self.open, column as usize);
                if !view.is_negative() {
                    toggle_bit(&mut self.truth, column as usize);
                }
                self.unread = self.rows.len();
            }
        }
        let mut work = 0;
        while self.unread > 0 {
            let row = self.cursor;
            (self.cursor, self.unread) =
                (if row + 1 == self.rows.len() { 0 } else { row + 1 }, self.unread - 1);
            let Row { basic, witness, settled } = self.rows[row];
            work += 1;
            if settled != UNSETTLED || has_bit(&self.open, basic) && has_bit(&self.open, witness) {
                continue;
            }
            work += 4 + self.matrix.width / 2;
            match (has_bit(&self.open, basic), self.first_open(row, basic)) {
                (true, Some(other)) => self.rows[row].witness = other,
                (false, Some(other)) => {
                    self.rows[row].witness = self.variables.len();
                    budget.spend(self.pivot(row, other))?;
                }
                (true, None) => {
                    let mut implied = std::mem::take(&mut self.implied);
                    let first = Literal::new(self.variables[basic], !self.is_odd(row));
                    let others = self.values(row).map(|literal| !literal);
                    implied
                        .extend([first].into_iter().chain(others).map(|view| Bound::new(view, 1)));
                    work += 2 * implied.len();
                    (self.implied, self.unread) = (implied, self.rows.len());
                    break;
                }
                (false, None) if self.is_odd(row) => {
                    conflict.extend(self.values(row).map(|view| Bound::new(view, 1)));
                    return budget
                        .spend(work + 2 * conflict.len())
                        .map(|()| Verdict::Unsatisfiable);
                }
                (false, None) => self.rows[row].settled = events.len(),
            }
        }
        budget.spend(work).map(|()| Verdict::Satisfiable)
    }

    fn implied(&self) -> Option<&[Bound]> {
        Some(&self.implied[..]).filter(|clause| !clause.is_empty())
    }

    fn justify(&mut self) -> Sum {
        let mut sum = Sum::default();
        sum.add(PARITY, 1);
        sum
    }

    fn backtrack(&mut self, events: usize) {
        let undone = self.followed.drain(events.min(self.followed.len())..);
        for column in undone.filter(|&column| column != NO_COLUMN).map(|column| column as usize) {
            toggle_bit(&mut self.open, column);
            self.truth[column / 64] &= !self.open[column / 64];
        }
        for row in self.rows.iter_mut().filter(|row| row.settled > events) {
            row.settled = UNSETTLED;
        }
        self.unread = self.rows.len();
    }

    fn hint(&self, _: u32) -> Option<i32> {
        None
    }
}

//! Sparse Gaussian elimination, in floating point, of the sums that the guide holds at their bounds.
//!
//! The matrix has a column for each such sum, and a row for each unknown that is not held itself. Both are *lines*.
//! Taking a pivot from a shortest line, after Markowitz, adds few entries.

use super::basis::Term;
use crate::lists::Lists;

/// A pivot is at least this share of the largest entry in its column, so that errors stay small.
const LEAST_SHARE: f64 = 0.1;
/// Smaller entries are rounding noise.
pub(super) const NOISE: f64 = 1e-11;
/// Longer lines wait in one queue with those of this length.
const LONG: usize = 32;

/// Takes a multiple of one entry of a vector from another.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) target: u32,
    pub(super) source: u32,
    pub(super) factor: f64,
}

/// The lower steps, then the upper ones backwards, and then the scales solve the system.
pub(super) struct Factors {
    pub(super) lower: Vec<Step>,
    pub(super) upper: Vec<Step>,
    pub(super) scales: Vec<f64>,
}

impl Factors {
    pub(super) fn identity(size: usize) -> Self {
        Self { lower: Vec::new(), upper: Vec::new(), scales: vec![1.0; size] }
    }
}

#[derive(Clone, Copy)]
enum Line {
    Row(u32),
    Column(u32),
}

/// It keeps only its buffers between two uses.
#[derive(Default)]
pub(super) struct Factoriser {
    columns: Vec<Vec<Term>>,
    /// The columns in which each row has an entry.
    rows: Vec<Vec<u32>>,
    /// The lines of each length. Some have changed since.
    queues: Vec<Vec<Line>>,
    shortest: usize,
    /// Where each row is in the column that is being changed, if it is there.
    places: Vec<u32>,
}

impl Factoriser {
    /// Each held variable moves to the slot of its pivot's unknown. A sum that has no pivot is no longer held.
    pub(super) fn factorise(
        &mut self,
        held: &mut [u32],
        sums: &Lists<Term>,
        factors: &mut Factors,
    ) {
        let size = held.len();
        self.columns.resize_with(size, Vec::new);
        self.rows.resize_with(size, Vec::new);
        self.queues.resize_with(LONG + 1, Vec::new);
        self.places.resize(size, 0);
        factors.lower.clear();
        factors.upper.clear();
        factors.scales.fill(1.0);
        let before = held.to_vec();
        let mut is_held = vec![false; size];
        before.iter().filter(|&&x| (x as usize) < size).for_each(|&x| is_held[x as usize] = true);
        for (column, &variable) in (0..).zip(&before) {
            held[column as usize] = column;
            let Some(sum) = (variable as usize).checked_sub(size) else { continue };
            for &(row, entry) in &sums[sum] {
                if is_held[row as usize] {
                    factors.upper.push(Step { target: row, source: column, factor: entry });
                } else {
                    self.columns[column as usize].push((row, entry));
                    self.rows[row as usize].push(column);
                }
            }
        }
        for place in 0..size as u32 {
            self.enqueue(Line::Row(place));
            self.enqueue(Line::Column(place));
        }
        let mut slots = vec![None; size];
        while let Some((row, column)) = self.next_pivot() {
            self.eliminate(row, column, factors);
            (slots[column as usize], held[row as usize]) = (Some(row), before[column as usize]);
        }
        // Until now, the source of an upper step was a column.
        factors.upper.retain_mut(|step| {
            let Some(slot) = slots[step.source as usize] else { return false };
            (step.source, step.factor) = (slot, step.factor * factors.scales[slot as usize]);
            true
        });
    }

    #[inline]
    fn length(&self, line: Line) -> usize {
        match line {
            Line::Row(row) => self.rows[row as usize].len(),
            Line::Column(column) => self.columns[column as usize].len(),
        }
    }

    #[inline]
    fn enqueue(&mut self, line: Line) {
        let length = self.length(line).min(LONG);
        if length > 0 {
            self.queues[length].push(line);
            self.shortest = self.shortest.min(length);
        }
    }

    fn next_pivot(&mut self) -> Option<(u32, u32)> {
        let line = loop {
            match self.queues.get_mut(self.shortest)?.pop() {
                Some(line) if self.length(line).min(LONG) == self.shortest => break line,
                Some(_) => {}
                None => self.shortest += 1,
            }
        };
        let column = match line {
            Line::Row(row) if self.shortest == 1 => return Some((row, self.rows[row as usize][0])),
            Line::Row(row) => {
                let columns = self.rows[row as usize].iter().copied();
                columns.min_by_key(|&column| self.length(Line::Column(column)))?
            }
            Line::Column(column) => column,
        };
        let entries = &self.columns[column as usize];
        let least = LEAST_SHARE * entries.iter().map(|entry| entry.1.abs()).fold(0.0, f64::max);
        let rows = entries.iter().map(|&(row, entry)| (entry.abs() < least, row));
        let (_, row) =
            rows.min_by_key(|&(is_small, row)| (is_small, self.length(Line::Row(row))))?;
        Some((row, column))
    }

    /// Clears the pivot's column by subtracting its row from others, and removes both lines.
    fn eliminate(&mut self, row: u32, column: u32, factors: &mut Factors) {
        let scale = 1.0 / take_entry(&mut self.columns[column as usize], row);
        factors.scales[row as usize] = scale;
        let first = factors.lower.len();
        for (other, entry) in self.columns[column as usize].drain(..) {
            factors.lower.push(Step { target: other, source: row, factor: entry * scale });
            forget(&mut self.rows[other as usize], column);
        }
        while let Some(other) = self.rows[row as usize].pop() {
            if other != column {
                let entry = take_entry(&mut self.columns[other as usize], row);
                factors.upper.push(Step { target: row, source: other, factor: entry });
                self.subtract(other, entry, &factors.lower[first..]);
                self.enqueue(Line::Column(other));
            }
        }
        factors.lower[first..].iter().for_each(|step| self.enqueue(Line::Row(step.target)));
    }

    /// Applies steps to a column whose entry at their source is `above`.
    #[inline]
    fn subtract(&mut self, column: u32, above: f64, steps: &[Step]) {
        if steps.is_empty() {
            return;
        }
        let entries = &mut self.columns[column as usize];
        (0..).zip(&*entries).for_each(|(place, entry)| self.places[entry.0 as usize] = place);
        let mut has_cancelled = false;
        for &Step { target, factor, .. } in steps {
            let found = entries.get_mut(self.places[target as usize] as usize);
            if let Some(entry) = found.filter(|entry| entry.0 == target) {
                entry.1 -= factor * above;
                has_cancelled |= entry.1.abs() < NOISE;
            } else {
                entries.push((target, -factor * above));
                self.rows[target as usize].push(column);
            }
        }
        if has_cancelled {
            for (row, _) in entries.extract_if(.., |entry| entry.1.abs() < NOISE) {
                forget(&mut self.rows[row as usize], column);
            }
        }
    }
}

#[inline]
fn take_entry(column: &mut Vec<Term>, row: u32) -> f64 {
    let place = column.iter().position(|entry| entry.0 == row);
    place.map_or(0.0, |place| column.swap_remove(place).1)
}

#[inline]
fn forget(row: &mut Vec<u32>, column: u32) {
    if let Some(place) = row.iter().position(|&other| other == column) {
        row.swap_remove(place);
    }
}

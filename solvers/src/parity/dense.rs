//! Gaussian elimination on rows of bits, by the method of the four Russians.
//!
//! Pivots are found for eight columns at a time, and every sum of those rows is tabled. So each other row is cleared
//! of all eight by one addition, which vector instructions do 256 bits at a time.
//!
//! Invariant: the rows span the same space throughout. The method is from Albrecht, Bard and Pernet, "Efficient
//! dense Gaussian elimination over the finite field with two elements" (2011).

use multiversion::multiversion;

use crate::budget::{Budget, Exhausted};

/// With fewer rows to clear than this, a table costs more than it saves.
const WORTH_A_TABLE: usize = 96;

#[derive(Clone, Default)]
pub(crate) struct Matrix {
    /// The words in a row.
    pub(crate) width: usize,
    pub(crate) words: Vec<u64>,
}

#[inline(always)]
pub(crate) fn has_bit(words: &[u64], place: usize) -> bool {
    words[place / 64] >> (place % 64) & 1 == 1
}

#[inline(always)]
pub(crate) fn toggle_bit(words: &mut [u64], place: usize) {
    words[place / 64] ^= 1 << (place % 64);
}

#[inline(always)]
pub(crate) fn add_words(sum: &mut [u64], term: &[u64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum ^= term);
}

/// The places of the bits that are set.
pub(crate) fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(place, &word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(move |rest| 64 * place + rest.trailing_zeros() as usize)
    })
}

/// Eight columns, which start at a multiple of eight.
#[derive(Clone, Copy)]
struct Stripe {
    word: usize,
    shift: usize,
    mask: u64,
}

impl Stripe {
    #[inline(always)]
    fn of(self, row: &[u64]) -> usize {
        (row[self.word] >> self.shift & self.mask) as usize
    }
}

impl Matrix {
    pub(crate) fn zero(rows: usize, columns: usize) -> Self {
        let width = columns.div_ceil(64).max(1);
        Self { width, words: vec![0; rows * width] }
    }

    pub(crate) fn rows(&self) -> usize {
        self.words.len() / self.width
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width..][..self.width]
    }

    #[inline(always)]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.width..][..self.width]
    }

    /// Adds one row to another.
    #[inline]
    pub(crate) fn add(&mut self, sum: usize, term: usize) {
        let spans = [sum, term].map(|row| row * self.width..(row + 1) * self.width);
        if let Ok([sum, term]) = self.words.get_disjoint_mut(spans) {
            add_words(sum, term);
        }
    }

    /// Eliminates the first so many columns, and returns the pivot of each row that still has any of them. Those rows
    /// come first. A pivot is its row's first bit, and no later row has it. The rows' labels move with them, and those that
    /// come first are of rows that spanned all the others.
    pub(super) fn eliminate(
        &mut self,
        columns: usize,
        labels: &mut [u32],
        budget: &Budget,
    ) -> Result<Vec<usize>, Exhausted> {
        let (mut pivots, mut table) = (Vec::new(), Vec::new());
        for first in (0..columns).step_by(8) {
            let mask = (1 << (columns - first).min(8)) - 1;
            let (stripe, start) =
                (Stripe { word: first / 64, shift: first % 64, mask }, pivots.len());
            self.find_pivots(stripe, first, &mut pivots, labels);
            let (end, tail) = (pivots.len(), self.width - stripe.word);
            budget.spend((self.rows() - start) * (1 + tail / 8))?;
            if self.rows() - end < WORTH_A_TABLE {
                for row in end..self.rows() {
                    self.clear(row, start, &pivots);
                }
            } else if end > start {
                table.clear();
                table.resize(tail, 0);
                for bit in 0..8 {
                    table.extend_from_within(..);
                    if let Some(own) = (start..end).find(|&row| pivots[row] == first + bit) {
                        let term = &self.row(own)[stripe.word..];
                        table[tail << bit..]
                            .chunks_exact_mut(tail)
                            .for_each(|sum| add_words(sum, term));
                    }
                }
                add_tabled(&mut self.words[end * self.width..], self.width, stripe, &table);
            }
        }
        Ok(pivots)
    }

    /// Clears a row of the pivots from `start` on, none of whose rows has another's.
    fn clear(&mut self, row: usize, start: usize, pivots: &[usize]) {
        for (own, &pivot) in pivots.iter().enumerate().skip(start) {
            if has_bit(self.row(row), pivot) {
                self.add(row, own);
            }
        }
    }

    /// Brings up rows that span the stripe, and clears them of each other's pivots.
    fn find_pivots(
        &mut self,
        stripe: Stripe,
        first: usize,
        pivots: &mut Vec<usize>,
        labels: &mut [u32],
    ) {
        let start = pivots.len();
        for row in start..self.rows() {
            let own = stripe.of(self.row(row));
            let terms =
                (start..pivots.len()).filter(|&other| own >> (pivots[other] - first) & 1 == 1);
            let rest = terms.fold(own, |rest, other| rest ^ stripe.of(self.row(other)));
            if rest == 0 {
                continue;
            }
            self.clear(row, start, pivots);
            let next = pivots.len();
            (0..self.width).for_each(|word| {
                self.words.swap(row * self.width + word, next * self.width + word)
            });
            labels.swap(row, next);
            pivots.push(first + rest.trailing_zeros() as usize);
            (start..next).for_each(|earlier| self.clear(earlier, next, pivots));
            if pivots.len() - start == stripe.mask.count_ones() as usize {
                break;
            }
        }
    }
}

/// Adds to each row the table's entry for its bits in the stripe.
#[multiversion(targets("x86_64+avx2"))]
fn add_tabled(rows: &mut [u64], width: usize, stripe: Stripe, table: &[u64]) {
    let tail = width - stripe.word;
    for row in rows.chunks_exact_mut(width) {
        let entry = stripe.of(row);
        add_words(&mut row[stripe.word..], &table[entry * tail..][..tail]);
    }
}

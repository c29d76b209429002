//! Counts of components seen before, within a memory budget.
//!
//! There are two generations. When the young one has used half the budget it becomes the old one,
//! and what was old is dropped, unless it has been asked for since.

use std::ops::Range;

use rustc_hash::FxHashMap;

/// The table's slot and the allocator's overhead, for one entry.
const ENTRY_BYTES: usize = 120;

pub(super) struct Cache<N> {
    /// Each count, with the time at which it was found.
    young: FxHashMap<Box<[u8]>, (N, u64)>,
    old: FxHashMap<Box<[u8]>, (N, u64)>,
    young_bytes: usize,
    budget: usize,
    /// The number of counts that have been found.
    pub(super) time: u64,
    /// The times whose counts are withdrawn, in order.
    withdrawn: Vec<Range<u64>>,
}

impl<N: Clone> Cache<N> {
    pub(super) fn new(budget: usize) -> Self {
        let (young, old) = Default::default();
        Self { young, old, young_bytes: 0, budget, time: 0, withdrawn: Vec::new() }
    }

    pub(super) fn get(&mut self, key: &[u8]) -> Option<N> {
        let (count, time) = self.young.get(key).cloned().or_else(|| {
            let (key, entry) = self.old.remove_entry(key)?;
            self.keep(key, entry.clone());
            Some(entry)
        })?;
        let place = self.withdrawn.partition_point(|times| times.end <= time);
        self.withdrawn.get(place).is_none_or(|times| time < times.start).then_some(count)
    }

    pub(super) fn insert(&mut self, key: Box<[u8]>, count: N) {
        self.keep(key, (count, self.time));
        self.time += 1;
    }

    /// Withdraws every count that has been found since `start`.
    pub(super) fn withdraw(&mut self, start: u64) {
        if start == self.time {
            return;
        }
        while self.withdrawn.pop_if(|times| times.start >= start).is_some() {}
        self.withdrawn.push(start..self.time);
        // Withdrawing more is always safe, and keeps this list small beside the budget.
        if self.withdrawn.len() > self.budget / ENTRY_BYTES {
            let later = self.withdrawn.split_off(self.withdrawn.len() / 2);
            self.withdrawn = std::iter::once(0..later[0].start).chain(later).collect();
        }
    }

    fn keep(&mut self, key: Box<[u8]>, entry: (N, u64)) {
        // A count has at most a bit for each variable, so it is small beside its key.
        self.young_bytes += ENTRY_BYTES + key.len() + key.len() / 8;
        self.young.insert(key, entry);
        if self.young_bytes > self.budget / 2 {
            (self.old, self.young_bytes) = (std::mem::take(&mut self.young), 0);
        }
    }
}

/// Appends increasing numbers to a key, as gaps in 7-bit groups, and then an end mark.
#[inline]
pub(super) fn append(key: &mut Vec<u8>, numbers: impl Iterator<Item = u32>) {
    let mut next = 0;
    for number in numbers {
        let mut gap = number + 1 - std::mem::replace(&mut next, number + 1);
        while gap >= 0x80 {
            key.push(gap as u8 | 0x80);
            gap >>= 7;
        }
        key.push(gap as u8);
    }
    key.push(0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cache_stays_within_its_budget_and_keeps_what_is_used() {
        let mut cache = Cache::new(100 * ENTRY_BYTES);
        cache.insert(Box::new([255]), 7);
        for number in 0..10_000u32 {
            cache.insert(number.to_le_bytes().into(), number);
            assert_eq!(cache.get(&[255]), Some(7));
        }
        assert!(cache.young.len() + cache.old.len() <= 100);
        assert_eq!(cache.get(&5u32.to_le_bytes()), None);
    }

    #[test]
    fn only_the_counts_since_a_time_are_withdrawn() {
        let mut cache = Cache::new(100 * ENTRY_BYTES);
        for number in 0..8u8 {
            cache.insert(Box::new([number]), number);
            match number {
                1 => cache.withdraw(1),
                5 => cache.withdraw(5),
                6 => cache.withdraw(4),
                _ => {}
            }
        }
        assert_eq!((0..8).filter_map(|key| cache.get(&[key])).collect::<Vec<_>>(), [0, 2, 3, 7]);
    }
}

//! Adjacency lists in one array, as in a compressed sparse row matrix.
//!
//! Invariant: the list of key k is `items[starts[k]..starts[k + 1]]`.

use std::ops::Index;

/// A fixed list for each key, all in one allocation.
#[derive(Clone, Default)]
pub(crate) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

/// Receives the entries of [`Lists::build`].
pub(crate) struct Collector<'a, T> {
    starts: &'a mut [u32],
    /// Empty while counting.
    items: &'a mut [T],
}

impl<T> Collector<'_, T> {
    #[inline]
    pub(crate) fn push(&mut self, key: usize, item: T) {
        // While filling, `starts[key + 1]` is the list's next free place, and so ends up as its end.
        let place = self.starts[key + 1];
        self.starts[key + 1] = place + 1;
        if let Some(slot) = self.items.get_mut(place as usize) {
            *slot = item;
        }
    }
}

impl<T: Copy + Default> Lists<T> {
    /// Calls `entries` twice, to count and to fill. It must push the same entries both times.
    #[inline]
    pub(crate) fn build(keys: usize, entries: impl Fn(&mut Collector<'_, T>)) -> Self {
        let mut lists = Self { starts: vec![0; keys + 1], items: Vec::new() };
        entries(&mut Collector { starts: &mut lists.starts, items: &mut [] });
        lists.fill(entries)
    }

    /// The same, where the entries' keys are quicker to list than the entries.
    #[inline]
    pub(crate) fn with_lengths(
        keys: usize,
        each_key: impl Iterator<Item = usize>,
        entries: impl Fn(&mut Collector<'_, T>),
    ) -> Self {
        let mut lists = Self { starts: vec![0; keys + 1], items: Vec::new() };
        each_key.for_each(|key| lists.starts[key + 1] += 1);
        lists.fill(entries)
    }

    #[inline]
    fn fill(mut self, entries: impl Fn(&mut Collector<'_, T>)) -> Self {
        let mut total = 0;
        for start in &mut self.starts {
            total += std::mem::replace(start, total);
        }
        self.items = vec![T::default(); total as usize];
        entries(&mut Collector { starts: &mut self.starts, items: &mut self.items });
        self
    }
}

impl<T> Lists<T> {
    pub(crate) fn keys(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    /// A key's list, which is empty if the key is a later one.
    #[inline(always)]
    pub(crate) fn get(&self, key: usize) -> &[T] {
        if key + 1 < self.starts.len() { &self[key] } else { &[] }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }

    /// Those of all the lists, one after another.
    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }

    /// Adds a list, whose key is the next.
    pub(crate) fn push(&mut self, list: &[T])
    where
        T: Copy,
    {
        self.starts.resize(self.starts.len().max(1), 0);
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len() as u32);
    }

    /// The same for a list with one more item.
    #[inline]
    pub(crate) fn push_with(&mut self, list: &[T], last: T)
    where
        T: Copy,
    {
        self.items.extend_from_slice(list);
        self.push(&[last]);
    }

    /// Starts to bring a list into the cache.
    #[inline(always)]
    pub(crate) fn prefetch(&self, key: usize) {
        prefetch(self.items.as_ptr().wrapping_add(self.starts[key] as usize));
    }

    /// The same for what tells where the list is, which is needed first.
    #[inline(always)]
    pub(crate) fn prefetch_place(&self, key: usize) {
        prefetch(self.starts.as_ptr().wrapping_add(key));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.items.is_empty()
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, key: usize) -> &[T] {
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}

#[inline(always)]
#[allow(unsafe_code, reason = "a large search would otherwise wait for memory most of its time")]
pub(crate) fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing that a program can see, and any address is allowed.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

//! Literals of sixteen bits, and tables so small that they stay in the fastest cache and need no checks.

use std::ops::{Index, IndexMut, Not};

use phaselab_logic::Literal;

/// The sizes that the tables come in, in literals. A small problem would take longer to clear large ones than to solve.
pub(crate) const FEW_SLOTS: usize = 1 << 12;
pub(crate) const MANY_SLOTS: usize = 1 << 15;

/// The most variables that tables of a size can hold.
pub(crate) const fn room(slots: usize) -> u32 {
    slots as u32 / 2 - 1
}

/// A literal's values. They are bits, so that one OR tells what a clause holds.
pub(super) const OPEN: u8 = 0;
pub(super) const TRUE: u8 = 1;
pub(super) const FALSE: u8 = 2;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lit(u16);

impl Lit {
    /// No clause has it, so writing to its slots has no effect.
    const SPARE: Self = Self(u16::MAX - 1);

    pub(super) fn of(literal: Literal) -> Self {
        Self(literal.index() as u16)
    }

    pub(super) fn literal(self) -> Literal {
        Literal::from_index(self.0.into())
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// An entry for each literal.
pub(super) struct Table<T, const SLOTS: usize>(Box<[T; SLOTS]>);

impl<T: Copy, const SLOTS: usize> Table<T, SLOTS> {
    pub(super) fn new(entry: T) -> Self {
        Self(Box::new([entry; SLOTS]))
    }

    pub(super) fn first_mut(&mut self, literals: usize) -> &mut [T] {
        &mut self.0[..literals]
    }
}

impl<T, const SLOTS: usize> Index<Lit> for Table<T, SLOTS> {
    type Output = T;

    #[inline]
    fn index(&self, literal: Lit) -> &T {
        &self.0[usize::from(literal.0) % SLOTS]
    }
}

impl<T, const SLOTS: usize> IndexMut<Lit> for Table<T, SLOTS> {
    #[inline]
    fn index_mut(&mut self, literal: Lit) -> &mut T {
        &mut self.0[usize::from(literal.0) % SLOTS]
    }
}

pub(super) struct Assignment<const SLOTS: usize> {
    pub(super) values: Table<u8, SLOTS>,
    trail: Box<[Lit; SLOTS]>,
    length: usize,
    /// What propagation has done, since the search last took note.
    pub(super) work: usize,
}

impl<const SLOTS: usize> Assignment<SLOTS> {
    pub(super) fn new() -> Self {
        Self { values: Table::new(OPEN), trail: Box::new([Lit::SPARE; SLOTS]), length: 0, work: 0 }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.length
    }

    #[inline]
    pub(super) fn at(&self, place: usize) -> Lit {
        self.trail[place % SLOTS]
    }

    /// Makes a literal true if `wanted`, with no branch.
    #[inline(always)]
    pub(super) fn assign_if(&mut self, wanted: bool, literal: Lit) {
        let literal = std::hint::select_unpredictable(wanted, literal, Lit::SPARE);
        (self.values[literal], self.values[!literal]) = (TRUE, FALSE);
        self.trail[self.length % SLOTS] = literal;
        self.length += usize::from(wanted);
    }

    #[inline]
    pub(super) fn undo_to(&mut self, mark: usize) {
        for &literal in &self.trail[mark..self.length] {
            (self.values[literal], self.values[!literal]) = (OPEN, OPEN);
        }
        self.length = mark;
    }
}

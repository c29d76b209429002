//! The current bounds, and how they came about.
//!
//! Invariant: a view's events above the root form a chain from its latest back to its first, with
//! strictly falling values. So the moment at which any bound became true is a short walk away.

use phaselab_logic::Literal;

use super::{Bound, Reason};

/// In place of an event: the bound holds at the root.
pub(super) const ROOT: u32 = u32::MAX;

/// A rise of one view's lower bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub(crate) bound: Bound,
    /// The view's former bound, and the place of the event that gave it.
    pub(crate) previous: i32,
    earlier: u32,
    pub(super) level: u32,
    pub(super) reason: Reason,
}

pub(super) struct Trail {
    lower: Vec<i32>,
    latest: Vec<u32>,
    pub(super) events: Vec<Event>,
    /// The place of each decision in `events`.
    levels: Vec<u32>,
    /// The events before this place have been propagated.
    pub(super) head: usize,
}

impl Trail {
    pub(super) fn new(views: usize) -> Self {
        Self {
            lower: vec![0; views],
            latest: vec![ROOT; views],
            events: Vec::with_capacity(views),
            levels: Vec::new(),
            head: 0,
        }
    }

    pub(super) fn add_variable(&mut self) {
        self.lower.extend([0; 2]);
        self.latest.extend([ROOT; 2]);
    }

    #[inline]
    pub(super) fn lower(&self, view: Literal) -> i32 {
        self.lower[view.index()]
    }

    /// The lower bounds of a view and of its negation.
    #[inline(always)]
    pub(super) fn both(&self, view: Literal) -> (i32, i32) {
        let pair = &self.lower.as_chunks::<2>().0[view.variable() as usize];
        (pair[view.index() & 1], pair[!view.index() & 1])
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, view: usize) {
        crate::lists::prefetch(self.latest.as_ptr().wrapping_add(view));
    }

    #[inline]
    pub(super) fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    #[inline]
    pub(super) fn decide(&mut self, bound: Bound) {
        self.levels.push(self.events.len() as u32);
        self.assign(bound, Reason::Decision);
    }

    /// Makes a bound true that is neither true nor false.
    #[inline]
    pub(super) fn assign(&mut self, bound: Bound, reason: Reason) {
        let (view, level) = (bound.view.index(), self.level());
        let previous = std::mem::replace(&mut self.lower[view], bound.value);
        let earlier = std::mem::replace(
            &mut self.latest[view],
            if level == 0 { ROOT } else { self.events.len() as u32 },
        );
        self.events.push(Event { bound, previous, earlier, level, reason });
    }

    /// The event that made a true bound true.
    #[inline]
    pub(super) fn cause(&self, bound: Bound) -> u32 {
        let mut place = self.latest[bound.view.index()];
        while let Some(event) =
            self.events.get(place as usize).filter(|event| event.previous >= bound.value)
        {
            place = event.earlier;
        }
        place
    }

    /// A view's lower bound just before the event at `moment`.
    #[inline]
    pub(super) fn lower_before(&self, view: Literal, moment: u32) -> i32 {
        let (mut value, mut place) = (self.lower(view), self.latest[view.index()]);
        while let Some(event) = self.events.get(place as usize).filter(|_| place >= moment) {
            (value, place) = (event.previous, event.earlier);
        }
        value
    }

    /// The place of the first event above `level`.
    pub(super) fn end_of(&self, level: u32) -> usize {
        self.levels.get(level as usize).map_or(self.events.len(), |&start| start as usize)
    }

    pub(super) fn undo_to(&mut self, level: u32) {
        let end = self.end_of(level);
        for event in self.events[end..].iter().rev() {
            self.lower[event.bound.view.index()] = event.previous;
            self.latest[event.bound.view.index()] = event.earlier;
        }
        self.events.truncate(end);
        self.levels.truncate(level as usize);
        self.head = self.head.min(end);
    }
}

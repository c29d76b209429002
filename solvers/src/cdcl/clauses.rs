//! Clauses of bounds, with two watched literals each.
//!
//! Invariant: a clause has at most one literal on each view, and its first two are watched. A watched
//! literal is false only if the clause has a true literal or its falsifying event is still to be
//! propagated. Backtracking keeps this for free.
//!
//! The scheme is that of Moskewicz, Madigan, Zhao, Zhang and Malik, "Chaff: engineering an efficient SAT solver"
//! (2001), with a blocking literal in each watch. A watch also holds the value at which its literal becomes false.

use phaselab_logic::Literal;

use super::derivation::LAST;
use super::{Bound, Reason, Scale, Solver};
use crate::proof::Step;

#[derive(Clone, Copy)]
pub(super) struct Clause {
    pub(super) start: u32,
    pub(super) length: u32,
    /// The number of decision levels in it when it was learned; 0 for a clause of the problem.
    pub(super) glue: u32,
    pub(super) activity: f32,
    pub(super) step: Step,
}

#[derive(Clone, Copy)]
struct Watch {
    /// The watched literal is false once the list's view reaches this value.
    threshold: i32,
    clause: u32,
    /// Another literal of the clause. While it is true, the clause need not be read.
    blocker: Bound,
}

pub(super) struct Clauses {
    pub(super) headers: Vec<Clause>,
    pub(super) literals: Vec<Bound>,
    /// For each view, once there is any clause. Many a search ends before there is.
    watches: Vec<Vec<Watch>>,
    /// For each view, whether it may have watches. Most have none, and this stays in the cache.
    is_watched: Vec<bool>,
}

impl Clauses {
    pub(super) fn new(views: usize) -> Self {
        Self {
            headers: Vec::new(),
            literals: Vec::new(),
            watches: Vec::new(),
            is_watched: vec![false; views],
        }
    }

    pub(super) fn add_variable(&mut self) {
        self.is_watched.extend([false; 2]);
        self.watches.resize_with(self.is_watched.len(), Vec::new);
    }

    #[inline]
    pub(super) fn get(&self, clause: u32) -> &[Bound] {
        let Clause { start, length, .. } = self.headers[clause as usize];
        &self.literals[start as usize..][..length as usize]
    }

    #[inline(always)]
    pub(super) fn is_watched(&self, view: Literal) -> bool {
        self.is_watched[view.index()]
    }

    pub(super) fn step(&self, clause: u32) -> Step {
        self.headers[clause as usize].step
    }

    /// Stores a clause, which does not propagate.
    #[inline]
    pub(super) fn store(
        &mut self,
        literals: &[Bound],
        (glue, activity): (u32, f32),
        step: Step,
    ) -> u32 {
        let (start, length) = (self.literals.len() as u32, literals.len() as u32);
        self.headers.push(Clause { start, length, glue, activity, step });
        self.literals.extend_from_slice(literals);
        self.headers.len() as u32 - 1
    }

    /// Stores and watches a clause of two literals or more.
    pub(super) fn attach(
        &mut self,
        literals: &[Bound],
        worth: (u32, f32),
        step: Step,
        top: i32,
    ) -> u32 {
        self.watches.resize_with(self.is_watched.len(), Vec::new);
        let clause = self.store(literals, worth, step);
        for (watched, blocker) in
            [(literals[0].negated(top), literals[1]), (literals[1].negated(top), literals[0])]
        {
            self.is_watched[watched.view.index()] = true;
            self.watches[watched.view.index()].push(Watch {
                threshold: watched.value,
                clause,
                blocker,
            });
        }
        clause
    }

    /// Removes every clause, and returns them.
    pub(super) fn take(&mut self) -> (Vec<Clause>, Vec<Bound>) {
        self.watches.iter_mut().for_each(Vec::clear);
        self.is_watched.fill(false);
        let literals = Vec::with_capacity(self.literals.len());
        (std::mem::take(&mut self.headers), std::mem::replace(&mut self.literals, literals))
    }
}

impl<S: Scale> Solver<'_, S> {
    /// Adds a clause of the problem, with its step in any proof, at the root.
    pub(crate) fn add_clause(&mut self, literals: impl IntoIterator<Item = Bound>, step: Step) {
        let mut clause = std::mem::take(&mut self.analysis.learned);
        clause.clear();
        clause.extend(literals);
        clause.sort_unstable();
        clause.dedup_by_key(|literal| literal.view);
        let exhaustive = |pair: &[Bound]| {
            pair[1].view == !pair[0].view && pair[1].value <= pair[0].negated(self.top).value
        };
        if !clause.windows(2).any(exhaustive) {
            for variable in clause.iter().map(|literal| literal.view.variable()) {
                self.order.favour(variable, 1.0 / 1024.0);
                if let Some(repair) = &mut self.repair {
                    repair.in_clauses.resize(self.saved.len(), false);
                    repair.in_clauses[variable as usize] = true;
                    self.order.insert(variable);
                }
            }
            self.add_at_root(&mut clause, (0, 0.0), step);
        }
        self.analysis.learned = clause;
    }

    /// Adds what the root's bounds leave of a clause, with its glue and activity.
    pub(super) fn add_at_root(
        &mut self,
        clause: &mut Vec<Bound>,
        worth: (u32, f32),
        mut step: Step,
    ) {
        if self.refuted || clause.iter().any(|&literal| self.is_true(literal)) {
            return;
        }
        let length = clause.len();
        if let Some(mut derivation) = self.derivation.take() {
            let false_ones = clause.iter().filter(|&&literal| self.is_false(literal));
            false_ones.for_each(|literal| derivation.cite_root(!literal.view));
            self.derivation = Some(derivation);
        }
        clause.retain(|&literal| !self.is_false(literal));
        if clause.len() < length.max(2) {
            self.derivation.iter_mut().for_each(|derivation| derivation.cite(step, LAST));
            step = self.log_clause(clause);
        }
        match clause[..] {
            [] => self.refuted = true,
            [unit] => self.trail.assign(unit, Reason::Decision),
            _ => _ = self.clauses.attach(clause, worth, step, self.top),
        }
    }

    /// Visits the clauses whose watched literal this rise has made false. Returns a violated one.
    #[inline(never)]
    pub(super) fn propagate_clauses(
        &mut self,
        risen: Bound,
        previous: i32,
        work: &mut usize,
    ) -> Option<u32> {
        let view = risen.view;
        let mut watches = std::mem::take(&mut self.clauses.watches[view.index()]);
        *work += watches.len();
        let (mut kept, mut next, mut conflict) = (0, 0, None);
        while let Some(&watch) = watches.get(next) {
            next += 1;
            watches[kept] = watch;
            kept += 1;
            // `previous < threshold ≤ risen.value`, in one comparison.
            let crossed =
                (watch.threshold - previous - 1) as u32 <= (risen.value - previous - 1) as u32;
            if !crossed || self.is_true(watch.blocker) {
                continue;
            }
            match self.rewatch(watch.clause, !view) {
                None => kept -= 1,
                Some(other) if self.is_true(other) => watches[kept - 1].blocker = other,
                Some(other) if self.is_false(other) => {
                    conflict = Some(watch.clause);
                    break;
                }
                Some(other) => self.trail.assign(other, Reason::Clause(watch.clause)),
            }
        }
        watches.drain(kept..next);
        self.clauses.is_watched[view.index()] = !watches.is_empty();
        self.clauses.watches[view.index()] = watches;
        conflict
    }

    /// Moves the watch off the false literal on `view`. If the clause is satisfied or no other
    /// literal can take the watch, returns the other watched literal.
    #[inline]
    fn rewatch(&mut self, clause: u32, view: Literal) -> Option<Bound> {
        let Clause { start, length, .. } = self.clauses.headers[clause as usize];
        let literals = &mut self.clauses.literals[start as usize..][..length as usize];
        let place = usize::from(literals[0].view != view);
        let other = literals[1 - place];
        if self.trail.lower(other.view) >= other.value {
            return Some(other);
        }
        for candidate in 2..literals.len() {
            let falsifier = literals[candidate].negated(self.top);
            if self.trail.lower(falsifier.view) < falsifier.value {
                literals.swap(place, candidate);
                self.clauses.is_watched[falsifier.view.index()] = true;
                self.clauses.watches[falsifier.view.index()].push(Watch {
                    threshold: falsifier.value,
                    clause,
                    blocker: other,
                });
                return None;
            }
        }
        Some(other)
    }
}

//! Boolean clauses under unit propagation, with two watched literals each.
//!
//! What propagation finds with no assumption stays true for good, as if it were a unit clause that cannot
//! be deleted. A clause that it satisfies says nothing more, and need not be kept.
//!
//! Clauses of the *core* propagate first: those of the problem, and the lemmas that have led to a conflict.
//! So lemmas that nothing needs cost little, however many of them share a literal. The order is that of
//! Heule, Hunt and Wetzler, "Trimming while checking clausal proofs" (2013), and it bears on speed alone.

use crate::assignment::{Assignment, Literal};

/// A clause's place among the others.
pub(crate) type Slot = u32;

#[derive(Default)]
struct Clause {
    /// The first two are watched. A deleted clause has none.
    literals: Box<[Literal]>,
    is_core: bool,
}

#[derive(Default)]
pub(crate) struct Propagator {
    pub(crate) values: Assignment,
    clauses: Vec<Clause>,
    /// Deleted clauses that may still have watches, and those that have none.
    deleted: Vec<Slot>,
    free: Vec<Slot>,
    /// For each literal, the clauses outside the core and in it that watch it, each with another of its
    /// literals. A watch stays behind for a while when its clause is deleted or joins the core.
    watches: Vec<[Vec<(Slot, Literal)>; 2]>,
    /// For each literal that follows from the assumptions, the clause that made it true.
    reasons: Vec<Option<Slot>>,
    /// How much of the trail the core has propagated.
    core_head: usize,
    has_left_the_core: bool,
    pub(crate) work: usize,
    pub(crate) is_refuted: bool,
}

impl Propagator {
    /// The literal that DIMACS numbers so.
    pub(crate) fn literal(&mut self, number: i32) -> Literal {
        let literal = self.values.literal(number);
        self.watches.resize_with(self.values.literals(), Default::default);
        self.reasons.resize(self.values.literals(), None);
        literal
    }

    /// Empty if the clause is deleted.
    pub(crate) fn clause(&self, slot: Slot) -> &[Literal] {
        &self.clauses[slot as usize].literals
    }

    pub(crate) fn slots(&self) -> std::ops::Range<Slot> {
        0..self.clauses.len() as Slot
    }

    /// Takes a clause with no literal twice, and says where it is if it has to be kept.
    pub(crate) fn add(&mut self, mut literals: Vec<Literal>, is_core: bool) -> Option<Slot> {
        if self.is_refuted || literals.iter().any(|&literal| self.values.holds(literal)) {
            return None;
        }
        literals.sort_by_key(|&literal| self.values.holds(literal ^ 1));
        match literals.iter().take_while(|&&literal| !self.values.holds(literal ^ 1)).count() {
            0 => self.is_refuted = true,
            1 => {
                let start = self.values.trail().len();
                self.values.assign(literals[0]);
                self.is_refuted = self.propagate(start).is_err();
                self.forget_reasons(start);
            }
            _ => {
                let slot = self.free.pop().unwrap_or(self.slots().end);
                self.clauses
                    .resize_with(self.clauses.len().max(slot as usize + 1), Clause::default);
                self.clauses[slot as usize] = Clause { literals: literals.into(), is_core };
                self.watch(slot);
                return Some(slot);
            }
        }
        None
    }

    fn watch(&mut self, slot: Slot) {
        let Clause { literals, is_core } = &self.clauses[slot as usize];
        self.watches[literals[0] as usize][usize::from(*is_core)].push((slot, literals[1]));
        self.watches[literals[1] as usize][usize::from(*is_core)].push((slot, literals[0]));
    }

    /// Watches are cleared only once enough clauses are gone to pay for going through all of them.
    /// Returns whether that has just happened, and so slots will be used again.
    pub(crate) fn delete(&mut self, slot: Slot) -> bool {
        self.clauses[slot as usize] = Clause::default();
        self.deleted.push(slot);
        let is_due = 4 * self.deleted.len() > self.clauses.len() + self.watches.len();
        if is_due {
            for watches in self.watches.iter_mut().flatten() {
                watches.retain(|&(slot, _)| !self.clauses[slot as usize].literals.is_empty());
            }
            self.free.append(&mut self.deleted);
        }
        is_due
    }

    /// Whether propagation refutes the clause's negation.
    pub(crate) fn implies(&mut self, clause: &[Literal]) -> bool {
        let start = self.values.trail().len();
        let is_absurd = !clause.iter().all(|&literal| self.values.assign(literal ^ 1));
        let conflict = if is_absurd { None } else { self.propagate(start).err() };
        if let Some(conflict) = conflict.filter(|_| self.has_left_the_core) {
            self.extend_core(conflict);
        }
        self.forget_reasons(start);
        self.values.undo(start);
        is_absurd || conflict.is_some()
    }

    fn forget_reasons(&mut self, start: usize) {
        self.values.trail()[start..].iter().for_each(|&l| self.reasons[l as usize] = None);
    }

    /// Puts the clauses that led to a conflict into the core.
    fn extend_core(&mut self, conflict: Slot) {
        let mut open = vec![conflict];
        while let Some(slot) = open.pop() {
            let clause = &mut self.clauses[slot as usize];
            open.extend(
                clause.literals.iter().filter_map(|&l| self.reasons[l as usize ^ 1].take()),
            );
            if !std::mem::replace(&mut clause.is_core, true) {
                self.watch(slot);
            }
        }
    }

    /// Makes true all that follows from the trail from `start` on, or gives a clause that is false.
    fn propagate(&mut self, start: usize) -> Result<(), Slot> {
        (self.core_head, self.has_left_the_core) = (start, false);
        self.propagate_core()?;
        self.has_left_the_core = true;
        let mut head = start;
        while let Some(&literal) = self.values.trail().get(head) {
            self.visit::<false>(literal ^ 1)?;
            head += 1;
        }
        Ok(())
    }

    fn propagate_core(&mut self) -> Result<(), Slot> {
        while let Some(&literal) = self.values.trail().get(self.core_head) {
            self.core_head += 1;
            self.visit::<true>(literal ^ 1)?;
        }
        Ok(())
    }

    /// Goes through the clauses that watch a literal that has become false, up to the first conflict.
    fn visit<const IS_CORE: bool>(&mut self, falsified: Literal) -> Result<(), Slot> {
        let tier = usize::from(IS_CORE);
        let mut watches = std::mem::take(&mut self.watches[falsified as usize][tier]);
        let (mut place, mut outcome) = (0, Ok(()));
        self.work += watches.len();
        while let Some((slot, other)) = watches.get_mut(place) {
            if self.values.holds(*other) {
                place += 1;
                continue;
            }
            let Clause { literals, is_core } = &mut self.clauses[*slot as usize];
            if literals.is_empty() || *is_core != IS_CORE {
                watches.swap_remove(place);
                continue;
            }
            if literals[0] == falsified {
                literals.swap(0, 1);
            }
            *other = literals[0];
            if self.values.holds(*other) {
                place += 1;
            } else if let Some(open) =
                (2..literals.len()).find(|&open| !self.values.holds(literals[open] ^ 1))
            {
                literals.swap(1, open);
                self.watches[literals[1] as usize][tier].push(watches.swap_remove(place));
            } else {
                outcome = self.force::<IS_CORE>(*other, *slot);
                if outcome.is_err() {
                    break;
                }
                place += 1;
            }
        }
        self.watches[falsified as usize][tier] = watches;
        outcome
    }

    /// For the one literal of a clause that may still be true.
    fn force<const IS_CORE: bool>(&mut self, literal: Literal, slot: Slot) -> Result<(), Slot> {
        if !self.values.assign(literal) {
            return Err(slot);
        }
        self.reasons[literal as usize] = Some(slot);
        if IS_CORE { Ok(()) } else { self.propagate_core() }
    }
}

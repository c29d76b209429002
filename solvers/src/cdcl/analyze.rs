//! Conflict analysis: resolve back to the first unique implication point, then minimise.
//!
//! A conflict is a set of true bounds that cannot all hold. Each is noted on the event that made it
//! true, with the value that is needed of it, which may be less than the event gave. Explanations
//! are weakened to fit, so one can mention nothing from the current level; analysis then carries on
//! at the highest level that is left.
//!
//! Invariant: the noted bounds cannot all hold, after each step of resolution as before it. So their negations are
//! a clause that the problem implies.
//!
//! The first UIP is from Zhang, Madigan, Moskewicz and Malik, "Efficient conflict driven learning in a Boolean
//! satisfiability solver" (2001), and the recursive minimisation from Sörensson and Biere, "Minimizing learned
//! clauses" (2009).

use super::trail::ROOT;
use super::{Bound, Event, Reason, Scale, Solver};

/// How far minimisation follows reasons. Deeper gives shorter clauses, and makes each conflict slower.
const MAX_DEPTH: u32 = 24;

#[derive(Clone, Copy, Default)]
struct Note {
    /// The bound that the conflict needs of this event or that is known to follow from it; 0 if none.
    needed: i32,
    /// Minimisation has failed on this event.
    essential: bool,
    /// The event stays in the clause, or its reason has been cited.
    kept: bool,
}

#[derive(Default)]
pub(super) struct Analysis {
    /// The conflict on entry, and a stack of explanations after that.
    pub(super) bounds: Vec<Bound>,
    /// The result, with the literal to assert first and one from the next highest level second.
    pub(super) learned: Vec<Bound>,
    notes: Vec<Note>,
    noted: Vec<u32>,
    /// The noted events below the level under analysis.
    earlier: Vec<u32>,
    /// Those of them that minimisation has removed.
    dropped: Vec<u32>,
    /// For each view in the clause, its latest noted event.
    strongest: Vec<u32>,
    /// For each level, the number of the last conflict whose clause had a literal there.
    level_stamps: Vec<u64>,
    stamp: u64,
}

/// Where to assert a learned clause, and how many levels it spans.
pub(super) struct Backjump {
    pub(super) level: u32,
    pub(super) glue: u32,
}

impl<S: Scale> Solver<'_, S> {
    /// Pushes the true bounds that make `reason` fail, if `assumed` held too.
    #[inline]
    pub(super) fn explain(
        &self,
        reason: Reason,
        moment: u32,
        assumed: Option<Bound>,
        out: &mut Vec<Bound>,
    ) {
        match reason {
            Reason::Decision => {}
            Reason::Rule(rule) => self.explain_rule(rule, moment, assumed, out),
            Reason::Clause(clause) => {
                let negations =
                    self.clauses.get(clause).iter().map(|literal| literal.negated(self.top));
                out.extend(
                    negations
                        .filter(|bound| assumed.is_none_or(|assumed| assumed.view != bound.view)),
                );
            }
        }
    }

    /// Pushes the reasons why an event reached `needed`.
    #[inline]
    pub(super) fn explain_event(&self, place: u32, needed: i32, out: &mut Vec<Bound>) {
        let event = &self.trail.events[place as usize];
        self.explain(
            event.reason,
            place,
            Some(Bound::new(event.bound.view, needed).negated(self.top)),
            out,
        );
    }

    /// Learns from the conflict in `analysis.bounds`. Returns `None` if it holds at the root.
    pub(super) fn analyze(&mut self) -> Option<Backjump> {
        let mut analysis = std::mem::take(&mut self.analysis);
        analysis.notes.resize(analysis.notes.len().max(self.trail.events.len()), Note::default());
        let backjump = self.first_uip(&mut analysis).map(|uip| self.finish(&mut analysis, uip));
        if backjump.is_some() && self.derivation.is_some() {
            self.cite_minimisation(&mut analysis);
        }
        for place in analysis.noted.drain(..) {
            analysis.notes[place as usize] = Note::default();
        }
        self.analysis = analysis;
        backjump
    }

    fn first_uip(&mut self, analysis: &mut Analysis) -> Option<u32> {
        analysis.earlier.clear();
        // The level under analysis starts at `floor`, and has `open` noted events before `place`.
        let (mut floor, mut place, mut open) = (u32::MAX, 0, 0);
        loop {
            for bound in analysis.bounds.drain(..) {
                let cause = self.trail.cause(bound);
                // A bound that holds at the root has the cause `ROOT`, which has no note.
                let Some(note) = analysis.notes.get_mut(cause as usize) else { continue };
                if note.needed == 0 {
                    self.order.bump(bound.view.variable());
                    if self.repair.is_some() {
                        self.order.insert(bound.view.variable());
                    }
                    analysis.noted.push(cause);
                    if cause >= floor { open += 1 } else { analysis.earlier.push(cause) }
                }
                note.needed = note.needed.max(bound.value);
            }
            if open == 0 {
                place = *analysis.earlier.iter().max()? + 1;
                floor = self.trail.end_of(self.trail.events[place as usize - 1].level - 1) as u32;
                open = analysis.earlier.len();
                analysis.earlier.retain(|&cause| cause < floor);
                open -= analysis.earlier.len();
            }
            place -= 1;
            while analysis.notes[place as usize].needed == 0 {
                place -= 1;
            }
            open -= 1;
            if open == 0 {
                return Some(place);
            }
            let Event { bound, reason, .. } = self.trail.events[place as usize];
            if let Reason::Clause(clause) = reason {
                self.bump_clause(clause);
            }
            self.cite(reason, place, Some(!bound.view));
            let needed = std::mem::take(&mut analysis.notes[place as usize].needed);
            self.explain_event(place, needed, &mut analysis.bounds);
        }
    }

    /// Builds the clause from the noted events.
    fn finish(&self, analysis: &mut Analysis, uip: u32) -> Backjump {
        let level_of = |place: u32| self.trail.events[place as usize].level;
        analysis
            .level_stamps
            .resize(analysis.level_stamps.len().max(self.trail.level() as usize + 1), 0);
        analysis.stamp += 1;
        let mut kept = std::mem::take(&mut analysis.earlier);
        analysis.dropped.clear();
        kept.iter()
            .for_each(|&place| analysis.level_stamps[level_of(place) as usize] = analysis.stamp);
        kept.retain(|&place| {
            let needed = analysis.notes[place as usize].needed;
            let follows = self.follows(analysis, place, needed, 0);
            analysis.notes[place as usize].kept = !follows;
            analysis.dropped.extend(follows.then_some(place));
            !follows
        });
        kept.push(uip);
        let literal = |place: u32| {
            Bound::new(
                self.trail.events[place as usize].bound.view,
                analysis.notes[place as usize].needed,
            )
        };
        if self.top > 1 {
            // Of two bounds on one view, the later one implies the other.
            analysis.strongest.resize(2 * self.saved.len(), 0);
            kept.iter().for_each(|&place| analysis.strongest[literal(place).view.index()] = 0);
            for &place in &kept {
                let strongest = &mut analysis.strongest[literal(place).view.index()];
                *strongest = place.max(*strongest);
            }
            kept.retain(|&place| analysis.strongest[literal(place).view.index()] == place);
        }
        let last = kept.len() - 1;
        kept.swap(0, last);
        if let Some(highest) = (1..kept.len()).max_by_key(|&index| kept[index]) {
            kept.swap(1, highest);
        }
        analysis.learned.clear();
        analysis.learned.extend(kept.iter().map(|&place| literal(place).negated(self.top)));
        analysis.stamp += 1;
        let mut is_new = |level: u32| {
            std::mem::replace(&mut analysis.level_stamps[level as usize], analysis.stamp)
                != analysis.stamp
        };
        let glue = kept.iter().filter(|&&place| is_new(level_of(place))).count() as u32;
        let level = kept.get(1).map_or(0, |&place| level_of(place));
        analysis.earlier = kept;
        Backjump { level, glue }
    }

    /// Cites the reasons by which the events that minimisation has removed follow from those kept.
    fn cite_minimisation(&mut self, analysis: &mut Analysis) {
        while let Some(place) = analysis.dropped.pop() {
            let Some(note) = analysis.notes.get_mut(place as usize).filter(|note| !note.kept)
            else {
                continue;
            };
            note.kept = true;
            self.explain_event(place, note.needed, &mut analysis.bounds);
            analysis.dropped.extend(analysis.bounds.drain(..).map(|bound| self.trail.cause(bound)));
            let Event { bound, reason, .. } = self.trail.events[place as usize];
            self.cite(reason, place, Some(!bound.view));
        }
    }

    /// Whether the event's reasons for reaching `needed` follow from earlier noted events.
    fn follows(&self, analysis: &mut Analysis, place: u32, needed: i32, depth: u32) -> bool {
        if self.trail.events[place as usize].reason == Reason::Decision || depth > MAX_DEPTH {
            return false;
        }
        let base = analysis.bounds.len();
        self.explain_event(place, needed, &mut analysis.bounds);
        let follows = (base..analysis.bounds.len()).all(|index| {
            let bound = analysis.bounds[index];
            let cause = self.trail.cause(bound);
            if cause == ROOT {
                return true;
            }
            let note = analysis.notes[cause as usize];
            let level = self.trail.events[cause as usize].level;
            if note.needed > 0
                || note.essential
                || analysis.level_stamps[level as usize] != analysis.stamp
            {
                return note.needed >= bound.value;
            }
            let follows = self.follows(analysis, cause, bound.value, depth + 1);
            analysis.notes[cause as usize] = Note {
                needed: if follows { bound.value } else { 0 },
                essential: !follows,
                kept: false,
            };
            analysis.noted.push(cause);
            follows
        });
        analysis.bounds.truncate(base);
        follows
    }
}

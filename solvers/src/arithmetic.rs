//! The simplex as a theory of the core: bounds of the core switch on bounds of the simplex.

use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Bound, Event, Theory, Verdict};
use crate::simplex::{Number, Side, Simplex};

struct Link {
    threshold: i32,
    variable: u32,
    side: Side,
    limit: Number,
}

/// What the simplex's unknowns are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unknowns {
    /// Reals, which only links tie to the core.
    Free,
    /// The core's own variables, relaxed from the integers 0 to this top to the reals.
    Relaxed(i32),
}

pub(crate) struct Arithmetic {
    pub(crate) simplex: Simplex<Bound>,
    kind: Unknowns,
    /// For each view of the core.
    links: Vec<Vec<Link>>,
    /// For some Boolean variables of the core, the bound that they lead to.
    advice: Vec<Option<(u32, Side, Number)>>,
    /// The value to try for a variable with no advice, in place of the one that it last had.
    pub(crate) preferred: Option<i32>,
    /// For each event passed on so far, the simplex's mark before it.
    marks: Vec<usize>,
}

impl Arithmetic {
    pub(crate) fn new(unknowns: u32, kind: Unknowns) -> Self {
        Self {
            simplex: Simplex::new(unknowns),
            kind,
            links: Vec::new(),
            advice: Vec::new(),
            preferred: None,
            marks: Vec::new(),
        }
    }

    /// Bounds a variable of the simplex for good. It has no bound yet on the other side that could
    /// contradict this one.
    pub(crate) fn require(&mut self, variable: u32, side: Side, limit: &Number) {
        let consistent = self.simplex.bound(variable, side, limit, None, &mut Vec::new());
        debug_assert!(consistent);
    }

    /// Bounds a variable of the simplex whenever `condition`, which is not trivial, holds.
    pub(crate) fn link(&mut self, condition: Bound, variable: u32, side: Side, limit: Number) {
        let view = condition.view.index();
        self.links.resize_with(self.links.len().max(view + 1), Vec::new);
        self.links[view].push(Link { threshold: condition.value, variable, side, limit });
    }

    /// Has the core try a Boolean variable as true exactly when this bound already holds.
    pub(crate) fn advise(&mut self, boolean: u32, variable: u32, side: Side, limit: Number) {
        self.advice.resize(self.advice.len().max(boolean as usize + 1), None);
        self.advice[boolean as usize] = Some((variable, side, limit));
    }

    fn pass_on(&mut self, event: &Event, conflict: &mut Vec<Bound>) -> bool {
        let Bound { view, value } = event.bound;
        if let Unknowns::Relaxed(top) = self.kind {
            let (side, limit) =
                if view.is_negative() { (Side::Upper, top - value) } else { (Side::Lower, value) };
            if !self.simplex.bound(
                view.variable(),
                side,
                &Number::new(limit.into(), 0),
                Some(event.bound),
                conflict,
            ) {
                return false;
            }
        }
        let links = self.links.get(view.index()).map_or(&[][..], Vec::as_slice);
        let mut crossed =
            links.iter().filter(|link| event.previous < link.threshold && link.threshold <= value);
        crossed.all(|link| {
            self.simplex.bound(
                link.variable,
                link.side,
                &link.limit,
                Some(Bound::new(view, link.threshold)),
                conflict,
            )
        })
    }
}

impl Theory for Arithmetic {
    fn check(
        &mut self,
        events: &[Event],
        complete: bool,
        conflict: &mut Vec<Bound>,
        until: u64,
        budget: &Budget,
    ) -> Result<Verdict, Exhausted> {
        while let Some(event) = events.get(self.marks.len()) {
            let mark = self.simplex.mark();
            if !self.pass_on(event, conflict) {
                self.simplex.retract(mark);
                return Ok(Verdict::Unsatisfiable);
            }
            self.marks.push(mark);
            budget.spend(16)?;
        }
        match self.simplex.check_quickly(complete, conflict, budget)? {
            Some(false) => return Ok(Verdict::Unsatisfiable),
            Some(true) if !complete => return Ok(Verdict::Satisfiable),
            Some(true) => self.simplex.follow_guide(),
            None => {}
        }
        // To follow the guide again after a pause would undo the pivots' work.
        let until = if self.simplex.is_guided() { u64::MAX } else { until };
        self.simplex.check_until(until, conflict, budget)
    }

    fn backtrack(&mut self, events: usize) {
        if let Some(&mark) = self.marks.get(events) {
            self.simplex.retract(mark);
            self.marks.truncate(events);
        }
    }

    fn hint(&self, variable: u32) -> Option<i32> {
        if let Unknowns::Relaxed(_) = self.kind {
            return self.simplex.value(variable).real.floor();
        }
        let Some(Some((variable, side, limit))) = self.advice.get(variable as usize) else {
            return self.preferred;
        };
        Some(i32::from(!side.excludes(limit, &self.simplex.value(*variable))))
    }
}

//! The main loop: propagate, learn from a conflict or decide, and now and then start again.

use super::{Bound, Event, Reason, Scale, Solver};
use crate::budget::{Budget, Exhausted};

/// Bounds in a large domain can creep round a cycle one step at a time. After this many events the
/// theory is consulted, since it sees such a cycle at once.
const EVENTS_BETWEEN_CHECKS: usize = 1 << 14;
/// The most events that creeping bounds may add to the trail.
const MAX_EXTRA_EVENTS: usize = 1 << 25;

/// Reasoning outside the core, which follows the trail and objects to it.
pub(crate) trait Theory {
    /// Returns whether the events are consistent, and otherwise pushes true bounds that are not.
    /// `complete` says that every variable is fixed, and that the answer is final.
    fn check(
        &mut self,
        events: &[Event],
        complete: bool,
        conflict: &mut Vec<Bound>,
        budget: &Budget,
    ) -> Result<bool, Exhausted>;
    /// Forgets all but the first `events` events.
    fn backtrack(&mut self, events: usize);
    /// The value that the theory would like a variable to have.
    fn hint(&self, variable: u32) -> Option<i32>;
}

pub(crate) struct NoTheory;

impl Theory for NoTheory {
    fn check(
        &mut self,
        _: &[Event],
        _: bool,
        _: &mut Vec<Bound>,
        _: &Budget,
    ) -> Result<bool, Exhausted> {
        Ok(true)
    }

    fn backtrack(&mut self, _: usize) {}

    fn hint(&self, _: u32) -> Option<i32> {
        None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Satisfiable,
    Unsatisfiable,
    /// The allowance ran out. Another call carries on.
    Open,
}

#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    /// The conflicts between restarts are this many times the Luby sequence.
    pub(crate) restart_unit: u64,
    /// What a conflict leaves of the variables' activity.
    pub(crate) decay: f32,
}

impl Tuning {
    pub(crate) const USUAL: Self = Self { restart_unit: 100, decay: 0.95 };
}

pub(super) struct Schedule {
    tuning: Tuning,
    started: bool,
    conflicts: u64,
    restart_at: u64,
    /// Knuth's "reluctant doubling" pair, whose second member runs through the Luby sequence.
    luby: (u64, u64),
    reduce_at: u64,
    pub(super) clause_increment: f32,
}

impl Schedule {
    pub(super) fn new(tuning: Tuning) -> Self {
        Self {
            tuning,
            started: false,
            conflicts: 0,
            restart_at: tuning.restart_unit,
            luby: (1, 1),
            reduce_at: 1000,
            clause_increment: 1.0,
        }
    }

    fn restart_is_due(&mut self) -> bool {
        let due = self.conflicts >= self.restart_at;
        if due {
            let (u, v) = self.luby;
            self.luby = if u & u.wrapping_neg() == v { (u + 1, 1) } else { (u, 2 * v) };
            self.restart_at = self.conflicts + self.luby.1 * self.tuning.restart_unit;
        }
        due
    }

    fn reduction_is_due(&mut self) -> bool {
        let due = self.conflicts >= self.reduce_at;
        if due {
            self.reduce_at = self.conflicts + 500 + 10 * self.conflicts.isqrt();
        }
        due
    }
}

impl<S: Scale> Solver<'_, S> {
    /// Searches until there is a verdict, or the budget's work reaches `until`.
    pub(crate) fn search(
        &mut self,
        theory: &mut impl Theory,
        until: u64,
        budget: &Budget,
    ) -> Result<Verdict, Exhausted> {
        if !std::mem::replace(&mut self.schedule.started, true) {
            let is_tight = |&rule: &u32| self.rules.get(rule).0.len() < 2;
            let tight: Vec<u32> = (0..self.rules.len() as u32).filter(is_tight).collect();
            self.refuted |= !tight.into_iter().all(|rule| self.propagate_rule(rule));
        }
        while !self.refuted {
            if !self.propagate(budget)?
                || !theory.check(&self.trail.events, false, &mut self.analysis.bounds, budget)?
            {
                self.learn(theory, budget);
            } else if self.trail.head < self.trail.events.len() {
                if self.trail.events.len() > MAX_EXTRA_EVENTS + 4 * self.saved.len() {
                    return Err(Exhausted::Memory);
                }
            } else if budget.work() >= until {
                return Ok(Verdict::Open);
            } else if self.schedule.reduction_is_due() {
                self.backtrack(0, theory);
                self.reduce();
            } else if self.schedule.restart_is_due() {
                self.backtrack(0, theory);
            } else if let Some(decision) = self.next_decision(theory) {
                budget.count(1, 0);
                self.trail.decide(decision);
            } else if theory.check(&self.trail.events, true, &mut self.analysis.bounds, budget)? {
                return Ok(Verdict::Satisfiable);
            } else {
                self.learn(theory, budget);
            }
        }
        Ok(Verdict::Unsatisfiable)
    }

    /// Propagates for a while. On a conflict, leaves it in `analysis.bounds` and returns false.
    fn propagate(&mut self, budget: &Budget) -> Result<bool, Exhausted> {
        let (mut work, mut violated) = (0, None);
        let pause_at = self.trail.head + EVENTS_BETWEEN_CHECKS;
        while violated.is_none() && self.trail.head < self.trail.events.len().min(pause_at) {
            let event = self.trail.events[self.trail.head];
            self.trail.head += 1;
            work += 4;
            // A later event on the same view will visit the rules.
            if self.trail.lower(event.bound.view) == event.bound.value {
                for place in 0..self.loaded[event.bound.view.index()].len() {
                    let rule = self.loaded[event.bound.view.index()][place];
                    work += self.rules.loads(rule).len();
                    if !self.propagate_rule(rule) {
                        violated = Some(Reason::Rule(rule));
                        break;
                    }
                }
            }
            violated =
                violated.or_else(|| self.propagate_clauses(&event, &mut work).map(Reason::Clause));
        }
        if let Some(reason) = violated {
            let mut conflict = std::mem::take(&mut self.analysis.bounds);
            self.explain(reason, self.trail.events.len() as u32, None, &mut conflict);
            self.analysis.bounds = conflict;
            if let Reason::Clause(clause) = reason {
                self.bump_clause(clause);
            }
        }
        budget.spend(work)?;
        Ok(violated.is_none())
    }

    fn learn(&mut self, theory: &mut impl Theory, budget: &Budget) {
        budget.count(0, 1);
        self.schedule.conflicts += 1;
        let Some(lesson) = self.analyze() else {
            self.refuted = true;
            return;
        };
        self.backtrack(lesson.level, theory);
        let reason = match &self.analysis.learned[..] {
            [_] => Reason::Decision,
            clause => Reason::Clause(self.clauses.attach(
                clause,
                lesson.glue,
                self.schedule.clause_increment,
                self.top,
            )),
        };
        self.trail.assign(self.analysis.learned[0], reason);
        self.order.decay(self.schedule.tuning.decay);
        self.decay_clauses();
    }
}

//! The CDCL loop: propagate; on a conflict, learn a clause and jump back; otherwise decide.
//!
//! Invariant: a decision is made only when propagation has reached a fixed point and the [`Theory`] has no
//! objection. All of the search's state is in the solver, so a search that stops when its allowance of work is
//! spent goes on at the next call as if it had never stopped.
//!
//! The loop is that of Eén and Sörensson, "An extensible SAT-solver" (2003), with a theory as in Nieuwenhuis,
//! Oliveras and Tinelli, "Solving SAT and SAT modulo theories" (2006). Restarts follow Luby, Sinclair and
//! Zuckerman, "Optimal speedup of Las Vegas algorithms" (1993).

use super::derivation::LAST;
use super::reduce::PASSING;
use super::{Bound, Event, Reason, Scale, Solver};
use crate::budget::{Budget, Exhausted};
use crate::proof::Sum;
use crate::random::Random;

/// Bounds in a large domain can creep round a cycle one step at a time. After this many events the
/// theory is consulted, since it sees such a cycle at once.
const EVENTS_BETWEEN_CHECKS: usize = 1 << 14;
/// The most events that creeping bounds may add to the trail before the search gives up for lack of memory. More
/// lets a longer creep end by itself, and takes more memory.
const MAX_EXTRA_EVENTS: usize = 1 << 22;
/// The most literals in a theory's reasons before a reduction drops them. One descent must never need as many.
const MAX_PASSING: usize = 1 << 26;
/// With more values than this, one propagation can outlast any turn.
const CREEPS_ABOVE: i32 = 32;

/// Reasoning outside the core, which follows the trail and objects to it.
pub(crate) trait Theory {
    /// Whether the events are consistent. If not, it pushes true bounds that are not. `complete` says that
    /// every variable is fixed, and that the answer is final. It may pause once the work reaches `until`.
    fn check(
        &mut self,
        events: &[Event],
        complete: bool,
        conflict: &mut Vec<Bound>,
        until: u64,
        budget: &Budget,
    ) -> Result<Verdict, Exhausted>;
    /// After a check with no objection: a clause that it implies, with an open first literal and the others false.
    fn implied(&self) -> Option<&[Bound]> {
        None
    }
    /// While a proof is kept: the sum that shows its last conflict or implied clause.
    fn justify(&mut self) -> Sum;
    /// Forgets all but the first `events` events.
    fn backtrack(&mut self, events: usize);
    /// The value that the theory would like a variable to have.
    fn hint(&self, variable: u32) -> Option<i32>;
    /// Bounds to decide before any others. Each decision looks at them all.
    fn branches(&self) -> &[Bound] {
        &[]
    }
}

pub(crate) struct NoTheory;

impl Theory for NoTheory {
    fn check(
        &mut self,
        _: &[Event],
        _: bool,
        _: &mut Vec<Bound>,
        _: u64,
        _: &Budget,
    ) -> Result<Verdict, Exhausted> {
        Ok(Verdict::Satisfiable)
    }

    fn justify(&mut self) -> Sum {
        Sum::default()
    }

    fn backtrack(&mut self, _: usize) {}

    fn hint(&self, _: u32) -> Option<i32> {
        None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// There is a model. From a theory that is consulted on the way, only that it has no objection.
    Satisfiable,
    /// There is none. From a theory, or from propagation, only that there is a conflict here.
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
    pub(super) conflicts: u64,
    restart_at: u64,
    /// Knuth's "reluctant doubling" pair, whose second member runs through the Luby sequence.
    luby: (u64, u64),
    reduce_at: u64,
    /// The literals in the theory's reasons since the last reduction.
    passing: usize,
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
            passing: 0,
            clause_increment: 1.0,
        }
    }

    pub(super) fn resume_at(&mut self, conflicts: u64) {
        self.conflicts = conflicts;
        self.restart_at = conflicts + self.tuning.restart_unit;
        self.reduce_at = conflicts + Self::reduction_interval(conflicts)
            - conflicts % Self::reduction_interval(conflicts);
    }

    fn reduction_interval(conflicts: u64) -> u64 {
        500 + 10 * conflicts.isqrt()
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
        let due = self.conflicts >= self.reduce_at || self.passing > MAX_PASSING;
        if due {
            self.passing = 0;
            self.reduce_at = self.conflicts + Self::reduction_interval(self.conflicts);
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
            self.shuffle(budget.seed());
            self.start();
        }
        // However small the allowance, a turn makes a decision.
        let decisions = budget.decisions();
        while !self.refuted {
            let consistency = match self.propagate(budget)? {
                true => self.consult(theory, false, until, budget)?,
                false => Verdict::Unsatisfiable,
            };
            if consistency == Verdict::Open {
                return Ok(Verdict::Open);
            } else if consistency == Verdict::Unsatisfiable {
                self.learn(theory, budget);
            } else if self.trail.head < self.trail.events.len() {
                // Propagation has paused before its fixed point, to consult the theory.
                if self.trail.events.len()
                    > MAX_EXTRA_EVENTS + self.top.min(CREEPS_ABOVE) as usize * self.saved.len()
                {
                    return Err(Exhausted::Memory);
                } else if budget.work() >= until && self.top > CREEPS_ABOVE {
                    return Ok(Verdict::Open);
                }
            } else if theory.implied().is_some() {
                self.follow(theory);
            } else if budget.work() >= until && budget.decisions() > decisions {
                return Ok(Verdict::Open);
            } else if self.schedule.reduction_is_due() {
                self.backtrack(0, theory);
                self.reduce();
            } else if self.schedule.restart_is_due() {
                // A restart.
                self.backtrack(0, theory);
            } else if let Some(assumption) = self.next_assumption() {
                if self.is_false(assumption) {
                    self.explain_failure(assumption);
                    break;
                }
                self.trail.decide(assumption);
            } else if let Some(decision) = self.next_decision(theory, budget)? {
                budget.count_decision();
                self.trail.decide(decision);
            } else {
                match self.consult(theory, true, until, budget)? {
                    Verdict::Unsatisfiable => self.learn(theory, budget),
                    verdict => return Ok(verdict),
                }
            }
        }
        Ok(Verdict::Unsatisfiable)
    }

    #[inline]
    fn consult(
        &mut self,
        theory: &mut impl Theory,
        complete: bool,
        until: u64,
        budget: &Budget,
    ) -> Result<Verdict, Exhausted> {
        let conflict = &mut self.analysis.bounds;
        let verdict = theory.check(&self.trail.events, complete, conflict, until, budget)?;
        if verdict == Verdict::Unsatisfiable {
            self.cite_theory(theory);
        }
        Ok(verdict)
    }

    /// Makes true what the theory implies. Its clause only serves as the reason, until the next reduction.
    fn follow(&mut self, theory: &mut impl Theory) {
        let step = self.log_implied(theory);
        let Some(clause) = theory.implied() else { return };
        let reason = self.clauses.store(clause, (PASSING, 0.0), step);
        self.trail.assign(clause[0], Reason::Clause(reason));
        self.schedule.passing += clause.len();
    }

    /// Disturbs the first order of the variables, unless the seed is 0. One conflict outweighs that.
    fn shuffle(&mut self, seed: u32) {
        let mut random = Random::seeded(seed.into());
        for variable in (0..self.saved.len() as u32).take_while(|_| seed > 0) {
            self.order.favour(variable, random.fraction() / 128.0);
        }
    }

    /// Propagates the few rules that say something while no bound has risen.
    fn start(&mut self) {
        for rule in 0..self.incremental.in_force.min(self.rules.len() as u32) {
            let (losses, premise) = self.rules.get(rule);
            let is_tight = losses.len() + usize::from(!premise.is_empty()) < 2;
            if is_tight && !self.refuted && !self.narrow(rule) {
                self.log_root_bounds();
                self.cite(Reason::Rule(rule), LAST, None);
                self.log_clause(&[]);
                self.refuted = true;
            }
        }
    }

    /// Propagates for a while. On a conflict, leaves it in `analysis.bounds` and returns false.
    fn propagate(&mut self, budget: &Budget) -> Result<bool, Exhausted> {
        let (mut work, mut requests) = (0, std::mem::take(&mut self.requests));
        let pause_at = self.trail.head + EVENTS_BETWEEN_CHECKS;
        let violated = loop {
            if self.trail.head >= self.trail.events.len().min(pause_at) {
                match requests.take() {
                    None => break None,
                    Some((bound, _)) if self.is_true(bound) => continue,
                    Some((bound, rule)) if self.is_false(bound) => break Some(Reason::Rule(rule)),
                    Some((bound, rule)) => self.trail.assign(bound, Reason::Rule(rule)),
                }
                // In a large problem, waiting for memory would take most of the time.
                self.uses.prefetch_place(requests.upcoming(5));
                self.trail.prefetch(requests.upcoming(3));
                self.uses.prefetch(requests.upcoming(2));
                if self.trail.head >= pause_at {
                    continue;
                }
            }
            let Event { bound, previous, .. } = self.trail.events[self.trail.head];
            self.trail.head += 1;
            work += 4;
            // A later event on the same view will visit the rules.
            if self.trail.lower(bound.view) == bound.value
                && let Some(rule) = self.propagate_rules(bound, &mut requests, &mut work)
            {
                break Some(Reason::Rule(rule));
            }
            if self.clauses.is_watched(bound.view)
                && let Some(clause) = self.propagate_clauses(bound, previous, &mut work)
            {
                break Some(Reason::Clause(clause));
            }
        };
        requests.clear();
        self.requests = requests;
        self.log_root_bounds();
        if let Some(reason) = violated {
            self.cite(reason, LAST, None);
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
        budget.count_conflict();
        self.schedule.conflicts += 1;
        let backjump = self.analyze();
        let learned = std::mem::take(&mut self.analysis.learned);
        let Some(backjump) = backjump else {
            self.log_clause(&[]);
            self.refuted = true;
            return;
        };
        let step = self.log_clause(&learned);
        self.backtrack(backjump.level, theory);
        let worth = (backjump.glue, self.schedule.clause_increment);
        let reason = match learned.len() {
            1 => Reason::Decision,
            _ => Reason::Clause(self.clauses.attach(&learned, worth, step, self.top)),
        };
        self.trail.assign(learned[0], reason);
        self.analysis.learned = learned;
        self.order.decay(self.schedule.tuning.decay);
        self.decay_clauses();
    }
}

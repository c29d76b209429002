//! Why each learned clause and each bound at the root holds.
//!
//! A *step* is a rule, a clause of the problem, or something derived, with the earlier steps that it
//! follows from by propagation. The last step of a refutation is the contradiction, and the rules and
//! clauses that it leads back to are an unsatisfiable core. A solver keeps none of this unless asked.

use phaselab_logic::Literal;

use super::{Bound, Reason, Scale, Solver};

/// Steps are numbered: first the rules, then the problem's clauses, then all that is derived.
pub(super) type Step = u32;
const NONE: Step = Step::MAX;
/// A derivation that has cited this many steps is given up.
const MAX_PREMISES: usize = 1 << 24;

pub(super) struct Derivation {
    rules: u32,
    /// For each step after the rules, where its premises end. Those of the next are being gathered.
    ends: Vec<u32>,
    premises: Vec<Step>,
    /// For each view, the step of its bound at the root.
    at_root: Vec<Step>,
    /// The root's events that have steps.
    settled: usize,
    /// For each rule, whether any step has cited it. This goes on after the steps are abandoned.
    is_cited: Vec<bool>,
    has_steps: bool,
}

impl Derivation {
    /// Makes a step of the premises gathered.
    pub(super) fn conclude(&mut self) -> Step {
        if !self.has_steps || self.premises.len() > MAX_PREMISES {
            self.abandon_steps();
            return NONE;
        }
        self.ends.push(self.premises.len() as u32);
        self.rules + self.ends.len() as u32 - 1
    }

    pub(super) fn abandon_steps(&mut self) {
        (self.has_steps, self.ends) = (false, Vec::new());
        self.premises.clear();
    }

    pub(super) fn cite(&mut self, step: Step) {
        self.premises.extend((step != NONE).then_some(step));
    }

    pub(super) fn cite_root(&mut self, view: Literal) {
        self.cite(self.at_root[view.index()]);
    }

    /// Notes that the premises gathered give a bound at the root.
    pub(super) fn conclude_root(&mut self, bound: Bound) {
        self.at_root[bound.view.index()] = self.conclude();
    }

    /// The step of the problem's clause at this place.
    pub(super) fn given(&self, place: u32) -> Step {
        self.rules + place
    }

    fn core(&self) -> Vec<u32> {
        let mut is_used = vec![false; self.rules as usize + self.ends.len()];
        is_used.last_mut().into_iter().for_each(|contradiction| *contradiction = true);
        for (place, &end) in self.ends.iter().enumerate().rev() {
            if is_used[self.rules as usize + place] {
                let start = place.checked_sub(1).map_or(0, |before| self.ends[before]);
                self.premises[start as usize..end as usize]
                    .iter()
                    .for_each(|&step| is_used[step as usize] = true);
            }
        }
        (0..self.rules).filter(|&rule| is_used[rule as usize]).collect()
    }
}

impl<S: Scale> Solver<'_, S> {
    /// Starts to keep the derivation, before any of the problem's `clauses` is added. It covers no
    /// theory's conflicts.
    pub(crate) fn keep_derivation(&mut self, clauses: usize) {
        self.derivation = Some(Box::new(Derivation {
            rules: self.rules.len() as u32,
            ends: vec![0; clauses],
            premises: Vec::new(),
            at_root: vec![NONE; 2 * self.saved.len()],
            settled: 0,
            is_cited: vec![false; self.rules.len()],
            has_steps: true,
        }));
    }

    /// Starts to note which rules are used, at any time, if no derivation is kept.
    pub(crate) fn keep_citations(&mut self) {
        if self.derivation.is_none() {
            self.keep_derivation(0);
            if let Some(derivation) = &mut self.derivation {
                derivation.abandon_steps();
                derivation.settled = self.trail.end_of(0);
            }
        }
    }

    /// After a refutation, the rules of its core, unless the derivation was not kept or grew too large.
    pub(crate) fn core(&self) -> Option<Vec<u32>> {
        self.derivation
            .as_ref()
            .filter(|derivation| self.refuted && derivation.has_steps)
            .map(|derivation| derivation.core())
    }

    /// For each rule, whether the derivation has used it so far. It is empty if none is kept.
    pub(crate) fn cited(&self) -> &[bool] {
        self.derivation.as_ref().map_or(&[], |derivation| &derivation.is_cited)
    }

    /// Cites a reason, and the root's bounds on its views other than `except`.
    #[inline]
    pub(super) fn cite(&mut self, reason: Reason, except: Option<Literal>) {
        let Some(derivation) = &mut self.derivation else { return };
        let is_other = |view: &Literal| Some(*view) != except;
        match reason {
            Reason::Decision => {}
            Reason::Rule(rule) => {
                derivation.cite(rule);
                derivation.is_cited[rule as usize] = true;
                let views = self.rules.loads(rule).iter().map(|load| load.view);
                // A rule with a view twice relies on it even for its own limit.
                let repeats = views.clone().filter(|view| !is_other(view)).count() > 1;
                views
                    .filter(|view| repeats || is_other(view))
                    .for_each(|view| derivation.cite_root(view));
            }
            Reason::Clause(clause) => {
                derivation.cite(self.clauses.step(clause));
                let views = self.clauses.get(clause).iter().map(|literal| !literal.view);
                views.filter(is_other).for_each(|view| derivation.cite_root(view));
            }
        }
    }

    /// Gives steps to the bounds that propagation has added at the root.
    #[inline]
    pub(super) fn settle_root(&mut self) {
        while let Some(derivation) = &mut self.derivation
            && let Some(&event) =
                self.trail.events.get(derivation.settled).filter(|event| event.level == 0)
        {
            derivation.settled += 1;
            // A unit clause has got its step already.
            if event.reason != Reason::Decision {
                self.cite(event.reason, Some(!event.bound.view));
                self.derivation
                    .iter_mut()
                    .for_each(|derivation| derivation.conclude_root(event.bound));
            }
        }
    }

    /// Makes a step of a learned clause, or of the contradiction if it is empty.
    #[inline]
    pub(super) fn conclude(&mut self, clause: &[Bound]) -> Step {
        match (&mut self.derivation, clause) {
            (None, _) => NONE,
            (Some(derivation), &[unit]) => {
                derivation.conclude_root(unit);
                NONE
            }
            (Some(derivation), _) => derivation.conclude(),
        }
    }
}

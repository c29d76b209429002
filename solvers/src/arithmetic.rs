//! The simplex as a theory of the core: bounds of the core switch on bounds of the simplex.
//!
//! Invariant: the simplex holds exactly the bounds that the trail's events so far have switched on. A conflict of
//! the simplex is handed back as the events behind its bounds. This is the interface of Dutertre and de Moura, "A
//! fast linear-arithmetic solver for DPLL(T)" (2006).

use num_bigint::BigInt;
use num_integer::Integer;
use phaselab_logic::Literal;

use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Bound, Event, Theory, Verdict};
use crate::proof::{NONE, Step, Sum};
use crate::simplex::{Number, Side, Simplex};

/// A guide's value that is so close to a whole number is taken for it.
const NEAR: f64 = 1e-6;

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
    /// See [`Theory::branches`].
    pub(crate) branches: Vec<Bound>,
    /// Whether a point that only the guide has found counts as a model. Refutations are exact all the same.
    pub(crate) trusts_guide: bool,
    /// For each event passed on so far, the simplex's mark before it.
    marks: Vec<usize>,
    /// In a proof, the steps that give each sum's bound, or else the bound that each view switches on.
    sum_steps: Vec<Step>,
    switch_steps: Vec<Step>,
}

fn set_step(steps: &mut Vec<Step>, place: usize, step: Step) {
    if step != NONE {
        steps.resize(steps.len().max(place + 1), NONE);
        steps[place] = step;
    }
}

impl Arithmetic {
    pub(crate) fn new(unknowns: u32, kind: Unknowns, keeps_proof: bool) -> Self {
        let mut simplex = Simplex::new(unknowns);
        simplex.certificate = keeps_proof.then(Vec::new);
        Self {
            simplex,
            sum_steps: Vec::new(),
            switch_steps: Vec::new(),
            kind,
            links: Vec::new(),
            advice: Vec::new(),
            preferred: None,
            branches: Vec::new(),
            trusts_guide: false,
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

    /// Says which step gives the one bound that a sum ever has.
    pub(crate) fn ground_sum(&mut self, sum: u32, step: Step) {
        set_step(&mut self.sum_steps, sum as usize, step);
    }

    /// Says which step gives the one bound that a Boolean literal is linked to.
    pub(crate) fn ground_switch(&mut self, switch: Literal, step: Step) {
        set_step(&mut self.switch_steps, switch.index(), step);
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
            Some(true) if !complete || self.trusts_guide => return Ok(Verdict::Satisfiable),
            Some(true) => self.simplex.follow_guide(),
            None => {}
        }
        // To follow the guide again after a pause would undo the pivots' work.
        let until = if self.simplex.is_guided() { u64::MAX } else { until };
        self.simplex.check_until(until, conflict, budget)
    }

    /// A bound with no step is on an unknown, and a checker knows those from the conflict itself.
    fn justify(&mut self) -> Sum {
        let grounded =
            self.simplex.certificate.iter().flatten().filter_map(|(factor, variable, reason)| {
                let of_switch =
                    reason.and_then(|reason| self.switch_steps.get(reason.view.index()));
                let step = *of_switch.or(self.sum_steps.get(*variable as usize))?;
                (step != NONE).then(|| (step, factor.to_big()))
            });
        let (multiples, mut sum): (Vec<_>, _) = (grounded.collect(), Sum::default());
        let fractions = multiples.iter().filter(|multiple| !multiple.1.is_integer());
        let common =
            fractions.fold(BigInt::from(1), |common, multiple| common.lcm(multiple.1.denom()));
        for (step, factor) in &multiples {
            sum.add_big(*step, (&common / factor.denom() * factor.numer()).magnitude());
        }
        sum
    }

    fn backtrack(&mut self, events: usize) {
        if let Some(&mark) = self.marks.get(events) {
            self.simplex.retract(mark);
            self.marks.truncate(events);
        }
    }

    fn branches(&self) -> &[Bound] {
        &self.branches
    }

    fn hint(&self, variable: u32) -> Option<i32> {
        // With a guide the core's values stand for 0, anything between, and 1.
        if let Some(value) = self.simplex.guess(variable) {
            return Some(i32::from(value > NEAR) + i32::from(value > 1.0 - NEAR));
        }
        if let Unknowns::Relaxed(_) = self.kind {
            return self.simplex.value(variable).real.floor();
        }
        let Some(Some((variable, side, limit))) = self.advice.get(variable as usize) else {
            return self.preferred;
        };
        Some(i32::from(!side.excludes(limit, &self.simplex.value(*variable))))
    }
}

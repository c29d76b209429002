//! Passing learned clauses and activities to another search, which numbers the same variables otherwise.
//!
//! A search on a simplified problem would otherwise start from nothing. Invariant: every exported clause follows
//! from the problem that both searches are deciding, and keeps its step in the proof. A clause with a variable that
//! the other search lacks is dropped.

use phaselab_logic::Literal;

use super::reduce::PASSING;
use super::{Bound, Scale, Solver};
use crate::lists::Lists;
use crate::proof::{NONE, Step};

/// The name of a variable that only this search has.
const NAMELESS: u32 = u32::MAX >> 1;

#[derive(Clone, Default)]
pub(crate) struct LearnedClauses {
    clauses: Lists<Bound>,
    /// Each clause's glue, and its activity as a multiple of one bump.
    worths: Vec<(u32, f32)>,
    steps: Vec<Step>,
    activities: Vec<(u32, f32)>,
    /// So that the next search keeps as many clauses as this one would.
    conflicts: u64,
}

/// One of them.
pub(crate) struct Learned<'a> {
    pub(crate) bounds: &'a [Bound],
    pub(crate) glue: u32,
    pub(crate) activity: f32,
    pub(crate) step: Step,
}

impl LearnedClauses {
    /// Clauses whose activities are lost, as if after so many conflicts. The first count for most, and each variable
    /// is as active as they make it.
    pub(crate) fn restored<'a>(
        clauses: impl Iterator<Item = (&'a [Bound], u32, Step)>,
        conflicts: u64,
    ) -> Self {
        let mut this = Self { conflicts, ..Self::default() };
        for (place, (bounds, glue, step)) in clauses.enumerate() {
            let activity = 1.0 / (1.0 + place as f32 / 1000.0);
            this.clauses.push(bounds);
            this.worths.push((glue, activity));
            this.steps.push(step);
            let variables = bounds.iter().map(|bound| bound.view.variable());
            this.activities.extend(variables.map(|variable| (variable, activity / 256.0)));
        }
        this
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Learned<'_>> {
        let all = self.clauses.iter().zip(&self.worths).zip(&self.steps);
        let all = all.map(|((bounds, &(glue, activity)), &step)| Learned {
            bounds,
            glue,
            activity,
            step,
        });
        all.filter(|clause| {
            clause.glue != PASSING && clause.bounds.iter().all(|b| b.view.variable() != NAMELESS)
        })
    }

    pub(crate) fn conflicts(&self) -> u64 {
        self.conflicts
    }

    pub(crate) fn units(&self) -> impl Iterator<Item = (Bound, Step)> {
        let all = self.clauses.iter().zip(&self.steps);
        all.filter(|(clause, _)| clause.len() == 1).map(|(clause, &step)| (clause[0], step))
    }
}

pub(crate) fn renamed(bound: Bound, variable: u32) -> Bound {
    Bound::new(Literal::new(variable, bound.view.is_negative()), bound.value)
}

impl<S: Scale> Solver<'_, S> {
    /// The bounds that hold before any decision.
    pub(crate) fn root_bounds(&self) -> impl Iterator<Item = Bound> {
        self.trail.events[..self.trail.end_of(0)].iter().map(|event| event.bound)
    }

    /// The learned clauses, the root's bounds and the activities, with variable `v` called `names[v]`.
    pub(crate) fn export_learned(&self, names: &[u32]) -> LearnedClauses {
        let (mut learned, mut clause) = (
            LearnedClauses { conflicts: self.schedule.conflicts, ..LearnedClauses::default() },
            Vec::new(),
        );
        let rename = |&bound: &Bound| {
            renamed(bound, names.get(bound.view.variable() as usize).copied().unwrap_or(NAMELESS))
        };
        for bound in self.root_bounds() {
            learned.clauses.push(&[rename(&bound)]);
            learned.worths.push((1, 0.0));
            learned.steps.push(self.derivation.as_ref().map_or(NONE, |d| d.root_step(bound.view)));
        }
        for (place, header) in
            (0..).zip(&self.clauses.headers).filter(|(_, header)| header.glue > 0)
        {
            clause.clear();
            clause.extend(self.clauses.get(place).iter().map(rename));
            learned.clauses.push(&clause);
            learned.steps.push(header.step);
            learned.worths.push((header.glue, header.activity / self.schedule.clause_increment));
        }
        learned.activities = (0..)
            .zip(names)
            .map(|(variable, &name)| (name, self.order.activity(variable)))
            .collect();
        learned
    }

    /// Imports those clauses whose variables all have a `number` here, before the search starts. They
    /// must follow from the problem that the caller is deciding, so a refutation may rest on more than
    /// this solver's rules, and has no core.
    pub(crate) fn import_learned(
        &mut self,
        learned: &LearnedClauses,
        number: impl Fn(u32) -> Option<u32>,
    ) {
        self.derivation.iter_mut().for_each(|derivation| derivation.give_up_core());
        let mut clause = Vec::new();
        for ((bounds, &worth), &step) in
            learned.clauses.iter().zip(&learned.worths).zip(&learned.steps)
        {
            clause.clear();
            clause.extend(bounds.iter().map_while(|&bound| {
                Some(renamed(
                    bound,
                    Some(bound.view.variable())
                        .filter(|&name| name != NAMELESS)
                        .and_then(&number)?,
                ))
            }));
            if clause.len() == bounds.len() {
                self.add_at_root(&mut clause, worth, step);
            }
        }
        for &(name, activity) in &learned.activities {
            number(name).into_iter().for_each(|variable| self.order.bump_by(variable, activity));
        }
        self.schedule.resume_at(learned.conflicts);
    }
}

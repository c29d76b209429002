//! Searching on one grid, by turns in the whole system and in the part of it where the conflicts are.
//!
//! Near the threshold a decision sets off a cascade of thousands of bounds, but all the conflicts of a
//! search use under a tenth of the rules. In that part most variables only pass a bound along, so it
//! simplifies to a twentieth of the whole, and a conflict costs a tenth as much. A refutation of the part
//! is one of the whole. A model of the part steers the search of the whole, which either extends it or
//! meets the rules that the part lacks.

use super::part::part;
use super::simplify::{Image, Simplified};
use super::system::System;
use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Bound, LearnedClauses, NoTheory, Scale, Solver, Tuning, Verdict};

/// The work for each rule in a turn of the part. More pays for building the part, and is wasted on one that still
/// lacks a rule.
const PART_WORK: u64 = 600;
/// Activity decays slowly, since every variable of the part is one that conflicts have needed.
const PART_TUNING: Tuning = Tuning { restart_unit: 100, decay: 0.99 };

/// So many rules tell which value is the better start for a large system.
const SAMPLE: usize = 256;

/// Whether 1 for every variable breaks far fewer rules than ½, which meets every sum and breaks every group.
fn prefers_one(system: &System) -> bool {
    let (mut by_one, mut by_half) = (0, 0);
    for (losses, premise) in system.rules.iter().take(SAMPLE) {
        by_one += usize::from(losses.iter().all(|load| !load.view.is_negative()));
        by_half += usize::from(!premise.is_empty());
    }
    system.rules.len() >= SAMPLE && 3 * by_one < 2 * by_half
}

pub(super) struct Focus<'a, S> {
    system: &'a System,
    top: i32,
    wants_core: bool,
    whole: Solver<'a, S>,
    /// A valuation that breaks few rules. Until there is one, only the whole is searched.
    guess: Option<Vec<i32>>,
    /// What the searches of the part have learned.
    learned: LearnedClauses,
}

impl<'a, S: Scale> Focus<'a, S> {
    /// A search with values from 0 to `top`. If it is for a core, it is no part of any proof.
    pub(super) fn new(system: &'a System, top: i32, wants_core: bool) -> Self {
        let values =
            vec![if prefers_one(system) { top } else { top / 2 }; system.variables as usize];
        let whole = Solver::repairing(top, values, &system.rules, Tuning::USUAL);
        Self {
            system,
            top,
            wants_core,
            whole: system.ready(whole, top, wants_core),
            guess: None,
            learned: LearnedClauses::default(),
        }
    }

    /// Goes on from an earlier piece, whose conflicts have needed the marked rules.
    pub(super) fn resume(&mut self, learned: LearnedClauses, marked: impl Iterator<Item = usize>) {
        self.whole.import_learned(&learned, Some);
        self.whole.keep_citations_from(marked);
        self.learned = learned;
    }

    /// What the next piece needs for that.
    pub(super) fn suspend(&self) -> (LearnedClauses, &LearnedClauses, Vec<bool>) {
        let all = Vec::from_iter(0..self.system.variables);
        // A proof cites rules too, and must not change the search.
        let marks = if self.guess.is_some() { self.whole.cited().into() } else { Vec::new() };
        (self.whole.export_learned(&all), &self.learned, marks)
    }

    /// Takes a new guess, whose values are 0, 1 and 2.
    pub(super) fn steer(&mut self, guess: &[i32]) {
        let guess = self.guess.insert(guess.iter().map(|value| value * self.top / 2).collect());
        self.whole.keep_citations();
        self.whole.steer(guess);
    }

    /// The bounds that hold in every model, as far as the searches know, rounded up to halves.
    pub(super) fn proved_halves(&self) -> Vec<Bound> {
        let all = self.whole.root_bounds().chain(self.learned.units().map(|unit| unit.0));
        all.map(|Bound { view, value }| Bound::new(view, 1 + i32::from(2 * value > self.top)))
            .collect()
    }

    /// The model that the search has found.
    pub(super) fn model(&self) -> Vec<u32> {
        (0..self.system.variables).map(|variable| self.whole.value(variable) as u32).collect()
    }

    /// After a refutation that was to have a core, the rules that it needs.
    pub(super) fn core(&self) -> Vec<u32> {
        let cited =
            || (0..).zip(self.whole.cited()).filter(|rule| *rule.1).map(|rule| rule.0).collect();
        self.whole.core().unwrap_or_else(cited)
    }

    /// Searches until there is a verdict, or the budget's work reaches `until`.
    pub(super) fn search(&mut self, until: u64, budget: &Budget) -> Result<Verdict, Exhausted> {
        if self.guess.is_none() {
            return self.whole.search(&mut NoTheory, until, budget);
        }
        while budget.work() < until {
            // A descent that meets no conflict must be let finish, however long it is.
            let enough = budget.conflicts() + u64::from(budget.options().conflicts_before_focus());
            while budget.conflicts() < enough {
                match self.whole.search(&mut NoTheory, budget.work() + 1, budget)? {
                    Verdict::Open => {}
                    verdict => return Ok(verdict),
                }
            }
            let allowance = PART_WORK * self.system.rules.len() as u64;
            if self.search_part(until.min(budget.work() + allowance), budget)?
                == Verdict::Unsatisfiable
            {
                return Ok(Verdict::Unsatisfiable);
            }
        }
        Ok(Verdict::Open)
    }

    fn search_part(&mut self, until: u64, budget: &Budget) -> Result<Verdict, Exhausted> {
        let (Some(guess), true) = (&self.guess, budget.work() < until) else {
            return Ok(Verdict::Open);
        };
        let part = part(self.system, self.whole.cited(), !self.wants_core, budget)?;
        let solver =
            Solver::<S>::new(part.system.variables, self.top, 0, &part.system.rules, PART_TUNING);
        let mut solver = part.system.ready(solver, self.top, false);
        solver.import_learned(&self.learned, |variable| part.number_of(variable));
        solver.steer(
            &part.origins.iter().map(|&variable| guess[variable as usize]).collect::<Vec<_>>(),
        );
        let verdict = solver.search(&mut NoTheory, until, budget)?;
        self.learned = solver.export_learned(&part.origins);
        if verdict == Verdict::Satisfiable {
            self.whole.steer(&self.extended(&part, &solver, guess));
        }
        Ok(verdict)
    }

    /// A model of the part, with the variables that were merged into its own, and the guess for all others. Were the
    /// merged ones left to the guess, they would undo the model at once.
    fn extended(&self, part: &Simplified, solver: &Solver<'_, S>, guess: &[i32]) -> Vec<i32> {
        let value = |(image, &guessed): (&Image, &i32)| {
            image.value(&self.top, |variable| solver.value(variable), |_| guessed)
        };
        part.images.iter().zip(guess).map(value).collect()
    }
}

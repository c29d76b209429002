//! The backbone: the variables with one value in every model.
//!
//! Each candidate is assumed to have another value. If that has no model it is in the backbone, and otherwise the
//! new model rules out every candidate on which it differs from the first. This is the iterative algorithm of
//! Janota, Lynce and Marques-Silva, "Algorithms for computing backbones of propositional formulae" (2015), with
//! each model found by repairing the last.

use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::{Literal, Problem, TruthValues, Valuation};

use super::{MeasureError, as_parities, fresh_model, grid, wrong_model};
use crate::budget::Budget;
use crate::cdcl::{Bound, Discrete, NoTheory, Solver, Verdict};
use crate::lukasiewicz::System;
use crate::parity::Reduced;
use crate::proof::NONE;
use crate::random::Random;

/// A model costs far more to check than to repair, so the first pass checks only about so many.
const CHECKS: usize = 64;
/// The core is given up after so many questions that were too hard for it.
const MOST_HARD: usize = 16;
/// Parities are sifted by so many random solutions instead. Each moves a variable outside the backbone with chance 1/2.
const SOLUTIONS: usize = 24;

/// The backbone of a problem that has the model `known`.
pub(super) fn find(
    problem: &Problem,
    (form, values): (&Form, TruthValues),
    known: &Valuation,
    budget: &Budget,
) -> Result<Vec<u32>, MeasureError> {
    let mut members = Vec::new();
    let (system, (steps, is_whole)) = (System::new(form), grid(values));
    let (top, mut open) = (steps as i32, Vec::from_iter(0..problem.stated_size().0));
    // This only tells local search where to start.
    let on_grid = |x: u32| {
        (known.value(x) * num_bigint::BigInt::from(steps))
            .round()
            .to_integer()
            .try_into()
            .unwrap_or(0)
    };
    let start =
        (0..system.variables).map(|x| if x < form.variables() { on_grid(x) } else { 0 }).collect();
    if let Some(parities) = as_parities(problem, budget)?
        && let Some(reduced) = Reduced::new(&parities, u64::MAX, budget)?
    {
        let mut random = Random::default();
        for _ in 0..SOLUTIONS {
            budget.spend(8 * form.literals().len())?;
            let mut solution = Vec::from_iter((0..form.variables()).map(|_| random.below(2) == 1));
            reduced.complete(&mut solution);
            let other = Valuation::from_bools(solution);
            if !form.is_satisfied_by(&other, values) {
                return Err(wrong_model());
            }
            open.retain(|&x| other.agrees(known, x));
        }
    } else if let Some(core) = system.repairing(top, start) {
        let mut sieve =
            Sieve { form, values, known, top, core, model: Vec::new(), hard: 0, budget };
        let fixed = sieve.run(&mut open)?;
        // On a coarser grid, a variable that cannot move may yet do so between its points.
        if is_whole { members = fixed } else { open.extend(fixed) }
    }
    while !open.is_empty()
        && let Some(other) = fresh_model(&problem.departing(known, &open), budget)?
    {
        let before = open.len();
        open.retain(|&x| other.agrees(known, x));
        if open.len() == before {
            return Err(wrong_model());
        }
    }
    members.extend(open);
    Ok(members)
}

struct Sieve<'a> {
    form: &'a Form,
    values: TruthValues,
    known: &'a Valuation,
    top: i32,
    core: Solver<'a, Discrete>,
    /// The core's last model.
    model: Vec<u32>,
    hard: usize,
    budget: &'a Budget,
}

impl Sieve<'_> {
    fn ask(&mut self, assumption: Option<Bound>) -> Result<Verdict, MeasureError> {
        self.core.assume(assumption, &mut NoTheory);
        let until = self.budget.work()
            + u64::from(self.budget.options().measure_repair_work())
                * (100 + self.form.clauses().len() as u64);
        let verdict = self.core.search(&mut NoTheory, until, self.budget)?;
        match (verdict, assumption) {
            (Verdict::Satisfiable, _) => {
                self.core.copy_model(&mut self.model);
                self.core.decay_activity();
            }
            (Verdict::Unsatisfiable, Some(assumption)) => {
                self.core.assume([], &mut NoTheory);
                self.core.add_clause([assumption.negated(self.top)], NONE);
            }
            _ => self.hard += 1,
        }
        Ok(verdict)
    }

    /// Checks the last model, and marks the variables on which it departs from the known one.
    fn check(&self, is_free: &mut [bool]) -> Result<(), MeasureError> {
        let model = Valuation::on_grid(self.top as u32, self.model[..is_free.len()].into());
        self.budget.spend(4 * self.form.literals().len())?;
        (0..)
            .zip(is_free)
            .for_each(|(x, is_free)| *is_free = *is_free || !model.agrees(self.known, x));
        if self.form.is_satisfied_by(&model, self.values) { Ok(()) } else { Err(wrong_model()) }
    }

    /// Takes out of `open` the variables that have two values. It also takes out and returns those that have
    /// just one on this grid.
    fn run(&mut self, open: &mut Vec<u32>) -> Result<Vec<u32>, MeasureError> {
        let (mut is_free, mut fixed) = (vec![false; self.form.variables() as usize], Vec::new());
        if self.ask(None)? != Verdict::Satisfiable {
            return Ok(fixed);
        }
        self.check(&mut is_free)?;
        let first = self.model.clone();
        // Between two checks a variable may move and move back, so the passes check more and more often.
        let mut batch = open.len().div_ceil(CHECKS);
        while batch > 0 {
            let (mut unchecked, mut left) = (0, Vec::new());
            for x in open.drain(..) {
                let (view, value) = (Literal::positive(x), first[x as usize] as i32);
                let mut is_fixed = !is_free[x as usize]
                    && self.model[x as usize] == first[x as usize]
                    && self.hard < MOST_HARD;
                for side in [Bound::new(view, value + 1), Bound::new(!view, self.top - value + 1)] {
                    if is_fixed && side.value <= self.top {
                        let verdict = self.ask(Some(side))?;
                        is_fixed = verdict == Verdict::Unsatisfiable;
                        unchecked += usize::from(verdict == Verdict::Satisfiable);
                    }
                }
                if is_fixed { &mut fixed } else { &mut left }.push(x);
                if unchecked >= batch {
                    unchecked = 0;
                    self.check(&mut is_free)?;
                }
            }
            self.check(&mut is_free)?;
            open.extend(left.into_iter().filter(|&x| !is_free[x as usize]));
            batch = if batch > 1 { batch.div_ceil(8) } else { 0 };
        }
        Ok(fixed)
    }
}

//! The `native` solver for Ł-clausal forms: [simplify](super::simplify) once, then run a portfolio.
//!
//! | truth values | searches, by turns |
//! | --- | --- |
//! | few | clause learning on [that grid](super::grids) |
//! | infinitely many | coarse grids, and the [simplex](super::reals) |
//! | many | as for infinitely many, and then the integers if that model is off the grid |
//!
//! The search of [switched inequalities](super::switched) joins in for formulas, and where bounds only creep.
//!
//! Invariant: a search's model counts only if its values are truth values of the problem, and its refutation only
//! if it covers all of those. The forms are those of Bofill, Manyà, Vidal and Villaret, *New complexity results for
//! Łukasiewicz logic*.

use num_rational::BigRational;
use num_traits::{One, Zero};
use phaselab_logic::formula::Logic;
use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::pieces::Space;
use phaselab_logic::{Problem, TruthValues, Valuation};

use super::grids::{Grid, Grids, Round};
use super::linear_program::arithmetic;
use super::piece::Piece;
use super::reals::Cores;
use super::simplify::{Image, Simplified, simplify};
use super::switched::{SwitchedSearch, Turn};
use super::system::System;
use crate::arithmetic::Unknowns;
use crate::budget::{Budget, Exhausted, Search};
use crate::cdcl::{Discrete, NoTheory, Rules, Verdict};
use crate::proof::SharedLog;
use crate::scope::Scope;
use crate::simplex::MAX_GUIDED_UNKNOWNS;

/// Up to this many steps, a finite logic is searched directly. With more, bounds can creep one step at a time, and
/// the simplex is worth its cost.
pub(crate) const FEW_STEPS: u32 = 32;

/// What is tried beside the simplex. A conflict here costs a hundredth of one there.
const GRIDS: [Grid; 10] = [
    Grid::Model(2),
    Grid::Refutation(1),
    Grid::Model(1),
    Grid::Refutation(4),
    Grid::Model(3),
    Grid::Model(4),
    Grid::Model(6),
    Grid::Model(8),
    Grid::Model(12),
    Grid::Refutation(12),
];

/// The simplex gets so many times the grids' work on their core. It is what ends nearly all hard runs, but may need the
/// core of a finer grid.
const CORE_SHARE: u64 = 16;

/// A model, as one of the searches has it.
enum Values {
    /// Of the simplified system.
    Grid {
        steps: u32,
        numerators: Vec<u32>,
    },
    Real(Vec<BigRational>),
    /// Of the problem itself.
    Original(Valuation),
}

/// `form` and `values` are the problem's [least form](Problem::to_least_form).
pub(crate) fn solve(
    problem: &Problem,
    (form, values): (&Form, TruthValues),
    scope: Option<&Scope>,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Search<Valuation> {
    let no_rules = Rules::default();
    let switched = &mut SwitchedSearch::new(problem, &no_rules, scope, log);
    if Scope::proper(scope).is_some_and(|scope| scope.space == Space::Switches)
        && let Turn::Decided(model) = switched.start_and_turn(u64::MAX, budget)?
    {
        return Ok(model);
    }
    if let Problem::Formula(..) = problem
        && let Turn::Decided(model) = switched.start(budget)?
    {
        return Ok(model);
    }
    // Gödel logic only compares its values, so no grid is too fine to search.
    let only_orders = matches!(problem, Problem::Formula(_, Logic::Godel, _));
    budget.heed_cancellation()?;
    if is_plainly_refuted((form, values), log, budget)? {
        return Ok(None);
    }
    let whole = System::logged(form, log);
    budget.heed_cancellation()?;
    let mut simplified = simplify(&whole, budget)?;
    budget.heed_cancellation()?;
    drop(whole);
    let scope = scope.filter(|scope| scope.space != Space::Switches);
    let piece = &mut Piece::enter(&mut simplified, scope, budget);
    let Simplified { system, images, .. } = &simplified;
    let found = match values.steps() {
        Some(steps) if steps <= FEW_STEPS || only_orders => {
            on_grid(system, steps, switched, piece, budget)
        }
        Some(steps) => on_fine_grid(system, steps, switched, piece, budget),
        None => on_reals(system, |_| true, switched, piece, budget),
    };
    if let Err(Exhausted::Memory) = found
        && let Turn::Decided(model) = switched.start_and_turn(u64::MAX, budget)?
    {
        return Ok(model);
    }
    let model = found?;
    let images = &images[..form.variables() as usize];
    Ok(model.map(|model| match model {
        Values::Grid { steps, numerators } => {
            Valuation::on_grid(steps, restore(images, &numerators, 0, steps))
        }
        Values::Real(values) => Valuation::from_rationals(&restore(
            images,
            &values,
            BigRational::zero(),
            BigRational::one(),
        )),
        Values::Original(model) => model,
    }))
}

/// Where rules crowd the variables, few are pure, and a handful of conflicts often refutes them all. That takes less
/// than half the time of simplifying first. Five rules for two variables are enough, and quicker to set up.
fn is_plainly_refuted(
    (form, values): (&Form, TruthValues),
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let variables = form.variables() as usize;
    let is_crowded = form.clauses().len() > 2 * variables;
    let Some(top) = values.steps().filter(|&steps| steps <= FEW_STEPS && is_crowded) else {
        return Ok(false);
    };
    let Some(system) = System::of_first(form, 5 * variables / 2, log) else {
        return Ok(false);
    };
    budget.heed_cancellation()?;
    let mut solver = system.solver::<Discrete>(top as i32, top as i32 / 2);
    let work = u64::from(budget.options().search_before_simplifying()) * system.rules.len() as u64;
    let verdict = solver.search(&mut NoTheory, budget.work() + work, budget)?;
    Ok(verdict == Verdict::Unsatisfiable)
}

fn restore<T: Clone + std::ops::Sub<Output = T>>(
    images: &[Image],
    values: &[T],
    zero: T,
    one: T,
) -> Vec<T> {
    let of_variable = |variable: u32| values[variable as usize].clone();
    let of_constant = |is_one| if is_one { &one } else { &zero }.clone();
    images.iter().map(|image| image.value(&one, of_variable, of_constant)).collect()
}

fn on_grid(
    system: &System,
    steps: u32,
    switched: &mut SwitchedSearch<'_>,
    piece: &mut Piece<'_>,
    budget: &Budget,
) -> Search<Values> {
    let mut grids = Grids::new(system, [Grid::Exact(steps)].into_iter(), false);
    // A guess has three values, and a search on those follows it far better than a finer one.
    let mut coarse = (steps > 2 && steps.is_multiple_of(2)).then_some(Grid::Model(2));
    if piece.resume_on_grid(&mut grids).is_coarse_spent {
        coarse = None;
    }
    loop {
        match grids.round(piece.cutter.cap(u64::MAX), budget)? {
            Round::Model { steps, numerators } => {
                return Ok(Some(Values::Grid { steps, numerators }));
            }
            Round::Refuted => return Ok(None),
            Round::Open(work) => {
                if let Turn::Decided(model) = switched.turn(work / 2, budget)? {
                    return Ok(model.map(Values::Original));
                }
            }
        }
        coarse.take().into_iter().for_each(|grid| grids.start(grid, 0));
        if piece.cut_on_grid(&mut grids, budget) {
            return Ok(None);
        }
    }
}

/// Many steps behave much like the reals, so those are tried first. If their model is off the grid,
/// the integers are searched with the reals as a relaxation.
fn on_fine_grid(
    system: &System,
    steps: u32,
    switched: &mut SwitchedSearch<'_>,
    piece: &mut Piece<'_>,
    budget: &Budget,
) -> Search<Values> {
    let fits =
        |values: &[BigRational]| values.iter().all(|value| (steps % value.denom()).is_zero());
    match on_reals(system, |coarse| steps.is_multiple_of(coarse), switched, piece, budget)? {
        Some(Values::Real(values)) if !fits(&values) => {}
        answer => return Ok(answer),
    }
    let top = steps as i32;
    let mut solver = system.solver::<Discrete>(top, top / 2);
    let mut theory = arithmetic(system, top, Unknowns::Relaxed(top));
    let mut allowance = 2000 * (10 + system.rules.len() as u64);
    loop {
        match solver.search(&mut theory, budget.work().saturating_add(allowance), budget)? {
            Verdict::Satisfiable => {
                let numerators = (0..system.variables).map(|x| solver.value(x) as u32).collect();
                return Ok(Some(Values::Grid { steps, numerators }));
            }
            Verdict::Unsatisfiable => return Ok(None),
            // Bounds alone know nothing of divisibility. But they are the better way for random clauses.
            Verdict::Open => {
                if let Turn::Decided(model) = switched.start_and_turn(allowance / 8, budget)? {
                    return Ok(model.map(Values::Original));
                }
            }
        }
        allowance = allowance.saturating_add(allowance / 2);
    }
}

/// `allows` says which grids may supply a model.
fn on_reals(
    system: &System,
    allows: impl Fn(u32) -> bool,
    switched: &mut SwitchedSearch<'_>,
    piece: &mut Piece<'_>,
    budget: &Budget,
) -> Search<Values> {
    let usable =
        GRIDS.into_iter().filter(|grid| !matches!(grid, Grid::Model(steps) if !allows(*steps)));
    let (mut grids, mut cores) = (Grids::new(system, usable, true), Cores::default());
    let (mut reals, mut allowance) = (None, 0u64);
    let mut round = 0u32;
    piece.resume_on_reals(&mut grids, &mut cores);
    loop {
        let started = budget.work();
        allowance = match grids.is_spent() {
            true => allowance.saturating_add(1000 + allowance / 2),
            false => match grids.round(u64::MAX, budget)? {
                Round::Model { steps, numerators } => {
                    return Ok(Some(Values::Grid { steps, numerators }));
                }
                Round::Refuted => return Ok(None),
                Round::Open(work) => work,
            },
        };
        if let Turn::Decided(model) = switched.turn(allowance.saturating_mul(2), budget)? {
            return Ok(model.map(Values::Original));
        }
        // The grids pass nothing on, so a piece that was theirs alone would achieve nothing.
        piece.cutter.excuse(budget.work() - started);
        let cap = piece.cutter.cap(u64::MAX);
        let until = |quarters: u64| {
            budget.work().saturating_add(allowance.saturating_mul(quarters) / 4).min(cap)
        };
        let is_early = round == 0 && !grids.is_spent();
        if !is_early
            && cores.has_work(&grids.in_cores)
            && cores.refute(system, &grids.in_cores, until(4 * CORE_SHARE), budget)?
        {
            return Ok(None);
        }
        // With no guide, one check of a large system takes many turns.
        let is_affordable = round > 1 && system.variables as usize <= MAX_GUIDED_UNKNOWNS;
        let is_last_resort = grids.is_spent() && !cores.has_work(&grids.in_cores);
        if is_affordable || is_last_resort {
            let reals = reals.get_or_insert_with(|| piece.reals(system));
            let until = match (is_last_resort, switched.has_started()) {
                (true, false) => cap,
                (true, true) => until(4),
                (false, _) => until(1),
            };
            match reals.search(until, budget)? {
                Verdict::Satisfiable => return Ok(Some(Values::Real(reals.model()))),
                Verdict::Unsatisfiable => return Ok(None),
                Verdict::Open => {}
            }
        }
        if piece.cut_on_reals(&grids, &cores, reals.as_ref(), budget) {
            return Ok(None);
        }
        round = round.saturating_add(1);
    }
}

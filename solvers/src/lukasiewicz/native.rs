//! The `native` solver for Ł-clausal forms: simplify once, then choose searches for the core.

use std::cell::OnceCell;

use num_rational::BigRational;
use num_traits::{One, Zero};
use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::{TruthValues, Valuation};

use super::grids::{Grid, Grids, Round};
use super::linear_program::{arithmetic, with_single_heads};
use super::reals::{Cores, Reals};
use super::simplify::{Image, Simplified, simplify};
use super::system::System;
use crate::arithmetic::Unknowns;
use crate::budget::{Budget, Search};
use crate::cdcl::{Discrete, Verdict};
use crate::simplex::MAX_GUIDED_UNKNOWNS;

/// Up to this many steps, a finite logic is searched directly.
const FEW_STEPS: u32 = 32;

/// What is tried beside the simplex. A conflict here costs a hundredth of one there.
const GRIDS: [Grid; 10] = [
    Grid::Model(2),
    Grid::Refutation(1),
    Grid::Model(1),
    Grid::Refutation(4),
    Grid::Model(3),
    Grid::Model(4),
    Grid::Refutation(12),
    Grid::Model(6),
    Grid::Model(8),
    Grid::Model(12),
];

enum Values {
    Grid { steps: u32, numerators: Vec<u32> },
    Real(Vec<BigRational>),
}

pub(crate) fn solve(form: &Form, values: TruthValues, budget: &Budget) -> Search<Valuation> {
    let Simplified { system, images, .. } = simplify(&System::new(form), budget)?;
    let model = match values.steps() {
        Some(steps @ ..=FEW_STEPS) => on_grid(&system, steps, budget)?,
        Some(steps) => on_fine_grid(&system, steps, budget)?,
        None => on_reals(&system, |_| true, budget)?,
    };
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
    }))
}

fn restore<T: Clone + std::ops::Sub<Output = T>>(
    images: &[Image],
    values: &[T],
    zero: T,
    one: T,
) -> Vec<T> {
    let value = |image: &Image| match *image {
        Image::Constant(value) => if value { &one } else { &zero }.clone(),
        Image::Equal(literal) if literal.is_negative() => {
            one.clone() - values[literal.variable() as usize].clone()
        }
        Image::Equal(literal) => values[literal.variable() as usize].clone(),
    };
    images.iter().map(value).collect()
}

fn on_grid(system: &System, steps: u32, budget: &Budget) -> Search<Values> {
    let mut grids = Grids::new(system, [Grid::Exact(steps)].into_iter(), false);
    loop {
        match grids.round(budget)? {
            Round::Model { steps, numerators } => {
                return Ok(Some(Values::Grid { steps, numerators }));
            }
            Round::Refuted => return Ok(None),
            Round::Open(_) => {}
        }
    }
}

/// Many steps behave much like the reals, so those are tried first. If their model is off the grid,
/// the integers are searched with the reals as a relaxation.
fn on_fine_grid(system: &System, steps: u32, budget: &Budget) -> Search<Values> {
    let fits =
        |values: &[BigRational]| values.iter().all(|value| (steps % value.denom()).is_zero());
    match on_reals(system, |coarse| steps.is_multiple_of(coarse), budget)? {
        Some(Values::Real(values)) if !fits(&values) => {
            let system = with_single_heads(system);
            let (top, mut solver) =
                (steps as i32, system.solver::<Discrete>(steps as i32, steps as i32 / 2));
            let verdict = solver.search(
                &mut arithmetic(&system, top, Unknowns::Relaxed(top)),
                u64::MAX,
                budget,
            )?;
            let numerators = (0..system.variables).map(|variable| solver.value(variable) as u32);
            Ok((verdict == Verdict::Satisfiable)
                .then(|| Values::Grid { steps, numerators: numerators.collect() }))
        }
        answer => Ok(answer),
    }
}

/// `allows` says which grids may supply a model.
fn on_reals(system: &System, allows: impl Fn(u32) -> bool, budget: &Budget) -> Search<Values> {
    let usable =
        GRIDS.into_iter().filter(|grid| !matches!(grid, Grid::Model(steps) if !allows(*steps)));
    let (mut grids, mut cores) = (Grids::new(system, usable, true), Cores::default());
    let (single, mut reals, mut allowance) = (OnceCell::new(), None, 0u64);
    let mut round = 0u32;
    loop {
        allowance = match grids.is_spent() {
            true => allowance.saturating_add(1000 + allowance / 2),
            false => match grids.round(budget)? {
                Round::Model { steps, numerators } => {
                    return Ok(Some(Values::Grid { steps, numerators }));
                }
                Round::Refuted => return Ok(None),
                Round::Open(work) => work,
            },
        };
        let until =
            |quarters: u64| budget.work().saturating_add(allowance.saturating_mul(quarters) / 4);
        let is_early = round == 0 && !grids.is_spent();
        if !is_early
            && cores.has_work(&grids.in_cores)
            && cores.refute(system, &grids.in_cores, until(12), budget)?
        {
            return Ok(None);
        }
        // With no guide, one check of a large system can outlast any turn.
        let is_affordable = round > 1 && system.variables as usize <= MAX_GUIDED_UNKNOWNS;
        let is_last_resort = grids.is_spent() && !cores.has_work(&grids.in_cores);
        if is_affordable || is_last_resort {
            let reals = reals.get_or_insert_with(|| {
                Reals::new(single.get_or_init(|| with_single_heads(system)))
            });
            match reals.search(if is_last_resort { u64::MAX } else { until(1) }, budget)? {
                Verdict::Satisfiable => return Ok(Some(Values::Real(reals.model()))),
                Verdict::Unsatisfiable => return Ok(None),
                Verdict::Open => {}
            }
        }
        round += 1;
    }
}

//! The `native` solver for Ł-clausal forms: simplify once, then choose searches for the core.

use num_rational::BigRational;
use num_traits::{One, Zero};
use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::{TruthValues, Valuation};

use super::linear_program::{arithmetic, with_single_heads};
use super::simplify::{Image, simplify};
use super::system::System;
use crate::arithmetic::Unknowns;
use crate::budget::{Budget, Search};
use crate::cdcl::{Discrete, NoTheory, Open, Scale, Solver, Theory, Verdict};

/// Up to this many steps, a finite logic is searched directly.
const FEW_STEPS: u32 = 32;

/// A search with no simplex, on a grid of so many steps, which can settle the real problem one way.
#[derive(Clone, Copy)]
enum Attempt {
    /// A model on the grid is a real model.
    Model(u32),
    /// Every real model lies in the grid's points and open intervals.
    Refutation(i32),
}

/// What is tried before the simplex, and for how many conflicts. A conflict here costs a hundredth of
/// one there, and these settle nine random instances in ten at the threshold.
const ATTEMPTS: [(Attempt, u64); 9] = [
    (Attempt::Model(2), 10_000),
    (Attempt::Refutation(1), 10_000),
    (Attempt::Model(1), 1000),
    (Attempt::Refutation(4), 500),
    (Attempt::Model(3), 500),
    (Attempt::Model(4), 1000),
    (Attempt::Refutation(12), 1000),
    (Attempt::Model(6), 1000),
    (Attempt::Model(8), 1000),
];

enum Values {
    Grid { steps: u32, numerators: Vec<u32> },
    Real(Vec<BigRational>),
}

pub(crate) fn solve(form: &Form, values: TruthValues, budget: &Budget) -> Search<Valuation> {
    let (system, images) = simplify(System::new(form), budget)?;
    let model = match values.steps() {
        Some(steps @ ..=FEW_STEPS) => on_grid(&system, steps, &mut NoTheory, budget)?,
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

fn grid_model<S: Scale>(system: &System, solver: &Solver<'_, S>, steps: u32) -> Values {
    Values::Grid {
        steps,
        numerators: (0..system.variables).map(|variable| solver.value(variable) as u32).collect(),
    }
}

fn on_grid(
    system: &System,
    steps: u32,
    theory: &mut impl Theory,
    budget: &Budget,
) -> Search<Values> {
    let mut solver = system.solver::<Discrete>(steps as i32, steps as i32 / 2);
    let verdict = solver.search(theory, u64::MAX, budget)?;
    Ok((verdict == Verdict::Satisfiable).then(|| grid_model(system, &solver, steps)))
}

/// Many steps behave much like the reals, so those are tried first. If their model is off the grid,
/// the integers are searched with the reals as a relaxation.
fn on_fine_grid(system: &System, steps: u32, budget: &Budget) -> Search<Values> {
    let fits =
        |values: &[BigRational]| values.iter().all(|value| (steps % value.denom()).is_zero());
    match on_reals(system, |coarse| steps.is_multiple_of(coarse), budget)? {
        Some(Values::Real(values)) if !fits(&values) => {
            let system = with_single_heads(system);
            on_grid(
                &system,
                steps,
                &mut arithmetic(&system, steps as i32, Unknowns::Relaxed(steps as i32)),
                budget,
            )
        }
        answer => Ok(answer),
    }
}

/// `allows` says which grids may supply a model.
fn on_reals(system: &System, allows: impl Fn(u32) -> bool, budget: &Budget) -> Search<Values> {
    for (attempt, conflicts) in ATTEMPTS {
        match attempt {
            Attempt::Model(steps) if allows(steps) => {
                let mut solver = system.solver::<Discrete>(steps as i32, steps as i32 / 2);
                if solver.search(&mut NoTheory, budget.work() + 1000 * conflicts, budget)?
                    == Verdict::Satisfiable
                {
                    return Ok(Some(grid_model(system, &solver, steps)));
                }
            }
            Attempt::Model(_) => {}
            Attempt::Refutation(steps) => {
                if system.solver::<Open>(2 * steps, steps).search(
                    &mut NoTheory,
                    budget.work() + 1000 * conflicts,
                    budget,
                )? == Verdict::Unsatisfiable
                {
                    return Ok(None);
                }
            }
        }
    }
    with_simplex(system, budget)
}

/// The core decides only between x = 0, 0 < x < 1 and x = 1, and the simplex does the rest.
fn with_simplex(system: &System, budget: &Budget) -> Search<Values> {
    let system = with_single_heads(system);
    let mut theory = arithmetic(&system, 2, Unknowns::Free);
    // At 1 a variable switches its inequalities off. Always trying that first saves conflicts.
    theory.preferred = Some(2);
    let verdict = system.solver::<Open>(2, 0).search(&mut theory, u64::MAX, budget)?;
    Ok((verdict == Verdict::Satisfiable)
        .then(|| Values::Real(theory.simplex.model(system.variables))))
}

#[cfg(test)]
mod tests {
    use phaselab_logic::Problem;
    use phaselab_logic::catalogue::{Family, Library, Params};

    use super::*;

    /// The attempts settle nearly every small instance, so the last stage is tested without them.
    #[test]
    fn the_simplex_alone_reaches_the_verdicts_of_the_grids() {
        let (family, library) = (Family::find("lukasiewicz").unwrap(), Library::default());
        let (budget, mut verdicts) = (Budget::new(None), [0; 2]);
        for (sample, shape) in (0..120).zip(["general 2.1", "restricted 6"].iter().cycle()) {
            let (shape, ratio) = shape.split_once(' ').unwrap();
            let size = if shape == "general" { "120" } else { "12" };
            let settings = [("variables", size), ("ratio", ratio), ("form", shape)];
            let point = Params::from_settings(family, settings, &library).unwrap();
            let Ok(Problem::Clausal(form, values)) = point.instance(1, sample, &library) else {
                panic!("no form")
            };
            let found = with_simplex(&System::new(&form), &budget).unwrap();
            assert_eq!(found.is_some(), solve(&form, values, &budget).unwrap().is_some());
            verdicts[usize::from(found.is_some())] += 1;
            if let Some(Values::Real(model)) = found {
                let model = Valuation::from_rationals(&model[..form.variables() as usize]);
                assert!(form.is_satisfied_by(&model, values));
            }
        }
        assert!(verdicts.iter().all(|&count| count > 20), "{verdicts:?}");
    }
}

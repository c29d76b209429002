//! Settling a region in exact arithmetic, where its bound and the best score so far may be equal.
//!
//! Floating point cannot close a region that holds an optimum. So take the linear piece round a point, in which each
//! gate is one of its options, and maximise over that piece. Its constraints are added only as they are broken, so the
//! program stays about as small as the number of inputs. Its optimum is a true point, and its multipliers bound the
//! whole region, unless they need an open gate to be *at most* its option. Then the search branches on that gate.
//!
//! Invariant: all that is returned is exact, whatever the point was.

use dashu_ratio::RBig;
use num_traits::{Signed, Zero};

use super::affine::{Affine, Total, exactly, imported};
use super::dense::{Dense, maximise};
use super::program::Constraint;
use super::relaxation::Region;
use super::system::System;
use crate::budget::{Budget, Exhausted};

/// The multiples that make up a bound.
pub(super) struct Certificate {
    pub(super) has_score: bool,
    pub(super) multiples: Vec<(RBig, Constraint)>,
    /// Each gate that was replaced by an option, with its coefficient and that option.
    pub(super) gates: Vec<(usize, RBig, usize)>,
    /// What is left, a function of the inputs.
    pub(super) rest: Affine,
}

pub(super) enum Settled {
    /// The certificate's function is at most this in the region.
    Bounded(RBig, Certificate),
    /// No bound was found, for want of a branch on this gate.
    Branch(usize),
}

/// A true point: its score, and each variable's value.
pub(super) type Point = (RBig, Vec<RBig>);

pub(super) struct Piece<'a> {
    system: &'a System,
    score: &'a Affine,
    region: &'a Region,
    /// The region's box, within the exact one of the root.
    bounds: Vec<[RBig; 2]>,
    /// The option that each gate is.
    options: Vec<usize>,
    budget: &'a Budget,
}

/// Each variable's value, and what each gate's options are worth. `choose` says which of those a gate is.
fn evaluate(
    system: &System,
    inputs: Vec<RBig>,
    mut choose: impl FnMut(usize, &[RBig; 2]) -> usize,
    budget: &Budget,
) -> Result<Vec<RBig>, Exhausted> {
    let mut values = vec![RBig::zero(); system.bounds.len()];
    system.inputs.iter().zip(inputs).for_each(|(&input, value)| values[input as usize] = value);
    for (place, gate) in system.gates.iter().enumerate() {
        let options = gate
            .options
            .each_ref()
            .map(|option| option.at(|variable, _| &values[variable as usize]));
        values[gate.variable as usize] = options[choose(place, &options)].clone();
        budget.spend(2 * (gate.options[0].cost() + gate.options[1].cost()))?;
    }
    Ok(values)
}

/// The true point nearest to these inputs, if it satisfies the rows.
pub(super) fn point_near(
    system: &System,
    score: &Affine,
    inputs: &[f64],
    budget: &Budget,
) -> Result<Option<Point>, Exhausted> {
    // Short numbers are quicker to compute with, and easier to read.
    let nearest = |(&input, &value): (&u32, &f64)| {
        let [low, high] = &system.bounds[input as usize];
        let simple = phaselab_logic::simplest_near(value, value * 1e-12)
            .map_or_else(|| exactly(value), |simple| imported(&simple));
        simple.clamp(low.value.clone(), high.value.clone())
    };
    let inputs = system.inputs.iter().zip(inputs).map(nearest).collect();
    let values =
        evaluate(system, inputs, |_, [first, second]| usize::from(second > first), budget)?;
    let at = |function: &Affine| function.at(|variable, _| &values[variable as usize]);
    Ok(system
        .rows
        .iter()
        .all(|row| !at(&row.function).is_negative())
        .then(|| at(score))
        .map(|score| (score, values)))
}

impl<'a> Piece<'a> {
    /// `prefers_second` says which option each open gate has at the point.
    pub(super) fn new(
        (system, score): (&'a System, &'a Affine),
        region: &'a Region,
        prefers_second: impl Fn(usize) -> bool,
        budget: &'a Budget,
    ) -> Self {
        let within = |(&input, &[low, high]): (&u32, &[f64; 2])| {
            let [least, greatest] = &system.bounds[input as usize];
            [exactly(low).max(least.value.clone()), exactly(high).min(greatest.value.clone())]
        };
        let bounds = system.inputs.iter().zip(&region.inputs).map(within).collect();
        let option = |gate| {
            if region.is_open(gate) {
                usize::from(prefers_second(gate))
            } else {
                region.likelier(gate)
            }
        };
        Self {
            system,
            score,
            region,
            bounds,
            options: (0..system.gates.len()).map(option).collect(),
            budget,
        }
    }

    /// `is_enough` says whether a bound on the score closes the region already. The piece's best point is given too,
    /// if it was needed and there is one.
    pub(super) fn settle(
        &self,
        mut constraints: Vec<Constraint>,
        is_enough: impl Fn(&RBig) -> bool,
    ) -> Result<(Settled, Option<Point>), Exhausted> {
        let score = self.dense(&self.substituted(true, Vec::new())?.rest);
        let row = |&constraint: &Constraint| {
            Ok(self
                .dense(&self.substituted(false, vec![(num_traits::One::one(), constraint)])?.rest))
        };
        let mut rows = constraints.iter().map(row).collect::<Result<Vec<_>, _>>()?;
        loop {
            let solution = maximise(&score, rows.clone(), &self.bounds, self.budget)?
                .ok_or(Exhausted::Memory)?;
            let multiples = solution.multipliers.into_iter().zip(constraints.iter().copied());
            let certificate = self.substituted(
                solution.is_feasible,
                multiples.filter(|multiple| multiple.0.is_positive()).collect(),
            )?;
            let place =
                |variable: u32| self.system.inputs.partition_point(|&input| input < variable);
            let bound = certificate.rest.at(|variable, is_positive| {
                &self.bounds[place(variable)][usize::from(is_positive)]
            });
            let doubts = certificate
                .gates
                .iter()
                .filter(|(gate, factor, _)| factor.is_positive() && self.region.is_open(*gate));
            let (settled, is_closed) = match doubts.max_by(|a, b| a.1.cmp(&b.1)) {
                Some(&(gate, ..)) => (Settled::Branch(gate), false),
                None => (Settled::Bounded(bound.clone(), certificate), is_enough(&bound)),
            };
            if is_closed || !solution.is_feasible {
                return Ok((settled, None));
            }
            match self.broken_at(solution.point)? {
                Ok(point) => return Ok((settled, Some(point))),
                Err(constraint) => {
                    rows.push(row(&constraint)?);
                    constraints.push(constraint);
                }
            }
        }
    }

    /// The point, or else the constraint of the piece that it breaks the most.
    fn broken_at(&self, inputs: Vec<RBig>) -> Result<Result<Point, Constraint>, Exhausted> {
        let mut worst = None::<(RBig, Constraint)>;
        let mut note = |slack: RBig, constraint| {
            if slack.is_negative() && worst.as_ref().is_none_or(|worst| slack < worst.0) {
                worst = Some((slack, constraint));
            }
        };
        let choose = |gate: usize, options: &[RBig; 2]| {
            let own = self.options[gate];
            if options[own] < options[1 - own] {
                note(&options[own] - &options[1 - own], Constraint::Excess(gate, 1 - own));
            }
            own
        };
        let values = evaluate(self.system, inputs, choose, self.budget)?;
        let at = |function: &Affine| function.at(|variable, _| &values[variable as usize]);
        self.system
            .rows
            .iter()
            .enumerate()
            .for_each(|(place, row)| note(at(&row.function), Constraint::Row(place)));
        Ok(match worst {
            Some((_, constraint)) => Err(constraint),
            None => Ok((at(self.score), values)),
        })
    }

    fn substituted(
        &self,
        has_score: bool,
        multiples: Vec<(RBig, Constraint)>,
    ) -> Result<Certificate, Exhausted> {
        let nothing = Affine::constant(&RBig::zero());
        let (mut total, mut gates) =
            (Total::of(if has_score { self.score } else { &nothing }), Vec::new());
        for (factor, constraint) in &multiples {
            match *constraint {
                Constraint::Row(row) => total.add(factor, &self.system.rows[row].function),
                Constraint::Excess(gate, option) => {
                    total.add(factor, &self.system.gates[gate].excess(option))
                }
            }
        }
        for (place, gate) in self.system.gates.iter().enumerate().rev() {
            if let Some(factor) = total.take(gate.variable) {
                let option = &gate.options[self.options[place]];
                total.add(&factor, option);
                self.budget.spend(2 * option.cost())?;
                gates.push((place, factor, self.options[place]));
            }
        }
        Ok(Certificate { has_score, multiples, gates, rest: total.finish() })
    }

    fn dense(&self, function: &Affine) -> Dense<RBig> {
        let factors = self.system.inputs.iter().map(|&input| function.coefficient(input));
        factors.chain([function.share(&function.constant)]).collect()
    }
}

//! A dual simplex in floating point, which proposes what exact arithmetic then checks.
//!
//! On large random systems the exact tableau fills with huge fractions, and a pivot takes
//! milliseconds. Here it takes microseconds. Nothing that this module says is believed:
//! its multipliers are only a candidate for a proof, and its point only a candidate for a model.
//!
//! Each solve goes on from the last one's basis. A quarter of the variables move in a pivot, so its loops run over them
//! all, with no branch to mispredict.

use std::mem::take;

use super::basis::{Basis, Term};
use super::factorise::NOISE;
use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;

/// Smaller violations count as none, and smaller coefficients are never pivots.
pub(super) const TOLERANCE: f64 = 1e-7;
/// A longer solve is on the edge of feasibility, and a branch settles it sooner than more pivots do.
const QUICK_PIVOTS: usize = 150;
const ACTIVITY_BUMP: f64 = 4.0;
const ACTIVITY_DECAY: f64 = 0.8;
/// Added to every reduced cost in the ratio test, which makes it favour large, stable pivots.
const PIVOT_BIAS: f64 = 1.0;

pub(super) enum Proposal {
    /// [`Guide::values`] seems to satisfy every bound.
    Feasible,
    /// Adding up these multiples of sums seems to contradict the bounds.
    Infeasible(Vec<Term>),
    Stuck,
}

/// Three terms of a sum, of which some may be 0.
struct Piece {
    sum: u32,
    unknowns: [u32; 3],
    coefficients: [f64; 3],
}

pub(super) struct Guide {
    pub(super) unknowns: usize,
    /// The terms of each sum. Sum i is variable `unknowns + i`.
    pub(super) sums: Lists<Term>,
    pieces: Vec<Piece>,
    /// The lower and upper bound of each variable.
    pub(super) limits: Vec<[f64; 2]>,
    pub(super) values: Vec<f64>,
    basis: Basis,
    /// The reduced costs of an arbitrary objective, which serves to make every pivot progress.
    costs: Vec<f64>,
    /// One more than the squared length of each variable's row. A violation counts for less in a long row, which is
    /// Forrest and Goldfarb's steepest edge.
    weights: Vec<f64>,
    /// One, and more for a sum that has taken part in recent contradictions. Mending those first finds the next
    /// contradiction in fewer pivots.
    activity: Vec<f64>,
    /// The leaving variable in terms of the slots, without its zeros and with them.
    row: Vec<Term>,
    dense_row: Vec<f64>,
    /// See [`Self::evaluate`].
    pairs: Vec<[f64; 2]>,
}

impl Guide {
    pub(super) fn new(unknowns: usize, sums: Lists<Term>) -> Self {
        let variables = unknowns + sums.keys();
        let (mut pieces, mut weights) = (Vec::new(), vec![2.0; unknowns]);
        for (sum, terms) in (0..).zip(sums.iter()) {
            pieces.extend(terms.chunks(3).map(|terms| {
                let terms = [0, 1, 2].map(|place| terms.get(place).copied().unwrap_or_default());
                Piece { sum, unknowns: terms.map(|t| t.0), coefficients: terms.map(|t| t.1) }
            }));
            weights.push(1.0 + terms.iter().map(|term| term.1 * term.1).sum::<f64>());
        }
        Self {
            unknowns,
            sums,
            pieces,
            limits: vec![[0.0; 2]; variables],
            values: vec![0.5; variables],
            basis: Basis::new(unknowns),
            costs: vec![0.0; variables],
            weights,
            activity: vec![1.0; variables],
            row: Vec::new(),
            dense_row: vec![0.0; unknowns],
            pairs: vec![[0.0; 2]; variables],
        }
    }

    /// `thorough` says that there is no cheaper way to an answer than to go on.
    pub(super) fn solve(&mut self, thorough: bool, budget: &Budget) -> Result<Proposal, Exhausted> {
        if !self.values.iter().all(|value| value.is_finite()) {
            // Rounding has ruined the basis, and no violation would show again.
            let (sums, limits) = (take(&mut self.sums), take(&mut self.limits));
            *self = Self { limits, ..Self::new(self.unknowns, sums) };
        }
        self.price();
        self.place();
        for _ in 0..if thorough { 4 * self.values.len() } else { QUICK_PIVOTS } {
            budget.spend(self.basis.size() / 2 + self.values.len())?;
            let Some((leaving, step)) = self.worst_violation() else {
                return Ok(Proposal::Feasible);
            };
            self.find_row(leaving);
            let Some(place) = self.entering(step) else {
                let multipliers = self.multipliers(leaving, step);
                self.activity.iter_mut().for_each(|a| *a = 1.0 + (*a - 1.0) * ACTIVITY_DECAY);
                multipliers.iter().for_each(|term| self.activity[term.0 as usize] += ACTIVITY_BUMP);
                return Ok(Proposal::Infeasible(multipliers));
            };
            self.pivot(leaving, place, step);
            if self.basis.is_stale(budget.options().simplex_refactor_cost() as usize) {
                self.basis.refactorise(&self.sums);
                self.place();
            }
        }
        Ok(Proposal::Stuck)
    }

    /// Prices each non-basic variable for leaving the bound that it is at.
    fn price(&mut self) {
        for variable in self.basis.held.iter().map(|&variable| variable as usize) {
            let ([low, high], value) = (self.limits[variable], self.values[variable]);
            // Unequal prices keep ties, and so cycles, away.
            let price = 1.0 + (variable as f64 * std::f64::consts::FRAC_1_PI).fract();
            self.costs[variable] = if value <= low + TOLERANCE {
                price
            } else if value >= high - TOLERANCE {
                -price
            } else {
                0.0
            };
        }
    }

    /// Brings the non-basic variables within their bounds, and computes the others afresh.
    fn place(&mut self) {
        let within = |&variable: &u32| {
            let [low, high] = self.limits[variable as usize];
            self.values[variable as usize].max(low).min(high)
        };
        let held: Vec<f64> = self.basis.held.iter().map(within).collect();
        self.pairs.iter_mut().zip(&held).for_each(|(pair, &value)| *pair = [value, 0.0]);
        self.evaluate();
        self.values.iter_mut().zip(&self.pairs).for_each(|(value, pair)| *value = pair[0]);
        self.basis.held.iter().zip(held).for_each(|(&x, value)| self.values[x as usize] = value);
    }

    /// Takes `pairs` to start with two values for each slot, and leaves there the two that follow for each variable.
    fn evaluate(&mut self) {
        let (unknowns, sums) = self.pairs.split_at_mut(self.unknowns);
        self.basis.evaluate(unknowns);
        sums.fill([0.0; 2]);
        for Piece { sum, unknowns: places, coefficients: [a, b, c] } in &self.pieces {
            let [x, y, z] = places.map(|place| unknowns[place as usize]);
            let total = &mut sums[*sum as usize];
            *total = [0, 1].map(|i| total[i] + (a * x[i] + b * y[i] + c * z[i]));
        }
    }

    /// The variable that most needs mending, and the step that would mend it.
    fn worst_violation(&self) -> Option<(u32, f64)> {
        let (mut worst, mut highest) = (None, 0.0);
        let all = self.limits.iter().zip(&self.values).zip(self.activity.iter().zip(&self.weights));
        for (variable, ((&[low, high], &value), (activity, weight))) in (0..).zip(all) {
            let [below, above] = [low - value, value - high];
            let gap = if below > above { below } else { above };
            // It is negative within the bounds, so one comparison serves.
            let score = (gap - TOLERANCE) * gap.abs() * activity;
            if score > highest * weight {
                (worst, highest) = (Some((variable, gap.copysign(below))), score / weight);
            }
        }
        worst
    }

    fn find_row(&mut self, variable: u32) {
        self.dense_row.fill(0.0);
        match (variable as usize).checked_sub(self.unknowns) {
            None => self.dense_row[variable as usize] = 1.0,
            Some(sum) => self.sums[sum].iter().for_each(|&(x, k)| self.dense_row[x as usize] = k),
        }
        self.basis.express(&mut self.dense_row);
        self.row.resize(self.unknowns, (0, 0.0));
        let mut length = 0;
        for (slot, &entry) in (0..).zip(&self.dense_row) {
            self.row[length] = (slot, entry);
            length += usize::from(entry.abs() > NOISE);
        }
        self.row.truncate(length);
    }

    /// The place in the row of the variable that can move it the right way at the least cost.
    fn entering(&self, step: f64) -> Option<usize> {
        let (mut best, mut least) = (None, f64::INFINITY);
        for (place, &(slot, coefficient)) in self.row.iter().enumerate() {
            let variable = self.basis.held[slot as usize] as usize;
            let (direction, size) = (1f64.copysign(coefficient * step), coefficient.abs());
            let limit = self.limits[variable][usize::from(direction > 0.0)];
            let room = (limit - self.values[variable]) * direction;
            let cost = (self.costs[variable] * direction).max(0.0) + PIVOT_BIAS;
            if (room > TOLERANCE) & (size > TOLERANCE) & (cost < least * size) {
                (best, least) = (Some(place), cost / size);
            }
        }
        best
    }

    /// The multiples of sums in a row that cannot be mended. A positive one is held by an upper bound.
    fn multipliers(&self, leaving: u32, step: f64) -> Vec<Term> {
        let row = self.row.iter().map(|&(slot, factor)| (self.basis.held[slot as usize], factor));
        row.chain([(leaving, -1.0)])
            .filter(|&(variable, factor)| {
                variable as usize >= self.unknowns && factor.abs() > TOLERANCE
            })
            .map(|(variable, factor)| (variable, step.signum() * factor))
            .collect()
    }

    /// Moves `leaving` by `step`, through the variable at `place` in its row, and swaps their roles.
    fn pivot(&mut self, leaving: u32, place: usize, step: f64) {
        let (slot, coefficient) = self.row[place];
        let cost = self.costs[self.basis.held[slot as usize] as usize] / coefficient;
        self.pairs[..self.unknowns].fill([0.0; 2]);
        let mut weight = 1.0;
        for &(slot, entry) in &self.row {
            self.pairs[slot as usize][1] = entry;
            self.costs[self.basis.held[slot as usize] as usize] -= cost * entry;
            weight += entry * entry;
        }
        self.costs[leaving as usize] = cost;
        self.pairs[slot as usize][0] = 1.0 / coefficient;
        // This gives how each variable moves with the leaving one, and the product of their rows.
        self.evaluate();
        let all = self.values.iter_mut().zip(&mut self.weights).zip(&self.pairs);
        for ((value, own), &[moves, product]) in all {
            *value += moves * step;
            let new = *own + moves * (moves * weight - 2.0 * product);
            *own = if new > 1.0 { new } else { 1.0 };
        }
        self.weights[leaving as usize] = 2.0;
        let pivot = self.row.swap_remove(place);
        self.basis.replace(pivot, leaving, &self.row);
    }
}

#[test]
fn a_ruined_basis_is_given_up() {
    // With x and y in 0..=1: x + y ≥ 3.
    let mut sums = Lists::default();
    sums.push(&[(0, 1.0), (1, 1.0)]);
    let mut guide = Guide::new(2, sums);
    guide.limits = vec![[0.0, 1.0], [0.0, 1.0], [3.0, 9.0]];
    guide.basis.replace((0, f64::NAN), 2, &[(1, 1.0)]);
    guide.place();
    assert!(guide.values[0].is_nan());
    let proposal = guide.solve(true, &crate::testing::hasty_budget()).unwrap();
    assert!(matches!(proposal, Proposal::Infeasible(sums) if sums == [(2, -1.0)]));
}

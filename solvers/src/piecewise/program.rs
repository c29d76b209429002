//! The linear program of a region: each open gate lies in the triangle between its two options and its chord.
//!
//! That is the tightest convex relaxation of a single gate (Ehlers, "Formal verification of piece-wise linear
//! feed-forward neural networks", 2017). Closed gates are substituted away, so the program has a variable only for each
//! input and for each open gate's excess over its first option.
//!
//! Invariant: the program only proposes. Its multipliers go back into [`Sums::greatest`], whose bound is rigorous
//! whatever they are.

use super::dense::{Dense, maximise};
use super::relaxation::{LANES, Network, Region, Replacement, Sums};
use crate::budget::{Budget, Exhausted};

/// A relaxation that adds less than this to the score is taken to hide nothing.
pub(super) const NO_GAP: f64 = 1e-10;
/// A bound on an excess, in units of its lead's, that its chord keeps it from.
const FAR: f64 = 2.0;

/// Something that is never below 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Constraint {
    Row(usize),
    /// How far a gate lies above one of its options.
    Excess(usize, usize),
}

/// A multiple of the score, which is 0 or 1, and multiples of constraints. If that is below the bar throughout a
/// region, the region holds nothing of use.
#[derive(Clone)]
pub(super) struct Combination {
    pub(super) has_score: bool,
    pub(super) multiples: Vec<(f64, Constraint)>,
    pub(super) how: Replacement,
}

impl Constraint {
    fn add_to<const N: usize>(
        self,
        sums: &mut Sums<N>,
        lane: usize,
        factor: f64,
        network: &Network,
    ) {
        match self {
            Self::Row(row) => sums.add(lane, factor, &network.rows[row]),
            Self::Excess(gate, option) => sums.add_excess(lane, factor, network, (gate, option)),
        }
    }
}

impl Combination {
    pub(super) fn of_score() -> Self {
        Self { has_score: true, multiples: Vec::new(), how: Replacement::Likelier }
    }

    pub(super) fn by_bounds(self) -> Self {
        Self { how: Replacement::Bound, ..self }
    }

    pub(super) fn of(constraint: Constraint) -> Self {
        Self { has_score: false, multiples: vec![(1.0, constraint)], how: Replacement::Likelier }
    }

    /// Its bound, and the multiples that gave that.
    pub(super) fn greatest(&self, network: &Network, region: &Region) -> (f64, Sums<1>) {
        let mut sums = network.sums();
        if self.has_score {
            sums.add(0, 1.0, &network.score);
        }
        self.multiples
            .iter()
            .for_each(|&(factor, constraint)| constraint.add_to(&mut sums, 0, factor, network));
        let [bound] = sums.greatest(network, region, self.how);
        (bound, sums)
    }
}

pub(super) struct Relaxed {
    pub(super) combination: Combination,
    /// The inputs at the optimum.
    pub(super) point: Vec<f64>,
    /// For each open gate, how much of the optimum is owed to its chord.
    pub(super) gaps: Vec<f64>,
}

/// `splits` are the constraints that earlier branches on gates have added.
pub(super) fn relax(
    network: &Network,
    region: &Region,
    (open, splits): (&[usize], &[Constraint]),
    budget: &Budget,
) -> Result<Option<Relaxed>, Exhausted> {
    let excesses = open.iter().map(|&gate| Constraint::Excess(gate, 1));
    let constraints = Vec::from_iter(
        excesses.chain(splits.iter().copied()).chain((0..network.rows.len()).map(Constraint::Row)),
    );
    let functions = Vec::from_iter(constraints.iter().copied().map(Some).chain([None]));
    let mut rows: Vec<Dense<f64>> = Vec::with_capacity(functions.len() + open.len());
    for batch in functions.chunks(LANES) {
        let mut sums = network.sums::<LANES>();
        for (lane, function) in batch.iter().enumerate() {
            match function {
                Some(constraint) => constraint.add_to(&mut sums, lane, 1.0, network),
                None => sums.add(lane, 1.0, &network.score),
            }
        }
        sums.substitute(network, region, Replacement::Kept);
        let places = || (0..network.inputs).chain(open.iter().map(|gate| network.inputs + gate));
        rows.extend((0..batch.len()).map(|lane| {
            places().map(|place| sums.factors[place][lane]).chain([sums.constant[lane]]).collect()
        }));
        budget.spend(sums.work + LANES * open.len())?;
    }
    let (Some(mut score), width) = (rows.pop(), network.inputs + open.len()) else {
        return Ok(None);
    };
    for (place, &gate) in open.iter().enumerate() {
        // The gate's row is its excess r less its lead, and its chord asks that r ≤ slope · lead + height.
        let (slope, height) = region.chord(gate);
        let mut chord = Vec::from_iter(rows[place].iter().map(|factor| -slope * factor));
        (chord[network.inputs + place], chord[width]) = (-1.0, chord[width] + height);
        rows.push(chord);
    }
    let own_rows = rows[..open.len()].to_vec();
    // Each variable is measured in units of its own range, so that the rows' lengths can be compared.
    let spans = region
        .inputs
        .iter()
        .map(|[low, high]| high - low)
        .chain(open.iter().map(|&gate| region.leads[gate][1]));
    let units = Vec::from_iter(spans.map(|span| if span > 1e-100 { span } else { 1.0 }));
    let inputs = region.inputs.iter().zip(&units).map(|(ends, unit)| ends.map(|end| end / unit));
    let bounds = Vec::from_iter(inputs.chain(open.iter().map(|_| [0.0, FAR])));
    for row in rows.iter_mut().chain([&mut score]) {
        row.iter_mut().zip(&units).for_each(|(factor, unit)| *factor *= unit);
    }
    let Some(mut solution) = maximise(&score, rows, &bounds, budget)? else { return Ok(None) };
    solution.point.iter_mut().zip(&units).for_each(|(value, unit)| *value *= unit);
    let gap = |(place, row): (usize, &Dense<f64>)| {
        let above_second =
            row.iter().zip(&solution.point).map(|(a, b)| a * b).sum::<f64>() + row[width];
        // The chord's whole height says more of what a cut would gain than the point's own distance from the options.
        let is_hidden = !solution.is_feasible
            || above_second.min(solution.point[network.inputs + place]) > NO_GAP;
        if is_hidden {
            solution.multipliers[constraints.len() + place].max(0.0) * region.chord(open[place]).1
        } else {
            0.0
        }
    };
    let gaps = own_rows.iter().enumerate().map(gap).collect();
    let multiples = solution
        .multipliers
        .into_iter()
        .zip(constraints)
        .filter(|multiple| multiple.0 > 0.0 && multiple.0.is_finite());
    let combination = Combination {
        has_score: solution.is_feasible,
        multiples: multiples.collect(),
        how: Replacement::First,
    };
    solution.point.truncate(network.inputs);
    Ok(Some(Relaxed { combination, point: solution.point, gaps }))
}

//! Bounds on a function of a network's gates over a box of inputs, by back-substitution in floating point.
//!
//! Going from the last gate to the first, a gate with a negative coefficient is replaced by one of its options, which
//! it is never below. One with a positive coefficient is replaced by its *chord*, the line between its options that it
//! is never above while the second's *lead* over the first stays within known bounds. What remains is a function of the
//! inputs, which is greatest at a corner. This is CROWN (Zhang, Weng, Chen, Hsieh and Daniel, 2018), or DeepPoly (Singh,
//! Gehr, Püschel and Vechev, 2019).
//!
//! Plain interval arithmetic goes first. It is far cheaper, and for minima and maxima of many things it is the tighter.
//!
//! Invariant: a bound is rigorous. Whatever multiples of the gates' facts rounding has chosen, their exact sum differs
//! from the computed one by a function that is small wherever all variables lie from 0 to 1. Each bound has a margin
//! for that (Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer programming", 2004).

use super::affine::{Affine, nearest};
use super::system::System;

/// The functions that are substituted together, as vector instructions can.
pub(super) const LANES: usize = 8;
/// Past this size a sum of products could overflow.
const HUGE: f64 = 1e60;

/// An affine function of the inputs and then the gates, by their places.
#[derive(Clone, Default)]
pub(super) struct Line {
    pub(super) terms: Vec<(u32, f64)>,
    constant: f64,
    /// The sum of all its numbers' sizes.
    norm: f64,
}

impl Line {
    pub(super) fn at(&self, values: &[f64]) -> f64 {
        self.terms
            .iter()
            .fold(self.constant, |sum, &(place, factor)| sum + factor * values[place as usize])
    }
}

/// A system in floating point.
pub(super) struct Network {
    pub(super) inputs: usize,
    /// Each gate's first option, and the second's lead over that.
    pub(super) gates: Vec<[Line; 2]>,
    /// Each gate's second option.
    seconds: Vec<Line>,
    /// The gates by their distance from the inputs. None uses another of its own layer.
    pub(super) layers: Vec<Vec<usize>>,
    /// The places of the gates in each gate's two options.
    uses: Vec<[Vec<u32>; 2]>,
    pub(super) rows: Vec<Line>,
    pub(super) score: Line,
    /// The work of one pass.
    pub(super) size: usize,
    /// The margin for each unit of the sizes that are added up.
    rounding: f64,
}

/// A node of the search: a box, and what is known within it.
#[derive(Clone)]
pub(super) struct Region {
    pub(super) inputs: Vec<[f64; 2]>,
    /// Bounds on each gate's lead. The gate is *open* while they have different signs.
    pub(super) leads: Vec<[f64; 2]>,
    /// Bounds on each gate itself.
    pub(super) values: Vec<[f64; 2]>,
}

impl Region {
    pub(super) fn is_open(&self, gate: usize) -> bool {
        self.leads[gate][0] < 0.0 && self.leads[gate][1] > 0.0
    }

    /// The gate is at most its first option, plus the slope times the lead, plus the height.
    pub(super) fn chord(&self, gate: usize) -> (f64, f64) {
        const GRID: f64 = (1u64 << 40) as f64;
        let [low, high] = self.leads[gate];
        if !self.is_open(gate) {
            return (f64::from(high > 0.0), 0.0);
        }
        // On this grid, 1 less the slope is exact.
        let slope = (high / (high - low) * GRID).round() / GRID;
        (slope, (-slope * low).max((1.0 - slope) * high).next_up())
    }

    /// The option to put for a gate from below: the one that is the greater over more of the lead's range.
    pub(super) fn likelier(&self, gate: usize) -> usize {
        let [low, high] = self.leads[gate];
        usize::from(high > 0.0 && high > -low)
    }
}

/// What a gate is replaced by.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Replacement {
    /// A chord from above, and its likelier option from below.
    Likelier,
    /// The same, but an open gate's first option from below, since a linear program has chosen the multiples of the
    /// second.
    First,
    /// An open gate is its first option plus a new variable, which keeps the coefficient.
    Kept,
    /// One of its own two bounds.
    Bound,
}

/// Several functions at once, as they are substituted.
pub(super) struct Sums<const N: usize> {
    /// By place. After a substitution, each gate's is the multiple of its fact that was used.
    pub(super) factors: Vec<[f64; N]>,
    pub(super) constant: [f64; N],
    sizes: [f64; N],
    pub(super) work: usize,
}

impl Network {
    /// `None` if its numbers are too large for floating point. Gives the root too.
    pub(super) fn new(system: &System, score: &Affine) -> Option<(Self, Region)> {
        let mut places = vec![0; system.bounds.len()];
        let variables =
            system.inputs.iter().copied().chain(system.gates.iter().map(|gate| gate.variable));
        (0..).zip(variables).for_each(|(place, variable)| places[variable as usize] = place);
        let line = |function: &Affine| {
            let (mut terms, constant) = function.rounded();
            terms.iter_mut().for_each(|term| term.0 = places[term.0 as usize]);
            let norm = terms.iter().map(|term| term.1.abs()).sum::<f64>() + constant.abs();
            (norm < HUGE).then_some(Line { terms, constant, norm })
        };
        let gates =
            system.gates.iter().map(|gate| Some([line(&gate.options[0])?, line(&gate.lead())?]));
        let (inputs, gates) = (system.inputs.len(), gates.collect::<Option<Vec<_>>>()?);
        let (mut depths, mut layers) = (vec![0; inputs], Vec::<Vec<usize>>::new());
        for (gate, lines) in gates.iter().enumerate() {
            let depth = lines
                .iter()
                .flat_map(|line| &line.terms)
                .map(|term| depths[term.0 as usize])
                .max()
                .unwrap_or(0);
            depths.push(depth + 1);
            layers.resize_with(layers.len().max(depth + 1), Vec::new);
            layers[depth].push(gate);
        }
        let rows = system.rows.iter().map(|row| line(&row.function)).collect::<Option<Vec<_>>>()?;
        // No variable gets more additions than this, and each is off by half a unit in the last place at most.
        let rounding = (inputs + 4 * gates.len() + rows.len() + 16) as f64 * f64::EPSILON;
        let range = |[_, lead]: &[Line; 2]| {
            let end = |pick: fn(f64, f64) -> f64| {
                lead.terms.iter().map(|term| pick(term.1, 0.0)).sum::<f64>() + lead.constant
            };
            let margin = rounding * (lead.norm + 1.0);
            [end(f64::min) - margin, end(f64::max) + margin]
        };
        let outward = |&input: &u32| {
            let [low, high] = &system.bounds[input as usize];
            [nearest(&low.value).next_down().max(0.0), nearest(&high.value).next_up().min(1.0)]
        };
        let root = Region {
            inputs: system.inputs.iter().map(outward).collect(),
            leads: gates.iter().map(range).collect(),
            values: vec![[0.0, 1.0]; gates.len()],
        };
        let gates_in = |option: &Affine| {
            Vec::from_iter(
                option
                    .variables()
                    .map(|variable| places[variable as usize])
                    .filter(|&place| place as usize >= inputs),
            )
        };
        let uses = system.gates.iter().map(|gate| gate.options.each_ref().map(gates_in)).collect();
        let seconds =
            system.gates.iter().map(|gate| line(&gate.options[1])).collect::<Option<_>>()?;
        let size = gates.iter().flatten().chain(&rows).map(|line| line.terms.len() + 2).sum();
        Some((
            Self {
                inputs,
                gates,
                seconds,
                layers,
                uses,
                rows,
                score: line(score)?,
                size,
                rounding,
            },
            root,
        ))
    }

    pub(super) fn sums<const N: usize>(&self) -> Sums<N> {
        let places = self.inputs + self.gates.len();
        Sums {
            factors: vec![[0.0; N]; places],
            constant: [0.0; N],
            sizes: [0.0; N],
            work: places * N / 4,
        }
    }

    /// The values of the inputs and then the gates.
    pub(super) fn evaluate(&self, inputs: &[f64]) -> Vec<f64> {
        let mut values = inputs.to_vec();
        for [first, lead] in &self.gates {
            values.push(first.at(&values) + lead.at(&values).max(0.0));
        }
        values
    }

    pub(super) fn option(&self, gate: usize, option: usize) -> &Line {
        if option == 0 { &self.gates[gate][0] } else { &self.seconds[gate] }
    }

    /// Bounds on a line, by interval arithmetic.
    pub(super) fn range(&self, line: &Line, region: &Region) -> [f64; 2] {
        let margin = self.rounding * (line.norm + 1.0);
        line.terms.iter().fold(
            [line.constant - margin, line.constant + margin],
            |[low, high], &(place, factor)| {
                let ends = (place as usize)
                    .checked_sub(self.inputs)
                    .map_or_else(|| region.inputs[place as usize], |gate| region.values[gate]);
                let [a, b] = ends.map(|end| factor * end);
                [low + a.min(b), high + a.max(b)]
            },
        )
    }

    /// Narrows the lead and the value of each gate of a cone, by interval arithmetic.
    pub(super) fn narrow(&self, region: &mut Region, cone: &[bool]) {
        let meet =
            |old: &mut [f64; 2], new: [f64; 2]| *old = [old[0].max(new[0]), old[1].min(new[1])];
        for gate in (0..self.gates.len()).filter(|&gate| cone[gate]) {
            if region.is_open(gate) {
                let lead = self.range(&self.gates[gate][1], region);
                meet(&mut region.leads[gate], lead);
            }
            let [first, second] =
                [0, 1].map(|option| self.range(self.option(gate, option), region));
            let high = if region.is_open(gate) {
                first[1].max(second[1])
            } else {
                [first, second][region.likelier(gate)][1]
            };
            meet(&mut region.values[gate], [first[0].max(second[0]), high]);
        }
    }

    /// For each gate, whether these lines, or these gates with these options, depend on it in the region.
    pub(super) fn cone<'a>(
        &'a self,
        region: &Region,
        lines: impl Iterator<Item = &'a Line>,
        options: impl Iterator<Item = (usize, usize)>,
    ) -> Vec<bool> {
        let mut is_used = vec![false; self.inputs + self.gates.len()];
        lines.flat_map(|line| &line.terms).for_each(|term| is_used[term.0 as usize] = true);
        for (gate, option) in options {
            is_used[self.inputs + gate] = true;
            self.uses[gate][option].iter().for_each(|&place| is_used[place as usize] = true);
        }
        for (gate, options) in self.uses.iter().enumerate().rev() {
            for (option, places) in options.iter().enumerate() {
                if is_used[self.inputs + gate]
                    && (region.is_open(gate) || region.likelier(gate) == option)
                {
                    places.iter().for_each(|&place| is_used[place as usize] = true);
                }
            }
        }
        is_used.split_off(self.inputs)
    }

    /// Whether a gate's option uses only gates of a cone.
    pub(super) fn is_within(&self, (gate, option): (usize, usize), cone: &[bool]) -> bool {
        cone[gate]
            && self.uses[gate][option].iter().all(|&place| cone[place as usize - self.inputs])
    }

    /// Tightens the leads of a few gates of one layer. `pull` gains how far each input moves those leads.
    /// Gives the work.
    pub(super) fn tighten(&self, region: &mut Region, gates: &[usize], pull: &mut [f64]) -> usize {
        let mut sums = self.sums::<LANES>();
        for (place, &gate) in gates.iter().enumerate() {
            sums.add(2 * place, -1.0, &self.gates[gate][1]);
            sums.add(2 * place + 1, 1.0, &self.gates[gate][1]);
        }
        let bounds = sums.greatest(self, region, Replacement::Likelier);
        for (place, &gate) in gates.iter().enumerate() {
            let [low, high] = &mut region.leads[gate];
            (*low, *high) = (low.max(-bounds[2 * place]), high.min(bounds[2 * place + 1]));
            let weight = region.chord(gate).1
                / (region.leads[gate][1] - region.leads[gate][0]).max(f64::MIN_POSITIVE);
            for (pull, factors) in pull.iter_mut().zip(&sums.factors) {
                *pull += weight * (factors[2 * place].abs() + factors[2 * place + 1].abs());
            }
        }
        sums.work
    }
}

#[inline]
fn is_zero<const N: usize>(lanes: &[f64; N]) -> bool {
    lanes.iter().fold(0, |bits, lane| bits | lane.to_bits()) << 1 == 0
}

impl<const N: usize> Sums<N> {
    /// Adds a multiple of a function to one lane.
    pub(super) fn add(&mut self, lane: usize, factor: f64, line: &Line) {
        line.terms
            .iter()
            .for_each(|&(place, weight)| self.factors[place as usize][lane] += factor * weight);
        self.constant[lane] += factor * line.constant;
        self.sizes[lane] += factor.abs() * (line.norm + 1.0);
        self.work += line.terms.len();
    }

    /// Adds a multiple of how far a gate lies above an option.
    pub(super) fn add_excess(
        &mut self,
        lane: usize,
        factor: f64,
        network: &Network,
        (gate, option): (usize, usize),
    ) {
        self.factors[network.inputs + gate][lane] += factor;
        network.gates[gate][..=option].iter().for_each(|line| self.add(lane, -factor, line));
    }

    #[inline]
    fn add_to_all(&mut self, factors: [f64; N], line: &Line) {
        for &(place, weight) in &line.terms {
            let sums = &mut self.factors[place as usize];
            (0..N).for_each(|lane| sums[lane] += factors[lane] * weight);
        }
        (0..N).for_each(|lane| self.constant[lane] += factors[lane] * line.constant);
        self.work += 4 + line.terms.len() * N.div_ceil(4);
    }

    /// Replaces every gate. Each lane does just what it would do alone, so a proof can repeat it.
    pub(super) fn substitute(&mut self, network: &Network, region: &Region, how: Replacement) {
        for (gate, [first, lead]) in network.gates.iter().enumerate().rev() {
            let factors = self.factors[network.inputs + gate];
            if is_zero(&factors) {
                continue;
            }
            self.work += 3 * N;
            let (chord, likelier) = (region.chord(gate), (region.likelier(gate) as f64, 0.0));
            let (above, below) = match how {
                Replacement::First if region.is_open(gate) => (chord, (0.0, 0.0)),
                Replacement::Kept if region.is_open(gate) => ((0.0, 0.0), (0.0, 0.0)),
                _ => (chord, likelier),
            };
            let mut of_lead = [0.0; N];
            for (lane, factor) in factors.into_iter().enumerate() {
                let (slope, height) = if factor > 0.0 { above } else { below };
                of_lead[lane] = factor * slope;
                self.constant[lane] += factor * height;
                self.sizes[lane] += factor.abs() * (1.0 + first.norm + slope * lead.norm + height);
            }
            self.add_to_all(factors, first);
            if !is_zero(&of_lead) {
                self.add_to_all(of_lead, lead);
            }
        }
    }

    /// A number that each function never exceeds in the region.
    pub(super) fn greatest(
        &mut self,
        network: &Network,
        region: &Region,
        how: Replacement,
    ) -> [f64; N] {
        let gates = if how == Replacement::Bound { &region.values[..] } else { &[] };
        if how != Replacement::Bound {
            self.substitute(network, region, how);
        }
        std::array::from_fn(|lane| {
            let terms = self.factors.iter().zip(region.inputs.iter().chain(gates));
            let best =
                terms.map(|(factors, ends)| factors[lane] * ends[usize::from(factors[lane] > 0.0)]);
            let bound = self.constant[lane]
                + best.sum::<f64>()
                + self.sizes[lane] * network.rounding
                + f64::MIN_POSITIVE;
            if bound.is_finite() { bound } else { f64::INFINITY }
        })
    }
}

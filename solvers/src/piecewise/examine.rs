//! What becomes of one region in the [branch and bound](super::tree).
//!
//! A region's gates get tighter bounds, and its score a bound by [back-substitution](super::relaxation) and then by a
//! [linear program](super::program). A region that cannot beat the bar is closed. Where the relaxation hides nothing it
//! is [settled exactly](super::exact). Otherwise it is cut in two: across an input while many gates share the blame, and
//! at one gate once few do (Bunel, Lu, Turkaslan, Torr, Kohli and Kumar, "Branch and bound for piecewise linear neural
//! network verification", 2020).
//!
//! Invariant: a region is closed only if none of its points beats the bar, and a cut loses no point.

use dashu_ratio::RBig;

use super::affine::{Affine, exported, imported, nearest};
use super::exact::{Certificate, Piece, Point, Settled, point_near};
use super::program::{Combination, Constraint, NO_GAP, relax};
use super::relaxation::{LANES, Network, Region};
use super::system::System;
use crate::budget::{Budget, Exhausted};
use crate::score::Bar;

/// Up to so many inputs, halving them all costs fewer regions than the gates that it closes would.
const FEW_INPUTS: usize = 12;
/// A region is cut across an input while it has more open gates than this for each input. Below that, the linear
/// program is cheap, and a cut at a gate ends sooner.
const OPEN_FOR_EACH_INPUT: usize = 2;
/// With up to so many open gates, the linear program is solved even before a cut across an input.
const LP_BESIDE_CUTS: usize = 24;
/// A cut at a gate goes first if fewer than one in so many open gates matter to one child.
const PARTING: usize = 4;
/// With more open gates than this, a dense linear program costs more than it gains.
const MAX_OPEN: usize = 400;
/// An input is not cut below this share of its range. Gates that are open there meet in one point.
const NARROWEST: f64 = 1e-7;

#[derive(Clone)]
pub(super) struct Node {
    pub(super) region: Region,
    /// Each gate that has been cut, and the option that it is not, which it must still be above.
    splits: Vec<(usize, usize)>,
    /// Those that are known to matter. The others count only where they bring in no more gates.
    binding: Vec<(usize, usize)>,
    /// The score's bound, as far as it is known.
    pub(super) bound: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Cut {
    /// An input's place, and where it is cut.
    Input(usize, f64),
    Gate(usize),
}

pub(super) enum Finding {
    /// This is below the bar, or below 0 if it has no score.
    Closed(Combination),
    ClosedExactly(Certificate),
    Cut(Cut),
}

impl Node {
    /// The lower child or the upper one. A gate's upper child has its second option.
    pub(super) fn child(&self, cut: Cut, is_upper: bool) -> Self {
        let (mut child, end) = (self.clone(), usize::from(!is_upper));
        match cut {
            Cut::Input(input, middle) => child.region.inputs[input][end] = middle,
            Cut::Gate(gate) => {
                child.region.leads[gate][end] = 0.0;
                child.splits.push((gate, end));
            }
        }
        child
    }
}

/// Examines regions, and keeps the best point that it meets.
pub(super) struct Examiner {
    pub(super) system: System,
    pub(super) score: Affine,
    pub(super) network: Network,
    pub(super) root: Node,
    bar: Bar,
    /// No more than the bar.
    pub(super) rough_bar: f64,
    /// A point that has beaten the bar, and raised it.
    pub(super) found: Option<Point>,
}

impl Examiner {
    pub(super) fn new(system: System, score: Affine, bar: Bar) -> Option<Self> {
        let (network, region) = Network::new(&system, &score)?;
        let bound = nearest(&system.greatest(&score)).next_up();
        let root = Node { region, splits: Vec::new(), binding: Vec::new(), bound };
        let mut this =
            Self { system, score, network, root, bar: bar.clone(), rough_bar: 0.0, found: None };
        this.raise(bar);
        Some(this)
    }

    pub(super) fn raise(&mut self, bar: Bar) {
        self.rough_bar = nearest(&imported(&bar.value)).next_down();
        self.bar = bar;
    }

    /// Whether the bounds of the presolve show already that nothing beats the bar.
    pub(super) fn is_at_ceiling(&self) -> bool {
        !self.is_beaten_by(&self.system.greatest(&self.score))
    }

    fn is_beaten_by(&self, score: &RBig) -> bool {
        self.bar.is_beaten_by(&exported(score))
    }

    fn accept(&mut self, point: Option<Point>) {
        if let Some(point) = point.filter(|point| self.is_beaten_by(&point.0)) {
            self.raise(Bar::above(exported(&point.0)));
            self.found = Some(point);
        }
    }

    /// Gives the values at a point, which is evaluated exactly if it seems to beat the bar.
    fn try_point(&mut self, inputs: &[f64], budget: &Budget) -> Result<Vec<f64>, Exhausted> {
        let values = self.network.evaluate(inputs);
        budget.spend(self.network.size)?;
        let margin = if self.bar.is_strict { NO_GAP } else { 0.0 };
        if self.network.score.at(&values) > self.rough_bar + margin
            && self.network.rows.iter().all(|row| row.at(&values) >= 0.0)
        {
            self.accept(point_near(&self.system, &self.score, inputs, budget)?);
        }
        Ok(values)
    }

    fn closes(&self, combination: &Combination, bound: f64) -> bool {
        bound < if combination.has_score { self.rough_bar } else { 0.0 }
    }

    pub(super) fn examine(
        &mut self,
        node: &mut Node,
        budget: &Budget,
    ) -> Result<Finding, Exhausted> {
        let cone = self.cone(node);
        self.network.narrow(&mut node.region, &cone);
        budget.spend(4 * self.network.size)?;
        let rows = (0..self.network.rows.len())
            .map(|row| (&self.network.rows[row], Combination::of(Constraint::Row(row))));
        for (line, combination) in rows.chain([(&self.network.score, Combination::of_score())]) {
            let (bound, combination) =
                (self.network.range(line, &node.region)[1], combination.by_bounds());
            node.bound = if combination.has_score { node.bound.min(bound) } else { node.bound };
            if self.closes(&combination, bound) {
                return Ok(Finding::Closed(combination));
            }
        }
        let pull = self.tighten(node, budget)?;
        loop {
            if let Some(finding) = self.judge(node, &pull, budget)? {
                return Ok(finding);
            }
        }
    }

    /// `None` if another cut has turned out to be binding, so that the node must be judged again.
    fn judge(
        &mut self,
        node: &mut Node,
        pull: &[f64],
        budget: &Budget,
    ) -> Result<Option<Finding>, Exhausted> {
        let cone = self.cone(node);
        let (region, inputs) = (&node.region, self.network.inputs);
        let open =
            Vec::from_iter((0..cone.len()).filter(|&gate| cone[gate] && region.is_open(gate)));
        let splits = node.splits.iter().filter(|&&split| self.network.is_within(split, &cone));
        let splits = Vec::from_iter(splits.map(|&(gate, option)| Constraint::Excess(gate, option)));

        let (bound, sums) = Combination::of_score().greatest(&self.network, region);
        budget.spend(sums.work)?;
        node.bound = node.bound.min(bound);
        if bound < self.rough_bar {
            return Ok(Some(Finding::Closed(Combination::of_score())));
        }
        let factor = |place: usize| sums.factors[place][0];
        let corner = Vec::from_iter(
            (0..inputs).map(|input| region.inputs[input][usize::from(factor(input) > 0.0)]),
        );
        let mut values = self.try_point(&corner, budget)?;
        let mut gaps = Vec::from_iter(
            open.iter().map(|&gate| factor(inputs + gate).max(0.0) * region.chord(gate).1),
        );
        let mut active = Vec::new();

        let is_crowded = inputs <= FEW_INPUTS && open.len() > OPEN_FOR_EACH_INPUT * inputs;
        let input_cut = self.widest_input(region, pull).filter(|_| is_crowded);
        let is_small = open.len() <= if input_cut.is_some() { LP_BESIDE_CUTS } else { MAX_OPEN };
        if !is_small {
            self.try_point(
                &Vec::from_iter(region.inputs.iter().map(|[low, high]| (low + high) / 2.0)),
                budget,
            )?;
            for constraint in (0..self.network.rows.len()).map(Constraint::Row).chain(splits) {
                let alone = Combination::of(constraint);
                let (bound, sums) = alone.greatest(&self.network, region);
                budget.spend(sums.work)?;
                if self.closes(&alone, bound) {
                    return Ok(Some(Finding::Closed(alone)));
                }
            }
            if let Some(cut) = self.parting_cut(node, &open, &gaps).or(input_cut) {
                return Ok(Some(Finding::Cut(cut)));
            }
        } else if let Some(relaxed) = relax(&self.network, region, (&open, &splits), budget)? {
            let (bound, sums) = relaxed.combination.greatest(&self.network, region);
            budget.spend(sums.work)?;
            if !self.closes(&relaxed.combination, bound) {
                let point = relaxed
                    .point
                    .iter()
                    .zip(&region.inputs)
                    .map(|(value, [low, high])| value.max(*low).min(*high));
                values = self.try_point(&Vec::from_iter(point), budget)?;
            }
            if self.closes(&relaxed.combination, bound) {
                return Ok(Some(Finding::Closed(relaxed.combination)));
            } else if relaxed.combination.has_score {
                node.bound = node.bound.min(bound);
            }
            gaps = relaxed.gaps;
            active.extend(relaxed.combination.multiples.iter().map(|multiple| multiple.1));
        }
        let widest = gaps
            .iter()
            .zip(&open)
            .max_by(|a, b| a.0.total_cmp(b.0))
            .filter(|(gap, _)| **gap > NO_GAP);
        if let Some((&gap, &gate)) = widest {
            let is_shared = gap * (inputs as f64) < gaps.iter().sum();
            return Ok(Some(Finding::Cut(
                input_cut.filter(|_| is_shared).unwrap_or(Cut::Gate(gate)),
            )));
        }

        let lead = |gate: usize| self.network.gates[gate][1].at(&values);
        let is_broken = |&&(gate, other): &&(usize, usize)| {
            if other == 1 { lead(gate) > NO_GAP } else { lead(gate) < -NO_GAP }
        };
        let ignored = node.splits.iter().filter(|&&split| !self.network.is_within(split, &cone));
        if let Some(&split) = ignored.filter(is_broken).min() {
            node.binding.push(split);
            return Ok(None);
        }
        self.settle(region, &values, active, budget).map(Some)
    }

    /// Settles the linear piece round a point, starting from the constraints that are active there.
    fn settle(
        &mut self,
        region: &Region,
        values: &[f64],
        mut active: Vec<Constraint>,
        budget: &Budget,
    ) -> Result<Finding, Exhausted> {
        let prefers_second = |gate: usize| self.network.gates[gate][1].at(values) > 0.0;
        // An open gate's second option binds only where that is not the one that it is.
        active.retain(|constraint| !matches!(*constraint, Constraint::Excess(gate, 1) if region.is_open(gate) && prefers_second(gate)));
        let piece = Piece::new((&self.system, &self.score), region, prefers_second, budget);
        let (settled, point) = piece.settle(active, |bound| !self.is_beaten_by(bound))?;
        self.accept(point);
        Ok(match settled {
            Settled::Branch(gate) => Finding::Cut(Cut::Gate(gate)),
            Settled::Bounded(bound, certificate) => {
                let bar =
                    if certificate.has_score { &self.bar } else { &Bar::at(Default::default()) };
                assert!(
                    !bar.is_beaten_by(&exported(&bound)),
                    "an exact optimum has a bound that is no higher"
                );
                Finding::ClosedExactly(certificate)
            }
        })
    }

    /// For each gate, whether it matters to the score, a row or a binding cut.
    fn cone(&self, node: &Node) -> Vec<bool> {
        let lines = self.network.rows.iter().chain([&self.network.score]);
        self.network.cone(&node.region, lines, node.binding.iter().copied())
    }

    /// Tightens the open gates that matter, layer by layer. Gives how far each input moves them.
    fn tighten(&self, node: &mut Node, budget: &Budget) -> Result<Vec<f64>, Exhausted> {
        let (cone, mut pull) = (self.cone(node), vec![0.0; self.network.inputs]);
        for layer in &self.network.layers {
            let gates = Vec::from_iter(
                layer.iter().copied().filter(|&gate| cone[gate] && node.region.is_open(gate)),
            );
            for batch in gates.chunks(LANES / 2) {
                budget.spend(self.network.tighten(&mut node.region, batch, &mut pull))?;
            }
        }
        Ok(pull)
    }

    /// A cut at the last gate whose chord is used, if few of the open gates matter to one child, as in a maximum of many
    /// separate things. Then the two children together are hardly more than the region.
    fn parting_cut(&self, node: &Node, open: &[usize], gaps: &[f64]) -> Option<Cut> {
        let cut = Cut::Gate(*open.iter().zip(gaps).rfind(|(_, gap)| **gap > NO_GAP)?.0);
        let is_small = |is_upper| {
            let cone = self.cone(&node.child(cut, is_upper));
            open.iter().filter(|&&gate| cone[gate]).count() * PARTING < open.len()
        };
        (is_small(false) || is_small(true)).then_some(cut)
    }

    /// The cut across the input that moves the open gates' leads the most.
    fn widest_input(&self, region: &Region, pull: &[f64]) -> Option<Cut> {
        let width =
            |region: &Region, input: usize| region.inputs[input][1] - region.inputs[input][0];
        let is_wide = |&input: &usize| {
            width(region, input) > (NARROWEST * width(&self.root.region, input)).max(1e-13)
        };
        let reach = |input: usize| pull[input] * width(region, input);
        let input =
            (0..pull.len()).filter(is_wide).max_by(|&a, &b| reach(a).total_cmp(&reach(b)))?;
        let [low, high] = region.inputs[input];
        (reach(input) > 0.0).then_some(Cut::Input(input, (low + high) / 2.0))
    }
}

//! Adaptive refinement: where the next runs narrow a threshold's interval most.

use crate::{Curve, Threshold};

/// The fewest runs that a round adds to a curve.
const SMALLEST_ROUND: f64 = 48.0;
/// A round adds at most this many times the runs that are already near the crossing, so that a poor
/// early estimate wastes little.
const GROWTH: f64 = 2.0;

/// More runs at one point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Addition {
    /// The place of a point that is the same but for its value on the curve's axis.
    pub like: usize,
    /// The number of clauses, which lies within the sweep, if the curve runs along clauses for each variable.
    pub clauses: u32,
    /// Otherwise the value on the curve's axis, as digits and the number of decimal places.
    pub value: Option<(i64, u32)>,
    /// The runs to add.
    pub runs: u32,
}

/// The next round, of at most `budget` runs, for the curves whose interval is wider than `width`. It
/// depends on nothing but its arguments, and is empty when refinement is over.
pub fn next_round(curves: &[Curve], width: f64, budget: u64) -> Vec<Addition> {
    let open = curves
        .iter()
        .filter_map(|curve| Some((curve, curve.threshold().ok()?)))
        .filter(|(_, found)| found.high - found.low > width);
    let mut round: Vec<Addition> =
        open.filter_map(|(curve, found)| additions(curve, found, width)).flatten().collect();
    let wanted: u64 = round.iter().map(|addition| u64::from(addition.runs)).sum();
    if wanted > budget {
        round.iter_mut().for_each(|addition| {
            addition.runs = (u64::from(addition.runs) * budget / wanted) as u32
        });
    }
    round.retain(|addition| addition.runs > 0);
    round
}

/// Three points: at the estimate, which says most about the crossing, and on each side, for the slope.
fn additions(curve: &Curve, found: Threshold, width: f64) -> Option<[Addition; 3]> {
    let (first, last) = (curve.points.first()?, curve.points.last()?);
    // About half a logit, where a run still carries most of the information that it can.
    let reach = (found.width.unwrap_or(0.0) / 8.0).max((found.high - found.low) / 2.0);
    // The axis moves in steps of one over `scale`. One that has had only whole numbers may allow no others.
    let variables = curve.variables().filter(|_| curve.along == "ratio");
    let is_whole =
        !curve.takes_fractions && curve.points.iter().all(|point| point.x.fract() == 0.0);
    let places = if is_whole { 0.0 } else { (1.0 - reach.log10().floor()).clamp(0.0, 9.0) };
    let scale = variables.unwrap_or(10f64.powf(places));
    let reach = reach.max(1.0 / scale);
    let near: u64 = curve
        .points
        .iter()
        .filter(|point| (point.x - found.ratio).abs() <= 2.0 * reach)
        .map(|point| point.tally.runs())
        .sum();
    let needed = near as f64 * (((found.high - found.low) / width).powi(2) - 1.0);
    let runs = (needed.min(GROWTH * near as f64).max(SMALLEST_ROUND) / 3.0).ceil() as u32;
    // A grid of a power of two makes later rounds return to the same points.
    let grid = (reach * scale / 2.0).log2().floor().max(0.0).exp2();
    let ends = [first.x * scale - 1e-6, last.x * scale + 1e-6];
    let steps =
        |x: f64| ((x * scale / grid).round() * grid).max(ends[0].ceil()).min(ends[1].floor());
    Some([-reach, 0.0, reach].map(|offset| steps(found.ratio + offset)).map(|steps| Addition {
        like: first.place,
        clauses: variables.map_or(0, |_| steps as u32),
        value: variables.is_none().then_some((steps as i64, places as u32)),
        runs,
    }))
}

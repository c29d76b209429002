//! Points, gathered into curves of P(sat).

use std::collections::HashSet;

use crate::critical::Lifetimes;
use crate::study::{Axes, group, labels};
use crate::{Layout, Point, Study, Z};

/// A point's verdicts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Runs that found a model.
    pub sat: u64,
    /// Runs that proved there is none.
    pub unsat: u64,
    /// Runs that did neither. They are never dropped: each could be either.
    pub undecided: u64,
}

impl Tally {
    /// All the runs.
    pub fn runs(self) -> u64 {
        self.sat + self.unsat + self.undecided
    }

    /// The satisfiable share of the decided runs.
    pub fn p_sat(self) -> Option<f64> {
        (self.sat + self.unsat > 0).then(|| self.sat as f64 / (self.sat + self.unsat) as f64)
    }

    /// The satisfiable share of all the runs if no undecided one is satisfiable, and if all are.
    pub(crate) fn band(self) -> [f64; 2] {
        [self.sat, self.sat + self.undecided].map(|sat| sat as f64 / self.runs() as f64)
    }

    /// Wilson's 95% interval, from the low end for the band's bottom to the high end for its top.
    pub(crate) fn interval(self) -> [f64; 2] {
        let n = self.runs() as f64;
        let end = |p: f64, sign: f64| {
            (p + Z * Z / (2.0 * n) + sign * Z * (p * (1.0 - p) / n + Z * Z / (4.0 * n * n)).sqrt())
                / (1.0 + Z * Z / n)
        };
        let [low, high] = self.band();
        [end(low, -1.0).clamp(0.0, low), end(high, 1.0).clamp(high, 1.0)]
    }
}

/// A point and its verdicts.
#[derive(Clone, Debug)]
pub struct Counted {
    /// Where it is.
    pub axes: Axes,
    /// Its verdicts.
    pub tally: Tally,
}

/// A point of a curve. It has at least one run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CurvePoint {
    /// Its value on the curve's axis.
    pub x: f64,
    /// Its verdicts.
    pub tally: Tally,
    /// Its place among the points given.
    pub(crate) place: usize,
}

/// The points that differ only on one axis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve {
    /// The axis that it runs along.
    pub along: String,
    /// Its values on the other axes.
    pub axes: Axes,
    /// Those of them that tell it from the other curves, in words.
    pub label: String,
    /// Its points, from left to right.
    pub points: Vec<CurvePoint>,
    /// The axis for finite-size scaling.
    pub(crate) size_axis: String,
    /// What its points are made from, in a `critical` campaign.
    pub(crate) lifetimes: Option<Lifetimes>,
    /// See [`Layout::nested`].
    pub(crate) is_nested: bool,
    /// See [`Layout::takes_fractions`].
    pub(crate) takes_fractions: bool,
}

impl Study {
    /// Its curves of P(sat).
    pub fn curves(&self) -> Vec<Curve> {
        let study = self.pooled();
        if study.measures("critical") {
            study.critical_curves(study.critical_axis())
        } else {
            study.swept_curves()
        }
    }

    /// The curves through its points, which must have been pooled.
    pub(crate) fn swept_curves(&self) -> Vec<Curve> {
        curves_in(&Vec::from_iter(self.points.iter().map(Point::counted)), self.layout.as_ref())
    }
}

impl Curve {
    /// One of independent runs, along the first of these axes and with the second for its size.
    pub(crate) fn new(
        [along, size]: [&str; 2],
        axes: Axes,
        label: String,
        points: Vec<CurvePoint>,
    ) -> Self {
        let (along, size_axis) = (along.into(), size.into());
        Self {
            along,
            axes,
            label,
            points,
            size_axis,
            lifetimes: None,
            is_nested: false,
            takes_fractions: false,
        }
    }

    pub(crate) fn variables(&self) -> Option<f64> {
        self.axes.get("variables")?.as_f64()
    }

    pub(crate) fn undecided(&self) -> u64 {
        let counts = self.points.iter().map(|point| point.tally.undecided);
        if self.lifetimes.is_some() { counts.max().unwrap_or(0) } else { counts.sum() }
    }

    pub(crate) fn size(&self) -> Option<f64> {
        self.axes.get(&self.size_axis)?.as_f64().filter(|&size| size > 0.0)
    }
}

/// The curves through the points that have runs, along the ratio or else the numeric axis with the most
/// values. Users' own files lie on none.
pub fn curves(points: &[Counted]) -> Vec<Curve> {
    let along = |along: &str| gather(points, &Layout { along: along.into(), ..Layout::default() });
    abscissa(points).map(along).unwrap_or_default()
}

/// The curves of a campaign. There are none unless it varies the axis that they would run along.
pub fn curves_in(points: &[Counted], layout: Option<&Layout>) -> Vec<Curve> {
    let chosen = || Some(Layout { along: abscissa(points)?.into(), ..Layout::default() });
    let Some(layout) = layout.cloned().or_else(chosen) else { return Vec::new() };
    let points = layout.pooled(points);
    let planned = group(placed(&points, &layout));
    let is_varied =
        planned.iter().any(|(_, points)| points.iter().any(|point| point.x != points[0].x));
    if is_varied { gather(&points, &layout) } else { Vec::new() }
}

fn placed(points: &[Counted], layout: &Layout) -> impl Iterator<Item = (Axes, CurvePoint)> {
    let on_curves = |(place, point): (usize, &Counted)| {
        let x =
            point.axes.get(&layout.along).filter(|_| !point.axes.contains_key("path"))?.as_f64()?;
        let placed = CurvePoint { x, tally: point.tally, place };
        Some(layout.curves_through(&point.axes).into_iter().map(move |axes| (axes, placed)))
    };
    points.iter().enumerate().filter_map(on_curves).flatten()
}

pub(crate) fn gather(points: &[Counted], layout: &Layout) -> Vec<Curve> {
    let groups = group(placed(points, layout).filter(|(_, point)| point.tally.runs() > 0));
    let curve = |(label, (axes, mut points)): (String, (Axes, Vec<CurvePoint>))| {
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        Curve {
            is_nested: layout.nested.contains(&layout.along),
            takes_fractions: layout.takes_fractions,
            ..Curve::new([&layout.along, &layout.size], axes, label, points)
        }
    };
    labels(&groups).into_iter().zip(groups).map(curve).collect()
}

/// The ratio, or else the numeric axis with the most values.
pub(crate) fn abscissa(points: &[Counted]) -> Option<&str> {
    let first = &points.first().filter(|point| !point.axes.contains_key("path"))?.axes;
    if first.contains_key("ratio") {
        return Some("ratio");
    }
    let values = |name: &&String| {
        points
            .iter()
            .filter_map(|point| point.axes.get(*name)?.as_u64())
            .collect::<HashSet<_>>()
            .len()
    };
    first.keys().max_by_key(values).map(String::as_str)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wilson_intervals_match_the_textbook_and_widen_for_undecided_runs() {
        let [low, high] = Tally { sat: 81, unsat: 182, undecided: 0 }.interval();
        assert!((low - 0.2553).abs() < 1e-4 && (high - 0.3662).abs() < 1e-4);
        let [wide_low, wide_high] = Tally { sat: 81, unsat: 162, undecided: 20 }.interval();
        assert!((wide_low - low).abs() < 1e-12 && wide_high > high + 0.07);
        assert_eq!(Tally { sat: 0, unsat: 0, undecided: 5 }.interval(), [0.0, 1.0]);
    }
}

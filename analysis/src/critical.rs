//! Curves from the `critical` measure, where one run says at which length its sample breaks.

use std::collections::BTreeSet;

use crate::censored::Censored;
use crate::study::{labels, without};
use crate::threshold::Width;
use crate::{Curve, CurvePoint, NoThreshold, Point, Run, Status, Study, Tally, Threshold};

const MEAN_DEGREE: &str = "mean_degree";
/// A curve has a point at so many of its steps at most, and at so many even distances besides.
const STEPS: usize = 300;
const EVEN: usize = 60;
/// With fewer samples than this, no width is given.
const FEW: usize = 10;

/// The critical values behind a curve, on its axis.
#[derive(Clone, Debug)]
pub(crate) struct Lifetimes {
    sample: Censored,
    /// The runs that outlasted the cap.
    capped: usize,
}

impl Study {
    pub(crate) fn measures(&self, measure: &str) -> bool {
        self.points
            .iter()
            .any(|point| point.axes.get("measure").is_some_and(|name| name == measure))
    }

    /// The runs at a point that have a verdict, and were cut short before their measure was known.
    pub(crate) fn unmeasured(&self, place: usize) -> usize {
        let point = &self.points[place];
        let Some(name) = point.axes.get("measure").and_then(|name| name.as_str()) else { return 0 };
        let due = if name == "backbone" { Status::Sat } else { Status::Unsat };
        let lacks_value = |run: &&Run| {
            !self.metrics.get(name).is_some_and(|values| values.contains_key(&(place, run.sample)))
        };
        point.runs.iter().filter(|run| run.status == due).filter(lacks_value).count()
    }

    /// A run's critical length, or the least that it can be.
    pub(crate) fn critical(&self, place: usize, run: &Run) -> (f64, bool) {
        let metric = |name: &str| self.metrics.get(name)?.get(&(place, run.sample)).copied();
        match metric("critical") {
            Some(length) => (length, false),
            None => (metric("critical_above").unwrap_or(0.0) + 1.0, true),
        }
    }

    /// The axis that its critical lengths are shown on. A graph's constraints are its edges.
    pub(crate) fn critical_axis(&self) -> &'static str {
        match &self.layout {
            Some(layout) if layout.nested.iter().any(|axis| axis == MEAN_DEGREE) => MEAN_DEGREE,
            Some(layout) if layout.along == "clauses" => "clauses",
            _ => "ratio",
        }
    }

    /// One for each point, along that axis where the variables are known, or else along `clauses`.
    pub(crate) fn critical_curves(&self, along: &str) -> Vec<Curve> {
        let size = self.layout.clone().unwrap_or_default().size;
        let is_sampled = |point: &Point| !point.runs.is_empty() && !point.axes.contains_key("path");
        let places = (0..self.points.len()).filter(|&place| is_sampled(&self.points[place]));
        let points =
            Vec::from_iter(places.map(|place| {
                (without(&self.points[place].axes, &["ratio", "clauses", along]), place)
            }));
        let curve = |(label, (axes, place)): (String, (crate::Axes, usize))| {
            let variables = axes.get("variables").and_then(|count| count.as_f64());
            let unit = variables.filter(|&count| along != "clauses" && count > 0.0);
            let unit = unit.map(|count| if along == MEAN_DEGREE { count / 2.0 } else { count });
            let runs = &self.points[place].runs;
            let lengths: Censored = runs.iter().map(|run| self.critical(place, run)).collect();
            let scaled = |length: f64| length / unit.unwrap_or(1.0);
            let point = |(length, tally)| CurvePoint { x: scaled(length), tally, place };
            let (along, points) =
                (unit.map_or("clauses", |_| along), survivors(&lengths).map(point));
            Curve {
                lifetimes: Some(Lifetimes {
                    sample: lengths.values().iter().map(|one| (scaled(one.0), one.1)).collect(),
                    capped: runs.iter().filter(|run| run.status == Status::Sat).count(),
                }),
                ..Curve::new([along, &size], axes, label, points.collect())
            }
        };
        labels(&points).into_iter().zip(points).map(curve).collect()
    }
}

/// The verdicts on the prefixes of some lengths.
fn survivors(lengths: &Censored) -> impl Iterator<Item = (f64, Tally)> {
    let values = lengths.values();
    let known = Vec::from_iter(values.iter().filter(|one| !one.1).map(|one| one.0));
    let end =
        values.last().map_or(0.0, |&(length, is_bound)| length - f64::from(is_bound)) as usize;
    let steps = known.iter().step_by(known.len().div_ceil(STEPS).max(1)).map(|&at| at as usize);
    let before = known.first().map(|first| (first - 1.0) as usize);
    let even = (0..=EVEN).map(|part| end * part / EVEN);
    BTreeSet::from_iter(steps.chain(before).chain(even)).into_iter().map(move |length| {
        let length = length as f64;
        let ended = values.partition_point(|one| one.0 <= length);
        let unsat = known.partition_point(|&at| at <= length);
        let [sat, unsat, undecided] =
            [values.len() - ended, unsat, ended - unsat].map(|n| n as u64);
        (length, Tally { sat, unsat, undecided })
    })
}

impl Lifetimes {
    /// The median, with an interval that holds wherever the censored samples would have broken.
    pub(crate) fn threshold(&self) -> Result<Threshold, NoThreshold> {
        let values = self.sample.values();
        let censored = values.iter().filter(|one| one.1).count();
        let cause =
            if 2 * self.capped >= censored { NoThreshold::Capped } else { NoThreshold::Undecided };
        let [low, high] = self.sample.median_interval().ok_or(NoThreshold::TooFewSamples)?;
        let ratio = self.sample.quantile(0.5).filter(|_| high.is_finite()).ok_or(cause)?;
        let width = self.sample.quantile(0.9).zip(self.sample.quantile(0.1)).map(|(a, b)| a - b);
        // For logistic and for normal lifetimes, the width's relative error is about one over the root of the count.
        let width = width.filter(|&width| width > 0.0 && values.len() >= FEW);
        let width = width.map(|value| Width { value, error: (values.len() as f64).powf(-0.5) });
        Ok(Threshold::new([ratio, low, high], width))
    }

    /// The threshold if the undecided samples broke at once (`share` is 0), lasted (1), or were like the rest.
    pub(crate) fn assuming(&self, share: f64) -> Option<Threshold> {
        let sample = match share {
            0.0 => self.sample.least(),
            1.0 => self.sample.greatest(),
            _ => self.sample.clone(),
        };
        let found = Self { sample, capped: 0 }.threshold().ok()?;
        let Threshold { width, width_error, .. } = self.threshold().ok()?;
        Some(Threshold { width, width_error, ..found })
    }
}

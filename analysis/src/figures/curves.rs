//! Figures of P(sat), or of a quantity, along the curves' axis.

use super::{LOWER_BOUND, Member, Multiples, samples};
use crate::chart::{Axis, Figure, Line, Panel, Series};
use crate::quantity::Quantity;
use crate::spread::{log10_mean_degree, mean, spread};
use crate::{Curve, CurvePoint, Point, Study, Tally, Threshold, words};

/// There is a close-up if the transition takes less than this share of the sweep.
const NARROW: f64 = 0.6;
/// A peak is one if it is so many times as high as both ends.
const PEAK: f64 = 2.0;

/// A fitted curve is drawn through so many points.
pub(super) const SMOOTH: u32 = 60;
const COUNTS: [&str; 3] = ["variables", "clauses", "truth_values"];
const FITS: &str = "Smooth lines: logistic fits around the crossings.";

/// Some curves, and how they are shown.
pub(crate) struct Curves<'a> {
    pub(crate) study: &'a Study,
    pub(crate) all: &'a [Curve],
    thresholds: Vec<Option<Threshold>>,
    pub(crate) x: Axis,
}

impl<'a> Curves<'a> {
    /// `names` are the words at each place on the axis, if it is not one of numbers.
    pub(crate) fn new(study: &'a Study, all: &'a [Curve], names: Vec<String>) -> Self {
        let title =
            all.first().map(|curve| words::title(&curve.along, curve.variables().is_some()));
        let places = || all.iter().flat_map(|curve| &curve.points).map(|point| point.x);
        let (least, most) = (places().fold(f64::MAX, f64::min), places().fold(f64::MIN, f64::max));
        let is_size = all.first().is_some_and(|curve| curve.along == curve.size_axis);
        let logarithmic = is_size && least > 0.0 && most >= 8.0 * least;
        let is_count = is_size || all.first().is_some_and(|curve| COUNTS.contains(&&*curve.along));
        let thresholds =
            all.iter().map(|curve| curve.threshold().ok().filter(|_| names.is_empty()));
        let thresholds = thresholds.collect();
        Self {
            study,
            all,
            thresholds,
            x: Axis {
                title: title.unwrap_or_default(),
                logarithmic,
                is_count,
                names,
                ..Axis::default()
            },
        }
    }

    /// A caption's sentence on the samples of these curves.
    pub(super) fn samples(&self, multiples: &Multiples) -> String {
        let points = multiples.places().flat_map(|place| &self.all[place].points);
        samples("point", points.map(|point| point.tally.runs()))
    }

    pub(super) fn along(&self) -> String {
        match self.all.first().map_or("", |curve| &curve.along) {
            "ratio" => "the ratio".into(),
            counted if COUNTS.contains(&counted) => {
                format!("the number of {}", words::noun(counted))
            }
            other => other.into(),
        }
    }

    /// Words on an axis have no order, and so no line between them.
    fn line(&self) -> Line {
        if self.x.names.is_empty() { Line::Own } else { Line::None }
    }

    /// Where a point goes. At a word, the members stand side by side.
    fn place(&self, x: f64, (rank, count): (usize, usize)) -> f64 {
        let offset = (rank as f64 + 0.5) / count as f64 - 0.5;
        self.x.place(x) + if self.x.names.is_empty() { 0.0 } else { 0.5 * offset }
    }

    fn panel(
        &self,
        members: &[Member],
        y: Axis,
        draw: impl Fn(usize, &dyn Fn(f64) -> f64) -> Vec<Series>,
    ) -> Panel {
        let each = |(rank, member): (usize, &Member)| {
            member.dress(draw(member.place, &|x| self.place(x, (rank, members.len()))))
        };
        let series = members.iter().enumerate().flat_map(each).collect();
        Panel { x: self.x.clone(), y, series, ..Panel::default() }
    }

    /// The stretch in which these curves go from one end to the other, if it is a small part of the sweep.
    fn close_up(&self, members: &[Member]) -> Option<[f64; 2]> {
        let (mut whole, mut window) = ([f64::MAX, f64::MIN], [f64::MAX, f64::MIN]);
        let extend = |range: &mut [f64; 2], x: f64| *range = [range[0].min(x), range[1].max(x)];
        for member in members {
            let points = &self.all[member.place].points;
            points.iter().for_each(|point| extend(&mut whole, point.x));
            let Some(found) = self.thresholds[member.place] else { continue };
            let reach = found.width.unwrap_or(0.0);
            let (low, high) =
                (found.low.min(found.ratio - reach), found.high.max(found.ratio + reach));
            // At least the two nearest points on each side are shown.
            let places = || points.iter().map(|point| point.x);
            let before = places().rev().filter(|&x| x < found.ratio).take(2);
            let after = places().filter(|&x| x > found.ratio).take(2);
            [low, high].into_iter().chain(before).chain(after).for_each(|x| extend(&mut window, x));
        }
        let [low, high] =
            [window[0].max(whole[0]), window[1].min(whole[1])].map(|x| self.x.place(x));
        let (span, margin) = (self.x.place(whole[1]) - self.x.place(whole[0]), (high - low) / 25.0);
        (window[0] < window[1] && low < high && high - low < NARROW * span)
            .then_some([low - margin, high + margin])
    }

    fn rule(&self, curve: usize) -> Option<[f64; 3]> {
        self.thresholds[curve]
            .map(|found| found.estimate().map(|x| self.x.place(x.max(self.least()))))
    }

    fn least(&self) -> f64 {
        if self.x.logarithmic { f64::MIN_POSITIVE } else { f64::MIN }
    }

    fn p_sat_panel(&self, members: &[Member]) -> Panel {
        let panel = self.panel(members, Axis::probability(), |curve, x| {
            let series = Series {
                line: self.line(),
                rule: self.rule(curve),
                ..probabilities(&self.all[curve], x)
            };
            vec![match self.thresholds[curve].and_then(|found| logistic(&self.all[curve], found)) {
                Some(fit) => Series {
                    points: fit.map(|[at, p]| [x(at), p]).collect(),
                    is_fitted: true,
                    ..series
                },
                None => series,
            }]
        });
        Panel { close_up: self.close_up(members), has_overview: true, ..panel }
    }

    pub(crate) fn p_sat(&self, multiples: &Multiples) -> Figure {
        let mut figure = multiples.figure(|members| self.p_sat_panel(members));
        let curves = || multiples.places().map(|place| &self.all[place]);
        let is_critical = curves().any(|curve| curve.lifetimes.is_some());
        let has_rule = figure.series().any(|series| series.rule.is_some());
        let notes = [
            (!is_critical, "Bars: 95% Wilson intervals."),
            (is_critical, "Shading: 95% Wilson intervals, over all that censored runs leave open."),
            (figure.series().any(|series| series.is_fitted), FITS),
            (has_rule, "Vertical lines: thresholds, with 95% intervals."),
            (
                !is_critical && curves().any(|curve| curve.undecided() > 0),
                "Shading: the range that undecided runs leave open.",
            ),
            (
                figure.rows.iter().flatten().any(|panel| panel.close_up.is_some()),
                "Above: the whole sweep.",
            ),
        ];
        figure.notes = notes.into_iter().filter(|note| note.0).map(|note| note.1).collect();
        let found = Vec::from_iter(multiples.places().filter_map(|place| self.thresholds[place]));
        let by_place = |a: &&Threshold, b: &&Threshold| a.ratio.total_cmp(&b.ratio);
        let crossings = match (found.iter().min_by(by_place), found.iter().max_by(by_place)) {
            (Some(one), _) if curves().count() == 1 => {
                format!(" It is one half at {}.", words::estimate(one.estimate()))
            }
            (Some(first), Some(last)) => {
                let [first, last] =
                    [first, last].map(|end| words::supported(end.estimate())[0].clone());
                format!(
                    " {} one half {}.",
                    share(found.len(), curves().count(), ["crosses", "cross"]),
                    between(&first, &last)
                )
            }
            _ => String::new(),
        };
        figure.caption = format!(
            "The share of satisfiable instances against {}.{crossings}{}",
            self.along(),
            self.samples(multiples)
        );
        figure
    }

    fn quantity_panel(&self, members: &[Member], quantity: &Quantity<'_>) -> Panel {
        let y = Axis { logarithmic: quantity.is_logarithmic, ..Axis::linear(&quantity.title) };
        self.panel(members, y.clone(), |curve, x| {
            let mut series = Series { line: self.line(), ..Series::default() };
            for point in &self.all[curve].points {
                let sample = quantity.sample(self.study, point.place);
                let found = match quantity.is_averaged {
                    true => mean(&sample).map(|mean| {
                        (mean, point.tally.undecided > 0 || self.study.unmeasured(point.place) > 0)
                    }),
                    false => spread(&sample).map(|[low, median, high]| {
                        ([median, low, high].map(|q| q.value), median.lower_bound)
                    }),
                };
                let Some((values, is_hollow)) = found else { continue };
                let (x, [middle, low, high]) = (x(point.x), values.map(|value| y.place(value)));
                series.points.push([x, middle]);
                series.marks.push(([x, middle], is_hollow));
                let has_bars = quantity.is_averaged || series.line == Line::None;
                let ranges = if has_bars { &mut series.whiskers } else { &mut series.band };
                ranges.extend((!has_bars || high.is_finite()).then_some([x, low, high]));
            }
            vec![series]
        })
    }

    pub(crate) fn quantity(&self, multiples: &Multiples, quantity: &Quantity<'_>) -> Figure {
        let mut figure = multiples.figure(|members| self.quantity_panel(members, quantity));
        let (noun, along) = (&quantity.noun, self.along());
        if quantity.is_averaged {
            let over = if noun == "backbone" { "satisfiable" } else { "decided" };
            figure.caption = format!(
                "The mean {} against {along}, over the {over} runs.",
                quantity.title.trim_end_matches(',')
            )
            .replace(", as a", " as a")
                + &self.samples(multiples);
            figure.notes.push("Bars: 95% intervals of the means.");
            return figure
                .noting_hollow("Hollow: runs that were cut short are missing from the mean.");
        }
        figure.caption = format!(
            "The median {noun} against {along}.{}{}",
            self.peaks(&figure),
            self.samples(multiples)
        );
        figure.notes.push(match self.line() {
            Line::Own => "Lines: medians. Shading: from the 10% to the 90% quantile.",
            _ => "Points: medians. Bars: from the 10% to the 90% quantile.",
        });
        let has_gap =
            figure.series().flat_map(|series| &series.points).any(|point| !point[1].is_finite());
        figure.notes.extend(has_gap.then_some("A median of 0 has no point."));
        figure.noting_hollow(LOWER_BOUND)
    }

    /// Says where a figure's medians rise and fall again, if any does.
    fn peaks(&self, figure: &Figure) -> String {
        let panels = || figure.rows.iter().flatten();
        let is_logarithmic = panels().all(|panel| panel.y.logarithmic);
        let peak = |series: &Series| {
            let top = series.marks.iter().max_by(|a, b| a.0[1].total_cmp(&b.0[1]))?.0;
            let is_far_below = |&([_, end], is_bound): &([f64; 2], bool)| {
                !is_bound
                    && if is_logarithmic {
                        top[1] - end > PEAK.log10()
                    } else {
                        end >= 0.0 && top[1] > PEAK * end
                    }
            };
            let at = if self.x.logarithmic { 10f64.powf(top[0]) } else { top[0] };
            (series.line == Line::Own
                && is_far_below(series.marks.first()?)
                && is_far_below(series.marks.last()?))
            .then_some(at)
        };
        let mut peaks = Vec::from_iter(figure.series().filter_map(peak));
        peaks.sort_by(f64::total_cmp);
        let (Some(&first), Some(&last)) = (peaks.first(), peaks.last()) else {
            return String::new();
        };
        let which =
            share(peaks.len(), figure.series().count(), ["rises and falls", "rise and fall"]);
        format!(
            " {which} again, with the peak {}.",
            between(&words::rounded(first, 3), &words::rounded(last, 3))
        )
    }

    /// P(sat) above the CPU time, on the same stretch.
    pub(crate) fn combined(&self, multiples: &Multiples) -> Figure {
        let upper = multiples.figure(|members| {
            let mut panel = Panel { has_overview: false, ..self.p_sat_panel(members) };
            panel.series.iter_mut().for_each(|series| series.whiskers.clear());
            panel
        });
        let lower = multiples.figure(|members| {
            let mut panel = self.quantity_panel(members, &Quantity::cpu_time());
            for (series, member) in panel.series.iter_mut().zip(members) {
                (series.band, series.rule) = (Vec::new(), self.rule(member.place));
            }
            panel.y.title = "median CPU time (s)".into();
            Panel { close_up: self.close_up(members), ..panel }
        });
        let untitled = |row: Vec<Panel>| {
            row.into_iter().map(|panel| Panel { title: String::new(), ..panel }).collect()
        };
        let rows =
            upper.rows.into_iter().zip(lower.rows).flat_map(|(a, b)| [a, untitled(b)]).collect();
        let caption = format!(
            "P(sat) above the median CPU time, against {}.{}",
            self.along(),
            self.samples(multiples)
        );
        let mut figure = Figure { rows, caption, ..Figure::default() };
        figure.note_if(|series| series.is_fitted, FITS);
        let has_rule = figure.series().any(|series| series.rule.is_some());
        figure.notes.extend(has_rule.then_some("Vertical lines: thresholds, with 95% intervals."));
        figure.noting_hollow(LOWER_BOUND)
    }

    pub(crate) fn degree(&self, multiples: &Multiples) -> Figure {
        let draw = |curve: usize, x: &dyn Fn(f64) -> f64| {
            let line = |value: fn(&Point) -> Option<f64>| {
                let height =
                    |point: &CurvePoint| value(&self.study.points[point.place]).unwrap_or(f64::NAN);
                self.all[curve].points.iter().map(|point| [x(point.x), height(point)]).collect()
            };
            vec![
                Series {
                    line: Line::None,
                    ..Series::marked(line(|point| log10_mean_degree(&point.runs)))
                },
                Series {
                    part: Some("expected"),
                    ..Series::line(Line::Thin, line(|point| log10_expected_degree(&point.axes)))
                },
            ]
        };
        Figure {
            notes: vec!["Points: measured means, where above 0.", "Lines: expected values."],
            caption: "The mean satisfiability degree of the runs that finished, beside its expected value (1 − 2⁻ᵏ)ᵐ. Rare instances dominate the expectation, so a sample's mean may fall below it.".to_string() + &self.samples(multiples),
            ..multiples.figure(|members| self.panel(members, Axis::logarithmic("satisfiability degree"), draw))
        }
    }
}

/// A sentence's subject and its verb, which is given in the singular and the plural.
fn share(some: usize, all: usize, [does, plural]: [&str; 2]) -> String {
    match (some, all) {
        (_, 1) => format!("It {does}"),
        (1, _) => format!("One of the {all} curves {does}"),
        (2, 2) => format!("Both curves {plural}"),
        _ if some == all => format!("All {all} curves {plural}"),
        _ => format!("Of the {all} curves, {some} {plural}"),
    }
}

fn between(first: &str, last: &str) -> String {
    if first == last { format!("at {first}") } else { format!("between {first} and {last}") }
}

/// Points on a curve's fit, from where it leaves one end to where it reaches the other.
fn logistic(curve: &Curve, found: Threshold) -> Option<impl Iterator<Item = [f64; 2]>> {
    let (fit, reach) = (curve.fitted(found)?, 1.25 * found.width?);
    let [first, last] = [
        curve.points.first()?.x.max(found.ratio - reach),
        curve.points.last()?.x.min(found.ratio + reach),
    ];
    let places =
        (0..=SMOOTH).map(move |step| first + (last - first) * f64::from(step) / f64::from(SMOOTH));
    (first < last).then(|| places.map(move |x| [x, fit(x)]))
}

pub(super) fn probabilities(curve: &Curve, x: &dyn Fn(f64) -> f64) -> Series {
    let ranges = |range: fn(Tally) -> [f64; 2]| {
        curve
            .points
            .iter()
            .map(|point| [x(point.x), range(point.tally)[0], range(point.tally)[1]])
            .collect()
    };
    let share = |point: &CurvePoint| [x(point.x), point.tally.p_sat().unwrap_or(f64::NAN)];
    let series = Series::marked(curve.points.iter().map(share).collect());
    if curve.lifetimes.is_some() {
        // Its points are the same samples over and over, so a few markers do.
        let marks =
            series.marks.iter().copied().step_by(series.marks.len().div_ceil(24).max(1)).collect();
        return Series { band: ranges(Tally::interval), marks, ..series };
    }
    let band = if curve.undecided() > 0 { ranges(Tally::band) } else { Vec::new() };
    Series { whiskers: ranges(Tally::interval), band, ..series }
}

/// The logarithm of the expected degree of a random k-CNF.
pub(crate) fn log10_expected_degree(axes: &crate::Axes) -> Option<f64> {
    if axes.get("planted").is_some_and(|planted| planted == "yes") {
        return None;
    }
    let (clauses, width) = (axes.get("clauses")?.as_f64()?, axes.get("width")?.as_f64()?);
    Some(clauses * (-(-width).exp2()).ln_1p() / std::f64::consts::LN_10)
}

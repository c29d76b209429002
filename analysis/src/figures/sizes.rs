//! Figures of how thresholds, widths and costs change with size.

use super::curves::{Curves, probabilities};
use super::{LOWER_BOUND, Member, Multiples};
use crate::chart::{Axis, Figure, Line, Panel, Series};
use crate::growth::{Cost, Growth};
use crate::quantity::Quantity;
use crate::scaling::Scaling;
use crate::words::{self, Estimate};
use crate::{Curve, Study, Threshold};

/// A fitted law is drawn through so many points.
const SMOOTH: u32 = 40;

fn against_size(
    scalings: &[Scaling<'_>],
    multiples: &Multiples,
    y: &Axis,
    of: fn(Threshold) -> Option<Estimate>,
    extra: impl Fn(&Scaling<'_>, &Series) -> Option<Series>,
) -> Figure {
    let draw = |member: &Member| {
        let scaling = &scalings[member.place];
        let row = |curve: &&Curve| {
            Some((curve.size()?.log10(), of(curve.threshold().ok()?)?.map(|value| y.place(value))))
        };
        let rows = Vec::from_iter(scaling.curves.iter().filter_map(row));
        let series = Series {
            whiskers: rows.iter().map(|&(x, [_, low, high])| [x, low, high]).collect(),
            ..Series::marked(rows.iter().map(|&(x, [value, ..])| [x, value]).collect())
        };
        let extra = extra(scaling, &series);
        member.dress([series].into_iter().chain(extra))
    };
    let x = Axis::logarithmic(&words::title(&scalings[0].curves[0].size_axis, true));
    let panel = |members: &[Member]| Panel {
        x: x.clone(),
        y: y.clone(),
        series: members.iter().flat_map(draw).collect(),
        ..Panel::default()
    };
    Figure { notes: vec!["Bars: 95% intervals."], ..multiples.figure(panel) }
}

/// What the fit says, where a figure shows only one.
fn finding(
    scalings: &[Scaling<'_>],
    multiples: &Multiples,
    say: impl Fn(&crate::scaling::Fit) -> String,
) -> String {
    match Vec::from_iter(multiples.places())[..] {
        [only] => scalings[only].fit.as_ref().map(say).unwrap_or_default(),
        _ => String::new(),
    }
}

pub(crate) fn thresholds(scalings: &[Scaling<'_>], multiples: &Multiples) -> Figure {
    let y = Axis::linear(&format!("threshold ({})", words::noun(scalings[0].along())));
    let limit = |scaling: &Scaling<'_>, measured: &Series| {
        let [limit, low, high] = scaling.fit.as_ref().ok()?.limit;
        let ends = [measured.points.first()?[0], measured.points.last()?[0]];
        let band = ends.map(|x| [x, low, high]).into();
        Some(Series { band, ..Series::line(Line::Thin, ends.map(|x| [x, limit]).into()) })
    };
    let mut figure = against_size(scalings, multiples, &y, |found| Some(found.estimate()), limit);
    let has_limit = multiples.places().any(|place| scalings[place].fit.is_ok());
    figure.notes.extend(has_limit.then_some("Level lines: the fitted limits, with 95% intervals."));
    let limit = finding(scalings, multiples, |fit| {
        format!(" The fit puts its limit at {}.", words::estimate(fit.limit))
    });
    Figure { caption: format!("The threshold against the size.{limit}"), ..figure }
}

pub(crate) fn widths(scalings: &[Scaling<'_>], multiples: &Multiples) -> Figure {
    let law = |scaling: &Scaling<'_>, measured: &Series| {
        let fit = scaling.fit.as_ref().ok()?;
        let (slope, smallest) = (-1.0 / fit.nu()[0], fit.sizes.first()?.log10());
        let used = Vec::from_iter(measured.points.iter().filter(|point| point[0] >= smallest));
        let height = used.iter().map(|[x, y]| y - slope * x).sum::<f64>() / used.len() as f64;
        Some(Series::line(
            Line::Thin,
            used.iter().map(|&&[x, _]| [x, height + slope * x]).collect(),
        ))
    };
    let y = Axis::logarithmic("width of the transition");
    let mut figure = against_size(scalings, multiples, &y, Threshold::width_estimate, law);
    let has_law = multiples.places().any(|place| scalings[place].fit.is_ok());
    figure.notes.extend(has_law.then_some("Thin lines: the fitted powers, with slope −1/ν."));
    let nu = finding(scalings, multiples, |fit| {
        format!(" The fit gives ν = {}.", words::estimate(fit.nu()))
    });
    let caption = format!("The distance between P(sat) = 0.9 and 0.1, against the size.{nu}");
    Figure { caption, ..figure }
}

/// Each curve around its own threshold, which takes out the corrections that shift it.
pub(crate) fn collapse(scaling: &Scaling<'_>) -> Option<Figure> {
    let nu = scaling.fit.as_ref().ok()?.nu();
    let (mut reach, mut curves) = (0f64, Vec::new());
    for curve in &scaling.curves {
        let (Ok(found), Some(size)) = (curve.threshold(), curve.size()) else { continue };
        let stretch = size.powf(1.0 / nu[0]);
        reach = reach.max(1.2 * found.width.unwrap_or(0.0) * stretch);
        curves.push((curve, probabilities(curve, &|x| (x - found.ratio) * stretch)));
    }
    let size = &scaling.curves[0].size_axis;
    let symbol = if size == "variables" { "n".into() } else { words::noun(size) };
    let title = format!("({} − threshold) · {symbol}^(1/ν)", words::noun(scaling.along()));
    let dots = |member: &Member| {
        member.dress([Series {
            line: Line::None,
            band: Vec::new(),
            ..curves[member.place].1.clone()
        }])
    };
    let panel = |members: &[Member]| Panel {
        x: Axis::linear(&title),
        y: Axis::probability(),
        series: members.iter().flat_map(dots).collect(),
        close_up: Some([-reach, reach]),
        ..Panel::default()
    };
    let figure =
        Multiples::of(&Vec::from_iter(curves.iter().map(|one| &one.0.axes)), size).figure(panel);
    let has_bars = figure.series().any(|series| !series.whiskers.is_empty());
    Some(Figure {
        notes: Vec::from_iter(has_bars.then_some("Bars: 95% Wilson intervals.")),
        caption: format!(
            "Each size's curve around its own threshold, stretched with ν = {}. Where one power describes them, they coincide.",
            words::supported(nu)[0]
        ),
        ..figure
    })
}

/// The median at each point of a curve that runs along the size.
pub(crate) fn costs(study: &Study, curve: &Curve, quantity: &Quantity<'_>) -> Vec<Cost> {
    let sized = curve.points.iter().filter(|point| point.x > 0.0);
    sized.filter_map(|point| Cost::of(point.x, &quantity.sample(study, point.place))).collect()
}

impl Growth {
    pub(crate) fn verdict(self) -> &'static str {
        match (self.better(), self.is_credible()) {
            (Some("power"), true) => "the power law fits better",
            (Some(_), true) => "the exponential fits better",
            (Some("power"), false) => "the power law is closer, but neither fits within the errors",
            (Some(_), false) => "the exponential is closer, but neither fits within the errors",
            (None, true) => "the data do not tell them apart",
            (None, false) => "neither fits within the errors",
        }
    }
}

impl Curves<'_> {
    /// For curves that run along the size.
    pub(crate) fn growth(&self, multiples: &Multiples, quantity: &Quantity<'_>) -> Figure {
        let costs = |curve: usize| costs(self.study, &self.all[curve], quantity);
        let draw = |member: &Member| {
            let costs = costs(member.place);
            let at = |cost: &Cost| [self.x.place(cost.size), cost.median.log10()];
            let whisker = |cost: &Cost| {
                let [low, high] = cost.interval?.map(f64::log10);
                Some([at(cost)[0], low, if high.is_finite() { high } else { at(cost)[1] }])
            };
            let measured = Series {
                marks: costs.iter().map(|cost| (at(cost), cost.is_bound)).collect(),
                whiskers: costs.iter().filter_map(whisker).collect(),
                ..Series::line(Line::None, costs.iter().map(at).collect())
            };
            let laws = Growth::of(&costs).map(|growth| {
                let (first, last) = (costs[0].size, costs[costs.len() - 1].size);
                let sizes = (0..=SMOOTH)
                    .map(|k| first * (last / first).powf(f64::from(k) / f64::from(SMOOTH)));
                let law = |which: usize| {
                    sizes
                        .clone()
                        .map(|size| [self.x.place(size), growth.at(size)[which].log10()])
                        .collect()
                };
                [Series::line(Line::Thin, law(0)), Series::line(Line::Dotted, law(1))]
            });
            member.dress([measured].into_iter().chain(laws.into_iter().flatten()))
        };
        let y = Axis::logarithmic(&format!("median {}", quantity.title));
        let mut figure = multiples.figure(|members| Panel {
            x: self.x.clone(),
            y: y.clone(),
            series: members.iter().flat_map(draw).collect(),
            ..Panel::default()
        });
        let fits = Vec::from_iter(multiples.places().map(|curve| Growth::of(&costs(curve))));
        let has_bars = figure.series().any(|series| !series.whiskers.is_empty());
        figure.notes.extend(has_bars.then_some("Bars: 95% intervals of the medians."));
        figure.notes.extend(
            fits.iter()
                .any(Option::is_some)
                .then_some("Solid: a power law. Dotted: an exponential."),
        );
        figure.caption = format!("The median {} against {}.", quantity.noun, self.along());
        if let [Some(growth)] = fits[..] {
            let (exponent, rate) =
                (words::estimate(growth.exponent()), words::estimate(growth.rate()));
            figure.caption +=
                &format!(" As n^b, b = {exponent}; as 2^(c·n), c = {rate}; {}.", growth.verdict());
        }
        figure.noting_hollow(LOWER_BOUND)
    }
}

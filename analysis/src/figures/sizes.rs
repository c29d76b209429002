//! Figures of how thresholds, widths and costs change with size.

use super::curves::{Curves, SMOOTH, probabilities};
use super::{LOWER_BOUND, Member, Multiples, samples};
use crate::chart::{Axis, Figure, Line, Panel, Series, typeset};
use crate::growth::{Cost, Growth};
use crate::quantity::Quantity;
use crate::scaling::{Fit, Scaling};
use crate::words::{self, Estimate};
use crate::{Curve, Study, Threshold};

/// Sizes from the first to the last, in even steps of their logarithm.
fn smooth(first: f64, last: f64) -> impl Iterator<Item = f64> + Clone {
    (0..=SMOOTH).map(move |step| first * (last / first).powf(f64::from(step) / f64::from(SMOOTH)))
}

fn samples_of<'a>(curves: impl Iterator<Item = &'a Curve>) -> String {
    samples(
        "point of the curves",
        curves.flat_map(|curve| &curve.points).map(|point| point.tally.runs()),
    )
}

/// `which` is 0 for the thresholds and 1 for the widths.
fn against_size(scalings: &[Scaling<'_>], multiples: &Multiples, y: &Axis, which: usize) -> Figure {
    let measured = |found: Threshold| -> Option<Estimate> {
        [Some(found.estimate()), found.width_estimate()][which]
    };
    let draw = |member: &Member| {
        let scaling = &scalings[member.place];
        let row = |curve: &&Curve| {
            Some((
                curve.size()?.log10(),
                measured(curve.threshold().ok()?)?.map(|value| y.place(value)),
            ))
        };
        let rows = Vec::from_iter(scaling.curves.iter().filter_map(row));
        let series = Series {
            whiskers: rows.iter().map(|&(x, [_, low, high])| [x, low, high]).collect(),
            ..Series::marked(rows.iter().map(|&(x, [value, ..])| [x, value]).collect())
        };
        let (Ok(fit), Some(first), Some(last)) = (&scaling.fit, rows.first(), rows.last()) else {
            return member.dress([series]);
        };
        let sizes = smooth(fit.sizes[0], fit.sizes[fit.sizes.len() - 1]);
        let points = sizes.map(|size| [size.log10(), y.place(fit.at(size, true)[which])]).collect();
        let ([limit, low, high], ends) = (fit.limit, [first.0, last.0]);
        let level = Series::line(Line::Thin, ends.map(|x| [x, limit]).into());
        let level =
            Series { band: ends.map(|x| [x, low, high]).into(), part: Some("limit"), ..level };
        member.dress(
            [Series { points, is_fitted: true, ..series }]
                .into_iter()
                .chain((which == 0).then_some(level)),
        )
    };
    let x = Axis::logarithmic(&words::title(&scalings[0].curves[0].size_axis, true)).counting();
    let panel = |members: &[Member]| Panel {
        x: x.clone(),
        y: y.clone(),
        series: members.iter().flat_map(draw).collect(),
        ..Panel::default()
    };
    let mut figure = Figure { notes: vec!["Bars: 95% intervals."], ..multiples.figure(panel) };
    if figure.series().any(|series| series.is_fitted) {
        figure.notes.push("Smooth lines: the fits, with their corrections.");
        figure
            .notes
            .extend((which == 0).then_some("Level lines: the fitted limits, with 95% intervals."));
    }
    figure.caption = match Vec::from_iter(multiples.places())[..] {
        [only] => scalings[only].fit.as_ref().map(|fit| finding(fit, which)).unwrap_or_default(),
        _ => String::new(),
    } + &samples_of(
        multiples.places().flat_map(|place| scalings[place].curves.iter().copied()),
    );
    figure
}

fn finding(fit: &Fit, which: usize) -> String {
    let found = [("puts its limit at", fit.limit), ("gives ν =", fit.nu())][which];
    let misfit = words::chi_squared(fit.misfits()[which]);
    format!(
        " The fit {} {}, with χ² = {misfit} degrees of freedom.",
        found.0,
        words::estimate(found.1)
    )
}

pub(crate) fn thresholds(scalings: &[Scaling<'_>], multiples: &Multiples) -> Figure {
    let y = Axis::linear(&format!("threshold ({})", words::noun(scalings[0].along())));
    let figure = against_size(scalings, multiples, &y, 0);
    Figure { caption: format!("The threshold against the size.{}", figure.caption), ..figure }
}

pub(crate) fn widths(scalings: &[Scaling<'_>], multiples: &Multiples) -> Figure {
    let figure =
        against_size(scalings, multiples, &Axis::logarithmic("width of the transition"), 1);
    let caption =
        format!("The distance between P(sat) = 0.9 and 0.1, against the size.{}", figure.caption);
    Figure { caption, ..figure }
}

/// The curves of one fit, around its limit and stretched by its exponent.
fn collapsed(scaling: &Scaling<'_>, fit: &Fit, curves: &[(&Member, &Curve)]) -> Panel {
    let (limit, nu) = (fit.limit[0], fit.nu()[0]);
    let stretched = |size: f64, x: f64| (x - limit) * size.powf(1.0 / nu);
    let (mut series, mut window) = (Vec::new(), [0f64; 2]);
    for (member, curve) in curves {
        let size = curve.size().unwrap_or(1.0);
        let dots = probabilities(curve, &|x| stretched(size, x));
        series.extend(member.dress([Series { line: Line::None, band: Vec::new(), ..dots }]));
        for found in curve.threshold().into_iter().filter(|found| found.width.is_some()) {
            let ends = [-1.2, 1.2]
                .map(|side| stretched(size, found.ratio + side * found.width.unwrap_or(0.0)));
            window = [window[0].min(ends[0]), window[1].max(ends[1])];
        }
    }
    // By the leading terms, every size has this one curve.
    let (size, reach) = (fit.sizes[0], window[1].max(-window[0]));
    let [ratio, width] = fit.at(size, false);
    let sized = curves.iter().rev().find_map(|(_, curve)| {
        curve.fitted(Threshold { ratio, width: Some(width), ..curve.threshold().ok()? })
    });
    let places = (0..=SMOOTH).map(|step| reach * (2.0 * f64::from(step) / f64::from(SMOOTH) - 1.0));
    let master =
        sized.map(|at| places.map(|x| [x, at(limit + x * size.powf(-1.0 / nu))]).collect());
    series.extend(master.map(|points| Series {
        style: crate::chart::Style::SHARED,
        part: Some("fit"),
        ..Series::line(Line::Thin, points)
    }));
    let axis = &scaling.curves[0].size_axis;
    let math = |text: &str| typeset(text).unwrap_or_default();
    let size = if axis == "variables" { math("$n$") } else { words::noun(axis) };
    let [limit, nu] = [fit.limit, fit.nu()].map(|estimate| words::supported(estimate)[0].clone());
    let title = format!(
        "({} − {limit}) · {size}{}",
        words::noun(scaling.along()),
        math(&format!(r"$^{{1/\nu}}$, with $\nu$ = {nu}"))
    );
    Panel {
        x: Axis::linear(&title),
        y: Axis::probability(),
        series,
        close_up: Some([-reach, reach]).filter(|_| reach > 0.0),
        ..Panel::default()
    }
}

/// Each member is a curve with its scaling, which has a fit. A panel's all have the same.
pub(crate) fn collapse(members: &[(&Scaling<'_>, &Curve)], multiples: &Multiples) -> Figure {
    let fit = |member: &Member| {
        Some((members[member.place].0, members[member.place].0.fit.as_ref().ok()?))
    };
    let mut figure = multiples.figure(|own| {
        let curves = Vec::from_iter(own.iter().map(|member| (member, members[member.place].1)));
        fit(&own[0]).map(|(scaling, fit)| collapsed(scaling, fit, &curves)).unwrap_or_default()
    });
    let found = match &multiples.0[..] {
        [(_, own)] => fit(&own[0]).map(|(_, fit)| {
            format!(
                " The limit is {}, and ν is {}.",
                words::estimate(fit.limit),
                words::estimate(fit.nu())
            )
        }),
        _ => None,
    };
    figure.caption = format!(
        "P(sat) around the fitted limit, stretched by the size to the power 1/ν. Where the leading terms describe them, the sizes coincide.{}{}",
        found.unwrap_or_default(),
        samples(
            "point",
            multiples
                .places()
                .flat_map(|place| &members[place].1.points)
                .map(|point| point.tally.runs())
        )
    );
    figure.note_if(|series| !series.whiskers.is_empty(), "Bars: 95% Wilson intervals.");
    figure.note_if(|series| series.part.is_some(), "Grey line: the fitted curve of the limit.");
    figure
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

/// A fitted law is drawn up to this many decades above the highest median.
const HEADROOM: f64 = 1.0;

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
                let sizes = smooth(costs[0].size, costs[costs.len() - 1].size);
                // Where timeouts hide the largest sizes, a law may rise so far as to flatten all that was measured.
                let top = costs.iter().map(|cost| at(cost)[1]).fold(f64::MIN, f64::max) + HEADROOM;
                let law = |which: usize| {
                    sizes
                        .clone()
                        .map(|size| [self.x.place(size), growth.at(size)[which].log10()])
                        .filter(|point| point[1] <= top)
                        .collect()
                };
                [(Line::Thin, "power law", 0), (Line::Dotted, "exponential", 1)].map(
                    |(line, part, which)| Series {
                        part: Some(part),
                        ..Series::line(line, law(which))
                    },
                )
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
        figure.caption += &self.samples(multiples);
        figure.noting_hollow(LOWER_BOUND)
    }
}

//! What each figure shows.

use crate::compare::Contender;
use crate::plot::{Axis, Line, Plot, Series};
use crate::scaling::Scaling;
use crate::spread::{log10_mean_degree, spread};
use crate::{Curve, CurvePoint, Run, Study};

/// The most points that a cactus line or a scatter plot draws.
const MAX_DRAWN: usize = 1500;
/// Times below a microsecond are the clock's noise.
const SHORTEST_LOG: f64 = -6.0;

/// A measure of effort.
pub(super) struct Measure<'a> {
    pub(super) title: &'a str,
    /// Of a run at the point in this place.
    pub(super) of: &'a dyn Fn(usize, &Run) -> Option<f64>,
    pub(super) is_logarithmic: bool,
}

pub(super) const CPU_TIME: Measure<'_> =
    Measure { title: "CPU time (s)", of: &|_, run| Some(run.cpu_seconds), is_logarithmic: true };
pub(super) const CONFLICTS: Measure<'_> = Measure {
    title: "conflicts",
    of: &|_, run| run.conflicts.map(|count| count as f64),
    is_logarithmic: true,
};

fn along(curves: &[Curve]) -> Axis {
    Axis::linear(curves.first().map_or("", |curve| {
        if curve.along == "ratio" && curve.variables().is_some() {
            "ratio (clauses / variables)"
        } else {
            &curve.along
        }
    }))
}

fn marked(label: &str, style: usize, points: Vec<[f64; 2]>) -> Series {
    Series {
        label: label.into(),
        style,
        marks: points.iter().map(|&point| (point, false)).collect(),
        points,
        ..Series::default()
    }
}

fn probabilities(style: usize, curve: &Curve, x: impl Fn(f64) -> f64) -> Series {
    let ranges = |range: fn(&CurvePoint) -> [f64; 2]| {
        curve.points.iter().map(|point| [x(point.x), range(point)[0], range(point)[1]]).collect()
    };
    let censored = curve.points.iter().any(|point| point.tally.undecided > 0);
    Series {
        whiskers: ranges(|point| point.tally.interval()),
        band: if censored { ranges(|point| point.tally.band()) } else { Vec::new() },
        ..marked(
            &curve.label,
            style,
            curve
                .points
                .iter()
                .map(|point| [x(point.x), point.tally.p_sat().unwrap_or(f64::NAN)])
                .collect(),
        )
    }
}

pub(super) fn p_sat(curves: &[Curve]) -> Plot {
    let series: Vec<Series> = curves
        .iter()
        .enumerate()
        .map(|(style, curve)| probabilities(style, curve, |x| x))
        .collect();
    let shading = if series.iter().any(|series| !series.band.is_empty()) {
        " Shading: the range that undecided runs leave open."
    } else {
        ""
    };
    Plot {
        x: along(curves),
        y: Axis::probability(),
        right: None,
        series,
        note: format!("Bars: 95% Wilson intervals.{shading}"),
    }
}

fn medians(study: &Study, style: usize, curve: &Curve, measure: &Measure<'_>) -> Series {
    let mut series = Series { label: curve.label.clone(), style, ..Series::default() };
    for point in &curve.points {
        let of = |run: &Run| (measure.of)(point.place, run);
        let Some(quantiles) = spread(&study.points[point.place].runs, of) else { continue };
        let [low, median, high] =
            quantiles.map(|q| if measure.is_logarithmic { q.value.log10() } else { q.value });
        series.points.push([point.x, median]);
        series.marks.push(([point.x, median], quantiles[1].lower_bound));
        series.band.push([point.x, low, high]);
    }
    series
}

fn hollow_note(series: &[Series]) -> &'static str {
    if series.iter().flat_map(|series| &series.marks).any(|mark| mark.1) {
        " Hollow: only a lower bound."
    } else {
        ""
    }
}

pub(super) fn effort(study: &Study, curves: &[Curve], measure: &Measure<'_>) -> Plot {
    let series: Vec<Series> = curves
        .iter()
        .enumerate()
        .map(|(style, curve)| medians(study, style, curve, measure))
        .collect();
    let note = format!(
        "Lines: medians. Shading: from the 10% to the 90% quantile.{}",
        hollow_note(&series)
    );
    let y = if measure.is_logarithmic { Axis::logarithmic } else { Axis::linear }(measure.title);
    Plot { x: along(curves), y, right: None, series, note }
}

pub(super) fn combined(study: &Study, curves: &[Curve]) -> Plot {
    let both = |(style, curve)| {
        let mut time = Series {
            label: String::new(),
            line: Line::Dashed,
            band: Vec::new(),
            on_right: true,
            ..medians(study, style, curve, &CPU_TIME)
        };
        // Markers at every point would hide the dashes.
        let every = time.marks.len().div_ceil(12);
        let mut places = 0..;
        time.marks.retain(|mark| places.next().is_some_and(|place| place % every == 0) || mark.1);
        [Series { whiskers: Vec::new(), ..probabilities(style, curve, |x| x) }, time]
    };
    let series: Vec<Series> = curves.iter().enumerate().flat_map(both).collect();
    let note = format!(
        "Solid: P(sat), on the left. Dashed: median CPU time, on the right.{}",
        hollow_note(&series)
    );
    Plot {
        x: along(curves),
        y: Axis::probability(),
        right: Some(Axis::logarithmic("median CPU time (s)")),
        series,
        note,
    }
}

/// The logarithm of the expected degree of a random k-CNF.
pub(super) fn log10_expected_degree(axes: &crate::Axes) -> Option<f64> {
    Some(
        axes.get("clauses")?.as_f64()? * (-(-axes.get("width")?.as_f64()?).exp2()).ln_1p()
            / std::f64::consts::LN_10,
    )
}

pub(super) fn degree(study: &Study, curves: &[Curve]) -> Plot {
    let both = |(style, curve): (usize, &Curve)| {
        let line = |value: fn(&crate::Point) -> Option<f64>| {
            curve
                .points
                .iter()
                .map(|point| [point.x, value(&study.points[point.place]).unwrap_or(f64::NAN)])
                .collect()
        };
        let expected = Series {
            style,
            line: Line::Dashed,
            points: line(|point| log10_expected_degree(&point.axes)),
            ..Series::default()
        };
        [
            expected,
            Series {
                line: Line::None,
                ..marked(&curve.label, style, line(|point| log10_mean_degree(&point.runs)))
            },
        ]
    };
    let series = curves.iter().enumerate().flat_map(both).collect();
    Plot {
        x: along(curves),
        y: Axis::logarithmic("satisfiability degree"),
        right: None,
        series,
        note: "Points: measured means, where above 0. Dashed: expected values.".into(),
    }
}

pub(super) fn collapse(scaling: &Scaling<'_>) -> Option<Plot> {
    let [[ratio, ..], [nu, ..]] = scaling.fit.ok()?;
    let rescaled = |(style, curve): (usize, &&Curve)| {
        let stretch = curve.size().unwrap_or(1.0).powf(1.0 / nu);
        Series { line: Line::None, ..probabilities(style, curve, |x| (x - ratio) * stretch) }
    };
    let series = scaling.curves.iter().enumerate().map(rescaled).collect();
    Some(Plot {
        x: Axis::linear(&format!("({} − {ratio:.3}) · n^(1/{nu:.2})", scaling.along())),
        y: Axis::probability(),
        right: None,
        series,
        note: "Bars: 95% Wilson intervals.".into(),
    })
}

fn log_time(run: &Run) -> f64 {
    run.cpu_seconds.log10().max(SHORTEST_LOG)
}

pub(super) fn cactus(contenders: &[Contender]) -> Plot {
    let line = |(style, contender): (usize, &Contender)| {
        let mut times: Vec<f64> = contender.solved().map(log_time).collect();
        times.sort_unstable_by(f64::total_cmp);
        let every = |most: usize| {
            times
                .iter()
                .enumerate()
                .rev()
                .step_by(times.len().div_ceil(most).max(1))
                .map(|(place, &time)| [(place + 1) as f64, time])
        };
        Series {
            label: contender.name.clone(),
            style,
            points: every(MAX_DRAWN).collect(),
            marks: every(12).map(|point| (point, false)).collect(),
            ..Series::default()
        }
    };
    Plot {
        x: Axis::linear("instances decided"),
        y: Axis::logarithmic("CPU time for each (s)"),
        series: contenders.iter().enumerate().map(line).collect(),
        ..Plot::default()
    }
}

pub(super) fn scatter(first: &Contender, second: &Contender) -> Plot {
    let step = first.runs.len().div_ceil(MAX_DRAWN);
    let pairs = || first.runs.iter().zip(&second.runs).step_by(step);
    let kinds = [
        ("sat", crate::Status::Sat),
        ("unsat", crate::Status::Unsat),
        ("undecided by both", crate::Status::Timeout),
    ];
    let of_kind = |(style, (label, status)): (usize, (&str, crate::Status))| {
        let verdict = |a: &Run, b: &Run| {
            [a, b]
                .into_iter()
                .find(|run| run.is_decided())
                .map_or(crate::Status::Timeout, |run| run.status)
        };
        let marks: Vec<_> = pairs()
            .filter(|(a, b)| verdict(a, b) == status)
            .map(|(a, b)| ([log_time(a), log_time(b)], !a.is_decided() || !b.is_decided()))
            .collect();
        let points: Vec<_> = marks.iter().map(|mark| mark.0).collect();
        (!points.is_empty()).then(|| Series {
            label: label.into(),
            style,
            line: Line::None,
            points,
            marks,
            ..Series::default()
        })
    };
    let mut series: Vec<Series> = kinds.into_iter().enumerate().filter_map(of_kind).collect();
    let [low, high] = series
        .iter()
        .flat_map(|series| series.points.as_flattened())
        .fold([f64::MAX, f64::MIN], |[low, high], &time| [low.min(time), high.max(time)]);
    let thinned =
        if step > 1 { format!(" One instance in {step} is drawn.") } else { String::new() };
    let note = format!("Dashed: equal times.{}{thinned}", hollow_note(&series));
    series.push(Series {
        style: 4,
        line: Line::Dashed,
        points: vec![[low.floor(); 2], [high.ceil(); 2]],
        ..Series::default()
    });
    let axis =
        |contender: &Contender| Axis::logarithmic(&format!("{}: CPU time (s)", contender.name));
    Plot { x: axis(first), y: axis(second), right: None, series, note }
}

//! Figures of run times, instance by instance.

use super::{LOWER_BOUND, Member, Multiples};
use crate::censored::Censored;
use crate::chart::{Axis, Figure, Line, Panel, Series, Style};
use crate::compare::Contender;
use crate::{Run, Status};

/// The most points that a line or a scatter plot draws.
const MAX_DRAWN: usize = 1500;
/// Times below a microsecond are the clock's noise.
const SHORTEST_LOG: f64 = -6.0;
const BLACK: Style = Style(4);

fn log_time(run: &Run) -> f64 {
    run.cpu_seconds.log10().max(SHORTEST_LOG)
}

/// So many of the points at most, with the last.
fn thinned(points: &[[f64; 2]], most: usize) -> Vec<[f64; 2]> {
    let step = points.len().div_ceil(most).max(1);
    points.iter().copied().skip(points.len().saturating_sub(1) % step).step_by(step).collect()
}

pub(crate) fn cactus(contenders: &[Contender], multiples: &Multiples) -> Figure {
    let line = |member: &Member| {
        let mut times: Vec<f64> = contenders[member.place].solved().map(log_time).collect();
        times.sort_unstable_by(f64::total_cmp);
        let points = Vec::from_iter((1..).zip(times).map(|(count, time)| [f64::from(count), time]));
        member.dress([Series {
            points: thinned(&points, MAX_DRAWN),
            ..Series::marked(thinned(&points, 12))
        }])
    };
    let panel = |members: &[Member]| Panel {
        x: Axis::linear("instances decided"),
        y: Axis::logarithmic("CPU time for each (s)"),
        series: members.iter().flat_map(line).collect(),
        ..Panel::default()
    };
    let caption = "How many instances each solver decides within a time for each.".into();
    Figure { caption, ..multiples.figure(panel) }
}

/// For each group of runs, the share that is still running after each time.
pub(crate) fn survival(groups: &[Vec<&Run>], multiples: &Multiples, caption: String) -> Figure {
    let line = |member: &Member| {
        let times: Censored =
            groups[member.place].iter().map(|run| (log_time(run), !run.is_decided())).collect();
        let (mut steps, mut before) = (Vec::new(), 0.0);
        // Steps too small to see are joined, which leaves every one of the tail.
        for [time, share] in times.survival().map(|[time, share]| [time, share.log10()]) {
            if steps.is_empty() || before - share > 0.01 {
                steps.extend(
                    [[time, before], [time, share]].into_iter().filter(|at| at[1].is_finite()),
                );
                before = share;
            }
        }
        let cut = times.values().last().filter(|last| last.1).map(|last| [last.0, before]);
        let mut series = Series::marked(thinned(&steps, 8));
        series.marks.extend(cut.map(|at| (at, true)));
        member.dress([Series { points: steps.into_iter().chain(cut).collect(), ..series }])
    };
    let panel = |members: &[Member]| Panel {
        x: Axis::logarithmic("CPU time (s)"),
        y: Axis::logarithmic("share of runs still going"),
        series: members.iter().flat_map(line).collect(),
        ..Panel::default()
    };
    Figure { caption, ..multiples.figure(panel) }
        .noting_hollow("Hollow: the rest were stopped there.")
}

pub(crate) fn scatter(first: &Contender, second: &Contender) -> Figure {
    let step = first.runs.len().div_ceil(MAX_DRAWN);
    let pairs = || first.runs.iter().zip(&second.runs).step_by(step);
    let kinds =
        [("sat", Status::Sat), ("unsat", Status::Unsat), ("undecided by both", Status::Timeout)];
    let verdict = |a: &Run, b: &Run| {
        [a, b].into_iter().find(|run| run.is_decided()).map_or(Status::Timeout, |run| run.status)
    };
    let of_kind = |(style, (label, status)): (usize, (&str, Status))| {
        let marks: Vec<_> = pairs()
            .filter(|(a, b)| verdict(a, b) == status)
            .map(|(a, b)| ([log_time(a), log_time(b)], !a.is_decided() || !b.is_decided()))
            .collect();
        (!marks.is_empty()).then(|| Series {
            label: label.into(),
            style: Style(style),
            line: Line::None,
            marks,
            ..Series::default()
        })
    };
    let mut series: Vec<Series> = kinds.into_iter().enumerate().filter_map(of_kind).collect();
    let times = || pairs().flat_map(|(a, b)| [a, b]).map(log_time);
    let ends = [times().fold(f64::MAX, f64::min), times().fold(f64::MIN, f64::max)];
    series.push(Series {
        style: BLACK,
        ..Series::line(Line::Thin, ends.map(|time| [time; 2]).into())
    });
    let names = crate::words::labels(&[&first.axes, &second.axes]);
    let [x, y] = [0, 1].map(|which| Axis::logarithmic(&format!("{}: CPU time (s)", names[which])));
    let quicker = |ours: &Contender, theirs: &Contender| {
        let wins = |(a, b): &(&Run, &Run)| {
            a.is_decided() && (!b.is_decided() || a.cpu_seconds < b.cpu_seconds)
        };
        crate::words::grouped(ours.runs.iter().zip(&theirs.runs).filter(wins).count() as f64)
    };
    let drawn = if step > 1 { format!(", and one in {step} is drawn") } else { String::new() };
    let caption = format!(
        "Each point is one instance{drawn}. On {} of them {} is quicker, and on {} {}.",
        quicker(first, second),
        names[0],
        quicker(second, first),
        names[1]
    );
    let rows = vec![vec![Panel { x, y, series, ..Panel::default() }]];
    Figure { rows, notes: vec!["Line: equal times."], caption }.noting_hollow(LOWER_BOUND)
}

//! Figures of what runs cost, instance by instance.

use super::{LOWER_BOUND, Member, Multiples, samples};
use crate::censored::Censored;
use crate::chart::{Axis, Figure, Line, MOST_DRAWN, Panel, Series, Style, thinned};
use crate::compare::{Contender, Entry};
use crate::quantity::Quantity;
use crate::{Status, Study, words};

/// Times below a microsecond are the clock's noise, and a count of 0 has no logarithm.
const LEAST_TIME: f64 = 1e-6;
const LEAST_COUNT: f64 = 0.5;
const BLACK: Style = Style(4);

/// What puts a value on a logarithmic axis that is to show all these.
fn logarithm(all: impl Iterator<Item = f64>) -> impl Fn(f64) -> f64 {
    let least = if { all }.all(|value| value.fract() == 0.0) { LEAST_COUNT } else { LEAST_TIME };
    move |value| value.max(least).log10()
}

fn values<'a>(contenders: &'a [&Contender]) -> impl Iterator<Item = f64> + 'a {
    contenders.iter().flat_map(|one| &one.entries).filter_map(|entry| entry.value)
}

pub(crate) fn cactus(
    contenders: &[&Contender],
    quantity: &Quantity<'_>,
    multiples: &Multiples,
) -> Figure {
    let logarithm = logarithm(values(contenders));
    let line = |member: &Member| {
        let solved = contenders[member.place].entries.iter().filter(|entry| entry.is_decided());
        let mut costs = Vec::from_iter(solved.filter_map(|entry| entry.value).map(&logarithm));
        costs.sort_unstable_by(f64::total_cmp);
        let points = Vec::from_iter((1..).zip(costs).map(|(count, cost)| [f64::from(count), cost]));
        let marked = Series::marked(thinned(&points, 12));
        member.dress([Series { points, ..marked }])
    };
    let panel = |members: &[Member]| Panel {
        x: Axis::linear("instances decided").counting(),
        y: Axis::logarithmic(&quantity.title),
        series: members.iter().flat_map(line).collect(),
        ..Panel::default()
    };
    let counts = multiples.places().map(|place| contenders[place].entries.len() as u64);
    let caption = format!(
        "How many instances each solver decides within a limit on the {} of each. Each was given the same {} instances.",
        quantity.noun,
        words::range(counts)
    );
    Figure { caption, ..multiples.figure(panel) }
}

/// For each group of points, the share of their runs that cost more than each value.
pub(crate) fn survival(
    study: &Study,
    groups: &[Vec<usize>],
    quantity: &Quantity<'_>,
    multiples: &Multiples,
) -> Figure {
    let sample = |group: usize| {
        Vec::from_iter(
            groups[group].iter().flat_map(|&place| quantity.sample(study, place).values().to_vec()),
        )
    };
    let line = |member: &Member| {
        let sample = sample(member.place);
        let logarithm = logarithm(sample.iter().map(|one| one.0));
        let costs: Censored =
            sample.iter().map(|&(cost, is_bound)| (logarithm(cost), is_bound)).collect();
        let (mut steps, mut before) = (Vec::new(), 0.0);
        // Steps too small to see are joined, which leaves every one of the tail.
        for [cost, share] in costs.survival().map(|[cost, share]| [cost, share.log10()]) {
            if steps.is_empty() || before - share > 0.01 {
                steps.extend(
                    [[cost, before], [cost, share]].into_iter().filter(|at| at[1].is_finite()),
                );
                before = share;
            }
        }
        let cut = costs.values().last().filter(|last| last.1).map(|last| [last.0, before]);
        let mut series = Series::marked(thinned(&steps, 8));
        series.marks.extend(cut.map(|at| (at, true)));
        member.dress([Series { points: steps.into_iter().chain(cut).collect(), ..series }])
    };
    let panel = |members: &[Member]| Panel {
        x: Axis::logarithmic(&quantity.title),
        y: Axis::logarithmic("share of runs still going"),
        series: members.iter().flat_map(line).collect(),
        ..Panel::default()
    };
    let runs = |group: usize| {
        groups[group].iter().map(|&place| study.points[place].runs.len() as u64).sum()
    };
    let caption = format!(
        "The share of runs that go on past each value of the {}, by Kaplan and Meier's estimate.{}",
        quantity.noun,
        samples("line", multiples.places().map(runs))
    );
    Figure { caption, ..multiples.figure(panel) }
        .noting_hollow("Hollow: the rest were stopped there.")
}

fn scatter_panel(pair: [&Contender; 2], names: &[String], quantity: &Quantity<'_>) -> Panel {
    let logarithm = logarithm(values(&pair));
    let ends = [values(&pair).fold(f64::MAX, f64::min), values(&pair).fold(f64::MIN, f64::max)]
        .map(&logarithm);
    // A run that was cut short may have given no value, and then lies at the far end.
    let place = |entry: &Entry| entry.value.map_or(ends[1], &logarithm);
    let kinds =
        [("sat", Status::Sat), ("unsat", Status::Unsat), ("undecided by both", Status::Timeout)];
    let verdict = |a: &Entry, b: &Entry| {
        [a, b].into_iter().find(|one| one.is_decided()).map_or(Status::Timeout, |one| one.status)
    };
    let of_kind = |(style, (label, status)): (usize, (&str, Status))| {
        let both =
            pair[0].entries.iter().zip(&pair[1].entries).filter(|(a, b)| verdict(a, b) == status);
        let marks = Vec::from_iter(
            both.map(|(a, b)| ([place(a), place(b)], !a.is_decided() || !b.is_decided())),
        );
        let (label, name) = (label.into(), label.into());
        (!marks.is_empty()).then(|| Series {
            label,
            name,
            style: Style(style),
            line: Line::None,
            marks,
            ..Series::default()
        })
    };
    let mut series: Vec<Series> = kinds.into_iter().enumerate().filter_map(of_kind).collect();
    let diagonal = Series::line(Line::Thin, ends.map(|cost| [cost; 2]).into());
    series.push(Series { style: BLACK, part: Some("equal"), ..diagonal });
    let [x, y] =
        [0, 1].map(|which| Axis::logarithmic(&format!("{}: {}", names[which], quantity.title)));
    Panel { x, y, series, ..Panel::default() }
}

/// A panel for each pair, with its title.
pub(crate) fn scatter(pairs: &[(&str, [&Contender; 2])], quantity: &Quantity<'_>) -> Figure {
    let names = words::labels(&pairs[0].1.map(|one| &one.axes));
    let panel = |&(title, pair): &(&str, _)| Panel {
        title: title.into(),
        ..scatter_panel(pair, &names, quantity)
    };
    let rows = Vec::from_iter(pairs.iter().map(panel)).chunks(2).map(Vec::from).collect();
    let both = || pairs.iter().flat_map(|(_, [a, b])| a.entries.iter().zip(&b.entries));
    let beats = |a: &Entry, b: &Entry| a.is_decided() && (!b.is_decided() || a.value < b.value);
    let [all, first, second] = [
        both().count(),
        both().filter(|(a, b)| beats(a, b)).count(),
        both().filter(|(a, b)| beats(b, a)).count(),
    ];
    let drawn = match pairs.iter().any(|(_, pair)| pair[0].entries.len() > MOST_DRAWN) {
        true => format!(", and at most {} of a kind are drawn", words::grouped(MOST_DRAWN as f64)),
        false => String::new(),
    };
    let [all, first, second] = [all, first, second].map(|count| words::grouped(count as f64));
    let caption = format!(
        "The {} of two solvers. Each point is one of {all} instances{drawn}. On {first} of them {} does better, and on {second} {}.",
        quantity.noun, names[0], names[1]
    );
    Figure { rows, notes: vec!["Line: equal costs."], caption, ..Figure::default() }
        .noting_hollow(LOWER_BOUND)
}

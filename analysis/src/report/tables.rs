//! What each table holds.

use super::figures::{CONFLICTS, CPU_TIME, log10_expected_degree};
use crate::compare::Contender;
use crate::scaling::Scaling;
use crate::spread::{log10_mean_degree, spread};
use crate::study::{describe, show};
use crate::table::{Table, number};
use crate::{Curve, NoThreshold, Point, Study, Threshold};

pub(super) fn thresholds(found: &[(&Curve, Result<Threshold, NoThreshold>)]) -> Table {
    let row = |(curve, threshold): &(&Curve, Result<Threshold, NoThreshold>)| {
        let numbers = threshold.map_or([None; 4], |found| {
            [Some(found.ratio), Some(found.low), Some(found.high), found.width]
        });
        let undecided: u64 = curve.points.iter().map(|point| point.tally.undecided).sum();
        let note =
            threshold.err().map(|reason| format!("no threshold: {reason}")).unwrap_or_default();
        [curve.label.clone()]
            .into_iter()
            .chain(numbers.map(number))
            .chain([undecided.to_string(), note])
            .collect()
    };
    Table::new(
        [
            "curve",
            found.first().map_or("ratio", |first| &first.0.along),
            "low",
            "high",
            "width",
            "undecided",
            "note",
        ],
        found.iter().map(row),
    )
}

pub(super) fn scalings(scalings: &[Scaling<'_>]) -> Table {
    let row = |scaling: &Scaling<'_>| {
        let sizes: Vec<String> = scaling.curves.iter().map(|curve| number(curve.size())).collect();
        let numbers = scaling.fit.unwrap_or([[f64::NAN; 3]; 2]).into_iter().flatten().map(number);
        let note = scaling.fit.err().map(|reason| format!("no fit: {reason}")).unwrap_or_default();
        [scaling.label.clone(), sizes.join(" ")].into_iter().chain(numbers).chain([note]).collect()
    };
    Table::new(
        [
            "curves",
            "sizes",
            scalings.first().map_or("ratio", Scaling::along),
            "low",
            "high",
            "nu",
            "nu_low",
            "nu_high",
            "note",
        ],
        scalings.iter().map(row),
    )
}

pub(super) fn contenders(contenders: &[Contender]) -> Table {
    let row = |contender: &Contender| {
        let total: f64 = contender.runs.iter().map(|run| run.cpu_seconds).sum();
        vec![
            contender.name.clone(),
            contender.runs.len().to_string(),
            contender.solved().count().to_string(),
            number(total),
            number(contender.par2()),
        ]
    };
    Table::new(
        ["solver", "instances", "solved", "cpu_seconds", "par2_seconds"],
        contenders.iter().map(row),
    )
}

pub(super) fn points(study: &Study) -> Table {
    let mut axes: Vec<&str> = Vec::new();
    for name in study.points.iter().flat_map(|point| point.axes.keys()) {
        axes.extend((!axes.contains(&name.as_str())).then_some(name.as_str()));
    }
    let counted = study.runs().any(|run| run.log10_degree.is_some());
    let row = |(place, point): (usize, &Point)| {
        let tally = point.counted().tally;
        let mut row: Vec<String> =
            axes.iter().map(|name| point.axes.get(*name).map(show).unwrap_or_default()).collect();
        row.extend(
            [tally.runs(), tally.sat, tally.unsat, tally.undecided].map(|count| count.to_string()),
        );
        row.push(number(tally.p_sat()));
        row.extend(tally.band().into_iter().chain(tally.interval()).map(number));
        for quantiles in
            [CPU_TIME, CONFLICTS].map(|measure| spread(&point.runs, |run| (measure.of)(place, run)))
        {
            row.extend(
                [0, 1, 2].map(|which| number(quantiles.map(|quantiles| quantiles[which].value))),
            );
            row.push(
                quantiles
                    .map(|quantiles| u8::from(quantiles[1].lower_bound).to_string())
                    .unwrap_or_default(),
            );
        }
        row.extend(
            [log10_mean_degree(&point.runs), log10_expected_degree(&point.axes)]
                .into_iter()
                .filter(|_| counted)
                .map(number),
        );
        row.extend(study.metrics.values().map(|values| {
            number(
                spread(&point.runs, |run| values.get(&(place, run.sample)).copied())
                    .map(|q| q[1].value),
            )
        }));
        row
    };
    let measures = "runs sat unsat undecided p_sat p_sat_low p_sat_high wilson_low wilson_high \
        q10_cpu_seconds median_cpu_seconds q90_cpu_seconds median_cpu_is_lower_bound q10_conflicts median_conflicts q90_conflicts median_conflicts_is_lower_bound";
    let metrics: Vec<String> =
        study.metrics.keys().map(|name| format!("median_metric_{name}")).collect();
    let degrees = ["log10_mean_degree", "log10_expected_degree"].into_iter().filter(|_| counted);
    Table::new(
        axes.iter()
            .copied()
            .chain(measures.split(' '))
            .chain(degrees)
            .chain(metrics.iter().map(String::as_str)),
        study.points.iter().enumerate().filter(|point| !point.1.runs.is_empty()).map(row),
    )
}

pub(super) fn disagreements(study: &Study) -> Table {
    let row = |pair: &crate::Disagreement| {
        let words = |[campaign, params, answer]: &[String; 3]| {
            [
                campaign.clone(),
                serde_json::from_str::<crate::Axes>(params)
                    .map_or_else(|_| params.clone(), |axes| describe(&axes)),
                answer.clone(),
            ]
        };
        let note = if pair.exact { "" } else { "the other answer rests on floating point" };
        [pair.sample.to_string()]
            .into_iter()
            .chain(words(&pair.first))
            .chain(words(&pair.second))
            .chain([note.into()])
            .collect()
    };
    Table::new(
        [
            "sample",
            "campaign",
            "point",
            "answer",
            "other_campaign",
            "other_point",
            "other_answer",
            "note",
        ],
        study.disagreements.iter().map(row),
    )
}

pub(super) fn failures(study: &Study) -> Table {
    let example = |place: usize| {
        study.points.get(place).map(|point| describe(&point.axes)).unwrap_or_default()
    };
    Table::new(
        ["runs", "error", "for_example_at"],
        study.failures.iter().map(|failure| {
            vec![failure.runs.to_string(), failure.cause.clone(), example(failure.point)]
        }),
    )
}

pub(super) fn builds(study: &Study) -> Table {
    Table::new(["solver", "version", "cpu_model"], study.builds.iter().map(|build| build.to_vec()))
}

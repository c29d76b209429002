//! The report's section on theory: the predictions, and the intervals that lie outside a proved bound.

use serde_json::{Value, json};

use super::sections::joined;
use super::{Report, tables};
use crate::scaling::Scaling;
use crate::study::labels;
use crate::table::number;
use crate::words::{self, Estimate};
use crate::{Axes, Bearing, Curve, Prediction, Study, Theory};

/// A warning names no more curves than these.
const NAMED: usize = 8;

/// A measured interval that a proved bound excludes.
struct Breach<'a> {
    axes: &'a Axes,
    label: String,
    interval: Estimate,
    bound: &'a Prediction,
    is_above: bool,
}

impl<'a> Breach<'a> {
    fn of(
        theory: &'a Theory,
        (axes, label): (&'a Axes, String),
        interval: Estimate,
    ) -> Option<Self> {
        let (bound, is_above) = theory.excludes(interval)?;
        Some(Self { axes, label, interval, bound, is_above })
    }

    /// Such as "above the proved upper bound of 1.834".
    fn place(&self) -> String {
        let side = if self.is_above { "above" } else { "below" };
        let what = match self.bound.bearing {
            Bearing::Exact => "threshold".into(),
            _ => format!("{} bound", self.bound.kind()),
        };
        format!("{side} the proved {what} of {}", self.bound.in_words())
    }

    /// It does not repeat the bound of the one before it.
    fn in_words(&self, before: Option<&Self>) -> String {
        let (interval, place) = (words::estimate(self.interval), self.place());
        let whose =
            if self.label.is_empty() { String::new() } else { format!("for {}, ", self.label) };
        match before.is_some_and(|before| before.place() == place) {
            true => format!("{whose}so does {interval}"),
            false => format!("{whose}{interval} lies {place}"),
        }
    }

    fn to_json(&self, of: &str) -> Value {
        let [value, low, high] = self.interval;
        let fields = json!({"of": of, "value": value, "low": low, "high": high, "bound": self.bound.value, "method": self.bound.method});
        joined(self.axes, fields)
    }
}

fn listed(breaches: &[Breach<'_>]) -> String {
    let before = [None].into_iter().chain(breaches.iter().map(Some));
    let pairs = breaches.iter().zip(before).take(NAMED);
    let mut named = Vec::from_iter(pairs.map(|(breach, before)| breach.in_words(before)));
    named.extend(
        (breaches.len() > NAMED).then(|| format!("and so do {} more", breaches.len() - NAMED)),
    );
    named.join("; ")
}

impl Report {
    pub(super) fn theory(&mut self, study: &Study, curves: &[Curve], scalings: &[Scaling<'_>]) {
        let all = || {
            study
                .theories
                .iter()
                .flat_map(|theory| theory.predictions.iter().map(move |one| (theory, one)))
        };
        let entry = |(theory, one): (&Theory, &Prediction)| {
            let proved = one.bearing != Bearing::Estimate;
            let mut fields = json!({"along": theory.along, "method": one.method, "kind": one.kind(), "proved": proved, "value": one.value});
            if let Some([low, high]) = one.interval {
                (fields["low"], fields["high"]) = (low.into(), high.into());
            }
            fields["source"] = one.source.into();
            joined(&theory.axes, fields)
        };
        let reasons = study.theories.iter().filter_map(|theory| {
            Some(joined(&theory.axes, json!({"reason": theory.reason.as_ref()?})))
        });
        self.summary.insert("predictions".into(), all().map(entry).collect());
        self.summary.insert("no_prediction".into(), reasons.collect());
        if all().next().is_some() || !study.theories.is_empty() && !curves.is_empty() {
            self.say("h2", "Theory");
        }
        self.breaches(study, curves, scalings);
        if all().next().is_some() {
            self.say("p", "These are for the limit of many variables. They are worked out from the family's distribution alone, and no fit uses them. An estimate's interval is that of repeated seeds, and does not allow for the method being wrong. The table's file names each method's source.");
            self.show_tables("predictions", predictions(all()));
        } else if curves.is_empty() {
            return;
        }
        let groups = Vec::from_iter(study.theories.iter().map(|theory| (theory.axes.clone(), ())));
        let mut said = Vec::new();
        for (theory, label) in study.theories.iter().zip(labels(&groups)) {
            let Some(reason) = theory.reason.as_ref().filter(|reason| !said.contains(reason))
            else {
                continue;
            };
            let is_general = study.theories.iter().all(|other| other.reason == theory.reason);
            said.extend(is_general.then_some(reason));
            let what = if theory.predictions.is_empty() { "prediction" } else { "estimate" };
            let whose = if is_general { String::new() } else { format!(" for {label}") };
            self.say("p", &format!("There is no {what}{whose}: {reason}."));
        }
    }

    fn breaches(&mut self, study: &Study, curves: &[Curve], scalings: &[Scaling<'_>]) {
        let names = words::labels(&Vec::from_iter(curves.iter().map(|curve| &curve.axes)));
        let sized = Vec::from_iter(curves.iter().zip(names).filter_map(|(curve, name)| {
            let (theory, scale) = study.theory_of(curve)?;
            let interval = curve.threshold().ok()?.estimate().map(|place| place / scale);
            Breach::of(theory, (&curve.axes, name), interval)
        }));
        let names = words::labels(&Vec::from_iter(scalings.iter().map(|scaling| &scaling.axes)));
        let limits = Vec::from_iter(scalings.iter().zip(names).filter_map(|(scaling, name)| {
            let limit = scaling.fit.as_ref().ok()?.limit;
            Breach::of(scaling.theory(study)?, (&scaling.axes, name), limit)
        }));
        if !limits.is_empty() {
            let cause = match limits.iter().all(|limit| limit.is_above) {
                true => "The fit is misled",
                false => {
                    "Unless the threshold is not sharp, as in 2-XORSAT and 2-colouring, the fit is misled"
                }
            };
            self.warn(&format!("A fitted limit lies outside a proved bound: {}. {cause}, most likely by sizes that are too small, and should not be published as the limit.", listed(&limits)));
        }
        if !sized.is_empty() {
            self.warn(&format!("A threshold's interval lies outside a proved bound: {}. Bounds hold as the size grows, so this is no contradiction, but such a crossing is not the threshold itself.", listed(&sized)));
        }
        let entries = sized
            .iter()
            .map(|one| one.to_json("threshold"))
            .chain(limits.iter().map(|one| one.to_json("limit")));
        self.summary.insert("outside_bounds".into(), entries.collect());
    }
}

fn predictions<'a>(
    all: impl Iterator<Item = (&'a Theory, &'a Prediction)>,
) -> [crate::table::Table; 2] {
    let all = Vec::from_iter(all);
    let row = |&(theory, one): &(&'a Theory, &Prediction)| {
        let standing = if one.bearing == Bearing::Estimate { "conjectured" } else { "proved" };
        let words = [one.method, one.kind(), standing].map(String::from);
        let [low, high] = [0, 1].map(|end| number(one.interval.map(|interval| interval[end])));
        let saved = [
            &[crate::study::describe(&theory.axes)][..],
            &words,
            &[number(one.value), low, high, one.source.into()],
        ];
        (&theory.axes, [saved.concat(), [&words[..], &[one.in_words()]].concat()])
    };
    let along = all.first().map_or("ratio", |first| &first.0.along);
    let [saved, mut shown] = tables::both(
        [
            &["curves", "method", "kind", "standing", along, "low", "high", "source"],
            &["curves", "method", "kind", "standing", along],
        ],
        all.iter().map(row),
    );
    if shown.rows.iter().all(|row| row[0] == shown.rows[0][0]) {
        shown.rows.iter_mut().chain([&mut shown.header]).for_each(|row| _ = row.remove(0));
    }
    [saved, shown]
}

//! The report: one page, with each plot also as SVG, each table as CSV, and a summary as JSON.

mod figures;
mod tables;

use serde_json::{Value, json};

use crate::compare::contenders;
use crate::plot::{Plot, STYLES};
use crate::scaling::{Scaling, scalings};
use crate::table::{Table, escape};
use crate::{Curve, Status, Study, curves_in, left_out, mixed_builds};

pub(crate) const STYLE: &str = include_str!("page.css");
/// The most figures of one kind. Each holds as many curves as there are styles.
const MAX_FIGURES: usize = 12;

/// A study's findings, laid out.
#[derive(Default)]
pub struct Report {
    title: String,
    /// What the live page shows too.
    findings: String,
    appendix: String,
    files: Vec<(String, String)>,
    summary: serde_json::Map<String, Value>,
}

/// A whole HTML document.
pub(crate) fn document(title: &str, head: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
        <link rel=\"icon\" href=\"data:,\">\n<title>{}</title>\n<style>\n{STYLE}</style>\n{head}</head>\n<body>\n<main>\n{body}</main>\n</body>\n</html>\n",
        escape(title)
    )
}

impl Report {
    /// Analyses a study, finished or not.
    pub fn new(study: &Study) -> Self {
        let mut report = Self { title: study.name.clone(), ..Self::default() };
        report.overview(study);
        let study = &*study.pooled();
        let counted: Vec<_> = study.points.iter().map(crate::Point::counted).collect();
        let curves = curves_in(&counted, study.layout.as_ref());
        report.thresholds(&curves);
        report.curves(study, &curves);
        report.scaling(&scalings(&curves));
        report.comparison(study);
        report.reproduction(study);
        report
    }

    /// The body of the page without its appendix, as HTML.
    pub fn findings(&self) -> String {
        self.findings.clone()
    }

    /// Each file's name and text.
    pub fn into_files(mut self) -> Vec<(String, String)> {
        let body = format!("<h1>{}</h1>\n{}{}", escape(&self.title), self.findings, self.appendix);
        self.files.push(("summary.json".into(), format!("{:#}\n", Value::Object(self.summary))));
        self.files.push(("index.html".into(), document(&self.title, "", &body)));
        self.files
    }

    fn say(&mut self, tag: &str, text: &str) {
        self.findings +=
            &format!("<{tag}>{}</{}>\n", escape(text), tag.split(' ').next().unwrap_or(tag));
    }

    fn warn(&mut self, text: &str) {
        self.say("p class=\"warning\"", text);
    }

    /// Saves a table, and returns it as HTML.
    fn table(&mut self, name: &str, table: &Table) -> String {
        self.files.push((format!("{name}.csv"), table.csv()));
        table.html()
    }

    fn show_table(&mut self, name: &str, table: &Table) {
        let html = self.table(name, table);
        self.findings += &html;
    }

    /// The second figure of a kind is `name-2`, and so on.
    fn figures(&mut self, name: &str, caption: &str, plots: impl IntoIterator<Item = Plot>) {
        let drawable = |plot: &Plot| {
            plot.series.iter().any(|series| {
                series.points.iter().any(|point| point[1].is_finite()) || !series.band.is_empty()
            })
        };
        for (number, plot) in (1..).zip(plots.into_iter().take(MAX_FIGURES).filter(drawable)) {
            let (svg, file) = (
                plot.svg(),
                if number == 1 { format!("{name}.svg") } else { format!("{name}-{number}.svg") },
            );
            self.findings += &format!(
                "<figure>\n{svg}<figcaption>{}</figcaption>\n</figure>\n",
                escape(caption)
            );
            self.files.push((file, svg));
        }
    }

    fn overview(&mut self, study: &Study) {
        let count = |status: Status| study.runs().filter(|run| run.status == status).count() as u64;
        let [sat, unsat, timeout, memout, error] =
            [Status::Sat, Status::Unsat, Status::Timeout, Status::Memout, Status::Error].map(count);
        let (runs, inexact) =
            (sat + unsat + timeout + memout + error, study.runs().filter(|run| !run.exact).count());
        if !study.disagreements.is_empty() {
            self.say("h2", "Disagreements");
            self.warn("These pairs of answers cannot both be right. Do not publish this study until they are explained. The disagreements view has them all.");
            self.show_table("disagreements", &tables::disagreements(study));
        }
        study.warnings.iter().for_each(|sentence| self.warn(sentence));
        if study.rejected > 0 {
            self.say("h2", "Rejected proofs");
            self.warn(&format!("{} verdicts failed their check, and are stored as errors. Do not publish this study until they are explained.", study.rejected));
        }
        if error > 0 {
            self.say("h2", "Errors");
            self.warn(&format!("{error} runs ended in an error. They count as undecided."));
            self.show_table("errors", &tables::failures(study));
        }
        let clean = if study.disagreements.is_empty() && error == 0 {
            "No disagreements and no errors. "
        } else {
            ""
        };
        self.say("p", &format!("{clean}{runs} of {} runs in the {} family: {sat} sat, {unsat} unsat, {timeout} timeout, {memout} memout, {error} error.", study.planned, study.family));
        self.say(
            "p",
            &format!("{} of its {} verdicts are certified.", study.certified, sat + unsat),
        );
        left_out(study.left_out).iter().for_each(|sentence| self.say("p", sentence));
        let mixed = mixed_builds(&study.commands);
        mixed.iter().for_each(|sentence| self.warn(sentence));
        if runs < study.planned {
            self.warn("The campaign is not finished. Hard runs end last, so the runs so far lean toward easy instances.");
        }
        if inexact > 0 {
            self.warn(&format!("{inexact} unsat answers rest on floating-point arithmetic. They count only on their own solver's curves."));
        }
        let summary = json!({
            "campaign": study.name, "family": study.family, "seed": study.seed, "planned": study.planned, "runs": runs, "sat": sat, "unsat": unsat,
            "timeout": timeout, "memout": memout, "error": error, "inexact": inexact, "disagreements": study.disagreements.len(),
            "left_out": study.left_out, "mixed_builds": mixed, "certified": study.certified, "rejected": study.rejected, "warnings": study.warnings,
        });
        self.summary.extend(summary.as_object().cloned().unwrap_or_default());
    }

    fn thresholds(&mut self, curves: &[Curve]) {
        let found: Vec<_> = curves.iter().map(|curve| (curve, curve.threshold())).collect();
        let (mut with, mut without) = (Vec::new(), Vec::new());
        for (curve, threshold) in &found {
            match threshold {
                Ok(found) => with.push(joined(&curve.axes, placed(&curve.along, found.ratio, json!({"low": found.low, "high": found.high, "transition_width": found.width})))),
                Err(reason) => without.push(joined(&curve.axes, json!({"reason": reason.to_string()}))),
            }
        }
        self.summary
            .extend([("thresholds".into(), with.into()), ("no_threshold".into(), without.into())]);
        if !found.is_empty() {
            self.say("h2", "Thresholds");
            self.say("p", "Where P(sat) is one half, with its 95% interval. The interval allows for every undecided run going either way. The width is the distance between P(sat) = 0.9 and 0.1.");
            self.show_table("thresholds", &tables::thresholds(&found));
        }
    }

    fn curves(&mut self, study: &Study, curves: &[Curve]) {
        if curves.len() > STYLES * MAX_FIGURES {
            self.warn(&format!(
                "The plots show the first {} of {} curves. The tables have them all.",
                STYLES * MAX_FIGURES,
                curves.len()
            ));
        }
        if !curves.is_empty() {
            self.say("h2", "Curves");
        }
        let pages = || curves.chunks(STYLES);
        self.figures("p_sat", "The share of satisfiable instances.", pages().map(figures::p_sat));
        self.figures(
            "combined",
            "The transition beside the difficulty.",
            pages().map(|curves| figures::combined(study, curves)),
        );
        self.figures(
            "cpu_time",
            "Easy, hard, easy: CPU time.",
            pages().map(|curves| figures::effort(study, curves, &figures::CPU_TIME)),
        );
        self.figures(
            "conflicts",
            "Easy, hard, easy: conflicts. Where the median is 0 there is no point.",
            pages().map(|curves| figures::effort(study, curves, &figures::CONFLICTS)),
        );
        for (name, values) in study.metrics.iter().filter(|metric| metric.0 != "conflicts") {
            let measure = figures::Measure {
                title: name,
                of: &|place, run| values.get(&(place, run.sample)).copied(),
                is_logarithmic: values.values().all(|&value| value > 0.0),
            };
            let plots = pages().map(|curves| figures::effort(study, curves, &measure));
            self.figures(&format!("metric_{name}"), &format!("The metric {name}."), plots);
        }
        let caption = "The mean satisfiability degree of the runs that finished, beside its expected value (1 − 2⁻ᵏ)ᵐ. Rare instances dominate the expectation, so a sample's mean falls below it at high ratios.";
        self.figures(
            "degree",
            caption,
            pages()
                .map(|curves| figures::degree(study, curves))
                .filter(|_| study.runs().any(|run| run.log10_degree.is_some())),
        );
    }

    fn scaling(&mut self, scalings: &[Scaling<'_>]) {
        let entry = |scaling: &Scaling<'_>| {
            let [[ratio, low, high], [nu, nu_low, nu_high]] = scaling.fit.ok()?;
            let sizes: Vec<&Value> = scaling
                .curves
                .iter()
                .filter_map(|curve| curve.axes.get(&curve.size_axis))
                .collect();
            Some(joined(
                &scaling.axes,
                placed(
                    scaling.along(),
                    ratio,
                    json!({"low": low, "high": high, "sizes": sizes, "nu": nu, "nu_low": nu_low, "nu_high": nu_high}),
                ),
            ))
        };
        self.summary.insert("scaling".into(), scalings.iter().filter_map(entry).collect());
        if let Some(first) = scalings.first() {
            self.say("h2", "Finite-size scaling");
            self.say("p", &format!("The fit of P(sat) = F(({} − r) · n^(1/ν)), where n is `{}`, with a logistic F and 95% intervals. The fit describes the sizes measured: it is no proof of the limit, and ν may drift at larger sizes.", first.along(), first.curves[0].size_axis));
            self.show_table("scaling", &tables::scalings(scalings));
            self.figures(
                "collapse",
                "Where the fit is good, all sizes fall on one curve.",
                scalings.iter().filter_map(figures::collapse),
            );
        }
    }

    fn comparison(&mut self, study: &Study) {
        let contenders = contenders(study);
        let entry = |contender: &crate::compare::Contender| json!({"solver": contender.name, "instances": contender.runs.len(), "solved": contender.solved().count(), "par2_seconds": contender.par2()});
        self.summary.insert("solvers".into(), contenders.iter().map(entry).collect());
        let Some((first, others)) = contenders.split_first() else { return };
        self.say("h2", "Solvers");
        let models: std::collections::BTreeSet<&str> =
            study.builds.iter().map(|[_, _, model]| model.as_str()).collect();
        if models.len() > 1 {
            self.warn(&format!("These times come from different CPU models, so they compare machines as well as solvers: {}.", Vec::from_iter(models).join("; ")));
        }
        self.say("p", "On the instances that every solver has run. PAR-2 is the mean CPU time, where an undecided run counts as twice its time limit.");
        self.show_table("solvers", &tables::contenders(&contenders));
        self.figures(
            "cactus",
            "How many instances each solver decides within a time for each.",
            contenders.chunks(STYLES).map(figures::cactus),
        );
        self.figures(
            "scatter",
            "Each point is one instance.",
            others.iter().map(|other| figures::scatter(first, other)),
        );
    }

    fn reproduction(&mut self, study: &Study) {
        let (points, builds) = (
            self.table("points", &tables::points(study)),
            self.table("versions", &tables::builds(study)),
        );
        self.appendix = format!(
            "<h2>Points</h2>\n<details><summary>Every point's counts, intervals and quantiles</summary>\n{points}</details>\n<h2>To reproduce this study</h2>\n"
        );
        for (place, (source, version)) in study.sources.iter().rev().enumerate() {
            let which =
                if place == 0 { "The campaign file" } else { "An earlier text of the file" };
            self.appendix += &format!(
                "<p>{which}, as submitted to phaselab {}:</p>\n<pre>{}</pre>\n",
                escape(version),
                escape(source)
            );
        }
        self.appendix += &builds;
        let commands: Vec<_> =
            study.commands.iter().filter(|[.., command]| !command.is_empty()).collect();
        if !commands.is_empty() {
            let table = Table::new(
                ["solver", "version", "command"],
                commands.iter().map(|build| build.to_vec()),
            );
            let html = self.table("commands", &table);
            self.appendix += &html;
        }
        self.files.extend(
            study.sources.last().map(|(source, _)| ("campaign.toml".into(), source.clone())),
        );
    }
}

/// A place on an axis, followed by more fields.
fn placed(along: &str, value: f64, fields: Value) -> Value {
    let place = [("ratio", json!(value)), ("along", json!(along)), ("value", json!(value))];
    let place = place.into_iter().skip(usize::from(along != "ratio"));
    joined(&place.map(|(name, value)| (name.into(), value)).collect(), fields)
}

fn joined(axes: &crate::Axes, fields: Value) -> Value {
    axes.clone().into_iter().chain(fields.as_object().cloned().unwrap_or_default()).collect()
}

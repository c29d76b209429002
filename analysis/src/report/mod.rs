//! The report: one page, with each plot also as SVG, each table as CSV, and a summary as JSON.

mod sections;
mod tables;

use serde_json::{Value, json};

use crate::chart::Figure;
use crate::table::{Table, escape};
use crate::{Status, Study, left_out, mixed_builds};

pub(crate) const STYLE: &str = include_str!("page.css");
/// The most figures of one kind.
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
        let curves = study.curves();
        report.thresholds(&curves);
        report.curves(study, &curves);
        report.scaling(&curves);
        report.cost(study);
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
    fn figures(&mut self, name: &str, figures: impl IntoIterator<Item = Figure>) {
        let mut figures = figures.into_iter().filter(|figure| !figure.is_blank());
        for (number, figure) in (1..=MAX_FIGURES).zip(&mut figures) {
            let (svg, caption) = (figure.svg(), escape(figure.caption()));
            self.findings +=
                &format!("<figure>\n{svg}<figcaption>{caption}</figcaption>\n</figure>\n");
            let file =
                if number == 1 { format!("{name}.svg") } else { format!("{name}-{number}.svg") };
            self.files.push((file, svg));
        }
        if figures.next().is_some() {
            self.warn(&format!("Only the first {MAX_FIGURES} such figures are drawn. The tables have everything, and `phaselab plot` draws any part."));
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

//! What a report opens with: all that puts its findings in doubt, and then its counts.

use std::collections::BTreeMap;

use serde_json::json;

use super::{Report, tables};
use crate::study::show;
use crate::{Status, Study, left_out, mixed_builds};

impl Report {
    pub(super) fn overview(&mut self, study: &Study) {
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
        if timeout + memout > 0 {
            let causes = [(timeout, "time"), (memout, "memory")].into_iter().filter(|c| c.0 > 0);
            let causes =
                Vec::from_iter(causes.map(|(count, what)| format!("{count} ran out of {what}")));
            self.warn(&format!(
                "Of {runs} runs, {}. They count as undecided, and widen the intervals. Raise the limit and run the campaign again to redo only these.",
                causes.join(" and ")
            ));
        }
        let unmeasured: usize = (0..study.points.len()).map(|place| study.unmeasured(place)).sum();
        if unmeasured > 0 {
            self.warn(&format!("{unmeasured} runs have a verdict, but were cut short before their measure was known. Raise the limit and run the campaign again to redo only these."));
        }
        let is_clean =
            study.disagreements.is_empty() && study.warnings.is_empty() && unmeasured == 0;
        let clean = match is_clean && sat + unsat == study.planned {
            true => "No disagreements and no errors. ",
            false => "",
        };
        self.say("p", &format!("{clean}{runs} of {} runs in the {} family: {sat} sat, {unsat} unsat, {timeout} timeout, {memout} memout, {error} error.", study.planned, study.family));
        let certified =
            format!("{} of its {} verdicts are certified.", study.certified, sat + unsat);
        self.say("p", &(certified + &uncertified(study)));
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
            "timeout": timeout, "memout": memout, "error": error, "inexact": inexact, "unmeasured": unmeasured, "disagreements": study.disagreements.len(),
            "left_out": study.left_out, "mixed_builds": mixed, "certified": study.certified, "rejected": study.rejected, "warnings": study.warnings,
        });
        self.summary.extend(summary.as_object().cloned().unwrap_or_default());
    }
}

/// Which verdicts have no certificate, by solver.
fn uncertified(study: &Study) -> String {
    let mut solvers: BTreeMap<String, [u64; 2]> = BTreeMap::new();
    for (&place, [sat, unsat]) in &study.uncertified {
        let solver = study.points.get(place).and_then(|point| point.axes.get("solver"));
        let sums = solvers.entry(solver.map(show).unwrap_or_default()).or_default();
        *sums = [sums[0] + sat, sums[1] + unsat];
    }
    let phrase = |(solver, counts): (&String, &[u64; 2])| {
        let kinds = counts.iter().zip(["sat", "unsat"]).filter(|kind| *kind.0 > 0);
        let kinds = Vec::from_iter(kinds.map(|(count, kind)| format!("{count} {kind}")));
        format!("{} from {solver}", kinds.join(" and "))
    };
    if solvers.is_empty() {
        return String::new();
    }
    let advice = if study.certify { "" } else { " Set certify = true to have them checked." };
    let phrases = Vec::from_iter(solvers.iter().map(phrase));
    format!(" These have no certificate: {}.{advice}", phrases.join("; "))
}

//! What it costs to certify a study.

use crate::measure::*;
use crate::support::campaign;

/// Runs a campaign without `certify`, and then with it.
fn beside_plain(sheet: &mut Sheet, what: &str, text: &str, times: f64) {
    let (_, plain) = study(text, "");
    let (lab, certified) = study(&format!("certify = true\n{text}"), "");
    sheet.note(&format!("{what}: plain, s"), plain.seconds);
    sheet.note("  certified, s", certified.seconds);
    sheet.target("  certified / plain", certified.seconds / plain.seconds, ..=times);
    let left = "SELECT COUNT(*) FROM results WHERE status IN ('sat', 'unsat') AND certified = 0";
    sheet.target("  verdicts with no certificate", lab.number(left), ..=0.0);
    sheet.note("  undecided", undecided(&lab));
    sheet.note("  peak memory, MB", certified.megabytes);
}

pub(crate) fn certify(sheet: &mut Sheet) {
    beside_plain(sheet, "Figure 1", &shipped("lukasiewicz-finite"), 2.0);
    beside_plain(sheet, "Figure 2", &shipped("lukasiewicz-infinite"), 2.0);
    for (variables, from, samples) in [(1500, 1.84, 100), (25_000, 1.78, 4)] {
        let ratios = format!("{{ from = {from}, to = {:.2}, step = 0.02 }}", from + 0.08);
        let sweep = format!("variables = {variables}; ratio = {ratios}; truth_values = [3, 5, 7]");
        let settings = format!("samples = {samples}; seed = 2027; timeout = '10s'");
        let text = campaign("lukasiewicz", &settings, &sweep);
        beside_plain(sheet, &format!("{variables} variables"), &text, 3.0);
    }
}

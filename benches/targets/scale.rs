//! Sizes far beyond the paper's.

use crate::measure::*;
use crate::support::{Lab, campaign};

/// No solver's settings were chosen on this seed.
pub(crate) const SEED: u32 = 2027;

/// Variables, the ratio at which half the instances are satisfiable, the truth values, the samples for each of those,
/// and how many times as fast as `cadical` the target is.
const CROSSINGS: [(u32, f64, &str, u32, f64); 4] = [
    (1500, 1.883, "3, 5, 7", 100, 5.0),
    (6000, 1.845, "5, 7", 100, 10.0),
    (25_000, 1.824, "3, 5, 7", 8, 5.0),
    (100_000, 1.81, "5, 7", 100, 10.0),
];

pub(crate) fn run(family: &str, samples: u32, seconds: u32, sweep: &str) -> (Lab, Usage) {
    let settings = format!("samples = {samples}; seed = {SEED}; timeout = '{seconds}s'");
    study(&campaign(family, &settings, sweep), "")
}

pub(crate) fn decided_percent(lab: &Lab) -> f64 {
    100.0 * (1.0 - undecided(lab) / lab.done() as f64)
}

/// PAR-2 is the mean CPU time, with twice the limit for an undecided run.
pub(crate) fn beside_cadical(sheet: &mut Sheet, lab: &Lab, limit: u32, times: f64) {
    let [native, cadical] = ["native", "cadical"].map(|solver| {
        let of = |what: &str| {
            lab.number(&format!("SELECT {what} FROM results WHERE solver = '{solver}'"))
        };
        let is_decided = "status IN ('sat', 'unsat')";
        let par2 = of(&format!("AVG(IIF({is_decided}, cpu_seconds, 2 * {limit}))"));
        sheet.note(&format!("  {solver}: undecided"), of(&format!("SUM(NOT {is_decided})")));
        sheet.note(&format!("  {solver}: PAR-2, s"), par2);
        par2
    });
    sheet.target("  cadical / native", cadical / native, times..);
}

pub(crate) fn large(sheet: &mut Sheet) {
    let sweep = "variables = 100000; ratio = [1.80, 1.81, 1.82]; truth_values = 3";
    let (lab, usage) = run("lukasiewicz", 70, 10, sweep);
    sheet.target("decided of 210 with 100,000 variables, %", decided_percent(&lab), 99.0..);
    sheet.target("peak memory for each slot, MB", usage.megabytes / 2.0, ..=300.0);
}

pub(crate) fn crossings(sheet: &mut Sheet) {
    for (variables, ratio, values, samples, times) in CROSSINGS {
        let axes = format!("truth_values = [{values}]; solver = ['native', 'cadical']");
        let sweep = format!("variables = {variables}; ratio = {ratio}; {axes}");
        let (lab, _) = run("lukasiewicz", samples, 10, &sweep);
        sheet.note(&format!("{variables} variables: instances"), lab.done() as f64 / 2.0);
        beside_cadical(sheet, &lab, 10, times);
        let share = "100.0 * AVG(status IN ('sat', 'unsat'))";
        let decided = lab.number(&format!("SELECT {share} FROM results WHERE solver = 'native'"));
        sheet.target("  decided by native, %", decided, 95.0..);
    }
}

pub(crate) fn million(sheet: &mut Sheet) {
    for ratio in [1.5, 2.2] {
        let [small, large] = [100_000, 1_000_000].map(|variables| {
            let sweep = format!("variables = {variables}; ratio = {ratio}; truth_values = 3");
            let (lab, _) = run("lukasiewicz", 6, 10, &sweep);
            assert_eq!(undecided(&lab), 0.0);
            cpu_seconds(&lab, "native") / 6.0
        });
        sheet.note(&format!("ratio {ratio}: 100,000 variables, CPU s"), small);
        sheet.note("  a million, CPU s", large);
        sheet.target("  growth", large / small, ..=15.0);
    }
}

pub(crate) fn million_at_threshold(sheet: &mut Sheet) {
    let sweep = "variables = 1000000; ratio = [1.79, 1.80, 1.81, 1.82]; truth_values = 3";
    let (lab, usage) = run("lukasiewicz", 10, 60, sweep);
    sheet.target("decided of 40 with a million variables, %", decided_percent(&lab), 80.0..);
    for row in lab.rows("SELECT ratio, sat, unsat, undecided FROM points ORDER BY ratio") {
        println!("    ratio, sat, unsat, undecided: {row}");
    }
    sheet.note("peak memory for each slot, MB", usage.megabytes / 2.0);
}

pub(crate) fn infinite(sheet: &mut Sheet) {
    let sweep = "variables = 15000; ratio = [1.84, 1.86, 1.88, 1.90]; truth_values = 'inf'";
    let (lab, _) = run("lukasiewicz", 50, 10, sweep);
    sheet.target("decided of 200 with 15,000 variables, %", decided_percent(&lab), 99.0..);
    let sweep = "variables = 100000; ratio = [1.81, 1.82, 1.83]; truth_values = 'inf'";
    let (lab, _) = run("lukasiewicz", 70, 10, sweep);
    sheet.target("decided of 210 with 100,000 variables, %", decided_percent(&lab), 90.0..);
}

pub(crate) fn lookahead(sheet: &mut Sheet) {
    let sweep = "variables = 300; ratio = 4.27; solver = ['native', 'cadical']";
    let (lab, _) = run("ksat", 10, 30, sweep);
    let satisfiable = lab.number("SELECT sat FROM points WHERE solver = 'native'");
    sheet.note("3-SAT with 300 variables: satisfiable of 10", satisfiable);
    beside_cadical(sheet, &lab, 30, 10.0);
}

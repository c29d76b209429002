//! The Łukasiewicz paper's sweeps.

use crate::measure::*;
use crate::scale::SEED;
use crate::support::{Lab, campaign};

/// The share of two slots' time that they were busy, until no run was left to start.
fn busy_percent(lab: &Lab, usage: &Usage) -> f64 {
    let first = lab.number("SELECT MIN(stored_at) FROM results");
    let last = lab.number("SELECT stored_at FROM results ORDER BY 1 DESC LIMIT 1 OFFSET 2");
    let [start, end] = [first, last].map(|at| usage.busy.iter().rfind(|s| s[0] <= at).unwrap());
    100.0 * (end[2] - start[2]) / (2.0 * (end[1] - start[1]))
}

/// Returns its CPU time as a multiple of the part outside the solver.
fn figure(sheet: &mut Sheet, name: &str, seconds: f64, megabytes: f64) -> f64 {
    let (lab, usage) = study(&shipped(name), "");
    sheet.target("the whole figure, s", usage.seconds, ..=seconds);
    sheet.note("of that in the solver, CPU s", cpu_seconds(&lab, "native"));
    sheet.note("slowest run, CPU s", lab.number("SELECT MAX(cpu_seconds) FROM results"));
    sheet.target("peak memory, MB", usage.megabytes, ..=megabytes);
    sheet.target("undecided runs", undecided(&lab), ..=0.0);
    sheet.target("slots busy while work remains, %", busy_percent(&lab, &usage), 95.0..);
    usage.cpu_seconds / (usage.cpu_seconds - cpu_seconds(&lab, "native"))
}

pub(crate) fn figure_1(sheet: &mut Sheet) {
    let ratio = figure(sheet, "lukasiewicz-finite", 10.0, 200.0);
    sheet.target("all its CPU time / that of generating and storing", ratio, ..=2.5);
}

pub(crate) fn figure_2(sheet: &mut Sheet) {
    figure(sheet, "lukasiewicz-infinite", 15.0, 500.0);
    for seed in SEED..SEED + 5 {
        let text =
            shipped("lukasiewicz-infinite").replace("seed = 1\n", &format!("seed = {seed}\n"));
        let (lab, _) = study(&text, "");
        assert_eq!(lab.number("SELECT MIN(seed) FROM results"), f64::from(seed));
        sheet.target(&format!("undecided runs with the seed {seed}"), undecided(&lab), ..=0.0);
    }
}

pub(crate) fn beside_cadical(sheet: &mut Sheet) {
    let (lab, _) = study(&(shipped("lukasiewicz-finite") + "solver = ['native', 'cadical']"), "");
    let [native, cadical] = ["native", "cadical"].map(|solver| cpu_seconds(&lab, solver));
    sheet.note("native over Figure 1, CPU s", native);
    sheet.note("cadical over Figure 1, CPU s", cadical);
    sheet.target("cadical / native", cadical / native, 20.0..);
    sheet.target("undecided runs", undecided(&lab), ..=0.0);
}

pub(crate) fn beside_yices(sheet: &mut Sheet) {
    let sweep = "variables = 1500; ratio = 1.9; solver = ['native', 'external:yices']";
    let text = campaign("lukasiewicz", "samples = 100; timeout = '10s'", sweep);
    let (lab, _) = study(&text, &with_peers());
    let of =
        |solver, what| lab.number(&format!("SELECT {what} FROM points WHERE solver = '{solver}'"));
    let (median, decided) = ("1000 * median_cpu_seconds", "sat + unsat");
    sheet.target("native: median at ratio 1.9, ms", of("native", median), ..=50.0);
    sheet.target("native: decided of 100 in 10 s each", of("native", decided), 95.0..);
    sheet.note("Yices: median at ratio 1.9, ms", of("external:yices", median));
    sheet.note("Yices: decided of 100 in 10 s each", of("external:yices", decided));
}

/// The runs in a finished campaign, and the distance from its threshold's ends to their middle.
fn precision(lab: &Lab, name: &str) -> (f64, f64) {
    lab.run(&format!("report {name} --out report")).success();
    let summary: serde_json::Value = lab.read("report/summary.json").parse().unwrap();
    let [low, high] = ["low", "high"].map(|end| summary["thresholds"][0][end].as_f64().unwrap());
    (lab.done() as f64, (high - low) / 2.0)
}

pub(crate) fn refinement(sheet: &mut Sheet) {
    let (lab, _) = study(&shipped("lukasiewicz-refine"), "");
    let (runs, reached) = precision(&lab, "lukasiewicz-refine");
    sheet.target("refined: plus or minus", reached, ..=0.005);
    sheet.note("refined: runs", runs);
    let (lab, sweep) =
        (Lab::new(), "variables = 1500; clauses = {from = 100, to = 6000, step = 100}");
    let mut sizes = (100..).step_by(50).map(|samples| {
        let text = campaign("lukasiewicz", &format!("samples = {samples}"), sweep);
        lab.run_campaign(&(text + "truth_values = 3"), "--slots 2");
        precision(&lab, "study")
    });
    let (uniform, _) = sizes.find(|(_, reached)| *reached <= 0.005).unwrap();
    sheet.note("the paper's grid: runs for the same interval", uniform);
    sheet.target("grid / refined", uniform / runs, 10.0..);
}

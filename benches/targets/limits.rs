//! Whether reports' intervals hold the thresholds that are known.

use serde_json::Value;

use crate::measure::*;
use crate::support::campaign;

/// The limit of a family's threshold, on a report's curves.
fn known(family: &str, curves: &Value) -> f64 {
    match family {
        "ksat" => 4.267,
        "xorsat" => 0.9179,
        "naesat" => 2.1,
        "one-in-k" => 1.0 / 3.0,
        "mixed" => 1.0 / (1.0 - curves["p"].as_f64().unwrap()),
        "colouring" => 4.69,
        _ => panic!("{family}"),
    }
}

fn estimate(fit: &Value) -> [f64; 3] {
    ["value", "low", "high"].map(|field| fit[field].as_f64().unwrap())
}

pub(crate) fn shipped_studies(sheet: &mut Sheet) {
    for family in ["xorsat", "naesat", "one-in-k", "mixed", "colouring"] {
        let text = shipped(family).replace(&format!("name = \"{family}\""), "name = 'study'");
        let (lab, usage) = study(&text, "");
        sheet.target(&format!("{family}, s"), usage.seconds, ..300.0);
        let summary = lab.summary();
        assert_eq!(summary["no_scaling"], Value::Array(Vec::new()));
        for fit in summary["scaling"].as_array().unwrap() {
            let [value, low, high] = estimate(fit);
            sheet.target(
                &format!("  the known limit, against {value:.4}"),
                known(family, fit),
                low..=high,
            );
        }
    }
}

/// Small studies, since small sizes are the hardest to extrapolate from.
pub(crate) fn coverage(sheet: &mut Sheet) {
    for (family, sweep) in [
        ("ksat", "variables = [30, 50, 70, 100]; ratio = {from = 3.8, to = 5, step = 0.12}"),
        (
            "xorsat",
            "variables = [50, 100, 200, 400]; ratio = {from = 0.84, to = 1.02, step = 0.015}",
        ),
        ("naesat", "variables = [25, 40, 60, 90]; ratio = {from = 1.75, to = 2.4, step = 0.05}"),
        (
            "one-in-k",
            "variables = [100, 250, 600, 1500]; ratio = {from = 0.32, to = 0.56, step = 0.02}",
        ),
        (
            "mixed",
            "variables = [100, 200, 400, 800]; p = 0.4; ratio = {from = 1.6, to = 2.3, step = 0.06}",
        ),
        (
            "colouring",
            "variables = [25, 40, 60, 90]; mean_degree = {from = 3.4, to = 4.8, step = 0.12}",
        ),
    ] {
        let summary = |seed: u32| {
            study(&campaign(family, &format!("samples = 100; seed = {seed}"), sweep), "")
                .0
                .summary()
        };
        let fits = Vec::from_iter(
            (3001..=3100).map(|seed| summary(seed)["scaling"][0].clone()).filter(Value::is_object),
        );
        let holds = |fit: &&Value| {
            let [_, low, high] = estimate(fit);
            (low..=high).contains(&known(family, fit))
        };
        let mut widths = Vec::from_iter(fits.iter().map(estimate).map(|[_, low, high]| high - low));
        widths.sort_by(f64::total_cmp);
        sheet.note(&format!("{family}: seeds of 100 that give a limit"), fits.len() as f64);
        sheet.note("  the median length of its interval", widths[widths.len() / 2]);
        let covered = 100.0 * fits.iter().filter(holds).count() as f64 / fits.len() as f64;
        sheet.target("  those that hold the known limit, %", covered, 90.0..);
    }
}

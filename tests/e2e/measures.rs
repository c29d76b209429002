//! `solve --measure`, and campaigns with a `measure`.

use serde_json::Value;

use crate::support::*;

on_both_databases![
    critical_gives_the_whole_curve_and_its_median,
    a_wrong_measure_is_found_by_an_import_by_another_campaign_and_by_a_redo,
    a_larger_limit_or_an_import_gives_a_verdict_its_measure,
];

fn report(lab: &Lab) -> Value {
    lab.run("report study --out report").success();
    lab.read("report/summary.json").parse().unwrap()
}

/// Each run's value of a metric, where it has one.
fn values(lab: &Lab, name: &str, condition: &str) -> Vec<f64> {
    let sql = format!(
        "SELECT metrics FROM results WHERE metrics IS NOT NULL AND {condition} ORDER BY sample"
    );
    let rows: Vec<Value> = serde_json::from_str(&lab.query(&sql, "json").success()).unwrap();
    let value = |row: &Value| row["metrics"].as_str()?.parse::<Value>().unwrap()[name].as_f64();
    rows.iter().filter_map(value).collect()
}

#[test]
fn solve_keeps_its_verdict_and_refuses_what_it_cannot_measure() {
    let lab = Lab::new();
    lab.write("no.cnf", "p cnf 2 5\n1 0\n2 0\n-1 0\n-2 0\n1 2 0\n");
    lab.write("yes.cnf", "p cnf 3 2\n1 0\n-1 -2 0\n");
    for (file, code, expected) in
        [("no", 20, [Some(3), None, Some(2)]), ("yes", 10, [None, Some(2), Some(0)])]
    {
        for (measure, value) in ["critical", "backbone", "maxsat"].into_iter().zip(expected) {
            let solved = lab.run(&format!("solve {file}.cnf --json --measure {measure}"));
            let printed: Value = solved.stdout.parse().unwrap();
            assert_eq!((solved.code, printed.get(measure)), (Some(code), Some(&value.into())));
        }
    }
    lab.write("a.fml", "a -> b\n");
    lab.run("solve a.fml --measure backbone").fails_with("backbone");
    lab.run("solve no.cnf --measure spine").fails_with("spine");
    lab.run("solve no.cnf --measure maxsat --solver cadical").fails_with("cadical");
}

#[test]
fn a_campaign_that_cannot_be_measured_is_refused_before_it_runs() {
    let lab = Lab::new();
    for (family, measure, sweep, words) in [
        ("ksat", "critical", "variables = 9; ratio = [5, 6]", "the cap"),
        ("ksat", "maxsat", "variables = 9; ratio = 5; solver = 'cadical'", "cadical"),
        ("degree", "backbone", "variables = 9; ratio = 1", "degree"),
        ("ksat", "spine", "variables = 9; ratio = 1", "spine"),
    ] {
        lab.write("study.toml", campaign(family, &format!("measure = '{measure}'"), sweep));
        assert!(lab.run("run study.toml").fails_with(words).contains("study.toml:3"));
    }
}

fn critical_gives_the_whole_curve_and_its_median(lab: &Lab) {
    let study = |cap| {
        campaign(
            "ksat",
            "samples = 101; measure = 'critical'; certify = true",
            &format!("variables = [20, 40]; ratio = {cap}"),
        )
    };
    assert!(lab.run_campaign(&study(5.0), "").contains("variables = 40: threshold at ratio 4."));
    let mut lengths = values(lab, "critical", "variables = 40");
    let capped = values(lab, "critical_above", "variables = 40");
    assert!(!capped.is_empty() && capped == vec![200.0; 101 - lengths.len()]);
    assert_eq!(lab.number("SELECT MIN(certified) FROM results"), 1.0);

    // The capped samples count, so the ranks are among all 101.
    lengths.sort_by(f64::total_cmp);
    let found = &report(lab)["thresholds"][1];
    assert_eq!(
        ["low", "ratio", "high"].map(|field| found[field].as_f64().unwrap()),
        [40, 50, 60].map(|rank| lengths[rank] / 40.0)
    );
    let last = format!("variables = 40,5,{},{},0\n", capped.len(), lengths.len());
    assert!(lab.read("report/critical.csv").ends_with(&last));
    assert!(lab.read("report/p_sat.svg").contains("n = 40"));

    lab.run_campaign(&study(4.1), "");
    assert!(report(lab)["no_threshold"][0]["reason"].as_str().unwrap().contains("raise the cap"));
}

#[test]
fn backbone_and_maxsat_are_certified_and_plotted_as_shares() {
    for (measure, whole, family, logic) in
        [("backbone", 20.0, "ksat", ""), ("maxsat", 80.0, "lukasiewicz", "truth_values = 3")]
    {
        let (lab, head) =
            (Lab::new(), format!("samples = 20; measure = '{measure}'; certify = true"));
        lab.run_campaign(
            &campaign(family, &head, &format!("variables = 20; ratio = [2, 4]; {logic}")),
            "",
        );
        assert_eq!(lab.number("SELECT MIN(certified) FROM results"), 1.0);
        report(&lab);
        let found = values(&lab, measure, "clauses = 80");
        let satisfiable = lab.number("SELECT sat FROM points WHERE clauses = 80");
        assert_eq!(found.len() as f64, if measure == "backbone" { satisfiable } else { 20.0 });
        let share: f64 =
            lab.read("report/points.csv").trim_end().rsplit(',').next().unwrap().parse().unwrap();
        assert!(
            share > 0.0
                && (share - found.iter().sum::<f64>() / found.len() as f64 / whole).abs() < 1e-5
        );
        assert!(lab.read(&format!("report/{measure}.svg")).contains("as a share"));
    }
}

#[test]
fn the_limits_of_2_sat_and_3_sat_lie_in_their_intervals() {
    for (sweep, limit, nu) in [
        ("width = 2; variables = [100, 400, 1600, 6400]; ratio = 2.5", 1.0, Some(3.0)),
        ("width = 3; variables = [25, 50, 100]; ratio = 7", 4.267, None),
    ] {
        let lab = Lab::new();
        lab.run_campaign(&campaign("ksat", "samples = 300; measure = 'critical'", sweep), "");
        let fit = &report(&lab)["scaling"][0];
        let interval =
            |low: &str, high: &str| fit[low].as_f64().unwrap()..fit[high].as_f64().unwrap();
        assert!(interval("low", "high").contains(&limit), "{fit}");
        assert!(nu.is_none_or(|nu| interval("nu_low", "nu_high").contains(&nu)), "{fit}");
    }
}

#[test]
fn a_measure_that_runs_out_of_time_keeps_its_verdict() {
    let lab = Lab::new();
    lab.run("generate ksat --variables 200 --ratio 12 --out dense.cnf").success();
    let solved = lab.run("solve dense.cnf --measure maxsat --timeout 1s");
    assert_eq!(solved.code, Some(20));
    assert!(solved.stdout.contains("maxsat unknown"), "{}", solved.stdout);

    // The solver ends the first itself, and the watchdog the second.
    for limit in ["timeout = '1s'", "wall_timeout = '3s'"] {
        let (lab, head) = (Lab::new(), format!("measure = 'maxsat'; {limit}"));
        lab.run_campaign(&campaign("ksat", &head, "variables = 200; ratio = 12"), "");
        let sql = "SELECT status, measure, measured, measure_status FROM results";
        assert_eq!(lab.rows(sql), ["unsat,maxsat,,timeout"]);
        assert_eq!(report(&lab)["unmeasured"], 1);
    }
}

fn small(measure: &str, head: &str) -> String {
    let head = format!("measure = '{measure}'; {head}");
    campaign(
        "ksat",
        &head,
        &format!("variables = 20; ratio = {}", if measure == "backbone" { 2 } else { 8 }),
    )
}

/// Exports one run of the measure as `true.jsonl`, and as `false.jsonl` with these metrics.
fn export_with(lab: &Lab, measure: &str, metrics: Value) -> f64 {
    let home = Lab::new();
    home.run_campaign(&small(measure, ""), "");
    let export = home.run("export study --out -").success();
    let alter = |line: &str| {
        let mut line: Value = line.parse().unwrap();
        line.get_mut("run").into_iter().for_each(|run| run["metrics"] = metrics.clone());
        format!("{line}\n")
    };
    lab.write("false.jsonl", export.lines().map(alter).collect::<String>());
    lab.write("true.jsonl", export);
    home.number("SELECT measured FROM results")
}

fn a_wrong_measure_is_found_by_an_import_by_another_campaign_and_by_a_redo(lab: &Lab) {
    for measure in ["critical", "backbone", "maxsat"] {
        let right = export_with(lab, measure, serde_json::json!({measure: 17}));
        lab.run("import false.jsonl").success();
        lab.run("import true.jsonl").fails_with("another measure");

        lab.run_campaign(&small(measure, "").replace("study", "other"), "");
        let pair = format!("{measure},{},{}", right.min(17.0), right.max(17.0));
        assert_eq!(lab.rows("SELECT measure, measured, other_measured FROM disagreements"), [pair]);
        assert_eq!(lab.status()["campaigns"][1]["disagreement"], true);
        assert_eq!(report(lab)["disagreements"], 1);
        assert!(lab.read("report/disagreements.csv").contains(&format!("{measure} 17")));
        lab.run("delete other --yes").success();
        assert_eq!(lab.status()["campaigns"][0]["disagreement"], false);

        lab.write("redo.toml", small(measure, "certify = true"));
        lab.run("run redo.toml")
            .fails_with(&format!("the measure was 17, but a redo found {right}"));
        assert_eq!(lab.rows("SELECT status, certified FROM results"), ["error,0"]);
        lab.run("delete study --yes").success();
    }
}

fn a_larger_limit_or_an_import_gives_a_verdict_its_measure(lab: &Lab) {
    let cut_short = serde_json::json!({"maxsat": null, "measure_status": "timeout"});
    let whole = format!("unsat,{},", export_with(lab, "maxsat", cut_short));
    let row = || lab.rows("SELECT status, measured, measure_status FROM results").remove(0);
    lab.run("import false.jsonl").success();
    lab.run_campaign(&small("maxsat", ""), "");
    assert_eq!(row(), "unsat,,timeout");
    lab.run_campaign(&small("maxsat", "timeout = '1h'"), "");
    assert_eq!((row(), lab.done()), (whole.clone(), 1));

    lab.run("delete study --yes").success();
    for file in ["false", "true", "false"] {
        lab.run(&format!("import {file}.jsonl")).success();
    }
    assert_eq!(row(), whole);
}

//! Running, interrupting and extending a campaign with `run`.

use std::time::Duration;

use crate::support::*;

on_both_databases![
    a_run_killed_at_any_moment_is_finished_by_the_same_command,
    more_values_and_samples_repeat_nothing,
    a_larger_timeout_retries_only_the_timeouts,
    only_a_larger_wall_timeout_retries_the_runs_that_passed_it,
    another_seed_or_family_is_refused,
    refinement_makes_the_same_choices_when_it_is_resumed,
];

#[test]
fn the_three_valued_curve_matches_the_reference_and_run_prints_its_threshold() {
    let lab = Lab::new();
    let sweep = "variables = 1500; clauses = [2500, 2700, 2800, 2900, 3100]; truth_values = 3";
    let printed = lab.run_campaign(&campaign("lukasiewicz", "samples = 200", sweep), "");
    // CaDiCaL's figures for 1,000 instances a point, from an independent generator.
    let reference = [0.977, 0.818, 0.571, 0.279, 0.019];
    let found = lab.rows("SELECT p_sat FROM points ORDER BY clauses");
    assert_eq!(found.len(), reference.len());
    for (found, p) in found.iter().zip(reference) {
        let error = f64::sqrt(p * (1.0 - p) * (1.0 / 200.0 + 1.0 / 1000.0));
        assert!((found.parse::<f64>().unwrap() - p).abs() < 3.0 * error, "{found} for {p}");
    }
    for words in ["P(sat)", "threshold at ratio 1.8", "95% interval", "phaselab report study --out"]
    {
        assert!(printed.contains(words), "{printed}");
    }
}

fn a_run_killed_at_any_moment_is_finished_by_the_same_command(lab: &Lab) {
    lab.write("study.toml", small_study(300));
    for milliseconds in [0, 10, 30, 60, 100] {
        let _killed = lab.spawn("run study.toml --slots 1");
        std::thread::sleep(Duration::from_millis(milliseconds));
    }
    for (signal, code) in [(libc::SIGKILL, None), (libc::SIGINT, Some(130)), (libc::SIGKILL, None)]
    {
        let run = lab.spawn("run study.toml --slots 1");
        lab.wait_for_more(20);
        let slots = run.children();
        run.signal(signal);
        assert_eq!(run.wait().code, code);
        wait_until("the solver processes to exit", || !slots.iter().copied().any(is_alive));
    }
    assert!(lab.done() < 3000);
    lab.run("run study.toml").success();
    lab.assert_unbroken();
}

/// Each run, with the worker that did it.
fn provenance(lab: &Lab, condition: &str) -> Vec<String> {
    lab.rows(&format!("SELECT params, sample, worker FROM results WHERE {condition} ORDER BY 1, 2"))
}

fn more_values_and_samples_repeat_nothing(lab: &Lab) {
    lab.run_campaign(&small_study(2), "");
    let before = provenance(lab, "1 = 1");
    lab.run_campaign(&small_study(3).replace("[3, 4]", "[5, 4, 3]"), "");
    assert_eq!(provenance(lab, "sample < 2 AND truth_values <> '5'"), before);
    lab.assert_unbroken();
    lab.run_campaign(&small_study(1), "");
    assert_eq!(lab.results().len(), 45);
}

fn a_larger_timeout_retries_only_the_timeouts(lab: &Lab) {
    let with = |timeout| {
        let head = format!("samples = 2; timeout = '{timeout}'");
        lab.run_campaign(&campaign("ksat", &head, "variables = [5, 240]; ratio = 4.6"), "");
        lab.rows("SELECT variables, undecided FROM points ORDER BY 1")
    };
    assert_eq!(with("5ms"), ["5,0", "240,2"]);
    let easy = provenance(lab, "variables = 5");
    assert_eq!(with("5m"), ["5,0", "240,0"]);
    assert_eq!(provenance(lab, "variables = 5"), easy);
    lab.assert_unbroken();
}

fn only_a_larger_wall_timeout_retries_the_runs_that_passed_it(lab: &Lab) {
    let with = |head: &str| {
        lab.run_campaign(&campaign("ksat", head, "variables = 2000; ratio = 4.5"), "");
        lab.rows("SELECT status, timeout_seconds, wall_timeout_seconds FROM results")
    };
    assert_eq!(with("wall_timeout = '100ms'"), ["timeout,60.0,0.1"]);
    assert_eq!(with("wall_timeout = '100ms'; timeout = '2m'"), ["timeout,60.0,0.1"]);
    assert_eq!(with("wall_timeout = '1m'; timeout = '50ms'"), ["timeout,0.05,60.0"]);
    assert_eq!(with("timeout = '50ms'"), ["timeout,0.05,60.0"]);
}

fn another_seed_or_family_is_refused(lab: &Lab) {
    let sweep = "variables = 9; ratio = 2";
    lab.run_campaign(&campaign("ksat", "", sweep), "");
    let before = lab.results();
    for (family, head, cause) in
        [("ksat", "seed = 2", "seed 1, not 2"), ("degree", "", "family ksat")]
    {
        lab.write("study.toml", campaign(family, head, sweep));
        lab.run("run study.toml").fails_with(cause);
    }
    assert_eq!(lab.results(), before);
}

fn refinement_makes_the_same_choices_when_it_is_resumed(lab: &Lab) {
    lab.write("study.toml", small_study(5) + "[refine]\nwidth = 0.01\nbudget = 20000\n");
    for _ in 0..3 {
        let _killed = lab.spawn("run study.toml --slots 1");
        lab.wait_for_more(100);
    }
    lab.run("run study.toml").success();
    lab.assert_unbroken();
    lab.run("report study --out report").success();
    let summary: serde_json::Value = lab.read("report/summary.json").parse().unwrap();
    for found in [0, 1].map(|curve| &summary["thresholds"][curve]) {
        assert!(found["high"].as_f64().unwrap() - found["low"].as_f64().unwrap() <= 0.01);
    }
}

#[test]
fn refinement_at_the_limit_on_points_ends_with_a_warning_and_every_row() {
    let lab = Lab::new();
    let (coordinator, url) = lab.coordinator("");
    // Points that a later file leaves out still count.
    for (variables, points) in [(9, 100_000), (10, 99_990)] {
        let sweep = format!("variables = {variables}; clauses = {{from = 1, to = {points}}}");
        lab.submit(&campaign("lukasiewicz", "", &sweep), &url, "").wait().success();
    }
    let refined = small_study(5) + "[refine]\nwidth = 0.001\nbudget = 20000\n";
    lab.submit(&refined, &url, "").wait().success();
    let _worker = lab.worker(&url, "");
    wait_until("the end", || lab.rows("SELECT state FROM campaigns") == ["finished"]);
    assert!(coordinator.log().contains("refinement of `study` stops short"));
    assert_eq!(lab.number("SELECT COUNT(*) FROM results"), 50.0);
}

#[test]
fn instance_writes_the_formula_behind_a_run() {
    let lab = Lab::new();
    lab.run_campaign(&small_study(2), "");
    for row in lab.rows("SELECT clauses, sample, status FROM results WHERE truth_values = '4'") {
        let [clauses, sample, status] = row.split(',').collect::<Vec<_>>()[..] else { panic!() };
        let point = format!("--clauses {clauses} --sample {sample}");
        lab.run(&format!("instance study {point} --out a.lcnf")).success();
        assert_eq!(
            lab.read("a.lcnf"),
            lab.run(&format!("generate --variables 2000 {point}")).success()
        );
        assert_eq!(
            lab.run("solve a.lcnf --truth-values 4").code,
            Some(if status == "sat" { 10 } else { 20 })
        );
    }
    lab.run("instance study").fails_with("choose one with --clauses");
    lab.run("instance study --sample 2").fails_with("no stored run");
}

#[test]
fn every_family_runs_with_each_of_its_solvers_and_they_agree() {
    for (family, sweep, solvers) in [
        (
            "lukasiewicz",
            "variables = 30; ratio = [0.5, 3]; width = 2; form = 'simple'; truth_values = 4",
            "native cadical linear",
        ),
        ("product", "variables = 4; ratio = [1, 9]", "native dpll"),
        ("signed", "variables = 30; ratio = [0.5, 4]; lattice = 'chain:9'", "native cadical"),
        ("demorgan", "variables = 30; ratio = [0.5, 4]", "native reduction cadical"),
        ("ksat", "variables = 30; ratio = [2, 8]", "native cadical"),
        ("degree", "variables = 12; ratio = [2, 9]", "native split"),
        ("cover", "customers = 9; products = 12; buyers = 2; at_most = [1, 7]", "native cadical"),
    ] {
        let (lab, solvers) = (Lab::new(), solvers.split(' ').collect::<Vec<_>>());
        lab.run_campaign(
            &campaign(family, "samples = 4", &format!("{sweep}; solver = {solvers:?}")),
            "",
        );
        assert_eq!(
            lab.rows("SELECT DISTINCT status FROM results ORDER BY 1"),
            ["sat", "unsat"],
            "{family}"
        );
        let groups = lab.rows("SELECT COUNT(*) FROM results GROUP BY instance_hash, params ->> 'at_most', status, degree");
        assert_eq!(groups, vec![solvers.len().to_string(); 8], "{family}");
    }
}

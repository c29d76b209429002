//! What curves run along, and files that have axes.

use serde_json::json;

use crate::support::*;

#[test]
fn a_size_sweep_at_one_ratio_has_a_curve_only_along_its_size() {
    let (lab, sweep) = (Lab::new(), "variables = [15, 25, 35, 45]; ratio = 4.27");
    assert!(!lab.run_campaign(&campaign("ksat", "samples = 5", sweep), "").contains("P(sat)"));
    assert_eq!(lab.summary()["no_threshold"], json!([]));
    assert!(!lab.path("report/p_sat.svg").exists());
    lab.run_campaign(&campaign("ksat", "samples = 5; along = 'variables'", sweep), "");
    let summary = lab.summary();
    let curves = [&summary["thresholds"], &summary["no_threshold"]]
        .map(|all| all.as_array().unwrap().clone())
        .concat();
    assert!(curves.len() == 1 && curves[0]["ratio"] == 4.27, "{curves:?}");
    assert!(lab.path("report/p_sat.svg").exists());
    lab.write("study.toml", campaign("ksat", "along = 'solver'", sweep));
    lab.run("run study.toml").fails_with("study.toml:3: along: ");
}

#[test]
fn a_built_in_family_has_a_rising_threshold_along_another_axis() {
    let (lab, sweep) =
        (Lab::new(), "customers = 20; products = 30; buyers = 3; at_most = { from = 3, to = 12 }");
    lab.run_campaign(&campaign("cover", "samples = 40; along = 'at_most'", sweep), "");
    let found = &lab.summary()["thresholds"][0];
    let p_sat = |condition: String| {
        lab.number(&format!("SELECT AVG(p_sat) FROM points WHERE params ->> 'at_most' {condition}"))
    };
    assert!(
        p_sat(format!("< {}", found["low"])) < 0.2 && p_sat(format!("> {}", found["high"])) > 0.8,
        "{found}"
    );
}

#[test]
fn files_with_equal_axes_are_one_points_samples_and_are_not_run_again() {
    let lab = Lab::new();
    for (clauses, sample) in
        [60, 90, 120].into_iter().flat_map(|clauses| (0..12).map(move |sample| (clauses, sample)))
    {
        let text = lab
            .run(&format!("generate ksat --variables 20 --clauses {clauses} --sample {sample}"))
            .success();
        lab.write(&format!("set-a/uf20-{clauses}/{sample}.cnf"), text);
    }
    let sweep = "path = '*/*/*.cnf'; solver = ['native', 'cadical']";
    lab.run_campaign(&campaign("files", "", sweep), "");
    let head = r"axes_from_path = 'set-(?<set>\w)/uf(?<variables>\d+)-(?<clauses>\d+)'";
    assert!(
        lab.run_campaign(&campaign("files", head, sweep), "").contains("threshold at ratio 4.")
    );
    assert_eq!(lab.rows("SELECT COUNT(*), MIN(params ->> 'set') FROM results"), ["72,a"]);
    let summary = lab.summary();
    assert_eq!(
        (&summary["thresholds"][0]["set"], &summary["solvers"][0]["instances"]),
        (&json!("a"), &json!(36))
    );
    assert_eq!(lab.read("report/points.csv").lines().count(), 1 + 6);
    lab.write("other/b/odd.cnf", "p cnf 1 0\n");
    lab.run("run study.toml").fails_with("other/b/odd.cnf: the pattern does not match");
}

#[test]
fn files_are_counted() {
    let lab = Lab::new();
    lab.write("a.cnf", "p cnf 70 1\n1 2 0\n");
    lab.run_campaign(
        &campaign("files", "", "path = 'a.cnf'; question = 'count'; solver = ['native', 'split']"),
        "",
    );
    assert_eq!(
        lab.rows("SELECT DISTINCT degree, metrics ->> 'count' FROM results"),
        [format!("3/4,{}", 3u128 << 68)]
    );
    lab.write("b.lcnf", "p lcnf 1 1\n1 0\n");
    lab.write("study.toml", campaign("files", "", "path = 'b.lcnf'; question = 'count'"));
    lab.run("run study.toml").fails_with("b.lcnf:1: only Boolean clauses");
}

#[test]
fn an_option_of_native_is_swept_and_its_default_is_the_plain_point() {
    let (lab, sweep) = (Lab::new(), "variables = 300; ratio = 2.4; truth_values = 3");
    let study =
        |options: &str| campaign("lukasiewicz", "samples = 4", &format!("{sweep}{options}"));
    lab.run_campaign(&study(""), "");
    lab.run_campaign(&study("; [options.native]; search_before_simplifying = [0, 30]"), "");
    let counts = "SELECT COUNT(*), COUNT(DISTINCT instance_hash) FROM results";
    assert_eq!(lab.rows(counts), ["8,4"]);
    assert_eq!(lab.number("SELECT COUNT(DISTINCT sum) FROM (SELECT SUM(decisions) AS sum FROM results GROUP BY params)"), 2.0);
    assert_eq!(lab.summary()["solvers"].as_array().unwrap().len(), 2);
    for (option, cause) in [
        ("search_before_simplfying = 1", "did you mean `search_before_simplifying`"),
        ("conflicts_before_focus = 0", "`0` is not a whole number from 1 to"),
    ] {
        lab.write("study.toml", study(&format!("; [options.native]; {option}")));
        lab.run("run study.toml").fails_with(cause);
    }
}

#[test]
fn the_manual_lists_each_option_of_native_as_it_is_declared() {
    let manual = std::fs::read_to_string(in_repository("docs/solvers.md")).unwrap();
    for option in phaselab_logic::NativeOptions::ALL {
        let phaselab_logic::NativeOption { name, range, default, reason, .. } = option;
        let row =
            format!("| `{name}` | {default} | {} to {} | {reason} |", range.start(), range.end());
        assert!(manual.contains(&row), "{row}");
    }
}

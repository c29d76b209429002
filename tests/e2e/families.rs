//! The classical families in campaigns, and parities in users' files.

use crate::support::*;

/// A family, its other axes, and the axis that it runs along with values on both sides of its threshold.
const FAMILIES: [(&str, &str, &str, [f64; 2]); 5] = [
    ("xorsat", "variables = 20", "ratio", [0.6, 1.3]),
    ("naesat", "variables = 20", "ratio", [1.4, 3.0]),
    ("one-in-k", "variables = 20", "ratio", [0.2, 1.0]),
    ("mixed", "variables = 20; p = 0.4", "ratio", [1.0, 4.0]),
    ("coloring", "variables = 12; colors = 3", "mean_degree", [2.0, 6.0]),
];

#[test]
fn each_is_certified_refined_and_agrees_with_its_critical_lengths() {
    for (family, axes, along, [low, high]) in FAMILIES {
        let lab = Lab::new();
        let range =
            format!("{along} = {{from = {low}, to = {high}, step = {:.2}}}", (high - low) / 4.0);
        let sweep = format!("{axes}; {range}; [refine]; width = 0.001; budget = 200");
        lab.run_campaign(&campaign(family, "samples = 60; certify = true", &sweep), "");
        assert_eq!(lab.number("SELECT COUNT(*) FROM results WHERE certified = 0"), 0.0, "{family}");
        assert!(lab.number("SELECT COUNT(*) FROM points") > 5.0, "{family}");
        let swept = lab.summary()["thresholds"][0].take();

        let lab = Lab::new();
        let head = "samples = 60; certify = true; measure = 'critical'";
        lab.run_campaign(&campaign(family, head, &format!("{axes}; {along} = {high}")), "");
        assert_eq!(lab.number("SELECT COUNT(*) FROM results WHERE certified = 0"), 0.0, "{family}");
        let median = lab.summary()["thresholds"][0].take();
        let [value, low, high] =
            [&swept["value"], &median["low"], &median["high"]].map(|x| x.as_f64().unwrap());
        assert!(
            median["along"] == along && 0.93 * low < value && value < 1.07 * high,
            "{swept} {median}"
        );
        lab.run("plot study --out curve.svg").success();
    }
}

#[test]
fn each_is_counted_and_measured_and_a_planted_one_has_a_model() {
    for (family, axes, along, [_, high]) in FAMILIES {
        let sweep = format!("{axes}; {along} = {high}; planted = ['no', 'yes']");
        for (head, more, column) in [
            ("measure = 'maxsat'", "", "measured = 0"),
            ("measure = 'backbone'", "", "measured IS NOT NULL"),
            ("", "; question = 'count'", "degree <> '0'"),
        ] {
            let lab = Lab::new();
            lab.run_campaign(
                &campaign(family, &format!("samples = 5; {head}"), &format!("{sweep}{more}")),
                "",
            );
            let found = lab.rows(&format!("SELECT params LIKE '%yes%', status, COUNT(*) FROM results WHERE {column} GROUP BY 1, 2"));
            assert_eq!(found, ["1,sat,5"], "{family} {head}");
        }
    }
}

#[test]
fn an_impossible_point_is_refused_by_name() {
    let lab = Lab::new();
    for (family, sweep, words) in [
        (
            "colouring",
            "variables = [50, 5]; mean_degree = 4.5",
            "(at variables = 5, mean_degree = 4.5)",
        ),
        (
            "colouring",
            "variables = 6; mean_degree = 4.5; planted = true",
            "no colouring can be planted",
        ),
        (
            "xorsat",
            "variables = 4; ratio = 0.9; k = [3, 5]",
            "(at variables = 4, ratio = 0.9, k = 5)",
        ),
        (
            "mixed",
            "variables = 9; ratio = 1; p = [0.5, 1.5]",
            "p: `1.5` is not a number from 0 to 1",
        ),
    ] {
        lab.write("study.toml", campaign(family, "", sweep));
        assert!(lab.run("run study.toml").fails_with(words).contains("study.toml:"));
    }
}

#[test]
fn a_file_with_x_lines_keeps_its_own_variables_and_constraints() {
    let lab = Lab::new();
    lab.write("a.cnf", "p cnf 9 2\nx1 2 3 4 5 6 7 8 9 0\nx-1 0\n");
    assert!(lab.run("count a.cnf").success().contains("1/4"));
    let model = lab.run("solve a.cnf").stdout;
    assert!(model.contains("9") && !model.contains("10"), "{model}");
    lab.run("solve a.cnf --lattice belnap").fails_with("a.cnf:2:");
    lab.run_campaign(&campaign("files", "measure = 'backbone'", "path = 'a.cnf'"), "");
    assert_eq!(lab.rows("SELECT variables, clauses, measured FROM results"), ["9,2,1"]);
}

#[test]
#[ignore = "needs rate and MiniSat"]
fn other_programs_agree_and_read_the_proofs_of_parity_and_symmetry() {
    let lab = Lab::new();
    for point in [
        "xorsat --variables 300 --ratio 1",
        "xorsat --variables 100 --ratio 1.1 --k 5",
        "naesat --variables 150 --ratio 2.3",
        "colouring --variables 200 --mean-degree 5.2",
        "colouring --variables 11 --mean-degree 10 --colors 10",
        "colouring --variables 70 --mean-degree 15 --colours 5",
        "one-in-k --variables 3000 --ratio 0.5",
    ] {
        lab.run(&format!("generate {point} --out a.cnf")).success();
        assert_eq!(lab.run("solve a.cnf --proof a.drat").code, Some(20), "{point}");
        assert!(lab.shell("rate a.cnf a.drat").success().contains("s VERIFIED"), "{point}");
    }
    lab.write("solvers.toml", "[[solver]]\nname = 'minisat'\ncommand = ['minisat', '{input}', '{output}']\nformat = 'dimacs'");
    for (family, axes, along, [low, high]) in FAMILIES {
        let sweep =
            format!("{axes}; {along} = [{low}, {high}]; solver = ['native', 'external:minisat']");
        let text =
            campaign(family, "samples = 3", &sweep).replace("'study'", &format!("'{family}'"));
        assert!(lab.run_campaign(&text, "--solvers solvers.toml").contains(" 0 error"));
    }
    assert_eq!(lab.number("SELECT COUNT(*) FROM disagreements"), 0.0);
}

//! What is reported is what is stored, and what the campaign's file reproduces.

use serde_json::Value;

use crate::support::*;

on_both_databases![
    a_campaign_of_nothing_but_errors_fails_with_the_commonest,
    what_the_file_no_longer_has_is_left_out,
    builds_of_one_solver_are_never_pooled_silently,
];

fn summary(lab: &Lab) -> (Value, String) {
    let report = lab.run("report study --out report");
    (lab.read("report/summary.json").parse().unwrap(), report.stderr)
}

fn a_campaign_of_nothing_but_errors_fails_with_the_commonest(lab: &Lab) {
    lab.script_solvers(&[(
        "mine",
        "grep -q 'cnf 4 ' $1 && echo rare || echo \"$1: licence expired\"; exit 3",
    )]);
    let sweep = "variables = [4, 5, 6]; ratio = [1, 2]";
    // The runs of an earlier file do not redeem it.
    lab.run_campaign(&campaign("ksat", "", sweep), "");
    let text = campaign("ksat", "", &format!("{sweep}; solver = 'external:mine'"));
    lab.write("study.toml", &text);
    let run = lab.run("run study.toml --solvers solvers.toml --db ./named.db");
    assert!(!run.stdout.contains("raise the limits"));
    assert!(
        lab.paste(&run.fails_with("problem.cnf: licence expired"), "phaselab query")
            .contains("rare")
    );

    let (_coordinator, url) = lab.coordinator("");
    let _worker = lab.worker(&url, "--solvers solvers.toml");
    let message =
        lab.submit(&text, &url, "--wait").wait().fails_with("external:mine gave no verdict");
    assert!(Lab::new().paste(&message, "phaselab query").contains("rare"));
}

fn what_the_file_no_longer_has_is_left_out(lab: &Lab) {
    let study = |samples: u32, sweep: &str, refine: &str| {
        campaign(
            "ksat",
            &format!("samples = {samples}"),
            &format!("ratio = {{from = 2, to = 8}}; {sweep}; {refine}"),
        )
    };
    let refine = "[refine]; width = 0.01; budget = 200";
    lab.run_campaign(
        &study(12, "variables = [10, 20]; solver = ['native', 'cadical']", refine),
        "",
    );
    let text = study(10, "variables = 20", "");
    assert!(lab.run_campaign(&text, "").contains("left out"));
    let (fresh, stored) = (Lab::new(), lab.results().len());
    fresh.run_campaign(&text, "");
    let ((mut found, said), (expected, _)) = (summary(lab), summary(&fresh));
    assert!(said.contains(&format!("{} stored runs are left out", stored - 70)), "{said}");
    assert!(lab.read("report/index.html").contains("left out") && found["left_out"] == stored - 70);
    found["left_out"] = 0.into();
    assert_eq!(found, expected);

    // Refinement adds nothing to a curve that has gone.
    let gone =
        || lab.number("SELECT COUNT(*) FROM results WHERE variables = 10 OR solver = 'cadical'");
    let before = gone();
    lab.run_campaign(&study(10, "variables = 20", refine), "");
    assert!(gone() == before && summary(lab).0["runs"].as_u64() > Some(200));
}

#[test]
fn the_old_version_of_an_edited_file_is_left_out() {
    let lab = Lab::new();
    for text in ["p cnf 1 1\n1 0\n", "p cnf 1 2\n1 0\n-1 0\n"] {
        lab.write("a.cnf", text);
        lab.run_campaign(
            &campaign("files", "", "path = 'a.cnf'; solver = ['native', 'cadical']"),
            "",
        );
    }
    let (found, _) = summary(&lab);
    assert!(found["sat"] == 0 && found["left_out"] == 2 && found["solvers"][0]["instances"] == 1);
}

fn builds_of_one_solver_are_never_pooled_silently(lab: &Lab) {
    let define = |option: &str| {
        let command = format!("['phaselab', 'solve', '{{input}}', '--solver', '{option}']");
        lab.write("solvers.toml", format!("[[solver]]\nname = 'mine'\nformat = 'dimacs'\ncommand = {command}\nversion = ['cat', '{{folder}}/version']"));
    };
    let study = |samples: u32| {
        campaign(
            "ksat",
            &format!("samples = {samples}"),
            "variables = 9; clauses = 9; solver = 'external:mine'",
        )
    };
    define("native");
    let (_coordinator, url) = lab.coordinator("");
    lab.write("version", "first");
    let worker = lab.worker(&url, "--solvers solvers.toml");
    assert!(!lab.submit(&study(1), &url, "--wait").wait().stderr.contains("pool"));
    // It is rebuilt under a live worker.
    lab.write("version", "second");
    assert!(
        lab.submit(&study(2), &url, "--wait").wait().stderr.contains("versions: `first`, `second`")
    );
    worker.signal(libc::SIGTERM);
    worker.wait().success();
    define("cadical");
    let _worker = lab.worker(&url, "--solvers solvers.toml");
    lab.submit(&study(3), &url, "--wait").wait().success();
    assert_eq!(
        lab.rows("SELECT command FROM results WHERE sample = 0"),
        ["phaselab solve {input} --solver native"]
    );
    for said in [summary(lab).1, lab.read("report/index.html"), lab.run("status").success()] {
        assert!(
            said.contains("2 different versions") && said.contains("2 different commands"),
            "{said}"
        );
    }
}

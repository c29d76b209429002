//! Campaigns with `certify = true`.

use crate::support::*;

on_both_databases!(
    turning_certify_on_redoes_each_verdict_once_and_keeps_its_measurements,
    a_rejected_proof_or_a_changed_verdict_is_a_loud_error,
);

const TALLY: &str = "SELECT DISTINCT solver, status, certified FROM results ORDER BY 1, 2, 3";
/// Sample 0 has a model at the first ratio, and none at the second.
const BOTH: &str = "variables = 30; ratio = [2, 9]; solver = 'external:script'";

/// The script gets the problem, and where to write its proof.
fn with_script(lab: &Lab, head: &str, script: &str) -> Finished {
    lab.script_solvers(&[("script", &format!("echo >> calls; {script}"))]);
    lab.write(
        "solvers.toml",
        lab.read("solvers.toml").replace("'{input}'", "'{input}', '{proof}'"),
    );
    lab.write("study.toml", campaign("ksat", head, BOTH));
    lab.run("run study.toml --solvers solvers.toml")
}

#[test]
fn every_family_is_certified_but_for_counts() {
    for (family, sweep) in [
        ("lukasiewicz", "variables = 60; ratio = [1, 4]; truth_values = [3, 100, 'inf']"),
        ("product", "variables = 8; ratio = [1, 12]"),
        ("signed", "variables = 40; ratio = [0.3, 6]; lattice = 'chain:5'"),
        ("demorgan", "variables = 40; ratio = [0.3, 4]"),
        ("ksat", "variables = 40; ratio = [2, 8]"),
        ("degree", "variables = 12; ratio = [1, 12]"),
    ] {
        let lab = Lab::new();
        lab.run_campaign(&campaign(family, "samples = 5; certify = true", sweep), "");
        let flag = u8::from(family != "degree");
        assert_eq!(lab.rows(TALLY), [format!("native,sat,{flag}"), format!("native,unsat,{flag}")]);
    }
}

fn turning_certify_on_redoes_each_verdict_once_and_keeps_its_measurements(lab: &Lab) {
    let sweep = "variables = 60; ratio = [1, 4]; truth_values = 3; solver = ['native', 'cadical']";
    let measured =
        || lab.rows("SELECT params, sample, cpu_seconds, stored_at FROM results ORDER BY 1, 2");
    lab.run_campaign(&campaign("lukasiewicz", "samples = 10", sweep), "");
    let before = measured();
    assert_eq!(
        (lab.number("SELECT SUM(certified) FROM results"), &lab.summary()["certified"]),
        (0.0, &0.into())
    );
    lab.run_campaign(&campaign("lukasiewicz", "samples = 10; certify = true", sweep), "");
    assert_eq!(
        lab.rows(TALLY),
        ["cadical,sat,1", "cadical,unsat,0", "native,sat,1", "native,unsat,1"]
    );
    assert_eq!((measured(), lab.done(), &lab.summary()["certified"]), (before, 40, &30.into()));
    assert!(lab.read("report/index.html").contains("30 of its 40 verdicts are certified"));
}

#[test]
fn a_redo_that_runs_out_keeps_the_stored_row_and_is_not_repeated() {
    let lab = Lab::new();
    with_script(&lab, "", "phaselab solve $1").success();
    for _ in 0..2 {
        with_script(&lab, "certify = true; wall_timeout = '200ms'", "sleep 20").success();
        assert_eq!(lab.rows(TALLY), ["external:script,sat,0", "external:script,unsat,0"]);
        assert_eq!((lab.done(), lab.read("calls").len()), (2, 4));
    }
    with_script(&lab, "", "false").success();
    with_script(&lab, "certify = true", "phaselab solve $1 --proof $2").success();
    assert_eq!(lab.rows(TALLY), ["external:script,sat,1", "external:script,unsat,1"]);
}

#[test]
fn a_check_that_runs_out_leaves_the_verdict_and_its_time() {
    let lab = Lab::new();
    // Eight gigabytes of blank lines, which take a moment to write and long to read.
    lab.shell("yes '' | head -c 64M | gzip > a; cat a a a a a a a a > b; for i in $(seq 16); do cat b; done > slow").success();
    let script = "cp slow $2; phaselab solve $1";
    with_script(&lab, "certify = true; timeout = '300ms'", script).success();
    assert_eq!(lab.rows(TALLY), ["external:script,sat,1", "external:script,unsat,0"]);
    assert!(lab.number("SELECT MAX(cpu_seconds) FROM results") < 0.6);
}

fn a_rejected_proof_or_a_changed_verdict_is_a_loud_error(lab: &Lab) {
    with_script(lab, "", "echo 's UNSATISFIABLE'").success();
    let finished = with_script(lab, "certify = true", "echo 0 > $2; phaselab solve $1");
    assert!(format!("{finished:?}").contains("REJECTED PROOFS in study: 2"), "{finished:?}");
    let errors = lab.rows("SELECT status, certified, error FROM results ORDER BY ratio");
    assert!(
        errors[0].starts_with("error,0,") && errors[0].contains("was unsat, but a redo found sat")
    );
    assert!(
        errors[1].starts_with("error,0,") && errors[1].contains("rejected: step 1"),
        "{errors:?}"
    );
    assert_eq!((lab.done(), &lab.summary()["rejected"]), (2, &2.into()));
    assert!(lab.read("report/index.html").contains("Do not publish"));
}

#[test]
#[ignore = "needs CaDiCaL"]
fn an_external_solvers_drat_is_checked_in_text_and_in_binary() {
    let lab = Lab::new();
    let solver = |name: &str| {
        format!(
            "[[solver]]\nname = '{name}'\nformat = 'dimacs'\ncommand = ['cadical', '--binary={name}', '{{input}}', '{{proof}}']\n"
        )
    };
    lab.write("solvers.toml", solver("true") + &solver("false"));
    let sweep = "variables = 130; ratio = 4.4; solver = ['external:true', 'external:false']";
    lab.run_campaign(
        &campaign("ksat", "samples = 10; certify = true", sweep),
        "--solvers solvers.toml",
    );
    assert_eq!(
        lab.rows("SELECT DISTINCT status, certified FROM results ORDER BY 1"),
        ["sat,1", "unsat,1"]
    );
}

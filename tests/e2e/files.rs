//! Campaigns that carry files to workers which cannot see them.

use crate::support::*;

on_both_databases![files_of_every_kind_reach_a_worker_elsewhere];

fn files_of_every_kind_reach_a_worker_elsewhere(lab: &Lab) {
    let name = "bench/it's <b>, \"big\".cnf";
    // Several chunks long.
    lab.write(name, format!("p cnf 2 1\n{}1 2 0\n", "c padding\n".repeat(300_000)));
    lab.write("bench/half.lcnf", "p lcnf 1 2\n1 1 0\n-1 -1 0\n");
    lab.write("bench/two.fml", "a & -a\n\na + -a\n");
    lab.write("bench/signs.scnf", "p scnf 1 2\n1>=Both 0\n1<=None 0\n");
    lab.shell("printf 'p cnf 1 2\\n1 0 -1 0' | gzip | tee bench/a.cnf.gz > bench/b.cnf.gz")
        .success();
    let (_coordinator, url) = lab.coordinator("");
    let elsewhere = Lab::new();
    let _worker = elsewhere.worker(&url, "");
    let sweep =
        "path = 'bench/*'; truth_values = 3; lattice = 'belnap'; solver = ['native', 'cadical']";
    lab.submit(&campaign("files", "", sweep), &url, "--wait").wait().success();
    assert_eq!(
        lab.rows("SELECT path, status, COUNT(*) FROM results GROUP BY 1, 2 ORDER BY 1, 2"),
        [
            "bench/a.cnf.gz,unsat,2",
            "bench/b.cnf.gz,unsat,2",
            "bench/half.lcnf,sat,2",
            r#""bench/it's <b>, ""big"".cnf",sat,2"#,
            "bench/signs.scnf,unsat,2",
            "bench/two.fml,sat,2",
            "bench/two.fml,unsat,2",
        ]
    );
    assert_eq!(lab.number("SELECT COUNT(*) FROM files"), 5.0);
    assert_eq!(
        lab.run("instance study --path bench/half.lcnf").success(),
        lab.read("bench/half.lcnf")
    );
    lab.run("report study --out report").success();
    assert!(
        lab.read("report/solvers.csv").contains("cadical")
            && !lab.read("report/index.html").contains("<b>")
    );
}

#[test]
fn a_malformed_or_missing_file_is_named_before_anything_is_stored() {
    let lab = Lab::new();
    lab.write("good.cnf", "p cnf 1 1\n1 0\n");
    lab.write("torn.cnf", "p cnf 1 2\n1 0\n");
    for (path, cause) in [("*.cnf", "torn.cnf:2: "), ("*.lcnf", "no file matches `*.lcnf`")] {
        lab.write("study.toml", campaign("files", "", &format!("path = '{path}'")));
        lab.run("run study.toml").fails_with(cause);
    }
    lab.write("study.toml", campaign("files", "", "path = 'good.cnf'; truth_values = 3"));
    lab.run("run study.toml").fails_with("none of these files takes `truth_values`");
    assert!(!lab.path("phaselab.db").exists());
}

#[test]
fn an_edited_file_is_a_new_point_and_its_warnings_are_shown() {
    let lab = Lab::new();
    lab.write("study.toml", campaign("files", "", "path = 'a.cnf'"));
    for text in ["p cnf 1 0\n1 0\n", "p cnf 1 1\n1 0\n-1 0\n"] {
        lab.write("a.cnf", text);
        assert!(lab.run("run study.toml").stderr.contains("warning: the header declares"));
    }
    lab.run("instance study --path a.cnf").fails_with("chosen by its hash");
    let hash = &lab.rows("SELECT params ->> 'path_sha256' FROM results WHERE status = 'sat'")[0];
    assert_eq!(lab.run(&format!("instance study --path {hash}")).success(), "p cnf 1 0\n1 0\n");
}

#[test]
fn a_users_lattice_travels_inside_the_campaign() {
    let (lab, elsewhere) = (Lab::new(), Lab::new());
    lab.write(
        "two.toml",
        "elements = ['no', 'yes']\norder = [['no', 'yes']]\nnegation = [['no', 'yes']]",
    );
    let (_coordinator, url) = lab.coordinator("");
    let _worker = elsewhere.worker(&url, "");
    let sweep = "variables = 40; ratio = 1.5; lattice = ['two.toml', 'chain:2']";
    lab.submit(&campaign("demorgan", "samples = 30", sweep), &url, "--wait").wait().success();
    assert_eq!(lab.rows("SELECT COUNT(*) FROM results GROUP BY instance_hash, status"), ["2"; 30]);
    assert_eq!(lab.rows("SELECT DISTINCT status FROM results ORDER BY 1"), ["sat", "unsat"]);
}

#[test]
fn every_bad_file_is_listed_and_lenient_reads_those_that_only_look_truncated() {
    let lab = Lab::new();
    lab.write("good.cnf", "p cnf 1 1\n1 0\n");
    let sweep = "path = '*.cnf'; solver = ['native', 'cadical']";
    lab.run_campaign(&campaign("files", "", sweep), "");
    (10..35).for_each(|number| lab.write(&format!("{number}.cnf"), "p cnf 1 3\n1 0\n-1"));
    let message = lab.run("run study.toml").fails_with("lenient = true");
    assert!(message.contains("29.cnf:3: ") && message.ends_with("and 5 more\n"), "{message}");
    lab.run_campaign(&campaign("files", "lenient = true", sweep), "");
    assert_eq!(
        lab.rows("SELECT status, COUNT(*) FROM results GROUP BY 1 ORDER BY 1"),
        ["sat,2", "unsat,50"]
    );
    assert_eq!(lab.run("solve 10.cnf --lenient").code, Some(20));
}

#[test]
fn a_campaign_too_large_for_one_message_is_submitted() {
    let lab = Lab::new();
    let folder = vec!["d".repeat(250); 12].join("/");
    (0..3000).for_each(|number| {
        lab.write(&format!("{folder}/{number}.cnf"), format!("p cnf {number} 0"))
    });
    let (_coordinator, url) = lab.coordinator("");
    let text = campaign("files", "", &format!("path = '{folder}/*'"));
    assert!(lab.submit(&text, &url, "").wait().success().contains("0 of 3000 runs"));
}

#[test]
fn a_file_travels_both_ways_over_a_slow_link() {
    let lab = Lab::new();
    lab.write("a.cnf", format!("p cnf 1 1\n{}1 0\n", "c padding\n".repeat(120_000)));
    let (_coordinator, url) = lab.coordinator("--lease 4s");
    let link = Proxy::with_rate(&url, Some(60_000.0));
    let worker = lab.worker(&link.url, "");
    let submit = lab.submit(&campaign("files", "", "path = 'a.cnf'"), &link.url, "--wait").wait();
    assert!(!submit.stderr.contains("trying again") && !worker.log().contains("trying again"));
    assert!(submit.success().contains("1 sat"));
}

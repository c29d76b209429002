//! A file is written whole or not at all, and a report's folder holds one report.

use crate::support::*;

fn listing(lab: &Lab, folder: &str) -> String {
    lab.shell(&format!("cd {folder} && find . -type f | sort | xargs sha256sum")).success()
}

#[test]
fn a_write_that_fails_or_is_killed_leaves_the_earlier_file_and_nothing_else() {
    let lab = Lab::new();
    lab.run_campaign(&campaign("ksat", "samples = 200", "variables = 12; ratio = [3, 5, 7]"), "");
    lab.run("generate ksat --variables 3000 --ratio 4 --out large.cnf").success();
    lab.run("generate ksat --variables 220 --ratio 4.8 --out hard.cnf").success();
    lab.shell("mkdir out").success();
    for command in [
        "plot study --out out/figure.png",
        "report study --out out",
        "export study --out out/study.jsonl",
        "generate ksat --variables 3000 --ratio 4 --out out/large.cnf",
        "convert large.cnf --to dimacs --out out/converted.cnf",
        "solve hard.cnf --proof out/hard.proof",
    ] {
        lab.run(command);
        let before = listing(&lab, "out");
        // Past the limit, the kernel kills the process, or fails the write if it is told not to.
        for signal in ["", "trap '' XFSZ;"] {
            let cut = lab.shell(&format!("{signal} ulimit -c 0 -f 40; phaselab {command}"));
            assert!(signal.is_empty() || cut.stderr.contains("cannot write"), "{command}: {cut:?}");
            assert_eq!(listing(&lab, "out"), before, "{command}");
        }
    }
}

#[test]
fn a_new_file_keeps_the_link_to_the_old_one_and_its_permissions() {
    let lab = Lab::new();
    let generate = "phaselab generate ksat --variables 9 --ratio 1 --out";
    let script = format!(
        "umask 027; ln -s real.cnf link.cnf; {generate} link.cnf; stat -c %a real.cnf; chmod 600 real.cnf
        {generate} link.cnf; stat -c %a real.cnf; readlink link.cnf; {generate} /dev/stdout | cmp - real.cnf"
    );
    assert_eq!(lab.shell(&script).success(), "640\n600\nreal.cnf\n");
}

#[test]
fn a_report_removes_the_files_of_the_one_before_and_no_others() {
    // This turns a report into one of a release which listed no files.
    let age = r#"sed -i 's/"files"/"other"/' out/summary.json
        sed -zi 's|<div class="plot">||g; s|</div>\n<figcaption>|<figcaption>|g' out/index.html"#;
    for forget in ["true", age] {
        let lab = Lab::new();
        let study =
            |more: &str| campaign("ksat", "samples = 4", &format!("ratio = [3, 6]; {more}"));
        lab.run_campaign(&study("variables = [10, 12, 14]; solver = ['native', 'cadical']"), "");
        lab.shell(&format!("phaselab report study --out out && {forget}")).success();
        assert!(lab.path("out/cactus.svg").exists() && lab.path("out/solvers.csv").exists());
        lab.run_campaign(&study("variables = 10"), "");
        for folder in ["out", "fresh"] {
            lab.write(&format!("{folder}/mine.csv"), "a,b\n");
            lab.write(&format!("{folder}/metric_mine.svg"), "<svg/>");
            lab.run(&format!("report study --out {folder}")).success();
        }
        assert_eq!(listing(&lab, "out"), listing(&lab, "fresh"));
    }
}

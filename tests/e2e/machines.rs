//! A machine's fault is not the instance's.

use crate::support::*;

fn study(samples: u32) -> String {
    let sweep = "variables = 9; clauses = 9; solver = ['native', 'external:mine']";
    campaign("ksat", &format!("samples = {samples}"), sweep)
}

fn worker_in(lab: &Lab, url: &str, folder: &str, options: &str) -> Process {
    let arguments = format!("worker --connect {url} --slots 2 --solvers solvers.toml {options}");
    Process::start(
        lab.program(BINARY).env("TMPDIR", lab.path(folder)).args(arguments.split_whitespace()),
    )
}

#[test]
fn a_worker_with_no_temporary_folder_hands_back_its_work_and_resumes_once_it_has_one() {
    let lab = Lab::new();
    lab.script_solvers(&[("mine", "phaselab solve $1")]);
    let (_coordinator, url) = lab.coordinator("--lease 2s");
    let submit = lab.submit(&study(10), &url, "--wait");
    worker_in(&lab, &url, "later", "--idle-exit 3s").wait().fails_with("temporary folder");
    let _worker = worker_in(&lab, &url, "later", "");
    wait_until("status to say why", || {
        lab.run("status").success().contains("stopped offering external:mine")
    });
    assert_eq!(lab.status()["campaigns"][0]["unserved_solvers"][0], "external:mine");
    assert_eq!(lab.rows("SELECT solver, COUNT(*) FROM results GROUP BY 1"), ["native,10"]);
    lab.write("later/made", "");
    assert!(submit.wait().success().contains("20 sat"));
}

#[test]
fn run_stops_at_a_fault_of_its_machine_and_records_nothing() {
    for (script, cause) in [
        ("echo 'write: No space left on device' >&2; exit 1", "No space left"),
        ("rm -r $(dirname $1)", "temporary folder"),
        ("rm mine.sh; exit 1", "has gone"),
    ] {
        let lab = Lab::new();
        lab.script_solvers(&[("mine", script)]);
        lab.write("study.toml", study(3));
        lab.run("run study.toml --slots 1 --solvers solvers.toml").fails_with(cause);
        assert_eq!(lab.number("SELECT COUNT(*) FROM results WHERE solver <> 'native'"), 0.0);
    }
}

#[test]
#[ignore = "needs root, to mount a small disk"]
fn an_answer_that_a_full_disk_has_swallowed_is_no_error_row() {
    let lab = Lab::new();
    lab.script_solvers(&[(
        "mine",
        "cat /dev/zero > $1.filler 2> /dev/null; phaselab solve $1 > $1.out 2> /dev/null; cat $1.out",
    )]);
    lab.write("study.toml", study(1));
    let inside = "mkdir small && mount -t tmpfs -o size=1m none small && TMPDIR=$PWD/small phaselab run study.toml --solvers solvers.toml";
    lab.shell(&format!("unshare --mount sh -c '{inside}'")).fails_with("temporary folder");
    assert_eq!(lab.number("SELECT COUNT(*) FROM results WHERE solver <> 'native'"), 0.0);
}

#[test]
fn a_worker_that_never_reached_a_coordinator_has_failed() {
    let url = format!("http://127.0.0.1:{}", free_port());
    assert!(
        Lab::new().worker(&url, "--idle-exit 1s").wait().fails_with("never reached").contains(&url)
    );
}

#[test]
fn a_worker_whose_slots_cannot_start_stops_and_stores_nothing() {
    let lab = Lab::new();
    lab.write("study.toml", small_study(1));
    // Started through its loader, a program finds that in place of itself.
    let loader = "$(ldd $(which phaselab) | grep -o '/[^ ]*ld-linux[^ ]*')";
    let run = lab.shell(&format!("{loader} $(which phaselab) run study.toml"));
    run.fails_with("cannot start a solver process: it ended at once");
    assert_eq!(lab.number("SELECT COUNT(*) FROM results"), 0.0);
}

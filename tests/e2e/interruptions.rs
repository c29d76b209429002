//! Runs that outlast their workers.

use crate::support::*;

on_both_databases![an_endless_run_goes_to_the_back_and_is_named];

/// The solver never ends on the instance of three variables.
fn endless_solver(lab: &Lab) {
    let script =
        "if grep -q 'p cnf 3 ' $1; then echo $$ > started; sleep 600; fi; phaselab solve $1";
    lab.script_solvers(&[("mine", script)]);
}

fn study(variables: &str) -> String {
    campaign(
        "ksat",
        "timeout = '1h'",
        &format!("variables = {variables}; clauses = 1; solver = 'external:mine'"),
    )
}

/// Stops a process once it is in the endless run.
fn interrupt(lab: &Lab, process: Process, signal: i32) -> Finished {
    lab.pids_in("started");
    std::fs::remove_file(lab.path("started")).unwrap();
    process.signal(signal);
    process.wait()
}

fn an_endless_run_goes_to_the_back_and_is_named(lab: &Lab) {
    endless_solver(lab);
    let (_coordinator, url) = lab.coordinator("--lease 1h");
    lab.submit(&study("{from = 3, to = 23}"), &url, "").wait().success();
    for signal in [libc::SIGTERM, libc::SIGUSR1, libc::SIGUSR2] {
        interrupt(lab, lab.worker(&url, "--solvers solvers.toml"), signal).success();
    }
    assert_eq!(lab.done(), 20);
    let named = &lab.status()["campaigns"][0]["interrupted"];
    assert!(named[0]["params"]["variables"] == 3 && named[0]["times"] == 3 && named[1].is_null());
    assert!(lab.run("status").success().contains("keeps being interrupted"));
}

#[test]
fn it_does_so_when_run_is_killed_too() {
    let lab = Lab::new();
    endless_solver(&lab);
    lab.write("study.toml", study("{from = 3, to = 23}"));
    for _ in 0..2 {
        interrupt(
            &lab,
            lab.spawn("run study.toml --slots 1 --solvers solvers.toml"),
            libc::SIGKILL,
        );
    }
    // The last results may have died with the process.
    assert!(lab.done() >= 10, "{}", lab.done());
}

#[test]
fn it_does_not_starve_another_campaign() {
    let lab = Lab::new();
    endless_solver(&lab);
    let (_coordinator, url) = lab.coordinator("--lease 1h");
    lab.submit(&study("3"), &url, "").wait().success();
    let worker = lab.worker(&url, "--solvers solvers.toml");
    lab.pids_in("started");
    std::thread::sleep(std::time::Duration::from_secs(4));
    lab.submit(&study("4").replace("study", "other"), &url, "").wait().success();
    interrupt(&lab, worker, libc::SIGTERM).success();
    let _next = lab.worker(&url, "--solvers solvers.toml");
    wait_until("the other campaign", || lab.status()["campaigns"][1]["done"] == 1);
}

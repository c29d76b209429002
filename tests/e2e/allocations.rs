//! Workers whose time is limited, or whose coordinator does not come back.

use crate::support::*;

#[test]
fn a_worker_exits_sooner_than_start_a_run_that_would_not_end() {
    let lab = Lab::new();
    lab.script_solvers(&[("slow", "echo >> started; sleep 10; echo s UNSATISFIABLE")]);
    let (_coordinator, url) = lab.coordinator("");
    let study =
        campaign("ksat", "samples = 5", "variables = 5; clauses = 90; solver = 'external:slow'");
    lab.submit(&study, &url, "").wait().success();
    let finished = lab.worker(&url, "--solvers solvers.toml --time-left 30s").wait();
    assert!(finished.stderr.contains("too little time left"), "{finished:?}");
    assert_eq!((finished.code, lab.done(), lab.read("started").len()), (Some(0), 1, 1));
    assert_eq!(
        lab.number("SELECT COUNT(*) FROM jobs WHERE holder IS NOT NULL OR interruptions > 0"),
        0.0
    );
}

#[test]
fn an_orphaned_worker_gives_up_if_it_is_told_to() {
    let lab = Lab::new();
    let (coordinator, url) = lab.coordinator("--lease 1s");
    let worker = lab.worker(&url, "--give-up-after 4s");
    worker.word_after("connected as ");
    drop(coordinator);
    worker.wait().fails_with("has lost its coordinator");
    lab.worker(&url, "--give-up-after 1s").wait().fails_with("never reached a coordinator");
}

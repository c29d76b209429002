//! `retry --where`, `submit --db`, and trying a wrapper with `solve`.

use serde_json::Value;

use crate::support::*;

on_both_databases!(
    chosen_runs_are_done_again_and_their_old_rows_stay_on_record,
    a_replaced_row_travels_in_an_export_and_no_merge_brings_it_back,
    a_running_run_takes_up_what_is_submitted_to_its_database,
);

/// A script calls every instance unsatisfiable until the file `mended` exists. Three of its six answers are right.
fn with_a_lying_script(lab: &Lab) {
    lab.script_solvers(&[(
        "script",
        "[ -e mended ] && exec phaselab solve $1; echo 's UNSATISFIABLE'",
    )]);
    let sweep = "variables = 20; ratio = [1, 20]; solver = ['native', 'external:script']";
    lab.write("study.toml", campaign("ksat", "samples = 3", sweep));
    lab.run("run study.toml --solvers solvers.toml");
    assert_eq!(count(lab, "disagreements"), 3.0);
}

fn count(lab: &Lab, view: &str) -> f64 {
    lab.number(&format!("SELECT COUNT(*) FROM {view}"))
}

fn mend(lab: &Lab) {
    lab.write("mended", "");
    assert!(
        lab.run("retry study --where solver=external:script --yes").success().contains("6 runs")
    );
    lab.run("run study.toml --solvers solvers.toml").success();
}

fn chosen_runs_are_done_again_and_their_old_rows_stay_on_record(lab: &Lab) {
    with_a_lying_script(lab);
    let rows = |view: &str, solver: &str| {
        let columns = "ratio, sample, status, instance_hash, cpu_seconds, stored_at, worker";
        lab.rows(&format!("SELECT {columns} FROM {view} WHERE solver = '{solver}' ORDER BY 1, 2"))
    };
    let (lies, own) = (rows("results", "external:script"), rows("results", "native"));
    let worker = lab.rows("SELECT MIN(worker) FROM results").remove(0);
    for (conditions, words) in [
        ("status=sat", "3 runs"),
        ("ratio=20 --where sample=0 --where sample=2", "4 runs"),
        (&format!("worker={worker}"), "12 runs"),
        (&format!("worker={}", worker.rsplit_once(':').unwrap().0), "12 runs"),
        ("worker=nobody", &worker),
        ("status=slow", "timeout"),
        ("size=3", "status, worker"),
        ("ratio=2", "1.0, 20.0"),
    ] {
        lab.run(&format!("retry study --where {conditions}")).fails_with(words);
    }
    assert!(lab.run("retry study --where status=timeout").success().contains("no run"));
    assert_eq!((count(lab, "replaced"), lab.done()), (0.0, 12));

    mend(lab);
    assert_eq!((rows("replaced", "external:script"), rows("results", "native")), (lies, own));
    assert_eq!(lab.rows("SELECT DISTINCT reason FROM replaced"), ["solver=external:script"]);
    let status = &lab.status()["campaigns"][0];
    assert_eq!((&status["sat"], &status["unsat"], lab.done()), (&6.into(), &6.into(), 12));
    assert!(count(lab, "disagreements") == 0.0 && lab.run("status").stderr.is_empty());
    lab.run("delete study --yes").success();
    assert_eq!(count(lab, "replaced_runs"), 0.0);
}

fn a_replaced_row_travels_in_an_export_and_no_merge_brings_it_back(lab: &Lab) {
    with_a_lying_script(lab);
    lab.run("export study --out before.jsonl").success();
    mend(lab);
    lab.run("export study --out after.jsonl").success();
    assert!(
        lab.read("before.jsonl").contains(r#""version":1,"#)
            && lab.read("after.jsonl").contains(r#""version":3,"#)
    );
    let import = |into: &Lab, name: &str| into.run(&format!("import {}", lab.path(name).display()));
    for order in [["before.jsonl", "after.jsonl"], ["after.jsonl", "before.jsonl"]] {
        let copy = Lab::new();
        for place in [&copy, lab] {
            order.iter().for_each(|name| _ = import(place, name).success());
            assert_eq!([count(place, "replaced"), count(place, "disagreements")], [6.0, 0.0]);
            assert_eq!((place.done(), &place.status()["campaigns"][0]["sat"]), (12, &6.into()));
        }
        assert_eq!(copy.results(), lab.results());
    }
}

fn a_running_run_takes_up_what_is_submitted_to_its_database(lab: &Lab) {
    lab.script_solvers(&[(
        "script",
        "echo $$ >> started; until [ -e go ]; do sleep 0.05; done; phaselab solve $1",
    )]);
    let text = |ratios: &str| {
        campaign(
            "ksat",
            "samples = 2",
            &format!("variables = 20; ratio = {ratios}; solver = 'external:script'"),
        )
    };
    lab.write("study.toml", text("1"));
    let run = lab.spawn("run study.toml --solvers solvers.toml");
    lab.pids_in("started");
    lab.write("more.toml", text("[1, 2, 3]"));
    lab.run(&format!("submit more.toml --db {}", lab.db)).success();
    lab.write("go", "");
    assert!(run.wait().success().contains("6 of 6 runs"));
    assert_eq!(count(lab, "results"), 6.0);
}

#[test]
fn solve_shows_what_it_understood_of_a_wrappers_output() {
    let lab = Lab::new();
    lab.script_solvers(&[
        ("liar", "echo 's SATISFIABLE'; echo 'v -1 -2 0'"),
        ("good", "echo 'c restarts: 7'; echo 's SATISFIABLE'; echo 'v 1 -2 0'"),
    ]);
    let metrics = "metrics = { restarts = 'restarts: (\\d+)', absent = 'never (\\d+)' }\n";
    lab.write("solvers.toml", lab.read("solvers.toml") + metrics);
    lab.write("a.cnf", "p cnf 2 1\n1 2 0\n");
    let solve = |rest: &str| {
        lab.run(&format!("solve a.cnf --solvers solvers.toml --solver external:{rest}"))
    };
    let shown = solve("good").stdout;
    for words in ["s SATISFIABLE", "v 1 -2", "good.sh {input}", "restarts", "absent"] {
        assert!(shown.contains(words), "{words}: {shown}");
    }
    let json: Value = solve("good --json").stdout.parse().unwrap();
    assert_eq!(json["external"]["metrics"], serde_json::json!({"restarts": 7, "absent": null}));
    solve("liar").fails_with("does not satisfy");
    solve("other").fails_with("not defined");
    lab.run("solve a.cnf --solver external:good").fails_with("--solvers");
}

#[test]
fn an_interrupted_solve_leaves_nothing_of_its_wrapper() {
    let lab = Lab::new();
    lab.script_solvers(&[("slow", "sleep 100 & echo $! >pids; wait")]);
    lab.write("a.cnf", "p cnf 2 1\n1 2 0\n");
    std::fs::create_dir(lab.path("temporary")).unwrap();
    let folders = || std::fs::read_dir(lab.path("temporary")).unwrap().count();
    for signal in [libc::SIGINT, libc::SIGTERM] {
        lab.write("pids", "");
        let arguments = "solve a.cnf --solvers solvers.toml --solver external:slow".split(' ');
        let solve = Process::start(
            lab.program(BINARY).env("TMPDIR", lab.path("temporary")).args(arguments),
        );
        let sleeper = lab.pids_in("pids")[0];
        assert_eq!(folders(), 1);
        solve.signal(signal);
        assert_eq!(solve.wait().code, None);
        assert_eq!((folders(), is_alive(sleeper)), (0, false));
    }
}

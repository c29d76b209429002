//! An SQLite file that is deleted, replaced, shared with colleagues, or reached by several names.

use std::os::unix::process::CommandExt;

use crate::support::*;

#[test]
fn a_file_that_is_lost_in_mid_run_is_no_success() {
    for (mishap, cause) in [
        ("rm phaselab.db*", "deleted"),
        ("rm phaselab.db-wal", "phaselab.db-wal was deleted"),
        ("mv other.db phaselab.db", "replaced"),
        ("cat other.db > phaselab.db", "overwritten"),
    ] {
        let lab = Lab::new();
        lab.run_campaign(&small_study(1), "--db other.db");
        lab.write("study.toml", small_study(100_000));
        let run = lab.spawn("run study.toml --slots 1");
        lab.wait_for_more(20);
        lab.shell(mishap).success();
        let message = run.wait().fails_with(cause);
        assert!(message.lines().last().unwrap().starts_with("phaselab.db: "), "{message}");
        if mishap.contains("other") {
            // The file that took its place is unharmed.
            assert_eq!((lab.done(), lab.rows("PRAGMA integrity_check")), (10, vec!["ok".into()]));
        }
    }
}

#[test]
fn an_idle_coordinator_notices_too_and_a_moved_file_keeps_its_rows() {
    let mut lab = Lab::new();
    let (coordinator, url) = lab.coordinator("");
    let _worker = lab.worker(&url, "");
    lab.submit(&small_study(3), &url, "--wait").wait().success();
    lab.shell("mv phaselab.db moved.db").success();
    coordinator.wait().fails_with("phaselab.db: the file was deleted or moved");
    lab.db = "moved.db".into();
    lab.assert_unbroken();
}

#[test]
fn no_second_name_lets_a_second_coordinator_in() {
    let lab = Lab::new();
    lab.shell("ln -s real.db link.db").success();
    let _first = lab.coordinator("--db link.db");
    lab.shell("ln real.db hard.db").success();
    for name in ["link.db", "real.db", "hard.db"] {
        lab.run(&format!("coordinator --listen 127.0.0.1:0 --db {name}"))
            .fails_with("another coordinator");
    }
}

/// Reads a database in each state that a reader may meet.
fn in_every_state(read: impl Fn(&Lab)) {
    let lab = Lab::new();
    lab.run_campaign(&small_study(1), "");
    assert_eq!(lab.shell("ls phaselab.db*").success(), "phaselab.db\nphaselab.db-lock\n");
    read(&lab);

    let killed = lab.coordinator("");
    lab.submit(&small_study(2), &killed.1, "").wait().success();
    read(&lab);
    drop(killed);
    read(&lab);
    lab.shell("rm phaselab.db-shm").success();
    read(&lab);
    assert_eq!(lab.status()["campaigns"][0]["total"], 20, "the log was not read");

    // Release 0.1 left its files in WAL mode, with an older schema.
    let lab = Lab::new();
    std::fs::copy(in_repository("tests/releases/0.1.0.db"), lab.path("phaselab.db")).unwrap();
    let mut bytes = std::fs::read(lab.path("phaselab.db")).unwrap();
    bytes[18..20].fill(2);
    lab.write("phaselab.db", bytes);
    read(&lab);
}

#[test]
fn reading_writes_nothing() {
    in_every_state(|lab| {
        let files =
            || lab.shell("ls phaselab.db*; cat phaselab.db phaselab.db-wal | cksum").success();
        let before = files();
        assert!(lab.done() > 0 && lab.number("SELECT COUNT(*) FROM results") > 0.0);
        lab.run("report study --out report").success();
        assert_eq!(files(), before);
    });
}

#[test]
#[ignore = "needs root, to be another user"]
fn reading_needs_only_the_right_to_read() {
    in_every_state(|lab| {
        lab.shell(&format!("chmod 755 . && chmod 644 phaselab.db* && cp -n {BINARY} phaselab"))
            .success();
        for arguments in [&["status"][..], &["query", "SELECT * FROM results"]] {
            let mut colleague = lab.program(lab.path("phaselab").to_str().unwrap());
            assert!(
                Process::start(colleague.args(arguments).uid(65534).gid(65534))
                    .wait()
                    .success()
                    .contains("study")
            );
        }
    });
}

#[test]
fn a_coordinator_waits_for_a_reader_and_a_reader_never_holds_up_its_end() {
    let lab = Lab::new();
    lab.run_campaign(&small_study(1), "");
    let endless = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i, sample FROM n, results";
    let reader = |mark: &str| {
        let script = format!(
            "exec phaselab query '{endless}' --format csv > >(head -n 1 > {mark}; sleep 60)"
        );
        let reader = Process::start(lab.program("bash").args(["-c", &script]));
        wait_until("the query to start", || {
            lab.path(mark).metadata().is_ok_and(|file| file.len() > 0)
        });
        reader
    };
    let (first, coordinator) = (reader("first"), lab.spawn("coordinator --listen 127.0.0.1:0"));
    coordinator.word_after("waiting for whatever is reading");
    drop(first);
    lab.submit(&small_study(2), &coordinator.word_after("listening on "), "").wait().success();
    let _second = reader("second");
    coordinator.signal(libc::SIGTERM);
    coordinator.wait().success();
    assert_eq!(lab.status()["campaigns"][0]["total"], 20);
}

#[test]
fn reading_goes_on_while_coordinators_start_and_stop() {
    let lab = Lab::new();
    lab.run_campaign(&small_study(1), "");
    let path = lab.path("phaselab.db").display().to_string();
    std::thread::scope(|scope| {
        let restarts = scope.spawn(|| {
            for _ in 0..30 {
                let (coordinator, _) = lab.coordinator("");
                coordinator.signal(libc::SIGTERM);
                coordinator.wait().success();
            }
        });
        // A command would spend most of its time starting, and seldom meet the change of mode.
        while !restarts.is_finished() {
            let study = phaselab::open(&path).unwrap().study("study", |_| ()).unwrap();
            assert_eq!(study.planned, 10);
        }
    });
}

/// The kernel's answer is rewritten to NFS's magic number, which is all that the coordinator goes by.
#[test]
#[ignore = "needs strace"]
fn a_file_on_a_network_file_system_gets_a_warning() {
    let lab = Lab::new();
    lab.write("study.toml", small_study(1));
    let as_nfs =
        "strace -f -o calls -e trace=fstatfs -e inject=fstatfs:poke_exit=@arg2=6969000000000000";
    for (prefix, is_warned) in [("", false), (as_nfs, true)] {
        let finished = lab.shell(&format!("{prefix} phaselab run study.toml"));
        assert_eq!(finished.stderr.contains("phaselab.db is on a network file system"), is_warned);
        finished.success();
    }
}

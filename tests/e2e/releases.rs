//! Databases and exports that earlier releases wrote open whole, and their campaigns go on.
//!
//! Each release with a new schema adds `VERSION.db` and a `pg_dump`, `VERSION.sql`, to
//! `tests/releases`: the campaign in `study.toml`, killed with some runs stored and a job leased. Other campaigns
//! beside it fill the columns that are new. The `.json` files have what that release printed.
//!
//! From 0.3 on, one of those is `in-pieces.toml`: paused with a run partly refuted, and with its other row replaced.
//! `VERSION.jsonl` is its export.

use std::path::{Path, PathBuf};

use crate::support::*;

fn released(extension: &str) -> Vec<PathBuf> {
    let files = std::fs::read_dir(in_repository("tests/releases")).unwrap().flatten();
    let found: Vec<_> = files
        .map(|file| file.path())
        .filter(|path| path.extension().unwrap() == extension)
        .collect();
    assert!(!found.is_empty());
    found
}

fn resume(lab: &Lab, file: &Path) {
    // What that release printed for this query.
    let sql = "SELECT * FROM results WHERE worker LIKE 'released%' ORDER BY clauses, truth_values, sample";
    let expected = std::fs::read_to_string(format!("{}.json", file.display())).unwrap();
    let expected: serde_json::Value = expected.parse().unwrap();
    let assert_whole = || {
        let found: serde_json::Value = lab.query(sql, "json").success().parse().unwrap();
        assert_eq!(found.as_array().unwrap().len(), expected.as_array().unwrap().len());
        for (place, row) in expected.as_array().unwrap().iter().enumerate() {
            for (column, value) in row.as_object().unwrap() {
                assert_eq!(&found[place][column], value, "{column} of row {place}");
            }
        }
    };
    assert_whole();
    assert_eq!(lab.status()["campaigns"][0]["state"], "running");
    // This checks the regenerated instance against its stored hash.
    lab.run("instance study --clauses 60 --sample 1").success();

    let (calm, text) =
        (Lab::new(), std::fs::read_to_string(file.with_file_name("study.toml")).unwrap());
    let [found, unbroken] = [lab, &calm].map(|lab| {
        lab.run_campaign(&text, "");
        lab.rows("SELECT clauses, truth_values, sample, status, instance_hash FROM results WHERE campaign = 'study' ORDER BY 1, 2, 3")
    });
    assert_eq!(found, unbroken);
    if lab.rows("SELECT name FROM campaigns WHERE name = 'in-pieces'").len() == 1 {
        finish_the_pieces(lab);
    }
    assert_whole();
}

fn finish_the_pieces(lab: &Lab) {
    assert!(lab.number("SELECT count(*) FROM pieces") > 0.0);
    let text = std::fs::read_to_string(in_repository("tests/releases/in-pieces.toml")).unwrap();
    assert!(lab.run_campaign(&text, "").contains("2 of 2 runs"));
    let refuted =
        "SELECT sample FROM results WHERE pieces > 1 AND status = 'unsat' AND certified = 1";
    assert_eq!(lab.rows(refuted).len(), 1);
    assert_eq!(lab.rows("SELECT sample FROM replaced WHERE worker LIKE 'released%'").len(), 1);
}

#[test]
fn exports() {
    for file in released("jsonl") {
        let lab = Lab::new();
        std::fs::copy(&file, lab.path("released.jsonl")).unwrap();
        lab.run("import released.jsonl").success();
        finish_the_pieces(&lab);
    }
}

#[test]
fn sqlite() {
    for file in released("db") {
        let lab = Lab::new();
        std::fs::copy(&file, lab.path("phaselab.db")).unwrap();
        resume(&lab, &file);
    }
}

#[test]
#[ignore = "needs Postgres"]
fn postgres() {
    for file in released("sql") {
        let lab = Lab::with_postgres();
        lab.postgres.as_ref().unwrap().execute(&std::fs::read_to_string(&file).unwrap());
        resume(&lab, &file);
    }
}

//! The coordinator and the store under load, with instances so small that solving costs nothing.

use std::time::Duration;

use crate::measure::*;
use crate::support::{Lab, campaign, wait_until};

fn trivial(runs: u32) -> String {
    campaign(
        "ksat",
        &format!("samples = {}", runs / 100),
        "variables = 10; clauses = {from = 1, to = 100}; width = 1",
    )
}

/// Polls rarely, so as to take little from what is measured.
fn wait_for_runs(lab: &Lab, runs: u64) {
    wait_until("the runs", || {
        std::thread::sleep(Duration::from_millis(500));
        lab.done() >= runs
    });
}

fn store(sheet: &mut Sheet, lab: &Lab, least_rate: f64) {
    lab.write("study.toml", trivial(10_000_000));
    let time = |url: &str, command: &str| {
        watch(lab, &format!("phaselab {command} --connect {url}")).seconds
    };
    let (coordinator, url) = lab.coordinator("");
    sheet.target("submitting ten million runs, s", time(&url, "submit study.toml"), ..1.0);
    let worker = lab.worker(&url, "--slots 2");
    wait_for_runs(lab, 2_000_000);
    drop((worker, coordinator));

    // Samples are stored in order, a hundred runs each.
    let at = |row: u32| {
        lab.number(&format!("SELECT MAX(stored_at) FROM results WHERE sample = {}", row / 100))
    };
    let rate = |from: u32, to: u32| f64::from(to - from) / (at(to) - at(from));
    sheet.target("durable results a second", rate(0, 1_990_000), least_rate..);
    sheet.target(
        "rate at two million rows / rate at the start",
        rate(1_690_000, 1_990_000) / rate(0, 300_000),
        0.8..,
    );
    let (_coordinator, url) = lab.coordinator("");
    sheet.target("resuming after kill -9, s", time(&url, "submit study.toml"), ..1.0);
    sheet.target("status, s", time(&url, "status"), ..1.0);

    let millions = lab.done() as f64 / 1e6;
    let report = watch(lab, "phaselab report study --out report");
    sheet.target("report, s for a million rows", report.seconds / millions, ..=10.0);
    let query = watch(lab, "phaselab query 'SELECT * FROM results' --format csv");
    sheet.note("query of every row as CSV, s for a million rows", query.seconds / millions);
    sheet.note("  peak memory, MB", query.megabytes);
}

pub(crate) fn sqlite(sheet: &mut Sheet) {
    store(sheet, &Lab::new(), 100_000.0);
}

pub(crate) fn postgres(sheet: &mut Sheet) {
    store(sheet, &Lab::with_postgres(), 60_000.0);
}

pub(crate) fn workers(sheet: &mut Sheet) {
    let lab = Lab::new();
    let (coordinator, url) = lab.coordinator("");
    allow_descriptors();
    let _workers: Vec<_> = (0..1000).map(|_| lab.worker(&url, "")).collect();
    wait_until("a thousand workers", || lab.status()["workers"][999].is_object());
    lab.write("study.toml", trivial(500_000));
    let seconds =
        watch(&lab, &format!("phaselab submit study.toml --connect {url} --wait")).seconds;
    let connected = lab.status()["workers"].as_array().unwrap().len();
    sheet.target("worker processes still connected", connected as f64, 1000.0..);
    sheet.note(
        "workers that stored a result",
        lab.number("SELECT COUNT(DISTINCT worker) FROM results"),
    );
    sheet.note("results a second, on two cores in all", 500_000.0 / seconds);
    sheet.target(
        "the coordinator's peak memory, MB",
        peak_megabytes(coordinator.pid()).unwrap(),
        ..300.0,
    );
}

/// A campaign of so many different files, each as small as SATLIB's smallest.
fn tiny_files(count: u32) -> Lab {
    let lab = Lab::new();
    let text = lab.run("generate ksat --variables 20 --clauses 91").success();
    (0..count)
        .for_each(|number| lab.write(&format!("all/{number}.cnf"), format!("c {number}\n{text}")));
    lab.write("study.toml", campaign("files", "", "path = 'all/*.cnf'"));
    lab
}

pub(crate) fn files(sheet: &mut Sheet) {
    let time = |count: u32| {
        let lab = tiny_files(count);
        let seconds = watch(&lab, "phaselab run study.toml --slots 2").seconds;
        assert_eq!(lab.done(), u64::from(count));
        seconds
    };
    sheet.target("1,560 tiny files, s", time(1560), ..=1.0);
    sheet.note("100,000 of them, s", time(100_000));
}

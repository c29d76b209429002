//! Single hard runs, whole and in pieces.

use std::time::{Duration, Instant};

use crate::measure::*;
use crate::support::{Lab, campaign, in_repository};

/// The first sample that has no model.
const RANDOM: &str = "phaselab generate ksat --variables 450 --ratio 4.4 --sample 1";

/// A folder in which a shell command has printed `a.cnf`.
fn with_file(command: &str) -> Lab {
    let lab = Lab::new();
    lab.shell(&format!("{command} > a.cnf")).success();
    lab
}

fn one_file(head: &str, sweep: &str) -> String {
    campaign("files", &format!("timeout = '1h'; {head}"), &format!("path = 'a.cnf'; {sweep}"))
}

/// Refutes the file on two slots, whole and in pieces. The CPU time is that of every process.
fn whole_and_cut(lab: &Lab, sweep: &str) -> [Usage; 2] {
    [false, true].map(|split| {
        lab.write("study.toml", one_file(&format!("split = {split}"), sweep));
        let usage = watch(lab, "phaselab run study.toml --slots 2");
        assert_eq!(lab.rows("SELECT status FROM results"), ["unsat"]);
        lab.run("delete study --yes").success();
        usage
    })
}

/// Does a campaign on two workers, which are killed and replaced at intervals. Returns their slots' CPU time.
fn with_kills(lab: &Lab, text: &str, interval: Duration) -> f64 {
    let (_coordinator, url) = lab.coordinator("--lease 2s");
    let (mut submit, mut cpu_seconds) = (lab.submit(text, &url, "--wait"), 0.0);
    for _ in 0..500 {
        let (workers, started) = ([(); 2].map(|()| lab.worker(&url, "")), Instant::now());
        while started.elapsed() < interval && !submit.has_exited() {
            std::thread::sleep(Duration::from_millis(50));
        }
        cpu_seconds += workers
            .iter()
            .flat_map(|worker| worker.children())
            .filter_map(scheduled_seconds)
            .map(|(running, _)| running)
            .sum::<f64>();
        if submit.has_exited() {
            break;
        }
    }
    assert_eq!(lab.rows("SELECT status FROM results"), ["unsat"]);
    cpu_seconds
}

pub(crate) fn random(sheet: &mut Sheet) {
    let lab = with_file(RANDOM);
    let [whole, cut] = whole_and_cut(&lab, "");
    sheet.note("3-SAT with 450 variables: whole, s", whole.seconds);
    sheet.target("CPU time in pieces / whole", cut.cpu_seconds / whole.cpu_seconds, ..=1.2);
    sheet.target("times as fast on two slots", whole.seconds / cut.seconds, 1.7..);
    let threads = watch(&lab, "phaselab solve a.cnf --threads 2");
    sheet.target("times as fast with --threads 2", whole.seconds / threads.seconds, 1.7..);
    let killed = with_kills(&lab, &one_file("split = true", ""), Duration::from_secs(5));
    sheet.target(
        "CPU time with the workers killed every 5 s / whole",
        killed / whole.cpu_seconds,
        ..=1.5,
    );
}

pub(crate) fn learning(sheet: &mut Sheet) {
    let multiplier = |claim: &str| {
        format!("python3 {} {claim}", in_repository("benches/multiplier.py").display())
    };
    // For each number of values, one of the hardest of 40 samples, which still ends within a minute.
    let hard = |sample: u32| {
        format!("phaselab generate lukasiewicz --variables 20000 --ratio 1.84 --sample {sample}")
    };
    for (name, command, sweep) in [
        ("5 values", hard(6), "truth_values = 5"),
        ("7 values", hard(23), "truth_values = 7"),
        ("a prime has no factors", multiplier("factor 34359738421"), ""),
        ("a multiplier commutes", multiplier("commute 8"), ""),
    ] {
        let [whole, cut] = whole_and_cut(&with_file(&command), sweep);
        sheet.note(&format!("{name}: whole, s"), whole.seconds);
        sheet.target("  CPU time in pieces / whole", cut.cpu_seconds / whole.cpu_seconds, ..=2.0);
        sheet.target("  times as fast on two slots", whole.seconds / cut.seconds, 1.0..);
    }
}

pub(crate) fn easy(sheet: &mut Sheet) {
    let time = |split: bool| {
        study(&format!("split = {split}\n{}", shipped("lukasiewicz-finite")), "").1.seconds
    };
    let mut ratios = [(); 5].map(|()| time(true) / time(false));
    ratios.sort_by(f64::total_cmp);
    sheet.target("Figure 1 with split / without", ratios[2], ..=1.05);
}

pub(crate) fn largest(sheet: &mut Sheet) {
    let (lab, started) = (Lab::new(), Instant::now());
    let text = campaign(
        "ksat",
        "split = true; certify = true; timeout = '1h'",
        "variables = 490; ratio = 4.27",
    );
    with_kills(&lab, &text, Duration::from_secs(30));
    sheet.target(
        "refuted with the workers killed every 30 s, s",
        started.elapsed().as_secs_f64(),
        ..=600.0,
    );
    sheet.target("certified", lab.number("SELECT certified FROM results"), 1.0..);
    ["variables", "pieces", "cpu_seconds"].iter().for_each(|column| {
        sheet.note(column, lab.number(&format!("SELECT {column} FROM results")))
    });
}

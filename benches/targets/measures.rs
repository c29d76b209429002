//! The measures, beside what they would cost from fresh solves, and beside PySAT's RC2.

use std::time::Duration;

use phaselab_logic::catalogue::{Family, Library, Params};
use phaselab_logic::{Measure, Model, Problem};
use phaselab_solvers::{Answer, Budget};

use crate::measure::*;
use crate::support::{Lab, campaign, in_repository};

const SEED: u64 = 2;

fn instance(family: &str, params: &str, sample: u32) -> Problem {
    let params = Params::from_json(Family::find(family).unwrap(), params).unwrap();
    params.instance(SEED, sample, &Library::default()).unwrap()
}

fn three_valued(clauses: u32, sample: u32) -> Problem {
    let params = format!(r#"{{"variables": 1500, "clauses": {clauses}, "truth_values": 3}}"#);
    instance("lukasiewicz", &params, sample)
}

fn timed<T>(seconds: &mut f64, work: impl FnOnce(&Budget) -> T) -> T {
    let budget = Budget::new(Some(Duration::from_secs(600)));
    let found = work(&budget);
    *seconds += budget.elapsed().as_secs_f64();
    found
}

fn measured(seconds: &mut f64, problem: &Problem, measure: Measure) -> Option<u64> {
    timed(seconds, |budget| phaselab_solvers::measure(problem, measure, budget)).unwrap().value
}

fn model(seconds: &mut f64, problem: &Problem) -> Option<Model> {
    match timed(seconds, |budget| phaselab_solvers::solve(problem, "native", budget)).unwrap() {
        Answer::Satisfiable(model) => Some(model),
        Answer::Unsatisfiable => None,
        other => panic!("{other:?}"),
    }
}

pub(crate) fn critical(sheet: &mut Sheet) {
    const CAP: usize = 3600;
    let (mut own, mut bisection) = (0.0, 0.0);
    for problem in (0..200).map(|sample| three_valued(CAP as u32, sample)) {
        let found = measured(&mut own, &problem, Measure::Critical);
        let lengths = Vec::from_iter(0..=CAP);
        let first =
            lengths.partition_point(|&m| model(&mut bisection, &problem.prefix(m)).is_some());
        assert_eq!(found, (first <= CAP).then_some(first as u64));
    }
    sheet.note("critical, 200 instances, CPU s", own);
    sheet.target("critical / bisection", own / bisection, ..=0.5);

    let threshold = |keys: &str, ratio: &str| {
        let sweep = format!("variables = 1500; truth_values = 3; ratio = {ratio}");
        let (lab, _) =
            study(&campaign("lukasiewicz", &format!("seed = {SEED}; {keys}"), &sweep), "");
        lab.run("report study --out report").success();
        let summary: serde_json::Value = lab.read("report/summary.json").parse().unwrap();
        ["value", "low", "high"].map(|field| summary["thresholds"][0][field].as_f64().unwrap())
    };
    let [median, low, high] = threshold("samples = 1000; measure = 'critical'", "2.4");
    let [crossing, left, right] = threshold("samples = 400", "{from = 1.7, to = 2.1, step = 0.02}");
    sheet.note("the median critical ratio, in thousandths", median * 1e3);
    sheet.note("the grid's threshold, in thousandths", crossing * 1e3);
    let allowed = (high - low).hypot(right - left) / 2.0;
    sheet.target("their distance / its 95% bound", (median - crossing).abs() / allowed, ..=1.0);
}

pub(crate) fn backbone(sheet: &mut Sheet) {
    for clauses in [2250, 2700, 2820] {
        let (mut own, mut solving) = (0.0, 0.0);
        for problem in (0..100).map(|sample| three_valued(clauses, sample)) {
            let mut once = 0.0;
            if model(&mut once, &problem).is_some() {
                assert!(measured(&mut own, &problem, Measure::Backbone).is_some());
                solving += 1500.0 * once;
            }
        }
        sheet.target(&format!("{clauses} clauses: backbone / 1,500 solves"), own / solving, ..=0.1);
    }
}

pub(crate) fn maxsat(sheet: &mut Sheet) {
    /// Only RC2 is stopped, and it is charged no more than this.
    const LIMIT: f64 = 10.0;
    let (lab, script) = (Lab::new(), in_repository("benches/rc2.py"));
    for clauses in [450, 500, 550] {
        let (params, mut own, mut peer) =
            (format!(r#"{{"variables": 100, "clauses": {clauses}}}"#), 0.0, [(0.0, 0); 2]);
        for sample in 0..8 {
            let cost = measured(&mut own, &instance("ksat", &params, sample), Measure::Maxsat);
            assert!(cost.is_some());
            let generate = format!(
                "phaselab generate ksat --variables 100 --clauses {clauses} --seed {SEED} --sample {sample}"
            );
            for (options, (total, stopped)) in ["plain", "tuned"].iter().zip(&mut peer) {
                let rc2 = format!("python3 {} {options} {LIMIT}", script.display());
                let printed = lab
                    .shell(&format!("{generate} | {rc2} || (($? == 128 + {}))", libc::SIGPROF))
                    .success();
                let answer = printed.trim().split_once(' ');
                assert!(answer.is_none_or(|(theirs, _)| cost == theirs.parse().ok()));
                *total += answer.map_or(LIMIT, |(_, seconds)| seconds.parse().unwrap());
                *stopped += u32::from(answer.is_none());
            }
        }
        let (peer, stopped) = if peer[0].0 < peer[1].0 { peer[0] } else { peer[1] };
        sheet.note(&format!("{clauses} clauses, 8 instances: maxsat, CPU s"), own);
        sheet.note("  RC2 at its better options, CPU s", peer);
        sheet.note("  its runs that were stopped", stopped.into());
        sheet.target("  maxsat / RC2", own / peer, ..=1.0);
    }
}

//! The classical families, each beside the solver that the field would use.

use crate::measure::*;
use crate::scale::{SEED, beside_cadical, decided_percent, run};
use crate::support::{Lab, campaign};

const XORSAT_RATIOS: [f64; 4] = [0.91, 0.915, 0.92, 0.925];

pub(crate) fn xorsat(sheet: &mut Sheet) {
    // A check may take four times the limit, so a certified run has taken five seconds at most.
    let head = format!("samples = 10; seed = {SEED}; timeout = '1s'; certify = true");
    let sweep = format!("variables = 100000; ratio = {XORSAT_RATIOS:?}");
    let (lab, usage) = study(&campaign("xorsat", &head, &sweep), "");
    sheet.note(
        "100,000 variables: unsatisfiable of 40",
        lab.number("SELECT SUM(unsat) FROM points"),
    );
    sheet.note("  the longest solve, s", lab.number("SELECT MAX(cpu_seconds) FROM results"));
    sheet.note("  mean CPU time with generating and checking, s", usage.cpu_seconds / 40.0);
    sheet.target(
        "  certified within 5 s",
        lab.number("SELECT SUM(certified) FROM results"),
        40.0..,
    );
}

/// The first clause of each constraint of `xorsat` has the literals of its `x` line.
fn with_x_lines(cnf: &str, variables: u32) -> String {
    let lines = Vec::from_iter(cnf.lines().skip(1).step_by(4).map(|line| format!("x{line}\n")));
    format!("p cnf {variables} {}\n{}", lines.len(), lines.concat())
}

pub(crate) fn beside_cryptominisat(sheet: &mut Sheet) {
    const LIMIT: u32 = 20;
    /// By default it leaves out large matrices, and gives up those that seem not to help.
    const SETTINGS: [&str; 2] =
        ["", "--maxmatrixrows 1000000 --maxmatrixcols 1000000 --autodisablegauss 0"];
    let (lab, mut largest) = (Lab::new(), None);
    lab.shell("cryptominisat5 --version").success();
    for variables in (0..8).map(|doublings| 500 << doublings) {
        let (mut own, mut peer) = (0.0, [Some(0.0); 2]);
        for ratio in XORSAT_RATIOS {
            let cnf = lab.run(&format!(
                "generate xorsat --variables {variables} --ratio {ratio} --seed {SEED}"
            ));
            lab.write("a.cnf", with_x_lines(&cnf.success(), variables));
            let timed = |command: &str| {
                let started = std::time::Instant::now();
                (
                    lab.shell(&format!("exec {command} >/dev/null")).code,
                    started.elapsed().as_secs_f64(),
                )
            };
            let (verdict, seconds) = timed("phaselab solve a.cnf");
            own += seconds;
            for (total, settings) in peer.iter_mut().zip(SETTINGS) {
                *total = total.and_then(|total| {
                    let (code, seconds) = timed(&format!(
                        "timeout -s KILL {LIMIT} cryptominisat5 --verb 0 {settings} a.cnf"
                    ));
                    assert!(code == verdict || seconds >= LIMIT.into(), "{code:?} {verdict:?}");
                    (code == verdict).then_some(total + seconds)
                });
            }
        }
        let Some(peer) = peer.into_iter().flatten().reduce(f64::min) else { break };
        sheet.note(&format!("{variables} variables, four runs: CryptoMiniSat, s"), peer);
        sheet.note("  native, s", own);
        largest = Some(peer / own);
    }
    sheet.target(
        "CryptoMiniSat / native, at the largest size that it finishes",
        largest.unwrap(),
        100.0..,
    );
}

pub(crate) fn surveys(sheet: &mut Sheet) {
    let mean = |lab: &Lab, condition| {
        lab.number(&format!("SELECT AVG(cpu_seconds) FROM results WHERE {condition}"))
    };
    let sweep = "variables = 100000; ratio = 4.2";
    let (lab, _) = run("ksat", 20, 10, sweep);
    sheet.target(
        "3-SAT with 100,000 variables at 4.2: solved in 10 s, %",
        decided_percent(&lab),
        95.0..,
    );
    sheet.note("  mean, s", mean(&lab, "true"));
    let (alone, _) = run("ksat", 4, 40, &format!("{sweep}; [options.native]; survey_share = 0"));
    sheet.note("  with no surveys: solved in 40 s, %", decided_percent(&alone));
    // Local search then has four fifths of the work.
    let times = 0.8 * mean(&alone, "true") / mean(&lab, "sample < 4");
    sheet.target("  local search alone / with surveys, at least", times, 3.0..);
    for (what, sweep) in [
        ("at 4.24", "variables = 100000; ratio = 4.24"),
        ("4-SAT with 10,000 variables at 9.6", "variables = 10000; ratio = 9.6; width = 4"),
    ] {
        let (lab, _) = run("ksat", 10, 120, sweep);
        sheet.target(&format!("{what}: solved in 120 s, %"), decided_percent(&lab), 80.0..);
        sheet.note("  mean of those, s", mean(&lab, "status = 'sat'"));
    }
}

pub(crate) fn thresholds(sheet: &mut Sheet) {
    for (family, samples, sweep) in [
        ("naesat", 10, "variables = 300; ratio = 2.08"),
        ("colouring", 10, "variables = 450; mean_degree = 4.66"),
        ("mixed", 6, "variables = 2000000; p = 0.4; ratio = 1.667"),
        ("mixed", 10, "variables = 4200; p = 0.7; ratio = 2.67"),
        ("one-in-k", 6, "variables = 4000000; ratio = 0.336"),
    ] {
        let (lab, _) =
            run(family, samples, 30, &format!("{sweep}; solver = ['native', 'cadical']"));
        let satisfiable = lab.number("SELECT sat FROM points WHERE solver = 'native'");
        sheet.note(&format!("{family}, {sweep}: sat of {samples}"), satisfiable);
        beside_cadical(sheet, &lab, 30, 5.0);
    }
}

/// Ten variables, or for a graph ten vertices, at the threshold.
pub(crate) fn tiny(sheet: &mut Sheet) {
    const RUNS: u32 = 100_000;
    let rate = |family: &str, axes: &str| {
        let text = campaign(
            family,
            &format!("samples = {RUNS}; seed = {SEED}"),
            &format!("variables = 10; {axes}"),
        );
        f64::from(RUNS) / study(&text, "").1.seconds
    };
    for (family, axes) in [
        ("xorsat", "ratio = 0.9"),
        ("naesat", "ratio = 2.1"),
        ("one-in-k", "ratio = 0.6"),
        ("mixed", "ratio = 2.5; p = 0.4"),
        ("colouring", "mean_degree = 3.4"),
    ] {
        let [ksat, own] = [rate("ksat", "ratio = 4.3"), rate(family, axes)];
        sheet.note(&format!("{family}: runs a second"), own);
        sheet.target("  as a share of ksat's", own / ksat, 0.8..);
    }
}

/// The public files are not the project's to ship, and neither is an earlier release's binary.
pub(crate) fn beside_earlier_release(sheet: &mut Sheet) {
    let folder = std::env::var("STRUCTURED").expect("set STRUCTURED to a folder of .cnf files");
    let earlier = std::env::var("EARLIER").expect("set EARLIER to an earlier release's binary");
    let sweep = format!("path = '{folder}/*'; solver_seed = {{from = 0, to = 49}}");
    let [before, now] = [&*earlier, "phaselab"].map(|program| {
        let lab = Lab::new();
        lab.write("study.toml", campaign("files", "", &sweep));
        watch(&lab, &format!("{program} run study.toml --slots 1"));
        lab.rows("SELECT path, 1000 * AVG(cpu_seconds) FROM results GROUP BY 1 ORDER BY 1")
    });
    let mut totals = [0.0; 2];
    for rows in before.iter().zip(&now).map(<[_; 2]>::from) {
        let [(path, before), (_, now)] = rows.map(|row| row.rsplit_once(',').unwrap());
        let [before, now] = [before, now].map(|time| time.parse::<f64>().unwrap());
        sheet.note(&format!("{}: before, ms", path.rsplit('/').next().unwrap()), before);
        sheet.note("  now, ms", now);
        totals = [totals[0] + before, totals[1] + now];
    }
    sheet.target("all of them, now / before", totals[1] / totals[0], ..=1.0);
}

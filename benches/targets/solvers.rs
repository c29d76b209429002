//! The other solvers, each beside its peer.

use std::time::Instant;

use phaselab_logic::formula::{Logic, Theory};
use phaselab_logic::text::Source;
use phaselab_logic::{Problem, TruthValues};
use phaselab_solvers::{Answer, Budget, solve};

use crate::measure::*;
use crate::support::{Lab, campaign, in_repository};

/// "About ten times": a larger input also leaves the processor's caches.
const TENFOLD: f64 = 15.0;

pub(crate) fn linear(sheet: &mut Sheet) {
    let lab = Lab::new();
    let [small, large] = [500_000, 5_000_000].map(|clauses| {
        let point = format!("--variables {} --clauses {clauses} --width 2", clauses * 5 / 4);
        lab.run(&format!("generate {point} --form simple --out a.lcnf")).success();
        typical(&lab, "phaselab solve a.lcnf --solver linear --truth-values 4").seconds
    });
    sheet.note("a million literals, s", small);
    sheet.note("ten million literals, s", large);
    sheet.target("growth", large / small, ..=TENFOLD);
}

fn milliseconds_for_a_law(solver: &str) -> f64 {
    const ROUNDS: usize = 20;
    let (started, mut laws) = (Instant::now(), 0.0);
    for _ in 0..ROUNDS {
        let source = Source::new("laws.fml", include_str!("laws.fml"));
        for law in Theory::read_all(&source, Logic::Product).unwrap() {
            let found = [law.clone(), law.into_validity()].map(|theory| {
                let problem = Problem::Formula(theory, Logic::Product, TruthValues::INFINITE);
                solve(&problem, solver, &Budget::new(None)).unwrap()
            });
            assert!(matches!(found, [Answer::Satisfiable(_), Answer::Unsatisfiable]));
            laws += 1.0;
        }
    }
    started.elapsed().as_secs_f64() * 1000.0 / laws
}

pub(crate) fn product(sheet: &mut Sheet) {
    sheet.target(
        "native: a law's satisfiability and validity, ms",
        milliseconds_for_a_law("native"),
        ..1.0,
    );
    sheet.note("dpll: the same, ms", milliseconds_for_a_law("dpll"));
    for atoms in [10, 20] {
        let sweep = format!("variables = {atoms}; ratio = 5; solver = ['native', 'external:z3']");
        let (lab, _) =
            study(&campaign("product", "samples = 40; timeout = '5m'", &sweep), &with_peers());
        let [native, z3] = ["native", "external:z3"].map(|solver| cpu_seconds(&lab, solver));
        sheet.note(
            &format!("{atoms} atoms at ratio 5: P(sat)"),
            lab.number("SELECT p_sat FROM points"),
        );
        sheet.note("  native, CPU s", native);
        sheet.note("  Z3, CPU s", z3);
        sheet.target("  Z3 / native", z3 / native, 3.0..);
    }
}

pub(crate) fn belnap(sheet: &mut Sheet) {
    let lab = Lab::new();
    // Below the threshold there is a model to build and print. Above it there is one huge component.
    for ratio in [0.8, 2.0] {
        let generate = |clauses: u32| {
            let point = format!("--variables {} --clauses {clauses}", f64::from(clauses) / ratio);
            lab.run(&format!("generate demorgan {point} --out a.cnf")).success();
        };
        let with = |solver| {
            typical(&lab, &format!("phaselab solve a.cnf --lattice belnap --solver {solver}"))
        };
        generate(1_000_000);
        let native = with("native");
        sheet.target(
            &format!("a million clauses at ratio {ratio}: native, s"),
            native.seconds,
            ..1.0,
        );
        sheet.target("  peak memory, MB", native.megabytes, ..200.0);
        for peer in ["reduction", "cadical"] {
            sheet.target(&format!("  {peer}, s"), with(peer).seconds, native.seconds..);
        }
        generate(10_000_000);
        sheet.target(
            "  growth to ten million",
            with("native").seconds / native.seconds,
            ..=TENFOLD,
        );
    }
}

pub(crate) fn ksat(sheet: &mut Sheet) {
    for variables in [100, 150, 200] {
        let sweep =
            format!("variables = {variables}; ratio = 4.27; solver = ['native', 'cadical']");
        let (lab, _) = study(&campaign("ksat", "samples = 100", &sweep), "");
        let [native, cadical] = ["native", "cadical"].map(|solver| cpu_seconds(&lab, solver));
        sheet.note(&format!("{variables} variables: cadical, CPU s"), cadical);
        sheet.target("  native, CPU s", native, ..=cadical);
    }
}

/// Ganak's CPU time on `a.cnf`, where it must find the same count.
fn ganak_seconds(lab: &Lab) -> f64 {
    let script = in_repository("benches/ganak.py");
    let printed = lab.shell(&format!("python3 {} a.cnf", script.display())).success();
    let (count, seconds) = printed.lines().last().unwrap().rsplit_once(' ').unwrap();
    assert!(lab.run("count a.cnf").success().lines().any(|line| line == count), "{printed}");
    seconds.parse().unwrap()
}

/// The public files are not the project's to ship.
pub(crate) fn structured(sheet: &mut Sheet) {
    let folder = std::env::var("STRUCTURED").expect("set STRUCTURED to a folder of .cnf files");
    let mut files: Vec<_> = std::fs::read_dir(folder).unwrap().map(|f| f.unwrap().path()).collect();
    files.sort();
    let lab = Lab::new();
    for file in files {
        // Ganak's script takes only the plainest DIMACS.
        lab.run(&format!("convert {} --to dimacs --out a.cnf", file.display())).success();
        let peer = ganak_seconds(&lab);
        sheet.note(&format!("{}: Ganak, CPU s", file.file_name().unwrap().display()), peer);
        sheet.target("  native, s", typical(&lab, "phaselab count a.cnf").seconds, ..=peer);
    }
}

pub(crate) fn ganak(sheet: &mut Sheet) {
    let sweep = "variables = 50; ratio = {from = 1, to = 5}";
    let (lab, _) = study(&campaign("degree", "samples = 10", sweep), "");
    let mut peer = 0.0;
    for (ratio, sample) in (1..=5).flat_map(|ratio| (0..10).map(move |sample| (ratio, sample))) {
        lab.run(&format!("instance study --ratio {ratio} --sample {sample} --out a.cnf")).success();
        peer += ganak_seconds(&lab);
    }
    sheet.note("Ganak on 50 formulas, CPU s", peer);
    sheet.target("native on the same, CPU s", cpu_seconds(&lab, "native"), ..=peer);
}

//! The Python package, which must be installed for `python3`.

use crate::measure::*;
use crate::support::{Lab, campaign, in_repository};

fn script(name: &str) -> String {
    format!("python3 {}", in_repository("benches/python").join(name).display())
}

fn numbers(lab: &Lab, command: &str) -> Vec<f64> {
    lab.shell(command).success().split_whitespace().map(|word| word.parse().unwrap()).collect()
}

pub(crate) fn calls(sheet: &mut Sheet) {
    let lab = Lab::new();
    let seconds = |measure: &str| numbers(&lab, &format!("{} {measure}", script("calls.py")));
    let rate = 1.0 / seconds("function")[0];
    sheet.target("a trivial function as the family, runs a second", rate, 5000.0..);
    sheet.target("solve on three clauses, with the model, µs", 1e6 * seconds("small")[0], ..100.0);
    let [passing, solving, formula, solver] = seconds("clauses")[..] else { panic!() };
    sheet.note("a million clauses into PySAT's CNF, s", formula);
    sheet.note("  into its MiniSat", solver);
    sheet.target("  into a Problem", passing, ..=formula.min(solver));
    sheet.note("  passed to solve, and solved", solving);
    let import = "python3 -c 'import time; t = time.perf_counter(); import phaselab; print(time.perf_counter() - t)'";
    let mut imports = [(); 5].map(|()| numbers(&lab, import)[0]);
    imports.sort_by(f64::total_cmp);
    sheet.target("import phaselab, ms", 1e3 * imports[2], ..=50.0);
}

pub(crate) fn rows(sheet: &mut Sheet) {
    let sweep = "variables = 10; clauses = {from = 1, to = 100}";
    let (lab, _) = study(&campaign("ksat", "samples = 10000", sweep), "");
    let seconds = numbers(&lab, &format!("{} rows", script("calls.py")));
    sheet.target("a million rows from results(), s", seconds[0], ..=3.0);
    sheet.target("  from a query of every column", seconds[1], ..=3.0);
}

pub(crate) fn beside_pysat(sheet: &mut Sheet) {
    let timed = |command: String| {
        let (lab, started) = (Lab::new(), std::time::Instant::now());
        watch(&lab, &format!("{command} > curve"));
        (started.elapsed().as_secs_f64(), numbers(&lab, "cat curve"))
    };
    let (own, curve) = timed(script("study_with_phaselab.py"));
    sheet.note("11,000 runs of 3-SAT with 150 variables, s", own);
    let mut best = f64::INFINITY;
    for solver in ["minisat22", "glucose4", "cadical195"] {
        let (seconds, theirs) = timed(format!("{} {solver}", script("study_with_pysat.py")));
        // The instances differ, and this is over four standard errors.
        assert!(curve.len() == 11 && curve.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 0.1));
        sheet.note(&format!("  with PySAT's {solver}"), seconds);
        best = best.min(seconds);
    }
    sheet.target("times as fast as the best of those", best / own, 10.0..);
    let [own, theirs] = ["phaselab", "pysat"].map(|name| {
        let path = in_repository(&format!("benches/python/study_with_{name}.py"));
        std::fs::read_to_string(path).unwrap().lines().filter(|line| !line.is_empty()).count()
            as f64
    });
    sheet.target("lines", own, ..theirs);
}

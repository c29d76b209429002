//! Work whose cost must grow with its size, and not with the square of that.

use crate::measure::*;
use crate::support::{Lab, campaign};

/// Ten times the size may cost this many times as much.
const ALLOWED: f64 = 15.0;

fn compare(sheet: &mut Sheet, what: &str, [small, large]: [f64; 2]) {
    sheet.note(&format!("{what}, s"), small);
    sheet.note("  at ten times the size, s", large);
    sheet.target("  ratio", large / small, ..=ALLOWED);
}

/// Many runs of each instance, which all have to agree.
pub(crate) fn seeds(sheet: &mut Sheet) {
    const COUNT: &str = "SELECT COUNT(*) FROM disagreements";
    const STEPS: [&str; 5] =
        ["run", "report", "disagreements", "import", "disagreements, one wrong"];
    for (name, new_lab) in [("SQLite", Lab::new as fn() -> Lab), ("Postgres", Lab::with_postgres)] {
        let [small, large] = [3000, 30_000].map(|seeds| {
            let (lab, other) = (new_lab(), new_lab());
            let sweep = format!(
                "variables = 10; ratio = [2, 4, 6]; solver_seed = {{from = 1, to = {seeds}}}"
            );
            lab.write("study.toml", campaign("ksat", "", &sweep));
            let run = watch(&lab, "phaselab run study.toml --slots 1");
            let export = lab.run("export study --out -").success();
            other.write(
                "study.jsonl",
                export.replacen(r#""status":"unsat""#, r#""status":"sat""#, 1),
            );
            let usages = [
                run,
                typical(&lab, "phaselab report study --out report"),
                typical(&lab, &format!("phaselab query '{COUNT}'")),
                watch(&other, "phaselab import study.jsonl"),
                typical(&other, &format!("phaselab query '{COUNT}'")),
            ];
            assert_eq!([lab.number(COUNT), other.number(COUNT)], [0.0, f64::from(seeds - 1)]);
            usages.map(|usage| usage.seconds)
        });
        for (place, step) in STEPS.iter().enumerate() {
            compare(sheet, &format!("{name}, 3,000 seeds: {step}"), [small[place], large[place]]);
        }
    }
}

/// A DRAT proof that adds lemmas with a literal in common, and deletes them in the same order.
pub(crate) fn check(sheet: &mut Sheet) {
    let lab = Lab::new();
    lab.write("formula.cnf", "p cnf 3 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n");
    let seconds = [100_000, 1_000_000].map(|count| {
        let steps =
            |start: &'static str| (10..10 + count).map(move |n| format!("{start}2 {n} 0\n"));
        lab.write("proof", steps("").chain(steps("d ")).collect::<String>() + "2 0\n0\n");
        typical(&lab, "phaselab check formula.cnf proof").seconds
    });
    compare(sheet, "check, 100,000 lemmas that share a literal", seconds);
}

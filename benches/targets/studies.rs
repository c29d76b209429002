//! External generators, and moving campaigns.

use crate::measure::*;
use crate::support::{Lab, campaign};

pub(crate) fn generator(sheet: &mut Sheet) {
    const RUNS: u32 = 5000;
    const FORMAT: &str = r"p cnf %d 1\n1 0\n";
    let lab = Lab::new();
    let command = format!("['/usr/bin/printf', 'c {{seed}}\\n{FORMAT}', '{{n}}']");
    let definition = "[[generator]]\nname = 'trivial'\nformat = 'cnf'\naxes = { n = 'integer' }";
    lab.write("solvers.toml", format!("{definition}\ncommand = {command}"));
    lab.write("study.toml", campaign("external:trivial", &format!("samples = {RUNS}"), "n = 3"));
    lab.write(
        "loop.sh",
        format!("for seed in $(seq {RUNS}); do /usr/bin/printf 'c %d\\n{FORMAT}' $seed 3; done"),
    );
    let shell = f64::from(RUNS) / watch(&lab, "sh loop.sh").seconds;
    let own = f64::from(RUNS)
        / watch(&lab, "phaselab run study.toml --solvers solvers.toml --slots 1").seconds;
    assert_eq!(lab.number("SELECT SUM(sat) FROM points"), f64::from(RUNS));
    sheet.note("a shell loop that starts the generator, runs a second", shell);
    sheet.note("a campaign on one slot, runs a second", own);
    sheet.target("campaign / loop", own / shell, 0.5..);
}

pub(crate) fn export(sheet: &mut Sheet) {
    let sweep = "variables = 10; clauses = {from = 1, to = 100}; width = 1";
    let (home, _) = study(&campaign("ksat", "samples = 10000", sweep), "");
    home.run("export study --out first.jsonl").success();
    for (name, lab) in [("SQLite", Lab::new()), ("Postgres", Lab::with_postgres())] {
        let import = format!("import {}", home.path("first.jsonl").display());
        for (what, command) in [("import", &*import), ("export", "export study --out again.jsonl")]
        {
            let usage = watch(&lab, &format!("phaselab {command}"));
            sheet.target(&format!("{name}: {what} of a million rows, s"), usage.seconds, ..=10.0);
            sheet.target("  peak memory, MB", usage.megabytes, ..200.0);
        }
        lab.shell(&format!("cmp again.jsonl {}", home.path("first.jsonl").display())).success();
    }
}

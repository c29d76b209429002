//! Solvers' options, seeds and statistics.

use crate::support::*;

on_both_databases!(options_multiply_only_their_solver_and_its_metrics_are_stored);

fn define(lab: &Lab, script: &str) {
    lab.write("mine.sh", format!("phaselab solve $1\n{script}\n"));
    lab.write("solvers.toml", r"[[solver]]
name = 'mine'
format = 'dimacs'
command = ['bash', '{folder}/mine.sh', '{input}', '{seed}', '{depth}', '{mode}']
axes = { depth = 'integer', mode = ['fast', 'slow'] }
defaults = { mode = 'slow' }
metrics = { conflicts = '^c conflicts:\s+(\d+)', seed = '^c seed (\d+)', mode = 'mode (\w+)', ghost = '^never' }
");
}

fn options_multiply_only_their_solver_and_its_metrics_are_stored(lab: &Lab) {
    define(
        lab,
        "echo 'c conflicts: 1'; echo \"c conflicts:  $3\"; echo c seed $2; echo mode $4 >&2",
    );
    let sweep = |more: &str| {
        format!("variables = 20; ratio = [2, 8]; solver = ['native', 'external:mine']; {more}")
    };
    let run = |more: &str| {
        lab.write("study.toml", campaign("ksat", "samples = 2", &sweep(more)));
        lab.run("run study.toml --solvers solvers.toml")
    };
    run("").fails_with("needs a value for `depth`");
    run("[options.mine]; depth = 1.5").fails_with("not a whole number");
    run("[options.mien]; depth = 1").fails_with("study.toml:8: ");
    run("[options.mine]; depth = [5, 50]").success();
    let first = lab.rows("SELECT stored_at FROM results ORDER BY 1");
    let finished = run("solver_seed = [0, 9]; [options.mine]; depth = [5, 50]");
    assert_eq!(finished.stderr.matches("has never matched").count(), 1, "{finished:?}");
    assert!(
        finished.stderr.contains("`ghost`")
            && lab.rows("SELECT stored_at FROM results ORDER BY 1").starts_with(&first)
    );
    let columns = "params ->> 'mine.depth', conflicts, metrics ->> 'seed', metrics ->> 'mode'";
    assert_eq!(
        lab.rows(&format!(
            "SELECT DISTINCT {columns} FROM results WHERE solver <> 'native' ORDER BY 2, 3"
        )),
        ["5,5,0,slow", "5,5,9,slow", "50,50,0,slow", "50,50,9,slow"]
    );
    assert_eq!(
        lab.rows("SELECT COUNT(*), COUNT(DISTINCT instance_hash), COUNT(metrics) FROM results"),
        ["24,4,16"]
    );
    let summary = lab.summary();
    let names: Vec<_> = summary["solvers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|line| line["solver"].to_string())
        .collect();
    assert!(
        names.len() == 6 && names.iter().any(|name| name.contains("mine.depth = 50")),
        "{names:?}"
    );
    assert!(
        lab.path("report/metric_seed.svg").exists() && !lab.path("report/metric_mode.svg").exists()
    );
}

#[test]
fn a_seed_changes_an_embedded_solvers_search_and_solve_repeats_it() {
    for (family, sweep) in [
        ("ksat", "variables = 170; ratio = 4.8; solver = ['native', 'cadical']"),
        ("lukasiewicz", "variables = 1500; ratio = 1.9; truth_values = 3"),
    ] {
        let lab = Lab::new();
        lab.run_campaign(
            &campaign(family, "samples = 3", &format!("{sweep}; solver_seed = [1, 2]")),
            "",
        );
        // Small counts often add up to the same, so each sample has its own digits.
        let efforts =
            lab.rows("SELECT SUM(conflicts << 20 * sample) FROM results GROUP BY solver, params");
        assert_eq!(
            efforts.len(),
            efforts.iter().collect::<std::collections::HashSet<_>>().len(),
            "{efforts:?}"
        );
        let values = if family == "ksat" { 2 } else { 3 };
        let again = lab.shell(&format!("phaselab instance study | phaselab solve - --json --solver-seed 2 --truth-values {values}"));
        let stored = lab.number("SELECT conflicts FROM results WHERE sample = 0 AND solver = 'native' AND params LIKE '%seed\":2%'");
        assert!(again.stdout.contains(&format!("\"conflicts\":{stored}}}")), "{stored}");
    }
}

#[test]
fn each_run_has_its_own_peak_memory() {
    let lab = Lab::new();
    define(&lab, "head -c $3M /dev/zero | tail > /dev/null; sleep 0.05");
    let sweep =
        "variables = 20; ratio = 2; solver = 'external:mine'; [options.mine]; depth = [120, 1]";
    lab.run_campaign(&campaign("ksat", "", sweep), "--solvers solvers.toml --slots 1");
    let peak = |condition: &str| {
        lab.number(&format!("SELECT peak_memory_bytes / 1e6 FROM results WHERE {condition}"))
    };
    assert!(
        (120.0..200.0).contains(&peak("params LIKE '%120%'"))
            && peak("params NOT LIKE '%120%'") < 60.0
    );

    let lab = Lab::new();
    lab.run_campaign(
        &campaign("lukasiewicz", "", "variables = [400000, 30000]; ratio = 1; truth_values = 3"),
        "--slots 1",
    );
    let peaks = lab.rows("SELECT COALESCE(peak_memory_bytes, 0) FROM results ORDER BY variables");
    let [small, large] = [0, 1].map(|place| peaks[place].parse::<u64>().unwrap());
    assert!(large > 40_000_000 && small < large * 3 / 4, "{peaks:?}");
}

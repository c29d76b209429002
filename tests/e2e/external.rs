//! Other people's solvers, and programs that only pretend to be.

use crate::support::*;

/// Runs a shipped solver beside `native`, and checks its verdicts and which of them are exact.
fn assert_matches_native(name: &str, family: &str, sweep: &str, unsat_is_exact: bool) {
    let (lab, sweep) = (Lab::new(), format!("{sweep}; solver = ['native', 'external:{name}']"));
    let options = format!("--solvers {}", in_repository("deploy/solvers.toml").display());
    lab.run_campaign(&campaign(family, "samples = 2", &sweep), &options);
    let of = |solver: &str, columns: &str| {
        lab.rows(&format!(
            "SELECT {columns} FROM results WHERE solver = '{solver}' ORDER BY 1, 2, 3"
        ))
    };
    let (external, verdicts) =
        (format!("external:{name}"), "instance_hash, truth_values, status, error");
    assert_eq!(of(&external, verdicts), of("native", verdicts));
    let unsat = format!("unsat,{},1", u8::from(unsat_is_exact));
    assert_eq!(of(&external, "DISTINCT status, exact, solver_version <> ''"), ["sat,1,1", &unsat]);
}

const FORMS: &str = "variables = 20; ratio = [1.5, 3, 6]; truth_values = [4, 'inf']; form = ['general', 'restricted']";

#[test]
#[ignore = "needs deploy/requirements.txt"]
fn yices() {
    assert_matches_native("yices", "lukasiewicz", FORMS, true);
}

#[test]
#[ignore = "needs deploy/requirements.txt"]
fn z3() {
    assert_matches_native("z3", "lukasiewicz", FORMS, true);
    assert_matches_native("z3", "product", "variables = 8; ratio = {from = 2, to = 8}", true);
}

#[test]
#[ignore = "needs deploy/requirements.txt"]
fn scip() {
    assert_matches_native("scip", "lukasiewicz", FORMS, false);
}

#[test]
#[ignore = "needs deploy/requirements.txt"]
fn highs() {
    assert_matches_native("highs", "lukasiewicz", FORMS, false);
}

/// Runs a script as the solver of one satisfiable instance, and returns its row.
fn outcome(lab: &Lab, head: &str, script: &str) -> String {
    lab.script_solvers(&[("script", script)]);
    let sweep = "variables = 30; ratio = 3; solver = ['native', 'external:script']";
    lab.run_campaign(&campaign("ksat", head, sweep), "--solvers solvers.toml");
    lab.rows("SELECT status, error FROM results WHERE solver <> 'native'").join("\n")
}

#[test]
fn a_crash_a_wrong_model_or_unreadable_output_is_an_error_that_holds_the_cause() {
    for (script, cause) in [
        ("echo 'out of luck' >&2; kill -SEGV $$", "out of luck"),
        ("echo 's UNSATISFIABLE'; kill -SEGV $$", "SIGSEGV"),
        ("echo 's SATISFIABLE'; echo 'v 0'", "does not satisfy"),
        (
            "echo 's SATISFIABLE'; echo 'c in 3 seconds'",
            "external:script answered sat, but gave no model",
        ),
        ("seq 9999; echo 'licence expired'; echo 'a warning' >&2; exit 3", "licence expired"),
    ] {
        let row = outcome(&Lab::new(), "", script);
        assert!(row.starts_with("error,") && row.contains(cause), "{row}");
    }
}

#[test]
fn limits_hold_for_every_process_and_none_is_left_behind() {
    let escape = |work: &str| format!("setsid bash -c '{work}' & echo $! > child");
    for (head, script, expected) in [
        ("timeout = '300ms'", escape("while ((SECONDS < 60)); do :; done") + "; wait", "timeout,"),
        ("timeout = '300ms'", escape("sleep 60") + "; wait", "timeout,"),
        (
            "memory = '100MB'",
            escape("head -c 500M /dev/zero | tail | sleep 60") + "; wait",
            "memout,",
        ),
        ("wall_timeout = '500ms'", escape("while sleep 0.1; do :; done") + "; wait", "timeout,"),
        ("", escape("sleep 60") + "; phaselab solve $1", "sat,"),
    ] {
        let lab = Lab::new();
        assert_eq!(outcome(&lab, head, &script), expected, "{script}");
        assert!(!is_alive(lab.pids_in("child")[0]), "{script}");
    }
}

#[test]
fn a_wrong_unsat_is_announced_everywhere() {
    let lab = Lab::new();
    assert_eq!(outcome(&lab, "", "echo 's UNSATISFIABLE'"), "unsat,");
    assert_eq!(
        lab.rows("SELECT solver, other_solver FROM disagreements"),
        ["native,external:script"]
    );
    assert!(lab.run("run study.toml --solvers solvers.toml").stderr.contains("DISAGREEMENT"));
    assert!(lab.run("status").success().contains("DISAGREEMENT"));
    assert!(lab.run("report study --out report").stderr.contains("DISAGREEMENT"));
    let page = lab.read("report/index.html");
    assert_eq!(page.find("<h2>"), page.find("<h2>Disagreements"));
    lab.run("run study.toml").fails_with("external:script is not defined");
}

#[test]
fn a_program_starts_with_no_signal_ignored() {
    let script =
        "[ -z \"$(trap -p)\" ] && { sleep 600 & sleep 0.1; kill $!; wait; phaselab solve $1; }";
    assert_eq!(outcome(&Lab::new(), "", script), "sat,");
}

#[test]
#[ignore = "needs minisat"]
fn minisat_answers_in_a_file() {
    let lab = Lab::new();
    lab.write("solvers.toml", "[[solver]]\nname = 'minisat'\nformat = 'dimacs'\ncommand = ['minisat', '{input}', '{output}']");
    let sweep = "variables = 40; ratio = [2, 8]; solver = 'external:minisat'";
    lab.run_campaign(&campaign("ksat", "samples = 2", sweep), "--solvers solvers.toml");
    assert_eq!(
        lab.rows("SELECT status FROM results ORDER BY ratio"),
        ["sat", "sat", "unsat", "unsat"]
    );
}

#[test]
fn output_is_read_whole_however_it_is_written() {
    for script in [
        "phaselab solve $1 | while read line; do echo $line > /dev/stdout; done",
        "exec > >(sleep 0.3; cat); phaselab solve $1",
        "yes c | head -c 3000000; yes | head -c 3000000 >&2; phaselab solve $1",
    ] {
        assert_eq!(outcome(&Lab::new(), "", script), "sat,", "{script}");
    }
}

#[test]
fn a_program_starts_alike_however_phaselab_was_started() {
    let lab = Lab::new();
    let command = "['sh', '-c', 'grep -h ^Sig[BI] /proc/self/status; ls /proc/self/fd/77']";
    lab.write(
        "solvers.toml",
        format!("[[solver]]\nname = 'a'\nformat = 'dimacs'\ncommand = {command}"),
    );
    lab.write(
        "study.toml",
        campaign("ksat", "timeout = '2s'", "variables = 9; ratio = 1; solver = 'external:a'"),
    );
    let odd = "env --ignore-signal=CHLD,RTMIN+3 --block-signal=ALRM,TERM";
    let run = lab.shell(&format!(
        "bash -c 'exec 77< study.toml; {odd} phaselab run study.toml --solvers solvers.toml'"
    ));
    let error = run.fails_with("gave no verdict");
    assert_eq!(error.matches("0000000000000000").count(), 2, "{error}");
    assert!(error.contains("No such file"), "{error}");
}

#[test]
fn pages_that_a_solver_shares_with_its_children_count_once() {
    let hold = "text=$(head -c 40000000 /dev/zero | tr '\\0' x)";
    let script =
        format!("{hold}; for i in 1 2 3 4 5 6 7; do (sleep 1; :) & done; wait; phaselab solve $1");
    assert_eq!(outcome(&Lab::new(), "memory = '200MB'", &script), "sat,");
    let script = format!("for i in 1 2 3 4 5 6 7; do ({hold}; sleep 20; :) & done; wait");
    assert_eq!(outcome(&Lab::new(), "memory = '200MB'", &script), "memout,");
}

#[test]
fn a_version_command_has_limits_and_leaves_nothing_behind() {
    let run = |version: &str| {
        let lab = Lab::new();
        lab.script_solvers(&[("script", "phaselab solve $1"), ("version", version)]);
        let table = lab.read("solvers.toml").split_inclusive("']\n").next().unwrap().to_owned();
        lab.write("solvers.toml", table + "version = ['bash', 'version.sh']");
        lab.write(
            "study.toml",
            campaign("ksat", "", "variables = 9; ratio = 1; solver = 'external:script'"),
        );
        let run = lab.run("run study.toml --solvers solvers.toml");
        let left = lab.pids_in("pids");
        wait_until("its processes to end", || !left.iter().any(|&pid| is_alive(pid)));
        run
    };
    run("sleep 600 & echo $! >> pids; echo 1.0").success();
    run("echo $$ >> pids; exec yes").fails_with("its version prints more than 1 MiB");
    run("echo $$ >> pids; exec sleep 600").fails_with("its version takes more than 20 s");
}

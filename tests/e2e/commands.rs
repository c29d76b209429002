//! The commands that answer one problem, and the manners of all.

use serde_json::{Value, json};

use crate::support::*;

/// The objects that a command prints with `--json`, and its exit status.
fn answers(lab: &Lab, arguments: &str) -> (Vec<Value>, i32) {
    let finished = lab.run(&format!("{arguments} --json"));
    (finished.stdout.lines().map(|line| line.parse().unwrap()).collect(), finished.code.unwrap())
}

#[test]
fn each_answer_has_its_fields_and_its_exit_status() {
    let lab = Lab::new();
    lab.write("a.lcnf", "p lcnf 2 3\n1 1 0\n-1 -1 0\n-2 0\n");
    lab.write("a.fml", "a || -a\n\na -> a\n");
    lab.write("a.cnf", "p cnf 3 1\n1 2 0\n");
    lab.write("and.circ", "0=and(x1,x2)\n");
    lab.write("same.circ", "0=not(1)\n1=or(2,3)\n2=not(x1)\n3=not(x2)\n");
    lab.write("other.circ", "0=and(x1,x1)\n");
    lab.write("a.csv", "product,customer\ntea,Ann\ntea,Bob\njam,Bob\nfig,Cy\n");
    lab.run("generate ksat --variables 900 --ratio 4.3 --out hard.cnf").success();
    for (arguments, field, expected, code) in [
        ("solve a.lcnf", "model", json!([{"1": "1/2", "2": "0"}]), 10),
        ("solve a.lcnf --truth-values 4", "verdict", json!(["unsat"]), 20),
        ("solve a.fml --logic godel --valid", "verdict", json!(["invalid", "valid"]), 0),
        ("solve a.fml --logic product --entails a||-a", "verdict", json!(["valid", "invalid"]), 0),
        ("solve hard.cnf --timeout 20ms", "verdict", json!(["unknown"]), 0),
        ("solve hard.cnf --timeout 20ms", "reason", json!(["timeout"]), 0),
        ("count hard.cnf --timeout 20ms", "reason", json!(["timeout"]), 0),
        ("count a.cnf", "count", json!(["6"]), 0),
        ("count same.circ --solver split", "degree", json!(["1/4"]), 0),
        ("equiv and.circ same.circ", "verdict", json!(["equivalent"]), 0),
        ("equiv and.circ other.circ", "model", json!([{"x1": "1", "x2": "0"}]), 0),
        ("cover a.csv --minimize", "chosen", json!([["Bob", "Cy"]]), 10),
        ("cover a.csv --at-most 1 --encoding slots-heule", "verdict", json!(["unsat"]), 20),
    ] {
        let (objects, status) = answers(&lab, arguments);
        let found: Value = objects.iter().map(|object| object[field].clone()).collect();
        assert_eq!((found, status), (expected, code), "{arguments}");
    }
}

#[test]
fn bad_input_is_1_with_the_file_and_line_and_bad_usage_is_2() {
    let lab = Lab::new();
    lab.write("a.lcnf", "p lcnf 2 1\n1 3 0\n");
    lab.write("a.cnf", "p cnf 3 2\n1 0\n1 2 3 0\n");
    lab.write("a.fml", "a\ndelta(a) + b\n");
    for (arguments, place, cause) in [
        ("solve a.lcnf", "a.lcnf:2:", "outside"),
        ("solve none.cnf", "none.cnf:", "cannot read"),
        ("solve a.cnf --lattice belnap", "a.cnf:3:", "3 literals"),
        ("solve a.cnf --solver dpll", "a.cnf:1:", "choose from native, cadical"),
        ("solve a.fml --logic product", "a.fml:2:10:", "Łukasiewicz"),
        ("solve a.fml --logic product --truth-values 3", "a.fml:1:", "2 or infinitely many"),
        ("convert a.fml --to lcnf", "a.fml:", "Δ"),
        ("encode heule -n 5 -k 2", "", "only at most one"),
    ] {
        let finished = lab.run(arguments);
        assert!(finished.stdout.is_empty() && finished.stderr.starts_with(place), "{finished:?}");
        finished.fails_with(cause);
    }
    for arguments in ["solve", "solve a.lcnf --truth-values 1", "solve a.fml --valid --entails a"] {
        assert_eq!(lab.run(arguments).code, Some(2), "{arguments}");
    }
}

#[test]
fn a_count_too_long_to_write_in_time_is_unknown() {
    let lab = Lab::new();
    lab.write("a.cnf", "p cnf 50000000 1\n1 2 0\n");
    let printed = lab.run("count a.cnf --timeout 100ms").success();
    assert!(printed.starts_with("s UNKNOWN\nc timeout: the count is known"), "{printed}");
    lab.write("a.cnf", "p cnf 200000 1\n1 2 0\n");
    assert!(lab.run("count a.cnf --timeout 1h").success().ends_with("degree 3/4\n"));
}

#[test]
fn conversions_keep_the_answer() {
    let lab = Lab::new();
    for (ratio, code) in [(1, 10), (12, 20)] {
        for pipeline in [
            "lukasiewicz | phaselab convert - --to dimacs --truth-values 5 | phaselab solve -",
            "ksat | phaselab convert - --to lcnf | phaselab solve -",
            "ksat | phaselab convert - --to restricted | phaselab solve -",
            "product | phaselab convert - --logic product --to order | phaselab solve - --logic product",
        ] {
            let finished =
                lab.shell(&format!("phaselab generate --variables 6 --ratio {ratio} {pipeline}"));
            assert_eq!(finished.code, Some(code), "{pipeline}: {finished:?}");
        }
    }
}

#[test]
fn a_closed_pipe_ends_quietly_and_a_file_gets_no_colour_or_bar() {
    let lab = Lab::new();
    lab.write("study.toml", small_study(9));
    let run = lab.run("run study.toml");
    assert!(
        run.stderr.contains("of 90 runs") && !(run.stdout + &run.stderr).contains(['\x1b', '\r'])
    );
    for command in [
        "generate --variables 99999 --ratio 2",
        "encode quadratic -n 999",
        "query 'SELECT * FROM results a, results b' --format csv",
    ] {
        let finished = lab.shell(&format!("set -o pipefail; phaselab {command} | head -1"));
        assert_eq!((finished.code, finished.stderr.as_str()), (Some(0), ""), "{command}");
    }
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let lab = Lab::new();
    let (help, completions) = (lab.run("--help").success(), lab.run("completions bash").success());
    let listed =
        help.lines().take_while(|line| *line != "Options:").filter(|line| line.starts_with("  "));
    let commands: Vec<_> = listed.flat_map(|line| line.split_whitespace().next()).collect();
    assert!(commands.len() > 15);
    for command in commands {
        let help = lab.run(&format!("{command} --help")).success();
        assert!(help.split_once("Example:").unwrap().1.contains(command), "{command}");
        assert!(completions.contains(&format!("phaselab,{command})")), "{command}");
    }
}

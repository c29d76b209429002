//! Families whose instances a program prints.

use crate::support::*;

on_both_databases!(
    a_generator_gets_pairing_extension_certificates_and_its_instances_back,
    a_campaign_does_not_go_on_with_an_edited_generator,
    a_solvers_defaults_are_recorded_and_a_mixture_is_told
);

/// Prints an Ł-clausal form, from the seed, the variables, the clauses and the form.
const HONEST: &str =
    "phaselab generate lukasiewicz --seed $1 --variables $2 --clauses $3 --form $4";
const SOLVERS: &str = "--solvers solvers.toml --slots 2";
const SMALL: &str = "variables = 30; ratio = [1, 4]";

fn define(lab: &Lab, script: &str, more: &str) {
    lab.write("make.sh", format!("echo \"$@\" >> calls\n{script}\n"));
    lab.write(
        "solvers.toml",
        format!(
            "[[generator]]\nname = 'mine'\nformat = 'lcnf'\nversion = ['echo', 'v1']\n\
        command = ['bash', 'make.sh', '{{seed}}', '{{variables}}', '{{clauses}}', '{{form}}']\n\
        axes = {{ variables = 'integer', clauses = 'integer', form = ['general', 'simple'] }}\n\
        defaults = {{ form = 'general' }}\n{more}"
        ),
    );
}

fn attempt(lab: &Lab, head: &str, sweep: &str) -> Finished {
    lab.write("study.toml", campaign("external:mine", head, sweep));
    lab.run(&format!("run study.toml {SOLVERS}"))
}

fn a_generator_gets_pairing_extension_certificates_and_its_instances_back(lab: &Lab) {
    define(lab, HONEST, "");
    let sweep =
        format!("{SMALL}; form = 'general'; truth_values = [3, 4]; solver = ['native', 'cadical']");
    attempt(lab, "samples = 6", &sweep).success();
    let first = lab.results();
    attempt(lab, "samples = 8; certify = true", &sweep).success();
    assert!(first.len() == 48 && first.iter().all(|row| lab.results().contains(row)));
    let counts =
        "SELECT COUNT(*), COUNT(DISTINCT instance_hash), MIN(generator_version) FROM results";
    assert_eq!(lab.rows(counts), ["64,16,v1"]);
    assert_eq!(lab.rows("SELECT DISTINCT certified FROM results WHERE solver = 'native'"), ["1"]);
    // Each `run` makes an instance once, and a few again to see that they stay the same.
    assert!(lab.read("calls").lines().count() <= 12 + 16 + 8 + 3 * 3, "{}", lab.read("calls"));
    // The seeds of a release are those of every later one.
    assert!(lab.read("calls").contains("945339551 30 120 general"), "{}", lab.read("calls"));
    assert_eq!(lab.summary()["warnings"], serde_json::json!([]));

    let instance = "instance study --ratio 4 --form general --sample 5";
    lab.run(instance).fails_with("--solvers");
    lab.run("instance study --sample 5 --solvers solvers.toml").fails_with("--clauses");
    assert!(
        lab.run(&format!("{instance} --solvers solvers.toml"))
            .success()
            .starts_with("p lcnf 30 120")
    );
    define(lab, &HONEST.replace("$1", "7"), "");
    lab.run(&format!("{instance} --solvers solvers.toml")).fails_with("different instance");
}

/// `python/tests` has the rest, with the command that pip installs.
#[test]
#[ignore = "needs Python"]
fn a_python_function_needs_no_package_and_is_held_to_its_source() {
    let lab = Lab::new();
    let source = "def chain(seed, n: int):\n    return [[seed % 999 + 1], [n], [-2]]\n";
    lab.write("own.py", source);
    lab.write("solvers.toml", "[[generator]]\nname = 'mine'\npython = 'own:chain'");
    attempt(&lab, "samples = 5", "n = [1, 2]").success();
    let sql = "SELECT params ->> 'n', status, COUNT(*) FROM results GROUP BY 1, 2 ORDER BY 1";
    assert_eq!(lab.rows(sql), ["1,sat,5", "2,unsat,5"]);
    lab.write("own.py", source.replace("[n]", "[abs(n)]"));
    attempt(&lab, "samples = 6", "n = [1, 2]").fails_with("its source is not that of the stored");
    assert_eq!(lab.done(), 10);
}

fn a_campaign_does_not_go_on_with_an_edited_generator(lab: &Lab) {
    define(lab, HONEST, "");
    attempt(lab, "samples = 2", SMALL).success();
    let refused = || {
        let finished = attempt(lab, "samples = 3", SMALL);
        assert!(finished.stderr.contains("give the campaign a new name"), "{finished:?}");
        finished.fails_with("study.toml: the generator external:mine has changed");
        assert_eq!(lab.rows("SELECT SUM(planned), SUM(runs) FROM points"), ["4,4"]);
    };
    lab.write("solvers.toml", lab.read("solvers.toml").replace("= 'general'", "= 'simple'"));
    refused();
    // This edit touches only the last point.
    define(lab, &HONEST.replace("$1", "$(($1 + $3 / 100))"), "");
    refused();
    define(lab, &format!("echo c a new comment; {HONEST}"), "");
    attempt(lab, "samples = 3", SMALL).success();
    assert_eq!(
        lab.number(r#"SELECT COUNT(*) FROM results WHERE defaults = '{"form":"general"}'"#),
        6.0
    );
}

#[test]
fn a_worker_whose_generator_has_changed_declines_that_campaign_alone() {
    let lab = Lab::new();
    // No command names this file, so only a new submission can bring the edit to light.
    define(&lab, ". ./inner.sh", "");
    lab.write("inner.sh", HONEST);
    let (_coordinator, url) = lab.coordinator("");
    let _worker = lab.worker(&url, SOLVERS);
    let study = |samples: u32| campaign("external:mine", &format!("samples = {samples}"), SMALL);
    lab.submit(&study(2), &url, "--wait").wait().success();
    lab.write("inner.sh", HONEST.replace("$4", "simple"));
    lab.submit(&study(4), &url, "").wait().success();
    wait_until("the refusal", || {
        format!("{:?}", lab.run("status")).contains("there does not print the stored instances")
    });
    lab.submit(&study(4).replacen("study", "other", 1), &url, "--wait").wait().success();
    let counts = "SELECT campaign, COUNT(*) FROM results GROUP BY 1 ORDER BY 1";
    assert_eq!(lab.rows(counts), ["other,8", "study,4"]);

    lab.write("inner.sh", HONEST);
    let _sound = lab.worker(&url, SOLVERS);
    lab.submit(&study(4), &url, "--wait").wait().success();
    assert_eq!(lab.rows(counts), ["other,8", "study,8"]);
}

#[test]
fn a_value_that_an_axis_does_not_allow_is_refused_before_anything_runs() {
    let lab = Lab::new();
    define(&lab, HONEST, "");
    for (sweep, cause) in [
        ("form = ['simple', '$(touch pwned)']", "is not one of general, simple"),
        ("from = 'simple'", "form"),
        ("logic = 'product'", "logic"),
    ] {
        attempt(&lab, "", &format!("{SMALL}; {sweep}")).fails_with(cause);
        lab.run(&format!("run study.toml --dry-run {SOLVERS}")).fails_with(cause);
    }
    attempt(&lab, "", "clauses = 5").fails_with("needs a value for `variables`");
    lab.run("run study.toml").fails_with("the generator external:mine is not defined here");
    assert!(!lab.path("phaselab.db").exists());

    let (_coordinator, url) = lab.coordinator("");
    lab.submit(
        &campaign("external:mine", "", &format!("{SMALL}; form = ['simple', 'odd']")),
        &url,
        "",
    )
    .wait()
    .success();
    assert!(
        format!("{:?}", lab.run("status")).contains("no worker offers the generator external:mine")
    );
    let worker = lab.worker(&url, SOLVERS);
    let declined = format!(":{}, for the generator external:mine: form: `odd`", worker.pid());
    wait_until("the refusal", || format!("{:?}", lab.run("status")).contains(&declined));
    assert!(!lab.path("calls").exists() && lab.done() == 0);
    lab.submit(
        &campaign("external:mine", "", &format!("{SMALL}; form = 'simple'")),
        &url,
        "--wait",
    )
    .wait()
    .success();
    assert_eq!(lab.done(), 2);
}

#[test]
fn a_bad_definition_is_refused_with_its_line() {
    let lab = Lab::new();
    for (old, new, cause) in [
        ("{form}", "{from}", "solvers.toml:5: command: "),
        ("'integer', form", "'whole', form", "solvers.toml:6: clauses: "),
        ("form = 'general'", "form = 'odd'", "solvers.toml:7: form: "),
        (
            "{ variables =",
            "{ seed = 'integer', variables =",
            "solvers.toml:6: `seed` has a meaning",
        ),
    ] {
        define(&lab, HONEST, "");
        lab.write("solvers.toml", lab.read("solvers.toml").replace(old, new));
        attempt(&lab, "", SMALL).fails_with(cause);
    }
}

#[test]
fn a_generator_that_fails_gives_an_error_row_with_its_last_words() {
    for (script, more, cause) in [
        ("echo 'no such model' >&2; exit 3", "", "exit status: 3: no such model"),
        ("true", "", "printed no instance"),
        ("echo 'p lcnf 2 5'; echo '1 2 0'", "", "may be truncated"),
        (
            "echo thinking >&2; while :; do :; done",
            "timeout = '200ms'",
            "larger `timeout`: thinking",
        ),
        ("head -c 400M /dev/zero | tail; sleep 5", "memory = '50MB'", "larger `memory`"),
        ("head -c 300M /dev/zero", "", "more than 256 MiB"),
    ] {
        let lab = Lab::new();
        define(&lab, script, more);
        attempt(&lab, "", "variables = 30; ratio = 1").fails_with(cause);
        assert_eq!(lab.rows("SELECT status FROM results"), ["error"]);
    }
}

#[test]
fn a_generator_that_ignores_its_seed_is_found_out_either_way() {
    for (seed, words) in [
        ("$RANDOM$RANDOM", "different instances for the same seed"),
        ("7", "same instance for every seed"),
    ] {
        let lab = Lab::new();
        define(&lab, &HONEST.replace("$1", seed), "");
        let finished = attempt(&lab, "samples = 3", SMALL);
        assert!(
            finished.stderr.contains("DO NOT PUBLISH") && finished.stderr.contains(words),
            "{finished:?}"
        );
        assert!(lab.summary()["warnings"][0].as_str().unwrap().contains(words));
    }
    let lab = Lab::new();
    define(&lab, &format!("echo c made at $(date +%N); {HONEST}"), "");
    assert!(!attempt(&lab, "samples = 3", SMALL).stderr.contains("seed"));
}

#[test]
fn a_rising_curve_along_a_generators_own_axis_is_refined_and_scaled() {
    let lab = Lab::new();
    // P(sat) is logistic, with its middle at 0.37 and a slope of 4√n.
    let model = "BEGIN { srand({seed}); rand(); print \"p cnf 1 2\"; print 1, 0; print (rand() < 1 / (1 + exp(4 * sqrt({n}) * (0.37 - {p}))) ? 1 : -1), 0 }";
    let model = model.replace("BEGIN {", "BEGIN {{").replace("0 }", "0 }}");
    lab.write("solvers.toml", format!(
        "[[generator]]\nname = 'mine'\nformat = 'cnf'\ncommand = ['awk', '{model}']\naxes = {{ n = 'integer', p = 'decimal' }}"
    ));
    let sweep = "n = [4, 16, 64]; p = { from = 0, to = 0.8, step = 0.1 }; [refine]; width = 0.05; budget = 600";
    let printed = attempt(&lab, "samples = 30; along = 'p'; size = 'n'", sweep).success();
    assert!(printed.contains("n = 64: threshold at p 0.3"), "{printed}");
    let summary = lab.summary();
    assert!(summary["runs"].as_u64().unwrap() > 810 && summary["left_out"] == 0);
    for entry in summary["thresholds"].as_array().unwrap().iter().chain([&summary["scaling"][0]]) {
        assert!(entry["along"] == "p" && entry.get("ratio").is_none(), "{entry}");
        assert!((entry["value"].as_f64().unwrap() - 0.37).abs() < 0.06, "{entry}");
    }
    assert!(
        lab.run("instance study --n 16 --p 0.3 --solvers solvers.toml")
            .success()
            .starts_with("p cnf")
    );
}

fn a_solvers_defaults_are_recorded_and_a_mixture_is_told(lab: &Lab) {
    let run = |effort: u32, samples: u32| {
        lab.write("solvers.toml", format!(
            "[[solver]]\nname = 'no'\nformat = 'dimacs'\ncommand = ['sh', '-c', 'echo s UNSATISFIABLE', '{{effort}}']\n\
            axes = {{ effort = 'integer' }}\ndefaults = {{ effort = {effort} }}"
        ));
        let sweep = "variables = 5; ratio = 40; solver = 'external:no'";
        lab.write("study.toml", campaign("ksat", &format!("samples = {samples}"), sweep));
        lab.run(&format!("run study.toml {SOLVERS}"))
    };
    let warning = "2 different defaults of `no.effort`: `1`, `7`";
    assert!(!run(1, 2).stderr.contains("defaults"));
    assert!(run(7, 3).stderr.contains(warning));
    lab.run("export study --out study.phaselab").success();
    lab.run("delete study --yes").success();
    lab.run("import study.phaselab").success();
    assert_eq!(
        lab.number(r#"SELECT COUNT(*) FROM results WHERE defaults = '{"no.effort":1}'"#),
        2.0
    );
    assert!(lab.summary()["warnings"][0].as_str().unwrap().contains(warning));
}

//! The library, as a program that is not `phaselab` calls it.

use std::path::Path;

use phaselab::{
    Count, Document, ErrorKind, Event, Generate, Limit, Logic, Measure, Measurement, Program, Run,
    Selection, Solve, TruthValue, Value, Variable, Verdict,
};

use crate::support::{Lab, Process, campaign, in_repository, small_study};

on_both_databases!(a_cancelled_run_goes_on_in_the_same_process, numbers_come_back_as_numbers);

fn text(text: &str) -> Document {
    Document::Text(text.into())
}

/// The test runs in another folder than the lab's.
fn db(lab: &Lab) -> String {
    if lab.db.contains("://") { lab.db.clone() } else { lab.path(&lab.db).display().to_string() }
}

fn request(lab: &Lab, samples: u32) -> Run {
    let program = Program::with_arguments("env", [env!("CARGO_BIN_EXE_phaselab")]);
    let mut request = Run::new(text(&small_study(samples)), program);
    request.db = db(lab);
    request
}

fn a_cancelled_run_goes_on_in_the_same_process(lab: &Lab) {
    let (first, mut seen) = (request(lab, 1_000_000), 0);
    let cancellation = first.cancellation.clone();
    let stopped = phaselab::run(first, |event| match event {
        Event::Progress(progress) if progress.done > 0 => {
            seen = progress.done;
            cancellation.cancel();
        }
        _ => {}
    });
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
    let stored = phaselab::open(&db(lab)).unwrap().campaigns().unwrap().remove(0);
    assert!(seen <= stored.done && stored.done < stored.total, "{stored}");

    let outcome = phaselab::run(request(lab, 20), |_| ()).unwrap();
    assert_eq!((outcome.progress.state, outcome.progress.error), ("finished", 0));
    let tallies = outcome.curves.iter().flat_map(|curve| &curve.points);
    assert_eq!(tallies.map(|point| point.tally.runs()).min(), Some(20));
    assert!(lab.number("SELECT COUNT(*) FROM results") >= stored.done as f64);
}

fn numbers_come_back_as_numbers(lab: &Lab) {
    phaselab::run(request(lab, 10), |_| ()).unwrap();
    let database = phaselab::open(&db(lab)).unwrap();
    let sql = "SELECT MAX(sample) AS last, MIN(cpu_seconds) * 0 + 0.5, '7', NULL, SUM(sample - sample), AVG(sample) FROM results";
    let answer = database.query(sql).unwrap();
    assert_eq!(answer.columns[0], "last");
    let expected = [
        Value::Integer(9),
        Value::Real(0.5),
        Value::Text("7".into()),
        Value::Null,
        Value::Integer(0),
    ];
    assert_eq!(answer.rows[0][..5], expected);
    assert_eq!(answer.rows[0][5].to_f64(), Some(4.5));

    let name = database.campaigns().unwrap().remove(0).name;
    let figure = database.figure(&[&name], &Selection::default(), |_| ()).unwrap();
    phaselab::save_figure(&figure, &lab.path("figure.svg")).unwrap();
    assert!(lab.read("figure.svg").contains("</svg>"));
    assert_eq!(database.study("other", |_| ()).unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(database.query("DELETE FROM runs").unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn a_program_that_is_not_phaselab_stores_nothing() {
    let lab = Lab::new();
    let mut request = request(&lab, 10);
    request.workers.program = Program::new("true");
    assert_eq!(phaselab::run(request, |_| ()).unwrap_err().kind(), ErrorKind::Machine);
    assert_eq!(lab.done(), 0);
}

#[test]
fn checking_a_generator_leaves_the_callers_own_children_alone() {
    let lab = Lab::new();
    let run = |clause: &str, samples: u32| {
        let command = format!(r"['printf', 'p cnf 2 1\n{clause} 0\nc {{seed}}\n']");
        lab.write(
            "programs.toml",
            format!("[[generator]]\nname = 'mine'\ncommand = {command}\nformat = 'cnf'\n"),
        );
        let mut request = request(&lab, 0);
        request.campaign = text(&campaign("external:mine", &format!("samples = {samples}"), ""));
        request.workers.solvers = Some(lab.path("programs.toml"));
        phaselab::run(request, |_| ())
    };
    assert_eq!(run("1 2", 2).unwrap().progress.sat, 2);
    let mut child = Process::start(lab.program("sleep").arg("60"));
    assert!(run("1 -2", 4).unwrap_err().to_string().contains("has changed"));
    assert!(!child.has_exited());
}

#[test]
fn each_logic_has_its_own_kind_of_value() {
    let only_value = |request: Solve| {
        let solution = phaselab::solve(request, |_| ()).unwrap().remove(0);
        let (variable, value) = solution.model().unwrap().next().unwrap();
        (matches!(variable, Variable::Number(1)), value)
    };
    let clauses = Solve::new(text("p cnf 1 1\n-1 0\n"));
    assert_eq!(only_value(clauses.clone()), (true, TruthValue::Boolean(false)));
    let mut on_lattice = Solve::new(text("p cnf 1 2\n1 0\n-1 0\n"));
    on_lattice.semantics.lattice = Some("chain:3".into());
    on_lattice.semantics.at_least = Some("1".into());
    assert_eq!(only_value(on_lattice), (true, TruthValue::Element("1".into())));
    let mut product = Solve::new(text("a"));
    product.semantics.logic = Some(Logic::Product);
    assert_eq!(only_value(product), (false, TruthValue::PowerOfHalf(0u8.into())));

    let mut measured = clauses;
    measured.measure = Some(Measure::Backbone);
    let solution = phaselab::solve(measured, |_| ()).unwrap().remove(0);
    assert_eq!(solution.measurement(), Some((Measure::Backbone, Measurement::Value(1))));
}

#[test]
fn a_timeout_is_a_verdict_and_a_cancellation_is_an_error() {
    let hard = Generate::new("ksat").with("variables", 2000).with("ratio", 4.4);
    let hard = phaselab::generate(hard).unwrap();
    let mut request = Solve::new(hard.clone());
    request.search.timeout = Some(std::time::Duration::from_millis(20));
    let solutions = phaselab::solve(request, |_| ()).unwrap();
    assert_eq!(solutions[0].verdict(), Verdict::Unknown(Limit::Time));

    let request = Count::new(hard);
    let cancellation = request.search.cancellation.clone();
    let counting = std::thread::spawn(|| phaselab::count(request, |_| ()));
    cancellation.cancel();
    assert_eq!(counting.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn only_the_command_line_parses_flags_prints_or_catches_signals() {
    fn visit(path: &Path) -> usize {
        if let Ok(files) = path.read_dir() {
            let files = files.map(|file| file.unwrap().path());
            return files.filter(|file| !file.ends_with("cli")).map(|file| visit(&file)).sum();
        }
        let text = std::fs::read_to_string(path).unwrap();
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        for line in code.filter(|line| !line.starts_with("pub use crate::cli::{command_line")) {
            for word in ["cli::", "clap", "println!", "io::stdout", "io::stderr", "tokio::signal"] {
                assert!(!line.contains(word), "{}: {line}", path.display());
            }
        }
        1
    }
    assert!(visit(&in_repository("src")) > 20);
}

//! Every refutation has a proof that the checker accepts, and nothing else has.

use phaselab_logic::TruthValues;
use phaselab_solvers::{ProofError, Purpose, solve_recorded};

use super::*;

fn check(problem: &Problem, proof: &str) -> Result<(), phaselab_checker::Failure> {
    phaselab_checker::check(std::slice::from_ref(problem), &mut proof.as_bytes(), &|| false)
}

/// The proof, and the core if the problem is clausal.
fn refute(problem: &Problem, solver: &str, purpose: Purpose) -> Option<(String, Option<Problem>)> {
    let (budget, mut proof) = (Budget::new(None), Vec::new());
    let (answer, record) = solve_recorded(problem, solver, purpose, &budget).unwrap();
    (answer == Answer::Unsatisfiable).then(|| {
        record.write_proof(&mut proof, &budget).unwrap();
        (String::from_utf8(proof).unwrap(), record.core(&budget).ok())
    })
}

fn proof(problem: &Problem) -> Option<String> {
    refute(problem, "native", Purpose::Proof).map(|found| found.0)
}

pub(super) fn assert_proved(problem: &Problem, solver: &str) {
    let (proof, core) = refute(problem, solver, Purpose::Proof).expect("the same verdict");
    if let Err(failure) = check(problem, &proof) {
        panic!("{failure:?}\n{:.2000}\n{proof:.4000}", format!("{problem:?}"));
    }
    let is_clausal = matches!(
        problem,
        Problem::Clausal(..) | Problem::Boolean(_) | Problem::Signed(_) | Problem::DeMorgan(_)
    );
    assert_eq!(core.is_some(), is_clausal);
    if let Some(core) = core {
        assert_eq!(solve(&core, solver, &Budget::new(None)).unwrap(), Answer::Unsatisfiable);
    }
}

/// These are large enough for the searches of parts, for the guided simplex and for lookahead.
#[test]
fn hard_instances_have_proofs_and_the_same_search_without_them() {
    for settings in [
        "lukasiewicz variables=4000 ratio=1.88 truth_values=3",
        "lukasiewicz variables=2000 ratio=1.9 truth_values=7",
        "lukasiewicz variables=600 ratio=1.97 truth_values=inf",
        "lukasiewicz variables=200 ratio=2.05 truth_values=1002",
        "lukasiewicz variables=25 ratio=6 form=restricted truth_values=inf",
        "product variables=10 ratio=5",
        "ksat variables=120 ratio=4.4",
        "ksat variables=3000 ratio=1.2 width=2",
    ] {
        let mut refuted = 0;
        for problem in (0..16).map(|sample| generated(settings, sample)) {
            let [plain, logged] = [(); 2].map(|()| Budget::new(None));
            let answer = solve(&problem, "native", &plain).unwrap();
            assert_eq!(
                solve_recorded(&problem, "native", Purpose::Proof, &logged).unwrap().0,
                answer
            );
            assert!(
                plain.conflicts() == logged.conflicts() || settings.contains("width=2"),
                "{settings}"
            );
            if answer == Answer::Unsatisfiable {
                assert_proved(&problem, "native");
                refuted += 1;
            }
        }
        assert!(refuted > 0, "{settings}");
    }
}

#[test]
fn the_checker_reads_all_that_cadical_writes() {
    let (file, mut refuted) = (tempfile::NamedTempFile::new().unwrap(), 0);
    for sample in 0..40 {
        let problem = generated(&format!("ksat variables={} ratio=5", 5 + 3 * sample), sample);
        let Problem::Boolean(cnf) = &problem else { unreachable!() };
        for (lrat, binary) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let mut solver = cadical_sys::CaDiCal::new();
            solver.set("quiet", 1);
            assert!(solver.set("lrat", lrat) && solver.set("binary", binary));
            assert!(solver.trace_proof2(file.path().to_str().unwrap()));
            // As when it reads a file, the first numbers are kept for the problem's clauses.
            let input = tempfile::NamedTempFile::new().unwrap();
            cnf.write(&mut input.as_file()).unwrap();
            solver.read_dimacs2(input.path().to_str().unwrap(), &mut 0, 1).unwrap();
            let is_refuted = solver.solve() == cadical_sys::Status::UNSATISFIABLE;
            solver.close_proof_trace(false);
            let proof = std::fs::read(file.path()).unwrap();
            let outcome = phaselab_checker::check_drat(cnf, &mut &proof[..], &|| false);
            assert_eq!(outcome.is_ok(), is_refuted, "{sample} {lrat} {binary}: {outcome:?}");
            refuted += u32::from(is_refuted);
        }
    }
    assert!(refuted > 80, "{refuted}");
}

fn text(problem: &Problem) -> String {
    let mut text = Vec::new();
    problem.write(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

fn with_values(text: &str, values: u32) -> Problem {
    read("a", text, |options| options.truth_values = TruthValues::finite(values))
}

/// A file's header, with another number of clauses, and these clauses.
fn with_clauses(text: &str, clauses: &[&str]) -> String {
    let header = text.lines().find(|line| line.starts_with("p ")).unwrap();
    format!("{} {}\n{}\n", header.rsplit_once(' ').unwrap().0, clauses.len(), clauses.join("\n"))
}

fn clauses_of(text: &str) -> Vec<&str> {
    text.lines().filter(|line| !line.starts_with(['p', 'c'])).collect()
}

#[test]
fn a_proof_stays_valid_when_clauses_are_appended_and_unused_variables_cost_nothing() {
    let mut proved = 0;
    for (settings, values) in
        [("ksat variables=30 ratio=6", 2), ("lukasiewicz variables=30 ratio=3", 4)]
    {
        for sample in 0..20 {
            let [first, more] =
                [sample, sample + 100].map(|sample| text(&generated(settings, sample)));
            let first =
                if sample % 2 == 0 { first } else { first.replacen("cnf 30 ", "cnf 90000000 ", 1) };
            let first = first.replace(" 30 ", if sample % 2 == 0 { " 30 " } else { " 70000 " });
            let Some(proof) = proof(&with_values(&first, values)) else { continue };
            let longer = with_clauses(&first, &[clauses_of(&first), clauses_of(&more)].concat());
            check(&with_values(&longer, values), &proof).unwrap();
            proved += 1;
        }
    }
    assert!(proved > 20, "{proved}");
}

#[test]
fn a_core_leaves_out_random_clauses_that_play_no_part() {
    let padding = text(&generated("ksat variables=150 ratio=2", 0));
    let sign = |signs: u32, place: u32| if signs >> place & 1 == 1 { "-" } else { "" };
    let all: Vec<_> =
        (0..8).map(|s| format!("{}1 {}2 {}3 0", sign(s, 0), sign(s, 1), sign(s, 2))).collect();
    let clauses = [clauses_of(&padding), all.iter().map(String::as_str).collect()].concat();
    let problem = with_values(&with_clauses(&padding, &clauses), 2);
    let core = refute(&problem, "native", Purpose::Core).unwrap().1.unwrap();
    assert!(core.size().1 < 40 && !is_sat(&core, "cadical"), "{}", text(&core));
}

#[test]
fn a_record_that_outgrows_its_memory_is_dropped_and_the_verdict_stands() {
    let problem = generated("lukasiewicz variables=1500 ratio=2.2 truth_values=3", 0);
    let budget = Budget::new(None).with_memory(Some(4000));
    let (answer, record) = solve_recorded(&problem, "native", Purpose::Proof, &budget).unwrap();
    assert_eq!(answer, Answer::Unsatisfiable);
    assert!(matches!(record.write_proof(&mut Vec::new(), &budget), Err(ProofError::Memout)));
}

/// Changes, drops, repeats or swaps a few words or lines.
fn mutated(proof: &str, random: &mut fastrand::Rng) -> String {
    const WORDS: [&str; 16] = [
        "0",
        "1",
        "-1",
        "2",
        "-2",
        ">",
        ">=",
        "or",
        "by",
        "sum",
        "n1",
        "n2",
        "s1",
        "split",
        "d",
        "99999999999999999999999999999999999999999",
    ];
    let mut lines: Vec<Vec<&str>> = proof.lines().map(|line| line.split(' ').collect()).collect();
    let all: Vec<&str> = lines.concat();
    for _ in 0..random.usize(1..4) {
        let (line, other) = (random.usize(..lines.len()), random.usize(..lines.len()));
        let place = random.usize(..lines[line].len());
        match random.usize(..6) {
            0 => lines[line][place] = WORDS[random.usize(..WORDS.len())],
            1 => lines[line][place] = all[random.usize(..all.len())],
            2 => lines[line][place] = "",
            3 => lines[line].insert(place, all[random.usize(..all.len())]),
            4 => lines[line] = vec![""],
            _ => lines.swap(line, other),
        }
    }
    lines.iter().map(|line| line.join(" ") + "\n").collect()
}

/// Neither the proof nor its mutants may pass for a problem that has a model.
fn assert_not_fooled(problem: &Problem, proof: &str, random: &mut fastrand::Rng) {
    let mutants: Vec<String> = (0..12).map(|_| mutated(proof, random)).collect();
    for proof in mutants.iter().map(String::as_str).chain([proof]) {
        assert!(check(problem, proof).is_err(), "{problem:?}\n{proof}");
    }
}

/// The proof with the header that so many truth values need, so that its steps are reached.
fn rescaled(proof: &str, values: u32) -> String {
    match proof.strip_prefix("p flat ").and_then(|rest| rest.split_once('\n')) {
        Some((_, steps)) => format!("p flat {}\n{steps}", values - 1),
        None => proof.into(),
    }
}

#[test]
fn no_proof_passes_for_clauses_that_have_a_model() {
    let (random, mut tried) = (&mut fastrand::Rng::with_seed(1), [0; 2]);
    for sample in 0..600 {
        let (settings, values) = match sample % 3 {
            0 => ("ksat variables=7 ratio=7", 2),
            _ => ("lukasiewicz variables=4 ratio=4", 2 + sample % 5),
        };
        let whole = with_values(&text(&generated(settings, sample)), values);
        let Some((_, Some(core))) = refute(&whole, "native", Purpose::Core) else { continue };
        let (proof, file) = (proof(&core).unwrap(), text(&core));
        let others = text(&generated(settings, sample + 1000));
        for place in 0..core.size().1 {
            let mut clauses = clauses_of(&file);
            clauses[place] = clauses_of(&others)[place];
            let changed = with_values(&with_clauses(&file, &clauses), values);
            if models_on_grid(&changed, values - 1) > 0 {
                assert_not_fooled(&changed, &proof, random);
                tried[0] += 1;
            }
        }
        for other in (2..8).filter(|_| sample % 3 > 0) {
            if models_on_grid(&with_values(&file, other), other - 1) > 0 {
                assert_not_fooled(&with_values(&file, other), &rescaled(&proof, other), random);
                assert_not_fooled(&read("a", &file, |_| {}), &proof, random);
                tried[1] += 1;
            }
        }
    }
    assert!(tried[0] > 1000 && tried[1] > 50, "{tried:?}");
}

#[test]
fn no_proof_passes_for_formulas_that_have_a_model() {
    let (random, mut tried) = (&mut fastrand::Rng::with_seed(2), 0);
    for (logic, values, law) in [
        ("lukasiewicz", "inf", "((a -> b) & (b -> c)) -> (a -> c)"),
        ("lukasiewicz", "inf", "(a && (b && c)) <-> (c && (b && a))"),
        ("lukasiewicz", "6", "-(0 < c) || -(c + c < 1) || ((a + a + b + b <-> -(c + c)) < 1)"),
        ("godel", "inf", "(a -> (b -> c)) -> (b -> (a -> c))"),
        ("product", "inf", "(a & (b || c)) <-> ((a & b) || (a & c))"),
        ("product", "inf", "--a -> (((b & a) -> (c & a)) -> (b -> c))"),
    ] {
        let pose = |text: &str, values: &str| {
            read("a.fml", text, |options| {
                (options.logic, options.truth_values) = (logic.parse().ok(), values.parse().ok());
                options.question = phaselab_logic::Question::Valid;
            })
        };
        let proof = proof(&pose(law, values)).unwrap();
        let atoms = law.match_indices(['a', 'b', 'c']).map(|atom| atom.0);
        let changes = atoms.flat_map(|at| {
            ["a", "b", "c", "d", "0", "1"]
                .map(|new| format!("{}{new}{}", &law[..at], &law[at + 1..]))
        });
        let others = ["5", "7", "inf"]
            .into_iter()
            .filter(|_| logic == "lukasiewicz")
            .map(|other| pose(law, other));
        for changed in changes.map(|text| pose(&text, values)).chain(others) {
            // A model has been checked by evaluation.
            if is_sat(&changed, "native") {
                (0..10).for_each(|_| assert_not_fooled(&changed, &proof, random));
                tried += 1;
            }
        }
    }
    assert!(tried > 100, "{tried}");
}

//! Every solver against exhaustive search, on seeded random problems, and on the papers' examples.
//!
//! For a longer search, set `PROPTEST_CASES`, and `PROPTEST_RNG_SEED` for a different one.

mod boolean;
mod constraints;
mod degrees;
mod formulas;
mod lattices;
mod layers;
mod limits;
mod lukasiewicz;
mod networks;
mod pieces;
mod proofs;

use phaselab_logic::catalogue::{Family, Library, Params};
use phaselab_logic::text::Source;
use phaselab_logic::{Model, Problem, ReadOptions, Valuation};
use phaselab_solvers::{Answer, Budget, solve};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn config() -> ProptestConfig {
    let usual = ProptestConfig::default();
    let rng_seed =
        if usual.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { usual.rng_seed };
    ProptestConfig { cases: 3 * usual.cases, rng_seed, failure_persistence: None, ..usual }
}

fn read(name: &str, text: &str, set: impl FnOnce(&mut ReadOptions)) -> Problem {
    let mut options = ReadOptions::default();
    set(&mut options);
    Problem::read(&Source::new(name, text), &options).unwrap().remove(0)
}

/// An instance, from a family's name and settings such as `variables=9`.
fn generated(settings: &str, sample: u32) -> Problem {
    let (mut words, library) = (settings.split_whitespace(), Library::default());
    let family = Family::find(words.next().unwrap()).unwrap();
    let point = Params::from_settings(family, words.map(|w| w.split_once('=').unwrap()), &library);
    point.unwrap().instance(1, sample, &library).unwrap()
}

/// Wherever a test meets a refutation that can have a proof, that is checked too.
fn answer(problem: &Problem, solver: &str) -> Answer {
    let answer = solve(problem, solver, &Budget::new(None)).unwrap();
    if answer == Answer::Unsatisfiable && phaselab_solvers::writes_proofs(solver) {
        proofs::assert_proved(problem, solver);
    }
    answer
}

/// The model that a solver finds, as `name=value` words.
fn model(problem: &Problem, solver: &str) -> Option<String> {
    match answer(problem, solver) {
        Answer::Satisfiable(model) => {
            assert!(problem.is_satisfied_by(&model));
            let words = problem.describe(&model).map(|(name, value)| format!("{name}={value}"));
            Some(words.collect::<Vec<_>>().join(" "))
        }
        Answer::Unsatisfiable => None,
        other => panic!("{other:?}"),
    }
}

fn is_sat(problem: &Problem, solver: &str) -> bool {
    model(problem, solver).is_some()
}

/// Every way to give each of a problem's variables one of `base` values.
fn assignments(problem: &Problem, base: u32) -> impl Iterator<Item = Vec<u32>> {
    let variables = problem.size().0;
    (0..base.pow(variables)).map(move |n| (0..variables).map(|v| n / base.pow(v) % base).collect())
}

/// The number of models whose values are multiples of 1 / `steps`.
fn models_on_grid(problem: &Problem, steps: u32) -> usize {
    let models = assignments(problem, steps + 1).map(|values| Valuation::on_grid(steps, values));
    models.filter(|model| problem.is_satisfied_by(&Model::Numbers(model.clone()))).count()
}

fn literal(variables: i32) -> impl Strategy<Value = String> + Clone {
    (1..=variables, any::<bool>())
        .prop_map(|(v, negative)| if negative { -v } else { v }.to_string())
}

/// A file of clauses, each of `width` terms.
fn clauses(
    kind: &'static str,
    variables: i32,
    term: impl Strategy<Value = String>,
    width: std::ops::RangeInclusive<usize>,
    most: usize,
) -> impl Strategy<Value = String> {
    let clause = prop::collection::vec(term, width).prop_map(|terms| terms.join(" ") + " 0\n");
    prop::collection::vec(clause, 0..=most)
        .prop_map(move |all| format!("p {kind} {variables} {}\n{}", all.len(), all.concat()))
}

/// Checks that two solvers agree on some instances, among which both verdicts occur.
#[track_caller]
fn assert_agree(settings: &str, samples: u32, solvers: [&str; 2]) {
    let mut sat = 0;
    for sample in 0..samples {
        let problem = generated(settings, sample);
        let [first, second] = solvers.map(|solver| is_sat(&problem, solver));
        assert_eq!(first, second, "{settings}, sample {sample}");
        sat += u32::from(first);
    }
    assert!(0 < sat && sat < samples, "{settings}: {sat} of {samples} are satisfiable");
}

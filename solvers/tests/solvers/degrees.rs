//! Constants and optima.

use fastrand::Rng;
use num_rational::BigRational;
use phaselab_checker::check_optima;
use phaselab_logic::formula::Sense;
use phaselab_logic::lukasiewicz::Form;
use phaselab_solvers::{Optimum, optimise};

use super::*;
use crate::networks::{Network, lattice};

const CONTINUOUS: &[&str] = &["&", "+", "->", "<->", "&&", "||"];
const ALL: &[&str] = &["&", "+", "->", "<->", "&&", "||", "<", "="];
const GODEL: &[&str] = &["&", "->", "<->", "&&", "||", "<", "="];

fn formula(random: &mut Rng, connectives: &[&str], steps: u32, depth: u32) -> String {
    let inner = |random: &mut Rng| formula(random, connectives, steps, depth - 1);
    match random.u32(..10) {
        0 | 1 if depth == 0 => format!("{}/{steps}", random.u32(..=steps)),
        _ if depth == 0 => ["a", "b", "c"][random.usize(..3)].into(),
        0 => formula(random, connectives, steps, 0),
        1 => format!("-({})", inner(random)),
        2 if connectives.contains(&"+") => format!("{}*({})", random.u32(2..5), inner(random)),
        _ => format!(
            "({} {} {})",
            inner(random),
            connectives[random.usize(..connectives.len())],
            inner(random)
        ),
    }
}

/// A theory, and an objective.
fn random_case(seed: u64, connectives: &[&str], steps: u32) -> (String, String) {
    let random = &mut Rng::with_seed(seed);
    let mut theory = String::from("a -> a, b -> b, c -> c");
    for _ in 0..random.u32(1..4) {
        let (formula, degree) =
            (formula(random, connectives, steps, 2), format!("{}/{steps}", random.u32(1..steps)));
        theory += &match random.u32(..5) {
            0 | 1 => format!("\n{degree} -> {formula}"),
            2 | 3 => format!("\n{formula} -> {degree}"),
            _ => format!("\n{} <-> {formula}", ["a", "b", "c"][random.usize(..3)]),
        };
    }
    (theory, formula(random, connectives, steps, 2))
}

fn pose(theory: &str, (logic, values): (&str, &str), objective: Option<(Sense, &str)>) -> Problem {
    read("a.fml", theory, |options| {
        (options.logic, options.truth_values) = (logic.parse().ok(), values.parse().ok());
        options.objective = objective.map(|(sense, text)| (sense, Source::new("objective", text)));
    })
}

/// The optimum, and its proof, which has been checked. `None` if there is no model.
fn proved(problem: &Problem) -> (Option<Optimum>, String) {
    let (budget, mut proof) = (Budget::new(None), Vec::new());
    let (found, record) = optimise(problem, "native", true, &budget, &mut || ()).unwrap();
    record.unwrap().write_proof(&mut proof, &budget).unwrap();
    let proof = String::from_utf8(proof).unwrap();
    let checked = check_optima(std::slice::from_ref(problem), &mut proof.as_bytes(), &|| false);
    let bound = checked.unwrap_or_else(|failure| panic!("{failure}\n{proof:.3000}")).remove(0);
    let expected = bound.map(
        |bound| if bound.is_strict { Optimum::Approached } else { Optimum::Attained }(bound.value),
    );
    assert_eq!(found.optimum, expected);
    (found.optimum, proof)
}

fn best_on_grid(problem: &Problem, steps: u32) -> Option<BigRational> {
    let models = assignments(problem, steps + 1)
        .map(|values| Model::Numbers(Valuation::on_grid(steps, values)));
    let (models, sense) =
        (models.filter(|model| problem.is_satisfied_by(model)), problem.sense().unwrap());
    models
        .map(|model| sense.score(problem.objective_value(&model).unwrap()))
        .max()
        .map(|score| sense.score(score))
}

fn sense(seed: u64) -> Sense {
    [Sense::Minimize, Sense::Maximize][seed as usize % 2]
}

#[test]
fn with_finitely_many_values_every_solver_matches_exhaustion() {
    let mut verdicts = [0; 2];
    for seed in 0..1200 {
        let ((logic, connectives), steps) = (
            [("lukasiewicz", ALL), ("godel", GODEL)][seed as usize / 2 % 2],
            [2, 3, 4, 5, 6, 8, 24][seed as usize % 7],
        );
        let ((theory, objective), values) =
            (random_case(seed, connectives, steps), (steps + 1).to_string());
        let problem = pose(&theory, (logic, &values), Some((sense(seed), &objective)));
        let best = best_on_grid(&problem, steps);
        assert_eq!(
            proved(&problem).0,
            best.clone().map(Optimum::Attained),
            "{seed}: {theory}; {objective}"
        );
        for solver in ["native", "cadical"] {
            assert_eq!(
                is_sat(&pose(&theory, (logic, &values), None), solver),
                best.is_some(),
                "{theory}"
            );
        }
        verdicts[usize::from(best.is_some())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 150), "{verdicts:?}");
}

/// A checked model bounds the optimum on one side, and a checked proof on the other. The grid tests the translations
/// that the proof rests on.
#[test]
fn with_infinitely_many_values_no_point_of_a_grid_beats_the_proved_optimum() {
    let (mut approached, mut languages) = (0, [0; 2]);
    for seed in 0..1800 {
        let (logic, connectives) =
            [("lukasiewicz", ALL), ("godel", GODEL), ("lukasiewicz", CONTINUOUS)]
                [seed as usize % 3];
        let (mut theory, objective) = random_case(seed, connectives, 4);
        // Definitions have branch and bound go first.
        theory += if seed % 4 < 2 { "\na <-> a, b <-> b" } else { "" };
        let (problem, sense) =
            (pose(&theory, (logic, "inf"), Some((sense(seed), &objective))), sense(seed));
        let ((optimum, proof), on_grid) =
            (proved(&problem), best_on_grid(&problem, 8).map(|value| sense.score(value)));
        match optimum.clone() {
            Some(Optimum::Attained(value)) => {
                assert!(on_grid <= Some(sense.score(value)), "{theory}; {objective}")
            }
            Some(Optimum::Approached(value)) => {
                assert!(on_grid < Some(sense.score(value)), "{theory}; {objective}");
                approached += 1;
            }
            other => assert_eq!((other, on_grid), (None, None), "{theory}"),
        }
        languages[usize::from(proof.contains("p piecewise"))] += 1;
        let plain = pose(&theory, (logic, "inf"), None);
        assert_eq!(is_sat(&plain, "native"), optimum.is_some(), "{theory}");
        match &plain {
            _ if logic == "godel" => {
                assert_eq!(is_sat(&plain, "dpll"), optimum.is_some(), "{theory}")
            }
            Problem::Formula(theory, _, values) if connectives == CONTINUOUS && seed < 600 => {
                let clauses = Problem::Clausal(Form::from_theory(theory).unwrap(), *values);
                assert_eq!(is_sat(&clauses, "native"), optimum.is_some(), "{seed}");
            }
            _ => {}
        }
    }
    assert!(
        approached > 8 && languages.iter().all(|&count| count > 300),
        "{approached} {languages:?}"
    );
}

fn optimum_of(theory: &str, sense: Sense) -> (BigRational, String) {
    match proved(&pose(theory, ("lukasiewicz", "inf"), Some((sense, "out")))) {
        (Some(Optimum::Attained(value)), proof) => (value, proof),
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_two_searches_agree_on_small_networks() {
    let mut cut = 0;
    for seed in 0..60 {
        let widths: &[usize] =
            [&[2, 4][..], &[3, 3, 2], &[1, 3, 3], &[12, 3]][seed as usize / 2 % 4];
        let theory = Network::new(seed, widths, 1000).theory();
        let (value, proof) = optimum_of(&theory, sense(seed));
        // A connective that is not continuous keeps branch and bound out.
        let (other, its_proof) =
            optimum_of(&format!("{theory}delta(x0) || -delta(x0)"), sense(seed));
        assert!(
            value == other && proof.contains("p piecewise") && its_proof.contains("p switched"),
            "{seed}"
        );
        cut += usize::from(proof.contains("split"));
    }
    assert!(cut > 10, "{cut}");
}

#[test]
fn a_bound_on_a_network_has_a_model_exactly_up_to_the_optimum() {
    for (seed, theory) in
        [(0, lattice(0, 8)), (1, lattice(1, 8)), (2, Network::new(2, &[2, 16, 16], 600).theory())]
    {
        let (value, _) = optimum_of(&theory, Sense::Maximize);
        let has_model = |bound: &str| {
            is_sat(
                &pose(&format!("{theory}{value} {bound} out"), ("lukasiewicz", "inf"), None),
                "native",
            )
        };
        assert!(has_model("->") && !has_model("<"), "{seed}");
        assert!(optimum_of(&theory, Sense::Minimize).0 < value);
    }
}

#[test]
fn atoms_that_stand_for_constants_are_solved_for() {
    let theory = Network::new(5, &[2, 8, 8], 1000).theory();
    let (value, _) = optimum_of(&theory, Sense::Maximize);
    let mut units = std::collections::BTreeSet::new();
    let words =
        theory.split_inclusive([' ', ')', '(', ',', '\n']).map(|word| match word.split_once('/') {
            Some((numerator, rest)) => {
                let (denominator, end) = rest.split_at(rest.len() - 1);
                units.insert(format!(
                    "u{denominator} <-> -({}*u{denominator})\n",
                    denominator.parse::<u32>().unwrap() - 1
                ));
                if numerator == "0" {
                    format!("0{end}")
                } else {
                    format!("{numerator}*u{denominator}{end}")
                }
            }
            None => word.into(),
        });
    let plain = String::from_iter(words) + &String::from_iter(units);
    assert_eq!(optimum_of(&plain, Sense::Maximize).0, value);
    assert_eq!(
        is_sat(&pose(&format!("{plain}out"), ("lukasiewicz", "inf"), None), "native"),
        value.to_string() == "1"
    );
}

#[test]
fn a_proof_of_an_optimum_shows_nothing_more() {
    for theory in ["0.3 -> a, a + out -> 0.9", "0.3 <-> a, b <-> 2*a, out <-> b && c"] {
        let (value, proof) = optimum_of(theory, Sense::Maximize);
        assert!(value.to_string() == "3/5" && proof.starts_with("optimum <= 3/5\n"));
        let accepts = |sense: Sense, proof: &str| {
            let problem = [pose(theory, ("lukasiewicz", "inf"), Some((sense, "out")))];
            assert!(phaselab_checker::check(&problem, &mut proof.as_bytes(), &|| false).is_err());
            check_optima(&problem, &mut proof.as_bytes(), &|| false).is_ok()
        };
        assert!(accepts(Sense::Maximize, &proof) && !accepts(Sense::Minimize, &proof));
        for other in ["optimum < 3/5\n", "optimum <= 2/5\n", "optimum <= 1/0\n", ""] {
            assert!(
                !accepts(Sense::Maximize, &proof.replace("optimum <= 3/5\n", other)),
                "{other}"
            );
        }
    }
}

#[test]
fn a_search_that_is_cut_short_gives_bounds_that_hold() {
    let theory = Network::new(1, &[8, 40, 40, 40], 1000).theory() + "out -> 0.99";
    let problem =
        pose(&theory, ("lukasiewicz", "inf"), Some((Sense::Maximize, "n2_0 & n2_1 & -n2_2 & out")));
    let cancellation = phaselab_solvers::Cancellation::new();
    let budget = Budget::new(None).with_cancellation(cancellation.clone());
    let (found, _) =
        optimise(&problem, "native", false, &budget, &mut || cancellation.cancel()).unwrap();
    let (Answer::Satisfiable(model), Some(Optimum::Between([low, high]))) =
        (found.answer, found.optimum)
    else {
        panic!()
    };
    assert!(problem.objective_value(&model) == Some(low.clone()) && low < high);
}

#[test]
fn a_long_sum_of_large_multiples_does_not_overflow_on_a_fine_grid() {
    let theory = format!("0.5 -> 1000000*({})", ["-x"; 10_000].join(" + "));
    assert!(is_sat(&pose(&theory, ("lukasiewicz", "999999991"), None), "native"));
}

#[test]
fn the_proofs_of_several_optima_can_follow_each_other() {
    for (logic, sense, objective) in
        [("lukasiewicz", Sense::Maximize, "1"), ("godel", Sense::Minimize, "o")]
    {
        let problem = pose("o <-> a", (logic, "inf"), Some((sense, objective)));
        let (twice, problems) = (proved(&problem).1.repeat(2), [problem.clone(), problem]);
        assert_eq!(check_optima(&problems, &mut twice.as_bytes(), &|| false).unwrap().len(), 2);
    }
}

#[test]
fn on_a_fine_grid_the_bar_does_not_creep() {
    let theory = "o <-> (1000000*(c & b))^1000000 + (((c <-> 0.7) <-> (a && 1/3)) <-> ((5/6)^2 + c))\n0.1 -> a + ((b -> c) <-> 0.1)";
    let (problem, mut models) =
        (pose(theory, ("lukasiewicz", "999999991"), Some((Sense::Minimize, "o"))), 0);
    let mut count = || {
        models += 1;
        assert!(models < 300);
    };
    optimise(&problem, "native", false, &Budget::new(None), &mut count).unwrap();
    assert_eq!(proved(&problem).0, Some(Optimum::Attained(BigRational::default())));
}

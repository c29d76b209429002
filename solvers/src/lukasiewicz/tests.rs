//! Small instances end in the first turn of the first technique, so each is tested alone.

use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::{Literal, Problem, TruthValues, Valuation};

use super::focus::Focus;
use super::grids::{Grid, Grids, Round};
use super::part::part;
use super::reals::{Cores, Reals};
use super::resolve::resolve_sums;
use super::surveys::Guesser;
use super::system::System;
use crate::cdcl::{Bound, Discrete, NoTheory, Open, Verdict};
use crate::testing::{generated, valuations};

fn form(settings: &str, sample: u32) -> Form {
    let Problem::Clausal(form, _) = generated(&format!("lukasiewicz {settings}"), sample) else {
        panic!("no form")
    };
    form
}

/// Forms small enough for exhaustion, each with its steps and whether it has a model.
fn small_forms() -> impl Iterator<Item = (Form, u32, bool)> {
    let shapes = ["ratio=3", "ratio=5", "ratio=2 width=2", "ratio=6 form=restricted"];
    (0..400).map(move |sample| {
        let (form, steps) =
            (form(&format!("variables=6 {}", shapes[sample as usize % 4]), sample), 1 + sample % 3);
        let values = TruthValues::finite(steps + 1).unwrap();
        let has_model =
            valuations(6, steps).any(|valuation| form.is_satisfied_by(&valuation, values));
        (form, steps, has_model)
    })
}

/// Larger ones near the threshold, with CaDiCaL's verdict.
fn larger_forms() -> impl Iterator<Item = (Form, u32, bool)> {
    (0..120).map(|sample| {
        let (form, steps) = (form("variables=400 ratio=1.97", sample), 2 + sample % 3);
        let problem = Problem::Clausal(form.clone(), TruthValues::finite(steps + 1).unwrap());
        let answer = crate::solve(&problem, "cadical", &crate::testing::hasty_budget()).unwrap();
        (form, steps, answer != crate::Answer::Unsatisfiable)
    })
}

fn has_model(system: &System, steps: u32) -> bool {
    let verdict = system.solver::<Discrete>(steps as i32, 0).search(
        &mut NoTheory,
        u64::MAX,
        &crate::testing::hasty_budget(),
    );
    verdict.unwrap() == Verdict::Satisfiable
}

fn marks(system: &System, rules: Vec<u32>) -> Vec<bool> {
    (0..system.rules.len() as u32).map(|rule| rules.contains(&rule)).collect()
}

#[test]
fn repairing_and_focusing_reach_the_right_verdict_and_their_cores_have_no_model() {
    let (budget, mut verdicts, mut shrunk) = (crate::testing::hasty_budget(), [0; 2], 0);
    for (form, steps, expected) in small_forms().chain(larger_forms()) {
        let system = System::new(&form);
        for is_steered in [false, true] {
            let mut focus = Focus::<Discrete>::new(&system, steps as i32, true);
            if is_steered {
                focus.steer(
                    &(0..system.variables as i32).map(|variable| variable % 3).collect::<Vec<_>>(),
                );
            }
            // Short turns, so that every search is interrupted and has to go on.
            let mut turns =
                std::iter::repeat_with(|| focus.search(budget.work() + 3000, &budget).unwrap());
            assert_eq!(
                turns.find(|verdict| *verdict != Verdict::Open) == Some(Verdict::Satisfiable),
                expected
            );
            if expected {
                let model =
                    Valuation::on_grid(steps, focus.model()[..form.variables() as usize].into());
                assert!(form.is_satisfied_by(&model, TruthValues::finite(steps + 1).unwrap()));
            } else {
                shrunk += usize::from(2 * focus.core().len() < system.rules.len());
                assert!(!has_model(
                    &part(&system, &marks(&system, focus.core()), false, &budget).unwrap().system,
                    steps
                ));
            }
        }
        verdicts[usize::from(expected)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 100) && shrunk > 100, "{verdicts:?} {shrunk}");
}

#[test]
fn thorough_simplification_keeps_the_verdict() {
    for (form, steps, expected) in small_forms().chain(larger_forms()) {
        let system = System::new(&form);
        let whole =
            part(&system, &vec![true; system.rules.len()], false, &crate::testing::hasty_budget())
                .unwrap();
        assert_eq!(has_model(&whole.system, steps), expected);
    }
}

#[test]
fn resolving_sums_keeps_the_verdict() {
    let (budget, mut shrunk) = (crate::testing::hasty_budget(), 0);
    for (form, steps, expected) in small_forms().chain(larger_forms()) {
        let system = System::new(&form);
        let resolved = resolve_sums(&system, &budget).unwrap();
        assert_eq!(has_model(&resolved, steps), expected);
        shrunk += usize::from(resolved.rules.len() < system.rules.len());
    }
    assert!(shrunk > 150, "{shrunk}");
}

fn is_model(form: &Form, halves: &[i32]) -> bool {
    let numerators = halves[..form.variables() as usize].iter().map(|&value| value as u32);
    form.is_satisfied_by(
        &Valuation::on_grid(2, numerators.collect()),
        TruthValues::finite(3).unwrap(),
    )
}

#[test]
fn the_surveys_alone_solve_most_forms_just_below_the_threshold() {
    let budget = crate::testing::hasty_budget();
    let is_solved = |sample: &u32| {
        let form = form("variables=5000 ratio=1.79", *sample);
        let mut guesser = Guesser::new(&System::new(&form), false, &budget).unwrap().unwrap();
        (0..3).any(|_| is_model(&form, &guesser.guess(&[], &budget).unwrap()))
    };
    assert!((0..10).filter(is_solved).count() >= 7);
}

#[test]
fn a_guess_keeps_to_what_is_proved_and_has_halves_only_where_they_are_values() {
    let (budget, form) = (crate::testing::hasty_budget(), form("variables=2000 ratio=1.6", 0));
    let (system, x) = (System::new(&form), Literal::positive);
    let proved =
        [Bound::new(x(0), 2), Bound::new(!x(1), 2), Bound::new(x(2), 1), Bound::new(!x(2), 1)];
    for has_half in [false, true] {
        let mut guesser = Guesser::new(&system, has_half, &budget).unwrap().unwrap();
        let guesses = [(); 3].map(|()| guesser.guess(&proved, &budget).unwrap());
        assert!(guesses.iter().all(|guess| guess[..2] == [2, 0] && is_model(&form, guess)));
        assert_eq!(guesses.iter().any(|guess| guess[2] == 1), has_half);
    }
}

#[test]
fn the_simplex_alone_agrees_with_the_grids_the_intervals_and_the_cores() {
    let (budget, mut verdicts, mut by_cores) = (crate::testing::hasty_budget(), [0; 2], 0);
    let shapes = ["variables=120 ratio=2.1", "variables=12 ratio=6 form=restricted"];
    for (sample, settings) in (0..120).zip(shapes.iter().cycle()) {
        let form = form(settings, sample);
        let system = System::new(&form);
        let mut reals = Reals::new(&system);
        let found = reals.search(u64::MAX, &budget).unwrap() == Verdict::Satisfiable;
        assert_eq!(
            found,
            crate::solve(&Problem::Clausal(form.clone(), TruthValues::INFINITE), "native", &budget)
                .unwrap()
                != crate::Answer::Unsatisfiable
        );
        verdicts[usize::from(found)] += 1;
        if found {
            let model = Valuation::from_rationals(&reals.model()[..form.variables() as usize]);
            assert!(form.is_satisfied_by(&model, TruthValues::INFINITE));
            let mut intervals = Focus::<Open>::new(&system, 6, false);
            intervals.steer(&vec![0; system.variables as usize]);
            assert_eq!(intervals.search(u64::MAX, &budget).unwrap(), Verdict::Satisfiable);
        }
        // The part grows, and what was learned of the smaller one is kept.
        let (mut cores, mut rules) = (Cores::default(), Vec::new());
        for steps in [1, 2, 3] {
            let mut grid = Focus::<Discrete>::new(&system, steps, true);
            if grid.search(u64::MAX, &budget).unwrap() == Verdict::Unsatisfiable {
                rules.extend(grid.core());
                let is_refuted = cores
                    .refute(&system, &marks(&system, rules.clone()), u64::MAX, &budget)
                    .unwrap();
                assert!(!(is_refuted && found));
                by_cores += usize::from(is_refuted);
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 20) && by_cores > 10, "{verdicts:?} {by_cores}");
}

#[test]
fn a_coarser_grid_that_joins_late_supplies_only_models() {
    let (budget, mut coarse) = (crate::testing::hasty_budget(), 0);
    for (form, steps, expected) in larger_forms().filter(|form| form.1 == 4) {
        let system = System::new(&form);
        let mut grids = Grids::new(&system, [Grid::Exact(steps)].into_iter(), false);
        grids.start(Grid::Model(2), 0);
        let mut rounds = std::iter::repeat_with(|| grids.round(u64::MAX, &budget).unwrap());
        match rounds.find(|round| !matches!(round, Round::Open(_))) {
            Some(Round::Model { steps: found, numerators }) => {
                let model = Valuation::on_grid(found, numerators);
                assert!(form.is_satisfied_by(&model, TruthValues::finite(steps + 1).unwrap()));
                coarse += usize::from(found == 2);
            }
            _ => assert!(!expected),
        }
    }
    assert!(coarse > 5, "{coarse}");
}

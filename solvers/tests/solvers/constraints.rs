//! The classical families and their kin, in users' files too: parities, symmetry, and measures that count constraints.

use std::time::Duration;

use fastrand::Rng;
use phaselab_logic::boolean::{ClauseSink, Cnf};
use phaselab_logic::{Literal, Measure, NativeOptions};
use phaselab_solvers::{Purpose, measure, solve_recorded};

use super::*;

/// Clause learning gives up at once, so that even a tiny problem has its structure looked at.
fn hasty() -> Budget {
    let mut options = NativeOptions::default();
    options.set("search_before_elimination", "0").unwrap();
    options.set("measure_repair_work", "1").unwrap();
    Budget::new(Some(Duration::from_secs(60))).with_options(options)
}

fn cnf_of(problem: &Problem) -> &Cnf {
    let Problem::Boolean(cnf) = problem else { panic!("{problem:?}") };
    cnf
}

/// The same clauses in another order, with other numbers and signs for the variables.
fn scrambled(problem: &Problem, rng: &mut Rng) -> Problem {
    let cnf = cnf_of(problem);
    let mut images = Vec::from_iter((0..cnf.variables()).map(|x| Literal::new(x, rng.bool())));
    rng.shuffle(&mut images);
    let image =
        |literal: &Literal| images[literal.variable() as usize].negated_if(literal.is_negative());
    let mut clauses =
        Vec::from_iter(cnf.clauses().map(|clause| Vec::from_iter(clause.iter().map(image))));
    rng.shuffle(&mut clauses);
    let mut scrambled = Cnf::new(cnf.variables());
    for mut clause in clauses {
        rng.shuffle(&mut clause);
        scrambled.add_clause(&clause);
    }
    Problem::Boolean(scrambled)
}

fn joined(first: &Problem, second: &Problem) -> Problem {
    let mut cnf = cnf_of(first).clone();
    cnf_of(second).clauses().for_each(|clause| cnf.add_clause(clause));
    Problem::Boolean(cnf)
}

/// The proofs in plain DRAT and with the rule for parities, both checked, unless there is a model.
fn refutations(problem: &Problem, budget: &Budget) -> Option<[String; 2]> {
    let (answer, record) = solve_recorded(problem, "native", Purpose::Proof, budget).unwrap();
    if let Answer::Satisfiable(_) = answer {
        return None;
    }
    let [mut plain, mut compact] = [Vec::new(), Vec::new()];
    record.write_proof(&mut plain, budget).unwrap();
    record.write_compact_proof(&mut compact, budget).unwrap();
    assert!(!plain.contains(&b'x'));
    let core = record.core(budget).unwrap();
    assert_eq!(solve(&core, "native", budget).unwrap(), Answer::Unsatisfiable);
    Some([plain, compact].map(|proof| {
        phaselab_checker::check_drat(cnf_of(problem), &mut &proof[..], &|| false).unwrap();
        String::from_utf8(proof).unwrap()
    }))
}

/// A point of each family with at most 12 variables, with the more constraints the greater `load` is, up to 1.
fn tiny(load: f64) -> [String; 8] {
    let clauses = |most: f64| format!("clauses={}", (load * most) as u32);
    [
        format!("xorsat variables=10 {}", clauses(16.0)),
        format!("xorsat variables=9 k=4 {}", clauses(14.0)),
        format!("naesat variables=10 {}", clauses(40.0)),
        format!("one-in-k variables=10 {}", clauses(12.0)),
        format!("one-in-k variables=10 k=4 negated=0 {}", clauses(12.0)),
        format!("mixed variables=10 p=0.5 {}", clauses(50.0)),
        format!("colouring variables=4 mean_degree={:.1}", 3.4 * load.min(0.95)),
        format!("colouring variables=6 colours=2 mean_degree={:.1}", 4.0 * load),
    ]
}

#[test]
fn each_family_matches_exhaustion_in_verdict_count_and_measures() {
    let mut verdicts = [[0; 2]; 8];
    for sample in 0..60 {
        for (family, settings) in tiny(f64::from(sample % 20) / 19.0).iter().enumerate() {
            let problem = generated(settings, sample);
            let all = assignments(&problem, 2).map(|values| Valuation::on_grid(1, values));
            let all = Vec::from_iter(
                all.filter_map(|values| Some((problem.broken_by(&values)?, values))),
            );
            let models =
                Vec::from_iter(all.iter().filter(|one| one.0.is_empty()).map(|one| &one.1));
            assert_eq!(
                refutations(&problem, &hasty()).is_some(),
                models.is_empty(),
                "{settings} {sample}"
            );
            let count = solve(&Problem::Count(cnf_of(&problem).clone()), "native", &hasty());
            assert_eq!(count.unwrap(), Answer::Count(models.len().into()), "{settings} {sample}");

            let longest =
                all.iter().filter_map(|one| one.0.first()).max().filter(|_| models.is_empty());
            let is_fixed = |x: &u32| models.iter().all(|model| model.agrees(models[0], *x));
            for (kind, expected) in [
                (Measure::Critical, longest.map(|&place| place as usize + 1)),
                (
                    Measure::Backbone,
                    models.first().map(|_| (0..problem.size().0).filter(is_fixed).count()),
                ),
                (Measure::Maxsat, all.iter().map(|one| one.0.len()).min()),
            ] {
                let found = measure(&problem, kind, &hasty()).unwrap();
                assert_eq!(
                    found.value,
                    expected.map(|value| value as u64),
                    "{kind:?} {settings} {sample}"
                );
                let claim = found.claim(&problem).unwrap();
                assert!(claim.is_none_or(|claim| refutations(&claim, &hasty()).is_some()));
            }
            verdicts[family][usize::from(models.is_empty())] += 1;
        }
    }
    assert!(verdicts.as_flattened().iter().all(|&count| count > 5), "{verdicts:?}");
}

#[test]
fn scrambled_files_get_the_verdicts_of_cadical_with_proofs() {
    let mut rng = Rng::with_seed(1);
    for settings in [
        "xorsat variables=60 ratio=0.93",
        "naesat variables=60 ratio=2.1",
        "naesat variables=25 ratio=4.9 k=4",
        "mixed variables=150 ratio=2.7 p=0.7",
        "mixed variables=2500 ratio=1.4 p=0.2",
        "one-in-k variables=500 ratio=0.42",
        "one-in-k variables=100 ratio=0.6 negated=0",
        "colouring variables=50 mean_degree=4.4",
        "colouring variables=30 mean_degree=7.4 colours=4",
        "colouring variables=22 mean_degree=10 colours=5",
    ] {
        let refuted = (0..30).filter(|&sample| {
            let problem = scrambled(&generated(settings, sample), &mut rng);
            let is_refuted = refutations(&problem, &hasty()).is_some();
            assert_ne!(is_refuted, is_sat(&problem, "cadical"), "{settings} {sample}");
            is_refuted
        });
        assert!((1..30).contains(&refuted.count()), "{settings}");
    }
}

#[test]
fn a_symmetry_that_one_more_clause_spoils_is_not_used() {
    let (mut rng, mut refuted) = (Rng::with_seed(1), 0);
    for sample in 0..600 {
        let settings = [
            "colouring variables=12 mean_degree=3.5",
            "colouring variables=10 mean_degree=5 colours=4",
            "naesat variables=20 ratio=2",
        ][sample as usize % 3];
        let mut cnf = cnf_of(&generated(settings, sample)).clone();
        for _ in 0..rng.u32(1..4) {
            let (width, literals) = (rng.usize(1..3), 2 * cnf.variables() as usize);
            cnf.add_clause(&Vec::from_iter(
                (0..width).map(|_| Literal::from_index(rng.usize(..literals))),
            ));
        }
        let problem = Problem::Boolean(cnf);
        let is_refuted = refutations(&problem, &hasty()).is_some();
        assert_ne!(is_refuted, is_sat(&problem, "cadical"), "{settings} {sample}");
        refuted += u32::from(is_refuted);
    }
    assert!((100..500).contains(&refuted), "{refuted}");
}

#[test]
fn interchangeable_colours_do_not_multiply_a_refutation() {
    // A complete graph has 14! ways to start that all fail alike.
    let complete = generated("colouring variables=15 mean_degree=14 colours=14", 0);
    let budget = hasty();
    assert!(refutations(&scrambled(&complete, &mut Rng::with_seed(1)), &budget).is_some());
    assert!(budget.conflicts() < 1000, "{}", budget.conflicts());
}

#[test]
fn large_parity_systems_need_no_search_and_are_counted_by_their_rank() {
    let (mut rng, mut refuted) = (Rng::with_seed(1), 0);
    for (sample, k, ratio) in (0..8).flat_map(|sample| [(sample, 3, 0.918), (sample, 5, 0.993)]) {
        let problem = generated(&format!("xorsat variables=1500 k={k} ratio={ratio}"), sample);
        let (file, budget) = (scrambled(&problem, &mut rng), hasty());
        let (answer, record) = solve_recorded(&file, "native", Purpose::Proof, &budget).unwrap();
        let count = solve(&Problem::Count(cnf_of(&file).clone()), "native", &budget).unwrap();
        let Answer::Count(count) = count else { panic!("{count:?}") };
        assert_eq!(budget.decisions(), 0);
        if answer == Answer::Unsatisfiable {
            let mut proof = Vec::new();
            record.write_compact_proof(&mut proof, &budget).unwrap();
            phaselab_checker::check_drat(cnf_of(&file), &mut &proof[..], &|| false).unwrap();
            assert_eq!(count.bits(), 0);
            refuted += 1;
        } else {
            let least = 1500 - problem.stated_size().1 as u64;
            assert!(count.count_ones() == 1 && (least + 1..least + 12).contains(&count.bits()));
        }
    }
    assert!((3..14).contains(&refuted), "{refuted}");
    assert!(refutations(&generated("xorsat variables=1000 ratio=1", 0), &hasty()).is_some());
}

#[test]
fn parities_whose_matrix_would_be_huge_are_still_decided_counted_and_proved() {
    let budget = || Budget::new(None).with_memory(Some(20 << 20));
    let overdetermined = generated("xorsat variables=200 clauses=15000", 0);
    assert!(refutations(&overdetermined, &budget()).is_some());

    let triangle = |first: u32| {
        [[0, 1], [1, 2], [2, 0]].map(|[a, b]| format!("x{} -{} 0\n", first + a, first + b)).concat()
    };
    let triangles = String::from_iter((4..30_004).step_by(3).map(triangle));
    let problem = read("a.cnf", &format!("p cnf 30003 30001\nx1 2 3 0\n{triangles}"), |_| ());
    assert!(refutations(&problem, &budget()).is_none());
    let count = solve(&Problem::Count(cnf_of(&problem).clone()), "native", &budget());
    assert!(matches!(count, Ok(Answer::Count(count)) if count.bits() == 10_003));
}

#[test]
fn parities_among_other_clauses_are_reasoned_with() {
    let (mut rng, mut sums, mut refuted) = (Rng::with_seed(1), 0, 0);
    let mut mixed = |sample, [all, shared]: [u32; 2], parities: f64, clauses: f64| {
        let parities = generated(&format!("xorsat variables={all} k=4 ratio={parities}"), sample);
        let clauses = generated(&format!("ksat variables={shared} ratio={clauses}"), sample);
        scrambled(&joined(&parities, &clauses), &mut rng)
    };
    for sample in 0..120 {
        let problem = mixed(sample, [30, [30, 20, 12][sample as usize % 3]], 0.7, 1.8);
        let proofs = refutations(&problem, &hasty());
        assert_ne!(proofs.is_some(), is_sat(&problem, "cadical"), "{sample}");
        refuted += u32::from(proofs.is_some());
        sums += u32::from(proofs.is_some_and(|[_, compact]| compact.contains('x')));
    }
    assert!((20..100).contains(&refuted) && sums > 5, "{refuted} {sums}");
    // Clause learning alone decides neither.
    assert!(refutations(&mixed(0, [400, 400], 0.9, 0.1), &hasty()).is_none());
    assert!(refutations(&mixed(0, [300, 300], 0.97, 0.5), &hasty()).is_some());
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn x_lines_mean_an_odd_number_of_true_literals(
        lines in prop::collection::vec((any::<bool>(), prop::collection::vec(literal(9), 1..14)), 0..9),
    ) {
        let spell = |(is_parity, literals): &(bool, Vec<String>)| format!("{}{} 0\n", if *is_parity { "x" } else { "" }, literals.join(" "));
        let text = format!("p cnf 9 {}\n{}", lines.len(), String::from_iter(lines.iter().map(spell)));
        let broken = |values: u32| {
            let is_true = |literal: &&String| literal.parse().is_ok_and(|l: i32| (values >> (l.abs() - 1) & 1 == 1) == (l > 0));
            let breaks = |line: &&(bool, Vec<String>)| {
                let true_ones = line.1.iter().filter(is_true).count();
                if line.0 { true_ones % 2 == 0 } else { true_ones == 0 }
            };
            lines.iter().filter(breaks).count() as u64
        };
        let (problem, models) = (read("a.cnf", &text, |_| ()), (0..512).filter(|&values| broken(values) == 0).count());
        prop_assert_eq!(problem.stated_size(), (9, lines.len()));
        prop_assert_eq!(model(&problem, "native").map(|model| model.split(' ').count()), (models > 0).then_some(9));
        let count = solve(&Problem::Count(cnf_of(&problem).clone()), "native", &hasty());
        prop_assert_eq!(count.unwrap(), Answer::Count(models.into()));
        prop_assert_eq!(measure(&problem, Measure::Maxsat, &hasty()).unwrap().value, (0..512).map(broken).min());
    }
}

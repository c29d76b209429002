//! Out of budget is never a verdict.

use std::ops::RangeInclusive;
use std::time::Duration;

use phaselab_logic::{Measure, NativeOptions};
use phaselab_solvers::{Answer, Budget, Cancellation, Purpose, solve, solve_recorded};

use crate::*;

#[test]
fn every_search_stops_when_its_time_is_up_or_it_is_cancelled() {
    let hard_form = "lukasiewicz variables=900 width=4 form=restricted max_power=9";
    for (settings, solver) in [
        ("ksat variables=900 ratio=4.3", "native"),
        ("ksat variables=900 ratio=4.3", "cadical"),
        (&format!("{hard_form} ratio=11 truth_values=3"), "native"),
        (&format!("{hard_form} ratio=11 truth_values=3"), "cadical"),
        (&format!("{hard_form} ratio=11"), "native"),
        ("product variables=200 ratio=5", "native"),
        ("product variables=200 ratio=5", "dpll"),
        ("degree variables=300 ratio=2", "native"),
        ("degree variables=300 ratio=2", "split"),
    ] {
        let (problem, limit) = (generated(settings, 0), Duration::from_millis(200));
        let budget = Budget::new(Some(limit));
        assert_eq!(
            solve(&problem, solver, &budget).unwrap(),
            Answer::Timeout,
            "{settings} {solver}"
        );
        assert!(budget.elapsed() >= limit, "{settings} {solver}");

        let cancellation = Cancellation::new();
        let budget = Budget::new(None).with_cancellation(cancellation.clone());
        let solving = std::thread::spawn(move || solve(&problem, solver, &budget).unwrap());
        std::thread::sleep(limit / 10);
        cancellation.cancel();
        assert_eq!(solving.join().unwrap(), Answer::Cancelled, "{settings} {solver}");
    }
}

#[test]
fn searches_report_their_effort() {
    for solver in ["native", "cadical"] {
        let budget = Budget::new(None);
        solve(&generated("ksat variables=160 ratio=5", 0), solver, &budget).unwrap();
        assert!(budget.conflicts() > 10 && budget.decisions() > 10);
    }
}

#[test]
fn an_order_encoding_too_large_to_build_is_refused() {
    let problem = generated("lukasiewicz variables=100 ratio=2 truth_values=1000001", 0);
    let refusal = solve(&problem, "cadical", &Budget::new(None)).unwrap_err();
    assert!(refusal.to_string().contains("limit"), "{refusal}");
}

#[test]
fn declared_variables_that_never_occur_keep_their_places() {
    let problem = read("a.cnf", "p cnf 100000 2\n99999 0\n-99999 100000 0\n", |_| {});
    assert!(model(&problem, "native").unwrap().ends_with("99998=0 99999=1 100000=1"));
}

#[test]
fn the_ends_of_an_options_range_change_no_answer() {
    let settings = [
        "ksat variables=12 ratio=5",
        "degree variables=14 ratio=6 width=5",
        "lukasiewicz variables=60 ratio=2.1 truth_values=4",
        "lukasiewicz variables=40 ratio=2.2",
        "product variables=8 ratio=2",
    ];
    let problems = settings.iter().flat_map(|settings| (0..6).map(|n| generated(settings, n)));
    for problem in problems {
        let answers = |options: NativeOptions| {
            let budget = Budget::new(None).with_options(options);
            let answer = solve(&problem, "native", &budget).unwrap();
            let value = |kind| Some(phaselab_solvers::measure(&problem, kind, &budget).ok()?.value);
            let values = [Measure::Critical, Measure::Backbone, Measure::Maxsat].map(value);
            (Some(answer).filter(|answer| !matches!(answer, Answer::Satisfiable(_))), values)
        };
        let expected = answers(NativeOptions::default());
        for end in [RangeInclusive::start, RangeInclusive::end] {
            let mut options = NativeOptions::default();
            for option in NativeOptions::ALL {
                options.set(option.name, &end(&option.range).to_string()).unwrap();
            }
            assert_eq!(answers(options), expected, "{options:?}");
        }
    }
}

#[test]
fn a_record_is_made_on_one_thread_and_written_on_another() {
    let (problem, budget) = (generated("ksat variables=30 ratio=9", 0), Budget::new(None));
    let (_, record) = solve_recorded(&problem, "native", Purpose::Proof, &budget).unwrap();
    let mut proof = Vec::new();
    std::thread::scope(|scope| {
        let proof = &mut proof;
        scope.spawn(move || record.write_proof(proof, &budget).unwrap());
    });
    phaselab_checker::check(&[problem], &mut &proof[..], &|| false).unwrap();
}

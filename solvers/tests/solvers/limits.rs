//! Out of budget is never a verdict.

use std::time::Duration;

use phaselab_solvers::{Answer, Budget, solve};

use crate::*;

#[test]
fn every_search_stops_when_its_time_is_up() {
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

//! How soon a solve ends once it is cancelled.

use std::time::{Duration, Instant};

use phaselab::{Count, ErrorKind, Generate, Measure, Problem, Search, Solve};

use crate::measure::Sheet;

/// Each outlasts the longest wait, and between them they reach every kind of search.
const HARD: [(&str, &str); 9] = [
    ("ksat", "variables=500 ratio=4.4"),
    ("ksat", "variables=100000 ratio=4.25"),
    ("ksat", "variables=5000 ratio=4.6 solver=cadical"),
    ("ksat", "variables=300 ratio=5 measure=maxsat"),
    ("degree", "variables=200 ratio=2"),
    ("lukasiewicz", "variables=1000000 ratio=1.81 truth_values=3"),
    ("lukasiewicz", "variables=200000 ratio=1.86 truth_values=inf"),
    ("lukasiewicz", "variables=100000 ratio=1.81 truth_values=3"),
    ("product", "variables=200 ratio=5 solver=dpll"),
];
const WAITS_MS: [u64; 7] = [1, 10, 30, 100, 200, 400, 1000];

/// The milliseconds from the cancellation to the return, unless there was an answer first.
fn delay(
    problem: Problem,
    (solver, measure): (&str, Option<Measure>),
    wait: Duration,
) -> Option<f64> {
    let mut search = Search::default();
    search.solver = solver.into();
    let cancellation = search.cancellation.clone();
    let solving = std::thread::spawn(move || {
        if matches!(problem, Problem::Count(_)) {
            let mut request = Count::new(problem);
            request.search = search;
            return phaselab::count(request, |_| ()).map(drop);
        }
        let mut request = Solve::new(problem);
        (request.search, request.measure) = (search, measure);
        phaselab::solve(request, |_| ()).map(drop)
    });
    std::thread::sleep(wait);
    let began = Instant::now();
    cancellation.cancel();
    let error = solving.join().unwrap().err()?;
    assert_eq!(error.kind(), ErrorKind::Cancelled, "{error}");
    Some(began.elapsed().as_secs_f64() * 1e3)
}

pub(crate) fn cancel(sheet: &mut Sheet) {
    for (family, settings) in HARD {
        let (mut request, mut method) = (Generate::new(family), ("native", None));
        for (axis, value) in settings.split(' ').filter_map(|setting| setting.split_once('=')) {
            match axis {
                "solver" => method.0 = value,
                "measure" => method.1 = Some(value.parse().unwrap()),
                _ => request = request.with(axis, value),
            }
        }
        let problem = phaselab::generate(request).unwrap();
        let delays =
            WAITS_MS.map(|wait| delay(problem.clone(), method, Duration::from_millis(wait)));
        let longest = delays.into_iter().flatten().reduce(f64::max).expect("it was too easy");
        sheet.target(&format!("{family} {settings}: longest delay, ms"), longest, ..=100.0);
    }
}

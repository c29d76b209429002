//! What a report concludes from several sizes, on synthetic studies whose truth is known.

use fastrand::Rng;
use phaselab_analysis::{Point, Report, Run, Status, Study};
use serde_json::{Value, json};

const LIMIT: f64 = 1.85;
const NU: f64 = 2.5;

fn run(sample: u32, status: Status, cpu_seconds: f64) -> Run {
    Run {
        sample,
        status,
        exact: true,
        cpu_seconds,
        conflicts: None,
        log10_degree: None,
        timeout_seconds: 1.0,
    }
}

fn point(variables: u32, clauses: u32, runs: impl Iterator<Item = Run>) -> Point {
    let ratio = f64::from(clauses) / f64::from(variables);
    let axes =
        json!({"variables": variables, "clauses": clauses, "ratio": ratio, "solver": "native"});
    Point { axes: axes.as_object().unwrap().clone(), runs: runs.collect() }
}

fn study(points: impl Iterator<Item = Point>) -> Study {
    let mut study = Study::new("synthetic", "lukasiewicz", 1, 0);
    study.points = points.collect();
    study
}

fn summary(study: &Study) -> Value {
    let files = Report::new(study).into_files();
    files.into_iter().find(|file| file.0 == "summary.json").unwrap().1.parse().unwrap()
}

fn holds(fit: &Value, [low, high]: [&str; 2], truth: f64) -> bool {
    (fit[low].as_f64().unwrap()..=fit[high].as_f64().unwrap()).contains(&truth)
}

/// A threshold and a width, with corrections of these sizes at n = 200 that fall as n^−ω.
fn corrected(n: f64, [shift, stretch, decay]: [f64; 3]) -> [f64; 2] {
    let (width, left) = (4.0 * n.powf(-1.0 / NU), (n / 200.0).powf(-decay));
    [LIMIT + width * (0.15 + shift * left), width * (1.0 + stretch * left)]
}

/// Nine points across the logistic transition at each size.
fn sweep(rng: &mut Rng, sizes: &[u32], samples: u32, shape: impl Fn(f64) -> [f64; 2]) -> Study {
    study(sizes.iter().flat_map(|&n| (-4..=4).map(move |step| (n, step))).map(|(n, step)| {
        let [threshold, width] = shape(n.into());
        let clauses = ((threshold + width * (f64::from(step) + 0.3) / 6.0) * f64::from(n)) as u32;
        let logit = (threshold - f64::from(clauses) / f64::from(n)) / width * 2.0 * 9f64.ln();
        let mut verdict =
            || if rng.f64() < 1.0 / (1.0 + (-logit).exp()) { Status::Sat } else { Status::Unsat };
        point(n, clauses, (0..samples).map(|sample| run(sample, verdict(), 0.1)))
    }))
}

#[test]
fn scaling_intervals_cover_the_limit_and_the_exponent_despite_corrections() {
    let (mut rng, trials) = (Rng::with_seed(1), 30);
    for sizes in [&[200, 300, 400, 600][..], &[200, 1000, 5000, 25_000]] {
        for corrections in [[0.0, 0.0, 1.0], [0.2, 0.3, 0.5], [-0.2, -0.25, 1.0]] {
            let mut fit = || {
                summary(&sweep(&mut rng, sizes, 300, |n| corrected(n, corrections)))["scaling"][0]
                    .clone()
            };
            let fits = Vec::from_iter((0..trials).map(|_| fit()).filter(Value::is_object));
            for (ends, truth) in [(["low", "high"], LIMIT), (["nu_low", "nu_high"], NU)] {
                let wrong = fits.iter().filter(|fit| !holds(fit, ends, truth)).count();
                assert!(wrong <= trials / 10, "{wrong} miss {truth} at {sizes:?}, {corrections:?}");
            }
            // Over a wide range of sizes, declining or saying nothing would be no honesty.
            let is_useful =
                |fit: &&Value| fit["high"].as_f64().unwrap() - fit["low"].as_f64().unwrap() < 0.1;
            assert!(sizes[3] < 1000 || fits.iter().filter(is_useful).count() >= trials * 9 / 10);
        }
    }
}

#[test]
fn a_size_with_a_threshold_and_no_width_narrows_the_limit() {
    let (mut rng, trials, largest) = (Rng::with_seed(1), 30, 1_000_000);
    let [threshold, width] = corrected(largest.into(), [0.0; 3]);
    // The step is as wide as the transition, and the runs within that may all time out.
    for (steps, middle) in [(&[-1, 0, 1][..], Status::Timeout), (&[-1, 1], Status::Sat)] {
        let (mut covering, mut narrower) = (0, 0);
        for _ in 0..trials {
            let mut study = sweep(&mut rng, &[200, 500, 1250], 100, |n| corrected(n, [0.0; 3]));
            let length = |fit: &Value| Some(fit["high"].as_f64()? - fit["low"].as_f64()?);
            let before = length(&summary(&study)["scaling"][0]).unwrap_or(f64::MAX);
            study.points.extend(steps.iter().map(|&step: &i32| {
                let clauses = (threshold + width * f64::from(step)) * f64::from(largest);
                let status = [Status::Sat, middle, Status::Unsat][(step + 1) as usize];
                point(largest, clauses as u32, (0..10).map(|sample| run(sample, status, 0.1)))
            }));
            let fit = &summary(&study)["scaling"][0];
            covering += u32::from(fit.is_object() && holds(fit, ["low", "high"], LIMIT));
            narrower += u32::from(length(fit).is_some_and(|after| after < before * 0.7));
        }
        assert!(covering.min(narrower) >= trials * 8 / 10, "{covering} {narrower} with {steps:?}");
    }
}

#[test]
fn a_fit_is_declined_for_its_true_reason() {
    let (mut rng, sizes) = (Rng::with_seed(1), [200, 1000, 5000, 25_000]);
    let reason = |study: &Study| {
        let summary = summary(study);
        assert_eq!(summary["scaling"], json!([]));
        summary["no_scaling"][0]["reason"].as_str().unwrap().to_owned()
    };
    let level = sweep(&mut rng, &sizes, 300, |_| [LIMIT, 0.3]);
    assert!(reason(&level).contains("does not show the transition sharpening"));
    let zigzag = |n: f64| [LIMIT + if n == 5000.0 { 0.2 } else { 0.0 }, 4.0 * n.powf(-0.4)];
    assert!(reason(&sweep(&mut rng, &sizes, 300, zigzag)).contains("follow no power"));

    let mut censored = sweep(&mut rng, &sizes[..3], 100, |n| corrected(n, [0.0; 3]));
    for run in censored.points[18..].iter_mut().flat_map(|point| &mut point.runs[..46]) {
        run.status = Status::Timeout;
    }
    assert!(reason(&censored).contains("undecided runs"), "{}", reason(&censored));
}

/// Log-normal times around a median, cut off at a limit.
fn costs(rng: &mut Rng, limit: f64, median: fn(f64) -> f64) -> Value {
    let points = [100, 150, 200, 300, 400].into_iter().map(|n| {
        let runs = (0..60).map(|sample| {
            let time = median(n.into()) * ((0..12).map(|_| rng.f64()).sum::<f64>() - 6.0).exp();
            run(sample, if time > limit { Status::Timeout } else { Status::Unsat }, time.min(limit))
        });
        point(n, 4 * n, runs)
    });
    summary(&study(points))["cost"][0].take()
}

#[test]
fn cost_fits_find_their_law_and_are_not_bent_by_timeouts() {
    let mut rng = Rng::with_seed(1);
    let mut count = |limit, median, right: &dyn Fn(&Value) -> bool| {
        (0..40).filter(|_| right(&costs(&mut rng, limit, median))).count()
    };
    let power: fn(f64) -> f64 = |n| (n / 100.0).powi(5);
    let exponential: fn(f64) -> f64 = |n| (n / 20.0 - 5.0).exp2();
    let has_rate = |fit: &Value| holds(fit, ["rate_low", "rate_high"], 0.05);
    assert!(
        count(1e9, power, &|fit| fit["better"] == "power"
            && holds(fit, ["exponent_low", "exponent_high"], 5.0))
            >= 35
    );
    assert!(count(1e9, exponential, &|fit| fit["better"] == "exponential" && has_rate(fit)) >= 35);
    // The two largest sizes are almost all timeouts, which taken as times would look like a power law.
    assert!(count(100.0, exponential, &|fit| fit["better"] != "power" && has_rate(fit)) >= 35);
    assert!(count(1e9, |_| 1.0, &|fit| fit["better"].is_null()) >= 38);
}

#[test]
fn a_law_is_not_drawn_far_above_the_medians() {
    let points = [(100, 0.001), (200, 0.002), (400, 0.008), (20_000, 1.0)].map(|(n, time)| {
        let status = if time < 1.0 { Status::Unsat } else { Status::Timeout };
        let spread = |sample: u32| (time * (1.0 + f64::from(sample) / 50.0)).min(1.0);
        point(n, 4 * n, (0..20).map(|sample| run(sample, status, spread(sample))))
    });
    let files = Report::new(&study(points.into_iter())).into_files();
    let figure = &files.iter().find(|file| file.0 == "cost.svg").unwrap().1;
    // An axis that reached the exponential's 10⁶⁰ would have no room for these ticks.
    assert!(["10⁻³", "10⁻²"].iter().all(|tick| figure.contains(tick)), "{figure}");
}

#[test]
fn the_critical_median_is_covered_even_if_timeouts_favour_one_side() {
    let mut rng = Rng::with_seed(1);
    let mut covers = |timeouts: f64| {
        let (mut found, mut runs) = (study([].into_iter()), Vec::new());
        for sample in 0..41 {
            // A skewed distribution with the median 1,500.
            let length = (1000.0 + 500.0 * -(1.0 - rng.f64()).log2()).ceil();
            let (status, metric, value) = match length {
                1500.0.. if rng.f64() < timeouts => (Status::Timeout, "critical_above", 900.0),
                2500.0.. => (Status::Sat, "critical_above", 2500.0),
                _ => (Status::Unsat, "critical", length),
            };
            found.metrics.entry(metric.into()).or_default().insert((0, sample), value);
            runs.push(run(sample, status, 0.1));
        }
        found.points.push(point(1000, 2500, runs.into_iter()));
        found.points[0].axes.insert("measure".into(), "critical".into());
        found.curves()[0]
            .threshold()
            .ok()
            .is_none_or(|found| (found.low..=found.high).contains(&1.5))
    };
    assert!((940..=990).contains(&(0..1000).filter(|_| covers(0.0)).count()));
    assert!((0..1000).filter(|_| covers(0.2)).count() >= 950);
}

#[test]
fn intervals_allow_for_nested_instances() {
    let (mut rng, mut missed) = (Rng::with_seed(1), [0; 2]);
    for _ in 0..200 {
        // Each sample has one length at which it breaks, and the median of those is 2,000.
        let lengths =
            Vec::from_iter((0..100).map(|_| 2000.0 + 50.0 * (1.0 / rng.f64() - 1.0).ln()));
        let mut nested = study((1800..=2200).step_by(20).map(|clauses| {
            let status =
                |length: f64| if length > clauses.into() { Status::Sat } else { Status::Unsat };
            point(
                1000,
                clauses,
                (0..).zip(&lengths).map(|(sample, &length)| run(sample, status(length), 0.1)),
            )
        }));
        for (missed, axes) in missed.iter_mut().zip([vec![], vec!["ratio".into()]]) {
            nested.layout.get_or_insert_default().nested = axes;
            let found = nested.curves()[0].threshold().unwrap();
            *missed += u32::from(!(found.low..=found.high).contains(&2.0));
        }
    }
    // Taken as independent, they would miss far more often than one time in twenty.
    assert!(missed[0] > 50 && (2..=16).contains(&missed[1]), "{missed:?}");
}

/// Crawford and Auton's fit for the threshold of 3-SAT, with the widths that this project measures.
#[test]
fn the_limit_of_3_sat_is_covered_from_small_sizes() {
    let mut rng = Rng::with_seed(1);
    let shape = |n: f64| [4.258 + 58.26 * n.powf(-5.0 / 3.0), 11.5 * n.powf(-0.645)];
    let fits = (0..30)
        .map(|_| summary(&sweep(&mut rng, &[30, 50, 70, 100], 1000, shape))["scaling"][0].clone());
    let wrong = fits.filter(|fit| fit.is_object() && !holds(fit, ["low", "high"], 4.267)).count();
    assert!(wrong <= 2, "{wrong}");
}

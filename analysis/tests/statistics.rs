//! The statistics, on synthetic curves whose parameters are known.

use fastrand::Rng;
use phaselab_analysis::{
    Axes, Counted, NoThreshold, Tally, Threshold, curves, log10_of_fraction, next_round,
};
use serde_json::json;

const CENTRE: f64 = 1.883;

fn axes(variables: u32, clauses: u32) -> Axes {
    let ratio = f64::from(clauses) / f64::from(variables);
    let axes =
        json!({"variables": variables, "clauses": clauses, "ratio": ratio, "solver": "native"});
    axes.as_object().unwrap().clone()
}

fn logistic(ratio: f64) -> f64 {
    1.0 / (1.0 + (20.0 * (ratio - CENTRE)).exp())
}

/// A lopsided transition with the same crossing, which no logistic curve fits.
fn gumbel(ratio: f64) -> f64 {
    (-(2f64.ln()) * (14.0 * (ratio - CENTRE)).exp()).exp()
}

fn draw(rng: &mut Rng, p: f64, runs: u32) -> Tally {
    let sat = (0..runs).filter(|_| rng.f64() < p).count() as u64;
    Tally { sat, unsat: u64::from(runs) - sat, undecided: 0 }
}

fn sweep(rng: &mut Rng, shape: fn(f64) -> f64, step: usize, runs: u32) -> Vec<Counted> {
    let point = |clauses: u32| Counted {
        axes: axes(1500, clauses),
        tally: draw(rng, shape(f64::from(clauses) / 1500.0), runs),
    };
    (2000..=3600).step_by(step).map(point).collect()
}

fn threshold(points: &[Counted]) -> Result<Threshold, NoThreshold> {
    curves(points)[0].threshold()
}

fn covers(found: Threshold) -> bool {
    (found.low..=found.high).contains(&CENTRE)
}

#[track_caller]
fn assert_covers_about_95_percent(trials: u32, mut trial: impl FnMut(&mut Rng) -> bool) {
    let covered = (0..trials).filter(|&seed| trial(&mut Rng::with_seed(seed.into()))).count();
    let (share, error) = (covered as f64 / f64::from(trials), (0.05 / f64::from(trials)).sqrt());
    assert!((share - 0.95).abs() < 3.0 * error, "{covered} of {trials}");
}

#[test]
fn the_interval_covers_the_threshold_95_times_in_100() {
    for (step, runs) in [(100, 10), (100, 100), (25, 400)] {
        for shape in [logistic, gumbel] {
            assert_covers_about_95_percent(400, |rng| {
                covers(threshold(&sweep(rng, shape, step, runs)).unwrap())
            });
        }
    }
}

#[test]
fn the_width_is_that_of_the_curve() {
    let found = threshold(&sweep(&mut Rng::with_seed(1), logistic, 25, 4000)).unwrap();
    assert!((found.width.unwrap() - 2.0 * 9f64.ln() / 20.0).abs() < 0.01, "{found:?}");
}

#[test]
fn timeouts_that_hide_one_verdict_widen_the_interval_until_it_covers() {
    for seed in 0..50 {
        let mut points = sweep(&mut Rng::with_seed(seed), logistic, 100, 200);
        let full = threshold(&points).unwrap();
        for Counted { tally, .. } in points.iter_mut().filter(|point| point.tally.sat > 10) {
            tally.undecided = tally.unsat * 2 / 3;
            tally.unsat -= tally.undecided;
        }
        let censored = threshold(&points).unwrap();
        assert!(
            censored.low <= full.low + 1e-9 && censored.high > full.high + 0.03,
            "{censored:?}"
        );
    }
}

#[test]
fn a_curve_that_does_not_cross_has_no_threshold_and_a_jump_has_a_wide_one() {
    let of = |tallies: &[[u64; 3]]| {
        let point = |(place, &[sat, unsat, undecided]): (u32, &[u64; 3])| Counted {
            axes: axes(10, 10 * place),
            tally: Tally { sat, unsat, undecided },
        };
        threshold(&(1..).zip(tallies).map(point).collect::<Vec<_>>())
    };
    assert_eq!(of(&[[10, 0, 0], [7, 3, 0]]), Err(NoThreshold::Above));
    assert_eq!(of(&[[4, 6, 0], [0, 10, 0]]), Err(NoThreshold::Below));
    assert_eq!(of(&[[10, 0, 0], [0, 2, 8]]), Err(NoThreshold::Undecided));
    assert_eq!(of(&[[1, 1, 0], [1, 1, 0]]), Err(NoThreshold::TooFew));
    let jump = of(&[[50, 0, 0], [50, 0, 0], [0, 50, 0], [0, 50, 0]]).unwrap();
    assert!(jump.low < 2.1 && jump.high > 2.9 && jump.width.is_none(), "{jump:?}");
}

/// Refines a coarse sweep, and returns the threshold and the runs that were added.
fn refine(rng: &mut Rng, budget: u64) -> (Threshold, u64) {
    let (mut points, mut spent) = (sweep(rng, logistic, 400, 10), 0);
    loop {
        let round = next_round(&curves(&points), 0.01, budget - spent);
        if round.is_empty() {
            return (threshold(&points).unwrap(), spent);
        }
        for addition in round {
            let axes = axes(1500, addition.clauses);
            if points.iter().all(|point| point.axes != axes) {
                points.push(Counted { axes: axes.clone(), tally: Tally::default() });
            }
            let tally = &mut points.iter_mut().find(|point| point.axes == axes).unwrap().tally;
            let more = draw(rng, logistic(f64::from(addition.clauses) / 1500.0), addition.runs);
            (tally.sat, tally.unsat) = (tally.sat + more.sat, tally.unsat + more.unsat);
            spent += u64::from(addition.runs);
        }
    }
}

#[test]
fn refinement_reaches_its_width_with_honest_intervals_and_keeps_to_its_budget() {
    assert_covers_about_95_percent(200, |rng| {
        let (found, spent) = refine(rng, 20_000);
        assert!(found.high - found.low <= 0.01 && spent < 6000, "{found:?} after {spent}");
        covers(found)
    });
    let (found, spent) = refine(&mut Rng::with_seed(1), 300);
    assert!(found.high - found.low > 0.01 && (290..=300).contains(&spent));
}

#[test]
fn a_degree_far_below_the_smallest_float_keeps_its_logarithm() {
    assert!(
        (log10_of_fraction(&format!("3/1{}", "0".repeat(5000))) + 5000.0 - 3f64.log10()).abs()
            < 1e-9
    );
    assert_eq!(log10_of_fraction("0"), f64::NEG_INFINITY);
}

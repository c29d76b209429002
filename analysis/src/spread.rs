//! Quantiles of effort, where some runs were cut short.

use crate::censored::Censored;
use crate::words::Estimate;
use crate::{Run, Z};

/// A quantile of the runs at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Quantile {
    pub(crate) value: f64,
    /// An undecided run at or below it would have gone on, so the true quantile may be higher.
    pub(crate) lower_bound: bool,
}

/// The 10%, 50% and 90% quantiles, unless the sample is empty.
pub(crate) fn spread(sample: &Censored) -> Option<[Quantile; 3]> {
    let values = sample.values();
    let (last, first_cut_short) =
        (values.len().checked_sub(1)?, values.iter().position(|value| value.1));
    Some([0.1, 0.5, 0.9].map(|share| {
        let place = share * last as f64;
        let (below, above) = (values[place.floor() as usize].0, values[place.ceil() as usize].0);
        let value = if below == above {
            below
        } else {
            below * (1.0 - place.fract()) + above * place.fract()
        };
        Quantile {
            value,
            lower_bound: first_cut_short.is_some_and(|first| first <= place.ceil() as usize),
        }
    }))
}

/// The mean, with its 95% interval by the normal approximation.
pub(crate) fn mean(sample: &Censored) -> Option<Estimate> {
    let (values, count) = (sample.values().iter().map(|one| one.0), sample.values().len() as f64);
    let mean = values.clone().sum::<f64>() / count;
    let squares: f64 = values.map(|value| (value - mean).powi(2)).sum();
    let reach = Z * (squares / (count - 1.0).max(1.0) / count).sqrt();
    (count > 0.0).then_some([mean, (mean - reach).max(0.0), mean + reach])
}

/// The logarithm of the mean degree, computed on logarithms so that nothing underflows.
pub(crate) fn log10_mean_degree(runs: &[Run]) -> Option<f64> {
    let logarithms: Vec<f64> = runs.iter().filter_map(|run| run.log10_degree).collect();
    let largest = logarithms.iter().copied().reduce(f64::max)?;
    let mean = logarithms.iter().map(|logarithm| 10f64.powf(logarithm - largest)).sum::<f64>()
        / logarithms.len() as f64;
    Some(if largest.is_finite() { largest + mean.log10() } else { largest })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Status, log10_of_fraction};

    fn run(cpu_seconds: f64, status: Status) -> Run {
        Run {
            sample: 0,
            status,
            exact: true,
            cpu_seconds,
            conflicts: None,
            log10_degree: None,
            timeout_seconds: 10.0,
        }
    }

    #[test]
    fn a_median_is_a_lower_bound_only_once_timeouts_reach_it() {
        let median = |timeouts: usize| {
            let runs: Vec<Run> = (0..5)
                .map(|k| {
                    if k < timeouts {
                        run(10.0, Status::Timeout)
                    } else {
                        run(k as f64, Status::Sat)
                    }
                })
                .collect();
            spread(&runs.iter().map(|run| (run.cpu_seconds, !run.is_decided())).collect()).unwrap()
                [1]
        };
        assert_eq!(median(2), Quantile { value: 4.0, lower_bound: false });
        assert_eq!(median(3), Quantile { value: 10.0, lower_bound: true });
    }

    #[test]
    fn degrees_far_below_the_smallest_float_have_a_mean() {
        let tiny = format!("3/1{}", "0".repeat(900));
        let runs = [tiny.as_str(), "0", "0"].map(|degree| Run {
            log10_degree: Some(log10_of_fraction(degree)),
            ..run(1.0, Status::Sat)
        });
        assert!((log10_mean_degree(&runs).unwrap() + 900.0).abs() < 1e-9);
    }
}

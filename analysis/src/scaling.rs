//! Finite-size scaling: the fit of logit P(sat) = a − b · (ratio − r) · n^(1/ν) to several sizes.
//!
//! The offset `a` lets the crossing drift with n toward the limit r. Intervals come from the Fisher
//! information, widened where the points scatter more than chance explains, and they span the fits
//! with undecided runs counted either way.

use crate::study::{Axes, group, labels, without};
use crate::threshold::{Fit, Observation, WIDEST, log_likelihood, logistic};
use crate::{Curve, Z};

/// An estimate, then the ends of its 95% interval.
pub(crate) type Estimate = [f64; 3];

pub(crate) struct Scaling<'a> {
    pub(crate) axes: Axes,
    pub(crate) label: String,
    pub(crate) curves: Vec<&'a Curve>,
    /// The limiting threshold, and the exponent ν.
    pub(crate) fit: Result<[Estimate; 2], &'static str>,
}

impl Scaling<'_> {
    pub(crate) fn along(&self) -> &str {
        &self.curves[0].along
    }
}

/// A fit for each group of three curves or more that differ only in size.
pub(crate) fn scalings(curves: &[Curve]) -> Vec<Scaling<'_>> {
    let sized = curves.iter().filter(|curve| curve.size().is_some());
    let groups = group(sized.map(|curve| (without(&curve.axes, &[&curve.size_axis]), curve)));
    let scaling = |(label, (axes, curves)): (String, (Axes, Vec<_>))| {
        (curves.len() >= 3).then(|| Scaling { fit: fit_both_ways(&curves), axes, label, curves })
    };
    labels(&groups).into_iter().zip(groups).filter_map(scaling).collect()
}

fn fit_both_ways(curves: &[&Curve]) -> Result<[Estimate; 2], &'static str> {
    let crossing: Vec<&Curve> =
        curves.iter().copied().filter(|curve| curve.threshold().is_ok()).collect();
    if crossing.len() < 3 {
        return Err("fewer than three sizes have a threshold");
    }
    let with = |share| {
        fit(&crossing, share).ok_or("the data do not show the transition sharpening with size; add samples, or spread the sizes wider")
    };
    let mut even = with(0.5)?;
    for extreme in [with(0.0)?, with(1.0)?] {
        for (estimate, other) in even.iter_mut().zip(extreme) {
            *estimate = [estimate[0], estimate[1].min(other[1]), estimate[2].max(other[2])];
        }
    }
    Ok(even)
}

/// a, b, r and 1/ν.
type Parameters = [f64; 4];

fn fit(curves: &[&Curve], share: f64) -> Option<[Estimate; 2]> {
    // Sizes are taken relative to their geometric mean, which keeps b and ν nearly independent.
    let mean = curves.iter().map(|curve| curve.size().map(f64::ln)).sum::<Option<f64>>()?
        / curves.len() as f64;
    let (mut data, mut best) = (Vec::new(), [0.0, 0.0, 0.0, 0.5]);
    for curve in curves {
        let all = curve.observations(share);
        let (alone, size) = (Fit::of(&all)?, curve.size()?.ln() - mean);
        data.extend(alone.window(&all, WIDEST).iter().map(|&point| (size, point)));
        (best[1], best[2]) = (
            best[1] + alone.slope / curves.len() as f64,
            best[2] + alone.centre / curves.len() as f64,
        );
    }
    let logit = |[a, b, r, power]: Parameters, size: f64, point: &Observation| {
        a - b * (point.x - r) * (power * size).exp()
    };
    let value = |parameters| {
        data.iter()
            .map(|(size, point)| log_likelihood(point, logit(parameters, *size, point)))
            .sum::<f64>()
    };
    for _ in 0..200 {
        let (mut information, mut score, mut scatter) = ([[0.0; 4]; 4], [0.0; 4], 0.0);
        for (size, point) in &data {
            let (stretch, offset, p) =
                ((best[3] * size).exp(), point.x - best[2], logistic(logit(best, *size, point)));
            let gradient =
                [1.0, -offset * stretch, best[1] * stretch, -best[1] * offset * stretch * size];
            let (residual, weight) = (point.sat - point.runs * p, point.runs * p * (1.0 - p));
            scatter += residual * residual / weight;
            for i in 0..4 {
                score[i] += residual * gradient[i];
                (0..4).for_each(|j| information[i][j] += weight * gradient[i] * gradient[j]);
            }
        }
        let covariance = invert(information)?;
        let step = covariance.map(|row| (0..4).map(|j| row[j] * score[j]).sum::<f64>());
        let mut trials = (0..20)
            .map(|halvings| [0, 1, 2, 3].map(|i| best[i] + step[i] / f64::from(1 << halvings)));
        let reached = value(best) + 1e-9;
        if let Some(better) = trials.find(|&trial| value(trial) > reached) {
            best = better;
            continue;
        }
        let dispersion = (scatter / (data.len() as f64 - 4.0).max(1.0)).max(1.0);
        let [r, power] = [2, 3]
            .map(|i| [0.0, -Z, Z].map(|z| best[i] + z * (dispersion * covariance[i][i]).sqrt()));
        return (power[1] > 0.0 && r[1].is_finite())
            .then_some([r, [1.0 / power[0], 1.0 / power[2], 1.0 / power[1]]]);
    }
    None
}

/// The inverse of a positive definite matrix, by sweeping each pivot in turn.
fn invert(mut matrix: [[f64; 4]; 4]) -> Option<[[f64; 4]; 4]> {
    for k in 0..4 {
        let pivot = Some(std::mem::replace(&mut matrix[k][k], 1.0))
            .filter(|pivot| pivot.is_normal() && *pivot > 0.0)?;
        matrix[k] = matrix[k].map(|entry| entry / pivot);
        for i in (0..4).filter(|&i| i != k) {
            let factor = std::mem::take(&mut matrix[i][k]);
            matrix[i] = [0, 1, 2, 3].map(|j| matrix[i][j] - factor * matrix[k][j]);
        }
    }
    Some(matrix)
}

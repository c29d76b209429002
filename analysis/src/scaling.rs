//! Finite-size scaling: the limit of the threshold, and the exponent ν of the width, from several sizes.
//!
//! With u = (n / smallest n)^−ω, the model is
//!
//! ```text
//! width = w · n^(−1/ν) · exp(d · u)        threshold = limit + w · n^(−1/ν) · (a + b · u)
//! ```
//!
//! A few sizes cannot tell the corrections b and d from the leading terms, and leaving them out gives narrow
//! intervals in the wrong place. So they are unknowns of a typical size, and the intervals span several ω.
//!
//! A transition that lies within one step of the sweep has no width. Its threshold still counts, as it is often
//! that of the largest size.

use crate::regression::{Datum, Line, interval};
use crate::study::{Axes, group, labels, without};
use crate::words::{Estimate, grouped, rounded};
use crate::{Curve, NoThreshold, Study, Theory, Threshold, Z};

/// The values of ω.
const DECAYS: [f64; 3] = [1.0 / 3.0, 2.0 / 3.0, 1.0];
/// The standard deviations of b and d, where the smallest size is [`SMALL`] or more.
const SHIFT: f64 = 0.12;
const STRETCH: f64 = 0.2;
/// Below this size, that of b grows as the slowest correction does. The thresholds of 3-SAT and NAE-3-SAT first fall
/// past their limit and then come back, which takes a b of about a fifth with 30 variables.
const SMALL: f64 = 200.0;

pub(crate) struct Scaling<'a> {
    pub(crate) axes: Axes,
    pub(crate) label: String,
    /// From the smallest size to the largest.
    pub(crate) curves: Vec<&'a Curve>,
    /// Or why it is declined.
    pub(crate) fit: Result<Fit, String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Fit {
    pub(crate) limit: Estimate,
    /// 1/ν
    power: Estimate,
    /// The sizes that it rests on.
    pub(crate) sizes: Vec<f64>,
    is_credible: bool,
    /// The lines through the widths and through the thresholds, with the middle ω and undecided runs split evenly.
    lines: [Line; 2],
    /// The standard deviation of b.
    shift: f64,
}

impl Fit {
    /// The threshold and the width at a size, with their corrections or else by the leading terms alone.
    pub(crate) fn at(&self, size: f64, is_corrected: bool) -> [f64; 2] {
        let ([widths, thresholds], x) = (self.lines, (size / self.sizes[0]).ln());
        let (width, left) = (widths.at(-x).exp(), f64::from(is_corrected) * (-DECAYS[1] * x).exp());
        [
            thresholds.at(width) + thresholds.shared * self.shift * width * left,
            width * (widths.shared * STRETCH * left).exp(),
        ]
    }

    /// The χ² and the degrees of freedom of the thresholds, and of the widths.
    pub(crate) fn misfits(&self) -> [[f64; 2]; 2] {
        [self.lines[1], self.lines[0]].map(Line::misfit)
    }

    pub(crate) fn nu(&self) -> Estimate {
        let [power, low, high] = self.power;
        [power, high, low].map(f64::recip)
    }

    fn widen(&mut self, limit: Estimate, power: Estimate) {
        for (own, [_, low, high]) in [(&mut self.limit, limit), (&mut self.power, power)] {
            *own = [own[0], own[1].min(low), own[2].max(high)];
        }
    }
}

impl Scaling<'_> {
    pub(crate) fn along(&self) -> &str {
        &self.curves[0].along
    }

    /// The theory of its limit, if its sizes are numbers of variables and its axis is the theory's own.
    pub(crate) fn theory<'s>(&self, study: &'s Study) -> Option<&'s Theory> {
        let (theory, _) = study.theory_of(self.curves[0])?;
        (theory.along == self.along() && self.curves[0].size_axis == "variables").then_some(theory)
    }
}

/// A fit for each group of three curves or more that differ only in size.
pub(crate) fn scalings(curves: &[Curve]) -> Vec<Scaling<'_>> {
    let mut sized = Vec::from_iter(curves.iter().filter(|curve| curve.size().is_some()));
    sized.sort_by(|a, b| a.size().partial_cmp(&b.size()).unwrap_or(std::cmp::Ordering::Equal));
    let groups =
        group(sized.into_iter().map(|curve| (without(&curve.axes, &[&curve.size_axis]), curve)));
    let scaling = |(label, (axes, curves)): (String, (Axes, Vec<_>))| {
        (curves.len() >= 3).then(|| Scaling { fit: judge(&curves), axes, label, curves })
    };
    labels(&groups).into_iter().zip(groups).filter_map(scaling).collect()
}

/// One size's threshold: with half its undecided runs on each side, with all on the left and all on the right.
struct Size {
    size: f64,
    assumed: [Option<Threshold>; 3],
    /// Whether its undecided runs make much of its interval.
    is_blurred: bool,
}

/// Of those sizes that have one.
fn widths(sizes: &[Size]) -> Vec<f64> {
    sizes.iter().filter_map(|size| size.assumed[0]?.width).collect()
}

const UNDECIDED: &str = "raise the limits, or mend what caused any errors";

fn judge(curves: &[&Curve]) -> Result<Fit, String> {
    let (mut sizes, mut lacking) = (Vec::new(), None);
    for curve in curves {
        let size = curve.size().unwrap_or(1.0);
        let found = curve.threshold();
        if let Ok(whole) = found {
            let assumed = [0.5, 0.0, 1.0].map(|share| curve.assuming(share));
            let narrowest = assumed.iter().flatten().map(|one| one.high - one.low);
            let is_blurred = whole.high - whole.low > 1.5 * narrowest.fold(f64::MAX, f64::min);
            sizes.push(Size { size, assumed, is_blurred });
        }
        if !found.is_ok_and(|whole| whole.width.is_some()) {
            lacking = Some((size, found.err()));
        }
    }
    if let Some((size, cause)) = lacking.filter(|_| widths(&sizes).len() < 3) {
        let narrow = "the sweep does not resolve the transition; add points or samples there";
        let cause = cause.as_ref().map_or(narrow.into(), NoThreshold::to_string);
        let size = grouped(size);
        return Err(format!(
            "fewer than three sizes have a threshold and a width: at {size}, {cause}"
        ));
    }
    // The smallest sizes are left out while they are too far from the limit for the model.
    let mut from = 0;
    let mut fit = loop {
        match both_ways(&sizes[from..]) {
            Some(fit) if fit.is_credible && fit.power[1] > 0.0 => break fit,
            Some(fit) if !fit.is_credible && widths(&sizes[from + 1..]).len() >= 3 => from += 1,
            fit => return Err(refusal(&sizes[from..], fit)),
        }
    };
    if let Some(rest) = both_ways(&sizes[from + 1..]).filter(|rest| rest.power[1] > 0.0) {
        if !(rest.limit[1]..=rest.limit[2]).contains(&fit.limit[0]) {
            let [with, without] = [&fit, &rest].map(|fit| rounded(fit.limit[0], 4));
            return Err(format!(
                "the limit moves from {with} to {without} when the smallest size is dropped; add larger sizes"
            ));
        }
        fit.widen([rest.limit[0]; 3], [rest.power[0]; 3]);
    }
    Ok(fit)
}

/// Why these sizes give no fit, or this useless one.
fn refusal(sizes: &[Size], fit: Option<Fit>) -> String {
    let widths = widths(sizes);
    let [first, last] = [widths.first(), widths.last()]
        .map(|end| end.map_or(String::new(), |&end| rounded(end, 3)));
    let sharpens = |which| one_way(sizes, which).is_some_and(|fit| fit.power[1] > 0.0);
    let is_blurred = sizes.iter().any(|size| size.is_blurred);
    match fit {
        _ if is_blurred || (0..3).any(sharpens) && !(0..3).all(sharpens) => format!(
            "the widths go from {first} to {last}, but undecided runs leave the thresholds and widths too open for a fit; {UNDECIDED}"
        ),
        Some(fit) if !fit.is_credible => {
            "the thresholds or the widths follow no power of the size, even with corrections; add larger sizes".into()
        }
        _ => format!(
            "the widths go from {first} to {last}, which within their errors does not show the transition sharpening; add samples, or spread the sizes wider"
        ),
    }
}

/// The fit whose intervals span the undecided runs going either way.
fn both_ways(sizes: &[Size]) -> Option<Fit> {
    let mut fit = one_way(sizes, 0)?;
    for which in [1, 2] {
        let extreme = one_way(sizes, which)?;
        fit.widen(extreme.limit, extreme.power);
        fit.is_credible |= extreme.is_credible;
    }
    Some(fit)
}

fn one_way(sizes: &[Size], which: usize) -> Option<Fit> {
    let smallest = sizes.first()?.size;
    let measured = |size: &Size| Some(((size.size / smallest).ln(), size.assumed[which]?));
    let measured: Vec<(f64, Threshold)> = sizes.iter().map(measured).collect::<Option<_>>()?;
    let (shift, mut fits) = (SHIFT * (SMALL / smallest).max(1.0).powf(DECAYS[0]), Vec::new());
    for decay in DECAYS {
        let width = |&(x, found): &(f64, Threshold)| {
            let shared = STRETCH * (-decay * x).exp();
            Some(Datum { x: -x, y: found.width?.ln(), error: found.width_error, shared })
        };
        let widths = Line::through(&Vec::from_iter(measured.iter().filter_map(width)))?;
        let thresholds = |power: f64| {
            let datum = |&(x, found): &(f64, Threshold)| {
                let width = (widths.intercept[0] - power.max(0.02) * x).exp();
                let error = ((found.high - found.low) / (2.0 * Z)).max(1e-4 * width);
                Datum {
                    x: width,
                    y: found.ratio,
                    error,
                    shared: shift * width * (-decay * x).exp(),
                }
            };
            Line::through(&Vec::from_iter(measured.iter().map(datum)))
        };
        let (power, line) = (interval(widths.slope), thresholds(widths.slope[0])?);
        // A smaller power moves the limit further than a larger one does.
        let [limit, error] = line.intercept;
        let moved = [thresholds(power[1])?, thresholds(power[2])?].map(|l| l.intercept[0] - limit);
        let reach = |moved: f64| (Z * error).hypot(moved);
        let low = limit - reach(moved[0].min(moved[1]).min(0.0));
        let high = limit + reach(moved[0].max(moved[1]).max(0.0));
        fits.push(Fit {
            limit: [limit, low, high],
            power,
            sizes: sizes.iter().map(|size| size.size).collect(),
            is_credible: widths.is_credible() && line.is_credible(),
            lines: [widths, line],
            shift,
        });
    }
    let mut fit = fits.swap_remove(1);
    for other in fits {
        fit.widen(other.limit, other.power);
        fit.is_credible |= other.is_credible;
    }
    Some(fit)
}

//! An axis's range and ticks.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

use crate::words::{grouped, rounded, superscript};

#[derive(Clone, Debug, Default)]
pub(crate) struct Axis {
    pub(crate) title: String,
    /// The values given are logarithms to the base ten. So nothing can underflow.
    pub(crate) logarithmic: bool,
    pub(crate) range: Option<[f64; 2]>,
    /// The words at 0, 1, 2 and so on, if it is no scale of numbers.
    pub(crate) names: Vec<String>,
}

/// An axis as it is drawn.
#[derive(Clone, Debug)]
pub(super) struct Scale {
    pub(super) title: String,
    pub(super) logarithmic: bool,
    pub(super) range: [f64; 2],
    pub(super) ticks: Vec<(f64, String)>,
}

impl Axis {
    pub(crate) fn linear(title: &str) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    pub(crate) fn logarithmic(title: &str) -> Self {
        Self { logarithmic: true, ..Self::linear(title) }
    }

    pub(crate) fn probability() -> Self {
        Self { range: Some([-0.04, 1.04]), ..Self::linear("P(sat)") }
    }

    /// Where a value lies on it.
    pub(crate) fn place(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    pub(super) fn span(&self, places: impl Iterator<Item = f64>) -> [f64; 2] {
        let extend = |[low, high]: [f64; 2], place: f64| [low.min(place), high.max(place)];
        let [low, high] =
            places.filter(|place| place.abs() < 1e150).fold([f64::MAX, f64::MIN], extend);
        let [low, high] = if low > high { [0.0, 1.0] } else { [low, high] };
        let is_flat = high - low <= 1e-9 * high.abs();
        let margin = if is_flat { (0.1 * high.abs()).max(0.5) } else { (high - low) / 25.0 };
        let margin = if self.names.is_empty() { margin } else { 0.5 };
        self.range.unwrap_or([low - margin, high + margin])
    }

    /// With no more ticks than `most`.
    pub(super) fn scale(&self, range: [f64; 2], most: usize) -> Scale {
        let mut ticks = match (&self.names[..], self.logarithmic) {
            ([], false) => even(range, most).map(|at| (at, grouped(at))).collect(),
            ([], true) => powers(range, most),
            (names, _) => (0..).map(f64::from).zip(names.iter().cloned()).collect(),
        };
        ticks.retain(|(at, _)| (range[0]..=range[1]).contains(at));
        if self.names.is_empty() && !self.logarithmic {
            align(&mut ticks);
        }
        Scale { title: self.title.clone(), logarithmic: self.logarithmic, range, ticks }
    }
}

/// Round numbers.
fn even([low, high]: [f64; 2], most: usize) -> impl Iterator<Item = f64> {
    let unit = 10f64.powf((high - low).log10().floor() - 3.0);
    let ticks = RangedCoordf64::from(low / unit..high / unit).key_points(most).into_iter();
    ticks.map(move |at| format!("{:.11e}", at.round() * unit).parse().unwrap_or(0.0) + 0.0)
}

/// Gives all labels as many decimal places.
fn align(ticks: &mut [(f64, String)]) {
    let places = |text: &str| text.split_once('.').map_or(0, |(_, rest)| rest.len());
    let most = ticks.iter().map(|(_, text)| places(text)).max().unwrap_or(0);
    for (_, text) in ticks.iter_mut().filter(|_| most > 0) {
        let own = places(text);
        *text += if own == 0 { "." } else { "" };
        *text += &"0".repeat(most - own);
    }
}

/// Powers of ten, or over a short range round numbers between them.
fn powers([low, high]: [f64; 2], most: usize) -> Vec<(f64, String)> {
    let decades = (high.floor() - low.ceil() + 1.0) as usize;
    if decades >= 3 || low < -7.0 || high > 9.0 {
        let whole = even([low, high], most.min(decades.max(1))).filter(|at| at.fract() == 0.0);
        return whole.map(|at| (at, format!("10{}", superscript(at as i64)))).collect();
    }
    let within = |digits: &[f64]| -> Vec<f64> {
        let decades = (low.floor() as i32..=high.floor() as i32).map(|power| 10f64.powi(power));
        let all = decades.flat_map(|decade| digits.iter().map(move |digit| digit * decade));
        all.filter(|value| (low..=high).contains(&value.log10())).collect()
    };
    let mut choices = [&[1.0, 2.0, 5.0][..], &[1.0, 3.0], &[1.0]].into_iter().map(within);
    let values = match choices.find(|values| values.len() <= most) {
        Some(values) if high - low > 0.9 => values,
        _ => even([low, high].map(|end| 10f64.powf(end)), most.min(6)).collect(),
    };
    values.into_iter().map(|value| (value.log10(), rounded(value, 6))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, range: [f64; 2]) -> String {
        Vec::from_iter(axis.scale(range, 7).ticks.into_iter().map(|tick| tick.1)).join(" ")
    }

    #[test]
    fn ticks_are_round_on_every_kind_of_range() {
        assert_eq!(labels(Axis::linear(""), [1.78, 2.01]), "1.80 1.85 1.90 1.95 2.00");
        assert_eq!(labels(Axis::logarithmic(""), [-3.2, 0.4]), "10⁻³ 10⁻² 10⁻¹ 10⁰");
        assert_eq!(labels(Axis::logarithmic(""), [2.6, 3.95]), "500 1,000 2,000 5,000");
        assert_eq!(labels(Axis::logarithmic(""), [1.68, 2.2]), "60 80 100 120 140");
    }
}

//! An axis's range and labels.

use super::text::{height, width};
use super::ticks::{self, Tick};

#[derive(Clone, Debug, Default)]
pub(crate) struct Axis {
    pub(crate) title: String,
    /// The values given are logarithms to the base ten. So nothing can underflow.
    pub(crate) logarithmic: bool,
    /// It counts things, so it has no tick at a fraction if two whole numbers are in its range.
    pub(crate) is_count: bool,
    pub(crate) range: Option<[f64; 2]>,
    /// Those that the user has set.
    pub(crate) ends: [Option<f64>; 2],
    /// The words at 0, 1, 2 and so on, if it is no scale of numbers.
    pub(crate) names: Vec<String>,
}

/// An axis as it is drawn.
#[derive(Clone, Debug)]
pub(super) struct Scale {
    pub(super) title: String,
    pub(super) logarithmic: bool,
    pub(super) range: [f64; 2],
    pub(super) ticks: Vec<Tick>,
    /// That of the ticks' labels, as a share of the usual.
    pub(super) size: f64,
    /// Whether those are on their side.
    pub(super) is_turned: bool,
}

impl Scale {
    /// The room that its labels take beside a panel.
    pub(super) fn label_width(&self) -> f64 {
        self.size * self.ticks.iter().map(|tick| width(&tick.1)).fold(0.0, f64::max)
    }

    /// The room that they take below one.
    pub(super) fn label_height(&self) -> f64 {
        let tallest = self.ticks.iter().map(|tick| height(&tick.1)).fold(height(" "), f64::max);
        if self.is_turned { self.label_width() } else { tallest }
    }

    pub(super) fn unlabelled(mut self) -> Self {
        self.title.clear();
        self.ticks.iter_mut().for_each(|tick| tick.1.clear());
        self
    }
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

    pub(crate) fn counting(self) -> Self {
        Self { is_count: true, ..self }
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
        let is_flat =
            high - low <= 1e-9 * high.abs().max(if self.logarithmic { 1.0 } else { 1e-250 });
        let margin = if is_flat { (0.1 * high.abs()).max(0.5) } else { (high - low) / 25.0 };
        let margin = if self.names.is_empty() { margin } else { 0.5 };
        let [low, high] = self.range.unwrap_or([low - margin, high + margin]);
        let beyond = |end: f64| (0.1 * end.abs()).max(high - low);
        match self.ends {
            [Some(start), None] if high - start < 1e-9 * high.abs() + 1e-200 => {
                [start, start + beyond(start)]
            }
            [None, Some(end)] if end - low < 1e-9 * low.abs() + 1e-200 => [end - beyond(end), end],
            [start, end] => [start.unwrap_or(low), end.unwrap_or(high)],
        }
    }

    /// With no more ticks than `most` if that leaves two, or with all its names.
    pub(super) fn scale(&self, range: [f64; 2], most: usize) -> Scale {
        // A step of less than 1 would give more ticks than there are whole numbers.
        let [low, high] = range.map(|end| if self.logarithmic { 10f64.powf(end) } else { end });
        let wholes = (high.floor() - low.ceil() + 1.0) as usize;
        let most = if self.is_count && wholes >= 2 { most.min(wholes) } else { most };
        let ticks = match (&self.names[..], self.logarithmic) {
            ([], false) => ticks::linear(range, most),
            ([], true) => ticks::logarithmic(range, most),
            (names, _) => {
                let all = (0..).map(f64::from).zip(names.iter().cloned());
                all.filter(|(at, _)| (range[0]..=range[1]).contains(at)).collect()
            }
        };
        let (title, logarithmic) = (self.title.clone(), self.logarithmic);
        Scale { title, logarithmic, range, ticks, size: 0.93, is_turned: false }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_has_its_ticks_at_whole_numbers() {
        let labels = |axis: Axis, ends: [f64; 2]| {
            let range = axis.span(ends.into_iter().map(|end| axis.place(end)));
            Vec::from_iter(axis.scale(range, 7).ticks.into_iter().map(|tick| tick.1)).join(" ")
        };
        assert_eq!(labels(Axis::linear(""), [1.0, 3.0]), "1.0 1.5 2.0 2.5 3.0");
        assert_eq!(labels(Axis::linear("").counting(), [1.0, 3.0]), "1 2 3");
        assert_eq!(labels(Axis::linear("").counting(), [0.0, 50.0]), "0 10 20 30 40 50");
        assert_eq!(labels(Axis::logarithmic("").counting(), [10.0, 12.0]), "10 11 12");
    }
}

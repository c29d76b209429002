//! One pair of axes as it is drawn, with the parts of its series that can be seen.

use std::collections::HashMap;

use super::axis::Scale;
use super::{Line, MOST_DRAWN, Panel, Series, thinned};

/// Markers that are closer than this would hide each other.
const MARKER: f64 = 7.0;

/// One pair of axes.
pub(super) struct Frame {
    /// The left, top, width and height of what lies within them.
    pub(super) area: [f64; 4],
    pub(super) title: String,
    pub(super) x: Scale,
    pub(super) y: Scale,
    /// Nothing of them lies outside.
    pub(super) series: Vec<Series>,
    /// The stretch of x that a close-up shows.
    pub(super) window: Option<[f64; 2]>,
}

impl Frame {
    pub(super) fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let share = |at: f64, [low, high]: [f64; 2]| ((at - low) / (high - low)).clamp(0.0, 1.0);
        let [left, top, width, height] = self.area;
        [left + width * share(x, self.x.range), top + height * (1.0 - share(y, self.y.range))]
    }

    /// Where lines coincide, their markers take turns. A hollow one says something, and always stays.
    pub(super) fn stagger(&mut self) {
        let mut crowds: HashMap<i64, Vec<(f64, usize, usize)>> = HashMap::new();
        for (which, series) in self.series.iter().enumerate().filter(|one| one.1.is_through_marks())
        {
            for (place, mark) in series.marks.iter().enumerate().filter(|(_, mark)| !mark.1) {
                let [across, down] = self.pixel(mark.0);
                crowds.entry(across.round() as i64).or_default().push((down, which, place));
            }
        }
        for column in crowds.values_mut() {
            column.sort_by(|a, b| a.0.total_cmp(&b.0));
            for crowd in column.chunk_by_mut(|a, b| b.0 - a.0 < MARKER / 3.0) {
                crowd.sort_by_key(|mark| mark.1);
                let shown = crowd[0].2 % crowd.len();
                for (_, &(_, which, place)) in crowd.iter().enumerate().filter(|one| one.0 != shown)
                {
                    self.series[which].marks[place].0[1] = f64::NAN;
                }
            }
        }
        for which in 0..self.series.len() {
            let (mut marks, mut last) =
                (std::mem::take(&mut self.series[which].marks), [f64::MIN; 2]);
            let is_line = self.series[which].is_through_marks();
            marks.retain(|&(point, is_hollow)| {
                let at = self.pixel(point);
                let is_clear = (at[0] - last[0]).hypot(at[1] - last[1]) > 1.3 * MARKER;
                let stays = point[1].is_finite() && (is_clear || is_hollow || !is_line);
                last = if stays { at } else { last };
                stays
            });
            self.series[which].marks = marks;
        }
    }
}

/// The rows whose first number lies in the range, with one more at each end that the line passes.
fn cropped<const N: usize>(rows: &[[f64; N]], [low, high]: [f64; 2]) -> Vec<[f64; N]> {
    let mut kept = Vec::new();
    for (place, row) in rows.iter().enumerate() {
        kept.extend((low..=high).contains(&row[0]).then_some(*row));
        let Some(next) = rows.get(place + 1) else { break };
        for end in [low, high].into_iter().filter(|&end| row[0] < end && end < next[0]) {
            let share = (end - row[0]) / (next[0] - row[0]);
            let between = |k: usize| if k == 0 { end } else { row[k] + share * (next[k] - row[k]) };
            kept.push(std::array::from_fn(between));
        }
    }
    kept
}

impl Series {
    /// Whether its line shows where a mark that is left out would be.
    fn is_through_marks(&self) -> bool {
        self.line == Line::Own && !self.is_fitted
    }

    fn within(&self, range: [f64; 2]) -> Self {
        let holds = |x: f64| (range[0]..=range[1]).contains(&x);
        Self {
            points: thinned(&cropped(&self.points, range), MOST_DRAWN),
            band: cropped(&self.band, range),
            marks: thinned(
                &Vec::from_iter(self.marks.iter().copied().filter(|mark| holds(mark.0[0]))),
                MOST_DRAWN,
            ),
            whiskers: self.whiskers.iter().copied().filter(|whisker| holds(whisker[0])).collect(),
            rule: self.rule.filter(|rule| holds(rule[0])),
            label: String::new(),
            name: String::new(),
            ..*self
        }
    }

    /// Without the marks and the stretches of its line that lie above or below these heights.
    pub(super) fn clipped(mut self, [low, high]: [f64; 2]) -> Self {
        let holds = |y: f64| (low..=high).contains(&y);
        self.marks.retain(|mark| holds(mark.0[1]));
        self.whiskers.retain(|whisker| whisker[1] <= high && whisker[2] >= low);
        let all = std::mem::take(&mut self.points);
        for (place, &[x, y]) in all.iter().enumerate() {
            self.points.push([x, if holds(y) { y } else { f64::NAN }]);
            let Some(&[next_x, next_y]) = all.get(place + 1) else { break };
            // Zero on a logarithmic axis is a gap in the line, which crosses no edge on its way there.
            if y.is_infinite() || next_y.is_infinite() {
                continue;
            }
            let edges = if y < next_y { [low, high] } else { [high, low] };
            let crossed = edges
                .into_iter()
                .filter(|&edge| y < edge && edge < next_y || next_y < edge && edge < y);
            self.points
                .extend(crossed.map(|edge| [x + (edge - y) / (next_y - y) * (next_x - x), edge]));
        }
        self
    }

    /// The heights that must be seen.
    pub(super) fn heights(&self) -> impl Iterator<Item = f64> {
        let ranges = self.band.iter().chain(&self.whiskers).flat_map(|range| [range[1], range[2]]);
        self.places().map(|point| point[1]).chain(ranges)
    }
}

impl Panel {
    pub(super) fn whole(&self) -> [f64; 2] {
        let places = self.series.iter().flat_map(|series| {
            series.places().map(|point| point[0]).chain(series.band.iter().map(|band| band[0]))
        });
        self.x.span(places.chain(self.landmarks[0].iter().copied()))
    }

    /// The stretch of x in its main frame.
    pub(super) fn range(&self) -> [f64; 2] {
        self.close_up.unwrap_or_else(|| self.whole())
    }

    pub(super) fn shown(&self) -> Vec<Series> {
        let range = self.range();
        self.series.iter().map(|series| series.within(range)).collect()
    }

    /// These series, after the part of the backdrop that lies in this stretch.
    pub(super) fn on_backdrop(&self, range: [f64; 2], series: Vec<Series>) -> Vec<Series> {
        self.backdrop.iter().map(|series| series.within(range)).chain(series).collect()
    }

    /// The parts of the backdrop that can be seen at all.
    pub(super) fn seen_backdrop(&self) -> impl Iterator<Item = &Series> {
        let range = if self.has_strip() { self.whole() } else { self.range() };
        self.backdrop.iter().filter(move |series| {
            let part = series.within(range);
            part.points.len() + part.band.len() > 1
        })
    }

    pub(super) fn has_strip(&self) -> bool {
        self.has_overview && self.close_up.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clipped_line_ends_at_an_edge_or_before_a_gap() {
        let zero = f64::NEG_INFINITY;
        let points = [zero, 1.0, 3.0, 1.0, 1.5, zero].into_iter().zip(0..);
        let line = Series::line(Line::Own, points.map(|(y, x)| [x.into(), y]).collect());
        assert_eq!(
            Vec::from_iter(line.clipped([0.0, 2.0]).stretches()),
            [&[[1.0, 1.0], [1.5, 2.0]][..], &[[2.5, 2.0], [3.0, 1.0], [4.0, 1.5]]]
        );
    }
}

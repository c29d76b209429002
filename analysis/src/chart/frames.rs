//! Where everything in a figure goes, in pixels from its top left corner. Every format draws from this.

use std::collections::HashMap;

use super::axis::Scale;
use super::{Figure, Line, Panel, Series};

pub(super) const WIDTH: f64 = 720.0;
/// The size of text, and about the width of one of its letters.
pub(super) const TEXT: f64 = 14.0;
const LETTER: f64 = 8.2;
const ROW: f64 = 20.0;
/// The length of a line's sample in the legend.
pub(super) const SAMPLE: f64 = 40.0;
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

pub(super) struct Page<'a> {
    pub(super) height: f64,
    pub(super) frames: Vec<Frame>,
    /// Each with the left end of its sample.
    pub(super) legend: Vec<([f64; 2], &'a Series)>,
    pub(super) notes: Vec<([f64; 2], String)>,
}

pub(super) fn text_width(text: &str) -> f64 {
    LETTER * text.chars().count() as f64
}

impl Frame {
    pub(super) fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let share = |at: f64, [low, high]: [f64; 2]| ((at - low) / (high - low)).clamp(0.0, 1.0);
        let [left, top, width, height] = self.area;
        [left + width * share(x, self.x.range), top + height * (1.0 - share(y, self.y.range))]
    }

    /// The room that the labels of the y axis take.
    pub(super) fn label_width(&self) -> f64 {
        self.y.ticks.iter().map(|tick| text_width(&tick.1)).fold(0.0, f64::max)
    }

    /// Where lines coincide, their markers take turns. A hollow one says something, and always stays.
    fn stagger(&mut self) {
        let mut crowds: HashMap<i64, Vec<(f64, usize, usize)>> = HashMap::new();
        for (which, series) in self.series.iter().enumerate().filter(|one| one.1.line == Line::Own)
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
            let is_line = self.series[which].line == Line::Own;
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
            kept.push(std::array::from_fn(|k| row[k] + share * (next[k] - row[k])));
        }
    }
    kept
}

impl Series {
    fn within(&self, range: [f64; 2]) -> Self {
        let holds = |x: f64| (range[0]..=range[1]).contains(&x);
        Self {
            points: cropped(&self.points, range),
            band: cropped(&self.band, range),
            marks: self.marks.iter().copied().filter(|mark| holds(mark.0[0])).collect(),
            whiskers: self.whiskers.iter().copied().filter(|whisker| holds(whisker[0])).collect(),
            rule: self.rule.filter(|rule| holds(rule[0])),
            label: String::new(),
            ..*self
        }
    }

    /// The heights that must be seen. A fitted line may leave the frame.
    fn heights(&self) -> impl Iterator<Item = f64> {
        let ranges = self.band.iter().chain(&self.whiskers).flat_map(|range| [range[1], range[2]]);
        self.points.iter().map(|point| point[1]).chain(ranges)
    }
}

impl Panel {
    fn whole(&self) -> [f64; 2] {
        self.x.span(self.series.iter().flat_map(|series| {
            series.points.iter().map(|point| point[0]).chain(series.band.iter().map(|band| band[0]))
        }))
    }

    fn shown(&self) -> Vec<Series> {
        let range = self.close_up.unwrap_or_else(|| self.whole());
        self.series.iter().map(|series| series.within(range)).collect()
    }

    fn has_strip(&self) -> bool {
        self.has_overview && self.close_up.is_some()
    }

    /// With as many ticks as have room for their labels.
    fn x_scale(&self, range: [f64; 2], width: f64) -> Scale {
        let fits = |scale: &Scale| {
            let widest = scale.ticks.iter().map(|tick| text_width(&tick.1)).fold(0.0, f64::max);
            let room =
                |pair: &[(f64, String)]| width * (pair[1].0 - pair[0].0) / (range[1] - range[0]);
            scale.ticks.windows(2).all(|pair| room(pair) > widest + 12.0)
        };
        let mut scales = (3..=11).rev().map(|most| self.x.scale(range, most));
        scales.find(fits).unwrap_or_else(|| self.x.scale(range, 3))
    }
}

impl Figure {
    pub(super) fn page(&self) -> Page<'_> {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(1);
        let height = match (columns, self.rows.len()) {
            (1, 1) => 340.0,
            (1, _) => 220.0,
            (2, _) => 230.0,
            _ => 180.0,
        };
        // Panels of one quantity share their y axis, so that they can be compared.
        let y_scale = |panel: &Panel| {
            let alike = self.rows.iter().flatten().filter(|other| other.y.title == panel.y.title);
            let series = Vec::from_iter(alike.flat_map(Panel::shown));
            panel.y.scale(panel.y.span(series.iter().flat_map(Series::heights)), 7)
        };
        let scales = Vec::from_iter(self.rows.iter().map(|row| row.first().map(y_scale)));
        let labels = scales.iter().flatten().flat_map(|scale| &scale.ticks);
        let margin = 38.0 + labels.map(|tick| text_width(&tick.1)).fold(0.0, f64::max).min(120.0);
        let (cell, mut frames, mut top) = ((WIDTH - margin) / columns as f64, Vec::new(), 10.0);
        for (row, y) in self.rows.iter().zip(scales).filter_map(|(row, y)| Some((row, y?))) {
            top += if row.iter().any(|panel| !panel.title.is_empty()) { ROW } else { 0.0 };
            let strip = if row.iter().any(Panel::has_strip) { height / 5.0 + 32.0 } else { 0.0 };
            for (column, panel) in row.iter().enumerate() {
                let (left, width) = (margin + cell * column as f64, cell - 22.0);
                let unlabelled = |mut y: Scale| {
                    if column > 0 {
                        y.title.clear();
                        y.ticks.iter_mut().for_each(|tick| tick.1.clear());
                    }
                    y
                };
                let (mut title, mut area) =
                    (panel.title.clone(), [left, top, width, height + strip]);
                if panel.has_strip() {
                    let bare = |series: &Series| Series {
                        style: series.style,
                        ..Series::line(series.line, series.points.clone())
                    };
                    let range = panel.y.span(panel.series.iter().flat_map(Series::heights));
                    frames.push(Frame {
                        area: [left, top, width, height / 5.0],
                        title: std::mem::take(&mut title),
                        x: Scale { title: String::new(), ..panel.x_scale(panel.whole(), width) },
                        y: unlabelled(Scale { title: String::new(), ..panel.y.scale(range, 2) }),
                        series: panel.series.iter().map(bare).collect(),
                        window: panel.close_up,
                    });
                    area = [left, top + strip, width, height];
                }
                let x = panel.x_scale(panel.close_up.unwrap_or_else(|| panel.whole()), width);
                let (y, series) = (unlabelled(y.clone()), panel.shown());
                frames.push(Frame { area, title, x, y, series, window: None });
            }
            top += strip + height + 58.0;
        }
        frames.iter_mut().for_each(Frame::stagger);
        let legend = self.legend(margin, &mut top);
        let notes = self.notes(margin, &mut top);
        Page { height: top, frames, legend, notes }
    }

    fn legend(&self, left: f64, top: &mut f64) -> Vec<([f64; 2], &Series)> {
        let mut entries: Vec<&Series> = Vec::new();
        for series in self.series().filter(|series| !series.label.is_empty()) {
            if entries
                .iter()
                .all(|other| (&other.label, other.style) != (&series.label, series.style))
            {
                entries.push(series);
            }
        }
        entries.sort_by_key(|series| series.style.0);
        let widest = entries.iter().map(|series| text_width(&series.label)).fold(0.0, f64::max);
        let step = SAMPLE + 22.0 + widest;
        let rows = entries.len().div_ceil((((WIDTH - left) / step) as usize).max(1));
        let (columns, first) = (entries.len().div_ceil(rows.max(1)), *top + ROW / 4.0);
        *top += ROW * rows as f64;
        let at =
            |k: usize| [left + step * (k % columns) as f64, first + ROW * (k / columns) as f64];
        (0..).map(at).take(entries.len()).zip(entries).collect()
    }

    /// The notes, with as many on a line as fit.
    fn notes(&self, left: f64, top: &mut f64) -> Vec<([f64; 2], String)> {
        let mut lines: Vec<([f64; 2], String)> = Vec::new();
        for note in &self.notes {
            match lines.last_mut() {
                Some((_, line)) if 0.8 * (text_width(line) + text_width(note)) < WIDTH - left => {
                    *line += &format!(" {note}");
                }
                _ => {
                    lines.push(([left, *top + ROW / 2.0], (*note).into()));
                    *top += 0.85 * ROW;
                }
            }
        }
        *top += 6.0;
        lines
    }
}

//! Planned work as a few rectangles, so that a campaign's size costs nothing until it is run.

use std::collections::BTreeMap;
use std::ops::Range;

use phaselab_proto::rpc::RunKey;

/// The most points in one segment, which bounds what a lease has to read.
const MAX_WIDTH: usize = 1024;

/// Some points with one solver, times a range of samples. It runs sample by sample, so a half-finished
/// campaign already shows the whole curve.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Segment {
    pub(crate) solver: String,
    pub(crate) points: Vec<u32>,
    pub(crate) first_sample: u32,
    pub(crate) total: u64,
    /// The number of runs that jobs have taken.
    pub(crate) issued: u64,
}

impl Segment {
    /// Takes up to `count` runs.
    pub(crate) fn cut(&mut self, count: u64) -> Vec<RunKey> {
        let (width, end) = (self.points.len() as u64, self.total.min(self.issued + count));
        let run = |index: u64| RunKey {
            point: self.points[(index % width) as usize],
            sample: self.first_sample + (index / width) as u32,
        };
        (std::mem::replace(&mut self.issued, end)..end).map(run).collect()
    }

    /// Each point, with its first sample that no job has taken.
    pub(crate) fn frontier(&self) -> impl Iterator<Item = (u32, u32)> {
        let width = self.points.len() as u64;
        (0..).zip(&self.points).map(move |(place, &point)| {
            (point, self.first_sample + ((self.issued + width - 1 - place) / width) as u32)
        })
    }
}

/// Segments that hold exactly these samples of these points.
pub(crate) fn cover<'a>(
    wanted: impl IntoIterator<Item = (u32, &'a str, Range<u32>)>,
) -> Vec<Segment> {
    let mut alike: BTreeMap<(&str, u32, u32), Vec<u32>> = BTreeMap::new();
    for (point, solver, samples) in wanted.into_iter().filter(|(_, _, samples)| !samples.is_empty())
    {
        alike.entry((solver, samples.start, samples.end)).or_default().push(point);
    }
    let mut segments = Vec::new();
    for ((solver, start, end), mut points) in alike {
        // Golden-ratio order puts easy and hard points into every stretch, and so into every job.
        points.sort_unstable_by_key(|point| point.wrapping_mul(0x9e37_79b9));
        segments.extend(points.chunks(MAX_WIDTH).map(|points| Segment {
            solver: solver.into(),
            points: points.into(),
            first_sample: start,
            total: points.len() as u64 * u64::from(end - start),
            issued: 0,
        }));
    }
    segments
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replanning_from_the_frontier_gives_every_run_once() {
        for taken in 0..=15 {
            let mut segment = cover((0..5).map(|point| (point, "native", 0..3))).remove(0);
            let mut runs = segment.cut(taken);
            let mut extended =
                cover(segment.frontier().map(|(point, next)| (point, "native", next..4)));
            runs.extend(extended.iter_mut().flat_map(|segment| segment.cut(u64::from(u32::MAX))));
            let mut runs: Vec<_> = runs.iter().map(|run| (run.point, run.sample)).collect();
            runs.sort_unstable();
            assert_eq!(
                runs,
                (0..5)
                    .flat_map(|point| (0..4).map(move |sample| (point, sample)))
                    .collect::<Vec<_>>()
            );
        }
    }

    #[test]
    fn every_point_gets_a_sample_before_any_gets_two() {
        let runs = cover((0..7).map(|point| (point, "native", 0..2))).remove(0).cut(14);
        assert_eq!(
            runs.iter().map(|run| run.sample).collect::<Vec<_>>(),
            [[0; 7], [1; 7]].concat()
        );
    }
}

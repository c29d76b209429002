//! Runs that are neighbours in the table's key. A job's mostly are, so one scan serves many.

use std::collections::HashMap;

use phaselab_proto::rpc::RunKey;

use super::Result;
use super::campaigns::{CampaignId, ENDING, read_ending};
use super::database::{Tx, Value, values};
use crate::plan::Ending;

/// Names the rows of [`Stretch::row`] as the table `asked`.
pub(super) const ASKED: &str = "WITH asked (campaign_id, sample, low, high) AS ({rows})";
/// The runs `r` in a stretch `a`.
pub(super) const WITHIN: &str =
    "r.campaign_id = a.campaign_id AND r.sample = a.sample AND r.point BETWEEN a.low AND a.high";

/// One sample of the points from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stretch {
    pub(super) sample: u32,
    pub(super) low: u32,
    pub(super) high: u32,
}

impl Stretch {
    /// The fewest that hold just these runs.
    pub(super) fn cover(runs: impl Iterator<Item = RunKey>) -> Vec<Self> {
        let mut keys: Vec<_> = runs.map(|run| (run.sample, run.point)).collect();
        keys.sort_unstable();
        let together = keys.chunk_by(|a, b| a.0 == b.0 && b.1 - a.1 <= 1);
        together
            .map(|keys| Self { sample: keys[0].0, low: keys[0].1, high: keys[keys.len() - 1].1 })
            .collect()
    }

    pub(super) fn runs(self) -> impl Iterator<Item = RunKey> {
        (self.low..=self.high).map(move |point| RunKey { point, sample: self.sample })
    }

    pub(super) fn row(self, campaign: CampaignId) -> Vec<Value> {
        values![campaign, self.sample, self.low, self.high]
    }
}

/// How the stored runs in these stretches ended, by point and sample.
pub(super) async fn endings(
    tx: &mut Tx,
    campaign: CampaignId,
    stretches: &[Stretch],
) -> Result<HashMap<(u32, u32), Ending>> {
    let sql = format!(
        "{ASKED} SELECT r.point, r.sample, {ENDING} FROM asked a CROSS JOIN runs r WHERE {WITHIN}"
    );
    let mut stored = HashMap::new();
    for mut row in tx.with_rows(&sql, stretches.iter().map(|s| s.row(campaign)).collect()).await? {
        let run = (row.number()?, row.number()?);
        stored.extend(read_ending(&mut row)?.map(|ending| (run, ending)));
    }
    Ok(stored)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_or_another_sample_ends_a_stretch_and_a_repeat_does_not() {
        let runs = [(0, 5), (1, 6), (0, 2), (0, 1), (0, 2), (0, 3), (1, u32::MAX)];
        let found =
            Stretch::cover(runs.into_iter().map(|(sample, point)| RunKey { point, sample }));
        let found = Vec::from_iter(found.iter().map(|s| (s.sample, s.low, s.high)));
        assert_eq!(found, [(0, 1, 3), (0, 5, 5), (1, 6, 6), (1, u32::MAX, u32::MAX)]);
    }
}

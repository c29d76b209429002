//! The runs in progress, as the workers' last heartbeats had them.

use std::cmp::Reverse;

use phaselab_analysis::LiveRun;
use phaselab_proto::MAX_ACTIVITIES;
use phaselab_proto::rpc::Activity;

use super::database::values;
use super::{Result, Store, StoreError};

/// A run's campaign, point and sample, and its age in milliseconds.
type Stored = (i64, u32, u32, u64);

pub(super) fn to_json(activities: &[Activity]) -> String {
    let stored =
        |one: &Activity| Some((one.campaign, one.run?.point, one.run?.sample, one.elapsed_ms));
    let stored: Vec<Stored> = activities.iter().take(MAX_ACTIVITIES).filter_map(stored).collect();
    serde_json::json!(stored).to_string()
}

impl Store {
    /// The oldest runs in progress, with their ages now. Those that have since been stored are left out.
    pub(crate) async fn runs_in_progress(&self) -> Result<Vec<LiveRun>> {
        let mut tx = self.snapshot().await?;
        let (now, mut all) = (tx.now().await?, Vec::new());
        let sql = "SELECT name, seen_at, activities FROM workers w WHERE expires_at > $1 AND EXISTS (SELECT 1 FROM jobs WHERE holder = w.id)";
        for mut row in tx.rows(sql, values![now]).await? {
            let (worker, seen_at): (String, i64) = (row.next()?, row.next()?);
            let runs: Vec<Stored> =
                serde_json::from_str(&row.next::<String>()?).map_err(StoreError::damaged)?;
            let since = (now - seen_at).max(0) as u64;
            all.extend(
                runs.into_iter()
                    .map(|run| (run.3.saturating_add(since), run, seen_at, worker.clone())),
            );
        }
        all.sort_by_key(|(age, ..)| Reverse(*age));
        let sql = "SELECT c.name, p.params FROM campaigns c JOIN sweep_points p ON p.campaign_id = c.id WHERE c.id = $1 AND p.point = $2 \
            AND NOT EXISTS (SELECT 1 FROM runs WHERE campaign_id = $1 AND point = $2 AND sample = $3 AND stored_at >= $4)";
        let mut runs = Vec::new();
        for (age, (campaign, point, sample, _), seen_at, worker) in
            all.into_iter().take(MAX_ACTIVITIES)
        {
            let Some(mut row) = tx.first(sql, values![campaign, point, sample, seen_at]).await?
            else {
                continue;
            };
            let campaign = row.next()?;
            let axes = serde_json::from_str(&row.next::<String>()?).map_err(StoreError::damaged)?;
            runs.push(LiveRun { campaign, axes, sample, worker, seconds: age as f64 / 1e3 });
        }
        Ok(runs)
    }
}

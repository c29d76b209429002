//! Jobs: lists of runs that are leased, or that wait to be.

use std::collections::HashSet;

use phaselab_proto::rpc::RunKey;

use super::campaigns::{CampaignId, CampaignRow, MAY_BE_STALE};
use super::database::{Row, Tx, values};
use super::stretches::{ASKED, Stretch, WITHIN, endings};
use super::{Result, StoreError, cut_runs};
use crate::plan::blame::JobHistory;
use crate::plan::sizing::MAX_JOB_RUNS;

pub(super) const JOB_COLUMNS: &str =
    "id, solver, leased_at, losses, lasted_ms, interruptions, rests_until, runs";

pub(super) struct JobRow {
    pub(super) id: i64,
    pub(super) solver: String,
    pub(super) leased_at: i64,
    pub(super) record: JobHistory,
    pub(super) runs: Vec<RunKey>,
}

impl JobRow {
    pub(super) fn read(row: &mut Row) -> Result<Self> {
        let (id, solver, leased_at, record) = (
            row.next()?,
            row.next()?,
            row.next()?,
            JobHistory {
                losses: row.next()?,
                lasted_ms: row.next()?,
                interruptions: row.next()?,
                rests_until: row.next()?,
            },
        );
        Ok(Self { id, solver, leased_at, record, runs: decode(&row.next::<String>()?)? })
    }
}

pub(super) fn decode(text: &str) -> Result<Vec<RunKey>> {
    let pairs: Vec<(u32, u32)> = serde_json::from_str(text).map_err(StoreError::damaged)?;
    Ok(pairs.into_iter().map(|(point, sample)| RunKey { point, sample }).collect())
}

pub(super) fn encode(runs: &[RunKey]) -> String {
    serde_json::to_string(&runs.iter().map(|run| (run.point, run.sample)).collect::<Vec<_>>())
        .unwrap_or_default()
}

/// Puts runs in the queue, but that one which has been cut goes on from its pieces. Runs under suspicion go one to a job.
pub(super) async fn enqueue(
    tx: &mut Tx,
    campaign: CampaignId,
    solver: &str,
    runs: &[RunKey],
    record: JobHistory,
) -> Result<()> {
    let size = if record.is_isolated() { 1 } else { MAX_JOB_RUNS as usize };
    let rows = cut_runs::resume(tx, campaign, runs)
        .await?
        .chunks(size)
        .map(|runs| {
            values![
                campaign,
                solver,
                record.losses,
                record.lasted_ms,
                record.interruptions,
                record.rests_until,
                encode(runs)
            ]
        })
        .collect();
    tx.with_rows("INSERT INTO jobs (campaign_id, solver, losses, lasted_ms, interruptions, rests_until, runs) {rows}", rows)
        .await
        .map(drop)
}

/// Leaves a job only these runs, or deletes it if there are none.
pub(super) async fn shrink(tx: &mut Tx, job: i64, runs: &[RunKey]) -> Result<()> {
    match runs {
        [] => tx.execute("DELETE FROM jobs WHERE id = $1", values![job]).await,
        _ => {
            tx.execute("UPDATE jobs SET runs = $2 WHERE id = $1", values![job, encode(runs)]).await
        }
    }
}

/// Those of `runs` that have no result, or only one that the campaign's limits have made stale.
pub(super) async fn unsettled(
    tx: &mut Tx,
    campaign: &CampaignRow,
    mut runs: Vec<RunKey>,
) -> Result<Vec<RunKey>> {
    // Nearly always every stretch is whole, which is what makes this cheap.
    let sql = format!(
        "{ASKED} SELECT a.sample, a.low, a.high FROM asked a \
        WHERE (SELECT COUNT(*) FROM runs r WHERE {WITHIN} AND NOT {MAY_BE_STALE}) <= a.high - a.low"
    );
    let stretches = Stretch::cover(runs.iter().copied()).into_iter();
    let mut doubtful = Vec::new();
    for mut row in tx.with_rows(&sql, stretches.map(|s| s.row(campaign.id)).collect()).await? {
        doubtful.push(Stretch { sample: row.number()?, low: row.number()?, high: row.number()? });
    }
    let stored = endings(tx, campaign.id, &doubtful).await?;
    let is_open = |run: &RunKey| {
        stored
            .get(&(run.point, run.sample))
            .is_none_or(|ending| ending.is_superseded(campaign.limits))
    };
    let open: HashSet<RunKey> =
        doubtful.into_iter().flat_map(Stretch::runs).filter(is_open).collect();
    runs.retain(|run| open.contains(run));
    Ok(runs)
}

/// About this many runs are read at a time.
const PAGE: usize = 4000;

pub(super) fn samples_in_page(points: usize) -> u32 {
    PAGE.div_ceil(points.max(1)) as u32
}

/// Ranges of samples that cover a campaign's runs, a page at a time.
pub(super) async fn pages(
    tx: &mut Tx,
    campaign: CampaignId,
    points: usize,
) -> Result<impl Iterator<Item = [i64; 2]> + use<>> {
    let last: Option<i64> =
        tx.scalar("SELECT MAX(sample) FROM runs WHERE campaign_id = $1", values![campaign]).await?;
    let step = samples_in_page(points);
    Ok((0..=last.unwrap_or(-1))
        .step_by(step as usize)
        .map(move |first| [first, first + i64::from(step)]))
}

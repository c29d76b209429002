//! Committing what workers report.

use std::collections::{BTreeMap, HashSet};

use phaselab_proto::rpc::{Ack, Batch, Settlement};

use super::campaigns::{CampaignId, CampaignRow};
use super::cut_runs::{self, CutRow};
use super::database::{Tx, values};
use super::jobs::{self, JOB_COLUMNS, JobRow};
use super::piece_results::{self, Report};
use super::results::{self, Checked};
use super::{Result, Store, submit};

/// The most reasons that one acknowledgement gives.
const MAX_REJECTIONS: usize = 20;

/// What some batches say of one campaign. Each result comes with the place of its batch.
#[derive(Default)]
struct News<'a> {
    results: Vec<Checked<'a>>,
    batches: Vec<usize>,
    pieces: Vec<Report<'a>>,
    settlements: Vec<(i64, &'a Settlement)>,
}

impl Store {
    /// Commits the batches in one transaction. A result that makes no sense is rejected alone.
    pub(crate) async fn record(&self, batches: &[Batch]) -> Result<Vec<Ack>> {
        let mut acks: Vec<Ack> = batches
            .iter()
            .map(|batch| Ack { sequence: batch.sequence, rejections: Vec::new() })
            .collect();
        let mut reject = |batch: usize, cause: String| {
            let rejections = &mut acks[batch].rejections;
            rejections.extend((rejections.len() < MAX_REJECTIONS).then_some(cause));
        };
        let mut tx = self.write().await?;
        let now = tx.now().await?;
        let sql = "WITH asked (id) AS ({rows}) SELECT a.id FROM asked a LEFT JOIN workers w ON w.id = a.id WHERE w.id IS NULL";
        let rows = batches.iter().map(|batch| values![batch.worker]).collect();
        let strangers: HashSet<i64> = tx
            .with_rows(sql, rows)
            .await?
            .iter_mut()
            .map(|row| row.next())
            .collect::<Result<_>>()?;

        // In the order of their numbers, so that two coordinators never wait for each other's locks.
        let mut campaigns: BTreeMap<CampaignId, News<'_>> = BTreeMap::new();
        for (place, batch) in batches.iter().enumerate() {
            if strangers.contains(&batch.worker) {
                reject(place, "the worker has never sent a heartbeat".into());
                continue;
            }
            for result in &batch.results {
                match Checked::new(batch.worker, result) {
                    Ok(checked) => {
                        let news = campaigns.entry(CampaignId(result.campaign)).or_default();
                        news.results.push(checked);
                        news.batches.push(place);
                    }
                    Err(cause) => reject(place, format!("a result is malformed: {cause}")),
                }
            }
            for (of, result) in batch.pieces.iter().filter_map(|of| Some((of, of.result.as_ref()?)))
            {
                let news = campaigns.entry(CampaignId(result.campaign)).or_default();
                match Checked::new(batch.worker, result) {
                    Ok(result) => news.pieces.push(Report { result, of }),
                    Err(cause) => reject(place, format!("a piece's result is malformed: {cause}")),
                }
            }
            for settlement in &batch.settlements {
                campaigns
                    .entry(CampaignId(settlement.campaign))
                    .or_default()
                    .settlements
                    .push((batch.worker, settlement));
            }
        }
        for (id, mut news) in campaigns {
            let Some(mut campaign) = CampaignRow::lock(&mut tx, id).await? else {
                news.batches.iter().for_each(|&batch| {
                    reject(batch, format!("there is no campaign number {}", id.0))
                });
                continue;
            };
            let overtaken = overtaken(&mut tx, &campaign, &mut news).await?;
            let foreign: HashSet<_> = results::store(&mut tx, &mut campaign, &news.results, now)
                .await?
                .into_iter()
                .collect();
            for (result, &batch) in news
                .results
                .iter()
                .zip(&news.batches)
                .filter(|(result, _)| foreign.contains(&result.run))
            {
                reject(
                    batch,
                    format!(
                        "the campaign `{}` has no sample {} at point {}",
                        campaign.name, result.run.sample, result.run.point
                    ),
                );
            }
            cut_runs::stop_settled(&mut tx, &campaign, &overtaken).await?;
            piece_results::record(&mut tx, &mut campaign, &news.pieces, now).await?;
            for &(worker, settlement) in &news.settlements {
                settle(&mut tx, &campaign, worker, settlement, now).await?;
            }
            if !news.settlements.is_empty() || !news.pieces.is_empty() {
                submit::advance(&mut tx, &mut campaign).await?;
            }
            campaign.save(&mut tx).await?;
        }
        tx.commit().await?;
        Ok(acks)
    }
}

/// A worker that was given up for lost may yet end a run that another has cut. Its verdict counts, but its failure
/// must not stop the pieces, and is dropped. Returns the cut runs that have such a verdict.
async fn overtaken(
    tx: &mut Tx,
    campaign: &CampaignRow,
    news: &mut News<'_>,
) -> Result<Vec<CutRow>> {
    if news.results.is_empty() {
        return Ok(Vec::new());
    }
    let mut cuts = CutRow::select(tx, campaign.id, "active = 1").await?;
    if !cuts.is_empty() {
        let in_pieces: HashSet<_> = cuts.iter().map(|cut| cut.run).collect();
        (news.results, news.batches) = std::iter::zip(&news.results, &news.batches)
            .filter(|(result, _)| result.is_decided() || !in_pieces.contains(&result.run))
            .map(|(&result, &batch)| (result, batch))
            .unzip();
        let ended: HashSet<_> = news.results.iter().map(|result| result.run).collect();
        cuts.retain(|cut| ended.contains(&cut.run));
    }
    Ok(cuts)
}

/// Only the job's present holder can settle it. What it leaves undone goes back in the queue.
async fn settle(
    tx: &mut Tx,
    campaign: &CampaignRow,
    worker: i64,
    settlement: &Settlement,
    now: i64,
) -> Result<()> {
    let sql = format!(
        "SELECT {JOB_COLUMNS} FROM jobs WHERE id = $1 AND holder = $2 AND campaign_id = $3 {{lock}}"
    );
    let Some(job) =
        tx.all(&sql, values![settlement.job, worker, campaign.id], JobRow::read).await?.pop()
    else {
        return Ok(());
    };
    let keep: HashSet<_> = settlement.keep.iter().collect();
    let (kept, released): (Vec<_>, Vec<_>) = job.runs.iter().partition(|run| keep.contains(run));
    let interrupted: HashSet<_> = settlement.interrupted.iter().collect();
    let undone = jobs::unsettled(tx, campaign, released).await?;
    let (cut_short, undone): (Vec<_>, Vec<_>) =
        undone.into_iter().partition(|run| interrupted.contains(run));
    let record = job.record.after_interruption(now - job.leased_at, now);
    for run in cut_short {
        jobs::enqueue(tx, campaign.id, &job.solver, &[run], record).await?;
    }
    jobs::enqueue(tx, campaign.id, &job.solver, &undone, job.record).await?;
    jobs::shrink(tx, job.id, &kept).await
}

//! Giving a worker its next job.

use std::collections::{BTreeSet, HashMap};

use phaselab_proto::{Job, LeaseRequest, RunKey, Worker};

use super::campaigns::{CampaignId, CampaignRow};
use super::database::{Row, Tx, values};
use super::jobs::{self, JOB_COLUMNS, JobRow};
use super::points::{SEGMENT_COLUMNS, read_segment};
use super::{Result, Store, StoreError};
use crate::plan::blame::{ISOLATE_AT, Record};
use crate::plan::sizing::{self, Demand};

/// The answer to a request for a job.
pub(crate) enum Leased {
    Job(Job),
    /// There is none for any worker like this one.
    Nothing,
    /// This worker should finish what it has, so that it can take a run that must be alone.
    Drain,
}

/// Work of one kind that waits for a worker.
pub(super) struct Waiting {
    pub(super) campaign: CampaignId,
    pub(super) solver: String,
    /// [`ISOLATED`], [`QUEUED`], or else the sample that the segments have reached. Lowest goes first.
    rank: i64,
}

const ISOLATED: i64 = -2;
const QUEUED: i64 = -1;

pub(super) async fn waiting(tx: &mut Tx) -> Result<Vec<Waiting>> {
    let sql = format!(
        "SELECT campaign_id, solver, MIN(first_sample + issued / width) FROM segments GROUP BY campaign_id, solver UNION \
        SELECT campaign_id, solver, CASE WHEN losses >= {ISOLATE_AT} THEN {ISOLATED} ELSE {QUEUED} END FROM jobs WHERE holder IS NULL ORDER BY 3, 1, 2"
    );
    tx.all(&sql, values![], |row| {
        Ok(Waiting { campaign: CampaignId(row.next()?), solver: row.next()?, rank: row.next()? })
    })
    .await
}

impl Store {
    /// Leases the worker a job from the campaign that has had the least of the workers' time lately.
    pub(crate) async fn lease(&self, worker: &Worker, request: &LeaseRequest) -> Result<Leased> {
        let mut tx = self.write().await?;
        let now = tx.now().await?;
        let waiting = waiting(&mut tx).await?;
        if waiting.is_empty() {
            return Ok(Leased::Nothing);
        }
        let live: Vec<i64> = tx
            .all(
                "SELECT id FROM workers WHERE id = $1 AND expires_at > $2 AND gone = 0",
                values![worker.id, now],
                Row::next,
            )
            .await?;
        if live.is_empty() {
            return Err(StoreError::Unavailable("the worker's heartbeat is overdue".into()));
        }
        let workers: i64 =
            tx.scalar("SELECT COUNT(*) FROM workers WHERE expires_at > $1", values![now]).await?;
        for campaign in by_need(&mut tx, now).await? {
            let wanted = worker.only_campaign.as_ref().is_none_or(|name| *name == campaign.name);
            let Some(offer) =
                worker.offers.iter().find(|offer| wanted && offer.family == campaign.family)
            else {
                continue;
            };
            if offer.generator != campaign.generator {
                return Err(StoreError::Refused(format!(
                    "this worker's {} generator ({}) differs from that of the campaign `{}` ({}); run the release that started it",
                    campaign.family, offer.generator, campaign.name, campaign.generator
                )));
            }
            let idle = request.free_slots >= worker.slots;
            let suitable = || {
                waiting.iter().filter(|work| {
                    work.campaign == campaign.id && offer.solvers.contains(&work.solver)
                })
            };
            for work in suitable().filter(|work| idle || work.rank != ISOLATED) {
                let timing = request.timings.iter().find(|timing| {
                    timing.campaign == campaign.id.0 && timing.solver == work.solver
                });
                let demand = Demand {
                    slots: worker.slots,
                    free_slots: request.free_slots,
                    timing,
                    workers: workers as u64,
                };
                let size =
                    sizing::size(&demand, (campaign.planned - campaign.done()).max(0) as u64);
                let Some((runs, record)) = take(&mut tx, &campaign, work, size.runs).await? else {
                    continue;
                };
                let sql = "INSERT INTO jobs (campaign_id, solver, holder, leased_at, weight, losses, lasted_ms, runs) VALUES ($1, $2, $3, $4, $5, $6, $7, $8) RETURNING id";
                let row = values![
                    campaign.id,
                    work.solver.as_str(),
                    worker.id,
                    now,
                    size.weight,
                    record.losses,
                    record.lasted_ms,
                    jobs::encode(&runs)
                ];
                let job = Job {
                    id: tx.scalar(sql, row).await?,
                    campaign: campaign.id.0,
                    solver: work.solver.clone(),
                    seed: campaign.seed,
                    limits: Some(campaign.limits),
                    points: parameters(&mut tx, campaign.id, &runs).await?,
                    family: campaign.family,
                    runs,
                    prefetch_below: size.prefetch_below,
                    patience_ms: size.patience.as_millis() as u64,
                    isolated: record.is_isolated(),
                };
                tx.commit().await?;
                return Ok(Leased::Job(job));
            }
            // Other campaigns could keep every worker from ever being idle.
            if !idle
                && suitable().any(|work| work.rank == ISOLATED)
                && is_first_of_its_kind(&mut tx, worker, now).await?
            {
                return Ok(Leased::Drain);
            }
        }
        Ok(Leased::Nothing)
    }
}

async fn is_first_of_its_kind(tx: &mut Tx, worker: &Worker, now: i64) -> Result<bool> {
    let sql = "SELECT 1 FROM workers w CROSS JOIN workers o WHERE w.id = $1 AND o.expires_at > $2 AND o.id < w.id \
        AND o.offers = w.offers AND o.only_campaign IS NULL LIMIT 1";
    Ok(tx.first(sql, values![worker.id, now]).await?.is_none())
}

/// The running campaigns, by the slots that each holds now plus those that it has used lately.
async fn by_need(tx: &mut Tx, now: i64) -> Result<Vec<CampaignRow>> {
    let mut campaigns = CampaignRow::select(tx, "state = 'running' ORDER BY id", values![]).await?;
    if campaigns.len() > 1 {
        let sql = "SELECT campaign_id, SUM(weight) FROM jobs WHERE holder IS NOT NULL GROUP BY campaign_id";
        let held: HashMap<i64, f64> = tx
            .all(sql, values![], |row| Ok((row.next()?, row.next()?)))
            .await?
            .into_iter()
            .collect();
        let share = |campaign: &CampaignRow| {
            held.get(&campaign.id.0).unwrap_or(&0.0) + campaign.pace.at(now).slots()
        };
        campaigns.sort_by(|a, b| share(a).total_cmp(&share(b)));
    }
    Ok(campaigns)
}

/// Takes up to `count` runs from a queued job or a segment, unless another coordinator has them.
async fn take(
    tx: &mut Tx,
    campaign: &CampaignRow,
    work: &Waiting,
    count: u64,
) -> Result<Option<(Vec<RunKey>, Record)>> {
    let key = values![campaign.id, work.solver.as_str()];
    if work.rank < 0 {
        let suspicion = if work.rank == ISOLATED { ">=" } else { "<" };
        let sql = format!(
            "SELECT {JOB_COLUMNS} FROM jobs WHERE campaign_id = $1 AND solver = $2 AND holder IS NULL AND losses {suspicion} {ISOLATE_AT} ORDER BY id LIMIT 1 {{skip}}"
        );
        let Some(mut job) = tx.all(&sql, key, JobRow::read).await?.pop() else { return Ok(None) };
        let rest = job.runs.split_off(job.runs.len().min(count as usize));
        jobs::shrink(tx, job.id, &rest).await?;
        // This job may come from a limit that was raised since the campaign's row was read.
        let current = CampaignRow::select(tx, "id = $1", values![campaign.id]).await?.pop();
        let campaign = current.as_ref().unwrap_or(campaign);
        // Late results may have settled them all. The empty job's settlement then ends the campaign.
        return Ok(Some((jobs::unsettled(tx, campaign, job.runs).await?, job.record)));
    }
    let sql = format!(
        "SELECT id, {SEGMENT_COLUMNS} FROM segments WHERE campaign_id = $1 AND solver = $2 ORDER BY first_sample + issued / width, id LIMIT 1 {{skip}}"
    );
    let Some(mut row) = tx.first(&sql, key).await? else { return Ok(None) };
    let (id, mut segment) = (row.next::<i64>()?, read_segment(&mut row)?);
    let runs = segment.cut(count);
    if segment.issued == segment.total {
        tx.execute("DELETE FROM segments WHERE id = $1", values![id]).await?;
    } else {
        tx.execute("UPDATE segments SET issued = $2 WHERE id = $1", values![id, segment.issued])
            .await?;
    }
    Ok(Some((runs, Record::default())))
}

async fn parameters(
    tx: &mut Tx,
    campaign: CampaignId,
    runs: &[RunKey],
) -> Result<HashMap<u32, String>> {
    let points: BTreeSet<u32> = runs.iter().map(|run| run.point).collect();
    let sql = "WITH asked (campaign_id, point) AS ({rows}) SELECT p.point, p.params FROM asked a CROSS JOIN sweep_points p \
        WHERE p.campaign_id = a.campaign_id AND p.point = a.point";
    let rows = points.into_iter().map(|point| values![campaign, point]).collect();
    tx.with_rows(sql, rows).await?.iter_mut().map(|row| Ok((row.number()?, row.next()?))).collect()
}

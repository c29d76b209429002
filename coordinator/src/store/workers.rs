//! Workers' heartbeats, and taking back the jobs of those that have gone.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::Duration;

use phaselab_proto::rpc::{HeartbeatReply, Outcome, State, Worker};
use serde_json::to_string;

use super::campaigns::{CampaignId, CampaignRow};
use super::database::{Pool, Row, Tx, Value, values};
use super::jobs::{self, JOB_COLUMNS, JobRow};
use super::results::{self, Checked};
use super::{Result, Store, cut_runs, piece_results, submit};

/// Even with a long lease, a worker hears of a pause or a cancellation this soon.
const LONGEST_INTERVAL: Duration = Duration::from_secs(5);

fn heartbeat_interval(lease: Duration) -> Duration {
    (lease / 4).min(LONGEST_INTERVAL)
}

fn registration(tx: &Tx, worker: &Worker, now: i64, lease_ms: i64) -> Vec<Value> {
    let offers: BTreeMap<&str, &[String]> =
        worker.offers.iter().map(|offer| (offer.family.as_str(), &offer.solvers[..])).collect();
    let lists = [to_string(&offers), to_string(&worker.features), to_string(&worker.faults)]
        .map(Result::unwrap_or_default);
    let texts = [&worker.name, &worker.version, &worker.cpu_model]
        .into_iter()
        .chain(&lists)
        .chain([&worker.declarations]);
    let mut row = values![worker.id, worker.slots, now, now + lease_ms, false];
    row.extend(texts.map(|text| tx.storable(text).into()));
    row.push(worker.only_campaign.as_deref().map(|name| tx.storable(name)).into());
    row.push(super::activity::to_json(&worker.activities).into());
    row.push(to_string(&worker.declined).unwrap_or_default().into());
    row
}

impl Store {
    /// Registers each worker or renews its leases. Each comes with the jobs that it knows it holds.
    pub(crate) async fn heartbeats(
        &self,
        beats: &[(Worker, Vec<i64>)],
        lease: Duration,
    ) -> Result<Vec<HeartbeatReply>> {
        let mut tx = self.write().await?;
        let (now, lease_ms) = (tx.now().await?, lease.as_millis() as i64);
        // One statement cannot change a row twice.
        let workers: BTreeMap<i64, &Worker> =
            beats.iter().map(|(worker, _)| (worker.id, worker)).collect();
        let sql = "INSERT INTO workers (id, slots, seen_at, expires_at, gone, name, version, cpu_model, offers, features, faults, declarations, only_campaign, activities, declined) \
            {rows} ON CONFLICT (id) DO UPDATE SET gone = 0, seen_at = excluded.seen_at, expires_at = excluded.expires_at, \
            offers = excluded.offers, faults = excluded.faults, activities = excluded.activities, declined = excluded.declined";
        let rows =
            workers.values().map(|worker| registration(&tx, worker, now, lease_ms)).collect();
        tx.with_rows(sql, rows).await?;

        let sql = "WITH asked (id) AS ({rows}) SELECT a.id, j.id, j.leased_at, c.state FROM asked a CROSS JOIN jobs j CROSS JOIN campaigns c \
            WHERE j.holder = a.id AND c.id = j.campaign_id";
        let mut held: HashMap<i64, Vec<(i64, i64, String)>> = HashMap::new();
        for mut row in tx.with_rows(sql, workers.keys().map(|&id| values![id]).collect()).await? {
            held.entry(row.next()?).or_default().push((row.next()?, row.next()?, row.next()?));
        }
        let sql = "SELECT 1 FROM cut_runs WHERE active = 1 LIMIT 1";
        let (has_pieces, mut replies) = (tx.first(sql, values![]).await?.is_some(), Vec::new());
        for (worker, known) in beats {
            let mut reply = HeartbeatReply {
                interval_ms: heartbeat_interval(lease).as_millis() as u64,
                has_pieces,
                ..HeartbeatReply::default()
            };
            let mut lost: HashSet<i64> = known.iter().copied().collect();
            for &(job, leased_at, ref state) in held.get(&worker.id).into_iter().flatten() {
                if !lost.remove(&job) && leased_at < now - lease_ms {
                    // The reply that carried this job never arrived.
                    tx.execute("UPDATE jobs SET abandoned = 1 WHERE id = $1", values![job]).await?;
                }
                reply.withdrawn.extend((state == State::Paused.word()).then_some(job));
                reply.cancelled.extend((state == State::Cancelled.word()).then_some(job));
            }
            reply.withdrawn.extend(&lost);
            reply.lost.extend(lost);
            replies.push(reply);
        }
        tx.commit().await?;
        Ok(replies)
    }

    /// Notes that a worker has left of its own accord.
    pub(crate) async fn dismiss(&self, worker: i64) -> Result<()> {
        let mut tx = self.write().await?;
        tx.execute("UPDATE workers SET gone = 1, expires_at = 0 WHERE id = $1", values![worker])
            .await?;
        tx.commit().await
    }

    /// Takes back at once the leases of an earlier `run` of this campaign. An SQLite file has one
    /// coordinator, so there every lease is from before. If a holder is alive after all, its results
    /// still count.
    pub async fn take_over(&self, campaign: &str) -> Result<()> {
        let mut tx = self.write().await?;
        let sql = "UPDATE workers SET gone = 1, expires_at = 0 WHERE gone = 0 AND (only_campaign = $1 OR $2 = 1)";
        let row = values![tx.storable(campaign), matches!(self.writer, Pool::Sqlite(..))];
        tx.execute(sql, row).await?;
        tx.commit().await?;
        self.reap(None).await
    }

    /// Takes back the jobs of workers that have left. Given the lease period, it also takes back those
    /// of workers that have fallen silent.
    pub(crate) async fn reap(&self, lease: Option<Duration>) -> Result<()> {
        const LOST: &str = "FROM jobs j CROSS JOIN workers w WHERE w.id = j.holder AND (w.gone = 1 OR j.abandoned = 1 OR w.expires_at < $1)";
        let mut tx = self.snapshot().await?;
        let now = tx.now().await?;
        let overdue = if lease.is_some() { now } else { 0 };
        let campaigns: Vec<i64> = tx
            .all(&format!("SELECT DISTINCT j.campaign_id {LOST}"), values![overdue], Row::next)
            .await?;
        drop(tx);
        for id in campaigns {
            let mut tx = self.write().await?;
            let Some(mut campaign) = CampaignRow::lock(&mut tx, CampaignId(id)).await? else {
                continue;
            };
            // A `run` is stopped by its user as a rule, so its end says nothing of its instances.
            let sql = format!(
                "SELECT j.id, w.id, w.name, CASE WHEN j.abandoned = 0 THEN w.seen_at END, w.gone = 0 AND w.only_campaign IS NULL, j.piece {LOST} AND j.campaign_id = $2"
            );
            for mut row in tx.rows(&sql, values![overdue, id]).await? {
                let (job, worker, name, seen_at, vanished): (i64, i64, String, Option<i64>, bool) =
                    (row.next()?, row.next()?, row.next()?, row.next()?, row.next()?);
                let sql = format!("DELETE FROM jobs WHERE id = $1 RETURNING {JOB_COLUMNS}");
                let Some(mut job) = tx.all(&sql, values![job], JobRow::read).await?.pop() else {
                    continue;
                };
                let lasted_ms = seen_at.map(|seen_at| (seen_at - job.leased_at).max(0));
                if let Some(lasted_ms) = lasted_ms {
                    job.record = job.record.after_interruption(lasted_ms, now);
                }
                if let (Some(lasted_ms), Some(lease), true) = (lasted_ms, lease, vanished) {
                    tracing::warn!(
                        "worker {name} fell silent, so a job of `{}` goes back in the queue",
                        campaign.name
                    );
                    job.record = job
                        .record
                        .after_loss(lasted_ms, heartbeat_interval(lease).as_millis() as i64);
                }
                if let Some(piece) =
                    row.next::<Option<i64>>()?.filter(|_| vanished && lasted_ms.is_some())
                {
                    piece_results::blame(&mut tx, &mut campaign, piece, worker, now).await?;
                }
                requeue(&mut tx, &mut campaign, job, worker, now).await?;
            }
            submit::advance(&mut tx, &mut campaign).await?;
            campaign.save(&mut tx).await?;
            tx.commit().await?;
        }
        Ok(())
    }
}

/// Queues a deleted job's unsettled runs again, or gives them up.
async fn requeue(
    tx: &mut Tx,
    campaign: &mut CampaignRow,
    job: JobRow,
    worker: i64,
    now: i64,
) -> Result<()> {
    let undone = jobs::unsettled(tx, campaign, job.runs).await?;
    if !job.record.is_hopeless() {
        return jobs::enqueue(tx, campaign.id, &job.solver, &undone, job.record).await;
    }
    let outcome = Outcome::failure(format_args!(
        "given up: {} workers died while running this instance, the last ones with nothing else running",
        job.record.losses
    ));
    // A run that another worker has cut meanwhile goes on in pieces.
    let failures: Vec<Checked<'_>> = cut_runs::resume(tx, campaign.id, &undone)
        .await?
        .into_iter()
        .map(|run| Checked::trusted(worker, run, campaign.limits, &outcome))
        .collect();
    results::store(tx, campaign, &failures, now).await.map(drop)
}

//! Giving a worker its next job.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use phaselab_logic::Solver;
use phaselab_logic::catalogue::{Family, Params};
use phaselab_proto::rpc::{Job, LeaseRequest, RunKey, Worker, feature};

use super::campaigns::{CampaignId, CampaignRow};
use super::database::{Row, Tx, values};
use super::jobs::{self, JOB_COLUMNS, JobRow};
use super::piece_leases::{self, Stock};
use super::points::{SEGMENT_COLUMNS, read_segment};
use super::{Result, Store, StoreError, files, witnesses};
use crate::plan::blame::{ISOLATE_AT, JobHistory};
use crate::plan::sizing::{self, Demand, Size};

/// The answer to a request for a job.
pub(crate) enum Leased {
    Job(Box<Job>),
    /// Until the transaction is committed, each has only its piece's number.
    Pieces(Vec<Job>),
    /// There is none for any worker like this one.
    Nothing,
    /// This worker should finish what it has, so that it can take a run that must be alone.
    Drain,
    Refused(StoreError),
}

/// The most bytes of small files that travel inside one job.
const ENCLOSED_BYTES: usize = 512 << 10;

/// Work of one kind that waits for a worker.
struct Waiting {
    campaign: CampaignId,
    solver: String,
    /// How often its jobs have been interrupted, or `None` for segments.
    interruptions: Option<i64>,
    isolated: bool,
    rests_until: i64,
}

/// In the order of its turn: runs that were handed back, then the segments that have reached the lowest
/// sample, and last the runs that were interrupted, the least often first.
async fn waiting(tx: &mut Tx) -> Result<Vec<Waiting>> {
    let sql = format!(
        "SELECT campaign_id, solver, CAST(NULL AS BIGINT), FALSE, CAST(0 AS BIGINT), 1 AS stage, MIN(first_sample + issued / width) AS place \
        FROM segments GROUP BY campaign_id, solver UNION ALL \
        SELECT campaign_id, solver, interruptions, losses >= {ISOLATE_AT}, MIN(rests_until), CASE WHEN interruptions = 0 THEN 0 ELSE 2 END, interruptions \
        FROM jobs WHERE holder IS NULL GROUP BY campaign_id, solver, interruptions, losses >= {ISOLATE_AT} ORDER BY stage, place, 1, 2"
    );
    let read = |row: &mut Row| {
        Ok(Waiting {
            campaign: CampaignId(row.next()?),
            solver: row.next()?,
            interruptions: row.next()?,
            isolated: row.next()?,
            rests_until: row.next()?,
        })
    };
    tx.all(&sql, values![], read).await
}

/// The solvers that a worker offers for a campaign. It is refused if it would draw other instances.
fn offered<'a>(worker: &'a Worker, campaign: &CampaignRow) -> Result<&'a [String]> {
    let wanted = worker.only_campaign.as_ref().is_none_or(|name| *name == campaign.name)
        && !worker.declined.contains(&campaign.id.0);
    match worker.offers.iter().find(|offer| wanted && offer.family == campaign.family) {
        None => Ok(&[]),
        Some(offer) if offer.generator == campaign.generator => Ok(&offer.solvers),
        Some(offer) => Err(StoreError::Refused(format!(
            "this worker's {} generator ({}) differs from that of the campaign `{}` ({}); run the release that started it",
            campaign.family, offer.generator, campaign.name, campaign.generator
        ))),
    }
}

/// One transaction, in which any number of workers get their jobs.
pub(crate) struct Leasing {
    tx: Tx,
    now: i64,
    /// The running campaigns, each with the slots that it holds now plus those that it has used lately.
    campaigns: Vec<(CampaignRow, f64)>,
    workers: u64,
    /// Those that are asking, unless their heartbeats are overdue.
    alive: HashSet<i64>,
    points: Points,
    /// It is read again once a job has been cut from it.
    waiting: Option<Arc<[Waiting]>>,
    stock: Stock,
}

/// The parameters that have been read, by campaign and point.
type Points = HashMap<(i64, u32), String>;

impl Store {
    /// For these workers, each with its free slots.
    pub(crate) async fn leasing(&self, asking: &[(i64, u32)]) -> Result<Leasing> {
        let mut tx = self.write().await?;
        let now = tx.now().await?;
        let mut campaigns = with_shares(&mut tx, now).await?;
        campaigns.retain(|(campaign, _)| {
            self.only_campaign.as_deref().is_none_or(|name| name == campaign.name)
        });
        let workers: i64 =
            tx.scalar("SELECT COUNT(*) FROM workers WHERE expires_at > $1", values![now]).await?;
        let sql = "WITH asked (id, now) AS ({rows}) SELECT w.id FROM asked a CROSS JOIN workers w WHERE w.id = a.id AND w.expires_at > a.now AND w.gone = 0";
        let mut alive =
            tx.with_rows(sql, asking.iter().map(|one| values![one.0, now]).collect()).await?;
        let alive = alive.iter_mut().map(Row::next).collect::<Result<_>>()?;
        let wanted = asking.iter().map(|one| piece_leases::wanted(one.1)).sum();
        let running = Vec::from_iter(campaigns.iter().map(|(campaign, _)| campaign.id));
        let stock = Stock::new(&mut tx, running.into_iter(), wanted).await?;
        let (workers, points) = (workers as u64, Points::new());
        Ok(Leasing { tx, now, campaigns, workers, alive, points, waiting: None, stock })
    }
}

impl Leasing {
    /// Leases the worker a job from the campaign that has had the least of the workers' time lately. After an
    /// error nothing may be committed.
    pub(crate) async fn lease(
        &mut self,
        worker: &Worker,
        request: &LeaseRequest,
    ) -> Result<Leased> {
        let Self { tx, now, campaigns, workers, alive, points, waiting: known, stock } = self;
        let (now, waiting) = (
            *now,
            match known {
                _ if request.only_pieces => Arc::default(),
                Some(known) => known.clone(),
                None => known.insert(waiting(tx).await?.into()).clone(),
            },
        );
        if waiting.is_empty() && stock.is_empty() {
            return Ok(Leased::Nothing);
        } else if !alive.contains(&worker.id) {
            return Ok(Leased::Refused(StoreError::Unavailable(
                "the worker's heartbeat is overdue".into(),
            )));
        }
        campaigns.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (mut refusal, idle, count) =
            (None, request.free_slots >= worker.slots, campaigns.len());
        // The second round is for runs that are resting after an interruption.
        for turn in 0..2 * count {
            let ((campaign, share), resting) = (&mut campaigns[turn % count], turn >= count);
            let solvers = match offered(worker, campaign) {
                Ok(solvers) => solvers,
                Err(error) => return Ok(Leased::Refused(error)),
            };
            let suitable = || {
                waiting.iter().filter(|work| {
                    work.campaign == campaign.id
                        && solvers.contains(&work.solver)
                        && (work.rests_until > now) == resting
                })
            };
            if let Some(need) = campaign.unmet_need(&worker.features) {
                refusal =
                    refusal.or(suitable().next().map(|_| (campaign.name.clone(), need.to_owned())));
                continue;
            }
            if suitable().next().is_some() && campaign.refusal(&worker.declarations).is_some() {
                continue;
            }
            if does_pieces(worker, solvers)
                && (stock.is_empty() || campaign.refusal(&worker.declarations).is_none())
            {
                let pieces = stock.take(campaign.id, worker.id, request.free_slots);
                if !pieces.is_empty() {
                    *share += pieces.len() as f64;
                    return Ok(Leased::Pieces(
                        pieces.into_iter().map(|id| Job { id, ..Job::default() }).collect(),
                    ));
                }
            }
            for work in suitable().filter(|work| idle || !work.isolated) {
                let timing = request.timings.iter().find(|timing| {
                    timing.campaign == campaign.id.0 && timing.solver == work.solver
                });
                let demand = Demand {
                    slots: worker.slots,
                    free_slots: request.free_slots,
                    timing,
                    workers: *workers,
                    pace: campaign.pace,
                };
                let size =
                    sizing::size(&demand, (campaign.planned - campaign.done()).max(0) as u64);
                *known = None;
                let Some(job) = cut_job(tx, campaign, work, worker, &size, points, now).await?
                else {
                    continue;
                };
                // The runs may come from a submission that is newer than the campaign's row.
                if worker.features.len() < feature::ALL.len() {
                    let current = CampaignRow::select(tx, "id = $1", values![campaign.id]).await?;
                    if current
                        .iter()
                        .any(|campaign| campaign.unmet_need(&worker.features).is_some())
                    {
                        return Err(StoreError::Unavailable("a campaign has just changed".into()));
                    }
                }
                *share += size.weight;
                return Ok(Leased::Job(Box::new(job)));
            }
            // Other campaigns could keep every worker from ever being idle.
            if !idle
                && suitable().any(|work| work.isolated)
                && is_first_of_its_kind(tx, worker, now).await?
            {
                return Ok(Leased::Drain);
            }
        }
        // An older worker serves what it can, and is turned away once nothing else is left.
        Ok(match refusal.filter(|_| idle) {
            None => Leased::Nothing,
            Some((name, need)) => Leased::Refused(StoreError::Refused(format!(
                "the campaign `{name}` uses {need}, which this worker's release does not know; upgrade it to the coordinator's"
            ))),
        })
    }

    /// Fills in the jobs of pieces, and commits if there is any job.
    pub(crate) async fn commit(mut self, replies: &mut [Leased]) -> Result<()> {
        if !replies.iter().any(|leased| matches!(leased, Leased::Job(_) | Leased::Pieces(_))) {
            return Ok(());
        }
        let mut jobs = HashMap::new();
        for (campaign, _) in &self.campaigns {
            jobs.extend(self.stock.lease(&mut self.tx, campaign, self.now).await?);
        }
        for reply in replies {
            if let Leased::Pieces(pieces) = reply {
                *pieces = pieces.iter().filter_map(|piece| jobs.remove(&piece.id)).collect();
            }
        }
        self.tx.commit().await
    }
}

fn does_pieces(worker: &Worker, solvers: &[String]) -> bool {
    worker.features.iter().any(|known| known == feature::PIECES)
        && solvers.iter().any(|solver| solver == Solver::Native.name())
}

/// Leases the worker some of `work`, unless another coordinator has taken it.
async fn cut_job(
    tx: &mut Tx,
    campaign: &CampaignRow,
    work: &Waiting,
    worker: &Worker,
    size: &Size,
    known: &mut Points,
    now: i64,
) -> Result<Option<Job>> {
    let Some((runs, record)) = take(tx, campaign, work, size.runs).await? else { return Ok(None) };
    let sql = "INSERT INTO jobs (campaign_id, solver, holder, leased_at, weight, losses, lasted_ms, interruptions, runs) \
        VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING id";
    let row = values![
        campaign.id,
        work.solver.as_str(),
        worker.id,
        now,
        size.weight,
        record.losses,
        record.lasted_ms,
        record.interruptions,
        jobs::encode(&runs)
    ];
    let points = parameters(tx, campaign.id, &runs, known).await?;
    Ok(Some(Job {
        id: tx.scalar(sql, row).await?,
        campaign: campaign.id.0,
        solver: work.solver.clone(),
        seed: campaign.seed,
        limits: Some(campaign.limits),
        files: enclosed_files(tx, campaign, &points).await?,
        witnesses: witnesses::of(tx, campaign).await?,
        points,
        family: campaign.family.clone(),
        runs,
        prefetch_below: size.prefetch_below,
        patience_ms: size.patience.as_millis() as u64,
        isolated: record.is_isolated(),
        piece: None,
    }))
}

/// Asking for a tiny problem's file would take longer than solving it.
async fn enclosed_files(
    tx: &mut Tx,
    campaign: &CampaignRow,
    points: &HashMap<u32, String>,
) -> Result<HashMap<String, Vec<u8>>> {
    let family =
        Family::find(&campaign.family).ok().filter(|family| family.settable().contains(&"path"));
    let points: Vec<Params> =
        points.values().filter_map(|json| Params::from_json(family?, json).ok()).collect();
    files::small(tx, points.iter().flat_map(Params::files).collect(), ENCLOSED_BYTES).await
}

async fn is_first_of_its_kind(tx: &mut Tx, worker: &Worker, now: i64) -> Result<bool> {
    let sql = "SELECT 1 FROM workers w CROSS JOIN workers o WHERE w.id = $1 AND o.expires_at > $2 AND o.id < w.id \
        AND o.offers = w.offers AND o.features = w.features AND o.declined = w.declined AND o.only_campaign IS NULL LIMIT 1";
    Ok(tx.first(sql, values![worker.id, now]).await?.is_none())
}

async fn with_shares(tx: &mut Tx, now: i64) -> Result<Vec<(CampaignRow, f64)>> {
    let campaigns = CampaignRow::select(tx, "state = 'running' ORDER BY id", values![]).await?;
    let mut held: HashMap<i64, f64> = HashMap::new();
    if campaigns.len() > 1 {
        let sql = "SELECT campaign_id, SUM(weight) FROM jobs WHERE holder IS NOT NULL GROUP BY campaign_id";
        held.extend(
            tx.all(sql, values![], |row| Ok((row.next::<i64>()?, row.next::<f64>()?))).await?,
        );
    }
    let with_share = |campaign: CampaignRow| {
        let share = held.get(&campaign.id.0).unwrap_or(&0.0) + campaign.pace.at(now).slots();
        (campaign, share)
    };
    Ok(campaigns.into_iter().map(with_share).collect())
}

/// Takes up to `count` runs from a queued job or a segment, unless another coordinator has them.
async fn take(
    tx: &mut Tx,
    campaign: &CampaignRow,
    work: &Waiting,
    count: u64,
) -> Result<Option<(Vec<RunKey>, JobHistory)>> {
    let mut key = values![campaign.id, work.solver.as_str()];
    if let Some(interruptions) = work.interruptions {
        let suspicion = if work.isolated { ">=" } else { "<" };
        let sql = format!(
            "SELECT {JOB_COLUMNS} FROM jobs WHERE campaign_id = $1 AND solver = $2 AND holder IS NULL AND losses {suspicion} {ISOLATE_AT} \
            AND interruptions = $3 ORDER BY rests_until, id LIMIT 1 {{skip}}"
        );
        key.push(interruptions.into());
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
    Ok(Some((runs, JobHistory::default())))
}

async fn parameters(
    tx: &mut Tx,
    campaign: CampaignId,
    runs: &[RunKey],
    known: &mut Points,
) -> Result<HashMap<u32, String>> {
    let points: BTreeSet<u32> = runs.iter().map(|run| run.point).collect();
    let sql = "WITH asked (campaign_id, point) AS ({rows}) SELECT p.point, p.params FROM asked a CROSS JOIN sweep_points p \
        WHERE p.campaign_id = a.campaign_id AND p.point = a.point";
    let unknown = points.iter().filter(|&&point| !known.contains_key(&(campaign.0, point)));
    for mut row in
        tx.with_rows(sql, unknown.map(|&point| values![campaign, point]).collect()).await?
    {
        known.insert((campaign.0, row.number()?), row.next()?);
    }
    Ok(points
        .into_iter()
        .filter_map(|point| Some((point, known.get(&(campaign.0, point))?.clone())))
        .collect())
}

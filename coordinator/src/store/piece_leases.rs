//! Leasing pieces. Each is a job of its own, and the jobs of a whole group of requests take a few statements in all.
//!
//! The newest pieces go first. That searches depth first, so few pieces are open at any time.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use phaselab_logic::Solver;
use phaselab_proto::rpc::{self, Job, Limits};
use sha2::{Digest, Sha256};

use super::campaigns::{CampaignId, CampaignRow};
use super::cut_runs::CutRow;
use super::database::{Row, Tx, values};
use super::{Result, witnesses};

/// The most pieces in one reply, and the most bytes of them before the last.
const AT_ONCE: u32 = 64;
const REPLY_BYTES: i64 = 4 << 20;

pub(super) fn digest(data: &[u8]) -> u64 {
    Sha256::digest(data).iter().take(8).fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// How many a worker gets at most. One that asks ahead of need gets one, or pieces would wait behind every whole run.
pub(super) fn wanted(free_slots: u32) -> u32 {
    free_slots.clamp(1, AT_ONCE)
}

/// The pieces that one transaction can lease.
#[derive(Default)]
pub(super) struct Stock {
    /// For each campaign, their numbers and sizes, the next last.
    waiting: HashMap<CampaignId, Vec<(i64, i64)>>,
    /// Those that are taken, each with its worker.
    taken: HashMap<CampaignId, Vec<(i64, i64)>>,
}

impl Stock {
    /// Up to so many of each campaign's. Another coordinator passes over them until the transaction ends.
    pub(super) async fn new(
        tx: &mut Tx,
        campaigns: impl Iterator<Item = CampaignId>,
        most: u32,
    ) -> Result<Self> {
        let sql = "SELECT DISTINCT campaign_id FROM cut_runs WHERE active = 1";
        let (cut, mut stock) = (tx.all::<i64>(sql, values![], Row::next).await?, Self::default());
        for campaign in campaigns.filter(|campaign| cut.contains(&campaign.0)) {
            let sql = "SELECT id, CAST(LENGTH(data) AS BIGINT) FROM pieces p WHERE campaign_id = $1 AND active = 1 \
                AND NOT EXISTS (SELECT 1 FROM jobs WHERE piece = p.id) ORDER BY id DESC LIMIT $2 {skip}";
            let mut pieces =
                tx.all(sql, values![campaign, most], |row| Ok((row.next()?, row.next()?))).await?;
            pieces.reverse();
            stock.waiting.insert(campaign, pieces);
        }
        Ok(stock)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting.values().all(Vec::is_empty)
    }

    /// Sets some aside for a worker, and returns their numbers.
    pub(super) fn take(&mut self, campaign: CampaignId, worker: i64, free_slots: u32) -> Vec<i64> {
        let (mut numbers, mut bytes) = (Vec::new(), 0);
        while numbers.len() < wanted(free_slots) as usize
            && bytes <= REPLY_BYTES
            && let Some((piece, size)) = self.waiting.get_mut(&campaign).and_then(Vec::pop)
        {
            self.taken.entry(campaign).or_default().push((piece, worker));
            numbers.push(piece);
            bytes += size;
        }
        numbers
    }

    /// Leases those of a campaign that are set aside, and returns their jobs by the pieces' numbers.
    pub(super) async fn lease(
        &mut self,
        tx: &mut Tx,
        campaign: &CampaignRow,
        now: i64,
    ) -> Result<HashMap<i64, Job>> {
        let Some(taken) = self.taken.remove(&campaign.id) else { return Ok(HashMap::new()) };
        let solver = Solver::Native.name();
        let sql = "INSERT INTO jobs (piece, holder, campaign_id, solver, leased_at, weight, losses, lasted_ms, interruptions, runs) {rows} \
            ON CONFLICT DO NOTHING RETURNING piece, id";
        let row = |&(piece, worker): &(i64, i64)| {
            values![piece, worker, campaign.id, solver, now, 1.0, 0u32, 0u32, 0u32, "[]"]
        };
        let mut leased = tx.with_rows(sql, taken.iter().map(row).collect()).await?;
        let numbers =
            leased.iter_mut().map(|row| Ok(values![row.next::<i64>()?, row.next::<i64>()?]));
        let sql = "WITH leased (piece, job) AS ({rows}) SELECT p.id, l.job, p.run, p.data FROM leased l CROSS JOIN pieces p WHERE p.id = l.piece";
        let rows = tx.with_rows(sql, numbers.collect::<Result<_>>()?).await?;

        let (mut models, mut jobs) = (HashMap::<i64, Job>::new(), HashMap::new());
        let witnesses = witnesses::of(tx, campaign).await?;
        for mut row in rows {
            let (id, job, run, data): (i64, i64, i64, Vec<u8>) =
                (row.next()?, row.next()?, row.next()?, row.next()?);
            if let Entry::Vacant(place) = models.entry(run) {
                let Some(model) = model(tx, campaign, run).await? else { continue };
                place.insert(Job { witnesses: witnesses.clone(), ..model });
            }
            let mut job = Job { id: job, ..models[&run].clone() };
            job.piece =
                job.piece.map(|piece| rpc::Piece { id, digest: digest(&data), data, ..piece });
            jobs.insert(id, job);
        }
        Ok(jobs)
    }
}

/// What the jobs of one run's pieces have in common.
async fn model(tx: &mut Tx, campaign: &CampaignRow, run: i64) -> Result<Option<Job>> {
    let Some(cut) = CutRow::numbered(tx, run).await? else { return Ok(None) };
    let sql = "SELECT params FROM sweep_points WHERE campaign_id = $1 AND point = $2";
    let params = tx.scalar(sql, values![campaign.id, cut.run.point]).await?;
    Ok(Some(Job {
        campaign: campaign.id.0,
        family: campaign.family.clone(),
        solver: Solver::Native.name().into(),
        seed: campaign.seed,
        limits: Some(Limits { split: true, ..campaign.limits }),
        points: [(cut.run.point, params)].into(),
        runs: vec![cut.run],
        patience_ms: 1000,
        piece: Some(rpc::Piece {
            spent_ms: (1000.0 * cut.ledger.cpu_seconds) as u64,
            ..Default::default()
        }),
        ..Job::default()
    }))
}

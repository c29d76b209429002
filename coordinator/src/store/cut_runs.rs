//! The runs that have been cut into pieces: their ledgers, and whether they go on.
//!
//! Invariant: a cut run is active while it has no result, or only a stale one, and is then in no queue. One that has run
//! out or failed keeps its pieces, and becomes active again where any other run would be queued. One with a verdict is
//! gone, and so are its pieces. Whoever changes one holds its campaign's lock.

use std::collections::HashSet;

use phaselab_logic::pieces::Piece;
use phaselab_proto::rpc::{CampaignStatus, CutRun, RunKey, Verdict};

use super::campaigns::{CampaignId, CampaignRow};
use super::database::{Row, Tx, Value, values};
use super::stretches::{Stretch, endings};
use super::{Result, StoreError};
use crate::plan::ledger::Ledger;

/// The first schema that has them.
pub(super) const SCHEMA: i64 = 7;
const COLUMNS: &str = "id, point, sample, active, ledger";
/// A status names so many at most.
const NAMED: usize = 10;

pub(super) struct CutRow {
    pub(super) id: i64,
    pub(super) run: RunKey,
    pub(super) is_active: bool,
    pub(super) ledger: Ledger,
}

impl CutRow {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.next()?,
            run: RunKey { point: row.number()?, sample: row.number()? },
            is_active: row.next::<i64>()? == 1,
            ledger: serde_json::from_str(&row.next::<String>()?).map_err(StoreError::damaged)?,
        })
    }

    /// Those of a campaign that meet a condition, which is the store's own text, the oldest first.
    pub(super) async fn select(
        tx: &mut Tx,
        campaign: CampaignId,
        condition: &str,
    ) -> Result<Vec<Self>> {
        if tx.schema < SCHEMA {
            return Ok(Vec::new());
        }
        let sql = format!(
            "SELECT {COLUMNS} FROM cut_runs WHERE campaign_id = $1 AND {condition} ORDER BY id"
        );
        tx.all(&sql, values![campaign], Self::read).await
    }

    pub(super) async fn numbered(tx: &mut Tx, id: i64) -> Result<Option<Self>> {
        let sql = format!("SELECT {COLUMNS} FROM cut_runs WHERE id = $1");
        Ok(tx.all(&sql, values![id], Self::read).await?.pop())
    }

    /// Those of these runs that have been cut.
    pub(super) async fn among(
        tx: &mut Tx,
        campaign: CampaignId,
        runs: impl Iterator<Item = RunKey>,
    ) -> Result<Vec<Self>> {
        let sql = format!(
            "WITH asked (c, s, p) AS ({{rows}}) SELECT {COLUMNS} FROM asked CROSS JOIN cut_runs WHERE campaign_id = c AND sample = s AND point = p"
        );
        let rows = HashSet::<RunKey>::from_iter(runs)
            .into_iter()
            .map(|run| values![campaign, run.sample, run.point]);
        tx.with_rows(&sql, rows.collect()).await?.iter_mut().map(Self::read).collect()
    }

    pub(super) async fn create(
        tx: &mut Tx,
        campaign: CampaignId,
        run: RunKey,
        is_active: bool,
        ledger: Ledger,
    ) -> Result<Self> {
        let sql = "INSERT INTO cut_runs (campaign_id, sample, point, active, ledger) VALUES ($1, $2, $3, $4, $5) RETURNING id";
        let id = tx
            .scalar(sql, values![campaign, run.sample, run.point, is_active, json(&ledger)])
            .await?;
        Ok(Self { id, run, is_active, ledger })
    }

    /// Writes back the ledger, with its new open pieces. The last is leased first.
    pub(super) async fn save(
        &self,
        tx: &mut Tx,
        campaign: CampaignId,
        new: &[Piece],
    ) -> Result<()> {
        let row = |piece: &Piece| {
            values![campaign, self.id, self.is_active, Value::Bytes(piece.to_bytes())]
        };
        let sql = "INSERT INTO pieces (campaign_id, run, active, data) {rows}";
        tx.with_rows(sql, new.iter().map(row).collect()).await?;
        tx.execute(
            "UPDATE cut_runs SET ledger = $2 WHERE id = $1",
            values![self.id, json(&self.ledger)],
        )
        .await
    }

    /// Takes its pieces from their workers, who hear of it with their next heartbeats.
    async fn withdraw(&self, tx: &mut Tx) -> Result<()> {
        tx.execute(
            "DELETE FROM jobs WHERE piece IN (SELECT id FROM pieces WHERE run = $1)",
            values![self.id],
        )
        .await
    }

    pub(super) async fn set_active(&self, tx: &mut Tx, is_active: bool) -> Result<()> {
        tx.execute("UPDATE cut_runs SET active = $2 WHERE id = $1", values![self.id, is_active])
            .await?;
        // This waits for any lease of them that is under way, whose jobs are then withdrawn too.
        tx.execute(
            "UPDATE pieces SET active = $2, losses = 0 WHERE run = $1",
            values![self.id, is_active],
        )
        .await?;
        self.withdraw(tx).await
    }

    pub(super) async fn remove(&self, tx: &mut Tx) -> Result<()> {
        self.set_active(tx, false).await?;
        tx.execute("DELETE FROM pieces WHERE run = $1", values![self.id]).await?;
        tx.execute("DELETE FROM cut_runs WHERE id = $1", values![self.id]).await
    }
}

fn json(ledger: &Ledger) -> String {
    serde_json::json!(ledger).to_string()
}

/// Makes active those of these runs that have been cut, and returns the others.
pub(super) async fn resume(
    tx: &mut Tx,
    campaign: CampaignId,
    runs: &[RunKey],
) -> Result<Vec<RunKey>> {
    let sql = "SELECT 1 FROM cut_runs WHERE campaign_id = $1 LIMIT 1";
    if runs.is_empty() || tx.first(sql, values![campaign]).await?.is_none() {
        return Ok(runs.into());
    }
    let mut resumed = HashSet::new();
    for cut in CutRow::among(tx, campaign, runs.iter().copied()).await? {
        if !cut.is_active {
            cut.set_active(tx, true).await?;
        }
        resumed.insert(cut.run);
    }
    Ok(runs.iter().copied().filter(|run| !resumed.contains(run)).collect())
}

/// Stops those that have a result now, however they came by it.
pub(super) async fn stop_settled(
    tx: &mut Tx,
    campaign: &CampaignRow,
    cuts: &[CutRow],
) -> Result<()> {
    let stored = endings(tx, campaign.id, &Stretch::cover(cuts.iter().map(|cut| cut.run))).await?;
    for cut in cuts {
        match stored.get(&(cut.run.point, cut.run.sample)) {
            Some(ending) if ending.is_superseded(campaign.limits) => {}
            Some(ending) if matches!(ending.verdict, Verdict::Sat | Verdict::Unsat) => {
                cut.remove(tx).await?
            }
            Some(_) if cut.is_active => cut.set_active(tx, false).await?,
            _ => {}
        }
    }
    Ok(())
}

/// Adds a campaign's active ones to its status.
pub(super) async fn describe(tx: &mut Tx, status: &mut CampaignStatus) -> Result<()> {
    for CutRow { run, ledger, .. } in
        CutRow::select(tx, CampaignId(status.id), "active = 1").await?
    {
        status.open_pieces = status.open_pieces.saturating_add(ledger.open);
        status.done_pieces = status.done_pieces.saturating_add(ledger.done);
        if status.cut_runs.len() < NAMED {
            let sql = "SELECT params FROM sweep_points WHERE campaign_id = $1 AND point = $2";
            status.cut_runs.push(CutRun {
                params: tx.scalar(sql, values![status.id, run.point]).await?,
                sample: run.sample,
                closed: ledger.closed(),
                done_pieces: ledger.done,
                open_pieces: ledger.open,
                cpu_seconds: ledger.cpu_seconds,
            });
        }
    }
    Ok(())
}

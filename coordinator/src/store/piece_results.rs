//! Recording what became of pieces, in a locked campaign.
//!
//! A report counts only while its piece has a row. The transaction that counts it deletes that row, adds the pieces that
//! replace it, and updates the ledger. So a late or repeated report finds nothing to change.

use std::collections::{HashMap, HashSet};

use phaselab_logic::Solver;
use phaselab_logic::pieces::Piece;
use phaselab_proto::rpc::{Outcome, PieceResult, RunKey, RunResult};

use super::campaigns::CampaignRow;
use super::cut_runs::{self, CutRow};
use super::database::{Tx, values};
use super::piece_leases::digest;
use super::results::{self, Checked};
use super::{Result, StoreError, jobs};
use crate::plan::blame::{JobHistory, PIECE_LOSSES};
use crate::plan::ledger::{End, Ledger, is_progress};

/// The worker of a row that the coordinator has made alone.
const NO_WORKER: i64 = 0;

/// A report whose result makes sense.
pub(super) struct Report<'a> {
    pub(super) result: Checked<'a>,
    pub(super) of: &'a PieceResult,
}

/// A cut run while a transaction works on it.
struct Account {
    cut: CutRow,
    new: Vec<Piece>,
    /// How it ends, and the worker of the piece that has ended it.
    end: Option<(End, i64)>,
}

pub(super) async fn record(
    tx: &mut Tx,
    campaign: &mut CampaignRow,
    reports: &[Report<'_>],
    now: i64,
) -> Result<()> {
    if reports.is_empty() {
        return Ok(());
    }
    let held = end_jobs(tx, campaign, reports).await?;
    let mut open = open_pieces(tx, campaign, reports).await?;
    let mut accounts = accounts(tx, campaign, reports).await?;
    let has_new_runs = accounts.values().any(|account| account.cut.ledger.done == 0);
    let mut done = Vec::new();
    for Report { result, of } in reports {
        let account =
            accounts.get_mut(&result.run).filter(|one| one.cut.is_active && one.end.is_none());
        let Some(account) = account else { continue };
        let piece = match &of.piece {
            None if account.cut.ledger.done == 0 && result.outcome.cut.is_some() => Piece::whole(),
            None => continue,
            Some(piece) => match open.get(&piece.id) {
                Some((run, data)) if *run == account.cut.id && digest(data) == piece.digest => {
                    Piece::from_bytes(data).map_err(StoreError::damaged)?
                }
                _ => continue,
            },
        };
        // A failure is believed only of the piece's present holder, and under the present limits.
        let is_current =
            held.contains(&of.job) && !result.ending(campaign).ran_out_below(campaign.limits);
        if is_progress(result.outcome) || is_current {
            let (next, end) =
                account.cut.ledger.add(&piece, result.outcome, result.limits, campaign.limits);
            if let Some(next) = next {
                account.new.extend(next.into_iter().rev());
                done.extend(
                    of.piece
                        .iter()
                        .filter_map(|piece| open.remove(&piece.id).map(|_| values![piece.id])),
                );
            }
            account.end = end.map(|end| (end, result.worker));
        }
    }
    // Another worker may have been given such a piece meanwhile.
    for target in ["pieces WHERE id", "jobs WHERE piece"] {
        let sql =
            format!("WITH done (id) AS ({{rows}}) DELETE FROM {target} IN (SELECT id FROM done)");
        tx.with_rows(&sql, done.clone()).await?;
    }
    for Account { cut, new, end } in accounts.into_values().filter(|one| one.cut.is_active) {
        cut.save(tx, campaign.id, &new).await?;
        if let Some((end, worker)) = end {
            conclude(tx, campaign, cut, (end, worker), now).await?;
        }
    }
    if has_new_runs {
        stop_unasked(tx, campaign, now).await?;
    }
    Ok(())
}

/// Ends the cut runs that the campaign's file no longer asks for, since one of them could hold the cluster for weeks.
/// They keep their open pieces.
pub(super) async fn stop_unasked(tx: &mut Tx, campaign: &mut CampaignRow, now: i64) -> Result<()> {
    let is_refined = match campaign.refine {
        Some(_) => "cut_runs.sample < p.refined AND COALESCE(p.off_curve, 0) = 0",
        None => "1 = 0",
    };
    let unasked = format!(
        "active = 1 AND NOT EXISTS (SELECT 1 FROM sweep_points p WHERE p.campaign_id = cut_runs.campaign_id \
        AND p.point = cut_runs.point AND (cut_runs.sample < p.requested OR {is_refined}))"
    );
    let failure = Outcome::failure(
        "stopped, as the campaign no longer asked for it; `retry` goes on with it",
    );
    for cut in CutRow::select(tx, campaign.id, &unasked).await? {
        let end = cut.ledger.failed(&failure, campaign.limits);
        conclude(tx, campaign, cut, (end, NO_WORKER), now).await?;
    }
    Ok(())
}

/// Deletes the reports' jobs, and returns those that their workers still held.
async fn end_jobs(
    tx: &mut Tx,
    campaign: &CampaignRow,
    reports: &[Report<'_>],
) -> Result<HashSet<i64>> {
    let sql = "WITH asked (id, holder, campaign_id) AS ({rows}) DELETE FROM jobs WHERE id IN \
        (SELECT j.id FROM asked a CROSS JOIN jobs j WHERE j.id = a.id AND j.holder = a.holder AND j.campaign_id = a.campaign_id AND j.piece > 0) RETURNING id";
    let rows =
        reports.iter().map(|report| values![report.of.job, report.result.worker, campaign.id]);
    tx.with_rows(sql, rows.collect()).await?.iter_mut().map(|row| row.next()).collect()
}

/// Those of the reports' pieces that are open, each with its run's number and its data.
async fn open_pieces(
    tx: &mut Tx,
    campaign: &CampaignRow,
    reports: &[Report<'_>],
) -> Result<HashMap<i64, (i64, Vec<u8>)>> {
    let sql = "WITH asked (id, campaign_id) AS ({rows}) SELECT p.id, p.run, p.data FROM asked a CROSS JOIN pieces p \
        WHERE p.id = a.id AND p.campaign_id = a.campaign_id";
    let pieces = reports.iter().filter_map(|report| report.of.piece.as_ref());
    let mut rows =
        tx.with_rows(sql, pieces.map(|piece| values![piece.id, campaign.id]).collect()).await?;
    rows.iter_mut().map(|row| Ok((row.next()?, (row.next()?, row.next()?)))).collect()
}

/// The reports' runs that have been cut. A whole run's cut opens one, if the campaign is still waiting for that run.
async fn accounts(
    tx: &mut Tx,
    campaign: &CampaignRow,
    reports: &[Report<'_>],
) -> Result<HashMap<RunKey, Account>> {
    let account = |cut: CutRow| (cut.run, Account { cut, new: Vec::new(), end: None });
    let known =
        CutRow::among(tx, campaign.id, reports.iter().map(|report| report.result.run)).await?;
    let mut accounts = HashMap::from_iter(known.into_iter().map(account));
    for Report { result: Checked { run, outcome, .. }, of } in reports {
        let sql =
            "SELECT 1 FROM sweep_points WHERE campaign_id = $1 AND point = $2 AND samples > $3";
        if of.piece.is_none()
            && outcome.cut.is_some()
            && !accounts.contains_key(run)
            && tx.first(sql, values![campaign.id, run.point, run.sample]).await?.is_some()
            && !jobs::unsettled(tx, campaign, vec![*run]).await?.is_empty()
        {
            accounts.extend([account(
                CutRow::create(tx, campaign.id, *run, true, Ledger::new(outcome)).await?,
            )]);
        }
    }
    Ok(accounts)
}

/// Stores a cut run's result, and withdraws its pieces.
async fn conclude(
    tx: &mut Tx,
    campaign: &mut CampaignRow,
    cut: CutRow,
    (end, worker): (End, i64),
    now: i64,
) -> Result<()> {
    let (run, limits) = (cut.run, end.limits);
    let whole = RunResult {
        campaign: campaign.id.0,
        run: Some(run),
        limits: Some(limits),
        outcome: Some(end.outcome),
    };
    let failure;
    let result = match Checked::new(worker, &whole) {
        Ok(result) => result,
        Err(cause) => {
            failure =
                Outcome::failure(format_args!("the sum of its pieces cannot be stored: {cause}"));
            Checked::trusted(worker, run, limits, &failure)
        }
    };
    results::store(tx, campaign, &[Checked { pieces: Some(end.pieces), ..result }], now).await?;
    match end.is_resumable {
        true => cut_runs::stop_settled(tx, campaign, &[cut]).await?,
        false => cut.remove(tx).await?,
    }
    // A verdict from before `certify` was set is stale at once.
    let again = jobs::unsettled(tx, campaign, vec![run]).await?;
    jobs::enqueue(tx, campaign.id, Solver::Native.name(), &again, JobHistory::default()).await
}

/// Notes that a piece's worker has vanished. One that takes down every worker ends its run in an error.
pub(super) async fn blame(
    tx: &mut Tx,
    campaign: &mut CampaignRow,
    piece: i64,
    worker: i64,
    now: i64,
) -> Result<()> {
    let sql =
        "UPDATE pieces SET losses = losses + 1 WHERE id = $1 AND active = 1 RETURNING losses, run";
    let Some(mut row) = tx.first(sql, values![piece]).await? else { return Ok(()) };
    let (losses, run): (i64, i64) = (row.next()?, row.next()?);
    if losses >= PIECE_LOSSES
        && let Some(cut) = CutRow::numbered(tx, run).await?
    {
        let failure = Outcome::failure(format_args!(
            "given up: {losses} workers died while running one piece of this instance"
        ));
        let end = cut.ledger.failed(&failure, campaign.limits);
        conclude(tx, campaign, cut, (end, worker), now).await?;
    }
    Ok(())
}

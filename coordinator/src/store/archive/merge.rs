//! Bringing a campaign's plan and counters back in line with its runs, once an import has added some.

use std::collections::{BTreeMap, HashMap, HashSet};

use phaselab_logic::catalogue::EXTERNAL;
use phaselab_proto::rpc::RunKey;

use super::Run;
use crate::plan::blame::JobHistory;
use crate::store::builds::Tally;
use crate::store::campaigns::{CampaignRow, VERDICTS};
use crate::store::cut_runs::{self, CutRow};
use crate::store::database::{Row, Tx, values};
use crate::store::lifecycle::{count_rejected, remove_runs};
use crate::store::points::Points;
use crate::store::{Result, contradictions, defaults, jobs, submit};

/// Those of the runs that are to be stored, once the rows that they replace are gone. The inner error is a
/// run that cannot be merged.
pub(super) async fn make_room(
    tx: &mut Tx,
    campaign: &CampaignRow,
    runs: Vec<Run>,
) -> Result<Result<Vec<Run>, (RunKey, &'static str)>> {
    let sql = format!(
        "WITH asked (c, s, p) AS ({{rows}}) SELECT {} FROM asked CROSS JOIN runs WHERE campaign_id = c AND sample = s AND point = p",
        Run::columns(tx)
    );
    let mut stored = HashMap::new();
    for mut row in tx
        .with_rows(
            &sql,
            runs.iter().map(|run| values![campaign.id, run.sample, run.point]).collect(),
        )
        .await?
    {
        let run = Run::read(&mut row)?;
        stored.insert(run.key(), run);
    }
    let (mut kept, mut replaced) = (Vec::new(), Vec::new());
    for run in runs {
        match stored.get(&run.key()).map(|stored| run.improves(stored)) {
            None => {}
            Some(Ok(true)) => replaced.push(run.key()),
            Some(Ok(false)) => continue,
            Some(Err(cause)) => return Ok(Err((run.key(), cause))),
        }
        kept.push(run);
    }
    remove_runs(tx, campaign.id, &replaced).await?;
    Ok(Ok(kept))
}

/// `was_certifying` says that every run was made, or marked for a redo, under `certify`.
pub(super) async fn settle(
    tx: &mut Tx,
    campaign: &mut CampaignRow,
    points: Points,
    builds: Tally,
    was_certifying: bool,
) -> Result<()> {
    let width = points.all.len();
    let (mut tops, mut stored) = (vec![0u32; width], vec![0u32; width]);
    campaign.counts = [0; 5];
    let sql = "SELECT point, status, COUNT(*), MAX(sample) FROM runs WHERE campaign_id = $1 GROUP BY 1, 2";
    for mut row in tx.rows(sql, values![campaign.id]).await? {
        let (point, status, count, last): (usize, String, u32, u32) =
            (row.number()?, row.next()?, row.number()?, row.number()?);
        campaign.counts
            [VERDICTS.iter().position(|verdict| verdict.word() == status).unwrap_or(4)] +=
            i64::from(count);
        if let (Some(top), Some(stored)) = (tops.get_mut(point), stored.get_mut(point)) {
            (*top, *stored) = ((last + 1).max(*top), *stored + count);
        }
    }
    let cuts = CutRow::select(tx, campaign.id, "1 = 1").await?;
    for RunKey { point, sample } in cuts.iter().map(|cut| cut.run) {
        tops.get_mut(point as usize).into_iter().for_each(|top| *top = (sample + 1).max(*top));
    }
    campaign.rejected =
        if campaign.counts[4] > 0 { count_rejected(tx, campaign.id).await? } else { 0 };
    let solvers: Vec<String> =
        points.all.iter().map(|point| point.params.solver().into()).collect();
    let taken = points.plan(tx, campaign, &tops).await?;

    // Whatever waits is queued afresh. A run that a worker holds meanwhile is still stored only once.
    tx.execute("DELETE FROM jobs WHERE campaign_id = $1 AND holder IS NULL", values![campaign.id])
        .await?;
    let gapped: Vec<u32> =
        (0..width as u32).filter(|&point| stored[point as usize] < taken[point as usize]).collect();
    queue_gaps(tx, campaign, &gapped, &taken, &solvers).await?;
    if campaign.limits.certify && !was_certifying {
        submit::await_proofs(tx, campaign).await?;
    }
    submit::queue_stale(tx, campaign, None, width).await?;
    cut_runs::stop_settled(tx, campaign, &cuts).await?;
    recount_builds(tx, campaign, builds, solvers.iter().any(|solver| solver.starts_with(EXTERNAL)))
        .await?;
    contradictions::among_all(tx, campaign).await?;
    submit::advance(tx, campaign).await
}

/// Queues the runs of these points that are behind their cursors and have no result.
async fn queue_gaps(
    tx: &mut Tx,
    campaign: &CampaignRow,
    gapped: &[u32],
    taken: &[u32],
    solvers: &[String],
) -> Result<()> {
    let end = gapped.iter().map(|&point| taken[point as usize]).max().unwrap_or(0);
    let step = jobs::samples_in_page(taken.len());
    for first in (0..end).step_by(step as usize) {
        let sql = "SELECT point, sample FROM runs WHERE campaign_id = $1 AND sample >= $2 AND sample < $3";
        let read = |row: &mut Row| Ok(RunKey { point: row.number()?, sample: row.number()? });
        let stored: HashSet<RunKey> = tx
            .all(sql, values![campaign.id, first, first + step], read)
            .await?
            .into_iter()
            .collect();
        let mut missing: BTreeMap<&str, Vec<RunKey>> = BTreeMap::new();
        for run in (first..first + step)
            .flat_map(|sample| gapped.iter().map(move |&point| RunKey { point, sample }))
        {
            if run.sample < taken[run.point as usize] && !stored.contains(&run) {
                missing.entry(&solvers[run.point as usize]).or_default().push(run);
            }
        }
        for (solver, runs) in missing {
            jobs::enqueue(tx, campaign.id, solver, &runs, JobHistory::default()).await?;
        }
    }
    Ok(())
}

async fn recount_builds(
    tx: &mut Tx,
    campaign: &CampaignRow,
    mut builds: Tally,
    has_programs: bool,
) -> Result<()> {
    if has_programs || campaign.family.starts_with(EXTERNAL) {
        defaults::recount(tx, campaign.id).await?;
        let sql =
            format!("DELETE FROM builds WHERE campaign_id = $1 AND solver LIKE '{EXTERNAL}%'");
        tx.execute(&sql, values![campaign.id]).await?;
        let sql = format!(
            "SELECT p.solver, r.solver_version, COALESCE(r.command, ''), COUNT(*) FROM runs r CROSS JOIN sweep_points p \
            WHERE r.campaign_id = $1 AND p.campaign_id = $1 AND p.point = r.point AND p.solver LIKE '{EXTERNAL}%' AND r.status <> 'error' GROUP BY 1, 2, 3"
        );
        for mut row in tx.rows(&sql, values![campaign.id]).await? {
            builds.add([row.next()?, row.next()?, row.next()?], row.next()?);
        }
    }
    builds.save(tx, campaign.id).await
}

//! Keeping the table `disputed` in step with the `disagreements` view, so that `status` never reads the runs.
//!
//! Runs that give the same answer to the same question are contradicted by the same others. So only one of them is
//! compared, and the cost grows with the runs of an instance, not with their pairs.

use super::Result;
use super::campaigns::CampaignRow;
use super::database::{Row, Tx, values};
use super::results::Checked;

/// Joins runs `a` to their points `pa`, and to the points `pb` whose runs contradict them, by the view's rule. Those
/// runs are looked up in a subquery, since in a join Postgres may use only a part of their key.
const CONTRADICTED: &str = "CROSS JOIN sweep_points pa CROSS JOIN sweep_points pb \
    WHERE pa.campaign_id = a.campaign_id AND pa.point = a.point \
    AND pb.question = pa.question AND (pb.campaign_id <> pa.campaign_id OR pb.point <> pa.point) \
    AND (SELECT 1 FROM runs b WHERE b.campaign_id = pb.campaign_id AND b.sample = a.sample AND b.point = pb.point \
    AND (a.degree <> b.degree OR a.measured <> b.measured AND pa.measure = pb.measure AND pa.steps = pb.steps \
    OR a.status = 'sat' AND b.status = 'unsat' AND (pb.steps = 0 OR pb.steps % NULLIF(pa.steps, 0) = 0) \
    OR a.status = 'unsat' AND b.status = 'sat' AND (pa.steps = 0 OR pa.steps % NULLIF(pb.steps, 0) = 0))) IS NOT NULL";

/// Whether no earlier point of the campaign has given `a`'s answer. The range is written as rows, so that only the
/// index of questions can serve it.
const IS_FIRST: &str = "(SELECT 1 FROM sweep_points o \
    WHERE (o.question, o.campaign_id, o.point) >= (pa.question, pa.campaign_id, 0) \
    AND (o.question, o.campaign_id, o.point) < (pa.question, pa.campaign_id, pa.point) \
    AND o.steps = pa.steps AND COALESCE(o.measure, '') = COALESCE(pa.measure, '') \
    AND (SELECT 1 FROM runs e WHERE e.campaign_id = o.campaign_id AND e.sample = a.sample AND e.point = o.point \
    AND e.status = a.status AND COALESCE(e.degree, '') = COALESCE(a.degree, '') \
    AND COALESCE(e.measured, -1) = COALESCE(a.measured, -1)) IS NOT NULL LIMIT 1) IS NULL";

/// Whether another point than `p`, in any campaign, asks the same of the same instances. As a semi-join, Postgres
/// may try every such point.
pub(super) const IS_PAIRED: &str = "((SELECT 1 FROM sweep_points o WHERE o.question = p.question \
    AND (o.campaign_id <> p.campaign_id OR o.point <> p.point) LIMIT 1) IS NOT NULL)";

/// Marks the campaigns in which these verdicts, just stored, have made a row of the view. Of those with one answer,
/// the one at the lowest point must be among them. It can miss only a pair in two campaigns that two coordinators
/// commit at the same instant, which the view still shows.
pub(super) async fn among_new(
    tx: &mut Tx,
    campaign: &CampaignRow,
    results: &[Checked<'_>],
) -> Result<()> {
    let sql = format!(
        "WITH fresh (campaign_id, sample, point, status, degree, measured) AS ({{rows}}) SELECT DISTINCT pb.campaign_id FROM fresh a {CONTRADICTED} AND {IS_FIRST}"
    );
    let row = |Checked { run, outcome, reading, .. }: &Checked<'_>| {
        let (status, degree) = (outcome.verdict().word(), outcome.degree.as_deref());
        values![campaign.id, run.sample, run.point, status, degree, reading.value]
    };
    for mut row in tx.with_rows(&sql, results.iter().map(row).collect()).await? {
        dispute(tx, campaign, row.next()?).await?;
    }
    Ok(())
}

/// Marks the campaigns that have a row in the view with this one.
pub(super) async fn among_all(tx: &mut Tx, campaign: &CampaignRow) -> Result<()> {
    // Most campaigns share no instance among their points, and need not have their runs read.
    let sql =
        format!("SELECT 1 FROM sweep_points p WHERE p.campaign_id = $1 AND {IS_PAIRED} LIMIT 1");
    if tx.first(&sql, values![campaign.id]).await?.is_none() {
        return Ok(());
    }
    let sql = format!(
        "SELECT DISTINCT pb.campaign_id FROM (SELECT r.campaign_id, r.sample, MIN(r.point) AS point, r.status, r.degree, r.measured \
        FROM runs r CROSS JOIN sweep_points p WHERE r.campaign_id = $1 AND r.status IN ('sat', 'unsat') \
        AND p.campaign_id = r.campaign_id AND p.point = r.point \
        GROUP BY r.campaign_id, r.sample, p.question, p.steps, p.measure, r.status, r.degree, r.measured) a {CONTRADICTED}"
    );
    for other in tx.all(&sql, values![campaign.id], Row::next::<i64>).await? {
        dispute(tx, campaign, other).await?;
    }
    Ok(())
}

/// Clears the marks that a deleted campaign alone has caused.
pub(super) async fn review(tx: &mut Tx) -> Result<()> {
    let marked: Vec<i64> =
        tx.all("DELETE FROM disputed RETURNING campaign_id", values![], Row::next).await?;
    for id in marked {
        for campaign in CampaignRow::select(tx, "id = $1", values![id]).await? {
            among_all(tx, &campaign).await?;
        }
    }
    Ok(())
}

async fn dispute(tx: &mut Tx, campaign: &CampaignRow, other: i64) -> Result<()> {
    let sql = "INSERT INTO disputed (campaign_id) VALUES ($1), ($2) ON CONFLICT DO NOTHING";
    tx.execute(sql, values![campaign.id, other]).await
}

//! Creating, resuming and extending a campaign, and deciding what follows when its work runs out.

use std::collections::BTreeMap;

use phaselab_analysis::{curves_in, next_round};
use phaselab_logic::Solver;
use phaselab_logic::catalogue::{Demands, EXTERNAL, Setting};
use phaselab_proto::rpc::{Limits, RunKey, State};
use rust_decimal::Decimal;

use super::campaigns::{CampaignRow, ENDING, MAY_BE_STALE, read_ending};
use super::database::{Tx, values};
use super::points::{Point, Points};
use super::{Result, Store, StoreError, files, jobs, study};
use crate::campaign::{Campaign, MAX_RUNS};
use crate::plan::blame::Record;
use crate::plan::pace::Pace;

impl Store {
    /// Makes the stored campaign what the file says, and sets it running. No stored run is touched.
    pub(crate) async fn submit(&self, file: &Campaign) -> Result<()> {
        let mut tx = self.write().await?;
        let (now, generator) = (tx.now().await?, file.family.fingerprint());
        let sql = "INSERT INTO campaigns (name, family, seed, generator, timeout_ms, memory_bytes) VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (name) DO NOTHING";
        tx.execute(
            sql,
            values![
                file.name.as_str(),
                file.family.name(),
                file.seed,
                generator.as_str(),
                file.limits.timeout_ms,
                file.limits.memory_bytes
            ],
        )
        .await?;
        let mut campaign = CampaignRow::named(&mut tx, &file.name, true).await?;
        check_identity(&campaign, file, &generator)?;
        campaign.arrange(&mut tx, Some(&file.layout), &Demands::of(&file.points)).await?;
        files::hold(
            &mut tx,
            file.request.attachments.iter().map(|file| file.hash.as_str()).collect(),
        )
        .await?;

        let mut points = Points::load(&mut tx, &campaign).await?;
        for point in &mut points.all {
            point.wanted.requested = 0;
        }
        for params in &file.points {
            points.entry(params).wanted.requested = file.samples;
        }
        let width = points.all.len();
        points.replan(&mut tx, &mut campaign).await?;
        if file.all_limits() != campaign.limits {
            change_limits(&mut tx, &mut campaign, file.all_limits(), width).await?;
        }
        campaign.file_needs.extend(file.needs.iter().map(|&need| need.into()));
        if campaign.state != State::Running || campaign.pace.at(now).runs < 1.0 {
            campaign.pace = Pace::starting(now);
        }
        (campaign.state, campaign.refine) = (State::Running, file.refine);
        advance(&mut tx, &mut campaign).await?;
        campaign.save(&mut tx).await?;

        let last = tx
            .first(
                "SELECT source FROM submissions WHERE campaign_id = $1 ORDER BY id DESC LIMIT 1",
                values![campaign.id],
            )
            .await?;
        let text = file.request.text.replace('\0', "");
        if last.map(|mut row| row.next::<String>()).transpose()?.as_ref() != Some(&text) {
            let sql = "INSERT INTO submissions (campaign_id, source, version, submitted_at) VALUES ($1, $2, $3, $4)";
            tx.execute(sql, values![campaign.id, text, env!("CARGO_PKG_VERSION"), now]).await?;
        }
        tx.commit().await
    }
}

/// The stored runs must be runs of the instances that the file describes.
fn check_identity(stored: &CampaignRow, file: &Campaign, generator: &str) -> Result<()> {
    let compared = [
        ("family", stored.family.clone(), file.family.name().into()),
        ("seed", stored.seed.to_string(), file.seed.to_string()),
        ("generator", stored.generator.clone(), generator.into()),
    ];
    compared.into_iter().find(|(_, old, new)| old != new).map_or(Ok(()), |(what, old, new)| {
        Err(StoreError::Refused(format!(
            "{}: the campaign `{}` is stored with the {what} {old}, not {new}; a different {what} gives different instances, so use a new name",
            file.request.file_name, file.name
        )))
    })
}

/// About this many runs are read at a time when the limits change.
const PAGE: u64 = 100_000;

/// Queues the runs that the old limits had settled and the new ones do not.
async fn change_limits(
    tx: &mut Tx,
    campaign: &mut CampaignRow,
    limits: Limits,
    points: usize,
) -> Result<()> {
    if limits.certify && !campaign.limits.certify {
        await_proofs(tx, campaign).await?;
    }
    // With no proofs to wait for, an index finds the few runs that matter.
    let condition = if limits.certify { MAY_BE_STALE } else { "r.status IN ('timeout', 'memout')" };
    let sql = format!(
        "SELECT r.point, r.sample, {ENDING}, p.solver FROM runs r CROSS JOIN sweep_points p \
        WHERE r.campaign_id = $1 AND r.sample >= $2 AND r.sample < $3 AND {condition} \
        AND p.campaign_id = r.campaign_id AND p.point = r.point ORDER BY r.sample, r.point"
    );
    let last: Option<i64> = tx
        .scalar("SELECT MAX(sample) FROM runs WHERE campaign_id = $1", values![campaign.id])
        .await?;
    let step = if limits.certify { PAGE.div_ceil(points.max(1) as u64) } else { MAX_RUNS } as i64;
    campaign.stale = 0;
    for first in (0..=last.unwrap_or(-1)).step_by(step as usize) {
        let mut again: BTreeMap<String, Vec<RunKey>> = BTreeMap::new();
        for mut row in tx.rows(&sql, values![campaign.id, first, first + step]).await? {
            let run = RunKey { point: row.number()?, sample: row.number()? };
            let Some(ending) = read_ending(&mut row)? else { continue };
            campaign.stale += i64::from(ending.is_superseded(limits));
            if ending.is_superseded(limits) && !ending.is_superseded(campaign.limits) {
                again.entry(row.next()?).or_default().push(run);
            }
        }
        for (solver, runs) in again {
            jobs::enqueue(tx, campaign.id, &solver, &runs, Record::default()).await?;
        }
    }
    campaign.limits = limits;
    Ok(())
}

/// Marks the verdicts that a redo may certify. Only its workers know whether an external solver writes proofs.
async fn await_proofs(tx: &mut Tx, campaign: &CampaignRow) -> Result<()> {
    let provers = Solver::PROVERS.map(|solver| format!("'{}'", solver.name())).join(", ");
    let sql = format!(
        "UPDATE runs SET awaits_proof = 1 WHERE campaign_id = $1 AND certified = 0 AND degree IS NULL \
        AND (status = 'sat' OR status = 'unsat' AND point IN \
        (SELECT point FROM sweep_points WHERE campaign_id = $1 AND (solver IN ({provers}) OR solver LIKE '{EXTERNAL}%')))"
    );
    tx.execute(&sql, values![campaign.id]).await
}

/// If a locked campaign has no work left, plans its next round of refinement or marks it finished.
/// Rounds start only here, when every earlier run is stored, so they depend on nothing but results.
pub(super) async fn advance(tx: &mut Tx, campaign: &mut CampaignRow) -> Result<()> {
    // One statement, so that a lease that moves the last runs from a segment to a job is seen in one.
    let sql = "SELECT 1 FROM segments WHERE campaign_id = $1 UNION ALL SELECT 1 FROM jobs WHERE campaign_id = $1 LIMIT 1";
    if campaign.state == State::Finished || tx.first(sql, values![campaign.id]).await?.is_some() {
        return Ok(());
    }
    if let Some(refine) = campaign.refine {
        let mut points = Points::load(tx, campaign).await?;
        let asked = points.asked(campaign);
        let added = |(point, asked): (&Point, &u32)| u64::from(asked - point.wanted.requested);
        let spent: u64 = points.all.iter().zip(&asked).map(added).sum();
        let layout = campaign.layout()?.unwrap_or_default();
        let round = next_round(
            &curves_in(&study::tallies(tx, campaign, &asked).await?, Some(&layout)),
            refine.width,
            refine.budget.saturating_sub(spent),
        );
        for addition in &round {
            let like = &points.all[addition.like].params;
            let params = match addition.value {
                None => like.with_clauses(addition.clauses),
                Some((digits, places)) => {
                    let value = Setting::Number(Decimal::new(digits, places).normalize());
                    like.clone().with(&layout.along, value).map_err(StoreError::damaged)?
                }
            };
            let point = points.entry(&params);
            point.wanted.refined =
                point.samples().max(point.wanted.refined).saturating_add(addition.runs);
        }
        let added: u64 = round.iter().map(|addition| u64::from(addition.runs)).sum();
        if added > 0 && points.can_hold(campaign.planned as u64 + added) {
            return points.replan(tx, campaign).await;
        }
    }
    campaign.state = State::Finished;
    Ok(())
}

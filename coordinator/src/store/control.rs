//! Watching and steering campaigns. Only a campaign that has ended with errors has its runs read
//! here, so this is quick at any size.

use std::collections::{BTreeMap, BTreeSet};

use phaselab_logic::catalogue::EXTERNAL;
use phaselab_proto::rpc::{
    CHOICES, CampaignStatus, InterruptedRun, State, StatusReply, WorkerStatus, as_released,
};

use super::campaigns::{CampaignId, CampaignRow};
use super::database::{Row, Tx, values};
use super::{Result, Store, StoreError, builds, cut_runs, defaults, jobs, seeds};

/// A run is named once it has been interrupted this often, and so many are named at most.
const OFTEN: i64 = 3;
const NAMED: i64 = 5;
/// The commonest cause of errors is taken from this many.
const SAMPLED_ERRORS: i64 = 100_000;

struct LiveWorker {
    status: WorkerStatus,
    offers: BTreeMap<String, Vec<String>>,
    only_campaign: Option<String>,
    features: Vec<String>,
    declarations: String,
    declined: Vec<i64>,
}

impl LiveWorker {
    fn read(row: &mut Row, now: i64) -> Result<Self> {
        let offers: BTreeMap<String, Vec<String>> =
            serde_json::from_str(&row.next::<String>()?).map_err(StoreError::damaged)?;
        let status = WorkerStatus {
            name: row.next()?,
            slots: row.number()?,
            cpu_model: row.next()?,
            version: row.next()?,
            seconds_since_seen: (now - row.next::<i64>()?).max(0) as f64 / 1000.0,
            jobs: row.number()?,
            faults: serde_json::from_str(&row.next::<String>()?).map_err(StoreError::damaged)?,
            solvers: offers
                .values()
                .flatten()
                .cloned()
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect(),
        };
        let features = serde_json::from_str(&row.next::<String>()?).map_err(StoreError::damaged)?;
        let (only_campaign, declarations) = (row.next()?, row.next()?);
        let declined = serde_json::from_str(&row.next::<String>()?).map_err(StoreError::damaged)?;
        Ok(Self { status, offers, features, only_campaign, declarations, declined })
    }

    fn serves(&self, campaign: &CampaignRow, solver: &String) -> bool {
        self.only_campaign.as_ref().is_none_or(|name| *name == campaign.name)
            && campaign.unmet_need(&self.features).is_none()
            && self.offers.get(&campaign.family).is_some_and(|solvers| solvers.contains(solver))
    }
}

/// Why the live workers take none of a campaign's work, other than for its solvers.
fn obstacles(campaign: &CampaignRow, workers: &[LiveWorker]) -> Vec<String> {
    let mut refusals: BTreeMap<(bool, &str), (Option<String>, &str, usize)> = BTreeMap::new();
    for worker in workers.iter().filter(|worker| worker.offers.contains_key(&campaign.family)) {
        let has_changed = worker.declined.contains(&campaign.id.0);
        let cause = || match has_changed {
            true => Some(format!(
                "the generator {} there does not print the stored instances; {CHOICES}",
                campaign.family
            )),
            false => campaign.refusal(&worker.declarations),
        };
        let first = || (cause(), &*worker.status.name, 0);
        refusals.entry((has_changed, &worker.declarations)).or_insert_with(first).2 += 1;
    }
    if refusals.is_empty() && campaign.family.starts_with(EXTERNAL) {
        return vec![format!("no worker offers the generator {}", campaign.family)];
    }
    let sentence = |(cause, name, count): (Option<String>, &str, usize)| {
        let more = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
        Some(format!("declined by the worker {name}{more}, for {}", cause?))
    };
    refusals.into_values().filter_map(sentence).collect()
}

impl Store {
    /// The live workers, and one campaign or all of them.
    pub async fn status(&self, name: Option<&str>) -> Result<phaselab_proto::StatusReply> {
        Ok(as_released(&self.overview(name).await?))
    }

    /// The same, with all that this release has to say.
    pub async fn overview(&self, name: Option<&str>) -> Result<StatusReply> {
        let mut tx = self.snapshot().await?;
        let now = tx.now().await?;
        let rows = match name {
            Some(name) => vec![CampaignRow::named(&mut tx, name, false).await?],
            None => CampaignRow::select(&mut tx, "1 = 1 ORDER BY id", values![]).await?,
        };
        let sql = format!(
            "SELECT offers, name, slots, cpu_model, version, seen_at, (SELECT COUNT(*) FROM jobs WHERE holder = w.id), {}, only_campaign, {}, {} \
            FROM workers w WHERE expires_at > $1 ORDER BY name",
            tx.since(2, "faults, features", "'[]', '[]'"),
            tx.since(4, "declarations", "''"),
            tx.since(5, "declined", "'[]'"),
        );
        let workers = tx.all(&sql, values![now], |row| LiveWorker::read(row, now)).await?;
        let sql = &format!(
            "SELECT campaign_id, solver FROM segments UNION SELECT campaign_id, solver FROM jobs WHERE holder IS NULL {} ORDER BY 2",
            tx.since(
                cut_runs::SCHEMA,
                "UNION SELECT campaign_id, 'native' FROM cut_runs WHERE active = 1",
                ""
            )
        );
        let waiting: Vec<(i64, String)> =
            tx.all(sql, values![], |row| Ok((row.next()?, row.next()?))).await?;
        let disputed: Vec<i64> =
            tx.all("SELECT campaign_id FROM disputed", values![], Row::next).await?;
        let mut campaigns = Vec::new();
        for campaign in rows {
            let running = campaign.state == State::Running;
            let has_generator = !campaign.family.starts_with(EXTERNAL)
                || workers.iter().any(|worker| worker.offers.contains_key(&campaign.family));
            let is_waiting = running && waiting.iter().any(|work| work.0 == campaign.id.0);
            let unserved = waiting.iter().filter(|(id, solver)| {
                running
                    && has_generator
                    && *id == campaign.id.0
                    && !workers.iter().any(|worker| worker.serves(&campaign, solver))
            });
            let rate = if running { campaign.pace.at(now).runs_per_second() } else { 0.0 };
            let [sat, unsat, timeout, memout, error] = campaign.counts.map(|count| count as u64);
            let may_have_failed = campaign.state == State::Finished && error > 0;
            let mut status = CampaignStatus {
                id: campaign.id.0,
                revision: campaign.revision,
                state: campaign.state.into(),
                total: campaign.planned as u64,
                done: campaign.done() as u64,
                sat,
                unsat,
                timeout,
                memout,
                error,
                runs_per_second: rate,
                seconds_left: (rate > 0.0 && !workers.is_empty())
                    .then(|| (campaign.planned - campaign.done()) as f64 / rate),
                disagreement: disputed.contains(&campaign.id.0),
                rejected: campaign.rejected as u64,
                unserved_solvers: unserved.map(|(_, solver)| solver.clone()).collect(),
                failure: if may_have_failed { failure(&mut tx, campaign.id).await? } else { None },
                interrupted: interrupted(&mut tx, campaign.id).await?,
                mixed_builds: [
                    builds::mixtures(&mut tx, campaign.id).await?,
                    defaults::mixtures(&mut tx, campaign.id).await?,
                ]
                .concat(),
                unmatched_metrics: builds::unmatched(&mut tx, campaign.id).await?,
                generator_doubts: seeds::doubts(&mut tx, &campaign, seeds::STATUS_WINDOW).await?,
                obstacles: if is_waiting { obstacles(&campaign, &workers) } else { Vec::new() },
                database: self.location.absolute().to_string(),
                needs: campaign.needs().map(String::from).collect(),
                name: campaign.name,
                family: campaign.family,
                ..CampaignStatus::default()
            };
            cut_runs::describe(&mut tx, &mut status).await?;
            campaigns.push(status);
        }
        Ok(StatusReply {
            campaigns,
            workers: workers.into_iter().map(|worker| worker.status).collect(),
        })
    }

    /// One campaign's progress.
    pub(crate) async fn progress(&self, name: &str) -> Result<CampaignStatus> {
        Ok(self.overview(Some(name)).await?.campaigns.pop().unwrap_or_default())
    }

    /// Pauses, resumes or cancels a campaign. A finished one stays finished, and no run is lost.
    pub async fn control(
        &self,
        name: &str,
        state: State,
    ) -> Result<phaselab_proto::CampaignStatus> {
        Ok(as_released(&self.steer(name, state).await?))
    }

    /// The same, with all that this release has to say.
    pub async fn steer(&self, name: &str, state: State) -> Result<CampaignStatus> {
        if !matches!(state, State::Running | State::Paused | State::Cancelled) {
            return Err(StoreError::Refused(
                "a campaign can be set running, paused or cancelled".into(),
            ));
        }
        let mut tx = self.write().await?;
        let campaign = CampaignRow::named(&mut tx, name, true).await?;
        if ![state, State::Finished].contains(&campaign.state) {
            // Only columns of the first schema, since an older coordinator may be serving it.
            let sql = "UPDATE campaigns SET state = $2, pace_runs = 0, pace_busy = 0, pace_span = 0, pace_at = $3 WHERE id = $1";
            let now = tx.now().await?;
            tx.execute(sql, values![campaign.id, state.word(), now]).await?;
        }
        tx.commit().await?;
        self.progress(name).await
    }
}

/// The commonest error, if every run that the campaign's file asks for is one.
async fn failure(tx: &mut Tx, campaign: CampaignId) -> Result<Option<String>> {
    const ASKED: &str = "FROM runs r CROSS JOIN sweep_points p \
        WHERE r.campaign_id = $1 AND p.campaign_id = $1 AND p.point = r.point AND r.sample < p.requested";
    let sql = format!("SELECT 1 {ASKED} AND r.status <> 'error' LIMIT 1");
    if tx.first(&sql, values![campaign]).await?.is_some() {
        return Ok(None);
    }
    let sql = format!(
        "SELECT COALESCE(error, '') FROM (SELECT r.error {ASKED} LIMIT $2) errors GROUP BY 1 ORDER BY COUNT(*) DESC, 1 LIMIT 1"
    );
    Ok(tx.all(&sql, values![campaign, SAMPLED_ERRORS], Row::next).await?.pop())
}

async fn interrupted(tx: &mut Tx, campaign: CampaignId) -> Result<Vec<InterruptedRun>> {
    let mut named = Vec::new();
    if tx.schema < 2 {
        return Ok(named);
    }
    let sql = "SELECT interruptions, runs FROM jobs WHERE campaign_id = $1 AND interruptions >= $2 ORDER BY interruptions DESC, id LIMIT $3";
    for mut row in tx.rows(sql, values![campaign, OFTEN, NAMED]).await? {
        let times = row.number()?;
        // A job's runs start in order, so its first was in progress each time.
        if let Some(run) = jobs::decode(&row.next::<String>()?)?.first() {
            let sql = "SELECT params FROM sweep_points WHERE campaign_id = $1 AND point = $2";
            let params = tx.scalar(sql, values![campaign, run.point]).await?;
            named.push(InterruptedRun { params, sample: run.sample, times });
        }
    }
    Ok(named)
}

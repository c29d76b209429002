//! Watching and steering campaigns. Nothing here reads the runs, so it is quick at any size.

use std::collections::{BTreeMap, BTreeSet};

use phaselab_proto::{CampaignStatus, State, StatusReply, WorkerStatus};

use super::campaigns::CampaignRow;
use super::database::{Row, values};
use super::{Result, Store, StoreError, lease};
use crate::plan::pace::Pace;

struct LiveWorker {
    status: WorkerStatus,
    offers: BTreeMap<String, Vec<String>>,
    only_campaign: Option<String>,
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
            solvers: offers
                .values()
                .flatten()
                .cloned()
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect(),
        };
        Ok(Self { status, offers, only_campaign: row.next()? })
    }

    fn serves(&self, campaign: &CampaignRow, solver: &String) -> bool {
        self.only_campaign.as_ref().is_none_or(|name| *name == campaign.name)
            && self.offers.get(&campaign.family).is_some_and(|solvers| solvers.contains(solver))
    }
}

impl Store {
    /// The live workers, and one campaign or all of them.
    pub async fn status(&self, name: Option<&str>) -> Result<StatusReply> {
        let mut tx = self.snapshot().await?;
        let now = tx.now().await?;
        let campaigns = match name {
            Some(name) => vec![CampaignRow::named(&mut tx, name, false).await?],
            None => CampaignRow::select(&mut tx, "1 = 1 ORDER BY id", values![]).await?,
        };
        let sql = "SELECT offers, name, slots, cpu_model, version, seen_at, (SELECT COUNT(*) FROM jobs WHERE holder = w.id), only_campaign \
            FROM workers w WHERE expires_at > $1 ORDER BY name";
        let workers = tx.all(sql, values![now], |row| LiveWorker::read(row, now)).await?;
        let waiting = lease::waiting(&mut tx).await?;
        let disputed: Vec<i64> =
            tx.all("SELECT campaign_id FROM disputed", values![], Row::next).await?;
        let status = |campaign: CampaignRow| {
            let solvers: BTreeSet<&String> = waiting
                .iter()
                .filter(|work| work.campaign == campaign.id)
                .map(|work| &work.solver)
                .collect();
            let running = campaign.state == State::Running;
            let unserved = solvers.into_iter().filter(|solver| {
                running && !workers.iter().any(|worker| worker.serves(&campaign, solver))
            });
            let rate = if running { campaign.pace.at(now).runs_per_second() } else { 0.0 };
            let [sat, unsat, timeout, memout, error] = campaign.counts.map(|count| count as u64);
            CampaignStatus {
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
                unserved_solvers: unserved.cloned().collect(),
                name: campaign.name,
                family: campaign.family,
            }
        };
        Ok(StatusReply {
            campaigns: campaigns.into_iter().map(status).collect(),
            workers: workers.into_iter().map(|worker| worker.status).collect(),
        })
    }

    /// One campaign's progress.
    pub(crate) async fn progress(&self, name: &str) -> Result<CampaignStatus> {
        Ok(self.status(Some(name)).await?.campaigns.pop().unwrap_or_default())
    }

    /// Pauses, resumes or cancels a campaign. A finished one stays finished, and no run is lost.
    pub async fn control(&self, name: &str, state: State) -> Result<CampaignStatus> {
        if !matches!(state, State::Running | State::Paused | State::Cancelled) {
            return Err(StoreError::Refused(
                "a campaign can be set running, paused or cancelled".into(),
            ));
        }
        let mut tx = self.write().await?;
        let mut campaign = CampaignRow::named(&mut tx, name, true).await?;
        if ![state, State::Finished].contains(&campaign.state) {
            (campaign.state, campaign.pace) = (state, Pace::starting(tx.now().await?));
            campaign.save(&mut tx).await?;
        }
        tx.commit().await?;
        self.progress(name).await
    }
}

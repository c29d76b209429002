//! Counters of the runs that each build of an external solver has made, so that `status` can tell of a
//! mixture without reading the runs.

use std::collections::{BTreeMap, HashMap};

use phaselab_logic::catalogue::{EXTERNAL, Library};

use super::Result;
use super::campaigns::CampaignId;
use super::database::{Tx, values};

/// The changes that one transaction makes to them.
#[derive(Default)]
pub(super) struct Tally {
    solvers: HashMap<u32, String>,
    /// By solver, version and command.
    changes: BTreeMap<[String; 3], i64>,
}

impl Tally {
    pub(super) fn note_solver(&mut self, point: u32, solver: String) {
        self.solvers.extend(solver.starts_with(EXTERNAL).then_some((point, solver)));
    }

    /// Counts a run in, or with -1 out. Its version and command are asked for only if they matter.
    pub(super) fn count(
        &mut self,
        point: u32,
        build: impl FnOnce() -> Result<[String; 2]>,
        change: i64,
    ) -> Result<()> {
        if let Some(solver) = self.solvers.get(&point) {
            let [version, command] = build()?;
            *self.changes.entry([solver.clone(), version, command]).or_default() += change;
        }
        Ok(())
    }

    pub(super) async fn save(self, tx: &mut Tx, campaign: CampaignId) -> Result<()> {
        let row = |([solver, version, command], change): ([String; 3], i64)| {
            let digest =
                if command.is_empty() { String::new() } else { Library::hash(command.as_bytes()) };
            values![campaign, solver, version, digest, command, change]
        };
        let sql = "INSERT INTO builds (campaign_id, solver, version, digest, command, runs) {rows} \
            ON CONFLICT (campaign_id, solver, version, digest) DO UPDATE SET runs = builds.runs + excluded.runs";
        tx.with_rows(sql, self.changes.into_iter().map(row).collect()).await.map(drop)
    }
}

/// A sentence for each of a campaign's external solvers that has run in several builds.
pub(super) async fn mixtures(tx: &mut Tx, campaign: CampaignId) -> Result<Vec<String>> {
    if tx.schema < 2 {
        return Ok(Vec::new());
    }
    let sql = "SELECT solver, version, command FROM builds WHERE campaign_id = $1 AND runs > 0";
    let builds =
        tx.all(sql, values![campaign], |row| Ok([row.next()?, row.next()?, row.next()?])).await?;
    Ok(phaselab_analysis::mixed_builds(&builds))
}

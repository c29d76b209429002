//! Counters of the runs that each build of an external program has made, and of the metrics that have been
//! found, so that `status` can tell of a mixture or a useless pattern without reading the runs.

use std::collections::{BTreeMap, HashMap};

use phaselab_logic::catalogue::{EXTERNAL, Library, check_axis_name};
use phaselab_proto::rpc::{Outcome, Verdict};

use super::Result;
use super::campaigns::CampaignId;
use super::database::{Row, Tx, values};

/// The changes that one transaction makes to them.
#[derive(Default)]
pub(super) struct Tally {
    solvers: HashMap<u32, String>,
    /// By solver, version and command.
    changes: BTreeMap<[String; 3], i64>,
    /// By solver and metric.
    has_matched: BTreeMap<[String; 2], bool>,
}

/// The names in a run's metrics, unless those are malformed.
pub(super) fn metric_names(metrics: &str) -> Option<Vec<String>> {
    let metrics: serde_json::Map<_, _> = serde_json::from_str(metrics).ok()?;
    metrics.into_iter().map(|(name, _)| check_axis_name(&name).ok().map(|()| name)).collect()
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
            self.add([solver.clone(), version, command], change);
        }
        Ok(())
    }

    pub(super) fn add(&mut self, build: [String; 3], change: i64) {
        *self.changes.entry(build).or_default() += change;
    }

    /// A solver that was cut short may not have printed its statistics, so only a verdict counts as a miss.
    pub(super) fn note_metrics(&mut self, point: u32, outcome: &Outcome) {
        let Some(solver) = self.solvers.get(&point) else { return };
        let is_decided = matches!(outcome.verdict(), Verdict::Sat | Verdict::Unsat);
        let missed =
            outcome.missed_metrics.iter().filter(|_| is_decided).map(|name| (name.clone(), false));
        let found = metric_names(outcome.metrics()).into_iter().flatten().map(|name| (name, true));
        let solver = solver.clone();
        missed
            .chain(found)
            .for_each(|(name, has_matched)| self.note_pattern([solver.clone(), name], has_matched));
    }

    pub(super) fn note_pattern(&mut self, solver_and_metric: [String; 2], has_matched: bool) {
        *self.has_matched.entry(solver_and_metric).or_default() |= has_matched;
    }

    pub(super) async fn save(self, tx: &mut Tx, campaign: CampaignId) -> Result<()> {
        let sql = "INSERT INTO patterns (campaign_id, solver, metric, matched) {rows} \
            ON CONFLICT (campaign_id, solver, metric) DO UPDATE SET matched = patterns.matched | excluded.matched";
        let row = |([solver, metric], has_matched): ([String; 2], bool)| {
            values![campaign, solver, metric, has_matched]
        };
        tx.with_rows(sql, self.has_matched.into_iter().map(row).collect()).await?;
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

/// A sentence for each of a campaign's external programs that has run in several builds.
pub(super) async fn mixtures(tx: &mut Tx, campaign: CampaignId) -> Result<Vec<String>> {
    if tx.schema < 2 {
        return Ok(Vec::new());
    }
    let sql = "SELECT solver, version, command FROM builds WHERE campaign_id = $1 AND runs > 0";
    let builds =
        tx.all(sql, values![campaign], |row| Ok([row.next()?, row.next()?, row.next()?])).await?;
    Ok(phaselab_analysis::mixed_builds(&builds))
}

/// A sentence for each metric that no run has had.
pub(super) async fn unmatched(tx: &mut Tx, campaign: CampaignId) -> Result<Vec<String>> {
    if tx.schema < 4 {
        return Ok(Vec::new());
    }
    let sql =
        "SELECT metric, solver FROM patterns WHERE campaign_id = $1 AND matched = 0 ORDER BY 2, 1";
    let sentence = |row: &mut Row| {
        let [metric, solver]: [String; 2] = [row.next()?, row.next()?];
        Ok(format!("The pattern of the metric `{metric}` has never matched what {solver} prints."))
    };
    tx.all(sql, values![campaign], sentence).await
}

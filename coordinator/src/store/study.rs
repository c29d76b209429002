//! Reading results back, as the plain rows that analysis takes.

use phaselab_analysis::{
    Axes, Counted, Disagreement, Failure, Point, Run, Status, Study, Tally, log10_of_fraction,
};
use phaselab_logic::catalogue::Params;
use phaselab_proto::Verdict;

use super::campaigns::{CampaignId, CampaignRow, verdict};
use super::database::{Row, Tx, values};
use super::points::Points;
use super::{Result, Store, StoreError};

/// About this many runs are read at a time.
const PAGE: usize = 10_000;
/// The most disagreements, and kinds of error, that a report lists.
const LISTED: i64 = 200;

/// What identifies the instance behind a stored run.
#[derive(Debug)]
#[non_exhaustive]
pub struct StoredRun {
    /// The run's point.
    pub params: Params,
    /// Its campaign's seed.
    pub seed: u64,
    /// The hash that the worker found, unless it never got that far.
    pub instance_hash: Option<String>,
}

fn read_axes(row: &mut Row) -> Result<Axes> {
    serde_json::from_str(&row.next::<String>()?).map_err(StoreError::damaged)
}

async fn axes(tx: &mut Tx, campaign: CampaignId) -> Result<Vec<Axes>> {
    tx.all(
        "SELECT params FROM sweep_points WHERE campaign_id = $1 ORDER BY point",
        values![campaign],
        read_axes,
    )
    .await
}

/// Each point's verdicts, in the order of the points' numbers.
pub(super) async fn tallies(tx: &mut Tx, campaign: CampaignId) -> Result<Vec<Counted>> {
    let mut points: Vec<Counted> = axes(tx, campaign)
        .await?
        .into_iter()
        .map(|axes| Counted { axes, tally: Tally::default() })
        .collect();
    let sql = "SELECT point, COUNT(CASE WHEN status = 'sat' THEN 1 END), COUNT(CASE WHEN status = 'unsat' THEN 1 END), COUNT(*) \
        FROM runs WHERE campaign_id = $1 GROUP BY point";
    for mut row in tx.rows(sql, values![campaign]).await? {
        let point = points
            .get_mut(row.number::<usize>()?)
            .ok_or_else(|| StoreError::damaged("a point is missing"))?;
        let (sat, unsat, all): (u64, u64, u64) = (row.number()?, row.number()?, row.number()?);
        point.tally = Tally { sat, unsat, undecided: all - sat - unsat };
    }
    Ok(points)
}

impl Store {
    /// Each point's verdicts so far.
    pub async fn tallies(&self, name: &str) -> Result<Vec<Counted>> {
        let mut tx = self.snapshot().await?;
        let campaign = CampaignRow::named(&mut tx, name, false).await?;
        tallies(&mut tx, campaign.id).await
    }

    /// The stored runs of one sample.
    pub async fn runs_of_sample(&self, name: &str, sample: u32) -> Result<Vec<StoredRun>> {
        let mut tx = self.snapshot().await?;
        let campaign = CampaignRow::named(&mut tx, name, false).await?;
        let points = Points::load(&mut tx, &campaign).await?;
        let read = |row: &mut Row| {
            let point = points
                .all
                .get(row.number::<usize>()?)
                .ok_or_else(|| StoreError::damaged("a point is missing"))?;
            Ok(StoredRun {
                params: point.params.clone(),
                seed: campaign.seed,
                instance_hash: row.next()?,
            })
        };
        tx.all("SELECT point, instance_hash FROM runs WHERE campaign_id = $1 AND sample = $2 ORDER BY point", values![campaign.id, sample], read).await
    }

    /// Everything that a report on a campaign needs, as of one moment.
    pub async fn study(&self, name: &str) -> Result<Study> {
        let mut tx = self.snapshot().await?;
        let campaign = CampaignRow::named(&mut tx, name, false).await?;
        let mut study =
            Study::new(&campaign.name, &campaign.family, campaign.seed, campaign.planned as u64);
        study.points = axes(&mut tx, campaign.id)
            .await?
            .into_iter()
            .map(|axes| Point { axes, runs: Vec::new() })
            .collect();
        let sql = "SELECT source, version FROM submissions WHERE campaign_id = $1 ORDER BY id";
        study.sources =
            tx.all(sql, values![campaign.id], |row| Ok((row.next()?, row.next()?))).await?;
        read_runs(&mut tx, campaign.id, &mut study).await?;

        let sql = "SELECT DISTINCT p.solver, s.solver_version, w.cpu_model \
            FROM (SELECT DISTINCT point, solver_version, worker_id FROM runs WHERE campaign_id = $1 AND status <> 'error') s \
            JOIN sweep_points p ON p.campaign_id = $1 AND p.point = s.point JOIN workers w ON w.id = s.worker_id ORDER BY 1, 2, 3";
        study.builds = tx
            .all(sql, values![campaign.id], |row| Ok([row.next()?, row.next()?, row.next()?]))
            .await?;
        if campaign.counts[4] > 0 {
            let sql = "SELECT error, COUNT(*), MIN(point) FROM runs WHERE campaign_id = $1 AND status = 'error' GROUP BY error ORDER BY 2 DESC, 1 LIMIT $2";
            let read = |row: &mut Row| {
                Ok(Failure {
                    cause: row.next::<Option<String>>()?.unwrap_or_default(),
                    runs: row.number()?,
                    point: row.number()?,
                })
            };
            study.failures = tx.all(sql, values![campaign.id, LISTED], read).await?;
        }
        if tx
            .first("SELECT 1 FROM disputed WHERE campaign_id = $1", values![campaign.id])
            .await?
            .is_some()
        {
            let sql = "SELECT sample, campaign, params, COALESCE(degree, status), other_campaign, other_params, COALESCE(other_degree, other_status), other_exact \
                FROM disagreements WHERE campaign = $1 OR other_campaign = $1 ORDER BY sample, params, other_params LIMIT $2";
            let read = |row: &mut Row| {
                let (sample, first, second) = (
                    row.number()?,
                    [row.next()?, row.next()?, row.next()?],
                    [row.next()?, row.next()?, row.next()?],
                );
                Ok(Disagreement { sample, first, second, exact: row.next::<i64>()? == 1 })
            };
            study.disagreements = tx.all(sql, values![name, LISTED], read).await?;
        }
        Ok(study)
    }
}

async fn read_runs(tx: &mut Tx, campaign: CampaignId, study: &mut Study) -> Result<()> {
    // A page comes as one text, since the driver takes far longer over a row than the database does.
    let sql = "SELECT STRING_AGG(point || ' ' || sample || ' ' || status || ' ' || exact || ' ' || CAST(cpu_seconds * 1e9 AS BIGINT) \
        || ' ' || timeout_ms || ' ' || COALESCE(conflicts, -1) || ' ' || COALESCE(degree, ''), ',') \
        FROM runs WHERE campaign_id = $1 AND sample >= $2 AND sample < $3";
    let last: Option<i64> =
        tx.scalar("SELECT MAX(sample) FROM runs WHERE campaign_id = $1", values![campaign]).await?;
    let step = PAGE.div_ceil(study.points.len().max(1));
    for first in (0..=last.unwrap_or(-1)).step_by(step) {
        let page: Option<String> =
            tx.scalar(sql, values![campaign, first, first + step as i64]).await?;
        for text in page.iter().flat_map(|page| page.split(',')) {
            let found =
                parse_run(text).and_then(|(point, run)| Some((study.points.get_mut(point)?, run)));
            let (point, run) = found.ok_or_else(|| StoreError::damaged("a run is malformed"))?;
            point.runs.push(run);
        }
    }
    study.points.iter_mut().for_each(|point| point.runs.sort_by_key(|run| run.sample));
    Ok(())
}

/// A run, with its point's number.
fn parse_run(text: &str) -> Option<(usize, Run)> {
    let mut fields = text.split(' ');
    let point = fields.next()?.parse().ok()?;
    let run = Run {
        sample: fields.next()?.parse().ok()?,
        status: match verdict(fields.next()?) {
            Verdict::Sat => Status::Sat,
            Verdict::Unsat => Status::Unsat,
            Verdict::Timeout => Status::Timeout,
            Verdict::Memout => Status::Memout,
            _ => Status::Error,
        },
        exact: fields.next()? == "1",
        cpu_seconds: fields.next()?.parse::<f64>().ok()? / 1e9,
        timeout_seconds: fields.next()?.parse::<f64>().ok()? / 1e3,
        conflicts: fields.next()?.parse().ok(),
        log10_degree: fields.next().filter(|degree| !degree.is_empty()).map(log10_of_fraction),
    };
    Some((point, run))
}

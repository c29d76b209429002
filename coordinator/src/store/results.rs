//! Storing results: each run once, with its counters and cross-checks.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use phaselab_logic::Measure;
use phaselab_logic::catalogue::{check_axis_name, generator_of};
use phaselab_proto::MAX_ERROR_BYTES;
use phaselab_proto::rpc::{Limits, MEASURE_STATUS, Outcome, RunKey, RunResult, Verdict};

use super::builds::{Tally, metric_names};
use super::campaigns::CampaignRow;
use super::contradictions::{self, IS_PAIRED};
use super::database::{Tx, values};
use super::measures::{OPTIMUM_COLUMNS, Reading, optimum_values};
use super::stretches::{Stretch, endings};
use super::{Result, defaults};
use crate::plan::Ending;

const MAX_DEGREE_BYTES: usize = 1 << 16;
const MAX_METRICS_BYTES: usize = 1 << 16;
const MAX_SECONDS: f64 = 1e9;

/// A result whose fields are all there and make sense.
#[derive(Clone, Copy)]
pub(super) struct Checked<'a> {
    pub(super) worker: i64,
    pub(super) run: RunKey,
    pub(super) limits: Limits,
    pub(super) outcome: &'a Outcome,
    /// Empty until its point is known.
    pub(super) reading: Reading,
    /// Set if it is the sum of so many pieces.
    pub(super) pieces: Option<u64>,
}

impl<'a> Checked<'a> {
    pub(super) fn new(worker: i64, result: &'a RunResult) -> Result<Self, &'static str> {
        let (Some(run), Some(limits), Some(outcome)) = (result.run, result.limits, &result.outcome)
        else {
            return Err("it lacks its run, limits or outcome");
        };
        let fits = |text: Option<&str>, bytes: usize| {
            text.is_none_or(|text| text.len() <= bytes && !text.contains('\0'))
        };
        let is_fraction = |text: &str| {
            text.split('/').count() <= 2
                && text
                    .split('/')
                    .all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit()))
        };
        let is_time = |seconds: &f64| *seconds == 0.0 || (1e-12..=MAX_SECONDS).contains(seconds);
        if outcome.verdict() == Verdict::Unspecified {
            Err("its verdict is unknown")
        } else if ![outcome.cpu_seconds, outcome.wall_seconds].iter().all(is_time)
            || limits.timeout_ms == 0
        {
            Err("a time in it is not a number of seconds")
        } else if !fits(outcome.error.as_deref(), MAX_ERROR_BYTES)
            || !fits(outcome.command.as_deref(), MAX_ERROR_BYTES)
            || !fits(Some(&outcome.solver_version), 256)
            || !fits(outcome.degree.as_deref(), MAX_DEGREE_BYTES)
            || !fits(outcome.metrics.as_deref(), MAX_METRICS_BYTES)
            || !fits(outcome.defaults.as_deref(), MAX_METRICS_BYTES)
            || !fits(outcome.generator_version.as_deref(), 256)
            || !fits(outcome.generator_command.as_deref(), MAX_ERROR_BYTES)
        {
            Err("a text in it is too long or holds a NUL")
        } else if !outcome.degree.as_deref().is_none_or(is_fraction) {
            Err("its degree is not a fraction")
        } else if outcome.metrics.as_deref().is_some_and(|text| metric_names(text).is_none())
            || outcome.missed_metrics.iter().any(|name| check_axis_name(name).is_err())
        {
            Err("its metrics are not a JSON object of named values")
        } else if outcome.defaults.as_deref().is_some_and(|text| defaults::parse(text).is_none()) {
            Err("its defaults are not a JSON object of numbers and words")
        } else {
            Ok(Self::trusted(worker, run, limits, outcome))
        }
    }

    /// One that the coordinator has made itself.
    pub(super) fn trusted(worker: i64, run: RunKey, limits: Limits, outcome: &'a Outcome) -> Self {
        Self { worker, run, limits, outcome, reading: Reading::default(), pieces: None }
    }

    pub(super) fn is_decided(&self) -> bool {
        matches!(self.outcome.verdict(), Verdict::Sat | Verdict::Unsat)
    }

    /// A run that was leased before its campaign asked for certificates has yet to get one.
    pub(super) fn ending(&self, campaign: &CampaignRow) -> Ending {
        let is_early = campaign.limits.certify && !self.limits.certify;
        Ending {
            verdict: self.outcome.verdict(),
            limits: self.limits,
            wall_seconds: self.outcome.wall_seconds,
            awaits_proof: is_early && self.is_decided() && self.outcome.degree.is_none(),
            measured: self.reading.value,
            cut_short: self.reading.cut_short,
        }
    }

    /// The same run with this outcome, at a point with this measure.
    fn with(self, outcome: &'a Outcome, measure: Option<Measure>) -> Self {
        let metrics = measure.and_then(|_| outcome.metrics.as_ref()?.parse().ok());
        let result = Self { outcome, ..self };
        let metrics = metrics.filter(|_| result.is_decided());
        Self { reading: Reading::of(measure, metrics.as_ref()), ..result }
    }

    /// For a redo of a stored verdict: the error that must replace that, if there is one.
    fn against(&self, stored: Ending) -> Option<Outcome> {
        let verdict = self.outcome.verdict();
        let cause = match (stored.measured, self.reading.value) {
            _ if self.is_decided() && verdict != stored.verdict => {
                let [old, new] = [stored.verdict, verdict].map(Verdict::word);
                format!("the verdict was {old}, but a redo found {new}")
            }
            (Some(old), Some(new)) if old != new => {
                format!("the measure was {old}, but a redo found {new}")
            }
            _ => return self.outcome.is_rejected().then(|| self.outcome.clone()),
        };
        Some(self.outcome.rejected(cause))
    }

    /// For a redo that was to find a measure, and has not even got to the verdict: its outcome, with that.
    fn keeping(&self, verdict: Verdict) -> Outcome {
        let metrics = serde_json::json!({MEASURE_STATUS: self.outcome.verdict().word()});
        let (verdict, metrics) = (verdict.into(), Some(metrics.to_string()));
        Outcome { verdict, metrics, error: None, certified: false, ..self.outcome.clone() }
    }
}

/// Stores the results that are new or that supersede what is stored, in a locked campaign. Returns
/// the runs that the campaign does not have.
pub(super) async fn store(
    tx: &mut Tx,
    campaign: &mut CampaignRow,
    results: &[Checked<'_>],
    now: i64,
) -> Result<Vec<RunKey>> {
    let mut builds = Tally::default();
    let points = planned(tx, campaign, results, &mut builds).await?;
    let is_foreign =
        |run: &RunKey| points.get(&run.point).is_none_or(|point| run.sample >= point.samples);
    let own = || results.iter().filter(|result| !is_foreign(&result.run));
    let mut stored =
        endings(tx, campaign.id, &Stretch::cover(own().map(|result| result.run))).await?;
    stored.reserve(results.len());
    // A result only borrows its outcome, so any that replaces one is kept here.
    let mut substitutes: Vec<Option<Box<Outcome>>> = vec![None; results.len()];
    let (mut fresh, mut replaced, mut redone) = (BTreeMap::new(), Vec::new(), Vec::new());
    for (result, place) in own().zip(&mut substitutes) {
        let RunKey { point, sample } = result.run;
        let measure = points[&point].measure;
        let mut result = result.with(result.outcome, measure);
        if let Some(&old) = stored.get(&(point, sample)) {
            // A settled run has no job, so a late result must not make it stale again.
            let unsettles = result.ending(campaign).is_superseded(campaign.limits)
                && !old.is_superseded(campaign.limits);
            if unsettles || !old.is_superseded(result.limits) {
                continue;
            }
            campaign.count(old, -1);
            let had_verdict = matches!(old.verdict, Verdict::Sat | Verdict::Unsat);
            match had_verdict.then(|| result.against(old)) {
                None => {}
                Some(Some(error)) => result = result.with(place.insert(error.into()), measure),
                Some(None) if old.ran_out_below(result.limits) && result.is_decided() => {}
                Some(None) if old.ran_out_below(result.limits) => {
                    let kept = result.keeping(old.verdict);
                    result = result.with(place.insert(kept.into()), measure);
                }
                // The row keeps its measurements, whether or not the redo has got a certificate.
                Some(None) => {
                    let settled = Ending { awaits_proof: false, ..old };
                    campaign.count(settled, 1);
                    campaign.pace.add(result.outcome.wall_seconds, now);
                    stored.insert((point, sample), settled);
                    let is_covered = old.measured.is_none() || old.measured == result.reading.value;
                    let is_certified =
                        result.is_decided() && result.outcome.certified && is_covered;
                    redone
                        .push((result.run, result.outcome.instance_hash.filter(|_| is_certified)));
                    continue;
                }
            }
            replaced.push(result.run);
        }
        campaign.count(result.ending(campaign), 1);
        campaign.rejected += i64::from(result.outcome.is_rejected());
        campaign.pace.add(result.outcome.wall_seconds, now);
        stored.insert((point, sample), result.ending(campaign));
        fresh.insert((sample, point), result);
    }
    let mut defaults = defaults::Tally::default();
    for RunKey { point, sample } in replaced {
        let sql = "DELETE FROM runs WHERE campaign_id = $1 AND sample = $2 AND point = $3 RETURNING defaults, solver_version, COALESCE(command, '')";
        for mut row in tx.rows(sql, values![campaign.id, sample, point]).await? {
            defaults.count(row.next()?, -1);
            builds.count(point, || Ok([row.next()?, row.next()?]), -1)?;
        }
    }
    let mut fresh: Vec<Checked<'_>> = fresh.into_values().collect();
    insert(tx, campaign, &fresh, now).await?;
    note_redone(tx, campaign, &redone).await?;
    for Checked { run, outcome, .. } in
        fresh.iter().filter(|result| result.outcome.verdict() != Verdict::Error)
    {
        let build =
            || Ok([&outcome.solver_version, outcome.command()].map(|text| tx.storable(text)));
        builds.count(run.point, build, 1)?;
        defaults.count(outcome.defaults.clone(), 1);
        builds.note_metrics(run.point, outcome);
        if let Some(command) = &outcome.generator_command {
            let build = [&generator_of(&campaign.family), outcome.generator_version(), command];
            builds.add(build.map(|text| tx.storable(text)), 1);
        }
    }
    builds.save(tx, campaign.id).await?;
    defaults.save(tx, campaign.id).await?;
    let mut answers = HashSet::new();
    fresh.retain(|result| {
        let Checked { run, outcome, reading, .. } = *result;
        let answer = (run.sample, outcome.verdict, &outcome.degree, reading.value);
        let question = points[&run.point].shared_question.filter(|_| result.is_decided());
        question.is_some_and(|question| answers.insert((question, answer)))
    });
    contradictions::among_new(tx, campaign, &fresh).await?;
    Ok(results.iter().map(|result| result.run).filter(is_foreign).collect())
}

struct Planned {
    samples: u32,
    measure: Option<Measure>,
    /// Set if another point, in any campaign, asks the same of the same instances. It is equal where the truth
    /// values and the measure are too.
    shared_question: Option<usize>,
}

/// Those of the results' points that the campaign has. `builds` is told their solvers.
async fn planned(
    tx: &mut Tx,
    campaign: &CampaignRow,
    results: &[Checked<'_>],
    builds: &mut Tally,
) -> Result<HashMap<u32, Planned>> {
    let sql = format!(
        "WITH asked (campaign_id, point) AS ({{rows}}) SELECT p.point, p.solver, p.samples, p.measure, \
        CASE WHEN {IS_PAIRED} THEN p.steps || ' ' || p.question END \
        FROM asked a CROSS JOIN sweep_points p WHERE p.campaign_id = a.campaign_id AND p.point = a.point"
    );
    let asked: BTreeSet<u32> = results.iter().map(|result| result.run.point).collect();
    let rows = asked.into_iter().map(|point| values![campaign.id, point]).collect();
    let (mut points, mut questions) = (HashMap::new(), HashMap::new());
    for mut row in tx.with_rows(&sql, rows).await? {
        let point = row.number()?;
        builds.note_solver(point, row.next()?);
        let (samples, name): (_, Option<String>) = (row.number()?, row.next()?);
        let (measure, next) = (name.as_ref().and_then(|name| name.parse().ok()), questions.len());
        let shared_question = row
            .next::<Option<String>>()?
            .map(|text| *questions.entry((text, name)).or_insert(next));
        points.insert(point, Planned { samples, measure, shared_question });
    }
    Ok(points)
}

/// Each run comes with the hash of the instance that its redo has certified, if it has. A generator may have
/// given another instance than the first time.
async fn note_redone(
    tx: &mut Tx,
    campaign: &CampaignRow,
    redone: &[(RunKey, Option<u64>)],
) -> Result<()> {
    let row = |&(run, hash): &(RunKey, Option<u64>)| {
        values![campaign.id, run.sample, run.point, hash.map(|hash| format!("{hash:016x}"))]
    };
    for (change, key) in [("awaits_proof = 0", ""), ("certified = 1, exact = 1", ", instance_hash")]
    {
        let sql = format!(
            "WITH redone (campaign_id, sample, point, instance_hash) AS ({{rows}}) UPDATE runs SET {change} \
            WHERE (campaign_id, sample, point{key}) IN (SELECT campaign_id, sample, point{key} FROM redone)"
        );
        tx.with_rows(&sql, redone.iter().map(row).collect()).await?;
    }
    Ok(())
}

async fn insert(
    tx: &mut Tx,
    campaign: &CampaignRow,
    results: &[Checked<'_>],
    now: i64,
) -> Result<()> {
    let (charset, has_optima) =
        (tx.charset(), results.iter().any(|result| result.reading.has_optimum));
    let row = |result @ Checked { worker, run, limits, outcome, reading, pieces }: &Checked<'_>| {
        let mut row = values![
            campaign.id,
            run.sample,
            run.point,
            outcome.verdict().word(),
            !outcome.inexact,
            outcome.cpu_seconds,
            outcome.wall_seconds,
            outcome.decisions,
            outcome.conflicts,
            outcome.degree.as_deref(),
            outcome.instance_hash.map(|hash| format!("{hash:016x}")),
            charset.storable(&outcome.solver_version),
            outcome.error.as_deref().map(|error| charset.storable(error)),
            outcome.command.as_deref().map(|command| charset.storable(command)),
            limits.wall_timeout_ms,
            limits.timeout_ms,
            limits.memory_bytes,
            *worker,
            now,
            outcome.certified && result.is_decided(),
            result.ending(campaign).awaits_proof,
            outcome.metrics.as_deref().map(|metrics| charset.storable(metrics)),
            outcome.peak_memory_bytes,
            outcome.generator_version.as_deref().map(|version| charset.storable(version)),
            outcome.defaults.as_deref().map(|defaults| charset.storable(defaults)),
            *pieces,
            reading.value,
            reading.cut_short.map(Verdict::word),
        ];
        if has_optima {
            let metrics = outcome.metrics.as_ref().filter(|_| reading.has_optimum);
            row.extend(optimum_values(metrics.and_then(|text| text.parse().ok()).as_ref()));
        }
        row
    };
    let more = if has_optima { OPTIMUM_COLUMNS } else { "" };
    let target = &format!(
        "runs (campaign_id, sample, point, status, exact, cpu_seconds, wall_seconds, decisions, conflicts, degree, \
        instance_hash, solver_version, error, command, wall_timeout_ms, timeout_ms, memory_bytes, worker_id, stored_at, certified, awaits_proof, \
        metrics, peak_memory_bytes, generator_version, defaults, pieces, measured, measure_status{more})"
    );
    // Each part's rows are made while the database stores the part before.
    let mut parts = results.chunks(tx.rows_at_once()).map(|part| part.iter().map(row).collect());
    let mut next = parts.next();
    while let Some(rows) = next.take() {
        tx.append(target, rows, || next = parts.next()).await?;
    }
    Ok(())
}

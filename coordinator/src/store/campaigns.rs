//! A campaign's row.

use std::collections::BTreeSet;

use phaselab_analysis::Layout;
use phaselab_logic::catalogue::Demands;
use phaselab_logic::text::unknown;
use phaselab_proto::rpc::{Limits, State, Verdict, feature};
use serde_json::json;

use super::database::{Row, Tx, values};
use super::{Result, StoreError};
use crate::campaign::Refinement;
use crate::plan::Ending;
use crate::plan::pace::Pace;

const COLUMNS: &str = "id, name, family, seed, generator, state, refine_width, refine_budget, planned, \
    sat, unsat, timeouts, memouts, errors, stale, pace_runs, pace_busy, pace_span, pace_at, timeout_ms, memory_bytes";
/// A condition that holds of every run `r` that some limits would make stale.
pub(super) const MAY_BE_STALE: &str =
    "(r.status IN ('timeout', 'memout') OR r.awaits_proof = 1 OR r.measure_status IS NOT NULL)";
/// What [`read_ending`] reads of a run `r`.
pub(super) const ENDING: &str = "r.status, r.timeout_ms, r.memory_bytes, r.wall_timeout_ms, r.wall_seconds, r.awaits_proof, r.measured, r.measure_status";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CampaignId(pub(crate) i64);

impl From<CampaignId> for super::database::Value {
    fn from(id: CampaignId) -> Self {
        id.0.into()
    }
}

pub(super) struct CampaignRow {
    pub(super) id: CampaignId,
    pub(super) name: String,
    pub(super) family: String,
    pub(super) seed: u64,
    pub(super) generator: String,
    pub(super) state: State,
    pub(super) limits: Limits,
    pub(super) refine: Option<Refinement>,
    pub(super) planned: i64,
    /// The stored runs with each of [`VERDICTS`].
    pub(super) counts: [i64; 5],
    /// The stored runs that wait to be tried again under a larger limit, or to be certified.
    pub(super) stale: i64,
    /// The errors that are verdicts which failed their check.
    pub(super) rejected: i64,
    pub(super) pace: Pace,
    /// The features that a worker needs for the files and the points that the campaign has ever had.
    pub(super) file_needs: BTreeSet<String>,
    /// As JSON, since few transactions need them. Only a submission changes them.
    pub(super) layout: Option<String>,
    pub(super) demands: String,
    /// How often it has been saved.
    pub(super) revision: u64,
}

pub(super) const VERDICTS: [Verdict; 5] =
    [Verdict::Sat, Verdict::Unsat, Verdict::Timeout, Verdict::Memout, Verdict::Error];

pub(super) fn verdict(word: &str) -> Verdict {
    VERDICTS.into_iter().find(|verdict| verdict.word() == word).unwrap_or(Verdict::Error)
}

fn read_limits(row: &mut Row) -> Result<Limits> {
    Ok(Limits {
        timeout_ms: row.number()?,
        memory_bytes: row.optional_number()?,
        wall_timeout_ms: row.optional_number()?,
        ..Limits::default()
    })
}

/// `None` where a join has found no run.
pub(super) fn read_ending(row: &mut Row) -> Result<Option<Ending>> {
    let Some(status) = row.next::<Option<String>>()? else { return Ok(None) };
    Ok(Some(Ending {
        verdict: verdict(&status),
        limits: read_limits(row)?,
        wall_seconds: row.next()?,
        awaits_proof: row.next::<i64>()? == 1,
        measured: row.next()?,
        cut_short: row.next::<Option<String>>()?.as_deref().map(verdict),
    }))
}

impl CampaignRow {
    fn read(row: &mut Row) -> Result<Self> {
        let states = [State::Paused, State::Cancelled, State::Finished];
        let state = |word: String| {
            states.into_iter().find(|state| state.word() == word).unwrap_or(State::Running)
        };
        Ok(Self {
            id: CampaignId(row.next()?),
            name: row.next()?,
            family: row.next()?,
            seed: row.number()?,
            generator: row.next()?,
            state: state(row.next()?),
            refine: row
                .next::<Option<f64>>()?
                .zip(row.optional_number()?)
                .map(|(width, budget)| Refinement { width, budget }),
            planned: row.next()?,
            counts: [row.next()?, row.next()?, row.next()?, row.next()?, row.next()?],
            stale: row.next()?,
            pace: Pace { runs: row.next()?, busy: row.next()?, span: row.next()?, at: row.next()? },
            limits: {
                let limits = read_limits(row)?;
                Limits {
                    split: row.next::<i64>()? == 1,
                    certify: row.next::<i64>()? == 1,
                    ..limits
                }
            },
            rejected: row.next()?,
            file_needs: serde_json::from_str(&row.next::<String>()?)
                .map_err(StoreError::damaged)?,
            layout: row.next()?,
            demands: row.next()?,
            revision: row.number()?,
        })
    }

    /// The campaigns that meet a condition, which is the store's own text.
    pub(super) async fn select(
        tx: &mut Tx,
        condition: &str,
        values: Vec<super::database::Value>,
    ) -> Result<Vec<Self>> {
        let newer = [
            tx.since(2, "wall_timeout_ms", "CAST(NULL AS BIGINT)"),
            tx.since(7, "split", "CAST(0 AS BIGINT)"),
            tx.since(3, "certify, rejected", "CAST(0 AS BIGINT), CAST(0 AS BIGINT)"),
            tx.since(2, "needs", "'[]'"),
            tx.since(4, "layout, demands", "CAST(NULL AS TEXT), '{}'"),
            tx.since(5, "revision", "CAST(0 AS BIGINT)"),
        ];
        let sql =
            format!("SELECT {COLUMNS}, {} FROM campaigns WHERE {condition}", newer.join(", "));
        tx.all(&sql, values, Self::read).await
    }

    pub(super) async fn lock(tx: &mut Tx, id: CampaignId) -> Result<Option<Self>> {
        Ok(Self::select(tx, "id = $1 {lock}", values![id]).await?.pop())
    }

    /// The campaign of that name, or an error that lists the names there are.
    pub(super) async fn named(tx: &mut Tx, name: &str, lock: bool) -> Result<Self> {
        let condition = if lock { "name = $1 {lock}" } else { "name = $1" };
        if let Some(campaign) =
            Self::select(tx, condition, values![name.replace('\0', "")]).await?.pop()
        {
            return Ok(campaign);
        }
        let names: Vec<String> =
            tx.all("SELECT name FROM campaigns ORDER BY id", values![], Row::next).await?;
        Err(StoreError::NotFound(unknown("campaign", name, names.iter().map(String::as_str))))
    }

    /// Writes back all that can change. The row must be locked.
    pub(super) async fn save(&self, tx: &mut Tx) -> Result<()> {
        let sql = "UPDATE campaigns SET state = $2, timeout_ms = $3, memory_bytes = $4, refine_width = $5, refine_budget = $6, planned = $7, \
            sat = $8, unsat = $9, timeouts = $10, memouts = $11, errors = $12, stale = $13, \
            pace_runs = $14, pace_busy = $15, pace_span = $16, pace_at = $17, wall_timeout_ms = $18, needs = $19, \
            certify = $20, rejected = $21, split = $22, revision = revision + 1 WHERE id = $1";
        let (width, budget) =
            (self.refine.map(|refine| refine.width), self.refine.map_or(0, |refine| refine.budget));
        let mut values = values![
            self.id,
            self.state.word(),
            self.limits.timeout_ms,
            self.limits.memory_bytes,
            width,
            budget,
            self.planned
        ];
        values.extend(self.counts.map(Into::into));
        values.extend(values![
            self.stale,
            self.pace.runs,
            self.pace.busy,
            self.pace.span,
            self.pace.at,
            self.limits.wall_timeout_ms,
            serde_json::to_string(&self.file_needs).unwrap_or_default(),
            self.limits.certify,
            self.rejected,
            self.limits.split
        ]);
        tx.execute(sql, values).await
    }

    pub(super) fn layout(&self) -> Result<Option<Layout>> {
        self.layout.as_deref().map(serde_json::from_str).transpose().map_err(StoreError::damaged)
    }

    pub(super) async fn arrange(
        &mut self,
        tx: &mut Tx,
        layout: Option<&Layout>,
        demands: &Demands,
    ) -> Result<()> {
        self.layout = layout.map(|layout| json!(layout).to_string());
        self.demands = tx.storable(&json!(demands).to_string());
        let row = values![self.id, self.layout.as_deref(), self.demands.as_str()];
        tx.execute("UPDATE campaigns SET layout = $2, demands = $3 WHERE id = $1", row).await
    }

    /// Why a worker with these declarations takes none of its runs, if it does not.
    pub(super) fn refusal(&self, declarations: &str) -> Option<String> {
        let demands: Demands = serde_json::from_str(&self.demands).ok()?;
        let mut programs = demands.programs().peekable();
        let declarations = programs.peek().and_then(|_| serde_json::from_str(declarations).ok())?;
        programs.find_map(|program| demands.refusal(program, &declarations))
    }

    /// Counts a result in, or with -1 out.
    pub(super) fn count(&mut self, ending: Ending, change: i64) {
        self.counts[VERDICTS.iter().position(|other| *other == ending.verdict).unwrap_or(4)] +=
            change;
        self.stale += if ending.is_superseded(self.limits) { change } else { 0 };
    }

    /// The features without which a worker would misread the campaign's jobs.
    pub(super) fn needs(&self) -> impl Iterator<Item = &str> {
        let wall = self.limits.wall_timeout_ms.map(|_| feature::WALL_TIMEOUT);
        self.file_needs
            .iter()
            .map(String::as_str)
            .chain(wall)
            .chain(self.limits.certify.then_some(feature::CERTIFY))
            .chain(self.limits.split.then_some(feature::PIECES))
    }

    /// One of those that is not among `features`.
    pub(super) fn unmet_need(&self, features: &[String]) -> Option<&str> {
        self.needs().find(|need| !features.iter().any(|feature| feature == need))
    }

    pub(super) fn done(&self) -> i64 {
        self.counts.iter().sum::<i64>() - self.stale
    }
}

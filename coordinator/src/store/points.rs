//! A campaign's points, and the segments that plan their runs.

use std::collections::HashMap;

use phaselab_logic::Measure;
use phaselab_logic::catalogue::{Family, Params, SOLVER_SEED};
use rust_decimal::Decimal;

use super::campaigns::{CampaignId, CampaignRow};
use super::database::{Row, Tx, values};
use super::{Result, Store, StoreError};
use crate::campaign::{MAX_POINTS, MAX_RUNS};
use crate::plan::segments::{self, Segment};

/// The numbers of samples that are wanted of a point.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Wanted {
    /// By the campaign file.
    pub(super) requested: u32,
    /// By refinement.
    pub(super) refined: u32,
}

pub(super) struct Point {
    pub(super) params: Params,
    pub(super) wanted: Wanted,
    /// What the database has: the wishes, and the samples planned. `None` for a new point.
    stored: Option<(Wanted, u32)>,
    /// Its file's path has been read another way.
    is_relabelled: bool,
    /// What the database has for whether [`Points::asked`] leaves out its refinement.
    is_off_curve: Option<bool>,
}

impl Point {
    pub(super) fn samples(&self) -> u32 {
        self.stored.map_or(0, |(_, samples)| samples)
    }
}

/// A campaign's points. A point's number is its place, and no point is ever removed.
pub(super) struct Points {
    pub(super) all: Vec<Point>,
    places: HashMap<String, usize>,
}

pub(super) const SEGMENT_COLUMNS: &str = "solver, first_sample, total, issued, points";

pub(super) fn read_segment(row: &mut Row) -> Result<Segment> {
    Ok(Segment {
        solver: row.next()?,
        first_sample: row.number()?,
        total: row.number()?,
        issued: row.number()?,
        points: serde_json::from_str(&row.next::<String>()?).map_err(StoreError::damaged)?,
    })
}

impl Points {
    pub(super) async fn load(tx: &mut Tx, campaign: &CampaignRow) -> Result<Self> {
        let family = Family::find(&campaign.family).map_err(StoreError::Refused)?;
        let read = |row: &mut Row| {
            let params =
                Params::from_json(family, &row.next::<String>()?).map_err(StoreError::Refused)?;
            let wanted = Wanted { requested: row.number()?, refined: row.number()? };
            Ok(Point {
                params,
                wanted,
                stored: Some((wanted, row.number()?)),
                is_relabelled: false,
                is_off_curve: row.next::<Option<i64>>()?.map(|flag| flag == 1),
            })
        };
        let sql = format!(
            "SELECT params, requested, refined, samples, {} FROM sweep_points WHERE campaign_id = $1 ORDER BY point",
            tx.since(5, "off_curve", "CAST(NULL AS BIGINT)")
        );
        let all = tx.all(&sql, values![campaign.id], read).await?;
        Ok(Self { places: all.iter().map(|point| point.params.key()).zip(0..).collect(), all })
    }

    /// The point with these parameters, which is added if it is new.
    pub(super) fn entry(&mut self, params: &Params) -> &mut Point {
        let place = self.place(params, true);
        &mut self.all[place]
    }

    /// Its place. A file keeps the axes that were read from its path before, unless it is to be relabelled.
    pub(super) fn place(&mut self, params: &Params, relabel: bool) -> usize {
        let place = *self.places.entry(params.key()).or_insert(self.all.len());
        if place == self.all.len() {
            self.all.push(Point {
                params: params.clone(),
                wanted: Wanted::default(),
                stored: None,
                is_relabelled: false,
                is_off_curve: None,
            });
        }
        let point = &mut self.all[place];
        if relabel && params.path().is_some() && !point.params.texts().eq(params.texts()) {
            (point.params, point.is_relabelled) = (params.clone(), true);
        }
        place
    }

    /// For each point, the samples that the campaign's present file asks for. Refinement's count as
    /// long as the file has `[refine]`, and the stretch of curve that they lie on.
    pub(super) fn asked(&self, campaign: &CampaignRow) -> Vec<u32> {
        let along = campaign.layout().ok().flatten().unwrap_or_default().along;
        let place = |point: &Point| {
            let axis =
                if along == "ratio" && point.params.ratio().is_some() { "clauses" } else { &along };
            let curve = point
                .params
                .texts()
                .filter(|text| text.0 != axis && (text.0, &*text.1) != (SOLVER_SEED, "0"));
            Some((format!("{:?}", Vec::from_iter(curve)), point.params.number(axis)?))
        };
        let mut stretches: HashMap<String, (Decimal, Decimal)> = HashMap::new();
        let listed =
            self.all.iter().filter(|point| campaign.refine.is_some() && point.wanted.requested > 0);
        for (curve, x) in listed.filter_map(place) {
            let (least, most) = stretches.entry(curve).or_insert((x, x));
            (*least, *most) = (x.min(*least), x.max(*most));
        }
        let asked = |point: &Point| {
            let Wanted { requested, refined } = point.wanted;
            let is_on_curve = |(curve, x)| {
                stretches.get(&curve).is_some_and(|&(least, most)| (least..=most).contains(&x))
            };
            if refined > requested && place(point).is_some_and(is_on_curve) {
                refined
            } else {
                requested
            }
        };
        self.all.iter().map(asked).collect()
    }

    /// Whether these points, with so many runs, are within the limits on a campaign.
    pub(super) fn can_hold(&self, runs: u64) -> bool {
        runs <= MAX_RUNS && self.all.len() <= 2 * MAX_POINTS
    }

    /// Stores the points, and plans afresh the runs that are wanted and that no job has taken. So more
    /// samples or points repeat nothing, and fewer lose nothing.
    pub(super) async fn replan(self, tx: &mut Tx, campaign: &mut CampaignRow) -> Result<()> {
        if self.all.iter().all(|point| {
            !point.is_relabelled && point.stored.is_some_and(|(wanted, _)| wanted == point.wanted)
        }) {
            let samples = Vec::from_iter(self.all.iter().map(Point::samples));
            return self.store(tx, campaign, &samples).await;
        }
        self.plan(tx, campaign, &[]).await.map(drop)
    }

    /// The same in any case, where each point's first so many samples are not to be planned. Returns the first
    /// sample of each that is.
    pub(super) async fn plan(
        self,
        tx: &mut Tx,
        campaign: &mut CampaignRow,
        passed: &[u32],
    ) -> Result<Vec<u32>> {
        let mut taken: Vec<u32> = self.all.iter().map(Point::samples).collect();
        let sql =
            format!("DELETE FROM segments WHERE campaign_id = $1 RETURNING {SEGMENT_COLUMNS}");
        for segment in tx.all(&sql, values![campaign.id], read_segment).await? {
            for (point, next) in segment.frontier() {
                *taken
                    .get_mut(point as usize)
                    .ok_or_else(|| StoreError::damaged("a point is missing"))? = next;
            }
        }
        taken.iter_mut().zip(passed).for_each(|(taken, &passed)| *taken = passed.max(*taken));
        let samples: Vec<u32> = self
            .all
            .iter()
            .zip(&taken)
            .map(|(point, &taken)| taken.max(point.wanted.requested).max(point.wanted.refined))
            .collect();
        campaign.planned = samples.iter().map(|&samples| i64::from(samples)).sum();
        if !self.can_hold(campaign.planned as u64) {
            return Err(StoreError::Refused(format!(
                "with its earlier points, `{}` would pass the limit on a campaign's size; use a new name",
                campaign.name
            )));
        }
        self.store(tx, campaign, &samples).await?;
        let wanted = (0..).zip(&self.all).map(|(number, point)| {
            (number, point.params.solver(), taken[number as usize]..samples[number as usize])
        });
        let segments = segments::cover(wanted);
        insert_segments(tx, campaign.id, segments).await.map(|()| taken)
    }

    async fn store(&self, tx: &mut Tx, campaign: &CampaignRow, samples: &[u32]) -> Result<()> {
        let is_off_curve = |(point, asked): (&Point, u32)| point.wanted.refined > asked;
        let off_curve = self.all.iter().zip(self.asked(campaign)).map(is_off_curve);
        let all = (0u32..).zip(&self.all).zip(samples.iter().copied().zip(off_curve));
        let changed = all.filter(|&((_, point), (samples, is_off_curve))| {
            let is_marked =
                point.is_off_curve.map_or(point.wanted.refined == 0, |old| old == is_off_curve);
            point.is_relabelled || point.stored != Some((point.wanted, samples)) || !is_marked
        });
        let rows =
            changed.map(|((number, Point { params, wanted, .. }), (samples, is_off_curve))| {
                let truth_values = params.truth_values();
                // A file is the same instance under any seed.
                let seed = if params.path().is_some() { 0 } else { campaign.seed };
                values![
                    campaign.id,
                    number,
                    params.to_json(),
                    params.count("variables"),
                    params.count("clauses"),
                    params.own_ratio().or(params.ratio()),
                    truth_values.map(|values| values.to_string()),
                    params.solver(),
                    params.path().map(ToString::to_string),
                    format!("{seed} {}", params.question_key()),
                    truth_values.and_then(|values| values.steps()).unwrap_or(0),
                    wanted.requested,
                    wanted.refined,
                    samples,
                    params.measure().map(Measure::name),
                    is_off_curve,
                ]
            });
        let sql = "INSERT INTO sweep_points (campaign_id, point, params, variables, clauses, ratio, truth_values, solver, path, question, steps, \
            requested, refined, samples, measure, off_curve) {rows} ON CONFLICT (campaign_id, point) \
            DO UPDATE SET params = excluded.params, ratio = excluded.ratio, requested = excluded.requested, refined = excluded.refined, samples = excluded.samples, \
            off_curve = excluded.off_curve";
        let rows = rows.collect();
        tx.with_rows(sql, rows).await.map(drop)
    }
}

impl Store {
    /// Fills in `off_curve` for the points that an earlier release stored, since a migration cannot.
    pub(super) async fn mark_older_points(&self) -> Result<()> {
        const UNMARKED: &str = "refine_width IS NOT NULL AND EXISTS \
            (SELECT 1 FROM sweep_points WHERE campaign_id = id AND refined > 0 AND off_curve IS NULL)";
        let unmarked =
            CampaignRow::select(&mut self.snapshot().await?, UNMARKED, values![]).await?;
        for CampaignRow { id, .. } in unmarked {
            let mut tx = self.write().await?;
            if let Some(mut campaign) = CampaignRow::lock(&mut tx, id).await? {
                Points::load(&mut tx, &campaign).await?.replan(&mut tx, &mut campaign).await?;
            }
            tx.commit().await?;
        }
        Ok(())
    }
}

async fn insert_segments(tx: &mut Tx, campaign: CampaignId, segments: Vec<Segment>) -> Result<()> {
    let row = |segment: Segment| {
        let (width, points) =
            (segment.points.len() as u64, serde_json::Value::from(segment.points).to_string());
        values![
            campaign,
            segment.solver,
            segment.first_sample,
            width,
            segment.total,
            segment.issued,
            points
        ]
    };
    let rows = segments.into_iter().map(row).collect();
    tx.with_rows("INSERT INTO segments (campaign_id, solver, first_sample, width, total, issued, points) {rows}", rows).await.map(drop)
}

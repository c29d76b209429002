//! A few of a campaign's stored instances, by which a worker can tell that its generator is still the one that made
//! them. A script, or a default, can be edited without any version changing.

use phaselab_logic::catalogue::EXTERNAL;
use phaselab_proto::rpc::{Witness, Witnesses};

use super::campaigns::CampaignRow;
use super::database::{Tx, values};
use super::{Result, Store, StoreError};

/// The first run that has an instance, among the few from this sample and point on.
const FIRST_FROM: &str = "SELECT p.params, r.sample, r.instance_hash, COALESCE(r.generator_version, '') FROM (\
    SELECT sample, point, instance_hash, generator_version FROM runs WHERE campaign_id = $1 AND (sample, point) >= ($2, $3) \
    ORDER BY campaign_id, sample, point LIMIT 16) r CROSS JOIN sweep_points p \
    WHERE r.instance_hash IS NOT NULL AND p.campaign_id = $1 AND p.point = r.point ORDER BY r.sample, r.point LIMIT 1";

/// They are spread over the points. `None` for a built-in family.
pub(super) async fn of(tx: &mut Tx, campaign: &CampaignRow) -> Result<Option<Witnesses>> {
    if !campaign.family.starts_with(EXTERNAL) {
        return Ok(None);
    }
    let sql = "SELECT COALESCE(MAX(point), 0) FROM sweep_points WHERE campaign_id = $1";
    let last: i64 = tx.scalar(sql, values![campaign.id]).await?;
    let mut places: Vec<(i64, i64)> = [0, 4, 2, 1, 3].map(|part| (0, last * part / 4)).into();
    places.push((1, last / 2));
    let mut instances: Vec<Witness> = Vec::new();
    for (sample, point) in places {
        let Some(mut row) = tx.first(FIRST_FROM, values![campaign.id, sample, point]).await? else {
            continue;
        };
        let (params, sample, hash) = (row.next()?, row.number()?, row.next::<String>()?);
        let instance_hash = u64::from_str_radix(&hash, 16).map_err(StoreError::damaged)?;
        if instances.iter().all(|known| known.instance_hash != instance_hash) {
            let generator_version = Some(row.next()?);
            instances.push(Witness { params, sample, instance_hash, generator_version });
        }
    }
    let sql = "SELECT COALESCE(MAX(id), 0) FROM submissions WHERE campaign_id = $1";
    let submission = tx.scalar(sql, values![campaign.id]).await?;
    Ok(Some(Witnesses { instances, submission }))
}

impl Store {
    /// Some stored instances of the campaign with this name, family and seed, if there is one and a program made them.
    pub async fn witnesses(&self, name: &str, family: &str, seed: u64) -> Result<Vec<Witness>> {
        let mut tx = self.snapshot().await?;
        let named = CampaignRow::select(&mut tx, "name = $1", values![name]).await?.pop();
        match named.filter(|campaign| campaign.family == family && campaign.seed == seed) {
            Some(campaign) => Ok(of(&mut tx, &campaign).await?.unwrap_or_default().instances),
            None => Ok(Vec::new()),
        }
    }
}

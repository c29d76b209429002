//! Whether a campaign's generator keeps to its seed, by the hashes of the instances that were solved.

use phaselab_logic::catalogue::EXTERNAL;
use phaselab_proto::rpc::{State, UNSTABLE};

use super::Result;
use super::campaigns::CampaignRow;
use super::database::{Tx, values};

/// The samples and the points that `status` looks at.
pub(super) const STATUS_WINDOW: [u32; 2] = [8, 250];
/// While a campaign runs, equal instances are no sign until a point has so many.
const ENOUGH: i64 = 4;

/// A sentence for each way in which it does not, among the first so many samples and points.
pub(super) async fn doubts(
    tx: &mut Tx,
    campaign: &CampaignRow,
    [samples, points]: [u32; 2],
) -> Result<Vec<String>> {
    const RUNS: &str = "FROM runs r CROSS JOIN sweep_points p WHERE r.campaign_id = $1 AND r.sample < $2 \
        AND r.point < $3 AND p.campaign_id = $1 AND p.point = r.point";
    let (mut doubts, family) = (Vec::new(), &campaign.family);
    if !family.starts_with(EXTERNAL) {
        return Ok(doubts);
    }
    let sql = format!(
        "SELECT 1 {RUNS} GROUP BY p.question, r.sample \
        HAVING COUNT(DISTINCT r.instance_hash) > 1 OR COUNT(CASE WHEN r.error LIKE '{UNSTABLE}%' THEN 1 END) > 0 LIMIT 1"
    );
    if tx.first(&sql, values![campaign.id, samples, points]).await?.is_some() {
        doubts.push(format!(
            "The generator {family} gave different instances for the same seed, so its runs are not paired and cannot be reproduced. Make all its randomness follow {{seed}}."
        ));
    }
    let sql = format!(
        "SELECT MAX(solved), MAX(different) FROM \
        (SELECT COUNT(r.instance_hash) AS solved, COUNT(DISTINCT r.instance_hash) AS different {RUNS} GROUP BY r.point) counts"
    );
    let least = if campaign.state == State::Finished { 2 } else { ENOUGH };
    for mut row in tx.rows(&sql, values![campaign.id, samples, points]).await? {
        if let (Some(solved), Some(1)) = (row.next::<Option<i64>>()?, row.next::<Option<i64>>()?)
            && solved >= least
        {
            doubts.push(format!(
                "The generator {family} gave the same instance for every seed, so a point's samples are copies of one. Give it {{seed}} and make it use that, or set samples = 1."
            ));
        }
    }
    Ok(doubts)
}

//! Counters of the values that external programs have taken from their `defaults`, so that `status` can tell of an
//! edit without reading the runs.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::Result;
use super::campaigns::CampaignId;
use super::database::{Tx, values};

/// The longest name or value. Together they must fit in an index.
const MAX_BYTES: usize = 512;

/// A run's defaults, unless they are malformed.
pub(super) fn parse(json: &str) -> Option<Vec<[String; 2]>> {
    let entry = |(axis, value): (String, Value)| {
        let value = match value {
            Value::String(word) => word,
            value => value.as_number()?.to_string(),
        };
        let entry = [axis, value];
        entry.iter().all(|text| text.len() <= MAX_BYTES && !text.contains('\0')).then_some(entry)
    };
    serde_json::from_str::<Map<_, _>>(json).ok()?.into_iter().map(entry).collect()
}

/// The changes that one transaction makes to the counters, by a run's whole JSON.
#[derive(Default)]
pub(super) struct Tally(BTreeMap<String, i64>);

impl Tally {
    pub(super) fn count(&mut self, defaults: Option<String>, change: i64) {
        if let Some(json) = defaults {
            *self.0.entry(json).or_default() += change;
        }
    }

    pub(super) async fn save(self, tx: &mut Tx, campaign: CampaignId) -> Result<()> {
        let mut changes: BTreeMap<[String; 2], i64> = BTreeMap::new();
        for (json, change) in self.0 {
            for entry in parse(&json).unwrap_or_default() {
                *changes.entry(entry.map(|text| tx.storable(&text))).or_default() += change;
            }
        }
        let sql = "INSERT INTO defaults (campaign_id, axis, value, runs) {rows} \
            ON CONFLICT (campaign_id, axis, value) DO UPDATE SET runs = defaults.runs + excluded.runs";
        let row =
            |([axis, value], change): ([String; 2], i64)| values![campaign, axis, value, change];
        tx.with_rows(sql, changes.into_iter().map(row).collect()).await.map(drop)
    }
}

/// Sets the counters from the runs.
pub(super) async fn recount(tx: &mut Tx, campaign: CampaignId) -> Result<()> {
    tx.execute("DELETE FROM defaults WHERE campaign_id = $1", values![campaign]).await?;
    let sql = "SELECT defaults, COUNT(*) FROM runs WHERE campaign_id = $1 AND defaults IS NOT NULL AND status <> 'error' GROUP BY 1";
    let mut tally = Tally::default();
    for mut row in tx.rows(sql, values![campaign]).await? {
        tally.count(row.next()?, row.next()?);
    }
    tally.save(tx, campaign).await
}

/// A sentence for each axis whose default has had several values.
pub(super) async fn mixtures(tx: &mut Tx, campaign: CampaignId) -> Result<Vec<String>> {
    if tx.schema < 5 {
        return Ok(Vec::new());
    }
    let sql = "SELECT axis, value FROM defaults WHERE campaign_id = $1 AND runs > 0 ORDER BY 1, 2";
    let mut axes: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for mut row in tx.rows(sql, values![campaign]).await? {
        axes.entry(row.next()?).or_default().push(row.next()?);
    }
    let sentence = |(axis, values): (String, Vec<String>)| {
        format!(
            "The results pool {} different defaults of `{axis}`: `{}`. To compare them, make it an axis of a new campaign.",
            values.len(),
            values.join("`, `")
        )
    };
    Ok(axes.into_iter().filter(|(_, values)| values.len() > 1).map(sentence).collect())
}

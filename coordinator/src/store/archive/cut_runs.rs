//! Unfinished runs in an export: each one's ledger, and then its open pieces.

use base64::prelude::*;
use phaselab_logic::pieces::Piece;
use phaselab_proto::rpc::RunKey;

use super::Line;
use crate::plan::ledger::Ledger;
use crate::store::Result;
use crate::store::campaigns::CampaignId;
use crate::store::cut_runs::CutRow;
use crate::store::database::{Row, Tx, values};

pub(super) async fn lines(tx: &mut Tx, cut: CutRow) -> Result<Vec<Line>> {
    let piece = |row: &mut Row| Ok(Line::Piece(BASE64_STANDARD.encode(row.next::<Vec<u8>>()?)));
    let pieces = tx
        .all("SELECT data FROM pieces WHERE run = $1 ORDER BY id", values![cut.id], piece)
        .await?;
    let head =
        Line::CutRun { point: cut.run.point, sample: cut.run.sample, ledger: cut.ledger.into() };
    Ok([head].into_iter().chain(pieces).collect())
}

pub(super) fn piece(line: Line) -> Result<Piece, String> {
    let Line::Piece(text) = line else { return Err("expected a piece of the run above".into()) };
    let bytes = BASE64_STANDARD.decode(text).map_err(|_| "expected a piece in base 64")?;
    Piece::from_bytes(&bytes).map_err(|error| error.to_string())
}

/// Two sets of pieces cannot be mixed, so the one that has closed more stays. It is made active with the other runs that
/// have no result.
pub(super) async fn merge(
    tx: &mut Tx,
    campaign: CampaignId,
    run: RunKey,
    ledger: Ledger,
    pieces: &[Piece],
) -> Result<()> {
    let own = CutRow::among(tx, campaign, [run].into_iter()).await?.pop();
    if let Some(own) = &own {
        if !ledger.is_further_than(&own.ledger) {
            return Ok(());
        }
        own.remove(tx).await?;
    }
    CutRow::create(tx, campaign, run, false, ledger).await?.save(tx, campaign, pieces).await
}

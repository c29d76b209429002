//! Following a campaign to its end.

use std::time::{Duration, Instant};

use phaselab_proto::Coordinators;
use phaselab_proto::rpc::{CampaignStatus, State, StatusRequest};

use crate::advice::Hints;
use crate::calls::{Patience, call, incomplete};
use crate::error::{Error, ErrorKind, Result};
use crate::event::{Event, Listener};
use crate::progress::Progress;

/// Reports progress until the campaign is finished, and fails if it is cancelled.
pub(crate) async fn follow(
    coordinators: &Coordinators,
    mut status: CampaignStatus,
    (period, patience): (Duration, Patience),
    hints: &Hints,
    listener: Listener<'_>,
) -> Result<CampaignStatus> {
    let (started, mut warned, mut are_queued) = (Instant::now(), Vec::new(), false);
    while status.state() != State::Finished {
        if status.state() == State::Cancelled {
            let CampaignStatus { name, done, total, .. } = status;
            return Err(Error::new(
                ErrorKind::Cancelled,
                format_args!(
                    "the campaign `{name}` was cancelled after {done} of {total} runs; submit it again to continue"
                ),
            ));
        }
        listener(Event::Progress(&Progress::of(&status)));
        // Workers may still be on their way in the first seconds, and for long if they wait in Slurm's queue.
        let is_early = started.elapsed().as_secs() < 3;
        let warnings = if are_queued { hints.doubts(&status) } else { hints.warnings(&status) };
        for warning in warnings.into_iter().filter(|_| !is_early) {
            if !warned.contains(&warning) {
                listener(Event::Warning(&warning));
                warned.push(warning);
            }
        }
        tokio::time::sleep(period).await;
        let reply = call(coordinators, patience, async |mut client| {
            client.status(StatusRequest { campaign: status.name.clone() }).await
        })
        .await?;
        // Only `run` follows a database that is here, and it brings workers that have all that is needed.
        are_queued = reply.workers.is_empty() && matches!(hints, Hints::Here(_));
        let next = reply.campaigns.into_iter().next().ok_or_else(incomplete)?;
        // A coordinator of an earlier release gives no number.
        if next.id != status.id && next.id.min(status.id) > 0 {
            return Err(Error::new(
                ErrorKind::NotFound,
                format_args!(
                    "the campaign `{}` was renamed or deleted, and another has its name now",
                    next.name
                ),
            ));
        }
        status = CampaignStatus { id: next.id.max(status.id), ..next };
    }
    Ok(status)
}

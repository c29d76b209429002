//! Each campaign's plots as they were last drawn. They are drawn in the background, so a page never waits long.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use phaselab_analysis::{Lag, Report};
use phaselab_proto::rpc::{CampaignStatus, State};
use tokio::sync::watch;

use crate::store::Store;

/// While runs come in, plots are drawn again only after this many times as long as the last drawing took, so that
/// they cost a campaign a few percent of one core at most, however many people watch.
const REST_FACTOR: u32 = 30;

pub(super) struct Drawn {
    /// Or why they could not be drawn.
    pub(super) html: Result<String, String>,
    /// The campaign just before its runs were read.
    of: CampaignStatus,
    pub(super) at: Instant,
    rest_until: Instant,
}

impl Drawn {
    pub(super) fn lag(&self, now: &CampaignStatus) -> Lag {
        let then = &self.of;
        if now.revision < then.revision {
            // They were drawn for a request that came later.
            Lag::Runs(0)
        } else if (&then.name, then.total, then.disagreement)
            != (&now.name, now.total, now.disagreement)
            || now.done < then.done
        {
            Lag::Changed
        } else if now.done > then.done {
            Lag::Runs(now.done - then.done)
        } else if now.revision != then.revision {
            Lag::Changed
        } else {
            Lag::Runs(0)
        }
    }

    fn is_due(&self, now: &CampaignStatus) -> bool {
        let has_rested = Instant::now() >= self.rest_until;
        match self.lag(now) {
            _ if self.html.is_err() => has_rested,
            Lag::Runs(0) => false,
            Lag::Runs(_) => has_rested || now.state() != State::Running,
            Lag::Changed => true,
        }
    }
}

#[derive(Default)]
struct Easel {
    drawn: Option<Drawn>,
    is_busy: bool,
}

/// By a campaign's id, which no later campaign has.
#[derive(Default)]
pub(super) struct Plots(Mutex<HashMap<i64, watch::Sender<Easel>>>);

async fn draw(store: Store, of: CampaignStatus) -> Drawn {
    let at = Instant::now();
    let html = match store.study_of(of.id).await {
        Ok(study) => tokio::task::spawn_blocking(move || Report::new(&study).findings())
            .await
            .map_err(|error| error.to_string()),
        Err(error) => Err(error.to_string()),
    };
    let spent = if html.is_ok() { at.elapsed() * REST_FACTOR } else { Duration::ZERO };
    Drawn { html, of, at, rest_until: Instant::now() + spent }
}

impl Plots {
    pub(super) fn keep_only(&self, campaigns: &[CampaignStatus]) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|id, _| campaigns.iter().any(|campaign| campaign.id == *id));
    }

    /// Hands `show` the newest plots that can be had within `patience`.
    pub(super) async fn with<T>(
        &self,
        store: &Store,
        campaign: &CampaignStatus,
        patience: Duration,
        show: impl FnOnce(Option<&Drawn>) -> T,
    ) -> T {
        let easel = {
            let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            all.entry(campaign.id).or_default().clone()
        };
        let refresh = async {
            let mut idle = easel.subscribe();
            // A drawing that is under way may be too old itself.
            let _ = idle.wait_for(|easel| !easel.is_busy).await;
            let is_ours = easel.send_if_modified(|easel| {
                let is_due = easel.drawn.as_ref().is_none_or(|drawn| drawn.is_due(campaign));
                is_due && !std::mem::replace(&mut easel.is_busy, true)
            });
            if is_ours {
                let (easel, drawing) = (easel.clone(), draw(store.clone(), campaign.clone()));
                tokio::spawn(async move {
                    easel.send_replace(Easel { drawn: Some(drawing.await), is_busy: false });
                });
            }
            let _ = idle.wait_for(|easel| !easel.is_busy).await;
        };
        let _ = tokio::time::timeout(patience, refresh).await;
        show(easel.borrow().drawn.as_ref())
    }
}

//! Letting idle workers wait for work without each of them polling the database.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use phaselab_proto::rpc::{Job, LeaseRequest, Worker};
use tokio::sync::{Mutex, watch};
use tokio::time::{Instant, timeout_at};

use crate::store::{Leased, Result, Store, StoreError};

/// How long a request for a job is held before the answer is "none".
const LONG_POLL: Duration = Duration::from_secs(5);

/// A hash of all that decides whether there is a job for a worker.
fn kind(worker: &Worker, request: &LeaseRequest) -> u64 {
    let mut hasher = DefaultHasher::new();
    (
        &worker.offers,
        &worker.features,
        &worker.declarations,
        &worker.only_campaign,
        request.free_slots >= worker.slots,
    )
        .hash(&mut hasher);
    hasher.finish()
}

pub(crate) struct Dispatcher {
    store: Store,
    /// Rises whenever there may be new work.
    epoch: watch::Sender<u64>,
    /// The epoch in which each kind of worker last found nothing. Holding it is the turn to ask.
    dry: Mutex<HashMap<u64, u64>>,
}

impl Dispatcher {
    pub(crate) fn new(store: Store) -> Self {
        Self { store, epoch: watch::Sender::new(0), dry: Mutex::default() }
    }

    pub(crate) fn wake(&self) {
        self.epoch.send_modify(|epoch| *epoch += 1);
    }

    pub(crate) async fn lease(&self, worker: Worker, request: LeaseRequest) -> Result<Option<Job>> {
        let deadline = Instant::now() + LONG_POLL;
        let mut epochs = self.epoch.subscribe();
        let kind = kind(&worker, &request);
        let asking = Arc::new((worker, request));
        loop {
            let epoch = *epochs.borrow_and_update();
            let mut dry = self.dry.lock().await;
            if dry.get(&kind).is_none_or(|&found_dry| found_dry < epoch) {
                let (store, asking) = (self.store.clone(), asking.clone());
                match detached(async move { store.vital(store.lease(&asking.0, &asking.1).await) })
                    .await?
                {
                    Leased::Job(job) => return Ok(Some(*job)),
                    Leased::Nothing => {}
                    Leased::Drain => {
                        // It must ask again, to say how many slots are free by then.
                        drop(dry);
                        let _ = timeout_at(deadline, epochs.changed()).await;
                        return Ok(None);
                    }
                }
                dry.retain(|_, found_dry| *found_dry >= epoch);
                dry.insert(kind, epoch);
            }
            drop(dry);
            if timeout_at(deadline, epochs.changed()).await.is_err() {
                return Ok(None);
            }
        }
    }
}

/// Runs a transaction to its end, even if the caller hangs up meanwhile.
pub(crate) async fn detached<T: Send + 'static>(
    work: impl Future<Output = Result<T>> + Send + 'static,
) -> Result<T> {
    tokio::spawn(work).await.unwrap_or_else(|error| Err(StoreError::Unavailable(error.to_string())))
}

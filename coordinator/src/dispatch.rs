//! Letting idle workers wait for work without each of them polling the database.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use phaselab_proto::rpc::{LeaseReply, LeaseRequest, Worker};
use tokio::sync::{Mutex, watch};
use tokio::time::{Instant, timeout_at};

use crate::batcher::{Batcher, Grouping};
use crate::store::{Leased, Result, Store, StoreError};

/// How long a request for a job is held before the answer is "none".
const LONG_POLL: Duration = Duration::from_secs(5);
/// A slot may be idle until its lease comes, so these wait for no company.
const LEASES: Grouping = Grouping { size: 2048, spacing: Duration::ZERO };

/// A hash of all that decides whether there is a job for a worker.
fn kind(worker: &Worker, request: &LeaseRequest) -> u64 {
    let mut hasher = DefaultHasher::new();
    (
        &worker.offers,
        &worker.features,
        &worker.declarations,
        &worker.only_campaign,
        &worker.declined,
        request.free_slots >= worker.slots,
        request.only_pieces,
    )
        .hash(&mut hasher);
    hasher.finish()
}

struct Asking {
    worker: Worker,
    request: LeaseRequest,
    kind: u64,
}

pub(crate) struct Dispatcher {
    /// Rises whenever there may be new work.
    epoch: watch::Sender<u64>,
    leases: Batcher<Arc<Asking>, Leased>,
}

/// Serves a group of requests. `dry` has the epoch in which each kind of worker last found nothing.
async fn serve(
    store: &Store,
    group: &[Arc<Asking>],
    epoch: u64,
    dry: &mut HashMap<u64, u64>,
) -> Result<Vec<Leased>> {
    dry.retain(|_, found_dry| *found_dry >= epoch);
    if group.iter().all(|asking| dry.contains_key(&asking.kind)) {
        return Ok(group.iter().map(|_| Leased::Nothing).collect());
    }
    let asking = Vec::from_iter(group.iter().map(|one| (one.worker.id, one.request.free_slots)));
    let (mut leasing, mut replies) = (store.leasing(&asking).await?, Vec::new());
    for asking in group {
        let leased = match dry.contains_key(&asking.kind) {
            true => Leased::Nothing,
            false => leasing.lease(&asking.worker, &asking.request).await?,
        };
        dry.extend(matches!(leased, Leased::Nothing).then_some((asking.kind, epoch)));
        replies.push(leased);
    }
    leasing.commit(&mut replies).await.map(|()| replies)
}

impl Dispatcher {
    pub(crate) fn new(store: Store) -> Self {
        let ((epoch, current), dry) = (watch::channel(0), Arc::new(Mutex::default()));
        let leases = Batcher::spawn(LEASES, move |group: Vec<_>| {
            let (store, epoch, dry) = (store.clone(), *current.borrow(), dry.clone());
            async move { store.vital(serve(&store, &group, epoch, &mut *dry.lock().await).await) }
        });
        Self { epoch, leases }
    }

    pub(crate) fn wake(&self) {
        self.epoch.send_modify(|epoch| *epoch += 1);
    }

    pub(crate) async fn lease(&self, worker: Worker, request: LeaseRequest) -> Result<LeaseReply> {
        let (deadline, mut epochs) = (Instant::now() + LONG_POLL, self.epoch.subscribe());
        let asking = Arc::new(Asking { kind: kind(&worker, &request), worker, request });
        loop {
            let must_drain = match self.leases.commit(asking.clone()).await? {
                Leased::Job(job) => return Ok(LeaseReply { job: Some(*job), pieces: Vec::new() }),
                Leased::Pieces(pieces) => return Ok(LeaseReply { job: None, pieces }),
                Leased::Refused(error) => return Err(error),
                Leased::Nothing => false,
                Leased::Drain => true,
            };
            // One that drains must ask again, to say how many slots are free by then.
            if timeout_at(deadline, epochs.changed()).await.is_err()
                || must_drain
                || Instant::now() > deadline
            {
                return Ok(LeaseReply::default());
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

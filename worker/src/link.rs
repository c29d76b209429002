//! A worker's three conversations with the coordinator. Each outlasts any outage, and ends only if
//! the coordinator refuses the worker for good, or the worker was told to give up.

use std::convert::Infallible;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use phaselab_proto::rpc::{Client, HeartbeatRequest, LeaseReply, Worker};
use phaselab_proto::{Backoff, Coordinators, is_final};
use tokio::sync::{mpsc, watch};
use tokio::time::{sleep, timeout};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;

use crate::WorkerError;
use crate::board::Board;
use crate::faults::Faults;

/// How long results gather before they are sent. With the commit, they are safe in about 50 ms.
const LINGER: Duration = Duration::from_millis(20);
/// A coordinator that answers pings but no call for this long has lost its database.
const PATIENCE: Duration = Duration::from_secs(30);
/// A stream's first batch is small, and each that is acknowledged doubles the next. So results still get
/// through a link that is too slow for a large batch.
const BATCH_BYTES: RangeInclusive<usize> = 16 << 10..=2 << 20;

pub(crate) struct Link {
    coordinators: Coordinators,
    worker: Worker,
    board: Arc<Board>,
    /// Whether the last heartbeat was answered. Jobs are asked for only then.
    connected: watch::Sender<bool>,
    /// Until a heartbeat has been answered, why none has.
    unreached: Mutex<Option<String>>,
    faults: Arc<Faults>,
}

async fn patiently<T>(call: impl Future<Output = Result<T, Status>>) -> Result<T, Status> {
    timeout(PATIENCE, call).await.unwrap_or_else(|_| Err(Status::unavailable("it does not answer")))
}

/// Waits after a failure, or gives the reason not to try again.
async fn recover(
    status: &Status,
    backoff: &mut Backoff,
    consequence: &str,
) -> Result<(), WorkerError> {
    if is_final(status) {
        return Err(WorkerError::TurnedAway(status.message().into()));
    }
    if backoff.should_log() && !consequence.is_empty() {
        tracing::warn!("{}; {consequence}", status.message());
    }
    backoff.wait().await;
    Ok(())
}

impl Link {
    pub(crate) fn new(
        coordinators: Coordinators,
        worker: Worker,
        board: Arc<Board>,
        faults: Arc<Faults>,
    ) -> Self {
        let unreached = Mutex::new(Some("none answered in time".into()));
        Self {
            coordinators,
            worker,
            board,
            connected: watch::Sender::new(false),
            unreached,
            faults,
        }
    }

    pub(crate) fn never_connected(&self) -> Option<String> {
        self.unreached.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn worker_id(&self) -> i64 {
        self.worker.id
    }

    /// Keeps the leases alive, however long a run takes.
    pub(crate) async fn heartbeat(&self, give_up_after: Option<Duration>) -> WorkerError {
        let (mut backoff, mut answered) = (Backoff::default(), Instant::now());
        loop {
            let request = HeartbeatRequest {
                worker: Some(Worker {
                    activities: self.board.activities(),
                    ..self.faults.apply(&self.worker)
                }),
                jobs: self.board.job_ids(),
            };
            let reply = self
                .coordinators
                .rpc(false, |mut client| patiently(async move { client.heartbeat(request).await }))
                .await;
            {
                let mut unreached = self.unreached.lock().unwrap_or_else(PoisonError::into_inner);
                *unreached = unreached
                    .take()
                    .and(reply.as_ref().err().map(|status| status.message().into()));
            }
            let was_connected = self.connected.send_replace(reply.is_ok());
            match reply.map(tonic::Response::into_inner) {
                Ok(reply) => {
                    if !was_connected && self.worker.only_campaign.is_none() {
                        tracing::info!(
                            "connected as {}, with {} slots",
                            self.worker.name,
                            self.worker.slots
                        );
                    }
                    answered = Instant::now();
                    backoff = Backoff::capped(Duration::from_millis(reply.interval_ms));
                    self.board.withdraw(&reply.withdrawn, &reply.cancelled);
                    self.board.withdraw(&[], &self.board.pieces_among(&reply.lost));
                    if reply.has_pieces {
                        self.board.expect_pieces();
                    }
                    sleep(Duration::from_millis(reply.interval_ms)).await;
                }
                Err(status) => {
                    let silence = answered.elapsed();
                    match (give_up_after.filter(|_| !is_final(&status)), self.never_connected()) {
                        (Some(limit), Some(cause)) if silence > limit / 4 => {
                            return WorkerError::NeverConnected(cause);
                        }
                        (Some(limit), None) if silence > limit => {
                            return WorkerError::Orphaned(status.message().into());
                        }
                        _ => {}
                    }
                    if let Err(error) = recover(&status, &mut backoff, "trying again").await {
                        return error;
                    }
                }
            }
        }
    }

    pub(crate) async fn fetch(&self) -> WorkerError {
        let (mut backoff, mut connected) = (Backoff::default(), self.connected.subscribe());
        loop {
            if !*connected.borrow() {
                let _ = connected.wait_for(|connected| *connected).await;
                backoff.succeed();
            }
            let mut request = self.board.next_request().await;
            request.worker = Some(self.faults.apply(&self.worker));
            match self
                .coordinators
                .rpc(false, |mut client| patiently(async move { client.lease(request).await }))
                .await
            {
                Ok(reply) => {
                    backoff.succeed();
                    let LeaseReply { job, pieces } = reply.into_inner();
                    job.into_iter().chain(pieces).for_each(|job| self.board.accept(job));
                }
                Err(status) => {
                    if let Err(error) = recover(&status, &mut backoff, "").await {
                        return error;
                    }
                }
            }
        }
    }

    /// Streams the outbox. After any failure it starts again from the first report not acknowledged.
    pub(crate) async fn report(&self) -> WorkerError {
        let mut backoff = Backoff::default();
        loop {
            self.board.wait_for_reports().await;
            let Err(status) =
                self.coordinators.rpc(false, |client| self.stream(client, &mut backoff)).await;
            if let Err(error) =
                recover(&status, &mut backoff, "results are kept until they can be stored").await
            {
                return error;
            }
        }
    }

    async fn stream(
        &self,
        mut client: Client,
        backoff: &mut Backoff,
    ) -> Result<Infallible, Status> {
        let (batches, outgoing) = mpsc::channel(1);
        let mut acks = patiently(client.report(ReceiverStream::new(outgoing))).await?.into_inner();
        let (mut sequence, mut bytes) = (0, *BATCH_BYTES.start());
        loop {
            sequence += 1;
            let batch = phaselab_proto::rpc::Batch {
                worker: self.worker.id,
                sequence,
                ..self.board.batch(bytes)
            };
            let reports = batch.results.len() + batch.pieces.len() + batch.settlements.len();
            // If the stream has broken, reading from it gives the reason.
            let _ = batches.send(batch).await;
            let ack = patiently(acks.message()).await?.filter(|ack| ack.sequence == sequence);
            for rejection in
                ack.ok_or_else(|| Status::unavailable("it closed the stream"))?.rejections
            {
                tracing::warn!("the coordinator rejected a result: {rejection}");
            }
            self.board.acknowledge(reports);
            backoff.succeed();
            bytes = (2 * bytes).min(*BATCH_BYTES.end());
            self.board.wait_for_reports().await;
            if reports < phaselab_proto::MAX_BATCH_RESULTS {
                sleep(LINGER).await;
            }
        }
    }
}

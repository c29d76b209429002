//! The gRPC service: checks on what arrives, and calls to the store.

use std::collections::BTreeSet;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt, TryStreamExt};
use phaselab_logic::catalogue::Library;
use phaselab_logic::text::{MAX_INPUT_BYTES, Source};
use phaselab_proto::*;
use tonic::{Request, Response, Status, Streaming};

use crate::admission::admit;
use crate::batcher::Batcher;
use crate::campaign::Campaign;
use crate::dispatch::{Dispatcher, detached};
use crate::store::{Store, StoreError};

type Reply<T> = Result<Response<T>, Status>;
type Replies<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

pub(crate) struct Service {
    store: Store,
    dispatcher: Arc<Dispatcher>,
    batches: Arc<Batcher<Batch, Ack>>,
    heartbeats: Batcher<(Worker, Vec<i64>), HeartbeatReply>,
}

impl Service {
    pub(crate) fn new(store: Store, dispatcher: Arc<Dispatcher>, lease: Duration) -> Self {
        let (recording, beating, waking) = (store.clone(), store.clone(), dispatcher.clone());
        let batches = Batcher::spawn(move |batches: Vec<Batch>| {
            let (store, dispatcher) = (recording.clone(), waking.clone());
            async move {
                let acks = store.vital(store.record(&batches).await)?;
                // A settlement can put runs back in the queue, or start a round of refinement.
                if batches.iter().any(|batch| !batch.settlements.is_empty()) {
                    dispatcher.wake();
                }
                Ok(acks)
            }
        });
        let heartbeats = Batcher::spawn(move |beats: Vec<_>| {
            let store = beating.clone();
            async move { store.vital(store.heartbeats(&beats, lease).await) }
        });
        Self { store, dispatcher, batches: Arc::new(batches), heartbeats }
    }

    /// Reads a submitted campaign afresh, with its files from the store: a client's word is not taken.
    async fn read_campaign(&self, request: SubmitRequest) -> Result<Campaign, Status> {
        let (store, runtime) = (self.store.clone(), tokio::runtime::Handle::current());
        let outage = Arc::new(std::sync::OnceLock::new());
        let noted = outage.clone();
        let library = Library::with_loader(move |hash| {
            runtime
                .block_on(store.file(hash))
                .map_err(|error| noted.get_or_init(|| error).to_string())
        });
        let read = tokio::task::spawn_blocking(move || {
            let mut locate = |pattern: &str| {
                Ok(request
                    .attachments
                    .iter()
                    .filter(|file| file.pattern == pattern && !file.name.contains('\0'))
                    .cloned()
                    .collect())
            };
            Campaign::parse(&Source::new(&request.file_name, &request.text), &mut locate, &library)
        });
        let read = read.await.map_err(|error| Status::internal(error.to_string()))?;
        read.map_err(|error| {
            outage.get().map_or_else(
                || Status::invalid_argument(error.to_string()),
                |outage| outage.clone().into(),
            )
        })
    }
}

#[tonic::async_trait]
impl coordinator_server::Coordinator for Service {
    type DownloadStream = Replies<Chunk>;
    type ReportStream = Replies<Ack>;

    async fn submit(&self, request: Request<SubmitRequest>) -> Reply<SubmitReply> {
        let (request, mut missing_files) = (request.into_inner(), Vec::new());
        for hash in request.attachments.iter().map(|file| &file.hash).collect::<BTreeSet<_>>() {
            match self.store.file_chunks(hash).await {
                Err(StoreError::NotFound(_)) => missing_files.push(hash.clone()),
                other => _ = other?,
            }
        }
        if !missing_files.is_empty() {
            return Ok(Response::new(SubmitReply { missing_files, campaign: None }));
        }
        let (campaign, store) = (self.read_campaign(request).await?, self.store.clone());
        let name = campaign.name.clone();
        detached(async move { store.submit(&campaign).await }).await?;
        self.dispatcher.wake();
        Ok(Response::new(SubmitReply {
            missing_files,
            campaign: Some(self.store.progress(&name).await?),
        }))
    }

    async fn upload(&self, request: Request<Streaming<Chunk>>) -> Reply<FileId> {
        let (mut chunks, mut bytes, store) = (request.into_inner(), Vec::new(), self.store.clone());
        while let Some(chunk) = chunks.message().await? {
            bytes.extend(chunk.data);
            if bytes.len() as u64 > MAX_INPUT_BYTES {
                return Err(Status::invalid_argument(format!(
                    "a file may hold {MAX_INPUT_BYTES} bytes at most"
                )));
            }
        }
        Ok(Response::new(FileId {
            hash: detached(async move { store.put_file(&bytes).await }).await?,
        }))
    }

    async fn download(&self, request: Request<FileId>) -> Reply<Self::DownloadStream> {
        let (hash, store) = (request.into_inner().hash, self.store.clone());
        let chunks =
            futures_util::stream::iter(0..store.file_chunks(&hash).await?).then(move |place| {
                let (hash, store) = (hash.clone(), store.clone());
                async move { Ok(Chunk { data: store.file_chunk(&hash, place).await? }) }
            });
        Ok(Response::new(Box::pin(chunks)))
    }

    async fn status(&self, request: Request<StatusRequest>) -> Reply<StatusReply> {
        let (name, store) = (request.into_inner().campaign, self.store.clone());
        Ok(Response::new(
            detached(async move {
                store.status(Some(name.as_str()).filter(|name| !name.is_empty())).await
            })
            .await?,
        ))
    }

    async fn control(&self, request: Request<ControlRequest>) -> Reply<CampaignStatus> {
        let (request, store) = (request.into_inner(), self.store.clone());
        let status =
            detached(async move { store.control(&request.campaign, request.state()).await })
                .await?;
        self.dispatcher.wake();
        Ok(Response::new(status))
    }

    async fn heartbeat(&self, request: Request<HeartbeatRequest>) -> Reply<HeartbeatReply> {
        let request = request.into_inner();
        Ok(Response::new(self.heartbeats.commit((admit(request.worker)?, request.jobs)).await?))
    }

    async fn lease(&self, request: Request<LeaseRequest>) -> Reply<LeaseReply> {
        let mut request = request.into_inner();
        Ok(Response::new(LeaseReply {
            job: self.dispatcher.lease(admit(request.worker.take())?, request).await?,
        }))
    }

    async fn report(&self, request: Request<Streaming<Batch>>) -> Reply<Self::ReportStream> {
        let batcher = self.batches.clone();
        let acks = request.into_inner().and_then(move |batch| {
            let batcher = batcher.clone();
            async move {
                if batch.results.len().max(batch.settlements.len()) > MAX_BATCH_RESULTS {
                    return Err(Status::invalid_argument(format!(
                        "a batch may hold {MAX_BATCH_RESULTS} results at most"
                    )));
                }
                Ok(batcher.commit(batch).await?)
            }
        });
        Ok(Response::new(Box::pin(acks)))
    }

    async fn leave(&self, request: Request<LeaveRequest>) -> Reply<LeaveReply> {
        let (worker, store) = (request.into_inner().worker, self.store.clone());
        detached(async move { store.dismiss(worker).await.and(store.reap(None).await) }).await?;
        self.dispatcher.wake();
        Ok(Response::new(LeaveReply {}))
    }
}

//! The gRPC service: checks on what arrives, and calls to the store.

use std::collections::{BTreeSet, HashMap};
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt, TryStreamExt};
use phaselab_logic::catalogue::Library;
use phaselab_logic::text::{MAX_INPUT_BYTES, Source};
use phaselab_proto::MAX_MESSAGE_BYTES;
use phaselab_proto::rpc::*;
use prost::Message;
use tonic::{Request, Response, Status, Streaming};

use crate::admission::admit;
use crate::batcher::{Batcher, Grouping};
use crate::campaign::{Campaign, MAX_POINTS};
use crate::dispatch::{Dispatcher, detached};
use crate::intake::Intake;
use crate::store::Store;

/// The most bytes of small files that are read ahead to check a campaign.
const READ_AHEAD_BYTES: usize = 64 << 20;
/// The most that a submission's parts may hold together: a long path for each of a campaign's points.
const MAX_SUBMISSION_BYTES: usize = 4096 * MAX_POINTS + MAX_MESSAGE_BYTES;
/// A file is sent in pieces of this size, so that even on a slow link one arrives every few seconds.
const PIECE_BYTES: usize = 1 << 16;
const SPACING: Duration = Duration::from_millis(10);
const RESULTS: Grouping = Grouping { size: 2048, spacing: SPACING };
/// All that wait are served at once, so that no load can make a live worker lose its leases.
const HEARTBEATS: Grouping = Grouping { size: 1 << 16, spacing: SPACING };

type Reply<T> = Result<Response<T>, Status>;
type Replies<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

pub(crate) struct Service {
    store: Store,
    dispatcher: Arc<Dispatcher>,
    intake: Arc<Intake>,
    batches: Arc<Batcher<Batch, Ack>>,
    heartbeats: Batcher<(Worker, Vec<i64>), HeartbeatReply>,
}

impl Service {
    pub(crate) fn new(store: Store, dispatcher: Arc<Dispatcher>, lease: Duration) -> Self {
        let (recording, beating, waking) = (store.clone(), store.clone(), dispatcher.clone());
        let batches = Batcher::spawn(RESULTS, move |batches: Vec<Batch>| {
            let (store, dispatcher) = (recording.clone(), waking.clone());
            async move {
                let acks = store.vital(store.record(&batches).await)?;
                // A settlement can put runs back in the queue, or start a round of refinement. A cut adds pieces.
                if batches
                    .iter()
                    .any(|batch| !batch.settlements.is_empty() || !batch.pieces.is_empty())
                {
                    dispatcher.wake();
                }
                Ok(acks)
            }
        });
        let heartbeats = Batcher::spawn(HEARTBEATS, move |beats: Vec<_>| {
            let store = beating.clone();
            async move { store.vital(store.heartbeats(&beats, lease).await) }
        });
        let (intake, batches) = (Arc::new(Intake::new()), Arc::new(batches));
        Self { store, dispatcher, intake, batches, heartbeats }
    }

    /// Reads a submitted campaign afresh, with its files from the store: a client's word is not taken.
    async fn read_campaign(&self, request: SubmitRequest) -> Result<Campaign, Status> {
        let (store, runtime) = (self.store.clone(), tokio::runtime::Handle::current());
        let outage = Arc::new(std::sync::OnceLock::new());
        let noted = outage.clone();
        let small = self.store.small_files(hashes(&request), READ_AHEAD_BYTES).await?;
        let library = Library::with_loader(move |hash| {
            if let Some(bytes) = small.get(hash) {
                return Ok(bytes.clone());
            }
            runtime
                .block_on(store.file(hash))
                .map_err(|error| noted.get_or_init(|| error).to_string())
        });
        let read = tokio::task::spawn_blocking(move || {
            let mut matches: HashMap<String, Vec<Attachment>> = HashMap::new();
            for file in request.attachments.into_iter().filter(|file| !file.name.contains('\0')) {
                matches.entry(file.pattern.clone()).or_default().push(file);
            }
            let mut locate = |pattern: &str| Ok(matches.get(pattern).cloned().unwrap_or_default());
            Campaign::parse(&Source::new(&request.file_name, &request.text), &mut locate, library)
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

fn hashes(request: &SubmitRequest) -> BTreeSet<&str> {
    request.attachments.iter().map(|file| file.hash.as_str()).collect()
}

#[tonic::async_trait]
impl coordinator_server::Coordinator for Service {
    type DownloadStream = Replies<Chunk>;
    type ReportStream = Replies<Ack>;

    async fn submit(&self, request: Request<SubmitRequest>) -> Reply<SubmitReply> {
        let request = request.into_inner();
        let missing_files = self.store.missing_files(&hashes(&request)).await?;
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

    async fn submit_in_parts(
        &self,
        request: Request<Streaming<SubmitRequest>>,
    ) -> Reply<SubmitReply> {
        let (mut parts, mut whole, mut bytes) = (request.into_inner(), SubmitRequest::default(), 0);
        while let Some(part) = parts.message().await? {
            bytes += part.encoded_len();
            if bytes > MAX_SUBMISSION_BYTES {
                return Err(Status::invalid_argument(
                    "the campaign names too many files; split it",
                ));
            }
            whole.file_name += &part.file_name;
            whole.text += &part.text;
            whole.attachments.extend(part.attachments);
        }
        self.submit(Request::new(whole)).await
    }

    async fn upload_small(&self, request: Request<SmallFiles>) -> Reply<UploadSmallReply> {
        let (files, store) = (request.into_inner().files, self.store.clone());
        detached(async move { store.put_small_files(files).await }).await?;
        Ok(Response::new(UploadSmallReply {}))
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
        let count = store.vital(store.file_chunks(&hash).await)?;
        let chunks = futures_util::stream::iter(0..count).then(move |place| {
            let (hash, store) = (hash.clone(), store.clone());
            async move {
                let chunk = store.vital(store.file_chunk(&hash, place).await)?;
                let pieces =
                    chunk.chunks(PIECE_BYTES).map(|piece| Ok(Chunk { data: piece.into() }));
                Ok::<_, Status>(futures_util::stream::iter(pieces.collect::<Vec<_>>()))
            }
        });
        Ok(Response::new(Box::pin(chunks.try_flatten())))
    }

    async fn status(&self, request: Request<StatusRequest>) -> Reply<StatusReply> {
        let (name, store) = (request.into_inner().campaign, self.store.clone());
        Ok(Response::new(
            detached(async move {
                store.overview(Some(name.as_str()).filter(|name| !name.is_empty())).await
            })
            .await?,
        ))
    }

    async fn control(&self, request: Request<ControlRequest>) -> Reply<CampaignStatus> {
        let (request, store) = (request.into_inner(), self.store.clone());
        let status =
            detached(async move { store.steer(&request.campaign, request.state()).await }).await?;
        self.dispatcher.wake();
        Ok(Response::new(status))
    }

    async fn heartbeat(&self, request: Request<HeartbeatRequest>) -> Reply<HeartbeatReply> {
        let request = request.into_inner();
        Ok(Response::new(self.heartbeats.commit((admit(request.worker)?, request.jobs)).await?))
    }

    async fn lease(&self, request: Request<LeaseRequest>) -> Reply<LeaseReply> {
        let mut request = request.into_inner();
        Ok(Response::new(self.dispatcher.lease(admit(request.worker.take())?, request).await?))
    }

    async fn report(&self, request: Request<Streaming<Batch>>) -> Reply<Self::ReportStream> {
        let (intake, batcher) = (self.intake.clone(), self.batches.clone());
        let acks = request.into_inner().and_then(move |batch| {
            let (intake, batcher) = (intake.clone(), batcher.clone());
            async move {
                let (batch, _room) = intake.admit(batch).await?;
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

//! The files that jobs need, fetched from the coordinator and kept in memory for a while.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use phaselab_logic::catalogue::Library;
use phaselab_proto::rpc::{Client, FileId};
use phaselab_proto::{Backoff, Coordinators};
use tokio::runtime::Handle;
use tokio::sync::Mutex;
use tokio::time::timeout;
use tonic::{Code, Status};

/// Older files are dropped once the newer ones hold this many bytes.
const CACHE_BYTES: usize = 256 << 20;
const CACHE_FILES: usize = 1024;
/// A download that brings nothing for this long is started again.
const STALL: Duration = Duration::from_secs(60);

pub(crate) struct Files {
    coordinators: Coordinators,
    runtime: Handle,
    /// Newest first. It stays locked during a download, so slots that need one file fetch it once.
    cache: Mutex<VecDeque<(String, Arc<[u8]>)>>,
}

impl Files {
    pub(crate) fn new(coordinators: Coordinators) -> Self {
        Self { coordinators, runtime: Handle::current(), cache: Mutex::default() }
    }

    /// Blocks until it has the file, through any outage. Returns `None` if `abandon` says so first.
    pub(crate) fn get(
        &self,
        hash: &str,
        abandon: impl Fn() -> bool,
    ) -> Option<Result<Arc<[u8]>, String>> {
        let abandoned = async {
            while !abandon() {
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        };
        self.runtime.block_on(async {
            tokio::select! {
                file = self.fetch(hash) => Some(file),
                () = abandoned => None,
            }
        })
    }

    async fn fetch(&self, hash: &str) -> Result<Arc<[u8]>, String> {
        let (mut cache, mut backoff) = (self.cache.lock().await, Backoff::default());
        loop {
            if let Some((_, bytes)) = cache.iter().find(|(known, _)| known == hash) {
                return Ok(bytes.clone());
            }
            match self.coordinators.rpc(true, |client| download(client, hash)).await {
                Ok(bytes) if Library::hash(&bytes) != hash => {
                    return Err("the stored file does not match its hash".into());
                }
                Ok(bytes) => {
                    let mut held = bytes.len();
                    cache.retain(|(_, older)| {
                        held += older.len();
                        held <= CACHE_BYTES
                    });
                    cache.truncate(CACHE_FILES);
                    cache.push_front((hash.into(), bytes.into()));
                }
                // Any other refusal is about this worker, and must not be recorded against a run.
                Err(status) if status.code() == Code::NotFound => {
                    return Err(status.message().into());
                }
                Err(_) => backoff.wait().await,
            }
        }
    }
}

async fn download(mut client: Client, hash: &str) -> Result<Vec<u8>, Status> {
    let stalled = |_| Status::unavailable("it does not answer");
    let call = client.download(FileId { hash: hash.into() });
    let (mut chunks, mut bytes) =
        (timeout(STALL, call).await.map_err(stalled)??.into_inner(), Vec::new());
    while let Some(chunk) = timeout(STALL, chunks.message()).await.map_err(stalled)?? {
        bytes.extend(chunk.data);
    }
    Ok(bytes)
}

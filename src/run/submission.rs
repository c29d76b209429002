//! Submitting a campaign, with those of its files that the coordinator lacks.

use std::path::Path;
use std::sync::Arc;

use phaselab_coordinator::{Campaign, LocalFiles};
use phaselab_logic::text::Source;
use phaselab_proto::rpc::{CampaignStatus, Chunk, SmallFiles, SubmitReply, SubmitRequest};
use phaselab_proto::{CHUNK_BYTES, Coordinators, MAX_MESSAGE_BYTES};
use tonic::{Code, Response};

use crate::calls::{Patience, incomplete, transfer};
use crate::error::{Error, ErrorKind, Result};
use crate::event::Listener;
use crate::problems::{Document, warn, with_warnings};

/// A part of a submission holds so many files, and a message of small files about so many bytes.
const PART_FILES: usize = 1000;
const PARCEL_BYTES: usize = 4 << 20;
/// More than a message spends on each of its items.
const OVERHEAD: usize = 32;

/// Reads a campaign. The files that it names are found from its own folder, or from the current one if it has none.
pub(crate) fn read_campaign(
    document: &Document,
    changes: Option<&str>,
    listener: Listener<'_>,
) -> Result<(Campaign, LocalFiles)> {
    let folder = document.path().and_then(Path::parent).unwrap_or(Path::new(""));
    let read = |source: &_| Campaign::read(source, folder);
    let mut source = document.open()?;
    if let Some(changes) = changes {
        source = changed(&source, changes)?;
    }
    let (campaign, files) = with_warnings(&source, read, listener)?;
    warn(campaign.warnings.iter().cloned(), listener);
    Ok((campaign, files))
}

/// What is stored is the campaign as it runs, and so a text that no file has.
fn changed(file: &Source, changes: &str) -> Result<Source> {
    let read = |source: &Source| {
        source.text().parse::<toml::Table>().map_err(|error| {
            let before = &source.text()[..error.span().map_or(0, |span| span.start)];
            Error::from(source.error(1 + before.matches('\n').count(), error.message()))
        })
    };
    let mut keys = read(file)?;
    for (key, value) in read(&Document::Text(changes.into()).open()?)? {
        match (keys.get_mut(&key), value) {
            (Some(toml::Value::Table(axes)), toml::Value::Table(new)) if key == "sweep" => {
                axes.extend(new)
            }
            (_, value) => _ = keys.insert(key, value),
        }
    }
    Ok(Document::Text(keys.to_string()).open()?)
}

pub(crate) async fn submit(
    coordinators: &Coordinators,
    campaign: &Campaign,
    files: &LocalFiles,
    patience: Patience,
) -> Result<CampaignStatus> {
    let sender = Sender { coordinators, patience };
    loop {
        let reply = sender.submit(&campaign.request).await?;
        if reply.missing_files.is_empty() {
            return reply.campaign.ok_or_else(incomplete);
        }
        let (mut parcel, mut held) = (Vec::new(), 0);
        for hash in reply.missing_files {
            let bytes =
                files.read(&hash).map_err(|cause| Error::new(ErrorKind::Unreadable, cause))?;
            if bytes.len() > CHUNK_BYTES {
                sender.upload(bytes).await?;
                continue;
            }
            held += bytes.len() + OVERHEAD;
            parcel.push(bytes);
            if held > PARCEL_BYTES {
                sender.upload_small(std::mem::take(&mut parcel), std::mem::take(&mut held)).await?;
            }
        }
        sender.upload_small(parcel, held).await?;
    }
}

struct Sender<'a> {
    coordinators: &'a Coordinators,
    patience: Patience,
}

impl Sender<'_> {
    async fn submit(&self, request: &SubmitRequest) -> Result<SubmitReply> {
        let names = request
            .attachments
            .iter()
            .map(|file| file.pattern.len() + file.name.len() + file.hash.len() + OVERHEAD);
        let bytes = request.file_name.len() + request.text.len() + OVERHEAD + names.sum::<usize>();
        let parts = || {
            let head = SubmitRequest {
                file_name: request.file_name.clone(),
                text: request.text.clone(),
                attachments: Vec::new(),
            };
            let part = |files: &[_]| SubmitRequest {
                attachments: files.into(),
                ..SubmitRequest::default()
            };
            [head]
                .into_iter()
                .chain(request.attachments.chunks(PART_FILES).map(part))
                .collect::<Vec<_>>()
        };
        transfer(self.coordinators, self.patience, bytes, async |mut client| {
            if bytes <= MAX_MESSAGE_BYTES {
                client.submit(request.clone()).await
            } else {
                client.submit_in_parts(tokio_stream::iter(parts())).await
            }
        })
        .await
    }

    async fn upload(&self, bytes: Vec<u8>) -> Result<()> {
        let bytes = Arc::new(bytes);
        let chunks = || {
            let bytes = bytes.clone();
            (0..bytes.len()).step_by(CHUNK_BYTES).map(move |start| Chunk {
                data: bytes[start..bytes.len().min(start + CHUNK_BYTES)].into(),
            })
        };
        transfer(self.coordinators, self.patience, bytes.len(), async |mut client| {
            client.upload(tokio_stream::iter(chunks())).await
        })
        .await
        .map(drop)
    }

    async fn upload_small(&self, files: Vec<Vec<u8>>, bytes: usize) -> Result<()> {
        let is_stored = transfer(self.coordinators, self.patience, bytes, async |mut client| {
            match client.upload_small(SmallFiles { files: files.clone() }).await {
                // A coordinator of release 0.1 takes them one by one.
                Err(status) if status.code() == Code::Unimplemented => Ok(Response::new(false)),
                reply => reply.map(|reply| reply.map(|_| true)),
            }
        });
        if !is_stored.await? {
            for bytes in files {
                self.upload(bytes).await?;
            }
        }
        Ok(())
    }
}

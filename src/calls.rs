//! Calling a coordinator, through an outage if need be.

use std::time::{Duration, Instant};

use phaselab_proto::rpc::Client;
use phaselab_proto::{Backoff, Coordinators, is_final};
use tonic::{Code, Response, Status};

use crate::error::{Error, ErrorKind, Result};

/// More than this may take seconds on a slow link.
const BULKY_BYTES: usize = 8 << 10;

/// How long to keep trying a call.
#[derive(Clone, Copy)]
pub(crate) enum Patience {
    /// Once at each address.
    Once,
    /// Through an outage of this length, or of any.
    Outage(Option<Duration>),
}

/// A call that moves little.
pub(crate) async fn call<T, F: Future<Output = Result<Response<T>, Status>>>(
    coordinators: &Coordinators,
    patience: Patience,
    attempt: impl FnMut(Client) -> F,
) -> Result<T> {
    transfer(coordinators, patience, 0, attempt).await
}

/// A call that sends about so many bytes.
pub(crate) async fn transfer<T, F>(
    coordinators: &Coordinators,
    patience: Patience,
    bytes: usize,
    mut attempt: impl FnMut(Client) -> F,
) -> Result<T>
where
    F: Future<Output = Result<Response<T>, Status>>,
{
    let (started, mut backoff, mut tries) = (Instant::now(), Backoff::default(), 0);
    loop {
        let status = match coordinators.rpc(bytes > BULKY_BYTES, &mut attempt).await {
            Ok(reply) => return Ok(reply.into_inner()),
            Err(status) if is_final(&status) => return Err(refusal(&status)),
            Err(status) => status,
        };
        tries += 1;
        match patience {
            Patience::Once if tries < coordinators.count() => continue,
            Patience::Outage(limit) if limit.is_none_or(|limit| started.elapsed() < limit) => {}
            _ => {
                let advice = "check the address, and that the coordinator is running";
                let message = format!("{}; {advice}", status.message());
                return Err(Error::new(ErrorKind::Unavailable, message));
            }
        }
        if backoff.should_log() {
            tracing::warn!("{}; trying again", status.message());
        }
        backoff.wait().await;
    }
}

fn refusal(status: &Status) -> Error {
    let kind = match status.code() {
        Code::NotFound => ErrorKind::NotFound,
        Code::OutOfRange => ErrorKind::TooLarge,
        Code::Unimplemented => ErrorKind::Unsupported,
        _ => ErrorKind::Invalid,
    };
    Error::new(kind, status.message())
}

/// For a reply that lacks a field which every release sends.
pub(crate) fn incomplete() -> Error {
    Error::new(ErrorKind::Bug, "the coordinator's reply is incomplete")
}

//! Group commit: the requests that arrive during one transaction share the next.

use std::time::Duration;

use tokio::sync::{mpsc, oneshot};

use crate::store::{Result, StoreError};

#[derive(Clone, Copy)]
pub(crate) struct Grouping {
    /// The most requests in one transaction, and the most that may wait for it.
    pub(crate) size: usize,
    /// The least time between the starts of two transactions. It trades a little delay for far fewer flushes to disk.
    pub(crate) spacing: Duration,
}

pub(crate) struct Batcher<T, R>(mpsc::Sender<(T, oneshot::Sender<Result<R>>)>);

impl<T: Send + 'static, R: Send + 'static> Batcher<T, R> {
    /// `commit` returns a reply for each request, in order.
    pub(crate) fn spawn<F: Future<Output = Result<Vec<R>>> + Send>(
        Grouping { size, spacing }: Grouping,
        commit: impl Fn(Vec<T>) -> F + Send + 'static,
    ) -> Self {
        let (sender, mut receiver) = mpsc::channel::<(T, oneshot::Sender<Result<R>>)>(size);
        tokio::spawn(async move {
            let mut group = Vec::new();
            while receiver.recv_many(&mut group, size).await > 0 {
                let next_start = tokio::time::Instant::now() + spacing;
                let (requests, callers): (Vec<_>, Vec<_>) = group.drain(..).unzip();
                // A caller that has gone away will send its request again.
                match commit(requests).await {
                    Ok(replies) => callers
                        .into_iter()
                        .zip(replies)
                        .for_each(|(caller, reply)| _ = caller.send(Ok(reply))),
                    Err(error) => {
                        callers.into_iter().for_each(|caller| _ = caller.send(Err(error.clone())))
                    }
                }
                if !spacing.is_zero() {
                    tokio::time::sleep_until(next_start).await;
                }
            }
        });
        Self(sender)
    }

    /// Returns once the request is committed, or has failed.
    pub(crate) async fn commit(&self, request: T) -> Result<R> {
        let (caller, reply) = oneshot::channel();
        let _ = self.0.send((request, caller)).await;
        reply
            .await
            .unwrap_or_else(|_| Err(StoreError::Unavailable("the coordinator is stopping".into())))
    }
}

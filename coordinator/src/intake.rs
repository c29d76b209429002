//! A bound on the results that are in memory at once, however many workers report together.

use phaselab_proto::MAX_BATCH_RESULTS;
use phaselab_proto::rpc::Batch;
use prost::Message;
use tokio::sync::{Semaphore, SemaphorePermit};
use tonic::Status;

/// The most results that are being committed, or are next to be. It also keeps a transaction short.
const ROOM: usize = 8 * MAX_BATCH_RESULTS;
/// So many bytes of a cut take the room of one result.
const RESULT_BYTES: usize = 256;

pub(crate) struct Intake(Semaphore);

impl Intake {
    pub(crate) fn new() -> Self {
        Self(Semaphore::new(ROOM))
    }

    /// Waits its turn for room, which the batch has until the permit is dropped.
    pub(crate) async fn admit(&self, batch: Batch) -> Result<(Batch, SemaphorePermit<'_>), Status> {
        if batch.results.len().max(batch.settlements.len()).max(batch.pieces.len())
            > MAX_BATCH_RESULTS
        {
            return Err(Status::invalid_argument(format!(
                "a batch may hold {MAX_BATCH_RESULTS} results at most"
            )));
        }
        let cuts = batch.pieces.iter().map(Message::encoded_len).sum::<usize>() / RESULT_BYTES;
        let results = (batch.results.len() + cuts.min(MAX_BATCH_RESULTS)) as u32;
        if let Ok(room) = self.0.try_acquire_many(results) {
            return Ok((batch, room));
        }
        // It waits as it came over the network, which takes a fifth of the memory.
        let packed = { batch }.encode_to_vec();
        let room = self.0.acquire_many(results).await.map_err(internal)?;
        Ok((Batch::decode(&packed[..]).map_err(internal)?, room))
    }
}

fn internal(error: impl ToString) -> Status {
    Status::internal(error.to_string())
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use phaselab_proto::rpc::RunResult;

    use super::*;

    #[tokio::test]
    async fn a_batch_waits_for_room_and_comes_out_whole() {
        let result = |campaign| RunResult { campaign, ..RunResult::default() };
        let batch = |results: usize| Batch {
            results: (0..results as i64).map(result).collect(),
            ..Batch::default()
        };
        let (intake, mut held) = (Intake::new(), Vec::new());
        while held.len() * MAX_BATCH_RESULTS < ROOM {
            held.push(intake.admit(batch(MAX_BATCH_RESULTS)).now_or_never().unwrap().unwrap());
        }
        let mut late = Box::pin(intake.admit(batch(3)));
        assert!((&mut late).now_or_never().is_none());
        held.pop();
        assert_eq!(late.await.unwrap().0, batch(3));
    }
}

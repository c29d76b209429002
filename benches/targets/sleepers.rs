//! What the simulated workers of the `crowd` and `pieces-replay` parts have in common.

use phaselab_proto::rpc::*;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio_stream::wrappers::UnboundedReceiverStream;

use crate::support::Puppet;

/// Describes the worker of one slot that has a given id.
pub(crate) fn sleepers() -> impl Fn(i64) -> Worker {
    let model = Puppet::with_every_feature(&Puppet::describe(0));
    move |id| Worker { id, name: format!("sleeper-{id}"), slots: 1, ..model.clone() }
}

/// Sends batches as they come, and returns the coordinator's answers.
pub(crate) async fn report(
    client: &Client,
    batches: UnboundedReceiver<Batch>,
) -> tonic::Streaming<Ack> {
    client.clone().report(UnboundedReceiverStream::new(batches)).await.unwrap().into_inner()
}

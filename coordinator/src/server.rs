//! Serving the gRPC service, and the upkeep that goes on beside it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::serve::Listener;
use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use phaselab_proto::MAX_MESSAGE_BYTES;
use phaselab_proto::rpc::coordinator_server::CoordinatorServer;
use tokio::io::{AsyncRead, AsyncWrite, DuplexStream};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio_rustls::server::TlsStream;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::service::InterceptorLayer;
use tonic::transport::Server;
use tonic::transport::server::{Connected, TcpIncoming};
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::access::{Security, ServeError};
use crate::dispatch::Dispatcher;
use crate::service::Service;
use crate::store::{Store, StoreError};
use crate::tls::TlsListener;

/// How often leases are checked, and work that other coordinators have added is noticed.
const TICK: Duration = Duration::from_millis(250);
const SERVICE: &str = "phaselab.v1.Coordinator";

/// Serves workers and clients until the future is dropped, or the database fails for good. Whatever has
/// been acknowledged by then is committed, and whatever has not will be sent again.
pub async fn serve(
    store: Store,
    listener: TcpListener,
    lease: Duration,
    security: Security,
) -> Result<(), ServeError> {
    // Each worker takes a descriptor, and the usual soft limit is 1,024.
    let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile);
    let _ = rustix::process::setrlimit(
        rustix::process::Resource::Nofile,
        rustix::process::Rlimit { current: limit.maximum, ..limit },
    );
    // This only frees the connections of the dead. A ping may wait long behind a file on a slow link.
    let server = Server::builder()
        .http2_keepalive_interval(Some(Duration::from_secs(30)))
        .http2_keepalive_timeout(Some(Duration::from_secs(600)));
    let incoming = match &security.tls {
        Some(identity) => {
            let accept = async |mut listener: TlsListener| {
                Some((Ok(listener.accept().await.0.boxed()), listener))
            };
            stream::unfold(TlsListener::new(listener, identity, "h2")?, accept).boxed()
        }
        None => {
            TcpIncoming::from(listener).with_nodelay(Some(true)).map_ok(Connection::boxed).boxed()
        }
    };
    serve_on(server, store, incoming, lease, security).await
}

/// Like [`serve`], on the connections of [`phaselab_proto::Coordinators::in_memory`].
pub async fn serve_in_memory(
    store: Store,
    connections: UnboundedReceiver<DuplexStream>,
    lease: Duration,
) -> Result<(), ServeError> {
    let incoming = UnboundedReceiverStream::new(connections).map(Connection::boxed).map(Ok);
    serve_on(Server::builder(), store, incoming.boxed(), lease, Security::default()).await
}

/// A socket or a pipe. With one type for both, the HTTP/2 server is compiled once.
trait Connection: AsyncRead + AsyncWrite + Unpin + Send + 'static {
    fn boxed(self) -> Box<dyn Connection>
    where
        Self: Sized,
    {
        Box::new(self)
    }
}

impl Connection for TcpStream {}
impl Connection for TlsStream<TcpStream> {}
impl Connection for DuplexStream {}

impl Connected for Box<dyn Connection> {
    type ConnectInfo = ();

    fn connect_info(&self) {}
}

async fn serve_on(
    server: Server,
    store: Store,
    incoming: BoxStream<'static, std::io::Result<Box<dyn Connection>>>,
    lease: Duration,
    security: Security,
) -> Result<(), ServeError> {
    let dispatcher = Arc::new(Dispatcher::new(store.clone()));
    let service = CoordinatorServer::new(Service::new(store.clone(), dispatcher.clone(), lease))
        .max_decoding_message_size(MAX_MESSAGE_BYTES);
    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_service_status(SERVICE, ServingStatus::Serving).await;
    let check_token = move |request: tonic::Request<()>| match security
        .admits(request.metadata().get("authorization").map(|header| header.as_bytes()))
    {
        true => Ok(request),
        false => Err(tonic::Status::unauthenticated(
            "the token is missing or wrong; give the coordinator's token with --token-file",
        )),
    };
    let serving = server
        .layer(InterceptorLayer::new(check_token))
        .add_service(service)
        .add_service(health)
        .serve_with_incoming(incoming);
    tokio::select! {
        served = serving => served.map_err(|error| ServeError(format!("the server failed: {error}"))),
        failure = upkeep(&store, &dispatcher, &reporter, lease) => Err(ServeError(failure.to_string())),
    }
}

/// Returns only if the database can no longer be used.
async fn upkeep(
    store: &Store,
    dispatcher: &Dispatcher,
    health: &HealthReporter,
    lease: Duration,
) -> StoreError {
    // Workers cannot renew while the coordinator or the database is down or frozen, so after any gap
    // they get a whole lease period to return before their silence counts.
    let (mut steady_since, mut last_round, mut healthy) = (Instant::now(), Instant::now(), true);
    loop {
        let gap = |since: Instant| since.elapsed() > (lease / 2).max(4 * TICK);
        let outcome =
            store.reap((steady_since.elapsed() > lease && !gap(last_round)).then_some(lease)).await;
        let outcome = store.vital(outcome);
        if let Err(failure) = store.check() {
            return failure;
        }
        if outcome.is_err() || gap(last_round) {
            steady_since = Instant::now();
        }
        last_round = Instant::now();
        if std::mem::replace(&mut healthy, outcome.is_ok()) != healthy {
            match &outcome {
                Ok(()) => tracing::info!("the database is back"),
                Err(error) => tracing::warn!(
                    "the database failed, and workers will hold their results until it is back: {error}"
                ),
            }
            for service in ["", SERVICE] {
                health
                    .set_service_status(
                        service,
                        if healthy { ServingStatus::Serving } else { ServingStatus::NotServing },
                    )
                    .await;
            }
        }
        dispatcher.wake();
        tokio::time::sleep(TICK).await;
    }
}

//! Reaching one of several coordinators.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use hyper_util::rt::TokioIo;
use tokio::io::DuplexStream;
use tokio::sync::mpsc;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Uri};
use tonic::{Code, Request, Status};

use crate::coordinator_client::CoordinatorClient;
use crate::{Token, rpc};

/// A connection that answers no ping for this long is given up, since a cut cable sends no reset.
const SILENCE: Duration = Duration::from_secs(5);

/// The same for a connection that carries files. There a ping waits behind megabytes, however slow the
/// link is.
const BULK_SILENCE: Duration = Duration::from_secs(600);
/// The largest reply. It grows with the campaigns and workers that a coordinator has.
const MAX_REPLY_BYTES: usize = 1 << 30;

/// A client that sends the token with every call.
pub type Client = CoordinatorClient<InterceptedService<Channel, Bearer>>;

/// A [`Client`] for the contract as it stands.
pub type RpcClient = rpc::coordinator_client::CoordinatorClient<Connection>;
type Connection = InterceptedService<Channel, Bearer>;

#[derive(Clone)]
pub struct Bearer(Option<Token>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.0 {
            request.metadata_mut().insert("authorization", token.header());
        }
        Ok(request)
    }
}

/// An address or certificate that cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ConnectError(String);

/// The coordinators of one database. Calls go to one of them until it fails, and then to the next.
#[derive(Clone)]
pub struct Coordinators {
    all: Arc<[Address]>,
    turn: Arc<AtomicUsize>,
    token: Option<Token>,
}

struct Address {
    name: String,
    channel: Channel,
    /// Files travel apart, so that no heartbeat waits behind one.
    bulk: Channel,
}

impl Coordinators {
    /// Coordinators at `http://` or `https://` addresses. Nothing connects before the first call.
    /// `authority` is a PEM certificate to trust in place of the system's.
    pub fn new(
        urls: &[String],
        token: Option<Token>,
        authority: Option<&[u8]>,
    ) -> Result<Self, ConnectError> {
        let connect = |url: &String| {
            let uri = url.parse::<Uri>().ok().filter(|uri| {
                matches!(uri.scheme_str(), Some("http" | "https")) && !url.contains('@')
            });
            let uri = uri.ok_or_else(|| ConnectError("a coordinator's address is written like http://127.0.0.1:7433 or https://host:7433".into()))?;
            let mut endpoint = Endpoint::from(uri.clone())
                .connect_timeout(SILENCE)
                .http2_keep_alive_interval(SILENCE)
                .keep_alive_timeout(SILENCE);
            if uri.scheme_str() == Some("https") {
                // A certificate has an IPv6 address without its brackets.
                let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
                let tls = ClientTlsConfig::new().domain_name(host).timeout(SILENCE);
                let tls = authority.map_or_else(
                    || tls.clone().with_native_roots(),
                    |pem| tls.clone().ca_certificate(Certificate::from_pem(pem)),
                );
                endpoint = endpoint.tls_config(tls).map_err(|error| {
                    ConnectError(format!("cannot set up TLS for {url}: {}", root_cause(&error)))
                })?;
            }
            let bulk = endpoint
                .clone()
                .keep_alive_timeout(BULK_SILENCE)
                .tcp_keepalive(Some(SILENCE))
                .tcp_keepalive_interval(Some(SILENCE));
            Ok(Address {
                name: url.clone(),
                channel: endpoint.connect_lazy(),
                bulk: bulk.connect_lazy(),
            })
        };
        if urls.is_empty() {
            return Err(ConnectError("no coordinator's address is given".into()));
        }
        Ok(Self {
            all: urls.iter().map(connect).collect::<Result<_, _>>()?,
            turn: Arc::default(),
            token,
        })
    }

    /// A coordinator in this process, and the connections that it must serve. There is no socket, so
    /// no other user of the machine can reach it.
    pub fn in_memory() -> (Self, mpsc::UnboundedReceiver<DuplexStream>) {
        let (sender, connections) = mpsc::unbounded_channel();
        let connector = tower::service_fn(move |_: Uri| {
            let (near, far) = tokio::io::duplex(1 << 20);
            std::future::ready(
                sender
                    .send(far)
                    .map(|()| TokioIo::new(near))
                    .map_err(|_| std::io::Error::other("the coordinator has stopped")),
            )
        });
        let channel =
            Endpoint::from_static("http://in-memory").connect_with_connector_lazy(connector);
        let address = Address { name: "the coordinator".into(), bulk: channel.clone(), channel };
        (Self { all: [address].into(), turn: Arc::default(), token: None }, connections)
    }

    /// The number of addresses.
    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Makes one call. If it fails for a reason that may pass, the next call goes to the next
    /// coordinator, and the error names the one that failed.
    pub async fn call<T, F: Future<Output = Result<T, Status>>>(
        &self,
        call: impl FnOnce(Client) -> F,
    ) -> Result<T, Status> {
        let client =
            |connection| Client::new(connection).max_decoding_message_size(MAX_REPLY_BYTES);
        self.attempt(false, |connection| call(client(connection))).await
    }

    /// Like [`Self::call`], in the contract as it stands. A call that moves much is `bulky`.
    pub async fn rpc<T, F: Future<Output = Result<T, Status>>>(
        &self,
        bulky: bool,
        call: impl FnOnce(RpcClient) -> F,
    ) -> Result<T, Status> {
        let client =
            |connection| RpcClient::new(connection).max_decoding_message_size(MAX_REPLY_BYTES);
        self.attempt(bulky, |connection| call(client(connection))).await
    }

    async fn attempt<T, F: Future<Output = Result<T, Status>>>(
        &self,
        bulky: bool,
        call: impl FnOnce(Connection) -> F,
    ) -> Result<T, Status> {
        let turn = self.turn.load(Ordering::Relaxed);
        let Address { name, channel, bulk } = &self.all[turn % self.all.len()];
        let channel = if bulky { bulk } else { channel }.clone();
        call(Connection::new(channel, Bearer(self.token.clone()))).await.map_err(|status| {
            if is_final(&status) {
                return status;
            }
            // Of several calls that fail together, only one moves on.
            let _ =
                self.turn.compare_exchange(turn, turn + 1, Ordering::Relaxed, Ordering::Relaxed);
            Status::unavailable(format!("{name} is unavailable: {}", describe(&status)))
        })
    }
}

/// Whether trying again cannot help.
pub fn is_final(status: &Status) -> bool {
    use Code::*;
    matches!(
        status.code(),
        InvalidArgument
            | NotFound
            | FailedPrecondition
            | Unauthenticated
            | PermissionDenied
            | Unimplemented
            | OutOfRange
    )
}

/// A failed call's cause, in words.
pub fn describe(status: &Status) -> String {
    status.source().map_or_else(|| status.message().into(), root_cause)
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error).to_string()
}

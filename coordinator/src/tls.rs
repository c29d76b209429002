//! Accepts TLS connections, for the gRPC service and the live page alike.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::serve::Listener;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio_rustls::LazyConfigAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{NamedGroup, ServerConfig, crypto};
use tokio_rustls::server::TlsStream;

use crate::access::{Identity, ServeError};

const HANDSHAKE_LIMIT: Duration = Duration::from_secs(10);

/// rustls exchanges keys by P-384 whenever both ends have it. That costs many times as much as these do,
/// and a whole cluster may connect at once.
const QUICK: [NamedGroup; 2] = [NamedGroup::X25519, NamedGroup::secp256r1];

/// Shakes hands with many clients at once, so that a silent one holds up no other.
pub(crate) struct TlsListener {
    listener: TcpListener,
    configs: Configs,
    handshakes: JoinSet<Option<(TlsStream<TcpStream>, SocketAddr)>>,
}

#[derive(Clone)]
struct Configs {
    quick: Arc<ServerConfig>,
    /// For a client that has no quick key exchange.
    complete: Arc<ServerConfig>,
}

impl TlsListener {
    /// `protocol` is what is spoken inside, as ALPN names it.
    pub(crate) fn new(
        listener: TcpListener,
        identity: &Identity,
        protocol: &str,
    ) -> Result<Self, ServeError> {
        let config = |has_group: fn(NamedGroup) -> bool| {
            server_config(identity, protocol, has_group).ok_or_else(|| {
                ServeError("the TLS certificate and key are not a matching pair in PEM format; check --tls-cert and --tls-key".into())
            })
        };
        let configs =
            Configs { quick: config(|group| QUICK.contains(&group))?, complete: config(|_| true)? };
        Ok(Self { listener, configs, handshakes: JoinSet::new() })
    }
}

#[allow(deprecated, reason = "ring is the provider that the clients and Postgres use too")]
fn server_config(
    identity: &Identity,
    protocol: &str,
    has_group: fn(NamedGroup) -> bool,
) -> Option<Arc<ServerConfig>> {
    let chain = CertificateDer::pem_slice_iter(&identity.certificate).collect::<Result<_, _>>();
    let key = PrivateKeyDer::from_pem_slice(&identity.key).ok()?;
    let mut provider = crypto::ring::default_provider();
    provider.kx_groups.retain(|group| has_group(group.name()));
    let builder = ServerConfig::builder_with_provider(provider.into());
    let builder = builder.with_safe_default_protocol_versions().ok()?.with_no_client_auth();
    let mut config = builder.with_single_cert(chain.ok()?, key).ok()?;
    config.alpn_protocols = vec![protocol.into()];
    Some(config.into())
}

async fn shake_hands(stream: TcpStream, configs: Configs) -> Option<TlsStream<TcpStream>> {
    stream.set_nodelay(true).ok()?;
    let start = LazyConfigAcceptor::new(Default::default(), stream).await.ok()?;
    let offered = start.client_hello().named_groups().unwrap_or_default();
    let is_quick = offered.iter().any(|group| QUICK.contains(group));
    start.into_stream(if is_quick { configs.quick } else { configs.complete }).await.ok()
}

impl Listener for TlsListener {
    type Io = TlsStream<TcpStream>;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Self::Io, SocketAddr) {
        loop {
            tokio::select! {
                (stream, address) = Listener::accept(&mut self.listener) => {
                    let handshake = shake_hands(stream, self.configs.clone());
                    let handshake = tokio::time::timeout(HANDSHAKE_LIMIT, handshake);
                    self.handshakes.spawn(async move { Some((handshake.await.ok()??, address)) });
                }
                Some(ended) = self.handshakes.join_next() => {
                    if let Ok(Some(connection)) = ended {
                        return connection;
                    }
                }
            }
        }
    }

    fn local_addr(&self) -> std::io::Result<SocketAddr> {
        self.listener.local_addr()
    }
}

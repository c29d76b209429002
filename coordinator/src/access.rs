//! Who may reach a coordinator. The gRPC service and the live page follow the same rules.

use std::net::{SocketAddr, ToSocketAddrs};

use phaselab_proto::Token;
use tokio::net::{TcpListener, TcpSocket};

/// Why a coordinator cannot serve.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ServeError(pub(crate) String);

/// A certificate chain and its private key, as PEM.
#[derive(Clone)]
pub struct Identity {
    /// The certificates.
    pub certificate: Vec<u8>,
    /// The key.
    pub key: Vec<u8>,
}

/// How callers are checked and the wire is protected.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Security {
    /// The token that every call must carry.
    pub token: Option<Token>,
    /// The identity to serve TLS with.
    pub tls: Option<Identity>,
    /// The operator accepts an address beyond loopback with no token or no TLS.
    pub insecure: bool,
}

impl Security {
    /// Listens on `HOST:PORT`. An address beyond loopback needs both a token and TLS.
    pub fn listen(&self, address: &str) -> Result<TcpListener, ServeError> {
        let failed = |error: std::io::Error| {
            ServeError(format!(
                "cannot listen on {address}: {error}; give a free HOST:PORT, such as 127.0.0.1:7433"
            ))
        };
        let resolved: Vec<SocketAddr> = address.to_socket_addrs().map_err(failed)?.collect();
        let socket = resolved
            .iter()
            .find(|socket| socket.is_ipv4())
            .or(resolved.first())
            .ok_or_else(|| failed(std::io::ErrorKind::AddrNotAvailable.into()))?;
        if !socket.ip().to_canonical().is_loopback() && (self.token.is_none() || self.tls.is_none())
        {
            if !self.insecure {
                return Err(ServeError(format!(
                    "other machines can reach {address}, so it needs a token and TLS: give --token-file, --tls-cert and --tls-key, or let `coordinator --secrets DIR` make them, or accept the risk with --insecure"
                )));
            }
            tracing::warn!("{address} is open to other machines without both a token and TLS");
        }
        let listen = || {
            let listener =
                if socket.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            listener.set_reuseaddr(true)?;
            listener.bind(*socket)?;
            // A whole cluster may reconnect at once.
            listener.listen(4096)
        };
        listen().map_err(failed)
    }

    /// `http` or `https`.
    pub fn scheme(&self) -> &'static str {
        if self.tls.is_some() { "https" } else { "http" }
    }

    /// Whether a request with this `authorization` header may go ahead.
    pub(crate) fn admits(&self, authorization: Option<&[u8]>) -> bool {
        self.token.as_ref().is_none_or(|token| token.admits(authorization.unwrap_or_default()))
    }
}

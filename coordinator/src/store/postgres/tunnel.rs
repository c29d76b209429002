//! TLS to a server that the user's own root certificates must vouch for.
//!
//! The driver would trust the system's roots beside those, and would refuse the self-signed certificate
//! that the Postgres manual has one make. So it connects to a socket in this process, which carries
//! its bytes over TLS that follows libpq's rules.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpStream, UnixListener};
use tokio::task::JoinSet;
use tokio_rustls::client::TlsStream;
use tokio_rustls::{TlsConnector, rustls};

use super::url::Host;

/// The message with which a client asks Postgres for TLS.
const SSL_REQUEST: [u8; 8] = [0, 0, 0, 8, 4, 210, 22, 47];

/// It closes, with all its connections, when it is dropped.
pub(super) struct Tunnel {
    /// What the driver takes as the socket's folder.
    pub(super) folder: String,
    _task: JoinSet<()>,
}

/// What the server must prove, and what this side can.
pub(super) struct Trust<'a> {
    pub(super) roots: &'a Path,
    pub(super) check_name: bool,
    /// A certificate and its key.
    pub(super) identity: Option<[PathBuf; 2]>,
}

impl Tunnel {
    pub(super) async fn open(host: &Host, trust: Trust<'_>) -> io::Result<Self> {
        let (host, connector) = (host.clone(), TlsConnector::from(Arc::new(configure(trust)?)));
        // Through the tunnel, a failure would be only a closed connection.
        connect(&host, &connector).await?.shutdown().await?;
        // A socket with no file: anyone can reach it, so only this process is served.
        let folder = format!("\0phaselab-{:032x}", fastrand::u128(..));
        let listener = UnixListener::bind(format!("{folder}/.s.PGSQL.{}", host.port))?;
        let mut task = JoinSet::new();
        task.spawn(async move {
            let mut carrying = JoinSet::new();
            while let Ok((mut near, _)) = listener.accept().await {
                while carrying.try_join_next().is_some() {}
                if near.peer_cred().is_ok_and(|peer| peer.pid() == Some(std::process::id() as i32))
                {
                    let (host, connector) = (host.clone(), connector.clone());
                    carrying.spawn(async move {
                        tokio::io::copy_bidirectional(
                            &mut near,
                            &mut connect(&host, &connector).await?,
                        )
                        .await
                    });
                }
            }
        });
        Ok(Self { folder, _task: task })
    }
}

async fn connect(host: &Host, connector: &TlsConnector) -> io::Result<TlsStream<TcpStream>> {
    let mut stream = match host.address {
        Some(address) => TcpStream::connect((address, host.port)).await?,
        None => TcpStream::connect((host.name.as_str(), host.port)).await?,
    };
    stream.set_nodelay(true)?;
    stream.write_all(&SSL_REQUEST).await?;
    if stream.read_u8().await? != b'S' {
        return Err(invalid("the server does not offer TLS"));
    }
    connector.connect(ServerName::try_from(host.name.clone()).map_err(invalid)?, stream).await
}

fn invalid(cause: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.to_string())
}

fn certificates(key: &str, path: &Path) -> io::Result<Vec<CertificateDer<'static>>> {
    let read = CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    read.ok().filter(|all| !all.is_empty()).ok_or_else(|| {
        invalid(format_args!("`{key}`: no PEM certificate can be read from {}", path.display()))
    })
}

#[allow(deprecated, reason = "ring is the provider that the driver and the gRPC service use too")]
fn configure(trust: Trust<'_>) -> io::Result<ClientConfig> {
    let provider = rustls::crypto::ring::default_provider();
    let (pinned, mut roots) = (certificates("sslrootcert", trust.roots)?, RootCertStore::empty());
    roots.add_parsable_certificates(pinned.iter().cloned());
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Verifier { roots, pinned, algorithms, check_name: trust.check_name };
    let builder = ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .map_err(invalid)?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    let Some([certificate, key]) = trust.identity else { return Ok(builder.with_no_client_auth()) };
    let key = PrivateKeyDer::from_pem_file(&key).map_err(|_| {
        invalid(format_args!("`sslkey`: no unencrypted PEM key can be read from {}", key.display()))
    })?;
    builder.with_client_auth_cert(certificates("sslcert", &certificate)?, key).map_err(invalid)
}

#[derive(Debug)]
struct Verifier {
    roots: RootCertStore,
    /// The same, as they were given.
    pinned: Vec<CertificateDer<'static>>,
    algorithms: WebPkiSupportedAlgorithms,
    check_name: bool,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let parsed = ParsedCertificate::try_from(certificate)?;
        match verify_server_cert_signed_by_trust_anchor(
            &parsed,
            &self.roots,
            chain,
            now,
            self.algorithms.all,
        ) {
            // A server may be its own authority. Its dates are checked before this objection is raised.
            Err(rustls::Error::InvalidCertificate(CertificateError::Other(_)))
                if self.pinned.contains(certificate) => {}
            checked => checked?,
        }
        match verify_server_name(&parsed, name) {
            Err(rustls::Error::InvalidCertificate(CertificateError::NotValidForNameContext {
                presented,
                ..
            })) if presented.is_empty() && has_common_name(certificate, &name.to_str()) => {}
            Err(error) if self.check_name => return Err(error),
            _ => {}
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls12_signature(message, certificate, signed, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls13_signature(message, certificate, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// Whether the subject's common name is `host`. It counts in a certificate with no alternative names.
fn has_common_name(certificate: &CertificateDer<'_>, host: &str) -> bool {
    /// The DER of the identifier 2.5.4.3.
    const COMMON_NAME: [u8; 5] = [6, 3, 0x55, 4, 3];
    let mut store = RootCertStore::empty();
    store.add_parsable_certificates([certificate.clone()]);
    let mut rest = store.roots.first().map_or(&[][..], |anchor| &anchor.subject);
    // Each part is a set of a sequence of an identifier and a string. A host's is under 128 bytes.
    while let [0x31, length @ ..0x80, tail @ ..] = rest
        && let Some((part, later)) = tail.split_at_checked(usize::from(*length))
    {
        if part.get(2..7) == Some(&COMMON_NAME) {
            return part.get(9..).is_some_and(|name| name.eq_ignore_ascii_case(host.as_bytes()));
        }
        rest = later;
    }
    false
}

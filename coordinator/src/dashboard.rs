//! The live page: read-only, under the coordinator's access rules, with nothing from elsewhere.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::{Path, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use base64::Engine;
use phaselab_analysis::{LiveCampaign, LiveWorker, Report, live_findings, live_page};
use phaselab_proto::rpc::CampaignStatus;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Mutex;
use tokio::task::JoinSet;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::{TlsAcceptor, server::TlsStream};

use crate::access::{Security, ServeError};
use crate::store::{Store, StoreError};

/// Plots are drawn again only after this many times as long as the last drawing took, so that they
/// cost a campaign a few percent of one core at most, however many people watch.
const REST_FACTOR: u32 = 30;
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'self'; connect-src 'self'; frame-ancestors 'none'";

struct Drawn {
    html: String,
    progress: (u64, u64),
    at: Instant,
    rest_until: Instant,
}

struct Dashboard {
    store: Store,
    security: Security,
    loopback: bool,
    drawn: Mutex<HashMap<String, Drawn>>,
}

/// Serves the live page until the future is dropped.
pub async fn serve_page(
    store: Store,
    listener: TcpListener,
    security: Security,
) -> Result<(), ServeError> {
    let tls = security
        .tls
        .as_ref()
        .map(|identity| {
            acceptor(&identity.certificate, &identity.key).ok_or_else(ServeError::bad_identity)
        })
        .transpose()?;
    let loopback = listener.local_addr().is_ok_and(|address| address.ip().is_loopback());
    let dashboard = Arc::new(Dashboard { store, security, loopback, drawn: Mutex::default() });
    let script =
        || async { ([(header::CONTENT_TYPE, "text/javascript")], phaselab_analysis::LIVE_SCRIPT) };
    let router = Router::new()
        .route("/", get(|State(dashboard)| page(dashboard, None)))
        .route(
            "/campaigns/{place}",
            get(|State(dashboard), Path(place)| page(dashboard, Some(place))),
        )
        .route("/live.js", get(script))
        .layer(middleware::from_fn_with_state(dashboard.clone(), guard))
        .with_state(dashboard);
    let served = match tls {
        Some(acceptor) => {
            axum::serve(TlsListener { listener, acceptor, handshakes: JoinSet::new() }, router)
                .await
        }
        None => axum::serve(listener, router).await,
    };
    served.map_err(|error| ServeError(format!("the live page failed: {error}")))
}

/// A browser asks its user for the token, as the password of any user name.
async fn guard(State(dashboard): State<Arc<Dashboard>>, request: Request, next: Next) -> Response {
    let authorization = request.headers().get(header::AUTHORIZATION).map(HeaderValue::as_bytes);
    let basic = authorization.and_then(|header| {
        base64::engine::general_purpose::STANDARD.decode(header.strip_prefix(b"Basic ")?).ok()
    });
    let as_bearer = basic.and_then(|pair| {
        Some([b"Bearer ", &pair[pair.iter().position(|&byte| byte == b':')? + 1..]].concat())
    });
    if !dashboard.security.admits(as_bearer.as_deref().or(authorization)) {
        let challenge = [(header::WWW_AUTHENTICATE, r#"Basic realm="phaselab""#)];
        return (
            StatusCode::UNAUTHORIZED,
            challenge,
            "Give the coordinator's token as the password.\n",
        )
            .into_response();
    }
    // With no token, a web site could read the page by pointing its own name at this machine.
    let host = request
        .headers()
        .get(header::HOST)
        .and_then(|host| host.to_str().ok()?.parse::<axum::http::uri::Authority>().ok());
    let is_local = |name: &str| {
        name == "localhost" || name.trim_matches(['[', ']']).parse::<std::net::IpAddr>().is_ok()
    };
    if dashboard.loopback
        && dashboard.security.token.is_none()
        && host.is_some_and(|host| !is_local(host.host()))
    {
        return (StatusCode::FORBIDDEN, "Open this page as localhost.\n").into_response();
    }
    let mut response = next.run(request).await;
    response
        .headers_mut()
        .insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    response.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}

/// `place` counts campaigns from 1. With none, the plots are those of the newest that is running.
async fn page(
    dashboard: Arc<Dashboard>,
    place: Option<usize>,
) -> Result<Html<String>, (StatusCode, String)> {
    let unavailable = |error: StoreError| {
        (StatusCode::SERVICE_UNAVAILABLE, format!("The database failed: {error}\n"))
    };
    let status = dashboard.store.overview(None).await.map_err(unavailable)?;
    let running = status
        .campaigns
        .iter()
        .rposition(|campaign| campaign.state() == phaselab_proto::State::Running);
    let shown = match place {
        Some(place) if !(1..=status.campaigns.len()).contains(&place) => {
            return Err((StatusCode::NOT_FOUND, "There is no such campaign.\n".into()));
        }
        Some(place) => Some(place - 1),
        None => running.or(status.campaigns.len().checked_sub(1)),
    };
    let plots = match shown {
        Some(place) => {
            Some((place, dashboard.findings(&status.campaigns[place]).await.map_err(unavailable)?))
        }
        None => None,
    };
    let campaigns = status.campaigns.into_iter().map(|campaign| LiveCampaign {
        state: campaign.state().word(),
        name: campaign.name,
        done: campaign.done,
        total: campaign.total,
        undecided: campaign.timeout + campaign.memout + campaign.error,
        runs_per_second: campaign.runs_per_second,
        seconds_left: campaign.seconds_left,
        disagreement: campaign.disagreement || campaign.rejected > 0,
        unserved_solvers: campaign.unserved_solvers,
    });
    let workers = status.workers.into_iter().map(|worker| LiveWorker {
        name: worker.name,
        slots: worker.slots,
        jobs: worker.jobs,
        cpu_model: worker.cpu_model,
    });
    Ok(Html(live_page(
        &campaigns.collect::<Vec<_>>(),
        &workers.collect::<Vec<_>>(),
        plots.as_ref().map(|(place, html)| (*place, html.as_str())),
    )))
}

impl Dashboard {
    async fn findings(&self, campaign: &CampaignStatus) -> Result<String, StoreError> {
        let (mut drawn, progress) = (self.drawn.lock().await, (campaign.done, campaign.total));
        let is_good = |last: &Drawn| last.progress == progress || Instant::now() < last.rest_until;
        if !drawn.get(&campaign.name).is_some_and(is_good) {
            let at = Instant::now();
            let study = self.store.study(&campaign.name).await?;
            let html = tokio::task::spawn_blocking(move || Report::new(&study).findings())
                .await
                .map_err(|error| StoreError::Unavailable(error.to_string()))?;
            let rest_until = Instant::now() + at.elapsed() * REST_FACTOR;
            drawn.insert(campaign.name.clone(), Drawn { html, progress, at, rest_until });
        }
        let (last, mut runs) = (&drawn[&campaign.name], self.store.runs_in_progress().await?);
        runs.retain(|run| run.campaign == campaign.name);
        let behind = campaign.done.saturating_sub(last.progress.0);
        Ok(live_findings(&last.html, &runs, last.at.elapsed().as_secs_f64(), behind))
    }
}

#[allow(deprecated, reason = "ring is the provider that the gRPC service and Postgres use too")]
fn acceptor(certificate: &[u8], key: &[u8]) -> Option<TlsAcceptor> {
    let chain = CertificateDer::pem_slice_iter(certificate).collect::<Result<_, _>>().ok()?;
    let builder = ServerConfig::builder_with_provider(
        tokio_rustls::rustls::crypto::ring::default_provider().into(),
    );
    let config = builder
        .with_safe_default_protocol_versions()
        .ok()?
        .with_no_client_auth()
        .with_single_cert(chain, PrivateKeyDer::from_pem_slice(key).ok()?);
    Some(Arc::new(config.ok()?).into())
}

/// Shakes hands with many browsers at once, so that a silent one holds up no other.
struct TlsListener {
    listener: TcpListener,
    acceptor: TlsAcceptor,
    handshakes: JoinSet<Option<(TlsStream<TcpStream>, SocketAddr)>>,
}

impl axum::serve::Listener for TlsListener {
    type Io = TlsStream<TcpStream>;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Self::Io, SocketAddr) {
        loop {
            tokio::select! {
                (stream, address) = axum::serve::Listener::accept(&mut self.listener) => {
                    let handshake = tokio::time::timeout(Duration::from_secs(10), self.acceptor.accept(stream));
                    self.handshakes.spawn(async move { Some((handshake.await.ok()?.ok()?, address)) });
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

//! The live page: read-only, under the coordinator's access rules, with nothing from elsewhere.

mod farewell;
mod plots;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Path, RawQuery, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use base64::Engine;
use phaselab_analysis::{
    LiveCampaign, LiveCut, LiveFrame, LiveWorker, Stage, framed_page, lagging_findings,
};
use phaselab_proto::rpc::{CampaignStatus, CutRun};
use tokio::net::TcpListener;
use tokio::sync::oneshot;

use self::farewell::Farewell;
use self::plots::Plots;
use crate::access::{Security, ServeError};
use crate::store::{Store, StoreError};
use crate::tls::TlsListener;

/// How long a page waits for fresh plots. It is well within the script's patience, and longer for a last page.
const PATIENCE: Duration = Duration::from_secs(3);
const LAST_PATIENCE: Duration = Duration::from_secs(60);
/// How long the last pages may take to reach their browsers.
const DELIVERY: Duration = Duration::from_secs(2);
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'self'; connect-src 'self'; frame-ancestors 'none'";

struct Dashboard {
    store: Store,
    security: Security,
    loopback: bool,
    plots: Plots,
    /// Set inside `run`.
    farewell: Option<Farewell>,
}

/// Serves the live page until the future is dropped.
pub async fn serve_page(
    store: Store,
    listener: TcpListener,
    security: Security,
) -> Result<(), ServeError> {
    serve(store, listener, security, None, std::future::pending()).await
}

/// Serves the live page while a campaign is run. After `ending`, it gives each open tab a last page, and returns.
pub async fn serve_page_of_run(
    store: Store,
    listener: TcpListener,
    security: Security,
    campaign: String,
    ending: impl Future<Output = ()>,
) -> Result<(), ServeError> {
    serve(store, listener, security, Some(Farewell::new(campaign)), ending).await
}

async fn serve(
    store: Store,
    listener: TcpListener,
    security: Security,
    farewell: Option<Farewell>,
    ending: impl Future<Output = ()>,
) -> Result<(), ServeError> {
    let loopback = listener.local_addr().is_ok_and(|address| address.ip().is_loopback());
    let dashboard =
        Arc::new(Dashboard { store, security, loopback, plots: Plots::default(), farewell });
    let script = |State(dashboard): State<Arc<Dashboard>>| async move {
        dashboard.farewell.iter().for_each(Farewell::expect_a_call);
        ([(header::CONTENT_TYPE, "text/javascript")], phaselab_analysis::LIVE_SCRIPT)
    };
    let router = Router::new()
        .route("/", get(|State(dashboard), query| answer(dashboard, None, query)))
        .route(
            "/campaigns/{id}",
            get(|State(dashboard), Path(id), query| answer(dashboard, Some(id), query)),
        )
        .route("/live.js", get(script))
        .layer(middleware::from_fn_with_state(dashboard.clone(), guard))
        .with_state(dashboard.clone());
    let (close, closed) = oneshot::channel::<()>();
    let closed = async { _ = closed.await };
    let serving = async {
        let served = match &dashboard.security.tls {
            Some(identity) => {
                let listener = TlsListener::new(listener, identity, "http/1.1")?;
                axum::serve(listener, router).with_graceful_shutdown(closed).await
            }
            None => axum::serve(listener, router).with_graceful_shutdown(closed).await,
        };
        served.map_err(|error| ServeError(format!("the live page failed: {error}")))
    };
    let leaving = async {
        ending.await;
        if let Some(farewell) = &dashboard.farewell {
            let _ = tokio::time::timeout(LAST_PATIENCE + DELIVERY, farewell.say()).await;
        }
        drop(close);
        tokio::time::sleep(DELIVERY).await;
    };
    tokio::select! {
        served = serving => served,
        () = leaving => Ok(()),
    }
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

/// The page now, or with the query `ending`, once the run has ended.
async fn answer(dashboard: Arc<Dashboard>, id: Option<i64>, RawQuery(query): RawQuery) -> Response {
    let mut _seat = None;
    if query.as_deref() == Some("ending") {
        if let Some(farewell) = &dashboard.farewell {
            _seat = farewell.wait().await;
        }
        if _seat.is_none() {
            return StatusCode::NO_CONTENT.into_response();
        }
    }
    page(&dashboard, id, _seat.is_some()).await.into_response()
}

/// With no `id`, the plots are those of the campaign that `run` runs, or else of the newest that is running.
async fn page(
    dashboard: &Dashboard,
    id: Option<i64>,
    is_last: bool,
) -> Result<Html<String>, (StatusCode, String)> {
    let unavailable = |error: StoreError| {
        (StatusCode::SERVICE_UNAVAILABLE, format!("The database failed: {error}\n"))
    };
    let status = dashboard.store.overview(None).await.map_err(unavailable)?;
    dashboard.plots.keep_only(&status.campaigns);
    let newest = |is_it: &dyn Fn(&CampaignStatus) -> bool| status.campaigns.iter().rposition(is_it);
    let own = dashboard.farewell.as_ref().map(|farewell| &farewell.campaign);
    let shown = match id {
        Some(id) => Some(newest(&|campaign| campaign.id == id).ok_or((
            StatusCode::NOT_FOUND,
            "There is no such campaign. It may have been deleted.\n".into(),
        ))?),
        None => newest(&|campaign| Some(&campaign.name) == own)
            .or(newest(&|campaign| campaign.state() == phaselab_proto::State::Running))
            .or(newest(&|_| true)),
    };
    let mut plots = None;
    if let Some(place) = shown {
        let patience = if is_last { LAST_PATIENCE } else { PATIENCE };
        let findings = dashboard.findings(&status.campaigns[place], patience).await;
        plots = Some((place, findings.map_err(unavailable)?));
    }
    let obstacles = |campaign: &CampaignStatus| {
        let sentence = |cause| format!("{} is waiting: {cause}.", campaign.name);
        Vec::from_iter(campaign.obstacles.iter().map(sentence))
    };
    let frame = LiveFrame {
        numbers: status.campaigns.iter().map(|campaign| campaign.id).collect(),
        warnings: status.campaigns.iter().flat_map(obstacles).collect(),
        cuts: status.campaigns.iter().flat_map(cut_runs).collect(),
        stage: match own {
            None => Stage::Serving,
            Some(_) if is_last => Stage::Ended,
            Some(_) => Stage::Running,
        },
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
    Ok(Html(framed_page(
        &campaigns.collect::<Vec<_>>(),
        &workers.collect::<Vec<_>>(),
        plots.as_ref().map(|(place, html)| (*place, html.as_str())),
        &frame,
    )))
}

/// A campaign's runs that are being done in pieces, as the page and `status` show them.
pub fn cut_runs(campaign: &CampaignStatus) -> Vec<LiveCut> {
    let shown = |cut: &CutRun| LiveCut {
        campaign: campaign.name.clone(),
        axes: serde_json::from_str(&cut.params).unwrap_or_default(),
        sample: cut.sample,
        closed: cut.closed,
        pieces: [cut.done_pieces, cut.open_pieces],
        cpu_seconds: cut.cpu_seconds,
    };
    campaign.cut_runs.iter().map(shown).collect()
}

impl Dashboard {
    async fn findings(
        &self,
        campaign: &CampaignStatus,
        patience: Duration,
    ) -> Result<String, StoreError> {
        let mut runs = self.store.runs_in_progress().await?;
        runs.retain(|run| run.campaign == campaign.name);
        let show = |drawn: Option<&plots::Drawn>| {
            let Some(drawn) = drawn else { return Ok(lagging_findings(None, &runs)) };
            let html =
                drawn.html.as_deref().map_err(|cause| StoreError::Unavailable(cause.clone()))?;
            let age = drawn.at.elapsed().as_secs_f64();
            Ok(lagging_findings(Some((html, age, drawn.lag(campaign))), &runs))
        };
        self.plots.with(&self.store, campaign, patience, show).await
    }
}

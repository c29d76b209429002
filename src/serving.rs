//! What the long-running commands share: access rules, the live page, slots and signals.

use std::path::PathBuf;
use std::task::Poll;
use std::time::Duration;

use anyhow::Context;
use phaselab_coordinator::{Identity, Security, Store, serve_page};
use phaselab_logic::text::read_bytes;
use phaselab_worker::{Config, ExternalSolvers, default_slots};
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};

use crate::connection::read_token;

#[derive(clap::Args)]
pub(crate) struct Exposure {
    /// Serve the read-only live page at HOST:PORT
    #[arg(long, value_name = "ADDR")]
    web: Option<String>,
    /// A file with the token that every caller must give
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// The PEM certificate chain to serve TLS with
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Allow an address beyond loopback with no token or no TLS
    #[arg(long)]
    insecure: bool,
}

/// The live page's socket, if the page was asked for.
pub(crate) struct Page(Option<(TcpListener, Security)>);

impl Exposure {
    pub(crate) fn security(&self) -> anyhow::Result<Security> {
        let mut security = Security::default();
        (security.token, security.insecure) =
            (read_token(self.token_file.as_deref())?, self.insecure);
        if let (Some(certificate), Some(key)) = (&self.tls_cert, &self.tls_key) {
            security.tls =
                Some(Identity { certificate: read_bytes(certificate)?, key: read_bytes(key)? });
        }
        Ok(security)
    }

    pub(crate) fn page(&self, security: &Security) -> anyhow::Result<Page> {
        let listener = self.web.as_deref().map(|address| security.listen(address)).transpose()?;
        Ok(Page(listener.map(|listener| (listener, security.clone()))))
    }
}

impl Page {
    /// Returns only if the page fails.
    pub(crate) async fn serve(self, store: Store) -> anyhow::Result<()> {
        let Some((listener, security)) = self.0 else { return std::future::pending().await };
        tracing::info!("the live page is at {}://{}", security.scheme(), listener.local_addr()?);
        Ok(serve_page(store, listener, security).await?)
    }
}

#[derive(clap::Args)]
pub(crate) struct Capacity {
    /// The runs to do at once [default: this task's CPUs under Slurm, or else the machine's]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=4096))]
    slots: Option<u32>,
    /// A TOML file that defines external solvers and generators
    #[arg(long, value_name = "FILE")]
    solvers: Option<PathBuf>,
}

impl Capacity {
    pub(crate) fn has_programs(&self) -> bool {
        self.solvers.is_some()
    }

    pub(crate) fn slots(&self) -> Option<u32> {
        self.slots
    }

    /// The same flags, for a worker elsewhere.
    pub(crate) fn options(&self) -> std::io::Result<Vec<String>> {
        let solvers = self.solvers.as_deref().map(std::path::absolute).transpose()?;
        let solvers = solvers.map(|path| ["--solvers".into(), path.display().to_string()]);
        let slots = self.slots.map(|slots| ["--slots".into(), slots.to_string()]);
        Ok(solvers.into_iter().chain(slots).flatten().collect())
    }

    pub(crate) fn config(&self) -> anyhow::Result<Config> {
        let mut config = Config::new(self.slots.unwrap_or_else(default_slots), crate::SLOT_COMMAND);
        config.external =
            self.solvers.as_deref().map(ExternalSolvers::open).transpose()?.unwrap_or_default();
        Ok(config)
    }
}

/// Closes a coordinator's database. If that is lost, so is whatever success there was.
pub(crate) async fn close<T>(store: &Store, outcome: anyhow::Result<T>) -> anyhow::Result<T> {
    let intact = store.check();
    // Only tidiness depends on this, so a database that hangs is not waited for.
    let _ = tokio::time::timeout(Duration::from_secs(10), store.close()).await;
    intact.map_err(Into::into).and(outcome)
}

/// Catches the signals that mean "stop" from now on. Schedulers send the last two as a warning that an
/// allocation is ending. The future ends at the first, with its number.
pub(crate) fn interruption() -> anyhow::Result<impl Future<Output = u8>> {
    let kinds = [
        SignalKind::interrupt(),
        SignalKind::terminate(),
        SignalKind::user_defined1(),
        SignalKind::user_defined2(),
    ];
    let catch = |kind: SignalKind| {
        Ok((signal(kind).context("cannot catch signals")?, kind.as_raw_value() as u8))
    };
    let mut caught: Vec<_> = kinds.into_iter().map(catch).collect::<anyhow::Result<_>>()?;
    Ok(std::future::poll_fn(move |context| {
        let arrived = caught
            .iter_mut()
            .find_map(|(signal, number)| signal.poll_recv(context).is_ready().then_some(*number));
        arrived.map_or(Poll::Pending, Poll::Ready)
    }))
}

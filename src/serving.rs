//! What every coordinator needs: its access rules, its live page, and the closing of its database.

use std::path::{Path, PathBuf};
use std::time::Duration;

use phaselab_coordinator::{Identity, Security, Store, serve_page, serve_page_of_run};
use phaselab_logic::text::{InputError, Source, read_bytes};
use phaselab_proto::Token;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::error::{Error, Result};

/// Where the read-only live page is served, and to whom. By default there is none.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Exposure {
    /// The page's `HOST:PORT`.
    pub web: Option<String>,
    /// A file with the token that every caller must give.
    pub token_file: Option<PathBuf>,
    /// The PEM files of a certificate chain and of its private key, to serve TLS with.
    pub tls: Option<(PathBuf, PathBuf)>,
    /// Allow an address beyond loopback with no token or no TLS.
    pub insecure: bool,
}

pub(crate) fn read_token(path: Option<&Path>) -> Result<Option<Token>, InputError> {
    let read = |path| {
        let source = Source::open(path)?;
        Token::new(source.text()).map_err(|cause| source.error(1, cause))
    };
    path.map(read).transpose()
}

/// The live page's socket, if the page was asked for.
pub(crate) struct Page(Option<(TcpListener, Security)>);

impl Exposure {
    pub(crate) fn security(&self) -> Result<Security> {
        let mut security = Security::default();
        (security.token, security.insecure) =
            (read_token(self.token_file.as_deref())?, self.insecure);
        if let Some((certificate, key)) = &self.tls {
            security.tls =
                Some(Identity { certificate: read_bytes(certificate)?, key: read_bytes(key)? });
        }
        Ok(security)
    }

    pub(crate) fn page(&self, security: &Security) -> Result<Page> {
        let listener = self.web.as_deref().map(|address| security.listen(address)).transpose()?;
        Ok(Page(listener.map(|listener| (listener, security.clone()))))
    }
}

impl Page {
    /// Returns only if the page fails.
    pub(crate) async fn serve(self, store: Store) -> Result<()> {
        let Some((listener, security)) = self.announce()? else {
            return std::future::pending().await;
        };
        Ok(serve_page(store, listener, security).await?)
    }

    /// Returns if the page fails, or once `ending` is cancelled and each open tab has its last page.
    pub(crate) async fn serve_run(
        self,
        store: Store,
        campaign: String,
        ending: CancellationToken,
    ) -> Result<()> {
        let ending = ending.cancelled_owned();
        match self.announce()? {
            Some((listener, security)) => {
                serve_page_of_run(store, listener, security, campaign, ending).await?
            }
            None => ending.await,
        }
        Ok(())
    }

    fn announce(self) -> Result<Option<(TcpListener, Security)>> {
        if let Some((listener, security)) = &self.0 {
            let address = listener.local_addr().map_err(Error::machine)?;
            tracing::info!("the live page is at {}://{address}", security.scheme());
        }
        Ok(self.0)
    }
}

/// Closes a coordinator's database. If that is lost, so is whatever success there was.
pub(crate) async fn close<T>(store: &Store, outcome: Result<T>) -> Result<T> {
    let intact = store.check();
    // Only tidiness depends on this, so a database that hangs is not waited for.
    let _ = tokio::time::timeout(Duration::from_secs(10), store.close()).await;
    intact.map_err(Into::into).and(outcome)
}

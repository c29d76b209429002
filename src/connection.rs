//! The flags that say where a campaign is: in a database, or behind a coordinator.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{anyhow, bail};
use phaselab_coordinator::{Access, Location, Store, StoreError};
use phaselab_logic::text::{InputError, Source, read_bytes};
use phaselab_proto::rpc::Client;
use phaselab_proto::{Backoff, Coordinators, Token, is_final};
use tonic::{Response, Status};

use crate::advice::Hints;
use crate::serving::close;

/// More than this may take seconds on a slow link.
const BULKY_BYTES: usize = 8 << 10;
const DATABASE_VARIABLE: &str = "PHASELAB_DB";
const DEFAULT_DATABASE: &str = "phaselab.db";

#[derive(clap::Args)]
pub(crate) struct Database {
    /// An SQLite file, or a postgres:// URL
    #[arg(long, env = DATABASE_VARIABLE, hide_env_values = true, default_value = DEFAULT_DATABASE)]
    db: String,
}

impl Database {
    pub(crate) async fn open(&self, access: Access) -> anyhow::Result<Store> {
        Ok(Store::open(&Location::parse(&self.db)?, access).await?)
    }

    /// Makes a change beside any coordinator. An older database is migrated first, which needs it to have none.
    pub(crate) async fn change<T>(
        &self,
        change: impl AsyncFnOnce(&Store) -> Result<T, StoreError>,
    ) -> anyhow::Result<T> {
        let mut store = self.open(Access::Steer).await?;
        if !store.is_current() {
            store.close().await;
            store = self.open(Access::Serve).await?;
        }
        let outcome = change(&store).await;
        close(&store, outcome.map_err(Into::into)).await
    }

    /// Its name, with no password.
    pub(crate) fn name(&self) -> anyhow::Result<String> {
        Ok(Location::parse(&self.db)?.to_string())
    }

    /// Whether it is this file.
    pub(crate) fn is_at(&self, path: &Path) -> bool {
        let own = self.name().unwrap_or_default();
        path.canonicalize()
            .is_ok_and(|path| Path::new(&own).canonicalize().is_ok_and(|own| own == path))
    }

    /// How suggested commands name this database.
    pub(crate) fn hints(&self) -> Hints {
        let is_implied = self.db == DEFAULT_DATABASE
            && std::env::var_os(DATABASE_VARIABLE).is_none_or(|db| db == DEFAULT_DATABASE);
        Hints::Here(self.name().ok().filter(|_| !is_implied))
    }
}

pub(crate) fn read_token(path: Option<&Path>) -> Result<Option<Token>, InputError> {
    let read = |path| {
        let source = Source::open(path)?;
        Token::new(source.text()).map_err(|cause| source.error(1, cause))
    };
    path.map(read).transpose()
}

#[derive(clap::Args)]
pub(crate) struct Remote {
    /// A coordinator, as http(s)://HOST:PORT; give several to fail over among them
    #[arg(long, value_name = "URL", value_delimiter = ',')]
    connect: Vec<String>,
    /// The file that holds the coordinator's token
    #[arg(long, value_name = "FILE", requires = "connect")]
    token_file: Option<PathBuf>,
    /// A PEM certificate to trust for https, in place of the system's
    #[arg(long, value_name = "FILE", requires = "connect")]
    tls_ca: Option<PathBuf>,
}

impl Remote {
    pub(crate) fn is_given(&self) -> bool {
        !self.connect.is_empty()
    }

    pub(crate) fn coordinators(&self) -> anyhow::Result<Coordinators> {
        let authority = self.tls_ca.as_deref().map(read_bytes).transpose()?;
        if authority.is_some() && !self.connect.iter().all(|url| url.starts_with("https:")) {
            bail!("--tls-ca has no effect on an http:// address; write https://");
        }
        Ok(Coordinators::new(
            &self.connect,
            read_token(self.token_file.as_deref())?,
            authority.as_deref(),
        )?)
    }
}

/// How long to keep trying a call.
#[derive(Clone, Copy)]
pub(crate) enum Patience {
    /// Once at each address.
    Once,
    /// Through an outage of this length, or of any.
    Outage(Option<Duration>),
}

/// A call that moves little.
pub(crate) async fn call<T, F: Future<Output = Result<Response<T>, Status>>>(
    coordinators: &Coordinators,
    patience: Patience,
    attempt: impl FnMut(Client) -> F,
) -> anyhow::Result<T> {
    transfer(coordinators, patience, 0, attempt).await
}

/// A call that sends about so many bytes.
pub(crate) async fn transfer<T, F>(
    coordinators: &Coordinators,
    patience: Patience,
    bytes: usize,
    mut attempt: impl FnMut(Client) -> F,
) -> anyhow::Result<T>
where
    F: Future<Output = Result<Response<T>, Status>>,
{
    let (started, mut backoff, mut tries) = (Instant::now(), Backoff::default(), 0);
    loop {
        let status = match coordinators.rpc(bytes > BULKY_BYTES, &mut attempt).await {
            Ok(reply) => return Ok(reply.into_inner()),
            Err(status) if is_final(&status) => return Err(anyhow!(status.message().to_string())),
            Err(status) => status,
        };
        tries += 1;
        match patience {
            Patience::Once if tries < coordinators.count() => continue,
            Patience::Outage(limit) if limit.is_none_or(|limit| started.elapsed() < limit) => {}
            _ => bail!(
                "{}; check the address, and that the coordinator is running",
                status.message()
            ),
        }
        if backoff.should_log() {
            tracing::warn!("{}; trying again", status.message());
        }
        backoff.wait().await;
    }
}

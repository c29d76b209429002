use std::path::PathBuf;
use std::time::Duration;

use phaselab_coordinator::{Access, serve};
use phaselab_logic::text::parse_duration;

use crate::cli::connection::Database;
use crate::cli::serving::{Exposure, Interruptions};
use crate::quoting::shell_words;
use crate::secrets::{Host, Secrets};
use crate::serving::close;

/// Serve a database to workers and clients, until stopped
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab coordinator --db study.db --listen 0.0.0.0:7433 --secrets secrets"
)]
pub(crate) struct Args {
    #[command(flatten)]
    database: Database,
    /// The HOST:PORT to listen on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7433")]
    listen: String,
    /// How long a silent worker keeps its jobs
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = parse_lease)]
    lease: Duration,
    /// Make a token and a certificate, and keep them in this private folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["token_file", "tls_cert"])]
    secrets: Option<PathBuf>,
    /// Another name or IP address of this machine, for that certificate to cover
    #[arg(long, value_name = "HOST", requires = "secrets", value_parser = Host::parse)]
    advertise: Option<Host>,
    #[command(flatten)]
    exposure: Exposure,
}

fn parse_lease(text: &str) -> Result<Duration, String> {
    parse_duration(text).and_then(|lease| {
        if lease < Duration::from_millis(200) {
            Err("a lease lasts 200ms at least".into())
        } else {
            Ok(lease)
        }
    })
}

impl Args {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        let secrets = self.secrets.as_deref().map(Secrets::open).transpose()?;
        let host = self.advertise.unwrap_or_else(Host::own);
        let exposure = crate::Exposure::from(self.exposure);
        let security = match &secrets {
            Some(secrets) => secrets.resume(&host)?,
            None => exposure.security()?,
        };
        let (listener, page) = (security.listen(&self.listen)?, exposure.page(&security)?);
        let store = self.database.open(Access::Serve).await?;
        let mut interruptions = Interruptions::catch()?;
        tracing::info!("listening on {}://{}", security.scheme(), listener.local_addr()?);
        if let Some(secrets) = secrets {
            let address = listener.local_addr()?;
            let url = if address.ip().is_loopback() {
                format!("https://{address}")
            } else {
                host.url(address.port())
            };
            tracing::info!(
                "start workers with: phaselab worker {}",
                shell_words(&secrets.options(&url))
            );
        }
        let served = tokio::select! {
            failed = serve(store.clone(), listener, self.lease, security) => failed.map_err(Into::into),
            failed = page.serve(store.clone()) => failed,
            _ = interruptions.next() => Ok(()),
        };
        Ok(close(&store, served).await?)
    }
}

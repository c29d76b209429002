use std::time::Duration;

use phaselab_coordinator::{Access, serve};
use phaselab_logic::text::parse_duration;

use crate::connection::Database;
use crate::serving::{Exposure, close, interruption};

/// Serve a database to workers and clients, until stopped
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab coordinator --db study.db --listen 0.0.0.0:7433 --token-file token --tls-cert cert.pem --tls-key key.pem"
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
        let security = self.exposure.security()?;
        let (listener, page) = (security.listen(&self.listen)?, self.exposure.page(&security)?);
        let (store, interrupted) = (self.database.open(Access::Serve).await?, interruption()?);
        tracing::info!("listening on {}://{}", security.scheme(), listener.local_addr()?);
        let served = tokio::select! {
            failed = serve(store.clone(), listener, self.lease, security) => failed.map_err(Into::into),
            failed = page.serve(store.clone()) => failed,
            _ = interrupted => Ok(()),
        };
        close(&store, served).await
    }
}

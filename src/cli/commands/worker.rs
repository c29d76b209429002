use std::time::Duration;

use phaselab_logic::text::parse_duration;
use tokio_util::sync::CancellationToken;

use crate::Program;
use crate::cli::connection::Remote;
use crate::cli::serving::{Capacity, Interruptions};

/// Solve a coordinator's jobs, until stopped
#[derive(clap::Args)]
#[command(mut_arg("connect", |connect| connect.required(true)))]
#[command(
    after_help = "Example:\n  phaselab worker --connect https://login1:7433 --token-file token --tls-ca cert.pem --idle-exit 5m"
)]
pub(crate) struct Args {
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    capacity: Capacity,
    /// Exit after this long with nothing to do, such as 5m
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    idle_exit: Option<Duration>,
    /// Exit after this long with no answer from a coordinator [default: never]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    give_up_after: Option<Duration>,
    /// Start no run that is unlikely to end within this time from now [default: until the Slurm job ends]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    time_left: Option<Duration>,
}

impl Args {
    pub(crate) async fn run(self, program: Program) -> anyhow::Result<()> {
        let (coordinators, mut config) =
            (self.remote.coordinators()?, self.capacity.workers(program).config()?);
        (config.idle_exit, config.give_up_after) = (self.idle_exit, self.give_up_after);
        config.time_left = self.time_left.or_else(phaselab_worker::allocated_time);
        let (stop, mut interruptions) = (CancellationToken::new(), Interruptions::catch()?);
        let stopping = stop.clone();
        tokio::spawn(async move {
            interruptions.next().await;
            stopping.cancel();
        });
        Ok(phaselab_worker::work(coordinators, config, stop).await?)
    }
}

use std::io::Write;

use phaselab_coordinator::Access;
use phaselab_proto::rpc::{ControlRequest, State};

use crate::Progress;
use crate::calls::{Patience, call};
use crate::cli::connection::{Database, Remote};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The campaign's name
    name: String,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    database: Database,
}

impl Args {
    pub(crate) async fn run(self, state: State) -> anyhow::Result<()> {
        let status = if self.remote.is_given() {
            let request = ControlRequest { campaign: self.name, state: state.into() };
            call(&self.remote.coordinators()?, Patience::Once, async |mut client| {
                client.control(request.clone()).await
            })
            .await?
        } else {
            let store = self.database.open(Access::Steer).await?;
            let status = store.steer(&self.name, state).await;
            store.close().await;
            status?
        };
        Ok(writeln!(std::io::stdout(), "{}", Progress::of(&status))?)
    }
}

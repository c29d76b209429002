//! What the long-running commands share: the flags for access and for slots, and signals.

use std::path::PathBuf;
use std::task::Poll;

use anyhow::Context;
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::run::MAX_SLOTS;
use crate::{Program, Workers};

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

impl From<Exposure> for crate::Exposure {
    fn from(Exposure { web, token_file, tls_cert, tls_key, insecure }: Exposure) -> Self {
        Self { web, token_file, tls: tls_cert.zip(tls_key), insecure }
    }
}

#[derive(clap::Args)]
pub(crate) struct Capacity {
    /// The runs to do at once [default: this task's CPUs under Slurm, or else the machine's]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_SLOTS)))]
    slots: Option<u32>,
    /// A TOML file that defines external solvers and generators; it may be repeated
    #[arg(long, value_name = "FILE")]
    solvers: Vec<PathBuf>,
}

impl Capacity {
    pub(crate) fn workers(self, program: Program) -> Workers {
        let mut files = self.solvers.into_iter();
        Workers { program, slots: self.slots, solvers: files.next(), more_solvers: files.collect() }
    }
}

/// The signals that mean "stop". Schedulers send the last two as a warning that an allocation is ending.
pub(crate) struct Interruptions(Vec<(Signal, u8)>);

impl Interruptions {
    /// Catches them from now on.
    pub(crate) fn catch() -> anyhow::Result<Self> {
        let kinds = [
            SignalKind::interrupt(),
            SignalKind::terminate(),
            SignalKind::user_defined1(),
            SignalKind::user_defined2(),
        ];
        let catch = |kind: SignalKind| {
            Ok((signal(kind).context("cannot catch signals")?, kind.as_raw_value() as u8))
        };
        kinds.into_iter().map(catch).collect::<anyhow::Result<_>>().map(Self)
    }

    /// Waits for one, and gives its number.
    pub(crate) async fn next(&mut self) -> u8 {
        std::future::poll_fn(|context| {
            let arrived = self.0.iter_mut().find_map(|(signal, number)| {
                signal.poll_recv(context).is_ready().then_some(*number)
            });
            arrived.map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }
}

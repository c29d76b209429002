//! A whole campaign in one call: a coordinator, and a worker here or workers under Slurm.

mod dry_run;
mod follow;
mod slurm;
mod submission;
mod workers;

use std::collections::BTreeMap;
use std::time::Duration;

use phaselab_analysis::{Counted, Curve, curves_in};
use phaselab_coordinator::{Access, Campaign, LocalFiles, Location, Store, serve, serve_in_memory};
use phaselab_logic::Measure;
use phaselab_logic::catalogue::{MEASURE, Params};
use phaselab_proto::Coordinators;
use phaselab_proto::rpc::CampaignStatus;
use phaselab_solvers::Cancellation;
use phaselab_worker::Config;
use tokio::task::JoinError;
use tokio_util::sync::CancellationToken;

pub use self::dry_run::dry_run;
pub(crate) use self::follow::follow;
pub(crate) use self::slurm::MAX_WORKERS;
pub use self::slurm::Slurm;
use self::slurm::{Cluster, Endpoint};
pub(crate) use self::submission::{read_campaign, submit};
pub(crate) use self::workers::{MAX_SLOTS, SLOT_COMMAND};
pub use self::workers::{Program, Workers};
use crate::advice::{DEFAULT_DATABASE, Hints};
use crate::calls::Patience;
use crate::error::{Error, ErrorKind, Result};
use crate::event::{Event, Listener};
use crate::problems::Document;
use crate::progress::Progress;
use crate::runtime::{block_on, cancelled};
use crate::serving::{Exposure, Page, close};

const LEASE: Duration = Duration::from_secs(30);
const POLL: Duration = Duration::from_millis(50);
/// A status lists every worker, so it is asked for less often where there are many.
const CLUSTER_POLL: Duration = Duration::from_secs(1);

/// A request for [`run`].
#[derive(Clone)]
#[non_exhaustive]
pub struct Run {
    /// The campaign file.
    pub campaign: Document,
    /// TOML whose keys replace the file's. Its `sweep` replaces only the axes that it names.
    pub changes: Option<String>,
    /// An SQLite file, or a `postgres://` URL. The default is `phaselab.db`.
    pub db: String,
    /// How each worker works.
    pub workers: Workers,
    /// The workers to ask Slurm for. By default there is one, in this process.
    pub slurm: Option<Slurm>,
    /// The live page.
    pub exposure: Exposure,
    /// Stops it from another thread, with an error of the kind [`Cancelled`](ErrorKind::Cancelled). The results so
    /// far are stored, and the same request goes on from there.
    pub cancellation: Cancellation,
    /// After that one, this ends the wait for Slurm to take its jobs back.
    pub second_cancellation: Cancellation,
}

/// A campaign that is finished.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How its runs have ended.
    pub progress: Progress,
    /// P(sat) along its axis. Each curve has a [threshold](Curve::threshold), or a reason for none.
    pub curves: Vec<Curve>,
    /// The stored runs that its file no longer asks for, and that are on no curve.
    pub left_out: u64,
    /// What to read before publishing.
    pub warnings: Vec<String>,
    /// Every run has ended in an error, and a warning gives the commonest.
    pub has_failed: bool,
}

/// Runs a campaign to its end. One that was interrupted, or whose file has grown, does only the runs that it lacks.
///
/// ```standalone_crate
/// use phaselab::{Document, Event, Program, Run, Value};
///
/// // With `Program::running`, workers start this program again. `Program::new("phaselab")` needs no such lines.
/// if std::env::args_os().nth(1).is_some_and(|command| command == "slot" || command == "worker") {
///     std::process::exit(phaselab::command_line(std::env::args_os().skip(1)).into());
/// }
///
/// let campaign = "name = 'small'
///     family = 'ksat'
///     samples = 50
///     sweep = { variables = 40, ratio = [3.5, 4, 4.5, 5, 5.5] }";
/// let folder = tempfile::tempdir()?;
/// let db = folder.path().join("study.db").display().to_string();
///
/// let mut request = Run::new(Document::Text(campaign.into()), Program::running());
/// request.db = db.clone();
/// let outcome = phaselab::run(request, |event| {
///     if let Event::Progress(progress) = event {
///         eprintln!("{} of {} runs", progress.done, progress.total);
///     }
/// })?;
/// let threshold = outcome.curves[0].threshold().unwrap();
/// assert!(4.0 < threshold.ratio && threshold.ratio < 4.8);
///
/// let answer = phaselab::open(&db)?.query("SELECT COUNT(*), MIN(ratio) FROM results")?;
/// assert_eq!(answer.rows, [[Value::Integer(250), Value::Real(3.5)]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn run(request: Run, mut on_event: impl FnMut(Event<'_>)) -> Result<Outcome> {
    request.run(&mut on_event)
}

/// The two switches of a [`Run`].
#[derive(Clone)]
struct Interruptions([Cancellation; 2]);

impl Interruptions {
    /// Waits for the first, or for the second if that has been thrown already.
    async fn next(&self) {
        cancelled(&self.0[usize::from(self.0[0].is_cancelled())]).await;
    }
}

impl Run {
    /// Asks for one worker on this machine, which starts `program` for each of its slots.
    pub fn new(campaign: Document, program: Program) -> Self {
        Self {
            campaign,
            changes: None,
            db: DEFAULT_DATABASE.into(),
            workers: Workers { program, slots: None, solvers: None, more_solvers: Vec::new() },
            slurm: None,
            exposure: Exposure::default(),
            cancellation: Cancellation::new(),
            second_cancellation: Cancellation::new(),
        }
    }

    fn refuse(&self, cause: impl std::fmt::Display) -> Error {
        Error::invalid(cause).about(self.campaign.name())
    }

    fn read_campaign(&self, listener: Listener<'_>) -> Result<(Campaign, LocalFiles)> {
        read_campaign(&self.campaign, self.changes.as_deref(), listener)
    }

    /// The campaign, checked as far as that can be done with nothing stored. The programs that it needs may be on
    /// other machines, so they are checked only if a file of them is given.
    fn plan(&self, listener: Listener<'_>) -> Result<Campaign> {
        let ((campaign, _), config) = (self.read_campaign(listener)?, self.workers.config()?);
        if !self.workers.files().is_empty() {
            config.external.check(&campaign.points).map_err(|cause| self.refuse(cause))?;
        }
        Ok(campaign)
    }

    fn run(&self, listener: Listener<'_>) -> Result<Outcome> {
        let (campaign, files) = self.read_campaign(listener)?;
        let mut config = self.workers.config()?;
        config.external.check(&campaign.points).map_err(|cause| self.refuse(cause))?;
        config.only_campaign = Some(campaign.name.clone());
        block_on(2, async {
            let page = self.exposure.page(&self.exposure.security()?)?;
            let location = Location::parse(&self.db)?;
            let cluster = self.slurm.as_ref();
            let cluster =
                cluster.map(|slurm| slurm.cluster(&campaign, &location.to_string(), &self.workers));
            let cluster = cluster.transpose().map_err(Error::machine)?;
            let store = self.unless_cancelled(Store::open(&location, Access::Serve)).await??;
            let (staff, hints) = (Staff { config, cluster, page }, Hints::of(&location));
            let outcome = self.work(&store, (&campaign, &files), staff, &hints, listener);
            close(&store, outcome.await).await
        })
    }

    async fn unless_cancelled<T>(&self, work: impl Future<Output = T>) -> Result<T> {
        tokio::select! {
            biased;
            () = cancelled(&self.cancellation) => Err(Error::cancelled()),
            outcome = work => Ok(outcome),
        }
    }

    /// Workers check this too, but only once the campaign has been extended.
    async fn check_generator(
        &self,
        store: &Store,
        campaign: &Campaign,
        config: &Config,
    ) -> Result<()> {
        let family = campaign.family;
        let witnesses = store.witnesses(&campaign.name, family.name(), campaign.seed).await?;
        let mut files = BTreeMap::new();
        for witness in &witnesses {
            for hash in Params::from_json(family, &witness.params).iter().flat_map(Params::files) {
                files.insert(hash.to_string(), store.file(hash).await?);
            }
        }
        let terms = (campaign.seed, campaign.all_limits());
        let stored = (&witnesses[..], files.into_values().collect());
        let is_cancelled = || self.cancellation.is_cancelled();
        config.vouch_for(family.name(), terms, stored, &is_cancelled).map_err(|error| match error {
            _ if is_cancelled() => Error::cancelled(),
            error => Error::from(error).about(self.campaign.name()),
        })
    }

    async fn work(
        &self,
        store: &Store,
        (campaign, files): (&Campaign, &LocalFiles),
        Staff { config, cluster, page }: Staff,
        hints: &Hints,
        listener: Listener<'_>,
    ) -> Result<Outcome> {
        self.check_generator(store, campaign, &config).await?;
        store.take_over(&campaign.name).await?;
        let (cluster, endpoint) = cluster.unzip();
        let (coordinators, coordinator, poll) = match endpoint {
            Some(Endpoint { listener, security, coordinators }) => {
                let serving = serve(store.leasing_only(&campaign.name), listener, LEASE, security);
                (coordinators, tokio::spawn(serving), CLUSTER_POLL)
            }
            None => {
                let (coordinators, connections) = Coordinators::in_memory();
                let serving = serve_in_memory(store.clone(), connections, LEASE);
                (coordinators, tokio::spawn(serving), POLL)
            }
        };
        let (farewell, serving) = (CancellationToken::new(), coordinator.abort_handle());
        let mut page =
            tokio::spawn(page.serve_run(store.clone(), campaign.name.clone(), farewell.clone()));
        let submission = submit(&coordinators, campaign, files, Patience::Once);
        let status = self.unless_cancelled(submission).await??;
        listener(Event::Progress(&Progress::of(&status)));
        let stop = CancellationToken::new();
        let interruptions =
            Interruptions([self.cancellation.clone(), self.second_cancellation.clone()]);
        let mut workers = match cluster {
            Some(cluster) => {
                let working = cluster.work(store.clone(), stop.clone(), interruptions.clone());
                tokio::spawn(async { working.await.map_err(Error::machine) })
            }
            None => {
                let working = phaselab_worker::work(coordinators.clone(), config, stop.clone());
                tokio::spawn(async { Ok(working.await?) })
            }
        };
        let following =
            follow(&coordinators, status, (poll, Patience::Outage(None)), hints, listener);
        let ending = tokio::select! {
            finished = following => finished.map(Some),
            () = cancelled(&self.cancellation) => Ok(None),
            failed = coordinator => Err(cause_of(failed, "the coordinator")),
            failed = &mut page => Err(cause_of(failed, "the live page")),
            failed = &mut workers => return Err(cause_of(failed, "the worker")),
        };
        stop.cancel();
        workers.await.map_err(|panic| Error::new(ErrorKind::Bug, panic))??;
        serving.abort();
        store.check()?;
        let outcome = match ending? {
            Some(status) => Ok(conclude(store, &status, hints).await?),
            None => Err(Error::cancelled()),
        };
        farewell.cancel();
        tokio::select! {
            _ = page => {}
            () = interruptions.next() => {}
        }
        outcome
    }
}

/// Who does the work, and who shows it.
struct Staff {
    config: Config,
    cluster: Option<(Cluster, Endpoint)>,
    page: Page,
}

/// Why a task that should never end has done so.
fn cause_of(ended: Result<Result<(), impl Into<Error>>, JoinError>, task: &str) -> Error {
    match ended {
        Ok(Ok(())) => Error::machine(format_args!("{task} stopped")),
        Ok(Err(error)) => error.into(),
        Err(panic) => Error::new(ErrorKind::Bug, panic),
    }
}

async fn conclude(store: &Store, status: &CampaignStatus, hints: &Hints) -> Result<Outcome> {
    let tallies = store.tallies(&status.name).await?;
    // The verdicts alone give every curve but those of the `critical` measure.
    let is_critical = |point: &Counted| {
        point.axes.get(MEASURE).is_some_and(|name| name == Measure::Critical.name())
    };
    let curves = match tallies.iter().any(is_critical) {
        true => store.study(&status.name).await?.curves(),
        false => curves_in(&tallies, store.layout(&status.name).await?.as_ref()),
    };
    Ok(Outcome {
        progress: Progress::of(status),
        curves,
        left_out: status.done.saturating_sub(tallies.iter().map(|point| point.tally.runs()).sum()),
        warnings: hints.warnings(status),
        has_failed: status.failure.is_some(),
    })
}

//! The external programs that this machine has failed to run, through no fault of their instances. They are not
//! offered until the machine seems well again. Likewise the campaigns whose generator is another one here.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use phaselab_logic::catalogue::generator_of;
use phaselab_proto::rpc::{CHOICES, Worker};

use crate::Config;

/// The time before the first look at a withheld solver. It doubles whenever the solver fails again.
const REST: Duration = Duration::from_secs(15);
/// A declined campaign is tried again after this long, in case a file that no command names has been restored.
const DECLINED_FOR: Duration = Duration::from_secs(900);
/// The longest text that a coordinator takes from a worker.
const MAX_BYTES: usize = 256;

#[derive(Default)]
pub(crate) struct Faults {
    programs: Mutex<BTreeMap<String, Fault>>,
    campaigns: Mutex<BTreeMap<i64, Declined>>,
}

struct Declined {
    change: String,
    generator: String,
    /// The state of the generator's files.
    stamp: Option<u64>,
    since: Instant,
}

fn stamp(config: &Config, program: &str) -> Option<u64> {
    Some(config.external.get(program)?.as_it_is_now().ok()?.stamp)
}

struct Fault {
    /// `None` once the solver is offered again.
    cause: Option<String>,
    since: Instant,
    repeats: u32,
}

impl Faults {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<String, Fault>> {
        self.programs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn declined(&self) -> MutexGuard<'_, BTreeMap<i64, Declined>> {
        self.campaigns.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn decline(&self, campaign: i64, config: &Config, generator: &str, change: String) {
        let (stamp, since) = (stamp(config, generator), Instant::now());
        self.declined().entry(campaign).or_insert_with(|| {
            tracing::warn!("this worker declines a campaign, since {change}; {CHOICES}");
            Declined { change, generator: generator.into(), stamp, since }
        });
    }

    pub(crate) fn is_declined(&self, campaign: i64) -> bool {
        self.declined().contains_key(&campaign)
    }

    /// Why each declined campaign is.
    pub(crate) fn changes(&self) -> Vec<String> {
        self.declined().values().map(|declined| declined.change.clone()).collect()
    }

    /// Takes up again each campaign whose generator may have been restored.
    fn reconsider(&self, config: &Config) {
        let generators: Vec<String> =
            self.declined().values().map(|declined| declined.generator.clone()).collect();
        // Asking for a version may be slow, so nothing is locked meanwhile.
        for generator in generators {
            let now = stamp(config, &generator);
            self.declined().retain(|_, declined| {
                declined.since.elapsed() < DECLINED_FOR
                    && (declined.generator != generator || declined.stamp == now)
            });
        }
    }

    pub(crate) fn withhold(&self, solver: &str, cause: &str) {
        let mut all = self.lock();
        let earlier = all.get(solver);
        if earlier.is_none_or(|fault| fault.cause.is_none()) {
            tracing::warn!(
                "this worker hands back its runs of {solver} and stops offering it: {cause}"
            );
            let repeats = earlier.map_or(0, |fault| fault.repeats + 1);
            all.insert(
                solver.into(),
                Fault { cause: Some(cause.into()), since: Instant::now(), repeats },
            );
        }
    }

    pub(crate) fn is_withheld(&self, solver: &str) -> bool {
        self.lock().get(solver).is_some_and(|fault| fault.cause.is_some())
    }

    /// A line for each withheld solver.
    pub(crate) fn lines(&self) -> Vec<String> {
        let line = |(solver, fault): (&String, &Fault)| {
            let mut line =
                format!("{solver}: {}", fault.cause.as_ref()?).replace(char::is_control, " ");
            line.truncate(line.floor_char_boundary(MAX_BYTES));
            Some(line)
        };
        self.lock().iter().filter_map(line).collect()
    }

    /// The worker as it is now.
    pub(crate) fn apply(&self, worker: &Worker) -> Worker {
        let declined = self.declined().keys().copied().collect();
        let mut worker = Worker { faults: self.lines(), declined, ..worker.clone() };
        worker.offers.retain(|offer| !self.is_withheld(&generator_of(&offer.family)));
        for offer in &mut worker.offers {
            offer.solvers.retain(|solver| !self.is_withheld(solver));
        }
        worker
    }

    /// Offers each solver again once it has rested and passes its check.
    pub(crate) async fn recover(self: &Arc<Self>, config: &Arc<Config>) -> Infallible {
        loop {
            tokio::time::sleep(REST).await;
            let (faults, own) = (self.clone(), config.clone());
            let _ = tokio::task::spawn_blocking(move || faults.reconsider(&own)).await;
            let has_rested = |fault: &Fault| {
                fault.cause.is_some()
                    && fault.since.elapsed() >= REST * (1 << fault.repeats.min(10))
            };
            let due: Vec<String> = self
                .lock()
                .iter()
                .filter(|(_, fault)| has_rested(fault))
                .map(|(solver, _)| solver.clone())
                .collect();
            for solver in due {
                let (config, name) = (config.clone(), solver.clone());
                let check = move || {
                    config.external.get(&name).is_some_and(|program| program.check().is_ok())
                };
                if tokio::task::spawn_blocking(check).await.unwrap_or(false) {
                    tracing::info!("this worker offers {solver} again");
                    self.lock().entry(solver).and_modify(|fault| fault.cause = None);
                }
            }
        }
    }
}

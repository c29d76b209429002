//! The external programs that this machine has failed to run, through no fault of their instances. They are not
//! offered until the machine seems well again.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use phaselab_logic::catalogue::generator_of;
use phaselab_proto::rpc::Worker;

use crate::Config;

/// The time before the first look at a withheld solver. It doubles whenever the solver fails again.
const REST: Duration = Duration::from_secs(15);
/// The longest text that a coordinator takes from a worker.
const MAX_BYTES: usize = 256;

#[derive(Default)]
pub(crate) struct Faults(Mutex<BTreeMap<String, Fault>>);

struct Fault {
    /// `None` once the solver is offered again.
    cause: Option<String>,
    since: Instant,
    repeats: u32,
}

impl Faults {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<String, Fault>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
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
        let mut worker = Worker { faults: self.lines(), ..worker.clone() };
        worker.offers.retain(|offer| !self.is_withheld(&generator_of(&offer.family)));
        for offer in &mut worker.offers {
            offer.solvers.retain(|solver| !self.is_withheld(solver));
        }
        worker
    }

    /// Offers each solver again once it has rested and passes its check.
    pub(crate) async fn recover(&self, config: &Arc<Config>) -> Infallible {
        loop {
            tokio::time::sleep(REST).await;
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

//! Asking, before a campaign is extended, whether its generator still prints the stored instances.

use phaselab_logic::catalogue::generator_of;
use phaselab_proto::rpc::{Limits, Witness};

use crate::process::Process;
use crate::wire::Request;
use crate::{Config, WorkerError};

impl Config {
    /// Fails if a family's generator no longer prints these instances. `files` are those that their points name.
    ///
    /// The generator is started from a slot's child, since whoever starts a program kills all its own children after it.
    pub fn vouch_for(
        &self,
        family: &str,
        (seed, limits): (u64, Limits),
        (witnesses, files): (&[Witness], Vec<Vec<u8>>),
        abandon: &dyn Fn() -> bool,
    ) -> Result<(), WorkerError> {
        let Some(program) = self.external.get(&generator_of(family)) else { return Ok(()) };
        let generator = program.as_it_is_now().map_err(WorkerError::Unfit)?;
        let trials = program.trials(&generator, seed, witnesses).map_err(WorkerError::Changed)?;
        if trials.is_empty() {
            return Ok(());
        }
        let child = Process::start(self, None, abandon).map_err(WorkerError::Machine)?;
        let reply = child.ask(&Request { limits, files, trials, ..Request::default() }, abandon);
        match reply.map_err(|_| WorkerError::Machine(child.cause_of_death()))? {
            Some(reply) => reply.change.map_or(Ok(()), |change| Err(WorkerError::Changed(change))),
            None => Err(WorkerError::Machine("the wait for it was abandoned".into())),
        }
    }
}

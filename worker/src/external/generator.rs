//! Instances that a program prints.

use std::time::{Duration, Instant};

use phaselab_logic::Problem;
use phaselab_logic::catalogue::{Library, Params, generator_of};
use phaselab_proto::rpc::{Limits, UNSTABLE};

use super::command::{OUTPUT, mentions};
use super::process::Ending;
use super::scratch::Scratch;
use super::{External, ExternalSolvers};
use crate::failure::RunError;

/// Unless its definition says otherwise, a generator gets the run's limits, but no less time than this,
/// and where there is no limit on memory, this much.
const LEAST_TIME_MS: u64 = 10_000;
const MEMORY_BYTES: u64 = 8 << 30;

impl External {
    pub(super) fn print(
        &self,
        limits: Limits,
        abandon: &dyn Fn() -> bool,
    ) -> Result<Vec<u8>, RunError> {
        let timeout_ms = self.timeout_ms.unwrap_or(limits.timeout_ms.max(LEAST_TIME_MS));
        let memory_bytes = self.memory_bytes.or(limits.memory_bytes).unwrap_or(MEMORY_BYTES);
        if self.is_function {
            return self.call((Duration::from_millis(timeout_ms), memory_bytes), abandon);
        }
        let limits = Limits { timeout_ms, memory_bytes: Some(memory_bytes), ..Limits::default() };
        let scratch = Scratch::new().map_err(RunError::Machine)?;
        let run = self.launch(&scratch, None, limits, (Instant::now(), Duration::ZERO), abandon)?;
        let is_empty =
            if mentions(&self.command, OUTPUT) { &run.answer } else { &run.stdout }.is_empty();
        let cause = match run.ending {
            Ending::Exited(status) if !status.success() => format!("failed with {status}"),
            Ending::Exited(_) if is_empty => "printed no instance".into(),
            Ending::Exited(_) if mentions(&self.command, OUTPUT) => return Ok(run.answer),
            Ending::Exited(_) => return Ok(run.stdout),
            Ending::Timeout => format!(
                "took more than its {} s; give it a larger `timeout`",
                timeout_ms as f64 / 1e3
            ),
            Ending::Memout => {
                format!("took more than its {memory_bytes} bytes; give it a larger `memory`")
            }
            Ending::Stopped(why) => format!("was stopped: {why}"),
        };
        Err(RunError::Run(format!("the generator {}", self.blame(&run, &scratch, &cause)?)))
    }

    /// The problem in what this generator has printed.
    pub(crate) fn read(
        &self,
        params: &Params,
        text: Vec<u8>,
        library: &Library,
    ) -> Result<Problem, String> {
        let problem = params.read_generated(text, &self.format, library);
        problem.map_err(|error| {
            format!("the generator {} printed no usable instance: {error}", self.name)
        })
    }

    /// Runs it, and if `twice`, again to see that it gives the same problem.
    pub(crate) fn generate(
        &self,
        params: &Params,
        library: &Library,
        limits: Limits,
        twice: bool,
        abandon: &dyn Fn() -> bool,
    ) -> Result<Vec<u8>, RunError> {
        let text = self.print(limits, abandon)?;
        // Comments may differ, as a date would.
        if twice
            && let again = self.print(limits, abandon)?
            && again != text
        {
            let [first, second] = [text.clone(), again]
                .map(|text| self.read(params, text, library).map(|p| p.hash()));
            if first? != second? {
                return Err(RunError::Run(format!(
                    "{UNSTABLE}{} gave two different instances for the same seed and axes, so no run could be paired or reproduced. Make all its randomness follow {{seed}}",
                    self.name
                )));
            }
        }
        Ok(text)
    }
}

impl ExternalSolvers {
    /// What a run's generator prints, and the problem in that. It reaps every child of this process.
    pub fn generate(
        &self,
        params: &Params,
        seed: u64,
        sample: u32,
        library: &Library,
    ) -> Result<(Vec<u8>, Problem), String> {
        let key = generator_of(params.family().name());
        let program = self.require(&key)?;
        let generator = program.bind(program.as_it_is_now()?, params, seed, sample)?;
        let limits = Limits { timeout_ms: 24 * 3_600_000, ..Limits::default() };
        let text = generator
            .print(limits, &|| false)
            .map_err(|(RunError::Run(cause) | RunError::Machine(cause))| cause)?;
        Ok((text.clone(), generator.read(params, text, library)?))
    }
}

//! Whether a generator still prints the instances that a campaign has stored. If it does not, more runs would pool two
//! distributions.

use std::time::{Duration, Instant};

use phaselab_logic::catalogue::{Family, Library, Params};
use phaselab_proto::rpc::{Limits, Witness};

use super::{External, Program};

/// No more instances are made after this long.
const ENOUGH: Duration = Duration::from_secs(10);

/// A stored instance, with the command that should print it.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Trial {
    #[prost(message, required, tag = 1)]
    generator: External,
    #[prost(message, required, tag = 2)]
    witness: Witness,
}

impl Program {
    /// `generator` is this program. A point whose values it no longer takes cannot get more runs, and is passed over.
    /// It fails, with the change, for a function whose source is not the one that made the witnesses.
    pub(crate) fn trials(
        &self,
        generator: &External,
        seed: u64,
        witnesses: &[Witness],
    ) -> Result<Vec<Trial>, String> {
        let mut sources = witnesses.iter().filter_map(|witness| witness.generator_version.as_ref());
        if self.is_held_to_its_source() && sources.any(|source| *source != generator.version) {
            return Err(format!(
                "the generator {} has changed: its source is not that of the stored runs (`allow_edits` is for an edit that alters no instance)",
                self.name()
            ));
        }
        let trial = |witness: &Witness| {
            let params =
                Params::from_json(Family::find(self.name()).ok()?, &witness.params).ok()?;
            let generator = self.bind(generator.clone(), &params, seed, witness.sample).ok()?;
            Some(Trial { generator, witness: witness.clone() })
        };
        Ok(witnesses.iter().filter_map(trial).collect())
    }
}

/// Names an instance that has changed, if one has. A generator that fails, or does not keep to its seed, is left to be
/// found out by its runs.
pub(crate) fn first_change(
    trials: &[Trial],
    library: &Library,
    limits: Limits,
    abandon: &dyn Fn() -> bool,
) -> Option<String> {
    let began = Instant::now();
    let change = |Trial { generator, witness }: &Trial| {
        let params =
            Params::from_json(Family::find(&generator.name).ok()?, &witness.params).ok()?;
        let hash = || {
            let text = generator.print(limits, abandon).ok()?;
            Some(generator.read(&params, text, library).ok()?.hash())
        };
        let now = hash().filter(|&now| now != witness.instance_hash)?;
        let axes: Vec<String> = params
            .for_generator()
            .iter()
            .map(|(axis, value)| format!("{axis} = {value}"))
            .collect();
        (hash()? == now).then(|| {
            format!(
                "the generator {} has changed: it prints another instance than the stored one for sample {} at {{{}}}",
                generator.name,
                witness.sample,
                axes.join(", ")
            )
        })
    };
    trials.iter().take_while(|_| began.elapsed() < ENOUGH && !abandon()).find_map(change)
}

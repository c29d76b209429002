//! The families of instances, their axes and their solvers.
//!
//! A family is declared once, in its own file. Validation, the command line and the stored parameters all follow
//! from that.

mod axis;
mod declaration;
mod families;
mod library;
mod open;
mod params;
mod setting;

use std::sync::{Mutex, PoisonError};

pub use axis::{Axis, Value, ValueKind, external_solver};
pub use declaration::{
    Allowed, Declaration, Declarations, Demands, GENERATED, MAX_WORDS, generator_of,
};
pub use families::FAMILIES;
pub use library::Library;
pub use params::{Params, clauses_at, parse_decimal};
pub use setting::{MAX_SEED, MEASURE, SOLVER_SEED, Setting, check_axis_name};

use crate::logic::base::random::Random;
use crate::logic::problem::{Kind, Measure, Problem};
use crate::text::{Error, InputError, choose};

/// The prefix of a solver or a generator that a worker's configuration defines.
pub const EXTERNAL: &str = "external:";

/// A distribution of problems.
#[derive(Debug)]
pub struct Family {
    name: &'static str,
    axes: &'static [Axis],
    /// The axis of its curves, unless a campaign names another.
    along: &'static str,
    /// What it draws, which decides its solvers.
    kind: Kind,
    /// The measures that suit its instances.
    measures: &'static [Measure],
    /// Refuses a combination of values, or brings it to its one spelling.
    settle: fn(&mut Params, &Library) -> Result<(), Error>,
    draw: fn(&Params, &mut Random, &Library) -> Result<Problem, InputError>,
    /// Small settings whose instances stand for the generator as a whole.
    probes: &'static [&'static [(&'static str, &'static str)]],
}

impl Family {
    /// The family of that name. Each `external:NAME` is one, whose instances a worker's program prints.
    pub fn find(name: &str) -> Result<&'static Self, String> {
        if let Some(name) = name.trim().to_lowercase().strip_prefix(EXTERNAL) {
            return axis::external_name("generator", name).map(Self::external);
        }
        let names: Vec<_> = FAMILIES.iter().map(|family| family.name).collect();
        let name = choose("family", name, &names)
            .map_err(|cause| format!("{cause}, or {EXTERNAL}NAME"))?;
        FAMILIES
            .iter()
            .find(|family| family.name == name)
            .ok_or_else(|| format!("unknown family `{name}`"))
    }

    /// A family lives as long as the process, so each name is made once.
    fn external(name: String) -> &'static Self {
        static MADE: Mutex<Vec<&Family>> = Mutex::new(Vec::new());
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        made.iter().copied().find(|family| family.name == name).unwrap_or_else(|| {
            let family =
                &*Box::leak(Box::new(Self { name: name.leak(), ..families::generated::FAMILY }));
            made.push(family);
            family
        })
    }

    /// Whether a worker's program prints its instances. Its points may then have any further axes.
    pub fn is_external(&self) -> bool {
        self.name.starts_with(EXTERNAL)
    }

    /// The name that a campaign file gives.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Every axis, `solver` included.
    pub fn axes(&self) -> &'static [Axis] {
        self.axes
    }

    /// The axis that its curves run along, unless a campaign names another.
    pub fn along(&self) -> &'static str {
        self.along
    }

    /// Whether its points may name files.
    pub fn has_files(&self) -> bool {
        self.axes.iter().any(|axis| matches!(axis.kind, ValueKind::Path | ValueKind::Lattice))
    }

    /// The embedded solvers.
    pub fn solvers(&self) -> &'static [&'static str] {
        self.kind.solvers()
    }

    /// The names that a sweep may set. `ratio` stands in for `clauses`.
    pub fn settable(&self) -> Vec<&'static str> {
        let names = self.axes.iter().filter(|axis| !axis.derived).map(|axis| axis.name);
        names
            .flat_map(|name| [Some(name), (name == "clauses").then_some("ratio")])
            .flatten()
            .collect()
    }

    /// A hash of some instances, as this build generates them. Two builds that differ in it must
    /// not work on one campaign.
    pub fn fingerprint(&'static self) -> String {
        let library = Library::default();
        let hash = |probe: &&[(&str, &str)]| {
            let instance = Params::from_settings(self, probe.iter().copied(), &library)
                .ok()?
                .instance(1, 0, &library);
            Some(instance.ok()?.hash())
        };
        format!(
            "{:016x}",
            self.probes.iter().filter_map(hash).fold(0, |all: u64, hash| all.rotate_left(1) ^ hash)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A probe that is refused would drop out of its family's fingerprint, and guard nothing.
    #[test]
    fn every_probe_draws_an_instance() {
        let library = Library::default();
        for family in FAMILIES {
            for probe in family.probes {
                let point = Params::new(family, probe.iter().copied(), &library);
                point.expect(family.name).instance(1, 0, &library).expect(family.name);
            }
        }
    }
}

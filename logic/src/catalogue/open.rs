//! A point's [open axes](super::setting), and what external programs get from it.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::EXTERNAL;
use super::axis::{Role, ValueKind};
use super::families::files;
use super::library::Library;
use super::params::Params;
use super::setting::{MAX_SEED, MEASURE, SOLVER_SEED, Setting, is_method};
use crate::logic::formula::Sense;
use crate::logic::problem::{Measure, NativeOptions, Problem, Solver};
use crate::text::{InputError, Source};

impl Params {
    /// The same point with this value on an axis, whether or not the family declares that.
    pub fn with(mut self, name: &str, value: Setting) -> Result<Self, String> {
        match self
            .place(name)
            .map(|place| &self.family().axes()[place])
            .filter(|axis| !axis.shares_name)
        {
            None => _ = self.open.insert(name.into(), value),
            Some(axis) => {
                let parsed = axis.parse(self.family(), &value.to_string());
                self.set(name, parsed.map_err(|cause| format!("{name}: {cause}"))?);
            }
        }
        Ok(self)
    }

    /// Each axis that has a value, with its text. Open axes follow the family's.
    pub fn texts(&self) -> impl Iterator<Item = (&str, String)> {
        let declared = self.entries().map(|(axis, value)| (axis.name(), value.to_string()));
        declared.chain(self.open.iter().map(|(name, value)| (name.as_str(), value.to_string())))
    }

    /// The value on an axis, or the ratio, if it is a number.
    pub fn number(&self, name: &str) -> Option<Decimal> {
        match self.open.get(name) {
            Some(Setting::Number(number)) => Some(*number),
            Some(Setting::Word(_)) => None,
            None if name == "ratio" => {
                let ratio = Decimal::from(self.count("clauses")?)
                    .checked_div(self.count("variables")?.into())?;
                Some(ratio.round_sf(15)?.normalize())
            }
            None => match &self.family().axes()[self.place(name)?] {
                axis if matches!(axis.kind, ValueKind::Decimal(..)) => self.decimal(axis).ok(),
                _ => self.count(name).map(Decimal::from),
            },
        }
    }

    /// The ratio, if that is an axis of its generator's or from its path.
    pub fn own_ratio(&self) -> Option<f64> {
        self.open.get("ratio")?.to_json().as_f64()
    }

    /// Whether any number between two values on this axis makes a point too.
    pub fn is_refinable(&self, name: &str) -> bool {
        let is_numeric = |place: usize| {
            matches!(
                self.family().axes()[place].kind(),
                ValueKind::Count(..) | ValueKind::Decimal(..)
            )
        };
        self.path().is_none()
            && name != SOLVER_SEED
            && self.number(name).is_some()
            && self.place(name).is_none_or(is_numeric)
    }

    /// Whether its values on this axis lead to different instances.
    pub fn is_shaped_by(&self, name: &str) -> bool {
        match self.place(name) {
            Some(place) => self.family().axes()[place].picks_instance(),
            None => self.family().is_external() && !is_method(name),
        }
    }

    /// Whether release 0.1 would refuse or misread it.
    pub fn is_newer(&self) -> bool {
        !self.open.is_empty() || self.family().is_external() || self.is_counting()
    }

    /// Whether it has an axis that its family lacked in release 0.2, and is stored only where it is given.
    pub fn has_added_axis(&self) -> bool {
        self.entries().any(|(axis, _)| axis.is_stored_if_given)
    }

    /// Whether it asks to count models.
    pub fn is_counting(&self) -> bool {
        self.name("question") == Some("count")
    }

    /// What is measured of its instances.
    pub fn measure(&self) -> Option<Measure> {
        self.open.get(MEASURE)?.to_string().parse().ok()
    }

    /// The formula whose least or greatest value is sought.
    pub fn objective(&self) -> Option<(Sense, &str)> {
        [Sense::Minimize, Sense::Maximize]
            .into_iter()
            .find_map(|sense| Some((sense, self.name(sense.name())?)))
    }

    /// Whether the name is taken, so that no axis from a path may have it.
    pub fn declares(&self, name: &str) -> bool {
        self.place(name).is_some_and(|place| {
            !self.family().axes()[place].shares_name || self.get(name).is_some()
        })
    }

    /// The same point with a measure, unless its instances or its solver cannot have that.
    pub fn measuring(self, measure: Measure) -> Result<Self, String> {
        let family = self.family();
        let what = match self.path() {
            _ if self.solver() != Solver::Native.name() => format!("the {} solver", self.solver()),
            _ if measure == Measure::Optimum => match self.objective() {
                Some(_) => return self.with(MEASURE, Setting::Word(measure.name().into())),
                None => "a point with neither".into(),
            },
            _ if !family.measures.contains(&measure) => format!("the {} family", family.name()),
            _ if self.is_counting() => "counting".into(),
            _ if self.get("lattice").is_some() => "a lattice".into(),
            Some(path) if self.get("theory").is_some() => format!("the formulas in {path}"),
            _ => return self.with(MEASURE, Setting::Word(measure.name().into())),
        };
        Err(measure.refusal(&what))
    }

    /// The seed for its solver.
    pub fn solver_seed(&self) -> u32 {
        self.number(SOLVER_SEED).and_then(|seed| seed.try_into().ok()).unwrap_or(0)
    }

    /// Whether its sweep sets any option of the `native` solver.
    pub fn has_native_options(&self) -> bool {
        self.solver() == Solver::Native.name() && self.open.keys().any(|axis| axis.contains('.'))
    }

    /// Whether the value on an open axis is what the point would have without that axis.
    pub(super) fn is_at_default(&self, axis: &str) -> bool {
        let native = Solver::Native.name();
        let default = match axis.split_once('.') {
            None => (axis == SOLVER_SEED).then_some(0),
            Some((solver, name)) if solver == native && self.solver() == native => {
                NativeOptions::ALL.iter().find(|option| option.name == name).map(|one| one.default)
            }
            Some(_) => None,
        };
        default.is_some_and(|default| self.number(axis) == Some(default.into()))
    }

    /// The options for the `native` solver.
    pub fn native_options(&self) -> Result<NativeOptions, InputError> {
        let mut options = NativeOptions::default();
        if self.has_native_options() {
            self.for_solver()
                .iter()
                .try_for_each(|(name, text)| options.set(name, text).map(drop))?;
        }
        Ok(options)
    }

    /// The options that its sweep gives its solver.
    pub fn for_solver(&self) -> BTreeMap<String, String> {
        let prefix = format!("{}.", self.solver().trim_start_matches(EXTERNAL));
        self.texts()
            .filter_map(|(name, text)| Some((name.strip_prefix(&prefix)?.into(), text)))
            .collect()
    }

    /// Its generator's axes, and those that say what is asked of the instance.
    pub fn for_generator(&self) -> BTreeMap<String, String> {
        let own = self
            .entries()
            .filter(|(axis, _)| axis.role == Role::Method)
            .map(|(axis, _)| axis.name());
        let method: Vec<&str> = own.collect();
        let texts = self.texts().filter(|(name, _)| !is_method(name) && !method.contains(name));
        let ratio = self.number("ratio").map(|ratio| ("ratio", ratio.to_string()));
        texts.chain(ratio).map(|(name, text)| (name.into(), text)).collect()
    }

    /// The seed for its generator in one run: a pure function of the arguments, in every release.
    pub fn generator_seed(&self, seed: u64, sample: u32) -> u32 {
        1 + self.random(seed, sample).below(MAX_SEED)
    }

    /// The problem that its generator has printed, in one of the [formats](super::GENERATED).
    pub fn read_generated(
        &self,
        bytes: Vec<u8>,
        format: &str,
        library: &Library,
    ) -> Result<Problem, InputError> {
        let source = Source::decode(format!("output.{format}").trim_end_matches('.'), bytes)?;
        let mut problems = files::read(&source, self, library)?;
        match (problems.pop(), problems.is_empty()) {
            (Some(problem), true) => Ok(problem),
            _ => Err(source.error(1, "a generator prints one theory, with no blank line in it")),
        }
    }
}

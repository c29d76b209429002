//! Reading the files that commands are given.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use phaselab_coordinator::{Campaign, LocalFiles};
use phaselab_logic::boolean::{Circuit, CircuitPair};
use phaselab_logic::formula::Logic;
use phaselab_logic::lattice::Lattice;
use phaselab_logic::text::{InputError, Source};
use phaselab_logic::{Problem, Question, ReadOptions, TruthValues};

use crate::output::note;

/// Reads a source with `read`, and prints the warnings that reading raises.
pub(crate) fn with_warnings<T>(
    source: &Source,
    read: impl FnOnce(&Source) -> Result<T, InputError>,
) -> Result<T, InputError> {
    let outcome = read(source);
    if outcome.is_ok() {
        source.take_warnings().into_iter().for_each(|warning| note(warning.as_warning()));
    }
    outcome
}

pub(crate) fn read_campaign(path: &Path) -> Result<(Campaign, LocalFiles), InputError> {
    let (campaign, files) = with_warnings(&Source::open(path)?, |source| {
        Campaign::read(source, path.parent().unwrap_or(Path::new("")))
    })?;
    campaign.warnings.iter().for_each(|warning| note(warning.as_warning()));
    Ok((campaign, files))
}

/// The question whether two circuits differ.
pub(crate) fn read_circuits(a: &Source, b: &Source) -> Result<Problem, InputError> {
    let (a, b) = (with_warnings(a, Circuit::read)?, with_warnings(b, Circuit::read)?);
    Ok(Problem::Difference(CircuitPair::new(a, b)))
}

/// How a file of clauses is read.
#[derive(clap::Args)]
pub(crate) struct Reading {
    /// Read a file with fewer clauses than it declares, or with no final 0, and only warn
    #[arg(long)]
    lenient: bool,
}

impl Reading {
    pub(crate) fn open(&self, path: &Path) -> Result<Source, InputError> {
        Ok(Source::open(path)?.lenient(self.lenient))
    }
}

/// What a problem's file leaves open.
#[derive(Default, PartialEq, clap::Args)]
pub(crate) struct Semantics {
    /// The number of truth values, or inf, for .lcnf and .fml files [default: inf]
    #[arg(long, value_name = "N|inf")]
    truth_values: Option<TruthValues>,
    /// The logic of an .fml file: lukasiewicz, product or godel [default: lukasiewicz]
    #[arg(long)]
    logic: Option<Logic>,
    /// Ask whether each theory's formulas are all valid
    #[arg(long, conflicts_with = "entails")]
    valid: bool,
    /// Ask whether each theory entails this formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    entails: Option<String>,
    /// The lattice for an .scnf or .cnf file: belnap, kleene, chain:N, powerset:N or a TOML file
    #[arg(long, value_name = "NAME|FILE")]
    lattice: Option<String>,
    /// The element that every clause of a .cnf file must reach [default: top]
    #[arg(long, value_name = "ELEMENT", allow_hyphen_values = true)]
    at_least: Option<String>,
}

impl Semantics {
    pub(crate) fn is_given(&self) -> bool {
        *self != Self::default()
    }

    pub(crate) fn problems(&self, source: &Source) -> Result<Vec<Problem>, InputError> {
        let mut options = ReadOptions::default();
        (options.truth_values, options.logic, options.at_least) =
            (self.truth_values, self.logic, self.at_least.clone());
        options.lattice = self.lattice.as_deref().map(Lattice::open).transpose()?.map(Arc::new);
        options.question = match &self.entails {
            Some(goal) => Question::Entails(Source::new("--entails", goal)),
            None if self.valid => Question::Valid,
            None => Question::Satisfiable,
        };
        let problems = with_warnings(source, |source| Problem::read(source, &options))?;
        if let Question::Entails(goal) = &options.question {
            // It is read again for each theory.
            let warnings = BTreeSet::from_iter(goal.take_warnings());
            warnings.iter().for_each(|warning| note(warning.as_warning()));
        }
        Ok(problems)
    }
}

/// The line on which a problem starts.
pub(crate) fn first_line(problem: &Problem) -> usize {
    if let Problem::Formula(theory, ..) = problem { theory.line() } else { 1 }
}

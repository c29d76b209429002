//! The flags that say how a problem's file is read.

use phaselab_logic::formula::Logic;
use phaselab_logic::{Syntax, TruthValues};

use crate::Question;

/// How a file of clauses is read.
#[derive(clap::Args)]
pub(crate) struct Reading {
    /// Read a file with fewer clauses than it declares, or with no final 0, and only warn
    #[arg(long)]
    pub(super) lenient: bool,
}

/// What a problem's file leaves open.
#[derive(clap::Args)]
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
    /// Read a theory in another program's format: satful
    #[arg(long)]
    format: Option<Syntax>,
    /// The lattice for an .scnf or .cnf file: belnap, kleene, chain:N, powerset:N or a TOML file
    #[arg(long, value_name = "NAME|FILE")]
    lattice: Option<String>,
    /// The element that every clause of a .cnf file must reach [default: top]
    #[arg(long, value_name = "ELEMENT", allow_hyphen_values = true)]
    at_least: Option<String>,
}

impl Semantics {
    pub(super) fn with(self, reading: &Reading) -> crate::Semantics {
        let Self { truth_values, logic, valid, entails, format, lattice, at_least } = self;
        let question = match entails {
            Some(goal) => Question::Entails(goal),
            None if valid => Question::Valid,
            None => Question::Satisfiable,
        };
        crate::Semantics {
            truth_values,
            logic,
            question,
            lattice,
            at_least,
            format,
            lenient: reading.lenient,
        }
    }
}

/// A formula whose optimum is sought.
#[derive(clap::Args)]
pub(crate) struct Objective {
    /// The least value of this formula over each theory's models
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, conflicts_with_all = ["valid", "entails", "maximize"], alias = "minimise")]
    minimize: Option<String>,
    /// The greatest value of this formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, conflicts_with_all = ["valid", "entails"], alias = "maximise")]
    maximize: Option<String>,
}

impl Objective {
    pub(super) fn added_to(self, semantics: crate::Semantics) -> crate::Semantics {
        let question =
            self.minimize.map(Question::Minimize).or(self.maximize.map(Question::Maximize));
        crate::Semantics { question: question.unwrap_or(semantics.question), ..semantics }
    }
}

use std::path::PathBuf;

use phaselab_logic::Format;

use crate::Document;
use crate::cli::inputs::{Reading, Semantics};
use crate::cli::output::{Destination, show_warning};
use crate::problems::{self, convert};

/// Translate a problem into another form, or into another solver's language
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab convert hard.lcnf --to smtlib --truth-values 5 --out hard.smt2"
)]
pub(crate) struct Args {
    /// An .lcnf, .cnf, .scnf, .fml or .circ file, or - for standard input
    file: PathBuf,
    /// What to write
    #[arg(long, value_enum, ignore_case = true)]
    to: Target,
    /// Which theory of an .fml file to take, from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    theory: Option<u32>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    semantics: Semantics,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Target {
    /// Ł-clausal form, from a Łukasiewicz formula or from Boolean clauses
    Lcnf,
    /// Restricted Ł-clausal form, from Boolean clauses
    Restricted,
    /// Order clausal form, from a product or Gödel formula
    Order,
    /// Boolean clauses, from anything with finitely many truth values
    #[value(alias = "cnf")]
    Dimacs,
    /// SMT-LIB 2; product and Gödel logic go by logarithms
    #[value(alias = "smt2")]
    Smtlib,
    /// A mixed integer program in an LP file, from Łukasiewicz logic
    Lp,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        let target = match self.to {
            Target::Lcnf => problems::Target::Lcnf,
            Target::Restricted => problems::Target::Restricted,
            Target::Order => problems::Target::Order,
            Target::Dimacs => problems::Target::Foreign(Format::Dimacs),
            Target::Smtlib => problems::Target::Foreign(Format::Smtlib),
            Target::Lp => problems::Target::Foreign(Format::Lp),
        };
        let problem =
            (&Document::File(self.file), &self.semantics.with(&self.reading), self.theory);
        convert(problem, target, |writing| self.destination.write(writing), &mut show_warning)?
    }
}

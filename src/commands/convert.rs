use std::path::PathBuf;

use phaselab_logic::boolean::Circuit;
use phaselab_logic::formula::Logic;
use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::{Format, Problem};

use crate::inputs::{Reading, Semantics, first_line, with_warnings};
use crate::output::Destination;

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
        let source = self.reading.open(&self.file)?;
        let problems = if Circuit::is_in(&source) {
            if self.semantics.is_given() {
                return Err(source
                    .error(1, "a circuit is Boolean; give only --to and --out")
                    .into());
            }
            vec![Problem::Boolean(with_warnings(&source, Circuit::read)?.to_cnf())]
        } else {
            self.semantics.problems(&source)?
        };
        let chosen = match (self.theory, &problems[..]) {
            (None, [only]) => Some(only),
            (number, _) => number.and_then(|number| problems.get(number as usize - 1)),
        };
        let problem = chosen.ok_or_else(|| {
            source.error(
                1,
                format!("choose one of its theories with --theory, from 1 to {}", problems.len()),
            )
        })?;
        let refuse = |cause: &str| source.error(first_line(problem), cause);
        let format = match (self.to, problem) {
            (Target::Lcnf | Target::Restricted, Problem::Boolean(cnf)) => {
                return self
                    .destination
                    .write(|out| Form::from_cnf(cnf, self.to == Target::Restricted).write(out));
            }
            (Target::Lcnf, Problem::Clausal(form, _)) => {
                return self.destination.write(|out| form.write(out));
            }
            (Target::Lcnf, Problem::Formula(theory, Logic::Lukasiewicz, _)) => {
                let form = Form::from_theory(theory).map_err(|cause| refuse(&cause))?;
                return self.destination.write(|out| {
                    (1..).zip(theory.atoms()).try_for_each(|(variable, name)| {
                        writeln!(out, "c variable {variable} is {name}")
                    })?;
                    form.write(out)
                });
            }
            (Target::Lcnf, _) => {
                Err(refuse("only Łukasiewicz formulas and Boolean clauses have an Ł-clausal form"))?
            }
            (Target::Restricted, _) => Err(refuse(
                "only Boolean clauses are translated to restricted form; use --to lcnf",
            ))?,
            (Target::Order, _) => {
                let theory = problem.to_order_theory().ok_or_else(|| {
                    refuse(
                        "order clausal form is for formulas with --logic product or --logic godel",
                    )
                })?;
                return self
                    .destination
                    .write(|out| Problem::Order(theory.into_owned()).write(out));
            }
            (Target::Dimacs, _) => Format::Dimacs,
            (Target::Smtlib, _) => Format::Smtlib,
            (Target::Lp, _) => Format::Lp,
        };
        let export = problem.export(format).map_err(|cause| refuse(&cause))?;
        self.destination.write(|out| export.write(out))
    }
}

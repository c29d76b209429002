//! From a file of any kind to the problems in it.

use std::sync::Arc;

use super::Problem;
use crate::logic::base::{TruthValues, dimacs};
use crate::logic::boolean::Cnf;
use crate::logic::formula::{Logic, Theory};
use crate::logic::lattice::{Algebra, AlgebraCnf, Lattice, SignedCnf};
use crate::logic::lukasiewicz::Form;
use crate::text::{InputError, Source};

/// What is asked of each theory in an `.fml` file.
#[derive(Debug, Default)]
pub enum Question {
    /// Whether it has a model.
    #[default]
    Satisfiable,
    /// Whether it has a countermodel.
    Valid,
    /// Whether it has a model that is a countermodel to these formulas.
    Entails(Source),
}

/// What a file leaves open.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// For `.lcnf` and `.fml` files. The default is infinitely many.
    pub truth_values: Option<TruthValues>,
    /// For `.fml` files. The default is Łukasiewicz logic.
    pub logic: Option<Logic>,
    /// For `.fml` files.
    pub question: Question,
    /// For `.scnf` files, and for `.cnf` files that are not Boolean.
    pub lattice: Option<Arc<Lattice>>,
    /// For `.cnf` files with a lattice. The default is the top.
    pub at_least: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Cnf,
    Lcnf,
    Scnf,
    Fml,
}

impl FileKind {
    /// By the header if there is one, and else by the name. A formula file has no header.
    pub(crate) fn of(source: &Source) -> Result<Self, InputError> {
        let extension = source.extension();
        let extension = extension.as_deref();
        let named = |kind: &str| match kind {
            "cnf" | "dimacs" | "wcnf" => Some(Self::Cnf),
            "lcnf" => Some(Self::Lcnf),
            "scnf" => Some(Self::Scnf),
            _ => None,
        };
        match extension {
            Some("fml") => Ok(Self::Fml),
            Some("circ") => Err(InputError::in_file(
                source.name(),
                "this is a circuit; give it to `count` or `equiv`",
            )),
            _ => Ok(dimacs::kind(source)
                .as_deref()
                .and_then(named)
                .or(extension.and_then(named))
                .unwrap_or(Self::Fml)),
        }
    }
}

impl Problem {
    /// Reads a `.cnf`, `.lcnf`, `.scnf` or `.fml` file. Only the last can hold several problems. An
    /// option that the file's kind does not take is refused, since it would be silently ignored.
    pub fn read(source: &Source, options: &ReadOptions) -> Result<Vec<Self>, InputError> {
        let kind = FileKind::of(source)?;
        let refuse = |cause: &str| source.error(1, cause);
        options.check(kind).map_err(refuse)?;
        let values = options.truth_values.unwrap_or(TruthValues::INFINITE);
        let problem = match (kind, &options.lattice) {
            (FileKind::Lcnf, _) => Self::Clausal(Form::read(source)?, values),
            (FileKind::Cnf, None) => Self::Boolean(Cnf::read(source)?),
            (FileKind::Cnf, Some(lattice)) => {
                let at_least = lattice
                    .element(options.at_least.as_deref().unwrap_or("top"))
                    .map_err(|cause| refuse(&cause))?;
                Self::DeMorgan(AlgebraCnf {
                    algebra: Algebra::new(lattice.clone())?,
                    cnf: Cnf::read(source)?,
                    at_least,
                })
            }
            (FileKind::Scnf, Some(lattice)) => {
                Self::Signed(SignedCnf::read(source, lattice.clone())?)
            }
            (FileKind::Scnf, None) => {
                return Err(refuse(
                    "signed clauses need a lattice; name one, such as belnap or chain:5",
                ));
            }
            (FileKind::Fml, _) => {
                let logic = options.logic.unwrap_or(Logic::Lukasiewicz);
                logic.check(values).map_err(|cause| refuse(&cause))?;
                let pose = |theory: Theory| match &options.question {
                    Question::Satisfiable => Ok(theory),
                    Question::Valid => Ok(theory.into_validity()),
                    Question::Entails(goal) => theory.into_entailment(goal, logic),
                };
                return Theory::read_all(source, logic)?
                    .into_iter()
                    .map(|theory| Ok(Self::Formula(pose(theory)?, logic, values)))
                    .collect();
            }
        };
        Ok(vec![problem])
    }
}

impl ReadOptions {
    fn check(&self, kind: FileKind) -> Result<(), &'static str> {
        let on_lattice = matches!(kind, FileKind::Cnf | FileKind::Scnf);
        let boolean = kind == FileKind::Cnf && self.lattice.is_none();
        if kind != FileKind::Fml && !matches!(self.question, Question::Satisfiable) {
            Err("validity and entailment are questions for formulas, in an .fml file")
        } else if kind != FileKind::Fml
            && self.logic.is_some_and(|logic| logic != Logic::Lukasiewicz)
        {
            Err("product and Gödel logic take formulas, in an .fml file")
        } else if !on_lattice && self.lattice.is_some() {
            Err("only .cnf and .scnf files take a lattice")
        } else if self.at_least.is_some() && (kind != FileKind::Cnf || boolean) {
            Err("an element to reach goes only with a .cnf file and a lattice")
        } else if on_lattice
            && self.truth_values.is_some_and(|values| !boolean || values != TruthValues::BOOLEAN)
        {
            Err(
                "a .cnf file is Boolean, or takes its truth values from a lattice, as an .scnf file does; for Ł-clauses, write `p lcnf`",
            )
        } else {
            Ok(())
        }
    }
}

//! From a file of any kind to the problems in it.

use std::sync::Arc;

use super::Problem;
use crate::logic::base::{TruthValues, dimacs};
use crate::logic::boolean::Cnf;
use crate::logic::formula::{Language, Logic, Sense, Theory, read_satful};
use crate::logic::lattice::{Algebra, AlgebraCnf, Lattice, SignedCnf};
use crate::logic::lukasiewicz::Form;
use crate::text::{Error, InputError, Source, choose};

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

/// Another program's way to write a theory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// SATFuL's lines of `low;high;formula`.
    Satful,
}

impl Syntax {
    /// The names that [`FromStr`](std::str::FromStr) reads.
    pub const NAMES: &[&str] = &["satful"];
}

impl std::str::FromStr for Syntax {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        choose("format", name, Self::NAMES).map(|_| Self::Satful).map_err(Error::syntax)
    }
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
    /// For a theory that is not an `.fml` file, and takes the same options.
    pub syntax: Option<Syntax>,
    /// For `.fml` files: a formula whose least or greatest value is sought.
    pub objective: Option<(Sense, Source)>,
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
        let kind = if options.syntax.is_some() { FileKind::Fml } else { FileKind::of(source)? };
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
                let (algebra, cnf) = (Algebra::new(lattice.clone())?, Cnf::read(source)?);
                if cnf.is_grouped() {
                    let is_parity = |line: &str| line.trim_start().starts_with(['x', 'X']);
                    let line = source.text().lines().position(is_parity).unwrap_or(0) + 1;
                    return Err(source.error(line, "an `x` line is Boolean, and takes no lattice"));
                }
                Self::DeMorgan(AlgebraCnf { algebra, cnf, at_least })
            }
            (FileKind::Scnf, Some(lattice)) => {
                Self::Signed(SignedCnf::read(source, lattice.clone())?)
            }
            (FileKind::Scnf, None) => {
                return Err(refuse(
                    "signed clauses need a lattice; name one, such as belnap or chain:5",
                ));
            }
            (FileKind::Fml, _) => return options.theories(source, values),
        };
        Ok(vec![problem])
    }
}

impl ReadOptions {
    fn theories(&self, source: &Source, values: TruthValues) -> Result<Vec<Problem>, InputError> {
        let mut logic = self.logic.unwrap_or(Logic::Lukasiewicz);
        logic.check(values).map_err(|cause| source.error(1, cause))?;
        let theories = match self.syntax {
            None => Theory::read_in(source, Language { logic, values })?,
            Some(Syntax::Satful) => {
                let theory;
                (theory, logic) = read_satful(source, self.logic, values)?;
                vec![theory]
            }
        };
        let language = Language { logic, values };
        let pose = |theory: Theory| {
            let theory = match (&self.question, &self.objective) {
                (Question::Satisfiable, None) => theory,
                (Question::Satisfiable, Some((sense, formula))) => {
                    theory.optimising(*sense, formula, language)?
                }
                (Question::Valid, _) => theory.into_validity(),
                (Question::Entails(goal), _) => theory.entailing(goal, language)?,
            };
            theory.check(language).map_err(|error| source.placed(0, error))?;
            Ok(Problem::Formula(theory, logic, values))
        };
        theories.into_iter().map(pose).collect()
    }

    fn check(&self, kind: FileKind) -> Result<(), &'static str> {
        let on_lattice = matches!(kind, FileKind::Cnf | FileKind::Scnf);
        let boolean = kind == FileKind::Cnf && self.lattice.is_none();
        if kind != FileKind::Fml && !matches!(self.question, Question::Satisfiable) {
            Err("validity and entailment are questions for formulas, in an .fml file")
        } else if kind != FileKind::Fml && self.objective.is_some() {
            Err("an optimum is a question for formulas, in an .fml file")
        } else if self.objective.is_some() && !matches!(self.question, Question::Satisfiable) {
            Err(
                "an optimum is sought among a theory's models, so it does not go with validity or entailment",
            )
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

//! Where a problem comes from, and what its file leaves open.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phaselab_logic::boolean::{Circuit, CircuitPair, Cnf};
use phaselab_logic::formula::{Logic, Sense};
use phaselab_logic::lattice::Lattice;
use phaselab_logic::text::{InputError, Source};
use phaselab_logic::{Problem, ReadOptions, Syntax, TruthValues};

use crate::error::{Error, Result};
use crate::event::{Event, Listener};

/// Text in one of phaselab's formats.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Document {
    /// A file, perhaps compressed. `-` is standard input.
    File(PathBuf),
    /// Text in memory. Messages call it `<text>`.
    Text(String),
}

impl Document {
    pub(crate) fn open(&self) -> Result<Source, InputError> {
        match self {
            Self::File(path) => Source::open(path),
            Self::Text(text) => Ok(Source::new(self.name(), text)),
        }
    }

    pub(crate) fn name(&self) -> String {
        self.path().map_or("<text>".into(), |path| path.display().to_string())
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Text(_) => None,
        }
    }
}

/// A problem, as text or ready made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A `.cnf`, `.lcnf`, `.scnf` or `.fml` document. With no extension, its header tells which.
    Document(Document),
    /// What [`generate`](crate::generate) returns, or one that was built clause by clause. Łukasiewicz clauses may
    /// be given other truth values, and Boolean ones a lattice.
    Problem(Box<Problem>),
}

impl From<Document> for Input {
    fn from(document: Document) -> Self {
        Self::Document(document)
    }
}

impl From<Problem> for Input {
    fn from(problem: Problem) -> Self {
        Self::Problem(problem.into())
    }
}

impl From<Cnf> for Input {
    fn from(cnf: Cnf) -> Self {
        Problem::Boolean(cnf).into()
    }
}

/// What is asked of each theory of formulas.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Question {
    /// Has it a model?
    #[default]
    Satisfiable,
    /// Are its formulas all valid?
    Valid,
    /// Does it entail this formula?
    Entails(String),
    /// What is this formula's least value over its models?
    Minimize(String),
    /// And its greatest?
    Maximize(String),
}

/// What a problem's file leaves open. A setting that its kind of file does not take is refused.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Semantics {
    /// For `.lcnf` and `.fml` files. The default is infinitely many.
    pub truth_values: Option<TruthValues>,
    /// For `.fml` files. The default is Łukasiewicz logic.
    pub logic: Option<Logic>,
    /// For `.fml` files.
    pub question: Question,
    /// For `.scnf` and `.cnf` files: `belnap`, `kleene`, `chain:N`, `powerset:N`, or the path of a TOML file.
    pub lattice: Option<String>,
    /// The element of that lattice which every clause of a `.cnf` file must reach. The default is the top.
    pub at_least: Option<String>,
    /// For a theory in another program's format, which then counts as an `.fml` file.
    pub format: Option<Syntax>,
    /// Read a file that looks truncated, and only warn.
    pub lenient: bool,
}

impl Semantics {
    /// Whether it says anything of what a file means.
    pub(crate) fn is_given(&self) -> bool {
        *self != Self { lenient: self.lenient, ..Self::default() }
    }

    pub(crate) fn open(&self, document: &Document) -> Result<Source> {
        Ok(document.open()?.lenient(self.lenient))
    }

    pub(crate) fn problems(&self, source: &Source, listener: Listener<'_>) -> Result<Vec<Problem>> {
        let mut options = ReadOptions::default();
        (options.truth_values, options.logic, options.at_least) =
            (self.truth_values, self.logic, self.at_least.clone());
        options.lattice = self.lattice.as_deref().map(Lattice::open).transpose()?.map(Arc::new);
        options.syntax = self.format;
        let objective =
            |sense: Sense, text| Some((sense, Source::new(format!("--{}", sense.name()), text)));
        match &self.question {
            Question::Satisfiable => {}
            Question::Valid => options.question = phaselab_logic::Question::Valid,
            Question::Entails(goal) => {
                options.question = phaselab_logic::Question::Entails(Source::new("--entails", goal))
            }
            Question::Minimize(formula) => options.objective = objective(Sense::Minimize, formula),
            Question::Maximize(formula) => options.objective = objective(Sense::Maximize, formula),
        }
        let problems = with_warnings(source, |source| Problem::read(source, &options), listener)?;
        if let (phaselab_logic::Question::Entails(formula), _) | (_, Some((_, formula))) =
            (&options.question, &options.objective)
        {
            // It is read again for each theory.
            warn(BTreeSet::from_iter(formula.take_warnings()), listener);
        }
        Ok(problems)
    }

    /// An input's problems, and the text that they were read from, if any.
    pub(crate) fn read(
        &self,
        input: Input,
        listener: Listener<'_>,
    ) -> Result<(Vec<Problem>, Option<Source>)> {
        match input {
            Input::Document(document) => {
                let source = self.open(&document)?;
                Ok((self.problems(&source, listener)?, Some(source)))
            }
            Input::Problem(problem) if self.is_given() => {
                // The text of any other kind would lose what the problem says of its logic.
                let (Problem::Boolean(_) | Problem::Clausal(..)) = *problem else {
                    return Err(Error::invalid(
                        "a problem that is not read from text has its logic, truth values and question already",
                    ));
                };
                let mut text = Vec::new();
                problem.write(&mut text).map_err(Error::unwritable)?;
                Ok((self.problems(&Source::decode("<problem>", text)?, listener)?, None))
            }
            Input::Problem(problem) => Ok(match *problem {
                Problem::Count(cnf) => (vec![Problem::Boolean(cnf)], None),
                problem => (vec![problem], None),
            }),
        }
    }
}

pub(crate) fn warn(warnings: impl IntoIterator<Item = InputError>, listener: Listener<'_>) {
    for warning in warnings {
        listener(Event::Warning(&warning.as_warning().to_string()));
    }
}

/// Reads a source with `read`, and passes on the warnings that reading raises.
pub(crate) fn with_warnings<T>(
    source: &Source,
    read: impl FnOnce(&Source) -> Result<T, InputError>,
    listener: Listener<'_>,
) -> Result<T> {
    let content = read(source)?;
    warn(source.take_warnings(), listener);
    Ok(content)
}

/// The question whether two circuits differ.
pub(crate) fn read_circuits(a: &Source, b: &Source, listener: Listener<'_>) -> Result<Problem> {
    let a = with_warnings(a, Circuit::read, listener)?;
    Ok(Problem::Difference(CircuitPair::new(a, with_warnings(b, Circuit::read, listener)?)))
}

/// The line on which a problem starts.
pub(crate) fn first_line(problem: &Problem) -> usize {
    if let Problem::Formula(theory, ..) = problem { theory.line() } else { 1 }
}

/// Points an error at a line of the text that it is about, if there is a text.
pub(crate) fn at_line(error: Error, source: Option<&Source>, line: usize) -> Error {
    match source {
        Some(source) => Error::new(error.kind(), source.error(line, error.to_string())),
        None => error,
    }
}

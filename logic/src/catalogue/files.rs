//! The `files` family, whose instances are a user's own.

use std::sync::PoisonError;

use super::EXTERNAL;
use super::axis::Value;
use super::families::{MAX_COUNTED_VARIABLES, check_counter};
use super::library::Library;
use super::params::Params;
use crate::logic::boolean::Cnf;
use crate::logic::problem::{FileKind, Problem, Question, ReadOptions};
use crate::text::{InputError, Source};

/// What settling needs to know of a file, so that a large one is read once for all its solvers.
#[derive(Clone, Debug)]
pub(super) struct Contents {
    kind: FileKind,
    sizes: Vec<(u32, usize)>,
    solvers: &'static [&'static str],
}

/// Drops the axes that the file's kind does not take, so that one sweep can cover several kinds.
fn drop_unused_axes(params: &mut Params, kind: FileKind) {
    let unused: &[&str] = match kind {
        FileKind::Cnf if params.get("lattice").is_some() => &["truth_values", "logic", "question"],
        FileKind::Cnf | FileKind::Scnf => &["truth_values", "logic", "question", "at_least"],
        FileKind::Lcnf => &["logic", "question", "lattice", "at_least"],
        FileKind::Fml => &["lattice", "at_least"],
    };
    // No kind may pass over a request to count.
    let is_counting = params.is_counting();
    unused
        .iter()
        .filter(|axis| !is_counting || **axis != "question")
        .for_each(|axis| params.set(axis, None));
}

fn source(params: &Params, library: &Library) -> Result<Source, InputError> {
    library.source(params.get("path").ok_or_else(|| InputError::in_file("path", "none is given"))?)
}

pub(super) fn read(
    source: &Source,
    params: &Params,
    library: &Library,
) -> Result<Vec<Problem>, InputError> {
    if params.is_counting() {
        if FileKind::of(source)? != FileKind::Cnf || params.get("lattice").is_some() {
            return Err(source.error(1, "only Boolean clauses, in a .cnf file, can be counted"));
        }
        let cnf = Cnf::read_for_counting(source)?;
        if cnf.variables() > MAX_COUNTED_VARIABLES {
            return Err(source.error(
                1,
                format!("a campaign counts over {MAX_COUNTED_VARIABLES} variables at most"),
            ));
        }
        return Ok(vec![Problem::Count(cnf)]);
    }
    let options = ReadOptions {
        truth_values: params.truth_values(),
        logic: params.name("logic").and_then(|name| name.parse().ok()),
        question: if params.name("question") == Some("countermodel") {
            Question::Valid
        } else {
            Question::Satisfiable
        },
        lattice: params.get("lattice").map(|value| library.lattice(value)).transpose()?,
        at_least: params.name("at_least").map(String::from),
    };
    Problem::read(source, &options)
}

fn contents(params: &Params, library: &Library) -> Result<Contents, InputError> {
    let mut params = params.clone();
    params.set("solver", None);
    let mut last = library.last_read.lock().unwrap_or_else(PoisonError::into_inner);
    let key_as = |kind| {
        let mut params = params.clone();
        drop_unused_axes(&mut params, kind);
        params.key()
    };
    if let Some((_, contents)) =
        last.as_ref().filter(|(key, contents)| *key == key_as(contents.kind))
    {
        return Ok(contents.clone());
    }
    let source = source(&params, library)?;
    let kind = FileKind::of(&source)?;
    drop_unused_axes(&mut params, kind);
    let problems = read(&source, &params, library)?;
    library.warnings.lock().unwrap_or_else(PoisonError::into_inner).extend(source.take_warnings());
    let solvers = problems.first().map_or(&[][..], Problem::solvers);
    let contents = Contents { kind, sizes: problems.iter().map(Problem::size).collect(), solvers };
    *last = Some((params.key(), contents.clone()));
    Ok(contents)
}

pub(super) fn settle(params: &mut Params, library: &Library) -> Result<(), String> {
    let contents = contents(params, library).map_err(|error| error.to_string())?;
    drop_unused_axes(params, contents.kind);
    let (solver, path) =
        (params.solver(), params.get("path").map(Value::to_string).unwrap_or_default());
    if !solver.starts_with(EXTERNAL) && !contents.solvers.contains(&solver) {
        return Err(format!(
            "{path}: the {solver} solver does not take this kind of file; choose from {}",
            contents.solvers.join(", ")
        ));
    }
    check_method(params)
}

/// Refuses a solver that cannot answer the point's question of any file.
pub(super) fn check_method(params: &Params) -> Result<(), String> {
    if params.is_counting() {
        return check_counter(params);
    }
    params
        .truth_values()
        .map_or(Ok(()), |values| crate::logic::problem::check_truth_values(params.solver(), values))
}

/// A settled point for each problem in the point's file, with its size. Other families have no file.
pub(super) fn one_for_each_problem(
    params: Params,
    library: &Library,
) -> Result<Vec<Params>, String> {
    if params.get("path").is_none() {
        return Ok(vec![params]);
    }
    let contents = contents(&params, library).map_err(|error| error.to_string())?;
    let point = |(theory, &(variables, clauses)): (u32, &(u32, usize))| {
        let mut point = params.clone();
        point.set("theory", (contents.kind == FileKind::Fml).then_some(Value::Count(theory)));
        point.set("variables", Some(Value::Count(variables)));
        point.set("clauses", Some(Value::Count(clauses as u32)));
        point
    };
    Ok((1..).zip(&contents.sizes).map(point).collect())
}

pub(super) fn problem(params: &Params, library: &Library) -> Result<Problem, InputError> {
    let source = source(params, library)?;
    let place = params.count("theory").map_or(0, |theory| theory as usize - 1);
    read(&source, params, library)?
        .into_iter()
        .nth(place)
        .ok_or_else(|| InputError::in_file(source.name(), "it has no such theory"))
}

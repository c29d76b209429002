//! The worker's file of external solvers and generators.

use std::collections::BTreeMap;
use std::path::Path;

use phaselab_logic::catalogue::{
    Declarations, Demands, EXTERNAL, Family, Params, external_solver, generator_of,
};
use phaselab_logic::text::{Entry, InputError, Source, Table};

use super::Program;
use super::definition::{Installed, read_function, read_program};

const SOLVER_KEYS: &[&str] =
    &["name", "command", "format", "exact", "version", "axes", "defaults", "metrics"];
const GENERATOR_KEYS: &[&str] = &[
    "name",
    "command",
    "format",
    "version",
    "axes",
    "defaults",
    "timeout",
    "memory",
    "python",
    "interpreter",
    "allow_edits",
];

/// The programs that a worker offers: solvers and generators, each as `external:NAME`.
#[derive(Debug, Default)]
pub struct ExternalSolvers(BTreeMap<String, Installed>);

/// Commands are text, so this must be too.
fn folder_of(file: &Path) -> Option<String> {
    let file = std::path::absolute(file).ok()?;
    let folder = file.parent()?;
    folder.to_str().map(String::from).or_else(|| Some(folder.canonicalize().ok()?.to_str()?.into()))
}

impl ExternalSolvers {
    /// Reads a file of `[[solver]]` and `[[generator]]` tables. A program that is not installed here is left
    /// out with a warning, so that one file can serve a mixed cluster.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        Self::open_all(&[path], None)
    }

    /// Reads several such files. `python` runs the functions that name no `interpreter`, and its default is `python3`.
    pub fn open_all(paths: &[&Path], python: Option<&str>) -> Result<Self, InputError> {
        let mut all = Self::default();
        paths.iter().try_for_each(|path| all.add(path, python.unwrap_or("python3"))).map(|()| all)
    }

    fn add(&mut self, path: &Path, python: &str) -> Result<(), InputError> {
        let source = Source::open(path)?;
        let folder = folder_of(path).ok_or_else(|| {
            InputError::in_file(source.name(), "the name of its folder is not UTF-8; move the file")
        })?;
        let file = Table::parse(&source, &["solver", "generator"])?;
        if file.get("generator").is_none() {
            file.require("solver")?;
        }
        for (kind, allowed) in [("solver", SOLVER_KEYS), ("generator", GENERATOR_KEYS)] {
            for entry in file.get(kind).map(Entry::items).unwrap_or_default() {
                let table = entry.table(&format!("key of a {kind}"), allowed)?;
                let name = table.require("name")?.parse(external_solver)?;
                let key = if kind == "solver" { name.clone() } else { generator_of(&name) };
                if self.0.contains_key(&key) {
                    return Err(table.require("name")?.error("name: it is given twice"));
                }
                let program = match table.get("python") {
                    Some(_) => read_function(&table, &name, &folder, python)?,
                    None => read_program(&table, &name, kind == "generator", &folder)?,
                };
                if let Err(cause) = &program {
                    let name = &name[EXTERNAL.len()..];
                    let warning = entry.error(format!(
                        "`{name}` is not installed here, so this worker does not offer it: {cause}"
                    ));
                    tracing::warn!("{warning}");
                }
                self.0.insert(key, program);
            }
        }
        Ok(())
    }

    fn installed(&self) -> impl Iterator<Item = (&String, &Program)> {
        self.0.iter().filter_map(|(key, program)| Some((key, program.as_ref().ok()?)))
    }

    /// The solvers, as campaigns name them.
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.installed().map(|(key, _)| key).filter(|key| key.starts_with(EXTERNAL)).cloned()
    }

    /// The families of the generators.
    pub(crate) fn families(&self) -> impl Iterator<Item = &'static Family> {
        let generators = self.installed().filter(|(_, one)| one.declaration.format.is_some());
        generators.filter_map(|(_, program)| Family::find(program.name()).ok())
    }

    /// A solver by its name, or a [generator](generator_of).
    pub(crate) fn get(&self, key: &str) -> Option<&Program> {
        self.0.get(key)?.as_ref().ok()
    }

    /// The same, with the reason if there is none.
    pub(super) fn require(&self, key: &str) -> Result<&Program, String> {
        let kind = if key.starts_with(EXTERNAL) { "solver " } else { "" };
        match self.0.get(key) {
            Some(Ok(program)) => Ok(program),
            Some(Err(cause)) => Err(format!("the {kind}{key} is not installed here: {cause}")),
            None => Err(format!(
                "the {kind}{key} is not defined here; give a file that defines it with --solvers"
            )),
        }
    }

    pub(crate) fn declarations(&self) -> Declarations {
        self.installed().map(|(key, program)| (key.clone(), program.declaration.clone())).collect()
    }

    /// Fails unless these programs can run all the points.
    pub fn check(&self, points: &[Params]) -> Result<(), String> {
        let (demands, declarations) = (Demands::of(points), self.declarations());
        for program in demands.programs() {
            self.require(program)?;
            demands.refusal(program, &declarations).map_or(Ok(()), Err)?;
        }
        Ok(())
    }
}

//! The worker's file of external solvers and generators.

use std::collections::BTreeMap;
use std::path::Path;

use phaselab_logic::Format;
use phaselab_logic::catalogue::{
    Allowed, Declaration, Declarations, Demands, EXTERNAL, Family, GENERATED, MAX_WORDS, Params,
    SOLVER_SEED, Setting, check_axis_name, external_solver, generator_of,
};
use phaselab_logic::text::{Entry, InputError, Source, Table, choose, parse_bytes, parse_duration};

use super::command::{FOLDER, INPUT, OUTPUT, PROOF, SEED, Syntax, as_written, mentions};
use super::{External, Program, metrics};

const SOLVER_KEYS: &[&str] =
    &["name", "command", "format", "exact", "version", "axes", "defaults", "metrics"];
const GENERATOR_KEYS: &[&str] =
    &["name", "command", "format", "version", "axes", "defaults", "timeout", "memory"];
/// What a sweep already means by these names.
const TAKEN: [&str; 16] = [
    "solver",
    SOLVER_SEED,
    "truth_values",
    "logic",
    "question",
    "lattice",
    "at_least",
    "path",
    "name",
    "family",
    "samples",
    "timeout",
    "wall_timeout",
    "memory",
    "certify",
    "measure",
];

/// The programs that a worker offers: solvers and generators, each as `external:NAME`.
#[derive(Debug, Default)]
pub struct ExternalSolvers(BTreeMap<String, Program>);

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
        let source = Source::open(path)?;
        let folder = folder_of(path).ok_or_else(|| {
            InputError::in_file(source.name(), "the name of its folder is not UTF-8; move the file")
        })?;
        let file = Table::parse(&source, &["solver", "generator"])?;
        if file.get("generator").is_none() {
            file.require("solver")?;
        }
        let (mut programs, mut keys) = (BTreeMap::new(), Vec::new());
        for (kind, allowed) in [("solver", SOLVER_KEYS), ("generator", GENERATOR_KEYS)] {
            for entry in file.get(kind).map(Entry::items).unwrap_or_default() {
                let table = entry.table(&format!("key of a {kind}"), allowed)?;
                let name = table.require("name")?.parse(external_solver)?;
                let key = if kind == "solver" { name.clone() } else { generator_of(&name) };
                if keys.contains(&key) {
                    return Err(table.require("name")?.error("name: it is given twice"));
                }
                keys.push(key.clone());
                match read_program(&table, &name, kind == "generator", &folder)? {
                    Ok(program) => _ = programs.insert(key, program),
                    Err(cause) => tracing::warn!(
                        "{}",
                        entry.error(format!(
                            "`{}` is not installed here, so this worker does not offer it: {cause}",
                            &name[EXTERNAL.len()..]
                        ))
                    ),
                }
            }
        }
        Ok(Self(programs))
    }

    /// The solvers, as campaigns name them.
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.0.keys().filter(|key| key.starts_with(EXTERNAL)).cloned()
    }

    /// The families of the generators.
    pub(crate) fn families(&self) -> impl Iterator<Item = &'static Family> {
        let generators = self.0.values().filter(|program| program.declaration.format.is_some());
        generators.filter_map(|program| Family::find(program.name()).ok())
    }

    /// A solver by its name, or a [generator](generator_of).
    pub(crate) fn get(&self, key: &str) -> Option<&Program> {
        self.0.get(key)
    }

    pub(crate) fn declarations(&self) -> Declarations {
        self.0.iter().map(|(key, program)| (key.clone(), program.declaration.clone())).collect()
    }

    /// Fails unless these programs can run all the points.
    pub fn check(&self, points: &[Params]) -> Result<(), String> {
        let (demands, declarations) = (Demands::of(points), self.declarations());
        for program in demands.programs() {
            if self.get(program).is_none() {
                let kind = if program.starts_with(EXTERNAL) { "solver " } else { "" };
                return Err(format!(
                    "the {kind}{program} is not defined here; give a file that defines it with --solvers"
                ));
            }
            demands.refusal(program, &declarations).map_or(Ok(()), Err)?;
        }
        Ok(())
    }
}

fn optional<T>(
    table: &Table<'_>,
    key: &str,
    parse: impl FnOnce(&str) -> Result<T, String>,
) -> Result<Option<T>, InputError> {
    table.get(key).map(|entry| entry.parse(parse)).transpose()
}

/// The inner error says why it counts as not installed.
fn read_program(
    table: &Table<'_>,
    name: &str,
    is_generator: bool,
    folder: &str,
) -> Result<Result<Program, String>, InputError> {
    let mut declaration = read_axes(table, is_generator)?;
    let (format, parsed) = table.require("format")?.parse(|text| match is_generator {
        true => Ok((choose("format", text, &GENERATED.map(|kind| kind.0))?.to_string(), None)),
        false => Ok((text.to_string(), Some(text.parse::<Format>()?))),
    })?;
    declaration.format = is_generator.then(|| format.clone());
    let built_in: &[&str] =
        if is_generator { &[SEED, OUTPUT] } else { &[SEED, OUTPUT, INPUT, PROOF] };
    let names =
        built_in.iter().copied().chain(declaration.axes.keys().map(String::as_str)).collect();
    let (entry, is_strict) =
        (table.require("command")?, is_generator || table.get("axes").is_some());
    let command = Syntax { names, is_strict, folder }.read(entry)?;
    let plain = Syntax { names: Vec::new(), is_strict, folder };
    let version = table.get("version").map(|entry| plain.read(entry)).transpose()?;
    let flag = |text: &str| Ok(choose("flag", text, &["true", "false"])? == "true");
    let mut external = External {
        name: name.into(),
        as_written: as_written(entry)?,
        format,
        exact: optional(table, "exact", flag)?.unwrap_or(parsed != Some(Format::Lp)),
        metrics: table.get("metrics").map(metrics::read).transpose()?.unwrap_or_default(),
        folder: is_generator.then(|| folder.into()),
        timeout_ms: optional(table, "timeout", parse_duration)?.map(|time| time.as_millis() as u64),
        memory_bytes: optional(table, "memory", parse_bytes)?,
        ..External::default()
    };
    let Some(command) = command.filter(|_| version.as_ref().is_none_or(Option::is_some)) else {
        return Ok(Err("there is no such program".into()));
    };
    if parsed != Some(Format::Dimacs) && mentions(&command, PROOF) {
        return Err(entry.error("{proof} is for a DRAT proof, and so needs the format dimacs"));
    }
    for axis in declaration.axes.keys().filter(|axis| !mentions(&command, axis)) {
        let warning =
            entry.error(format!("the command has no {{{axis}}}, so that axis does not reach it"));
        tracing::warn!("{warning}");
    }
    external.command = command;
    Ok(Program::new(external, version.flatten(), declaration))
}

fn read_axes(table: &Table<'_>, is_generator: bool) -> Result<Declaration, InputError> {
    let fields =
        |key: &str| table.get(key).map(Entry::fields).transpose().map(Option::unwrap_or_default);
    let mut declaration = Declaration::default();
    for (name, entry) in fields("axes")? {
        check_axis_name(&name).map_err(|cause| entry.error(cause))?;
        if [SEED, INPUT, OUTPUT, PROOF, FOLDER].contains(&&*name)
            || is_generator && TAKEN.contains(&&*name)
        {
            return Err(entry
                .error(format!("`{name}` has a meaning of its own; give this axis another name")));
        }
        let allowed = if entry.is_list() {
            let word =
                |item: Entry<'_>| item.parse(|text| Setting::parse(text).map(|_| text.to_string()));
            let words: Vec<String> =
                entry.items().into_iter().map(word).collect::<Result<_, _>>()?;
            if !(1..=MAX_WORDS).contains(&words.len()) {
                return Err(entry.error(format!("an axis lists 1 to {MAX_WORDS} words")));
            }
            Allowed::Words(words)
        } else {
            let kind = |text: &str| choose("kind of axis", text, &["integer", "decimal"]);
            let kind = entry
                .parse(|text| kind(text).map_err(|cause| format!("{cause}, or a list of words")))?;
            if kind == "integer" { Allowed::Integer } else { Allowed::Decimal }
        };
        declaration.axes.insert(name, allowed);
    }
    for (name, entry) in fields("defaults")? {
        let allowed = declaration
            .axes
            .get(&name)
            .ok_or_else(|| entry.error(format!("`{name}` is not among the `axes`")))?;
        declaration.defaults.insert(name, entry.parse(|text| allowed.spell(text))?);
    }
    Ok(declaration)
}

//! One table of the worker's file: a solver, or a generator that is a command or a Python function.

use phaselab_logic::Format;
use phaselab_logic::catalogue::{
    Allowed, Declaration, GENERATED, MAX_WORDS, SOLVER_SEED, Setting, check_axis_name,
};
use phaselab_logic::text::{Entry, InputError, Table, choose, parse_bytes, parse_duration};

use super::command::{
    FOLDER, INPUT, OUTPUT, PROOF, SEED, Syntax, as_written, locate, mentions, placeholder,
};
use super::program::Origin;
use super::python::parse_target;
use super::{External, Program, metrics};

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

/// A program, or why it counts as not installed.
pub(super) type Installed = Result<Program, String>;

fn optional<T>(
    table: &Table<'_>,
    key: &str,
    parse: impl FnOnce(&str) -> Result<T, String>,
) -> Result<Option<T>, InputError> {
    table.get(key).map(|entry| entry.parse(parse)).transpose()
}

fn parse_flag(text: &str) -> Result<bool, String> {
    Ok(choose("flag", text, &["true", "false"])? == "true")
}

fn parse_generated(text: &str) -> Result<String, String> {
    choose("format", text, &GENERATED.map(|kind| kind.0)).map(String::from)
}

/// What a command and a function have in common. Only a generator starts in its file's folder.
fn read_common(
    table: &Table<'_>,
    name: &str,
    folder: Option<&str>,
) -> Result<External, InputError> {
    Ok(External {
        name: name.into(),
        folder: folder.map(String::from),
        timeout_ms: optional(table, "timeout", parse_duration)?.map(|time| time.as_millis() as u64),
        memory_bytes: optional(table, "memory", parse_bytes)?,
        ..External::default()
    })
}

fn refuse_keys(table: &Table<'_>, keys: [&str; 2], reason: &str) -> Result<(), InputError> {
    match keys.into_iter().find_map(|key| Some((key, table.get(key)?))) {
        Some((key, entry)) => Err(entry.error(format!("{key}: {reason}"))),
        None => Ok(()),
    }
}

pub(super) fn read_function(
    table: &Table<'_>,
    name: &str,
    folder: &str,
    python: &str,
) -> Result<Installed, InputError> {
    refuse_keys(table, ["command", "version"], "a generator with `python` has none")?;
    let (entry, mut declaration) = (table.require("python")?, read_axes(table, true)?);
    let target = entry.parse(parse_target)?;
    let format = optional(table, "format", parse_generated)?.unwrap_or_default();
    let allows_edits = optional(table, "allow_edits", parse_flag)?.unwrap_or(false);
    let python =
        optional(table, "interpreter", |text| Ok(text.into()))?.unwrap_or(python.to_string());
    let mut external = read_common(table, name, Some(folder))?;
    let Some(interpreter) = locate(&python, folder) else {
        return Ok(Err(format!("there is no interpreter {python}")));
    };
    (external.is_function, external.as_written) = (true, format!("python {target}"));
    external.command = vec![interpreter, target];
    let description = match external.describe() {
        Ok(description) => description,
        Err(cause) => return Ok(Err(cause)),
    };
    let completed = description.complete(&mut declaration, |axis| check_name(axis, true));
    completed.map_err(|cause| entry.error(cause))?;
    read_defaults(table, &mut declaration)?;
    let names = [SEED].into_iter().chain(declaration.axes.keys().map(String::as_str));
    external.command.extend(names.map(|name| format!("{name}={}", placeholder(name))));
    declaration.format = Some(format.clone());
    (external.format, external.version) = (format, description.fingerprint);
    Ok(Program::new(
        external,
        Origin::Source { files: description.files, allows_edits },
        declaration,
    ))
}

pub(super) fn read_program(
    table: &Table<'_>,
    name: &str,
    is_generator: bool,
    folder: &str,
) -> Result<Installed, InputError> {
    refuse_keys(table, ["interpreter", "allow_edits"], "only a generator with `python` has this")?;
    let mut declaration = read_axes(table, is_generator)?;
    read_defaults(table, &mut declaration)?;
    let (format, parsed) = table.require("format")?.parse(|text| match is_generator {
        true => Ok((parse_generated(text)?, None)),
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
    let mut external = External {
        as_written: as_written(entry)?,
        format,
        exact: optional(table, "exact", parse_flag)?.unwrap_or(parsed != Some(Format::Lp)),
        metrics: table.get("metrics").map(metrics::read).transpose()?.unwrap_or_default(),
        ..read_common(table, name, is_generator.then_some(folder))?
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
    Ok(Program::new(external, Origin::Command(version.flatten().unwrap_or_default()), declaration))
}

fn check_name(axis: &str, is_generator: bool) -> Result<(), String> {
    if [SEED, INPUT, OUTPUT, PROOF, FOLDER].contains(&axis) || is_generator && TAKEN.contains(&axis)
    {
        return Err(format!("`{axis}` has a meaning of its own; give this axis another name"));
    }
    check_axis_name(axis)
}

fn read_axes(table: &Table<'_>, is_generator: bool) -> Result<Declaration, InputError> {
    let mut declaration = Declaration::default();
    for (name, entry) in table.get("axes").map(Entry::fields).transpose()?.unwrap_or_default() {
        check_name(&name, is_generator).map_err(|cause| entry.error(cause))?;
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
    Ok(declaration)
}

fn read_defaults(table: &Table<'_>, declaration: &mut Declaration) -> Result<(), InputError> {
    for (name, entry) in table.get("defaults").map(Entry::fields).transpose()?.unwrap_or_default() {
        let allowed = declaration
            .axes
            .get(&name)
            .ok_or_else(|| entry.error(format!("`{name}` is not among the `axes`")))?;
        declaration.defaults.insert(name, entry.parse(|text| allowed.spell(text))?);
    }
    Ok(())
}

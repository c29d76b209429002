//! The worker's file of external solvers.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use phaselab_logic::Format;
use phaselab_logic::catalogue::{EXTERNAL, Library, external_solver};
use phaselab_logic::text::{Entry, InputError, Source, Table, choose};
use phaselab_proto::MAX_ERROR_BYTES;

use super::program::is_runnable;
use super::{External, PROOF, Program};

/// In an argument, the folder that the file is in.
const FOLDER: &str = "{folder}";

/// The programs that a worker offers, each as the solver `external:NAME`.
#[derive(Debug, Default)]
pub struct ExternalSolvers(BTreeMap<String, Program>);

impl ExternalSolvers {
    /// Reads a file of `[[solver]]` tables. A solver that is not installed here is left out with a
    /// warning, so that one file can serve a mixed cluster.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        let source = Source::open(path)?;
        let folder = std::path::absolute(path)
            .ok()
            .and_then(|path| Some(path.parent()?.display().to_string()))
            .unwrap_or_default();
        let (mut solvers, mut names) = (BTreeMap::new(), Vec::new());
        for entry in Table::parse(&source, &["solver"])?.require("solver")?.items() {
            let table = entry
                .table("key of a solver", &["name", "command", "format", "exact", "version"])?;
            let name = table.require("name")?.parse(|name| {
                external_solver(name).and_then(|name| {
                    if names.contains(&name) { Err("it is given twice".into()) } else { Ok(name) }
                })
            })?;
            names.push(name.clone());
            let (format, parsed) = table
                .require("format")?
                .parse(|text| Ok((text.to_string(), text.parse::<Format>()?)))?;
            let exact = table
                .get("exact")
                .map(|entry| {
                    entry.parse(|text| Ok(choose("flag", text, &["true", "false"])? == "true"))
                })
                .transpose()?;
            let command = read_command(table.require("command")?, &folder)?;
            let version =
                table.get("version").map(|entry| read_command(entry, &folder)).transpose()?;
            let as_written = as_written(table.require("command")?)?;
            if parsed != Format::Dimacs && command.iter().flatten().any(|word| word.contains(PROOF))
            {
                let cause = format!("{PROOF} is for a DRAT proof, and so needs the format dimacs");
                return Err(table.require("command")?.error(cause));
            }
            let exact = exact.unwrap_or(parsed != Format::Lp);
            let external = |command| External {
                name: name.clone(),
                command,
                as_written,
                format,
                exact,
                version: String::new(),
            };
            let command = command.filter(|_| version.as_ref().is_none_or(Option::is_some));
            match command.and_then(|command| Program::new(external(command), version.flatten())) {
                Some(program) => _ = solvers.insert(name, program),
                None => tracing::warn!(
                    "{}",
                    entry.error(format!(
                        "`{}` is not installed here, so this worker does not offer it",
                        &name[EXTERNAL.len()..]
                    ))
                ),
            }
        }
        Ok(Self(solvers))
    }

    /// The solvers, as campaigns name them.
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.0.keys().cloned()
    }

    pub(crate) fn get(&self, solver: &str) -> Option<&Program> {
        self.0.get(solver)
    }
}

/// The arguments, with the program's full path first, or `None` if there is no such program.
fn read_command(entry: &Entry<'_>, folder: &str) -> Result<Option<Vec<String>>, InputError> {
    let mut command: Vec<String> = entry
        .items()
        .iter()
        .map(|item| item.parse(|text| Ok(text.replace(FOLDER, folder))))
        .collect::<Result<_, _>>()?;
    let program = command
        .first()
        .ok_or_else(|| entry.error("a command is a list that starts with a program"))?;
    let search = std::env::var_os("PATH").unwrap_or_default();
    let candidates: Vec<PathBuf> = if program.contains('/') {
        vec![Path::new(folder).join(program)]
    } else {
        std::env::split_paths(&search).map(|folder| folder.join(program)).collect()
    };
    match candidates
        .into_iter()
        .find(|path| is_runnable(path))
        .and_then(|path| std::path::absolute(path).ok())
    {
        Some(path) => command[0] = path.display().to_string(),
        None if command.len() == 1 && program.contains(' ') => {
            return Err(entry.error(
                r#"no shell reads a command; write it as a list, such as ["z3", "{input}"]"#,
            ));
        }
        None => return Ok(None),
    }
    Ok(Some(command))
}

/// A command as results record it: with its placeholders, so that it is the same on every machine.
fn as_written(entry: &Entry<'_>) -> Result<String, InputError> {
    let word = |text: &str| {
        let is_plain = !text.is_empty()
            && !text.contains(|c: char| c.is_whitespace() || c.is_control() || "'\"\\".contains(c));
        Ok(if is_plain { text.into() } else { format!("{text:?}") })
    };
    let words: Vec<String> =
        entry.items().iter().map(|item| item.parse(word)).collect::<Result<_, _>>()?;
    let mut text = words.join(" ");
    if text.len() > MAX_ERROR_BYTES {
        let hash = Library::hash(text.as_bytes());
        text.truncate(text.floor_char_boundary(MAX_ERROR_BYTES / 2));
        text += &format!("… (SHA-256 {hash})");
    }
    Ok(text)
}

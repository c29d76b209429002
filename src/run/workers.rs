//! What a campaign's workers start, and how many runs each does at once.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use phaselab_worker::{Config, ExternalSolvers, default_slots};

use crate::error::{Error, Result};

/// The hidden command with which a worker starts its solver processes.
pub(crate) const SLOT_COMMAND: &str = "slot";
pub(crate) const MAX_SLOTS: u32 = 4096;

/// A command that behaves as `phaselab` does, and is of this library's release.
///
/// Runs are solved in processes of their own, so that a solver's crash is not the caller's, and Slurm's jobs need a
/// program too. The library cannot guess it, since the running program may be a Python interpreter.
#[derive(Clone, Debug)]
pub struct Program {
    /// Empty for the running program.
    words: Vec<OsString>,
    python: Option<String>,
}

impl Program {
    /// A program by its path, or by a name on the `PATH`.
    pub fn new(program: impl Into<OsString>) -> Self {
        Self { words: vec![program.into()], python: None }
    }

    /// The running program, whose `main` must hand its arguments to [`command_line`](crate::command_line).
    pub fn running() -> Self {
        Self { words: Vec::new(), python: None }
    }

    /// A program with arguments that come before phaselab's own, as in `python -m phaselab`.
    pub fn with_arguments(
        program: impl Into<OsString>,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Self {
        let words = [program.into()].into_iter().chain(arguments.into_iter().map(Into::into));
        Self { words: words.collect(), python: None }
    }

    /// The same, with the interpreter for generators that are Python functions. The default is `python3`.
    pub fn with_python(self, interpreter: impl Into<String>) -> Self {
        Self { python: Some(interpreter.into()), ..self }
    }

    /// Reads the files that define external solvers and generators.
    pub(crate) fn externals(&self, files: &[&Path]) -> Result<ExternalSolvers> {
        Ok(ExternalSolvers::open_all(files, self.python.as_deref())?)
    }
}

/// How each worker works.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Workers {
    /// What it starts.
    pub program: Program,
    /// The runs that it does at once. The default is its task's CPUs under Slurm, or else the machine's.
    pub slots: Option<u32>,
    /// A TOML file that defines external solvers and generators.
    pub solvers: Option<PathBuf>,
    /// Further such files.
    pub more_solvers: Vec<PathBuf>,
}

impl Workers {
    pub(super) fn files(&self) -> Vec<&Path> {
        self.solvers.iter().chain(&self.more_solvers).map(PathBuf::as_path).collect()
    }

    /// For a worker in this process.
    pub(crate) fn config(&self) -> Result<Config> {
        if self.slots.is_some_and(|slots| !(1..=MAX_SLOTS).contains(&slots)) {
            return Err(Error::invalid(format_args!("a worker has from 1 to {MAX_SLOTS} slots")));
        }
        let mut config = Config::new(self.slots.unwrap_or_else(default_slots), SLOT_COMMAND);
        config.program.clone_from(&self.program.words);
        config.external = self.program.externals(&self.files())?;
        Ok(config)
    }

    /// The command for a worker elsewhere, which reaches its coordinator with the options in `connection`.
    pub(super) fn command(&self, connection: Vec<OsString>) -> std::io::Result<Vec<OsString>> {
        let mut command = self.program.words.clone();
        if command.is_empty() {
            command.push(std::env::current_exe()?.into());
        }
        command.push("worker".into());
        command.extend(connection);
        for path in self.files() {
            command.extend(["--solvers".into(), std::path::absolute(path)?.into()]);
        }
        if let Some(slots) = self.slots {
            command.extend(["--slots".into(), slots.to_string().into()]);
        }
        Ok(command)
    }
}

//! A Postgres cluster of one test's own, on a free port, run by an unprivileged user.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::{Process, free_port};

const NOBODY: u32 = 65534;

pub(crate) struct Postgres {
    folder: TempDir,
    pub(crate) port: u16,
}

/// Debian keeps the server's programs off the path.
fn locate(name: &str) -> PathBuf {
    let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let found = versions.map(|version| version.path().join("bin").join(name));
    found
        .chain([Path::new("/usr/sbin").join(name)])
        .filter(|path| path.exists())
        .max()
        .unwrap_or(name.into())
}

impl Postgres {
    pub(crate) const PASSWORD: &str = "s3cret-of-the-database";

    pub(crate) fn new_in(parent: &Path) -> Self {
        let postgres = Self { folder: TempDir::new_in(parent).unwrap(), port: free_port() };
        let folder = postgres.folder.path();
        std::fs::set_permissions(folder, PermissionsExt::from_mode(0o777)).unwrap();
        std::fs::write(folder.join("password"), Self::PASSWORD).unwrap();
        let options = "-U lab -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync";
        Process::start(postgres.program("initdb").args(options.split(' '))).wait().success();
        postgres.start();
        postgres
    }

    /// Where it keeps its socket and its `data`.
    pub(crate) fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// A program that runs there, as the server's user.
    pub(crate) fn program(&self, name: &str) -> Command {
        let mut command = Command::new(locate(name));
        command.current_dir(&self.folder).env("PGDATA", "data");
        if self.folder.path().metadata().unwrap().uid() == 0 {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    pub(crate) fn url(&self) -> String {
        format!("postgres://lab:{}@127.0.0.1:{}/postgres", Self::PASSWORD, self.port)
    }

    pub(crate) fn start(&self) {
        let options = format!("-p {} -h 127.0.0.1 -k {}", self.port, self.folder().display());
        let arguments = ["start", "--wait", "--log", "log", "-o", &options];
        Process::start(self.program("pg_ctl").args(arguments)).wait().success();
    }

    /// Stops the server, if it is running, with no checkpoint: the next start is a crash recovery.
    pub(crate) fn crash(&self) {
        Process::start(self.program("pg_ctl").args(["stop", "--mode", "immediate"])).wait();
    }

    /// Runs a script, which may write.
    pub(crate) fn execute(&self, script: &str) {
        std::fs::write(self.folder.path().join("script.sql"), script).unwrap();
        let arguments = ["-X", "-v", "ON_ERROR_STOP=1", "-f", "script.sql", &self.url()];
        Process::start(self.program("psql").args(arguments)).wait().success();
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
    }
}

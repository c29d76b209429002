//! A folder with a database, in which commands run. The benchmark uses it too.

mod postgres;
mod process;
mod proxy;
mod puppet;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) use self::postgres::Postgres;
pub(crate) use self::process::{Finished, Process, is_alive};
pub(crate) use self::proxy::Proxy;
pub(crate) use self::puppet::{Puppet, result};

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_phaselab");

/// Only a hang takes this long, however busy the machine is.
const PATIENCE: Duration = Duration::from_secs(300);

pub(crate) fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Polls until `probe` gives something.
#[track_caller]
pub(crate) fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let (started, mut pause) = (Instant::now(), Duration::from_millis(1));
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(pause);
        pause = (2 * pause).min(Duration::from_millis(40));
    }
}

#[track_caller]
pub(crate) fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

pub(crate) fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// The text of a campaign named `study`. In `head` and `sweep`, a semicolon starts a new line.
pub(crate) fn campaign(family: &str, head: &str, sweep: &str) -> String {
    format!("name = 'study'\nfamily = '{family}'\n{head}\n[sweep]\n{sweep}\n").replace("; ", "\n")
}

/// A campaign of 10 points that take a few milliseconds a run, across a transition.
pub(crate) fn small_study(samples: u32) -> String {
    let sweep =
        "variables = 2000; ratio = {from = 1.5, to = 2.3, step = 0.2}; truth_values = [3, 4]";
    campaign("lukasiewicz", &format!("samples = {samples}"), sweep)
}

pub(crate) struct Lab {
    pub(crate) postgres: Option<Postgres>,
    /// What every command gets as `PHASELAB_DB`.
    pub(crate) db: String,
    folder: TempDir,
}

impl Lab {
    pub(crate) fn new() -> Self {
        Self { postgres: None, db: "phaselab.db".into(), folder: TempDir::new().unwrap() }
    }

    pub(crate) fn with_postgres() -> Self {
        Self::on(Postgres::new_in(&std::env::temp_dir()))
    }

    pub(crate) fn on(postgres: Postgres) -> Self {
        Self { db: postgres.url(), postgres: Some(postgres), ..Self::new() }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A program in this folder, with the binary first on its path.
    pub(crate) fn program(&self, program: &str) -> Command {
        let folder = Path::new(BINARY).parent().unwrap().display();
        let mut command = Command::new(program);
        command.current_dir(&self.folder).stdin(Stdio::null()).env("PHASELAB_DB", &self.db);
        command.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
        command
    }

    /// Starts phaselab with arguments that spaces separate.
    pub(crate) fn spawn(&self, arguments: &str) -> Process {
        Process::start(self.program(BINARY).args(arguments.split_whitespace()))
    }

    pub(crate) fn run(&self, arguments: &str) -> Finished {
        self.spawn(arguments).wait()
    }

    pub(crate) fn shell(&self, script: &str) -> Finished {
        Process::start(self.program("bash").args(["-c", script])).wait()
    }

    /// Runs a campaign to its end, and returns what it printed.
    #[track_caller]
    pub(crate) fn run_campaign(&self, text: &str, options: &str) -> String {
        self.write("study.toml", text);
        self.run(&format!("run study.toml {options}")).success()
    }

    /// Starts a coordinator, and returns it with its address.
    pub(crate) fn coordinator(&self, options: &str) -> (Process, String) {
        let listen = if options.contains("--listen") { "" } else { "--listen 127.0.0.1:0" };
        let process = self.spawn(&format!("coordinator {listen} {options}"));
        let url = process.word_after("listening on ");
        (process, url)
    }

    pub(crate) fn worker(&self, url: &str, options: &str) -> Process {
        let slots = if options.contains("--slots") { "" } else { "--slots 1" };
        self.spawn(&format!("worker --connect {url} {slots} {options}"))
    }

    pub(crate) fn submit(&self, text: &str, url: &str, options: &str) -> Process {
        self.write("study.toml", text);
        self.spawn(&format!("submit study.toml --connect {url} {options}"))
    }

    pub(crate) fn query(&self, sql: &str, format: &str) -> Finished {
        Process::start(self.program(BINARY).args(["query", sql, "--format", format])).wait()
    }

    /// A query's rows, with commas between their values.
    #[track_caller]
    pub(crate) fn rows(&self, sql: &str) -> Vec<String> {
        self.query(sql, "csv").success().lines().skip(1).map(String::from).collect()
    }

    #[track_caller]
    pub(crate) fn number(&self, sql: &str) -> f64 {
        self.rows(sql)[0].parse().unwrap()
    }

    /// What `status --json` says, or null if it fails.
    pub(crate) fn status(&self) -> Value {
        serde_json::from_str(&self.run("status --json").stdout).unwrap_or_default()
    }

    /// Writes the report on the campaign `study`, and returns its summary.
    #[track_caller]
    pub(crate) fn summary(&self) -> Value {
        self.run("report study --out report").success();
        self.read("report/summary.json").parse().unwrap()
    }

    /// The runs that the first campaign has done.
    pub(crate) fn done(&self) -> u64 {
        self.status()["campaigns"][0]["done"].as_u64().unwrap_or(0)
    }

    /// Waits until `more` results have been added to those there are now.
    #[track_caller]
    pub(crate) fn wait_for_more(&self, more: u64) {
        let wanted = self.done() + more;
        wait_until("more results", || self.done() >= wanted);
    }

    /// Every run, with all that does not depend on where and when it ran.
    pub(crate) fn results(&self) -> Vec<String> {
        let columns = "params, sample, status, instance_hash, decisions, conflicts, degree";
        let mut rows = self.rows(&format!("SELECT {columns} FROM results"));
        rows.sort();
        rows
    }

    /// Checks that the campaign in `study.toml` has just the rows of a run that nothing disturbed.
    #[track_caller]
    pub(crate) fn assert_unbroken(&self) {
        let (calm, found) = (Self::new(), self.results());
        let solvers = Some(self.path("solvers.toml")).filter(|file| file.exists());
        let solvers = solvers.map(|file| format!("--solvers {}", file.display()));
        let options = format!("--slots 1 {}", solvers.unwrap_or_default());
        calm.run_campaign(&self.read("study.toml"), &options);
        let expected = calm.results();
        assert_eq!(found.len(), expected.len());
        assert_eq!(found.iter().zip(&expected).find(|(found, expected)| found != expected), None);
        assert_eq!(self.done(), found.len() as u64);
    }

    /// Writes `solvers.toml`, in which each solver is a shell script that gets a DIMACS file.
    pub(crate) fn script_solvers(&self, scripts: &[(&str, &str)]) {
        let entry = |(name, script): &(&str, &str)| {
            self.write(&format!("{name}.sh"), format!("cd \"$(dirname \"$0\")\"\n{script}\n"));
            format!(
                "[[solver]]\nname = '{name}'\nformat = 'dimacs'\ncommand = ['bash', '{{folder}}/{name}.sh', '{{input}}']\n"
            )
        };
        self.write("solvers.toml", scripts.iter().map(entry).collect::<String>());
    }

    /// Runs the command that ends a hint's line, as if its user kept any password in the environment.
    #[track_caller]
    pub(crate) fn paste(&self, text: &str, command: &str) -> String {
        let hint = text[text.find(command).expect(text)..].lines().next().unwrap();
        assert!(!text.contains(Postgres::PASSWORD));
        self.shell(&format!("PHASELAB_DB=elsewhere.db PGPASSWORD={} {hint}", Postgres::PASSWORD))
            .success()
    }

    /// Waits until a script has written a line to a file, and returns the numbers in the file.
    pub(crate) fn pids_in(&self, name: &str) -> Vec<i32> {
        let read = || std::fs::read_to_string(self.path(name)).ok().filter(|t| t.ends_with('\n'));
        wait_for(name, read).split_whitespace().map(|pid| pid.parse().unwrap()).collect()
    }
}

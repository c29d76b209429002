//! Campaigns, the worker's file, what other solvers print, and the addresses of databases.

#[allow(dead_code, reason = "the worker uses the rest")]
#[path = "../../worker/src/external/output.rs"]
mod output;
#[path = "../../coordinator/src/store/postgres/password.rs"]
mod password;

use std::io::Write;

use phaselab_coordinator::{Campaign, Location};
use phaselab_logic::Format;
use phaselab_logic::catalogue::Params;
use phaselab_logic::text::Source;
use phaselab_worker::ExternalSolvers;
use tempfile::{NamedTempFile, TempDir};

use crate::read;

/// Whether a file may name a path outside its folder, perhaps by an escape. The fuzzer must not read the
/// machine's files, or run its programs.
fn may_leave(bytes: &[u8]) -> bool {
    Source::decode("a", bytes.into())
        .is_ok_and(|source| source.text().contains(['/', '\\']) || source.text().contains(".."))
}

/// Each point is stored as JSON that gives it back.
pub(crate) fn campaigns(bytes: &[u8]) -> bool {
    if may_leave(bytes) {
        return false;
    }
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("a.cnf"), "p cnf 1 1\n1 0\n").unwrap();
    let found = read("a.toml", bytes, |source| Campaign::read(&source, folder.path()));
    for point in found.iter().flat_map(|(campaign, _)| campaign.points.iter().take(20)) {
        let again = Params::from_json(point.family(), &point.to_json()).unwrap();
        assert_eq!(again.key(), point.key());
    }
    found.is_some()
}

/// Reading this file runs its `version` commands and imports its `python` modules. So none with those keys is
/// read, other than as a misspelling.
pub(crate) fn programs(bytes: &[u8]) -> bool {
    let runs_something = Source::decode("a", bytes.into()).is_ok_and(|source| {
        ["version", "python"].iter().any(|key| source.text().to_lowercase().contains(key))
    });
    if may_leave(bytes) || runs_something {
        return false;
    }
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let name = file.path().to_string_lossy();
    let programs = ExternalSolvers::open(file.path());
    programs.inspect_err(|error| assert!(error.to_string().starts_with(&*name), "{error}")).is_ok()
}

pub(crate) fn answers(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let (stdout, file) = text.split_once('\0').unwrap_or((&text, ""));
    let accepts = |format: Format| match output::read_either(file, stdout, format) {
        Ok(output::Claim::Satisfiable(values)) => {
            !Vec::from_iter(values.readings().map(|value| value("x1"))).is_empty()
        }
        Ok(output::Claim::Unsatisfiable { .. }) => {
            assert!(text.to_lowercase().contains("unsat"));
            true
        }
        Err(_) => false,
    };
    [Format::Dimacs, Format::Smtlib, Format::Lp].map(accepts).contains(&true)
}

/// The first line is a database's location, and the rest a password file. Nothing is connected to.
pub(crate) fn addresses(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let (location, passwords) = text.split_once('\n').unwrap_or((&text, ""));
    if !passwords.is_empty() {
        let mut file = NamedTempFile::new().unwrap();
        file.write_all(passwords.as_bytes()).unwrap();
        let found = password::look_up(file.path(), "localhost", 5432, "lab", "me");
        assert!(found.is_none_or(|password| password.len() < passwords.len()));
    }
    let Ok(location) = Location::parse(location) else { return false };
    // Hints show it, to be pasted.
    assert_eq!(Location::parse(&location.to_string()).unwrap().to_string(), location.to_string());
    true
}

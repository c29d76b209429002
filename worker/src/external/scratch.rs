//! The temporary folder in which one run's files are.

use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

/// A disk that cannot take this much is full.
const PROBE_BYTES: usize = 1 << 16;

pub(super) struct Scratch(TempDir);

/// The message for a failure to write there.
pub(super) fn unusable(error: io::Error) -> String {
    format!(
        "cannot write in the temporary folder {}: {}; free some space, or set TMPDIR",
        std::env::temp_dir().display(),
        error.kind()
    )
}

impl Scratch {
    pub(super) fn new() -> Result<Self, String> {
        tempfile::Builder::new().prefix("phaselab-").tempdir().map(Self).map_err(unusable)
    }

    pub(super) fn folder(&self) -> &Path {
        self.0.path()
    }

    pub(super) fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Fails if the folder is full or gone.
    pub(super) fn check(&self) -> Result<(), String> {
        std::fs::write(self.file("probe"), [1; PROBE_BYTES]).map_err(unusable)
    }
}

//! The files that a campaign names, on the machine that submits it.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use phaselab_logic::catalogue::Library;
use phaselab_logic::text::read_bytes;
use phaselab_proto::rpc::Attachment;

use super::{MAX_POINTS, refuse_all};

/// Where each of a campaign's files is, by its hash. No file stays in memory.
#[derive(Clone, Debug, Default)]
pub struct LocalFiles(Arc<Mutex<HashMap<String, PathBuf>>>);

impl LocalFiles {
    /// The bytes of the file with this hash.
    pub fn read(&self, hash: &str) -> Result<Vec<u8>, String> {
        let path = self.0.lock().unwrap_or_else(PoisonError::into_inner).get(hash).cloned();
        let path = path.ok_or("the campaign has no such file")?;
        let bytes = read_bytes(&path).map_err(|error| error.to_string())?;
        if Library::hash(&bytes) == hash {
            Ok(bytes)
        } else {
            Err(format!("{} changed while it was being submitted; submit again", path.display()))
        }
    }

    pub(super) fn library(&self) -> Library {
        let files = self.clone();
        Library::with_loader(move |hash| files.read(hash))
    }

    /// The files that `pattern` matches, named as the pattern spells them.
    pub(super) fn locate(&self, folder: &Path, pattern: &str) -> Result<Vec<Attachment>, String> {
        let folder = if Path::new(pattern).is_absolute() {
            PathBuf::new()
        } else {
            std::path::absolute(folder.join(".")).map_err(|error| error.to_string())?
        };
        let paths: Vec<PathBuf> = if folder.join(pattern).is_file() {
            vec![folder.join(pattern)]
        } else {
            let anchored =
                Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
            let matches = glob::glob(&anchored.to_string_lossy())
                .map_err(|error| format!("`{pattern}` is not a pattern: {}", error.msg))?;
            matches
                .filter(|path| path.as_ref().map_or(true, |path| path.is_file()))
                .take(MAX_POINTS + 1)
                .collect::<Result<_, _>>()
                .map_err(|error| error.to_string())?
        };
        let attach = |path: PathBuf| {
            let hash = Library::hash(&read_bytes(&path).map_err(|error| error.to_string())?);
            let name = path.strip_prefix(&folder).unwrap_or(&path).display().to_string();
            self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(hash.clone(), path);
            Ok(Attachment { pattern: pattern.into(), name, hash })
        };
        let mut faults = BTreeSet::new();
        let attach = |path| attach(path).map_err(|cause: String| faults.insert(cause)).ok();
        let found = paths.into_iter().filter_map(attach).collect();
        refuse_all(faults).map(|()| found)
    }
}

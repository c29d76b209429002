//! A file that appears whole or not at all.
//!
//! A draft has no name until it is complete. So a write that fails, or a process that is killed, leaves
//! nothing behind, and the earlier file stays as it was.

use std::fs::{File, Permissions};
use std::io::{self, BufWriter, Seek, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD};

pub(crate) struct Draft {
    file: File,
    ending: Ending,
}

enum Ending {
    /// The draft takes the place of this file.
    Replace(PathBuf),
    /// This file may be written, but its folder may not.
    CopyInto(PathBuf),
    /// A pipe or a device gets the bytes as they come.
    Nothing,
}

impl Draft {
    /// Fails at once if `path` cannot be written.
    pub(crate) fn new(path: &Path) -> io::Result<Self> {
        let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
            .iter()
            .any(|stream| path.starts_with(stream));
        if is_stream || path.exists() && !path.is_file() {
            return Ok(Self { file: File::create(path)?, ending: Ending::Nothing });
        }
        let target = behind_links(path)?;
        let earlier = target.exists().then(|| File::options().append(true).open(&target));
        let earlier = earlier.transpose()?;
        match tempfile::tempfile_in(folder(&target)) {
            Ok(file) => Ok(Self { file, ending: Ending::Replace(target) }),
            Err(error) if earlier.is_some() && error.kind() == io::ErrorKind::PermissionDenied => {
                Ok(Self { file: tempfile::tempfile()?, ending: Ending::CopyInto(target) })
            }
            // The library's own message would name a file that the user has never heard of.
            Err(error) => Err(error.kind().into()),
        }
    }

    /// A draft with all its content.
    pub(crate) fn with(
        path: &Path,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Self> {
        let draft = Self::new(path)?;
        let mut out = BufWriter::with_capacity(1 << 16, draft.file());
        content(&mut out).and_then(|()| out.flush())?;
        drop(out);
        Ok(draft)
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    /// Puts the draft in its place, and on the disk.
    pub(crate) fn keep(mut self) -> io::Result<()> {
        match &self.ending {
            Ending::Nothing => Ok(()),
            Ending::CopyInto(target) => {
                self.file.rewind()?;
                io::copy(&mut self.file, &mut File::create(target)?).map(drop)
            }
            Ending::Replace(target) => {
                let named = name(&mut self.file, folder(target))?;
                if let Ok(earlier) = target.metadata() {
                    std::fs::set_permissions(&named, earlier.permissions())?;
                }
                named.persist(target).map_err(|failure| failure.error)
            }
        }
    }
}

/// Gives a complete draft a passing name, since only a file with a name can replace another.
fn name(file: &mut File, folder: &Path) -> io::Result<tempfile::TempPath> {
    let mut names = tempfile::Builder::new();
    names.prefix(".phaselab-");
    file.sync_all()?;
    let own = format!("/proc/self/fd/{}", file.as_raw_fd());
    let link = |name: &Path| Ok(rustix::fs::linkat(CWD, &own, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    if let Ok(linked) = names.make_in(folder, link) {
        return Ok(linked.into_temp_path());
    }
    // NFS cannot link a file that has no name.
    let mut copy = names.permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    file.rewind()?;
    io::copy(file, copy.as_file_mut())?;
    copy.as_file().sync_all()?;
    Ok(copy.into_temp_path())
}

fn folder(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

/// Where a path leads, even if no file is there yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..40 {
        match path.read_link() {
            Ok(next) => path = folder(&path).join(next),
            Err(_) => return Ok(path),
        }
    }
    Err(rustix::io::Errno::LOOP.into())
}

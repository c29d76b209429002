//! A coordinator's hold on its SQLite file.
//!
//! SQLite goes on writing to a file that has been deleted or replaced, and calls each commit a success.
//! So the coordinator keeps looking whether its path still leads to the file that it opened.

use std::fs::{File, Metadata, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use super::network::is_on_network;
use super::{COMPANIONS, beside};
use crate::store::{Result, StoreError};

const LOCK_SUFFIX: &str = "-lock";
/// Where the header holds `user_version`.
const STAMP_OFFSET: u64 = 60;

/// What has become of the file.
#[derive(Clone, Debug)]
pub(super) enum Loss {
    /// This name no longer leads to the file that is open, which is unharmed.
    Unlinked(PathBuf, &'static str),
    /// Something else was written into the open file.
    Overwritten,
}

pub(in crate::store) struct Custody {
    /// Closing any descriptor of the database drops SQLite's own locks, so this one outlives it.
    file: File,
    _lock: File,
    /// The path as it was given, and with its links resolved.
    given: PathBuf,
    pub(super) resolved: PathBuf,
    /// The number that this coordinator writes into the header.
    pub(super) stamp: i32,
    names: OnceLock<Vec<(PathBuf, (u64, u64))>>,
    /// The stamp and the length at the last look. Only our own stamp follows it, and no shorter file.
    seen: Mutex<(i32, u64)>,
    loss: OnceLock<Loss>,
}

fn identity(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}

impl Custody {
    /// Creates the file if need be, and locks it. The system frees the locks when their holder dies.
    pub(super) async fn take(path: &Path) -> Result<Self> {
        let failed = |error: io::Error| {
            StoreError::Refused(format!(
                "cannot write it, or beside it: {error}; choose another place with --db"
            ))
        };
        let open = |path: &Path| File::options().read(true).append(true).create(true).open(path);
        // A link that leads nowhere cannot be resolved until its file exists.
        if !path.exists() {
            open(path).map_err(failed)?;
        }
        let resolved = path.canonicalize().map_err(failed)?;
        let name = beside(&resolved, LOCK_SUFFIX);
        // A colleague may have made it, and reading is enough for a lock.
        let lock = open(&name).or_else(|error| File::open(&name).or(Err(error))).map_err(failed)?;
        if is_on_network(&lock) {
            tracing::warn!(
                "{} is on a network file system, where SQLite's locks are unreliable; use a local disk, or Postgres",
                path.display()
            );
        }
        acquire(|| lock.try_lock(), failed).await?;
        let file = open(&resolved).map_err(failed)?;
        acquire(|| lock_under_any_name(&file), failed).await?;
        Ok(Self {
            file,
            _lock: lock,
            given: std::path::absolute(path).map_err(failed)?,
            resolved,
            stamp: fastrand::i32(1..),
            names: OnceLock::new(),
            seen: Mutex::default(),
            loss: OnceLock::new(),
        })
    }

    /// Whether a coordinator has the file with this resolved path. Asking writes nothing.
    pub(super) fn is_taken(resolved: &Path) -> bool {
        File::open(beside(resolved, LOCK_SUFFIX))
            .is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    /// Starts to watch the file and its companions, which SQLite has opened by now.
    pub(super) fn watch(&self) -> io::Result<()> {
        let mut names = vec![(self.given.clone(), identity(&self.file.metadata()?))];
        for name in COMPANIONS.map(|suffix| beside(&self.resolved, suffix)) {
            names.push((name.clone(), identity(&name.metadata()?)));
        }
        *self.seen.lock().unwrap_or_else(PoisonError::into_inner) = self.contents()?;
        let _ = self.names.set(names);
        Ok(())
    }

    fn contents(&self) -> io::Result<(i32, u64)> {
        let mut stamp = [0; 4];
        self.file.read_at(&mut stamp, STAMP_OFFSET)?;
        Ok((i32::from_be_bytes(stamp), self.file.metadata()?.len()))
    }

    fn look(&self) -> Option<Loss> {
        let names = self.names.get()?;
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        if let Ok((stamp, length)) = self.contents() {
            if ![seen.0, self.stamp].contains(&stamp) || length < seen.1 {
                return Some(Loss::Overwritten);
            }
            *seen = (stamp, length);
        }
        names.iter().find_map(|(name, known)| {
            let how = match name.metadata() {
                Ok(found) if identity(&found) != *known => "replaced",
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::NotFound
                            | ErrorKind::NotADirectory
                            | ErrorKind::StaleNetworkFileHandle
                    ) =>
                {
                    "deleted or moved"
                }
                _ => return None,
            };
            Some(Loss::Unlinked(name.clone(), how))
        })
    }

    /// Once the file is lost, it stays lost.
    pub(super) fn loss(&self) -> Option<&Loss> {
        self.loss.get().or_else(|| self.look().map(|loss| self.loss.get_or_init(|| loss)))
    }

    pub(in crate::store) fn check(&self) -> Result<()> {
        let what = match self.loss() {
            None => return Ok(()),
            Some(Loss::Overwritten) => "the file was overwritten".into(),
            Some(Loss::Unlinked(name, how)) if *name == self.given => format!("the file was {how}"),
            Some(Loss::Unlinked(name, how)) => format!("{} was {how}", name.display()),
        };
        Err(StoreError::Broken(format!(
            "{what} while it was in use, so results can no longer be stored in it"
        )))
    }

    /// Removes the companions that are still ours. They would corrupt another file of the same name.
    pub(super) fn remove_companions(&self) {
        for (name, known) in self.names.get().into_iter().flatten().skip(1) {
            if name.metadata().is_ok_and(|found| identity(&found) == *known) {
                let _ = std::fs::remove_file(name);
            }
        }
    }
}

async fn acquire(
    attempt: impl Fn() -> Result<(), TryLockError>,
    failed: impl Fn(io::Error) -> StoreError,
) -> Result<()> {
    // A predecessor that was just killed may take a moment to go.
    for _ in 0..20 {
        match attempt() {
            Ok(()) => return Ok(()),
            Err(TryLockError::WouldBlock) => tokio::time::sleep(Duration::from_millis(50)).await,
            Err(TryLockError::Error(error)) => return Err(failed(error)),
        }
    }
    Err(StoreError::Refused("another coordinator is already using it; submit to that one, or use Postgres to run several".into()))
}

/// Locks the first byte, which SQLite never does. Unlike the lock file, which is all that release 0.1
/// heeds, this holds for hard links too, and cannot be deleted.
#[cfg(target_os = "linux")]
fn lock_under_any_name(file: &File) -> Result<(), TryLockError> {
    use std::os::fd::AsRawFd;
    // SAFETY: all zeros is a valid `flock`, and the call only reads it.
    let outcome = unsafe {
        let range = libc::flock { l_type: libc::F_WRLCK as _, l_len: 1, ..std::mem::zeroed() };
        libc::fcntl(file.as_raw_fd(), libc::F_OFD_SETLK, &range)
    };
    // Where the file system has no such locks, the lock file must do.
    let is_taken = outcome != 0 && io::Error::last_os_error().kind() == ErrorKind::WouldBlock;
    if is_taken { Err(TryLockError::WouldBlock) } else { Ok(()) }
}

#[cfg(not(target_os = "linux"))]
fn lock_under_any_name(_: &File) -> Result<(), TryLockError> {
    Ok(())
}

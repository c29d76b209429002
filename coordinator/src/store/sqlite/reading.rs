//! Reading an SQLite file with only the right to read, and writing nothing.
//!
//! Left to itself, even a read-only connection to a file in WAL mode makes the `-wal` and `-shm` files,
//! as its own user's. So each transaction opens the file in the way that its companions allow.
//! A coordinator changes those as it starts and as it stops, and a reader that meets the change looks again.

use std::ffi::c_void;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use libsqlite3_sys as ffi;
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use sqlx::sqlite::{Sqlite, SqliteConnectOptions, SqlitePool};
use sqlx::{ConnectOptions, Connection, Executor, Transaction};

use super::{COMPANIONS, Custody, beside, options, pool};
use crate::store::{Result, StoreError};

/// How long a reader waits for a coordinator to enter WAL mode or to leave it, which takes milliseconds.
const SETTLING: Duration = Duration::from_secs(3);

/// A file that is read with no lock, since nothing had it open. What was read counts only if it has
/// not changed since.
pub(in crate::store) struct Unlocked {
    path: PathBuf,
    state: [Option<(u64, SystemTime)>; 2],
}

impl Unlocked {
    /// A log that is made later does no harm until it is folded into the file.
    fn new(path: &Path, with_log: bool) -> Self {
        let state = |path: &Path| {
            path.metadata().ok().and_then(|file| Some((file.len(), file.modified().ok()?)))
        };
        Self {
            path: path.into(),
            state: [state(path), state(&beside(path, "-wal")).filter(|_| with_log)],
        }
    }

    pub(in crate::store) fn check(&self) -> Result<()> {
        if Self::new(&self.path, self.state[1].is_some()).state == self.state {
            return Ok(());
        }
        Err(disturbed())
    }
}

fn disturbed() -> StoreError {
    StoreError::Unavailable(
        "a coordinator opened the file while it was being read; try again".into(),
    )
}

type Snapshot = (Transaction<'static, Sqlite>, Option<Unlocked>);

/// A transaction that has read once already, so that the file's mode can no longer change under its lock.
pub(in crate::store) async fn begin(path: &Path) -> Result<Snapshot> {
    let started = Instant::now();
    loop {
        let error = match try_to_begin(path).await {
            Ok(snapshot) => return Ok(snapshot),
            Err(error) => error,
        };
        let may_pass = matches!(error, StoreError::Unavailable(_)) || Custody::is_taken(path);
        if !may_pass || started.elapsed() > SETTLING {
            return Err(error);
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

async fn try_to_begin(path: &Path) -> Result<Snapshot> {
    let was_taken = Custody::is_taken(path);
    let (pool, unlocked) = connect(path).await?;
    // A coordinator's file lacks a companion only while its mode is changing. One that was stopping may be gone by now.
    if unlocked.is_some() && (was_taken || Custody::is_taken(path)) {
        return Err(disturbed());
    }
    let mut tx = pool.begin().await?;
    let first_read = tx.execute("PRAGMA schema_version").await;
    unlocked.iter().try_for_each(Unlocked::check)?;
    first_read?;
    Ok((tx, unlocked))
}

async fn connect(path: &Path) -> Result<(SqlitePool, Option<Unlocked>)> {
    let [log, index] = COMPANIONS.map(|suffix| beside(path, suffix).metadata());
    // SQLite can leave an empty log, with no index, if a reader meets the change of mode. That is no log.
    let has_index = index.is_ok();
    let has_log = log.is_ok_and(|log| has_index || log.len() > 0);
    let plain = options(path).read_only(true);
    let with = |parameters: &str| {
        let name = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
        plain.clone().filename(format!("file:{name}?{parameters}"))
    };
    let unlocked = Unlocked::new(path, has_log);
    let (options, unlocked) = match (has_log, has_index) {
        // In exclusive mode, SQLite keeps the log's index in its own memory.
        (true, false) => {
            (with("vfs=unix-none").pragma("locking_mode", "EXCLUSIVE"), Some(unlocked))
        }
        (false, _) if is_in_wal_mode(&plain).await? => (with("immutable=1"), Some(unlocked)),
        _ => (with("readonly_shm=1"), None),
    };
    Ok((pool(1).connect_with(options).await?, unlocked))
}

/// Reads the header through SQLite's own descriptor: closing another would drop this process's locks.
async fn is_in_wal_mode(options: &SqliteConnectOptions) -> Result<bool> {
    /// Where the header gives the format that a reader needs, which is 2 for WAL.
    const OFFSET: i64 = 19;
    let (mut connection, mut format) = (options.connect().await?, 0u8);
    let mut handle = connection.lock_handle().await?;
    // SAFETY: the handle is live and locked. Its main file is open, and one byte is read into `format`.
    unsafe {
        let mut file: *mut ffi::sqlite3_file = std::ptr::null_mut();
        let (db, out) = (handle.as_raw_handle().as_ptr(), (&raw mut file).cast::<c_void>());
        ffi::sqlite3_file_control(db, c"main".as_ptr(), ffi::SQLITE_FCNTL_FILE_POINTER, out);
        if let Some(read) = file.as_ref().and_then(|file| file.pMethods.as_ref()?.xRead) {
            read(file, (&raw mut format).cast(), 1, OFFSET);
        }
    }
    drop(handle);
    connection.close().await?;
    Ok(format == 2)
}

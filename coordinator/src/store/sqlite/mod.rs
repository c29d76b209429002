//! An SQLite file. It is in WAL mode while a coordinator has it, and one plain file afterwards.

mod custody;
mod network;
pub(super) mod reading;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Once};
use std::time::{Duration, Instant};

use libsqlite3_sys as ffi;
use phaselab_migrations::Dialect;
use rustix::fs::{Access as Right, access as has_right};
use sqlx::sqlite::{
    SqliteConnectOptions, SqliteConnection, SqlitePool, SqlitePoolOptions, SqliteSynchronous,
};
use sqlx::{AssertSqlSafe, ConnectOptions, Executor};

pub(super) use self::custody::Custody;
use self::custody::Loss;
use super::database::Pool;
use super::{Access, Result, StoreError, schema};

/// The files that WAL mode keeps beside a database: its log, and the log's index.
const COMPANIONS: [&str; 2] = ["-wal", "-shm"];
/// How long a coordinator that is stopping waits for readers to let it leave WAL mode.
const LINGER: Duration = Duration::from_secs(2);

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// `path` is absolute, so that it is never taken for a `file:` URI.
fn options(path: &Path) -> SqliteConnectOptions {
    static SETUP: Once = Once::new();
    // SQLite would count its memory under one lock, which every value that is read takes twice.
    // SAFETY: this option takes one integer, and the call does nothing once SQLite is in use.
    SETUP.call_once(|| _ = unsafe { ffi::sqlite3_config(ffi::SQLITE_CONFIG_MEMSTATUS, 0) });
    SqliteConnectOptions::new()
        .filename(path)
        .busy_timeout(Duration::from_secs(10))
        .statement_cache_capacity(256)
        .row_buffer_size(4096)
        .disable_statement_logging()
}

fn writing(path: &Path) -> SqliteConnectOptions {
    // A result is acknowledged only once it would survive a power cut.
    options(path)
        .synchronous(SqliteSynchronous::Full)
        .pragma("cache_size", "-16000")
        .pragma("journal_size_limit", "67108864")
}

fn pool(connections: u32) -> SqlitePoolOptions {
    SqlitePoolOptions::new()
        .max_connections(connections)
        .test_before_acquire(false)
        .idle_timeout(None)
        .max_lifetime(None)
}

/// The writer and the reader of a file, which is created or migrated if it is to be served.
pub(super) async fn open(path: &Path, access: Access) -> Result<[Pool; 2]> {
    if path.is_dir() {
        return Err(StoreError::Refused("it is a folder; name a file".into()));
    }
    if access == Access::Serve {
        return serve(Arc::new(Custody::take(path).await?)).await;
    }
    let path =
        path.canonicalize().and_then(|path| Ok(has_right(&path, Right::READ_OK).map(|()| path)?));
    let path = path.map_err(|error| {
        StoreError::Refused(match error.kind() {
            std::io::ErrorKind::NotFound => {
                "there is no such file; name it with --db, or start a campaign with `phaselab run`"
                    .into()
            }
            _ => error.to_string(),
        })
    })?;
    let reader = Pool::SqliteUntouched(path.clone());
    Ok(match access {
        Access::Read => [reader.clone(), reader],
        _ => {
            check_writable(&path)?;
            [Pool::Sqlite(pool(1).connect_with(writing(&path)).await?, None), reader]
        }
    })
}

/// SQLite opens a write-protected file without a word, and never says which file it is.
fn check_writable(path: &Path) -> Result<()> {
    let is_protected = |name: &PathBuf| name.exists() && has_right(name, Right::WRITE_OK).is_err();
    let mut names = COMPANIONS.iter().map(|suffix| beside(path, suffix));
    match Some(path.into()).filter(is_protected).or_else(|| names.find(is_protected)) {
        None => Ok(()),
        Some(name) if name == path => Err(StoreError::Refused("cannot write it".into())),
        Some(name) => Err(StoreError::Refused(format!(
            "cannot write {}; have its owner make it writable",
            name.display()
        ))),
    }
}

async fn serve(custody: Arc<Custody>) -> Result<[Pool; 2]> {
    let path = &custody.resolved;
    check_writable(path)?;
    let writer = pool(1).connect_with(writing(path)).await?;
    let mut connection = writer.acquire().await?;
    let prepared = prepare(&mut connection, &custody).await;
    drop(connection);
    if let Err(error) = prepared {
        writer.close().await;
        return Err(error);
    }
    let reader = pool(4).connect_lazy_with(options(path).read_only(true));
    Ok([Pool::Sqlite(writer, Some(custody)), Pool::Sqlite(reader, None)])
}

async fn prepare(connection: &mut SqliteConnection, custody: &Custody) -> Result<()> {
    let foreign = "SELECT COUNT(*) > 0 AND SUM(name = '_sqlx_migrations') = 0 FROM sqlite_master";
    if sqlx::query_scalar(foreign).fetch_one(&mut *connection).await? {
        return Err(StoreError::Refused(
            "another program's tables are in it; choose another file".into(),
        ));
    }
    // The mode changes only while nothing reads the file, and a query may take minutes.
    while let Err(error) = connection.execute("PRAGMA journal_mode = WAL").await {
        if error.as_database_error().and_then(|error| error.code()).is_none_or(|code| code != "5") {
            return Err(error.into());
        }
        tracing::info!("waiting for whatever is reading {} to finish", custody.resolved.display());
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    if let Err(error) = schema::migrator(Dialect::Sqlite).run(&mut *connection).await {
        leave_wal_mode(connection).await;
        return Err(error.into());
    }
    let stamp = format!("PRAGMA user_version = {}; PRAGMA wal_checkpoint(PASSIVE)", custody.stamp);
    connection.execute(AssertSqlSafe(stamp)).await?;
    // Closing must not write our log into a file that has become another.
    let mut handle = connection.lock_handle().await?;
    // SAFETY: the handle is live and locked, and this option takes an integer and a pointer, or null.
    unsafe {
        let (db, unread) = (handle.as_raw_handle().as_ptr(), std::ptr::null_mut::<i32>());
        ffi::sqlite3_db_config(db, ffi::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, unread);
    }
    custody
        .watch()
        .map_err(|error| StoreError::Refused(format!("it has no log beside it: {error}")))
}

/// Makes the database one file again. If a reader is in the way, the companions stay for others to use.
async fn leave_wal_mode(connection: &mut SqliteConnection) {
    let started = Instant::now();
    let _ = connection.execute("PRAGMA busy_timeout = 50").await;
    while connection.execute("PRAGMA journal_mode = DELETE").await.is_err() {
        if started.elapsed() > LINGER {
            let _ = connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").await;
            return;
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

/// Ends a coordinator's use of a file. Its readers are closed already.
pub(super) async fn release(writer: &SqlitePool, custody: &Custody) {
    let Ok(mut connection) = writer.acquire().await else { return };
    match custody.loss() {
        None => leave_wal_mode(&mut connection).await,
        Some(loss) => {
            // A file that was only moved, or has lost only its log, gets all that was acknowledged.
            if matches!(loss, Loss::Overwritten)
                || connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").await.is_ok()
            {
                custody.remove_companions();
            }
        }
    }
}

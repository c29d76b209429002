//! Connections to Postgres that never wait long on a server that has gone.
//!
//! A host that vanishes sends no reset, and a proxy before it keeps even TCP alive. So every wait has a
//! deadline, which is put off only while the server says, on another connection, that it is still at
//! work on the statement. When one passes, all the connections are dropped and the hosts tried afresh.

mod connect;
mod password;
mod tunnel;
mod url;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use phaselab_migrations::Dialect;
use sqlx::postgres::{PgConnection, PgPool, PgPoolOptions};
use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection, Executor, Postgres, Row, SqlSafeStr, Transaction,
};
use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore};
use tokio::time::{sleep, timeout};

use self::connect::{Route, backend};
pub(super) use self::url::Url;
use super::database::{Charset, Pool};
use super::{Access, Result, StoreError, schema};

/// The store's statements all go by key. These settings keep a plan that was made while a table was
/// small from scanning it once it is large, keep the server from compiling a statement or starting
/// processes for it, and free the locks of a coordinator that has frozen.
const WRITER: &str = "SET enable_seqscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off; \
    SET join_collapse_limit = 1; SET jit = off; SET max_parallel_workers_per_gather = 0; \
    SET idle_in_transaction_session_timeout = '20s'; SET lock_timeout = '30s'";
/// The server frees those locks only between two statements. This ends the server processes of this role's other
/// phaselab connections that hold some, and have long waited for their client within one, as in a `COPY`.
const END_ABANDONED: &str = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity \
    WHERE datname = current_database() AND usename = session_user AND application_name = current_setting('application_name') \
    AND backend_xid IS NOT NULL AND state = 'active' AND state_change < clock_timestamp() \
    - CASE wait_event WHEN 'ClientRead' THEN INTERVAL '20 s' WHEN 'ClientWrite' THEN INTERVAL '60 s' END";
/// A writer runs that so often.
const SWEEP_PERIOD: Duration = Duration::from_secs(5);
const TRANSACTIONS: usize = 4;
/// The deadline for what is always quick, such as the start of a transaction.
const QUICK: Duration = Duration::from_secs(5);
/// The time between two questions about a statement, and the bad answers in a row that end it.
const PAUSE: Duration = Duration::from_secs(2);
const STRIKES: u32 = 2;

/// The connections for writing, or those for reading.
pub(super) struct Server {
    url: Arc<Url>,
    access: Access,
    /// What each new connection runs first.
    setup: &'static str,
    turns: Arc<Semaphore>,
    link: Mutex<Option<Arc<Link>>>,
    charset: Charset,
}

/// The connections to one host.
struct Link {
    route: Route,
    pool: PgPool,
    is_lost: AtomicBool,
    /// For a writer: when it is next to look for abandoned connections.
    next_sweep: Option<std::sync::Mutex<Instant>>,
}

/// What is known of a transaction's server process.
pub(super) struct Session {
    link: Arc<Link>,
    backend: i32,
    /// The server's clock when the transaction began, in milliseconds.
    pub(super) began_at: i64,
    pub(super) charset: Charset,
    _turn: OwnedSemaphorePermit,
}

/// The writer and the reader of a database, which is migrated if it is to be served.
pub(super) async fn open(url: &Arc<Url>, access: Access) -> Result<[Pool; 2]> {
    let (route, mut connection) = url.connect(access != Access::Read).await?;
    let inspect = async {
        route.refuse_shared_sessions(&mut connection).await?;
        let sql =
            "SELECT current_setting('server_encoding'), to_regclass('_sqlx_migrations') IS NULL";
        let row = connection.fetch_one(sql).await?;
        Ok((row.try_get(0)?, row.try_get(1)?, backend(&mut connection).await?))
    };
    let (encoding, is_new, backend): (String, bool, i32) = within(url.timeout(), inspect).await?;
    // SQL_ASCII stores any bytes as they come.
    let charset = match encoding.as_str() {
        "UTF8" | "SQL_ASCII" => Charset::Unicode,
        _ => Charset::Narrower,
    };
    let link = Arc::new(Link::new(route, ""));
    if access == Access::Serve {
        if is_new && charset != Charset::Unicode {
            return Err(StoreError::Refused(format!(
                "its encoding is {encoding}, which cannot hold every name and message; make one with `createdb -E UTF8 -T template0`"
            )));
        }
        link.watch(backend, schema::migrator(Dialect::Postgres).run(&mut connection)).await?;
    }
    let _ = timeout(QUICK, connection.close()).await;
    Ok([(WRITER, None), ("", Some(link))].map(|(setup, link)| {
        let (url, turns) = (url.clone(), Arc::new(Semaphore::new(TRANSACTIONS)));
        Pool::Postgres(Arc::new(Server { url, access, setup, turns, link: link.into(), charset }))
    }))
}

async fn within<T>(deadline: Duration, work: impl Future<Output = Result<T>>) -> Result<T> {
    timeout(deadline, work).await.unwrap_or_else(|_| Err(StoreError::silent()))
}

impl Server {
    pub(super) async fn begin(
        &self,
        statement: &'static str,
    ) -> Result<(Transaction<'static, Postgres>, Session)> {
        let turn =
            async { self.turns.clone().acquire_owned().await.map_err(|_| StoreError::silent()) };
        let turn = within(2 * QUICK, turn).await?;
        let link =
            within(QUICK + self.url.timeout() * self.url.hosts.len() as u32, self.link()).await?;
        let begin = async {
            let mut connection = link.pool.acquire().await?;
            link.sweep(&mut connection).await;
            let mut tx = Transaction::begin(connection, Some(statement.into_sql_str())).await?;
            let sql = "SELECT pg_backend_pid(), CAST(EXTRACT(EPOCH FROM clock_timestamp()) * 1000 AS BIGINT)";
            let (backend, began_at) = sqlx::query_as(sql).fetch_one(&mut *tx).await?;
            Ok((tx, backend, began_at))
        };
        let (tx, backend, began_at) = within(QUICK, begin).await.inspect_err(|_| link.give_up())?;
        Ok((tx, Session { link, backend, began_at, charset: self.charset, _turn: turn }))
    }

    async fn link(&self) -> Result<Arc<Link>> {
        let mut link = self.link.lock().await;
        link.take_if(|link| link.is_lost.load(Ordering::Relaxed));
        if let Some(link) = &*link {
            return Ok(link.clone());
        }
        let (route, connection) = self.url.connect(self.access != Access::Read).await?;
        let _ = connection.close().await;
        Ok(link.insert(Arc::new(Link::new(route, self.setup))).clone())
    }

    pub(super) async fn close(&self) {
        let close = async {
            if let Some(link) = self.link.lock().await.take() {
                link.pool.close().await;
            }
        };
        self.turns.close();
        let _ = timeout(PAUSE, close).await;
    }
}

impl Link {
    fn new(route: Route, setup: &'static str) -> Self {
        // A connection is still out for a moment after its transaction, while it is rolled back.
        let pool = PgPoolOptions::new()
            .max_connections(TRANSACTIONS as u32 + 1)
            .after_connect(move |connection, _| {
                Box::pin(async move { connection.execute(setup).await.map(drop) })
            })
            .connect_lazy_with(route.options.clone());
        let next_sweep = (setup == WRITER).then(|| Instant::now().into());
        Self { route, pool, is_lost: AtomicBool::new(false), next_sweep }
    }

    /// Frees the locks of abandoned connections, if it is time to. A role that may not is left to wait.
    async fn sweep(&self, connection: &mut PgConnection) {
        let now = Instant::now();
        match self.next_sweep.as_ref().and_then(|next| next.lock().ok()) {
            Some(mut next) if now >= *next => *next = now + SWEEP_PERIOD,
            _ => return,
        }
        let _ = connection.execute(END_ABANDONED).await;
    }

    fn give_up(&self) {
        self.is_lost.store(true, Ordering::Relaxed);
    }

    async fn watch<T, E: Into<StoreError>>(
        &self,
        backend: i32,
        work: impl Future<Output = Result<T, E>>,
    ) -> Result<T> {
        let silence = async {
            let mut strikes = 0;
            while strikes < STRIKES {
                sleep(PAUSE).await;
                let is_working =
                    timeout(QUICK, Box::pin(self.is_working(backend))).await == Ok(true);
                strikes = if is_working { 0 } else { strikes + 1 };
            }
        };
        let outcome = tokio::select! {
            biased;
            outcome = work => outcome.map_err(Into::into),
            () = silence => Err(StoreError::silent()),
        };
        if let Err(StoreError::Unavailable(_)) = outcome {
            self.give_up();
        }
        outcome
    }

    /// Whether a server process has a reason not to have answered. One that waits for us has none.
    async fn is_working(&self, backend: i32) -> bool {
        let sql = format!(
            "SELECT 1 FROM pg_stat_activity WHERE pid = {backend} \
            AND (wait_event_type IS DISTINCT FROM 'Client' OR state_change > clock_timestamp() - INTERVAL '5 s')"
        );
        let ask = async {
            let mut connection: PgConnection = self.route.options.connect().await?;
            self.sweep(&mut connection).await;
            let row = connection.fetch_optional(AssertSqlSafe(sql)).await?;
            connection.close().await.map(|()| row.is_some())
        };
        // A server that turns the question down, as when it has too many connections, is still there.
        ask.await.unwrap_or_else(|error| error.as_database_error().is_some())
    }
}

impl Session {
    /// Waits for a reply from this transaction's server process, as long as one can still come.
    pub(super) async fn watch<T, E: Into<StoreError>>(
        &self,
        work: impl Future<Output = Result<T, E>>,
    ) -> Result<T> {
        self.link.watch(self.backend, work).await
    }
}

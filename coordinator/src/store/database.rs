//! One way to run SQL on either database. The rest of the store is written once, on top of this.

use std::path::PathBuf;
use std::sync::Arc;

use futures_util::TryStreamExt;
use futures_util::future::join;
use sqlx::postgres::{PgArguments, PgRow};
use sqlx::sqlite::{SqliteArguments, SqlitePool, SqliteRow};
use sqlx::{Arguments, AssertSqlSafe, Decode, Postgres, Row as _, Sqlite, Transaction, Type};

use super::bulk::{columns, copy_data, hoist};
use super::postgres::{Server, Session};
use super::sqlite::reading::{self, Unlocked};
use super::sqlite::{self, Custody};
use super::{Result, StoreError};

/// The most rows in one SQLite statement. Every size used is a power of two, so few are prepared.
const SQLITE_ROWS: usize = 512;
/// The most in one Postgres statement, so that sending it never takes so long as to look like silence.
const POSTGRES_ROWS: usize = 8192;

/// A parameter. Even a null has a type, which Postgres needs.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Integer(Option<i64>),
    Real(Option<f64>),
    Text(Option<String>),
    Bytes(Vec<u8>),
}

macro_rules! value_from {
    ($($source:ty => $variant:ident $convert:expr),* $(,)?) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Some(value).into()
            }
        }
        impl From<Option<$source>> for Value {
            fn from(value: Option<$source>) -> Self {
                Self::$variant(value.map($convert))
            }
        }
    )*};
}
value_from! {
    i64 => Integer i64::from,
    u32 => Integer i64::from,
    bool => Integer i64::from,
    u64 => Integer |number| i64::try_from(number).unwrap_or(i64::MAX),
    f64 => Real f64::from,
    String => Text String::from,
    &str => Text String::from,
}

/// A list of parameters of any types.
macro_rules! values {
    ($($value:expr),* $(,)?) => { vec![$($crate::store::database::Value::from($value)),*] };
}
pub(super) use values;

/// A result row, read from left to right.
pub(super) struct Row {
    row: AnyRow,
    column: usize,
}

enum AnyRow {
    Sqlite(SqliteRow),
    Postgres(PgRow),
}

pub(super) trait Column:
    for<'r> Decode<'r, Sqlite> + for<'r> Decode<'r, Postgres> + Type<Sqlite> + Type<Postgres>
{
}
impl<T: for<'r> Decode<'r, Sqlite> + for<'r> Decode<'r, Postgres> + Type<Sqlite> + Type<Postgres>>
    Column for T
{
}

impl Row {
    pub(super) fn next<T: Column>(&mut self) -> Result<T> {
        self.column += 1;
        Ok(match &self.row {
            AnyRow::Sqlite(row) => row.try_get(self.column - 1)?,
            AnyRow::Postgres(row) => row.try_get(self.column - 1)?,
        })
    }

    /// The next column, as an integer of a narrower or unsigned type.
    pub(super) fn number<T: TryFrom<i64>>(&mut self) -> Result<T> {
        self.optional_number()?.ok_or_else(|| StoreError::damaged("a number is missing"))
    }

    pub(super) fn optional_number<T: TryFrom<i64>>(&mut self) -> Result<Option<T>> {
        self.next::<Option<i64>>()?
            .map(|number| {
                number.try_into().map_err(|_| StoreError::damaged("a number is out of range"))
            })
            .transpose()
    }
}

#[derive(Clone)]
pub(super) enum Pool {
    /// A coordinator's writer has custody of the file.
    Sqlite(SqlitePool, Option<Arc<Custody>>),
    /// A file that is read without a trace.
    SqliteUntouched(PathBuf),
    Postgres(Arc<Server>),
}

/// A transaction, which rolls back unless it is committed.
pub(super) struct Tx {
    pub(super) engine: Engine,
    /// The version of the schema. Only a coordinator migrates, so a reader may meet any.
    pub(super) schema: i64,
}

pub(super) enum Engine {
    Sqlite(Transaction<'static, Sqlite>, Option<Arc<Custody>>, Option<Unlocked>),
    Postgres(Transaction<'static, Postgres>, Session),
}

impl Pool {
    /// A transaction that may write. In SQLite it is the only one until it ends.
    pub(super) async fn write(&self) -> Result<Tx> {
        self.begin("BEGIN IMMEDIATE", "BEGIN ISOLATION LEVEL READ COMMITTED").await
    }

    /// A transaction that sees one moment, and holds no one up.
    pub(super) async fn snapshot(&self) -> Result<Tx> {
        self.begin("BEGIN", "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await
    }

    async fn begin(&self, sqlite: &'static str, postgres: &'static str) -> Result<Tx> {
        self.check()?;
        let engine = match self {
            Self::Sqlite(pool, custody) => {
                Engine::Sqlite(pool.begin_with(sqlite).await?, custody.clone(), None)
            }
            Self::SqliteUntouched(path) => {
                let (tx, unlocked) = reading::begin(path).await?;
                Engine::Sqlite(tx, None, unlocked)
            }
            Self::Postgres(server) => {
                let (tx, session) = server.begin(postgres).await?;
                Engine::Postgres(tx, session)
            }
        };
        Ok(Tx { engine, schema: 1 })
    }

    /// Fails if what is written no longer reaches the database that the user named.
    pub(super) fn check(&self) -> Result<()> {
        if let Self::Sqlite(_, Some(custody)) = self { custody.check() } else { Ok(()) }
    }

    pub(super) async fn close(&self) {
        match self {
            Self::Sqlite(pool, custody) => {
                if let Some(custody) = custody {
                    sqlite::release(pool, custody).await;
                }
                pool.close().await;
            }
            Self::SqliteUntouched(_) => {}
            Self::Postgres(server) => server.close().await,
        }
    }
}

fn arguments<A>(
    values: impl IntoIterator<Item = Value>,
    mut add: impl FnMut(&mut A, Value) -> Result<(), sqlx::error::BoxDynError>,
) -> Result<A>
where
    A: Default,
{
    let mut arguments = A::default();
    values
        .into_iter()
        .try_for_each(|value| add(&mut arguments, value))
        .map_err(sqlx::Error::Encode)?;
    Ok(arguments)
}

macro_rules! bind {
    ($kind:ty, $values:expr) => {
        arguments($values, |arguments: &mut $kind, value| match value {
            Value::Integer(value) => arguments.add(value),
            Value::Real(value) => arguments.add(value),
            Value::Text(value) => arguments.add(value),
            Value::Bytes(value) => arguments.add(value),
        })
    };
}

/// The characters that a database's encoding has.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Charset {
    Unicode,
    Narrower,
}

impl Charset {
    /// A worker's text, with JSON's escapes if the database may lack its characters.
    pub(super) fn storable(self, text: &str) -> String {
        if self == Self::Unicode {
            return text.into();
        }
        let escape = |unit: u16| match u8::try_from(unit) {
            Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
            _ => format!("\\u{unit:04x}"),
        };
        text.encode_utf16().map(escape).collect()
    }
}

impl Tx {
    pub(super) async fn commit(self) -> Result<()> {
        match self.engine {
            Engine::Sqlite(tx, custody, _) => {
                let check = || custody.as_deref().map_or(Ok(()), Custody::check);
                // A commit may fold the log into the file, and counts only if that is still there.
                check()?;
                tx.commit().await?;
                check()
            }
            Engine::Postgres(tx, session) => session.watch(tx.commit()).await,
        }
    }

    /// `columns` if the schema has reached `version`, and otherwise what stands for them.
    pub(super) fn since<'a>(&self, version: i64, columns: &'a str, before: &'a str) -> &'a str {
        if self.schema >= version { columns } else { before }
    }

    pub(super) fn charset(&self) -> Charset {
        match &self.engine {
            Engine::Postgres(_, session) => session.charset,
            Engine::Sqlite(..) => Charset::Unicode,
        }
    }

    pub(super) fn storable(&self, text: &str) -> String {
        self.charset().storable(text)
    }

    /// Runs a statement with parameters `$1`, `$2` and so on. It may end in `{lock}`, which waits for
    /// its rows, or `{skip}`, which passes over rows that another coordinator has locked.
    ///
    /// `sql` is always the store's own text: users' values travel only as parameters.
    pub(super) async fn rows(&mut self, sql: &str, values: Vec<Value>) -> Result<Vec<Row>> {
        match &mut self.engine {
            Engine::Sqlite(tx, _, unlocked) => {
                let sql = sql.trim_end_matches("{lock}").trim_end_matches("{skip}");
                let query = sqlx::query_with(AssertSqlSafe(sql), bind!(SqliteArguments, values)?);
                let rows = query.fetch_all(&mut **tx).await;
                unlocked.iter().try_for_each(Unlocked::check)?;
                Ok(rows?
                    .into_iter()
                    .map(|row| Row { row: AnyRow::Sqlite(row), column: 0 })
                    .collect())
            }
            Engine::Postgres(tx, session) => {
                // This lock lets others insert rows that refer to the locked one.
                let sql = sql
                    .replace("{lock}", "FOR NO KEY UPDATE")
                    .replace("{skip}", "FOR UPDATE SKIP LOCKED");
                fetch(tx, session, sql, bind!(PgArguments, values)?).await
            }
        }
    }

    pub(super) async fn execute(&mut self, sql: &str, values: Vec<Value>) -> Result<()> {
        self.rows(sql, values).await.map(drop)
    }

    /// Every row, as `read` makes it.
    pub(super) async fn all<T>(
        &mut self,
        sql: &str,
        values: Vec<Value>,
        read: impl Fn(&mut Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.rows(sql, values).await?.iter_mut().map(read).collect()
    }

    /// The first row, if there is one.
    pub(super) async fn first(&mut self, sql: &str, values: Vec<Value>) -> Result<Option<Row>> {
        Ok(self.rows(sql, values).await?.into_iter().next())
    }

    /// The one value of a statement that always has a row.
    pub(super) async fn scalar<T: Column>(&mut self, sql: &str, values: Vec<Value>) -> Result<T> {
        self.first(sql, values).await?.ok_or(sqlx::Error::RowNotFound)?.next()
    }

    /// Runs a statement in which `{rows}` stands for a table of these rows. It has no other parameter,
    /// and may be run several times, on a part of the rows each time.
    pub(super) async fn with_rows(&mut self, sql: &str, rows: Vec<Vec<Value>>) -> Result<Vec<Row>> {
        let Some(width) = rows.first().map(Vec::len) else { return Ok(Vec::new()) };
        if let Engine::Postgres(tx, session) = &mut self.engine {
            let arrays: Vec<String> = (1..=width).map(|number| format!("${number}")).collect();
            let sql =
                sql.replace("{rows}", &format!("SELECT * FROM UNNEST({})", arrays.join(", ")));
            let mut found = Vec::new();
            for rows in rows.chunks(POSTGRES_ROWS) {
                let arguments = columns(rows).map_err(sqlx::Error::Encode)?;
                found.extend(fetch(tx, session, sql.clone(), arguments).await?);
            }
            return Ok(found);
        }
        self.in_chunks(sql, &[], rows).await
    }

    /// For SQLite. The parameters before `{rows}` are `shared`.
    async fn in_chunks(
        &mut self,
        sql: &str,
        shared: &[Value],
        rows: Vec<Vec<Value>>,
    ) -> Result<Vec<Row>> {
        let width = rows.first().map_or(0, Vec::len);
        let tuple = format!("({})", vec!["?"; width].join(","));
        let (mut rows, mut found) = (rows.into_iter(), Vec::new());
        while rows.len() > 0 {
            let count = 1 << rows.len().min(SQLITE_ROWS).ilog2();
            let sql =
                sql.replace("{rows}", &format!("VALUES {}", vec![tuple.as_str(); count].join(",")));
            let mut values = Vec::with_capacity(shared.len() + count * width);
            values.extend_from_slice(shared);
            rows.by_ref().take(count).for_each(|row| values.extend(row));
            found.extend(self.rows(&sql, values).await?);
        }
        Ok(found)
    }

    /// The number of rows that [`Self::append`] takes best.
    pub(super) fn rows_at_once(&self) -> usize {
        if matches!(self.engine, Engine::Postgres(..)) { POSTGRES_ROWS } else { SQLITE_ROWS }
    }

    /// Adds rows to a table, given with its columns, in the quickest way. The database goes on storing them while
    /// `meanwhile` runs.
    pub(super) async fn append(
        &mut self,
        target: &str,
        mut rows: Vec<Vec<Value>>,
        meanwhile: impl FnOnce(),
    ) -> Result<()> {
        let Engine::Postgres(tx, session) = &mut self.engine else {
            let (selection, shared) = hoist(&mut rows);
            let sql = format!("INSERT INTO {target} SELECT {selection} FROM ({{rows}})");
            let storing = self.in_chunks(&sql, &shared, rows);
            return join(storing, async { meanwhile() }).await.0.map(drop);
        };
        let sql = format!("COPY {target} FROM STDIN (FORMAT binary)");
        let mut copy = session.watch(tx.copy_in_raw(&sql)).await?;
        session.watch(copy.send(copy_data(rows))).await?;
        meanwhile();
        session.watch(copy.finish()).await.map(drop)
    }

    /// The database's clock, in milliseconds. Coordinators' own clocks may differ, and are never used.
    pub(super) async fn now(&mut self) -> Result<i64> {
        match &self.engine {
            Engine::Postgres(_, session) => Ok(session.began_at),
            _ => {
                self.scalar("SELECT CAST(unixepoch('subsec') * 1000 AS INTEGER)", Vec::new()).await
            }
        }
    }
}

/// Each row that arrives is a sign of life, so a large result may take any time.
async fn fetch(
    tx: &mut sqlx::PgConnection,
    session: &Session,
    sql: String,
    arguments: PgArguments,
) -> Result<Vec<Row>> {
    let (mut stream, mut rows) =
        (sqlx::query_with(AssertSqlSafe(sql), arguments).fetch(tx), Vec::new());
    while let Some(row) = session.watch(stream.try_next()).await? {
        rows.push(Row { row: AnyRow::Postgres(row), column: 0 });
    }
    Ok(rows)
}

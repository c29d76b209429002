//! A user's own SQL: one statement, which cannot write, streamed row by row.

mod postgres;
mod sqlite;

use std::io;

use super::database::Engine;
use super::sqlite::reading::Unlocked;
use super::{Store, StoreError};

/// A value in a query's result.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// SQL's null.
    Null,
    /// A finite number, in decimal.
    Number(String),
    /// Anything else.
    Text(String),
}

/// Where a query's result goes.
pub trait Table {
    /// Called once, before any row.
    fn columns(&mut self, names: Vec<String>) -> io::Result<()>;
    /// Called for each row.
    fn row(&mut self, cells: Vec<Cell>) -> io::Result<()>;
}

impl Store {
    /// Runs a query. The outer error is the database's, and the inner one is the table's.
    pub async fn query(
        &self,
        sql: &str,
        table: &mut dyn Table,
    ) -> Result<io::Result<()>, StoreError> {
        let outcome = match self.reader.snapshot().await?.engine {
            Engine::Sqlite(mut tx, _, unlocked) => {
                let outcome = sqlite::query(&mut tx, sql, table).await;
                unlocked.iter().try_for_each(Unlocked::check)?;
                outcome
            }
            Engine::Postgres(mut tx, session) => {
                postgres::query(&mut tx, &session, sql, table).await
            }
        };
        match outcome {
            Ok(()) => Ok(Ok(())),
            Err(Stop::Table(error)) => Ok(Err(error)),
            Err(Stop::NotAQuery) => Err(StoreError::Refused("give one statement that only reads, such as a SELECT; the database is read-only here".into())),
            Err(Stop::Outage(error)) => Err(StoreError::Unavailable(format!("{}: {error}", self.location))),
            Err(Stop::Database(error)) => Err(StoreError::Refused(format!("the query failed: {error}; the views are results, points and disagreements"))),
        }
    }
}

enum Stop {
    Table(io::Error),
    NotAQuery,
    Database(String),
    Outage(String),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Table(error)
    }
}

impl From<StoreError> for Stop {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Unavailable(cause) => Self::Outage(cause),
            other => Self::Database(other.to_string()),
        }
    }
}

impl From<sqlx::Error> for Stop {
    fn from(error: sqlx::Error) -> Self {
        const READ_ONLY_TRANSACTION: &str = "25006";
        match error.as_database_error().and_then(|error| error.code()) {
            Some(code) if code == READ_ONLY_TRANSACTION => Self::NotAQuery,
            _ => StoreError::from(error).into(),
        }
    }
}

fn real(number: f64) -> Cell {
    if number.is_finite() {
        Cell::Number(format!("{number:?}"))
    } else {
        Cell::Text(number.to_string())
    }
}

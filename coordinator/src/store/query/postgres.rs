//! A user's query on Postgres, in a read-only transaction that is never committed.

use futures_util::TryStreamExt;
use sqlx::postgres::{PgConnection, PgRow};
use sqlx::{AssertSqlSafe, Column, Executor, Row, SqlSafeStr, Statement, TypeInfo};

use super::{Numeric, QueryError, RowSink, Value};
use crate::store::StoreError;
use crate::store::postgres::Session;

/// Waits for the server, and leaves its errors as they are.
async fn reply<T>(
    session: &Session,
    work: impl Future<Output = sqlx::Result<T>>,
) -> Result<T, QueryError> {
    Ok(session.watch(async { Ok::<_, StoreError>(work.await) }).await??)
}

pub(super) async fn query(
    connection: &mut PgConnection,
    session: &Session,
    sql: &str,
    table: &mut dyn RowSink,
) -> Result<(), QueryError> {
    // Preparing refuses a second statement, which could end the transaction. The statement then runs
    // unprepared, so that values of every type arrive as text.
    let statement = reply(session, connection.prepare(AssertSqlSafe(sql).into_sql_str())).await?;
    if statement.columns().is_empty() {
        return Err(QueryError::NotAQuery);
    }
    let mut rows = connection.fetch(sqlx::raw_sql(AssertSqlSafe(sql)));
    let mut next = reply(session, rows.try_next()).await?;
    table.columns(statement.columns().iter().map(|column| column.name().into()).collect())?;
    while let Some(row) = next {
        table.row(cells(&row)?)?;
        next = reply(session, rows.try_next()).await?;
    }
    Ok(())
}

fn cells(row: &PgRow) -> Result<Vec<Value>, sqlx::Error> {
    let cell = |place: usize| {
        let Some(text) = row.try_get_unchecked::<Option<&str>, _>(place)? else {
            return Ok(Value::Null);
        };
        Ok(match (row.column(place).type_info().name(), text.parse::<f64>()) {
            ("FLOAT4" | "FLOAT8", Ok(number)) => Value::Real(number),
            ("INT2" | "INT4" | "INT8", _) if let Ok(number) = text.parse() => {
                Value::Integer(number)
            }
            ("NUMERIC", Ok(nearest)) if nearest.is_finite() => match text.parse() {
                Ok(whole) => Value::Integer(whole),
                Err(_) => Value::Numeric(Numeric { digits: text.into(), nearest }),
            },
            ("BOOL", _) => Value::Integer((text == "t").into()),
            _ => Value::Text(text.into()),
        })
    };
    (0..row.len()).map(cell).collect()
}

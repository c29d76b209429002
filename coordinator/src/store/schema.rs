//! Which schema a database has, and bringing it up to date.

use phaselab_migrations::{Dialect, migrations};
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{AssertSqlSafe, SqlSafeStr};

use super::database::Pool;
use super::{Result, StoreError};

/// The schema's version. The inner error is a right that this role lacks: it may still read the views.
pub(super) async fn version(reader: &Pool) -> Result<Result<i64>> {
    let mut tx = reader.snapshot().await?;
    let sql = match reader {
        Pool::Postgres(_) => {
            "SELECT MAX(CASE WHEN pg_table_is_visible(oid) AND has_table_privilege(oid, 'SELECT') THEN 1 ELSE 0 END)::BIGINT \
            FROM pg_class WHERE relname = '_sqlx_migrations' AND (pg_table_is_visible(oid) OR NOT has_schema_privilege(relnamespace, 'USAGE'))"
        }
        _ => "SELECT MAX(1) FROM sqlite_master WHERE name = '_sqlx_migrations'",
    };
    let version = match tx.scalar::<Option<i64>>(sql, Vec::new()).await? {
        None => None,
        Some(0) => {
            return Ok(Err(StoreError::Refused(
                "this role lacks the right to read phaselab's tables: `query` needs SELECT on the views, and other commands on every table".into(),
            )));
        }
        Some(_) => {
            let sql =
                "SELECT MAX(version) FROM _sqlx_migrations WHERE description LIKE 'phaselab%'";
            tx.scalar::<Option<i64>>(sql, Vec::new()).await?
        }
    };
    match version {
        Some(version) if version > migrations(Dialect::Sqlite).len() as i64 => Err(newer_release()),
        Some(version) => Ok(Ok(version)),
        None => Err(StoreError::Refused(
            "it holds no campaign yet; start one with `phaselab run`".into(),
        )),
    }
}

fn newer_release() -> StoreError {
    StoreError::Refused("a newer release of phaselab wrote it; upgrade this one".into())
}

pub(super) fn migrator(dialect: Dialect) -> Migrator {
    let convert = |step: phaselab_migrations::Migration| {
        Migration::new(
            step.version,
            format!("phaselab {}", step.description).into(),
            MigrationType::Simple,
            AssertSqlSafe(step.sql).into_sql_str(),
            false,
        )
    };
    Migrator::with_migrations(migrations(dialect).into_iter().map(convert).collect())
}

impl From<MigrateError> for StoreError {
    fn from(error: MigrateError) -> Self {
        match error {
            MigrateError::VersionMissing(_) => newer_release(),
            MigrateError::VersionMismatch(_) => {
                Self::Refused("another program's tables are in it; choose another".into())
            }
            MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => error.into(),
            other => Self::Unavailable(other.to_string()),
        }
    }
}

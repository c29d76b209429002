//! Telling a failure that may pass from one that cannot.

use sqlx::error::DatabaseError;
use sqlx::postgres::PgDatabaseError;

/// Why the store could not do something, by what the caller should do next.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// The request must change.
    #[error("{0}")]
    Refused(String),
    /// The request names something that is not there.
    #[error("{0}")]
    NotFound(String),
    /// The database failed, and nothing was changed. Trying again may work.
    #[error("{0}")]
    Unavailable(String),
    /// The database failed, and will again until someone mends it.
    #[error("{0}")]
    Broken(String),
}

impl StoreError {
    pub(super) fn damaged(what: impl std::fmt::Display) -> Self {
        Self::Broken(format!("the database's tables have been changed from outside: {what}"))
    }

    pub(super) fn silent() -> Self {
        Self::Unavailable("the database does not answer".into())
    }

    pub(super) fn shared_sessions() -> Self {
        Self::Broken("it is behind a pooler that shares sessions, such as pgbouncer in transaction mode; use `pool_mode = session`, or connect to Postgres itself".into())
    }
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::*;
        match error {
            Database(error) => classify(&*error),
            PoolTimedOut => Self::silent(),
            Io(error) if error.kind() == std::io::ErrorKind::InvalidData => tls_failure(&error),
            Tls(error) => tls_failure(&error),
            Io(error) => Self::Unavailable(format!("{}: {error}", Self::silent())),
            ColumnDecode { .. } | RowNotFound => Self::damaged(error),
            Configuration(_) | Encode(_) => Self::Broken(error.to_string()),
            other => Self::Unavailable(other.to_string()),
        }
    }
}

fn tls_failure(error: &dyn std::fmt::Display) -> StoreError {
    let cause = error.to_string();
    let hint = if cause.contains("UnsupportedCertVersion") {
        "; X.509 version 1 certificates are not supported, so issue the server's with a subjectAltName"
    } else if cause.contains("peer certificate") {
        "; check the server's certificate against `sslrootcert` and `sslmode`"
    } else {
        ""
    };
    StoreError::Broken(format!("TLS failed: {cause}{hint}"))
}

fn classify(error: &dyn DatabaseError) -> StoreError {
    use libsqlite3_sys::*;
    let (code, message) = (error.code().unwrap_or_default(), error.message().to_string());
    let may_pass = if error.try_downcast_ref::<PgDatabaseError>().is_some() {
        // A prepared statement that is missing, or is there already.
        if ["26000", "42P05"].contains(&&*code) {
            return StoreError::shared_sessions();
        }
        // Connections, transactions, races, resources, locks, operators, and the system beneath.
        ["08", "25", "40", "53", "55", "57", "58"].iter().any(|class| code.starts_with(class))
    } else {
        [
            SQLITE_BUSY,
            SQLITE_LOCKED,
            SQLITE_NOMEM,
            SQLITE_INTERRUPT,
            SQLITE_IOERR,
            SQLITE_FULL,
            SQLITE_CANTOPEN,
            SQLITE_PROTOCOL,
        ]
        .contains(&(code.parse().unwrap_or(0) & 0xff))
    };
    if may_pass { StoreError::Unavailable(message) } else { StoreError::Broken(message) }
}

impl From<StoreError> for tonic::Status {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Refused(cause) => Self::failed_precondition(cause),
            StoreError::NotFound(cause) => Self::not_found(cause),
            StoreError::Unavailable(cause) => {
                Self::unavailable(format!("its database failed: {cause}"))
            }
            StoreError::Broken(cause) => {
                Self::failed_precondition(format!("the database failed: {cause}"))
            }
        }
    }
}

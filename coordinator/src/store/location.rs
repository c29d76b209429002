//! Where a database is, told without its password.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::StoreError;
use super::postgres::Url;

/// Where a database is. It prints without its password.
#[derive(Clone)]
pub struct Location(pub(super) Place);

#[derive(Clone)]
pub(super) enum Place {
    Sqlite(PathBuf),
    Postgres(Arc<Url>),
}

impl Location {
    /// An SQLite path, or a `postgres://` URL. No error quotes a URL, since it may hold a password.
    pub fn parse(text: &str) -> Result<Self, StoreError> {
        let refuse = |cause: &str| Err(StoreError::Refused(cause.into()));
        let Some((scheme, rest)) = text.split_once("://") else {
            return match text {
                "" | ":memory:" => refuse("the database must be a file, or a postgres:// URL"),
                _ if text.contains("password=")
                    || text.starts_with("postgres") && text.contains([':', '@']) =>
                {
                    refuse("write a Postgres database as postgres://USER@HOST:PORT/NAME")
                }
                _ => Ok(Self(Place::Sqlite(text.into()))),
            };
        };
        if !["postgres", "postgresql"].contains(&scheme.to_lowercase().as_str()) {
            return refuse("a database is the path of an SQLite file, or a postgres:// URL");
        }
        let url = Url::parse(rest, |name| std::env::var(name).ok()).map_err(StoreError::Refused)?;
        Ok(Self(Place::Postgres(url.into())))
    }

    /// The file, for SQLite.
    pub fn path(&self) -> Option<&std::path::Path> {
        match &self.0 {
            Place::Sqlite(path) => Some(path),
            Place::Postgres(_) => None,
        }
    }

    /// The same, as it is named from any folder.
    pub(super) fn absolute(&self) -> Self {
        match &self.0 {
            Place::Sqlite(path) => {
                Self(Place::Sqlite(std::path::absolute(path).unwrap_or_else(|_| path.clone())))
            }
            Place::Postgres(_) => self.clone(),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Place::Sqlite(path) => path.display().fmt(f),
            Place::Postgres(url) => url.shown.fmt(f),
        }
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

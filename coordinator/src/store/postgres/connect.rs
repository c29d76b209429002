//! Finding the server: each of a URL's hosts in turn, with its password and its kind of TLS.

use std::path::PathBuf;
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sqlx::postgres::{PgConnectOptions, PgConnection, PgSslMode};
use sqlx::{ConnectOptions, Connection, Executor, Row};

use super::password;
use super::tunnel::{Trust, Tunnel};
use super::url::{Host, Url};
use crate::store::{Result, StoreError};

const DEFAULT_TIMEOUT_SECONDS: u32 = 10;

/// A way to the server that has worked.
pub(super) struct Route {
    pub(super) options: PgConnectOptions,
    _tunnel: Option<Tunnel>,
}

impl Url {
    /// The time that each host gets.
    pub(super) fn timeout(&self) -> Duration {
        Duration::from_secs(
            self.positive("connect_timeout").unwrap_or(DEFAULT_TIMEOUT_SECONDS).max(2).into(),
        )
    }

    /// The file that a parameter names, or else its default under the home folder if that exists.
    fn file(&self, key: &str, default: &str) -> Option<PathBuf> {
        let default = || Some(std::env::home_dir()?.join(default)).filter(|path| path.exists());
        self.get(key).map(PathBuf::from).or_else(default)
    }

    /// Connects to the first host that answers and is of the kind wanted.
    pub(super) async fn connect(&self, to_write: bool) -> Result<(Route, PgConnection)> {
        let wanted = self.get("target_session_attrs").unwrap_or("any");
        let (mut second_best, mut failure) = (None, StoreError::silent());
        for host in &self.hosts {
            let attempt = async {
                let (route, mut connection) = self.connect_to(host).await?;
                let sql =
                    "SELECT pg_is_in_recovery(), current_setting('transaction_read_only') = 'on'";
                let row = connection.fetch_one(sql).await?;
                Ok((route, connection, row.try_get(0)?, row.try_get(1)?))
            };
            let (route, connection, standby, read_only): (_, _, bool, bool) =
                match tokio::time::timeout(self.timeout(), attempt).await {
                    Ok(Ok(reached)) => reached,
                    Ok(Err(error @ StoreError::Unavailable(_))) => {
                        failure = error;
                        continue;
                    }
                    // As in libpq, a refusal is not tried on the other hosts.
                    Ok(Err(error)) => return Err(error),
                    Err(_) => continue,
                };
            let suits = match wanted {
                "read-write" => !read_only,
                "read-only" => read_only,
                "primary" => !standby,
                "standby" | "prefer-standby" => standby,
                _ => true,
            };
            if to_write && read_only {
                // A standby may be promoted.
                let kind = if standby { StoreError::Unavailable } else { StoreError::Broken };
                failure = kind("the server is read-only".into());
            } else if suits {
                return Ok((route, connection));
            } else if wanted == "prefer-standby" {
                second_best.get_or_insert((route, connection));
            } else {
                failure = StoreError::Unavailable(format!(
                    "no host is {wanted}, as `target_session_attrs` demands"
                ));
            }
        }
        second_best.ok_or(failure)
    }

    async fn connect_to(&self, host: &Host) -> Result<(Route, PgConnection)> {
        let mut host = host.clone();
        let mut options = self.options_for(&mut host)?;
        let roots = self.file("sslrootcert", ".postgresql/root.crt");
        let system = self.get("sslrootcert") == Some("system");
        let mode = self.get("sslmode").unwrap_or(match self.get("requiressl") {
            _ if system => "verify-full",
            Some("1") => "require",
            _ => "prefer",
        });
        let identity = self
            .file("sslcert", ".postgresql/postgresql.crt")
            .zip(self.file("sslkey", ".postgresql/postgresql.key"));
        if let Some((certificate, key)) = &identity {
            options = options.ssl_client_cert(certificate).ssl_client_key(key);
        }
        let mut tunnel = None;
        let modes: &[PgSslMode] = match (mode, roots) {
            _ if options.get_socket().is_some() => &[PgSslMode::Disable],
            ("verify-full", roots) if system || roots.is_none() => {
                options = options.ssl_root_cert_from_pem(Vec::new());
                &[PgSslMode::VerifyFull]
            }
            _ if system => {
                return Err(StoreError::Broken(
                    "`sslrootcert=system` needs `sslmode=verify-full`".into(),
                ));
            }
            ("disable", _) => &[PgSslMode::Disable],
            ("allow", _) => &[PgSslMode::Disable, PgSslMode::Require],
            ("prefer", _) => &[PgSslMode::Prefer, PgSslMode::Disable],
            ("require", None) => &[PgSslMode::Require],
            (_, None) => {
                return Err(StoreError::Broken("`sslmode=verify-ca` needs `sslrootcert`".into()));
            }
            (_, Some(roots)) => {
                if let Some(list) = self.file("sslcrl", ".postgresql/root.crl") {
                    return Err(StoreError::Broken(format!(
                        "`sslcrl` is not supported, and {} is one",
                        list.display()
                    )));
                }
                let trust = Trust {
                    roots: &roots,
                    check_name: mode == "verify-full",
                    identity: identity.map(Into::into),
                };
                let opened = Tunnel::open(&host, trust).await.map_err(sqlx::Error::Io)?;
                options = options.socket(&tunnel.insert(opened).folder);
                &[PgSslMode::Disable]
            }
        };
        let mut first_failure = None;
        for &mode in modes {
            let options = options.clone().ssl_mode(mode);
            match options.connect().await.map_err(StoreError::from) {
                Ok(connection) => return Ok((Route { options, _tunnel: tunnel }, connection)),
                // A server that is down is not asked again in another way.
                Err(error @ StoreError::Unavailable(_)) => return Err(error),
                Err(error) => _ = first_failure.get_or_insert(error),
            }
        }
        Err(first_failure.unwrap_or_else(StoreError::silent))
    }

    /// All but TLS. It gives `host` its name, if it has none.
    fn options_for(&self, host: &mut Host) -> Result<PgConnectOptions> {
        // Only through a URL does the driver take the server's options as they are.
        let raw = utf8_percent_encode(self.get("options").unwrap_or_default(), NON_ALPHANUMERIC);
        let query = self.get("options").map(|_| format!("&options={raw}")).unwrap_or_default();
        let mut options: PgConnectOptions = format!("postgres://?password={query}").parse()?;
        if host.name.is_empty() {
            let has_socket =
                |folder: &&str| PathBuf::from(format!("{folder}/.s.PGSQL.{}", host.port)).exists();
            let default = || {
                password::DEFAULT_FOLDERS.into_iter().find(has_socket).unwrap_or("localhost").into()
            };
            host.name = host.address.map_or_else(default, |address| address.to_string());
        }
        options = match (host.address, host.name.strip_prefix('@')) {
            (Some(address), _) => options.host(&host.name).hostaddr(address),
            (None, Some(name)) => options.socket(format!("\0{name}")),
            (None, None) if host.name.starts_with('/') => options.socket(&host.name),
            (None, None) => options.host(&host.name),
        };
        let user = self.get("user").unwrap_or(options.get_username()).to_string();
        let database = self.get("dbname").unwrap_or(&user);
        let stored = || {
            password::look_up(
                &self.file("passfile", ".pgpass")?,
                &host.name,
                host.port,
                database,
                &user,
            )
        };
        let name = self.get("application_name").or(self.get("fallback_application_name"));
        Ok(options
            .port(host.port)
            .username(&user)
            .database(database)
            .password(&self.get("password").map(String::from).or_else(stored).unwrap_or_default())
            .application_name(name.unwrap_or("phaselab"))
            .statement_cache_capacity(
                self.positive("statement-cache-capacity").unwrap_or(100) as usize
            )
            // Since Postgres 12 the default is exact, and pgbouncer refuses this setting.
            .extra_float_digits(None)
            .disable_statement_logging())
    }
}

/// The number of the server process that answers on a connection.
pub(super) async fn backend(connection: &mut PgConnection) -> Result<i32> {
    Ok(connection.fetch_one("SELECT pg_backend_pid()").await?.try_get(0)?)
}

impl Route {
    /// Refuses a pooler that passes one server process among its clients. There, one client could run
    /// a statement that another had prepared under the same name.
    pub(super) async fn refuse_shared_sessions(&self, first: &mut PgConnection) -> Result<()> {
        let before = backend(first).await?;
        let other = async {
            let mut second = self.options.connect().await.ok()?;
            second.execute("BEGIN").await.ok()?;
            Some((backend(&mut second).await.ok()?, second))
        };
        // A role or a pool that allows only one connection has no second to give.
        let Ok(Some((other, mut second))) =
            tokio::time::timeout(Duration::from_secs(2), other).await
        else {
            return Ok(());
        };
        if other == before || backend(first).await? != before {
            return Err(StoreError::shared_sessions());
        }
        second.execute("ROLLBACK").await?;
        Ok(second.close().await?)
    }
}

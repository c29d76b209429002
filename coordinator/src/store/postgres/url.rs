//! A `postgres://` URL, read by libpq's rules. Each parameter works, or is refused by name: one that
//! was ignored could be a protection that its user counts on.
//!
//! No message here quotes a value, since any part of a mistyped URL may be a password.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

const MALFORMED: &str = "the Postgres URL is malformed: write postgres://USER:PASSWORD@HOST:PORT/NAME, with special characters percent-encoded";

enum Allowed {
    Any,
    /// These values, and no other that libpq has.
    Only(&'static [&'static str]),
}
use Allowed::{Any, Only};

/// Each parameter, the environment variable that is its default, and the values that are honoured.
const PARAMETERS: &[(&str, &str, Allowed)] = &[
    ("host", "PGHOST", Any),
    ("hostaddr", "PGHOSTADDR", Any),
    ("port", "PGPORT", Any),
    ("dbname", "PGDATABASE", Any),
    ("user", "PGUSER", Any),
    ("password", "PGPASSWORD", Any),
    ("passfile", "PGPASSFILE", Any),
    ("connect_timeout", "PGCONNECT_TIMEOUT", Any),
    ("options", "PGOPTIONS", Any),
    ("application_name", "PGAPPNAME", Any),
    ("fallback_application_name", "", Any),
    ("statement-cache-capacity", "", Any),
    (
        "sslmode",
        "PGSSLMODE",
        Only(&["disable", "allow", "prefer", "require", "verify-ca", "verify-full"]),
    ),
    ("requiressl", "PGREQUIRESSL", Only(&["0", "1"])),
    ("sslrootcert", "PGSSLROOTCERT", Any),
    ("sslcert", "PGSSLCERT", Any),
    ("sslkey", "PGSSLKEY", Any),
    (
        "target_session_attrs",
        "PGTARGETSESSIONATTRS",
        Only(&["any", "read-write", "read-only", "primary", "standby", "prefer-standby"]),
    ),
    // A silent server is noticed within seconds, whatever these say.
    ("keepalives", "", Any),
    ("keepalives_idle", "", Any),
    ("keepalives_interval", "", Any),
    ("keepalives_count", "", Any),
    ("tcp_user_timeout", "", Any),
    // These matter only to features that are never used.
    ("sslcompression", "PGSSLCOMPRESSION", Any),
    ("krbsrvname", "PGKRBSRVNAME", Any),
    ("gsslib", "PGGSSLIB", Any),
    ("gssdelegation", "PGGSSDELEGATION", Any),
    ("client_encoding", "", Only(&["utf8", "utf-8", "auto"])),
    ("channel_binding", "PGCHANNELBINDING", Only(&["disable", "prefer"])),
    ("gssencmode", "PGGSSENCMODE", Only(&["disable", "prefer"])),
    ("sslsni", "PGSSLSNI", Only(&["1"])),
    ("sslcertmode", "PGSSLCERTMODE", Only(&["allow"])),
    ("sslnegotiation", "PGSSLNEGOTIATION", Only(&["postgres"])),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", Only(&["TLSv1", "TLSv1.1", "TLSv1.2"])),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", Only(&["TLSv1.3"])),
    ("load_balance_hosts", "PGLOADBALANCEHOSTS", Only(&["disable"])),
    ("replication", "", Only(&["false", "off", "no", "0"])),
    ("sslpassword", "", Only(&[])),
    ("sslcrl", "PGSSLCRL", Only(&[])),
    ("sslcrldir", "PGSSLCRLDIR", Only(&[])),
    ("requirepeer", "PGREQUIREPEER", Only(&[])),
    ("require_auth", "PGREQUIREAUTH", Only(&[])),
    ("service", "PGSERVICE", Only(&[])),
];

/// One place at which the server may be.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Host {
    /// A name, an address or a socket's folder. Empty for the default.
    pub(super) name: String,
    pub(super) address: Option<std::net::IpAddr>,
    pub(super) port: u16,
}

pub(crate) struct Url {
    /// As it was written, without its password.
    pub(crate) shown: String,
    pub(super) hosts: Vec<Host>,
    values: BTreeMap<String, String>,
}

impl Url {
    /// Reads what follows `postgres://`. `environment` gives the variables that hold the defaults.
    pub(crate) fn parse(
        text: &str,
        environment: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, String> {
        let (mut values, shown) = split(text)?;
        for (key, variable, allowed) in PARAMETERS {
            let mut source = format!("`{key}` in the Postgres URL");
            if !values.contains_key(*key)
                && !variable.is_empty()
                && let Some(value) = environment(variable)
            {
                source = format!("`{key}`, which {variable} sets,");
                values.insert((*key).into(), value);
            }
            let (Only(words), Some(value)) = (allowed, values.get_mut(*key)) else { continue };
            value.make_ascii_lowercase();
            if !value.is_empty() && !words.iter().any(|word| word.eq_ignore_ascii_case(value)) {
                return Err(match words {
                    [] => format!("{source} is not supported; remove it"),
                    _ => format!("{source} is supported only as {}", words.join(" or ")),
                });
            }
        }
        values.retain(|_, value| !value.is_empty());
        let url = Self { shown, hosts: hosts(&values)?, values };
        for key in ["connect_timeout", "statement-cache-capacity"] {
            if url.get(key).is_some_and(|value| value.trim().parse::<i32>().is_err()) {
                return Err(format!("`{key}` in the Postgres URL must be a whole number"));
            }
        }
        Ok(url)
    }

    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(String::as_str)
    }

    pub(super) fn positive(&self, key: &str) -> Option<u32> {
        self.get(key)?.trim().parse().ok().filter(|&number| number > 0)
    }
}

fn decode(text: &str) -> Result<String, String> {
    let decoded = percent_decode_str(text).decode_utf8().ok();
    decoded.filter(|text| !text.contains('\0')).map(Into::into).ok_or(MALFORMED.into())
}

/// The parameters that the URL itself gives, and the URL without its password.
fn split(text: &str) -> Result<(BTreeMap<String, String>, String), String> {
    let (front, query) = text.split_once('?').unwrap_or((text, ""));
    let (authority, database) = front.split_once('/').unwrap_or((front, ""));
    let (account, places) = authority.rsplit_once('@').unwrap_or(("", authority));
    let (user, password) = account.split_once(':').unwrap_or((account, ""));
    // An unescaped `/` or `?` in a password would move part of it into the names that we print.
    let strays = query.split('&').map(|pair| pair.split('=').next().unwrap_or_default());
    if authority.contains(':') && strays.chain([database]).any(|part| part.contains('@')) {
        return Err(MALFORMED.into());
    }
    let (mut names, mut ports) = (Vec::new(), Vec::new());
    for place in places.split(',') {
        let (name, port) = match place.strip_prefix('[') {
            Some(bracketed) => {
                let (name, rest) = bracketed.split_once(']').ok_or(MALFORMED)?;
                (name, rest.strip_prefix(':').unwrap_or(rest))
            }
            None => place.split_once(':').unwrap_or((place, "")),
        };
        names.push(name);
        ports.push(port);
    }
    let (names, ports, mut values) = (names.join(","), ports.join(","), BTreeMap::new());
    let parts = [("user", user), ("password", password), ("host", &names), ("port", &ports)];
    for (key, value) in parts.into_iter().chain([("dbname", database)]) {
        if !value.is_empty() {
            values.insert(key.to_string(), decode(value)?);
        }
    }
    let mut harmless = Vec::new();
    let mut after_password = false;
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let (key, value) = pair.split_once('=').ok_or(MALFORMED)?;
        let key = decode(key)?;
        add_parameter(&mut values, &key, value).map_err(|cause| match after_password {
            // This may be the rest of a password with an unescaped `&`.
            true if PARAMETERS.iter().all(|(known, ..)| *known != key) => MALFORMED.into(),
            _ => cause,
        })?;
        after_password = key.ends_with("password");
        harmless.extend((!after_password).then_some(pair));
    }
    let shown = format!(
        "postgres://{user}{}{places}{}{}{}",
        if user.is_empty() { "" } else { "@" },
        &front[authority.len()..],
        if harmless.is_empty() { "" } else { "?" },
        harmless.join("&")
    );
    Ok((values, shown))
}

/// Beside libpq's names, it takes the spellings of the driver, which users may have relied on.
fn add_parameter(
    values: &mut BTreeMap<String, String>,
    key: &str,
    raw: &str,
) -> Result<(), String> {
    let mut value = decode(raw)?;
    let key = match key {
        "ssl" if value == "true" => {
            value = "require".into();
            "sslmode"
        }
        "ssl-mode" => "sslmode",
        "ssl-root-cert" | "ssl-ca" => "sslrootcert",
        "ssl-cert" => "sslcert",
        "ssl-key" => "sslkey",
        _ if key == "options" || key.starts_with("options[") => {
            value = decode(&raw.replace('+', " "))?;
            if let Some(name) = key.strip_prefix("options[") {
                let escaped = value.replace('\\', r"\\").replace(' ', r"\ ");
                value = format!("-c {}={escaped}", name.trim_end_matches(']'));
            }
            value = values.remove("options").map_or(value.clone(), |old| format!("{old} {value}"));
            "options"
        }
        key => key,
    };
    if PARAMETERS.iter().all(|(known, ..)| *known != key) {
        let known = PARAMETERS.iter().map(|(known, ..)| *known);
        return Err(phaselab_logic::text::unknown("parameter of a Postgres URL", key, known));
    }
    values.insert(key.into(), value);
    Ok(())
}

fn hosts(values: &BTreeMap<String, String>) -> Result<Vec<Host>, String> {
    let [names, addresses, ports] = ["host", "hostaddr", "port"]
        .map(|key| values.get(key).map_or(Vec::new(), |list| list.split(',').collect()));
    let count = names.len().max(addresses.len()).max(1);
    if [&names, &addresses].iter().any(|list| ![0, count].contains(&list.len()))
        || ![0, 1, count].contains(&ports.len())
    {
        return Err(
            "the Postgres URL's lists `host`, `hostaddr` and `port` differ in length".into()
        );
    }
    let host = |place: usize| {
        let item =
            |list: &[&str]| list.get(place).or(list.first()).map_or("", |item| *item).to_string();
        let (address, port) = (item(&addresses), item(&ports));
        Some(Host {
            name: item(&names),
            address: if address.is_empty() { None } else { Some(address.parse().ok()?) },
            port: if port.is_empty() { 5432 } else { port.parse().ok()? },
        })
    };
    (0..count).map(host).collect::<Option<_>>().ok_or(MALFORMED.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Url, String> {
        Url::parse(text, |_| None)
    }

    fn places(text: &str) -> Vec<String> {
        parse(text)
            .unwrap()
            .hosts
            .iter()
            .map(|host| format!("{} {}", host.name, host.port))
            .collect()
    }

    #[test]
    fn hosts_are_read_as_libpq_reads_them() {
        assert_eq!(places(""), [" 5432"]);
        assert_eq!(places("u@a:1,[::1]:2,c/db"), ["a 1", "::1 2", "c 5432"]);
        assert_eq!(places("%2Frun%2Fpg:7/db"), ["/run/pg 7"]);
        assert_eq!(places("u@/db?host=/run/pg,b&port=7"), ["/run/pg 7", "b 7"]);
        assert!(parse("/db?host=a,b,c&port=1,2").err().unwrap().contains("differ in length"));
    }

    #[test]
    fn it_is_shown_with_its_parameters_and_without_its_password() {
        for text in ["u:s%40c+@h/d?sslmode=require", "u@h/d?password=s%40c+&sslmode=require"] {
            let url = parse(text).unwrap();
            assert_eq!(url.shown, "postgres://u@h/d?sslmode=require");
            assert_eq!(url.get("password"), Some("s@c+"));
        }
        for text in ["u:12/secret@h/d", "u:12?secret@h/d", "h/d?password=a&secret=b"] {
            assert_eq!(parse(text).err().unwrap(), MALFORMED);
        }
    }

    #[test]
    fn what_cannot_be_honoured_is_refused_by_name() {
        for pair in ["channel_binding=require", "gssencmode=require", "sslcrl=a", "sslmod=require"]
        {
            let name = pair.split('=').next().unwrap();
            assert!(parse(&format!("h/d?{pair}")).err().unwrap().contains(&format!("`{name}`")));
        }
        let environment = |name: &str| (name == "PGCHANNELBINDING").then(|| "require".into());
        assert!(Url::parse("h/d", environment).err().unwrap().contains("PGCHANNELBINDING"));
        assert!(Url::parse("h/d?channel_binding=prefer", environment).is_ok());
    }
}

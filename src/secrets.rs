//! A token and a certificate that a coordinator makes for itself, in a folder that only its user can read.

use std::ffi::OsString;
use std::fs::{self, DirBuilder};
use std::io::{ErrorKind, Write};
use std::net::IpAddr;
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail};
use phaselab_coordinator::{Identity, Security};
use phaselab_proto::Token;
use rcgen::{CertificateParams, KeyPair};

const TOKEN: &str = "token";
const CERTIFICATE: &str = "cert.pem";
const KEY: &str = "key.pem";

/// The name or IP address by which other machines know this one.
#[derive(Clone)]
pub(crate) struct Host(String);

impl Host {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let is_label = |label: &str| {
            !label.is_empty()
                && label.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
        };
        match text.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => Ok(Self(address.to_string())),
            Err(_) if text.split('.').all(is_label) => Ok(Self(text.into())),
            Err(_) => Err("give a host's name or IP address, with no port, such as login1".into()),
        }
    }

    pub(crate) fn own() -> Self {
        Self(gethostname::gethostname().to_string_lossy().into())
    }

    pub(crate) fn url(&self, port: u16) -> String {
        match &self.0 {
            address if address.contains(':') => format!("https://[{address}]:{port}"),
            name => format!("https://{name}:{port}"),
        }
    }

    /// Where to listen, on any free port, so as to be reached by this name. Then how to reach that from here.
    pub(crate) fn binding(&self) -> (String, Self) {
        let (outside, inside) = match self.0.parse() {
            Ok(IpAddr::V4(address)) if address.is_loopback() => (&*self.0, &*self.0),
            Ok(IpAddr::V6(address)) => {
                (if address.is_loopback() { "[::1]" } else { "[::]" }, "::1")
            }
            _ if self.0 == "localhost" => ("127.0.0.1", "127.0.0.1"),
            _ => ("0.0.0.0", "127.0.0.1"),
        };
        (format!("{outside}:0"), Self(inside.into()))
    }
}

pub(crate) struct Secrets {
    folder: PathBuf,
}

impl Secrets {
    /// Makes the folder if there is none.
    pub(crate) fn open(folder: &Path) -> anyhow::Result<Self> {
        let made = DirBuilder::new().recursive(true).mode(0o700).create(folder);
        let found = made.and_then(|()| fs::metadata(folder));
        let found =
            found.with_context(|| format!("{}: cannot make this folder", folder.display()))?;
        if found.permissions().mode() & 0o077 != 0 {
            bail!(
                "{}: other users can open this folder, so it cannot hold a token; use `chmod 700`",
                folder.display()
            );
        }
        Ok(Self { folder: std::path::absolute(folder)? })
    }

    /// A new token, and a new key that stays in memory.
    pub(crate) fn renew(&self, host: &Host) -> anyhow::Result<Security> {
        let token = new_token()?;
        self.write(TOKEN, &token)?;
        self.security(&token, &new_key()?, host)
    }

    /// The token and the key of earlier starts, so that the workers of those are still served.
    pub(crate) fn resume(&self, host: &Host) -> anyhow::Result<Security> {
        let key = self.keep(KEY, || Ok(new_key()?.serialize_pem()))?;
        let key = KeyPair::from_pem(&key).map_err(|_| self.damaged(KEY))?;
        self.security(&self.keep(TOKEN, new_token)?, &key, host)
    }

    /// Whoever trusts one certificate of a key trusts them all, since they have the same subject.
    fn security(&self, token: &str, key: &KeyPair, host: &Host) -> anyhow::Result<Security> {
        let names = [&*host.0, &Host::own().0, "localhost", "127.0.0.1", "::1"].map(String::from);
        let certificate = CertificateParams::new(names)?.self_signed(key)?.pem();
        self.write(CERTIFICATE, &certificate)?;
        let mut security = Security::default();
        security.token = Some(Token::new(token).map_err(|_| self.damaged(TOKEN))?);
        security.tls =
            Some(Identity { certificate: certificate.into(), key: key.serialize_pem().into() });
        Ok(security)
    }

    /// The options with which a worker or a client reaches the coordinator at `url`.
    pub(crate) fn options(&self, url: &str) -> Vec<OsString> {
        let path = |name| self.folder.join(name).into();
        let [connect, url, token, authority] =
            ["--connect", url, "--token-file", "--tls-ca"].map(OsString::from);
        vec![connect, url, token, path(TOKEN), authority, path(CERTIFICATE)]
    }

    pub(crate) fn discard(&self) {
        [TOKEN, CERTIFICATE].iter().for_each(|name| _ = fs::remove_file(self.folder.join(name)));
    }

    fn damaged(&self, name: &str) -> anyhow::Error {
        anyhow!(
            "{}: this file is damaged; delete it, and a new one is made",
            self.folder.join(name).display()
        )
    }

    fn keep(
        &self,
        name: &str,
        make: impl FnOnce() -> anyhow::Result<String>,
    ) -> anyhow::Result<String> {
        let path = self.folder.join(name);
        match fs::read_to_string(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                make().and_then(|text| self.write(name, &text).map(|()| text))
            }
            read => read.with_context(|| format!("{}: cannot read it", path.display())),
        }
    }

    /// A temporary file is private from the start, and no reader sees half of it.
    fn write(&self, name: &str, text: &str) -> anyhow::Result<()> {
        let path = self.folder.join(name);
        let written = tempfile::NamedTempFile::new_in(&self.folder).and_then(|mut draft| {
            draft.write_all(text.as_bytes())?;
            draft.as_file().sync_all()?;
            Ok(draft.persist(&path)?)
        });
        written.map(drop).with_context(|| format!("{}: cannot write it", path.display()))
    }
}

/// A handshake on this curve is many times quicker than on the default one, and a whole cluster may connect at once.
fn new_key() -> Result<KeyPair, rcgen::Error> {
    KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256)
}

fn new_token() -> anyhow::Result<String> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(|error| anyhow!("cannot draw a token: {error}"))?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

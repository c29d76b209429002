//! The one secret of a coordinator.

use std::fmt;

use subtle::ConstantTimeEq;
use tonic::metadata::AsciiMetadataValue;

/// The secret that every call must carry, as `authorization: Bearer …`. It never prints.
#[derive(Clone)]
pub struct Token {
    header: AsciiMetadataValue,
}

impl Token {
    /// The token in a file's text.
    pub fn new(text: &str) -> Result<Self, &'static str> {
        let secret = text.trim();
        let header = AsciiMetadataValue::try_from(format!("Bearer {secret}")).ok();
        let mut header = header
            .filter(|_| (1..=1024).contains(&secret.len()) && secret.bytes().all(|byte| byte.is_ascii_graphic()))
            .ok_or("a token is one word of up to 1024 ASCII characters; make one with `openssl rand -hex 32`")?;
        header.set_sensitive(true);
        Ok(Self { header })
    }

    pub(crate) fn header(&self) -> AsciiMetadataValue {
        self.header.clone()
    }

    /// Whether an `authorization` header carries this token. The time taken depends on no byte of it.
    pub fn admits(&self, authorization: &[u8]) -> bool {
        self.header.as_bytes().ct_eq(authorization).into()
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(…)")
    }
}

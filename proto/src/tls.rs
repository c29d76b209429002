//! The cryptography behind TLS.

use tokio_rustls::rustls::{NamedGroup, crypto};

/// Has this process exchange keys by X25519 or P-256, unless it has chosen its cryptography already. rustls takes
/// P-384 whenever both ends have it, which costs many times as much, and a whole cluster may connect at once.
#[doc(hidden)]
#[allow(deprecated, reason = "ring is the provider that tonic uses too")]
pub fn prefer_quick_handshakes() {
    let mut provider = crypto::ring::default_provider();
    provider.kx_groups.retain(|group| group.name() != NamedGroup::secp384r1);
    let _ = provider.install_default();
}

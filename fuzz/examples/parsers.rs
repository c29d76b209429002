//! libFuzzer on the target that the variable `TARGET` names.

#![no_main]

use std::sync::LazyLock;

static TARGET: LazyLock<phaselab_fuzz::Target> = LazyLock::new(|| {
    let name = std::env::var("TARGET").unwrap_or_default();
    let found = phaselab_fuzz::TARGETS.iter().find(|target| target.0 == name);
    found.expect("TARGET must name a folder in fuzz/seeds").1
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    TARGET(bytes);
});

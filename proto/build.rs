//! Compiles the contract with `protox`, so that no `protoc` is needed: once as release 0.1 had it, and
//! once as it stands.

use std::path::PathBuf;

/// The types that have not changed, and that other crates' public items mention.
const SHARED: [&str; 4] = ["Attachment", "State", "SubmitRequest", "Verdict"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for (folder, shared) in [("released", &[][..]), ("proto", &SHARED)] {
        println!("cargo::rerun-if-changed={folder}");
        let out = PathBuf::from(std::env::var("OUT_DIR")?).join(folder);
        std::fs::create_dir_all(&out)?;
        let builder = shared.iter().fold(tonic_prost_build::configure(), |builder, name| {
            builder.extern_path(format!(".phaselab.v1.{name}"), format!("crate::{name}"))
        });
        builder.out_dir(out).compile_fds(protox::compile(["phaselab.proto"], [folder])?)?;
    }
    Ok(())
}

//! The pieces of SMT-LIB 2 that every logic's translation needs.

use std::io::{self, Write};

/// An associative operator on any number of operands.
pub(crate) fn apply(
    operator: &str,
    identity: &str,
    operands: impl Iterator<Item = String>,
) -> String {
    let operands: Vec<String> = operands.collect();
    match &operands[..] {
        [] => identity.into(),
        [only] => only.clone(),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}

/// The end of a script.
pub(crate) fn ask_for_model(
    names: impl Iterator<Item = String>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let names: Vec<String> = names.collect();
    writeln!(out, "(check-sat)")?;
    if names.is_empty() { Ok(()) } else { writeln!(out, "(get-value ({}))", names.join(" ")) }
}

//! Where results go: standard output, or the file that `--out` names.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::Context;

pub(crate) fn stdout() -> BufWriter<io::StdoutLock<'static>> {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

/// Writes a line to standard error. If no one is listening there, nothing is lost.
pub(crate) fn note(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// Text as one word of a shell command.
pub(crate) fn shell_word(text: &str) -> String {
    let plain = !text.is_empty()
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./:@%".contains(c));
    match text {
        _ if plain => text.into(),
        // Double quotes are easier to read round SQL, where they are safe.
        _ if text.contains('\'') && !text.contains(['"', '$', '`', '\\', '!']) => {
            format!("\"{text}\"")
        }
        _ => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

pub(crate) fn shell_words(words: &[String]) -> String {
    Vec::from_iter(words.iter().map(|word| shell_word(word))).join(" ")
}

/// A control character could break a row, or command the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() })
        .collect()
}

/// Writes rows in aligned columns. `widths` grows as needed, and can be kept for further rows.
pub(crate) fn write_columns(
    out: &mut dyn Write,
    rows: &[Vec<String>],
    widths: &mut Vec<usize>,
) -> io::Result<()> {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
    for row in &rows {
        widths.resize(widths.len().max(row.len()), 0);
        row.iter()
            .zip(widths.iter_mut())
            .for_each(|(cell, width)| *width = cell.chars().count().min(200).max(*width));
    }
    for row in rows {
        let line: String =
            row.iter().zip(widths.iter()).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

#[derive(clap::Args)]
pub(crate) struct Destination {
    /// The file to write, in place of standard output
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Destination {
    pub(crate) fn write(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let write = |out: &mut dyn Write| content(out).and_then(|()| out.flush());
        match self.out.as_ref().filter(|path| path.as_os_str() != "-") {
            None => Ok(write(&mut stdout())?),
            Some(path) => {
                File::create(path).and_then(|file| write(&mut BufWriter::new(file))).with_context(
                    || format!("{}: cannot write it; choose another --out", path.display()),
                )
            }
        }
    }
}

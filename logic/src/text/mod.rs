//! The one way in which every input file becomes text, and errors that point into it.

mod decode;
mod error;
mod quantity;
mod suggest;
mod toml;
mod unpack;

use std::borrow::Cow;
use std::fmt;
use std::io::Read;
use std::path::Path;

use encoding_rs::Encoding;
use unicode_normalization::{UnicodeNormalization, is_nfc};

pub use self::error::{Error, ErrorKind};
pub use self::quantity::{parse_bytes, parse_duration};
pub use self::suggest::{choose, unknown};
pub use self::toml::{Entry, Table};
use self::unpack::Packing;
pub use self::unpack::unpacked;

/// The most bytes that an input may hold, after decompression.
pub const MAX_INPUT_BYTES: u64 = 2 << 30;

/// Something wrong with an input, or a warning about it. It prints as `FILE:LINE: cause`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub struct InputError {
    file: String,
    line: Option<usize>,
    column: Option<usize>,
    cause: String,
    kind: ErrorKind,
}

impl InputError {
    /// A fault in a file as a whole.
    pub fn in_file(file: impl Into<String>, cause: impl Into<String>) -> Self {
        Self {
            file: file.into(),
            line: None,
            column: None,
            cause: cause.into(),
            kind: ErrorKind::Syntax,
        }
    }

    /// What kind of thing is wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The same message, about something that passes a limit on size.
    pub(crate) fn too_large(self) -> Self {
        Self { kind: ErrorKind::TooLarge, ..self }
    }

    /// The same message, marked as only a warning.
    pub fn as_warning(&self) -> Self {
        Self { cause: format!("warning: {}", self.cause), ..self.clone() }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        for number in [self.line, self.column].into_iter().flatten() {
            write!(f, ":{number}")?;
        }
        write!(f, ": {}", self.cause)
    }
}

/// A named input, decompressed and decoded, with `\n` at each line's end.
#[derive(Debug)]
pub struct Source {
    name: String,
    text: String,
    packing: Packing,
    legacy: Option<&'static Encoding>,
    lenient: bool,
    warnings: std::sync::Mutex<Vec<InputError>>,
}

impl Source {
    /// Reads a file, or standard input if `path` is `-`.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        let name =
            if path == Path::new("-") { "<stdin>".into() } else { path.display().to_string() };
        Self::decode(name, read_bytes(path)?)
    }

    /// Decodes a file's bytes: gzip, xz, lzma, bzip2 or zstd, then UTF-8, UTF-16, UTF-32 or
    /// Windows-1252.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, InputError> {
        let (name, packing) = (name.into(), Packing::of(&bytes));
        let decoded =
            packing.unpack(bytes).and_then(|bytes| decode::decode(bytes).map_err(Error::syntax));
        let decode::Decoded { text, legacy } = decoded.map_err(|error| error.in_file(&name))?;
        let mut source = Self { text, packing, ..Self::new(name, "") };
        if let Some(encoding) = legacy {
            let offset = source.text.find(|c: char| !c.is_ascii() || c == '\x1b').unwrap_or(0);
            let cause = format!(
                "this is not UTF-8{}, so it was read as Windows-1252; save it as UTF-8 to be sure",
                likeness(encoding)
            );
            source.warn(source.error_at(offset, cause));
        }
        source.legacy = legacy;
        Ok(source)
    }

    /// Wraps text that is already in memory.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            text: decode::tidy(text.into()),
            packing: Packing::Plain,
            legacy: None,
            lenient: false,
            warnings: Default::default(),
        }
    }

    /// Sets whether fewer clauses than declared, or a missing final `0`, get only a warning.
    pub fn lenient(self, lenient: bool) -> Self {
        Self { lenient, ..self }
    }

    /// Refuses a file that looks truncated, unless it is read leniently.
    pub(crate) fn truncated(&self, offset: usize, sign: &str) -> Result<(), InputError> {
        if self.lenient {
            self.warn(self.error_at(offset, format!("{sign}; it was read as it is")));
            return Ok(());
        }
        Err(self.error_at(offset, format!(
            "{sign}, so it may be truncated; to read it as it is, give --lenient, or `lenient = true` in a campaign"
        )))
    }

    /// Whether release 0.1 would refuse or misread it, for its compression or its accents.
    pub fn needs_newer_reader(&self) -> bool {
        matches!(self.packing, Packing::Lzma | Packing::Bzip2 | Packing::Zstd)
            || matches!(composed(&self.text), Cow::Owned(_))
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name's extension in lower case, apart from that of a compression.
    pub(crate) fn extension(&self) -> Option<String> {
        let name = self.name.to_lowercase();
        let bare = unpack::EXTENSIONS.iter().find_map(|end| name.strip_suffix(end));
        bare.unwrap_or(&name).rsplit_once('.').map(|(_, extension)| extension.into())
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The warnings that reading has raised since the last call.
    pub fn take_warnings(&self) -> Vec<InputError> {
        self.warnings.lock().map(|mut all| std::mem::take(&mut *all)).unwrap_or_default()
    }

    pub(crate) fn warn(&self, warning: InputError) {
        if let Ok(mut all) = self.warnings.lock() {
            all.push(warning);
        }
    }

    /// An error on a line, counted from 1.
    pub fn error(&self, line: usize, cause: impl Into<String>) -> InputError {
        let mut cause = cause.into();
        if let Some(encoding) = self.legacy {
            let likeness = likeness(encoding);
            cause += &format!("; the file's encoding is not UTF-8{likeness}, so save it as UTF-8");
        }
        InputError { line: Some(line), ..InputError::in_file(&self.name, cause) }
    }

    /// An error on the line that holds a byte offset.
    pub(crate) fn error_at(&self, offset: usize, cause: impl Into<String>) -> InputError {
        let before = &self.text.as_bytes()[..offset.min(self.text.len())];
        self.error(1 + before.iter().filter(|&&byte| byte == b'\n').count(), cause)
    }

    /// An error that has its kind, at the line and column of a byte offset.
    pub(crate) fn placed(&self, offset: usize, error: Error) -> InputError {
        InputError { kind: error.kind(), ..self.error_at_column(offset, error.to_string()) }
    }

    /// An error at the line and column of a byte offset.
    pub(crate) fn error_at_column(&self, offset: usize, cause: impl Into<String>) -> InputError {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let column = 1 + before.chars().rev().take_while(|&c| c != '\n').count();
        InputError { column: Some(column), ..self.error_at(offset, cause) }
    }
}

/// Only the East Asian code pages can be told from a few words.
fn likeness(encoding: &'static Encoding) -> String {
    if encoding.is_single_byte() {
        String::new()
    } else {
        format!(" (it may be {})", encoding.name())
    }
}

/// One spelling for all the names that differ only in how their accents are stored.
pub(crate) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) { name.into() } else { name.nfc().collect() }
}

/// The bytes of a file as they are, or of standard input if `path` is `-`.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let read = || -> std::io::Result<Vec<u8>> {
        if path == Path::new("-") {
            return read_limited(std::io::stdin().lock());
        }
        let file = std::fs::File::open(path)?;
        match file.metadata()?.len() {
            length @ ..=MAX_INPUT_BYTES => read_into(Vec::with_capacity(length as usize), file),
            _ => Err(too_large()),
        }
    };
    read().map_err(|error| Error::reading("read", &error).in_file(path.display().to_string()))
}

fn read_limited(reader: impl Read) -> std::io::Result<Vec<u8>> {
    read_into(Vec::new(), reader)
}

fn read_into(mut bytes: Vec<u8>, reader: impl Read) -> std::io::Result<Vec<u8>> {
    reader.take(MAX_INPUT_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_INPUT_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn too_large() -> std::io::Error {
    std::io::Error::new(
        std::io::ErrorKind::FileTooLarge,
        format!("it is larger than the limit of {} GiB", MAX_INPUT_BYTES >> 30),
    )
}

/// The start of `text`, short and printable enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let mut shown: String =
        text.chars().take(40).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    if text.chars().nth(40).is_some() {
        shown.push('…');
    }
    shown
}

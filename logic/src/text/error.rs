//! Errors that say what kind of thing is wrong.

use super::InputError;

/// What a caller can do about an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A text does not say what its place calls for.
    Syntax,
    /// A file cannot be opened, read or decompressed.
    Unreadable,
    /// It makes sense, and passes a limit on size.
    TooLarge,
    /// Its parts each make sense, and cannot go together.
    Invalid,
    /// This solver or format does not take it. Another may.
    Unsupported,
}

/// Why a request is refused. An [`InputError`] also says where in a file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Error {
    kind: ErrorKind,
    cause: String,
}

impl Error {
    pub(crate) fn syntax(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Syntax, cause: cause.into() }
    }

    pub(crate) fn too_large(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::TooLarge, cause: cause.into() }
    }

    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Invalid, cause: cause.into() }
    }

    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Unsupported, cause: cause.into() }
    }

    /// For a failure to get a file's bytes.
    pub(super) fn reading(what: &str, error: &std::io::Error) -> Self {
        let is_large = error.kind() == std::io::ErrorKind::FileTooLarge;
        let kind = if is_large { ErrorKind::TooLarge } else { ErrorKind::Unreadable };
        Self { kind, cause: format!("cannot {what} it: {error}") }
    }

    pub(super) fn in_file(self, file: impl Into<String>) -> InputError {
        InputError { kind: self.kind, ..InputError::in_file(file, self.cause) }
    }

    /// What kind of thing is wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Self { kind: error.kind(), cause: error.to_string() }
    }
}

//! The library's one error type.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// The result of an lzr operation.
pub type Result<T> = std::result::Result<T, Error>;

/// Why an operation failed, and on which file if one is known.
///
/// It converts to [`io::Error`] and back without loss, so the cause of a failed
/// [`io::Read`] or [`io::Write`] call is `lzr::Error::from(error).kind()`.
///
/// ```
/// use lzr::{ErrorKind, Lz78Reader};
///
/// let error = Lz78Reader::from_bytes(b"\x1f\x8b\x08\x00").unwrap_err();
/// assert!(matches!(error.kind(), ErrorKind::NotLzr { looks_like: Some("gzip"), .. }));
/// ```
#[derive(Debug)]
pub struct Error(Box<Inner>);

#[derive(Debug)]
struct Inner {
    kind: ErrorKind,
    path: Option<PathBuf>,
}

/// The cause of an [`Error`].
#[derive(Debug)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is not an lzr file.
    #[non_exhaustive]
    NotLzr {
        /// The format it has instead, such as `"gzip"`, `"zstd"` or `"xz"`.
        looks_like: Option<&'static str>,
    },
    /// The input is empty or ends inside the header.
    IncompleteHeader,
    /// The file has a newer version or a feature that this release doesn't know.
    #[non_exhaustive]
    Unsupported {
        /// The version, flag or word kind.
        feature: String,
    },
    /// A checksum or a structural rule fails.
    #[non_exhaustive]
    Damaged {
        /// Where the failing word or block starts, in bytes of the compressed file.
        file_offset: u64,
        /// The rule that fails.
        cause: &'static str,
    },
    /// A second lzr file follows the first, as after `cat a.lzr b.lzr`.
    #[non_exhaustive]
    Concatenated {
        /// Where the second file starts, in bytes of the compressed file.
        file_offset: u64,
    },
    /// A stream ended before its writer finished. All that was committed has been read.
    Unfinished,
    /// An offset lies past the end of the content.
    #[non_exhaustive]
    OutOfRange {
        /// The offset asked for.
        offset: u64,
        /// The content's length.
        len: u64,
    },
    /// A line number lies past the last line.
    #[non_exhaustive]
    LineOutOfRange {
        /// The line asked for, from 0.
        line: u64,
        /// The number of lines.
        count: u64,
    },
    /// An option or argument is not valid. The text says which.
    BadOptions(String),
    /// Another writer holds the file.
    Locked,
    /// Another program has cut off or overwritten committed data of a file that is open.
    Shortened,
    /// The operating system, or the reader or writer underneath, failed.
    Io(io::Error),
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The file, if the operation began with a path.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind) -> Self {
        Self(Box::new(Inner { kind, path: None }))
    }

    /// Damage at the word with this index in the file.
    #[cold]
    pub(crate) fn damaged(word: u64, cause: &'static str) -> Self {
        Self::new(ErrorKind::Damaged { file_offset: word * 8, cause })
    }

    #[cold]
    pub(crate) fn unsupported(feature: String) -> Self {
        Self::new(ErrorKind::Unsupported { feature })
    }

    #[cold]
    pub(crate) fn bad_options(text: impl Into<String>) -> Self {
        Self::new(ErrorKind::BadOptions(text.into()))
    }

    #[cold]
    pub(crate) fn in_file(mut self, path: Option<&Path>) -> Self {
        self.0.path = self.0.path.take().or(path.map(Path::to_owned));
        self
    }

    /// Whether the cause lies in words that were read, and not in getting them.
    pub(crate) fn is_in_content(&self) -> bool {
        self.is_damage() || matches!(self.kind(), ErrorKind::Unsupported { .. })
    }

    pub(crate) fn is_damage(&self) -> bool {
        matches!(self.kind(), ErrorKind::Damaged { .. })
    }
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotLzr { looks_like: None } => write!(f, "not an lzr file"),
            Self::NotLzr { looks_like: Some(name) } => {
                write!(f, "not an lzr file: it holds {name} data")
            }
            Self::IncompleteHeader => {
                write!(f, "the header is incomplete: the file is empty or cut short")
            }
            Self::Unsupported { feature } => write!(f, "{feature} needs a newer release of lzr"),
            Self::Damaged { file_offset, cause } => {
                write!(f, "damaged at byte {file_offset} of the compressed file: {cause}")
            }
            Self::Concatenated { file_offset } => write!(
                f,
                "a second lzr file starts at byte {file_offset}; concatenated files can't be read"
            ),
            Self::Unfinished => write!(f, "unfinished: it ends before its writer finished it"),
            Self::OutOfRange { offset, len } => {
                write!(f, "offset {offset} is out of range: the length is {len}")
            }
            Self::LineOutOfRange { line, count } => {
                write!(f, "line {line} is out of range: there are {count} lines, counted from 0")
            }
            Self::BadOptions(text) => f.write_str(text),
            Self::Locked => write!(f, "another writer holds the file"),
            Self::Shortened => write!(f, "the file was shortened or overwritten while it was open"),
            Self::Io(error) => error.fmt(f),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = self.path() {
            // The message may reach a terminal, so control characters are escaped.
            match path.to_str().filter(|text| !text.contains(char::is_control)) {
                Some(text) => write!(f, "{text}: ")?,
                None => write!(f, "{path:?}: ")?,
            }
        }
        self.kind().fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self.kind() {
            ErrorKind::Io(error) => error.source(),
            _ => None,
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::new(ErrorKind::Io(error)))
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        use ErrorKind::*;
        let kind = match error.kind() {
            NotLzr { .. } | Damaged { .. } | Concatenated { .. } | Shortened => {
                io::ErrorKind::InvalidData
            }
            IncompleteHeader | Unfinished => io::ErrorKind::UnexpectedEof,
            Unsupported { .. } => io::ErrorKind::Unsupported,
            OutOfRange { .. } | LineOutOfRange { .. } | BadOptions(_) => {
                io::ErrorKind::InvalidInput
            }
            Locked => io::ErrorKind::ResourceBusy,
            Io(inner) => inner.kind(),
        };
        match *error.0 {
            Inner { kind: Io(inner), path: None } => inner,
            _ => Self::new(kind, error),
        }
    }
}

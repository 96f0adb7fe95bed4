//! Exit codes and messages.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use super::stdio::Blocking;

pub const NAME: &str = env!("CARGO_BIN_NAME");

/// How the work on one file ended, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    Unfinished,
    Error,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Success => 0,
            Status::Error => 1,
            Status::Unfinished => 3,
        })
    }
}

/// An error on its way to the user.
pub struct Failure {
    /// The file it is about, if that is not the input at hand.
    subject: Option<String>,
    cause: String,
    /// Whether the reader of our output has gone away.
    pub is_broken_pipe: bool,
    /// Whether the system refused, as for a file that is missing or may not be read.
    pub is_from_system: bool,
    /// Whether the input is neither an lzr file nor packed in another way.
    pub is_plain: bool,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn new(cause: impl Display) -> Self {
        Self {
            subject: None,
            cause: cause.to_string(),
            is_broken_pipe: false,
            is_from_system: false,
            is_plain: false,
        }
    }

    pub fn about(self, subject: &str) -> Self {
        Self { subject: self.subject.or(Some(subject.into())), ..self }
    }

    /// Adds what came of it, or what to do.
    pub fn and(self, note: impl Display) -> Self {
        Self { cause: format!("{}; {note}", self.cause), ..self }
    }

    pub fn report(&self, input: &str) -> Status {
        say(self.subject.as_deref().unwrap_or(input), &self.cause);
        Status::Error
    }
}

impl From<lzr::Error> for Failure {
    fn from(error: lzr::Error) -> Self {
        use lzr::ErrorKind::*;
        let remedy = match error.kind() {
            NotLzr { looks_like: Some(format), .. } => format!("; unpack it with `{format} -d`"),
            Damaged { .. } => "; `lzr-cat --salvage` recovers what is intact".into(),
            Concatenated { file_offset, .. } => {
                format!(
                    "; split them with `head -c {file_offset}` and `tail -c +{}`",
                    file_offset + 1
                )
            }
            Locked => "; wait for it to end".into(),
            _ => String::new(),
        };
        let is_broken_pipe =
            matches!(error.kind(), Io(inner) if inner.kind() == io::ErrorKind::BrokenPipe);
        let is_from_system = matches!(error.kind(), Io(inner) if inner.raw_os_error().is_some());
        Self {
            subject: None,
            cause: format!("{}{remedy}", error.kind()),
            is_broken_pipe,
            is_from_system,
            is_plain: matches!(error.kind(), NotLzr { looks_like: None, .. }),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        lzr::Error::from(error).into()
    }
}

/// Prints a message on stderr. Unlike `eprintln!` it survives a closed stderr.
pub fn say(subject: &str, message: impl Display) {
    let _ = Blocking(io::stderr()).write_all(format!("{NAME}: {subject}: {message}\n").as_bytes());
}

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A path as messages show it. Control characters and invalid UTF-8 are escaped.
pub fn name_of(path: &Path) -> String {
    match path.to_str() {
        Some("-") => "standard input".into(),
        Some(text) if !text.contains(char::is_control) => text.into(),
        _ => format!("{path:?}"),
    }
}

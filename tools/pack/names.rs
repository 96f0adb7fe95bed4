//! The names of packed and unpacked files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

pub const SUFFIX: &str = ".lzr";
/// How the name of an output begins until it is complete.
pub const TEMPORARY_PREFIX: &str = ".lzr-pack-";

pub fn packed(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The path without `suffix`, or else without the usual one.
pub fn unpacked(path: &Path, suffix: &str) -> Option<PathBuf> {
    let stem = stem(path, suffix).or_else(|| stem(path, SUFFIX))?;
    // A file named `-` is not standard output.
    Some(if stem == "-" { Path::new(".").join(path) } else { path.into() }.with_file_name(stem))
}

pub fn has_suffix(path: &Path, suffix: &str) -> bool {
    unpacked(path, suffix).is_some()
}

pub fn is_temporary(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(TEMPORARY_PREFIX.as_bytes())
}

fn stem<'a>(path: &'a Path, suffix: &str) -> Option<&'a OsStr> {
    let stem = path.file_name()?.as_encoded_bytes().strip_suffix(suffix.as_bytes())?;
    // SAFETY: the bytes are those of an `OsStr`, cut just before a piece of valid UTF-8.
    #[allow(unsafe_code)]
    let stem = unsafe { OsStr::from_encoded_bytes_unchecked(stem) };
    (!stem.is_empty()).then_some(stem)
}

/// A path as a word of a command that a message suggests, or else the placeholder.
pub fn for_shell(path: Option<&Path>, placeholder: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "/._-+,:@".contains(c);
    match path.and_then(Path::to_str) {
        Some(text) if text.starts_with('-') || text.contains(char::is_control) => {
            placeholder.into()
        }
        Some(text) if text.chars().all(is_plain) => text.into(),
        Some(text) => format!("'{}'", text.replace('\'', r"'\''")),
        None => placeholder.into(),
    }
}

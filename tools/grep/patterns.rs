//! The patterns, from arguments as they are and from files as their authors meant them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::program::stdio::{Blocking, raw_stdin};
use crate::program::{Failure, Result, is_standard_stream, name_of, say};
use crate::reading::{Wide, has_only_returns};

pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Default)]
pub struct Patterns {
    pub list: Vec<Vec<u8>>,
    /// Whether some came from lines that end in CRLF, as those of the content then may.
    pub had_returns: bool,
}

impl Patterns {
    /// Each line of `text` is a pattern.
    pub fn add(&mut self, text: &[u8]) {
        self.list.extend(text.split(|&byte| byte == b'\n').map(Vec::from));
    }

    /// Each line of the file is a pattern. An empty one among others gets a warning if it
    /// `matches_all`.
    pub fn add_file(&mut self, path: &Path, matches_all: bool) -> Result<()> {
        let name = name_of(path);
        let text = read(path).map_err(|failure| failure.about(&name))?;
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&text);
        if text.is_empty() {
            return Ok(());
        }
        if str::from_utf8(text).is_err() && std::env::var_os("LC_ALL").is_none_or(|all| all != "C")
        {
            say(
                &name,
                "warning: it is not UTF-8, so its bytes match only content in the same encoding; convert it with `iconv`, or set LC_ALL=C to search for bytes",
            );
        }
        // A file of nothing but a carriage return is there to find those.
        let has_text = text.iter().any(|byte| !b"\r\n".contains(byte));
        // An editor may have added a line feed after the last.
        let inner = text.strip_suffix(b"\n").unwrap_or(text);
        let has_returns_only = has_text && has_only_returns(inner) && !text.ends_with(b"\r\r\n");
        let (text, end) = if has_returns_only { (inner, b'\r') } else { (text, b'\n') };
        let first = self.list.len();
        for line in text.strip_suffix(&[end]).unwrap_or(text).split(|&byte| byte == end) {
            // Files that were joined have a mark each.
            let mut line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line);
            while has_text && let Some(shorter) = line.strip_suffix(b"\r") {
                (line, self.had_returns) = (shorter, true);
            }
            self.list.push(line.into());
        }
        if let Some(nth) = self.list[first..].iter().position(Vec::is_empty)
            && has_text
            && matches_all
        {
            say(&name, format!("warning: line {} is empty, and so matches every line", nth + 1));
        }
        let ends_in_blank = |line: &Vec<u8>| matches!(line.last(), Some(b' ' | b'\t'));
        if let Some(nth) = self.list[first..].iter().position(ends_in_blank) {
            let line = nth + 1;
            say(
                &name,
                format!("warning: line {line} ends in a blank, which is part of its pattern"),
            );
        }
        Ok(())
    }
}

/// The text of a file, with UTF-16 and UTF-32 turned into UTF-8.
fn read(path: &Path) -> Result<Vec<u8>> {
    let file = if is_standard_stream(path) { raw_stdin() } else { File::open(path) }?;
    let mut bytes = Vec::new();
    Blocking(file).read_to_end(&mut bytes)?;
    let Some(wide) = Wide::of(&bytes) else { return Ok(bytes) };
    wide.decode(&bytes).map(String::into_bytes).ok_or_else(|| {
        Failure::new(format!("it looks like {}, but is not valid; save it as UTF-8", wide.name()))
    })
}

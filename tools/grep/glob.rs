//! The shell's patterns for names.

use std::path::Path;

use globset::{GlobBuilder, GlobMatcher};
use regex_automata::meta::Regex;

use crate::symbol::Charset;

/// The classes that the shell's patterns have, and globset's lack.
const CLASSES: [(&str, &str); 7] = [
    ("[:alnum:]", "0-9A-Za-z"),
    ("[:alpha:]", "A-Za-z"),
    ("[:digit:]", "0-9"),
    ("[:lower:]", "a-z"),
    ("[:space:]", " \t-\r"),
    ("[:upper:]", "A-Z"),
    ("[:xdigit:]", "0-9A-Fa-f"),
];

#[derive(Clone)]
pub struct Glob {
    by_bytes: GlobMatcher,
    /// In a UTF-8 locale, for the names that are UTF-8.
    by_characters: Option<Regex>,
}

impl Glob {
    pub fn parse(text: &str) -> Result<Self, String> {
        let text =
            CLASSES.iter().fold(text.to_owned(), |text, (name, set)| text.replace(name, set));
        if text.contains("[[:") {
            return Err("it has a class that is not known here; list its characters".into());
        }
        let mut builder = GlobBuilder::new(&text);
        let glob = builder.empty_alternates(true).allow_unclosed_class(true).build();
        let glob = glob.map_err(|error| error.kind().to_string())?;
        let regex = (Charset::of_locale() == Charset::Utf8).then(|| glob.regex());
        Ok(Self { by_bytes: glob.compile_matcher(), by_characters: regex.and_then(by_characters) })
    }

    pub fn is_match(&self, name: &Path) -> bool {
        match self.by_characters.as_ref().zip(name.to_str().filter(|name| !name.is_ascii())) {
            Some((regex, name)) => regex.is_match(&name.replace(std::path::is_separator, "/")),
            None => self.by_bytes.is_match(name),
        }
    }
}

/// globset spells a character beyond ASCII as its bytes, like `\xc3\xa9`, and `?` as one byte.
fn by_characters(regex: &str) -> Option<Regex> {
    let (mut rest, mut bytes) = (regex.strip_prefix("(?-u)")?, b"(?s)".to_vec());
    while let Some((plain, escaped)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        if let Some(digits) = escaped.strip_prefix('x') {
            bytes.push(u8::from_str_radix(digits.get(..2)?, 16).ok()?);
            rest = &digits[2..];
        } else {
            bytes.extend([b'\\', *escaped.as_bytes().first()?]);
            rest = escaped.get(1..)?;
        }
    }
    bytes.extend(rest.bytes());
    Regex::new(str::from_utf8(&bytes).ok()?).ok()
}

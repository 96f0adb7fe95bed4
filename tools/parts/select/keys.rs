//! `--from`, `--to` and `--key`: a line's key, and where it lies.

use std::ffi::OsString;

use regex_automata::meta::Regex;
use regex_automata::util::captures::Captures;
use regex_automata::util::syntax;

/// How much of a line is searched for its key: what the library's bisection shows.
pub const KEY_REACH: usize = 1 << 20;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(clap::Args)]
#[group(id = "keys", conflicts_with = "lines")]
pub struct KeyArgs {
    /// In sorted lines, start at the first that begins with KEY or comes after it
    #[arg(long, value_name = "KEY", allow_hyphen_values = true)]
    from: Option<OsString>,

    /// In sorted lines, end with the last that begins with KEY or comes before it
    #[arg(long, value_name = "KEY", allow_hyphen_values = true)]
    to: Option<OsString>,

    /// Compare the first group of REGEX, or its match, and not the line's start; a line without
    /// a match goes with the line before it
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, value_parser = parse_key)]
    key: Option<Regex>,
}

impl KeyArgs {
    /// The range of keys, if one was given. The error is about usage.
    pub fn keys(&self) -> Result<Option<Keys>, &'static str> {
        if self.from.is_none() && self.to.is_none() {
            return self.key.as_ref().map_or(Ok(None), |_| Err("--key needs --from or --to"));
        }
        let bytes = |key: &Option<OsString>| key.clone().unwrap_or_default().into_encoded_bytes();
        let pattern = self.key.clone().map(|regex| (regex.create_captures(), regex));
        let keys = Keys { from: bytes(&self.from), to: bytes(&self.to), pattern };
        if keys.is_past(&keys.from) {
            return Err("--to comes before --from; keys are compared as bytes");
        }
        Ok(Some(keys))
    }
}

fn parse_key(text: &str) -> Result<Regex, String> {
    let regex = Regex::builder().syntax(syntax::Config::new().utf8(false)).build(text);
    regex.map_err(|error| error.syntax_error().map_or(error.to_string(), ToString::to_string))
}

/// A range of keys. Both ends are prefixes, so an empty one leaves that end open.
#[derive(Clone)]
pub struct Keys {
    from: Vec<u8>,
    to: Vec<u8>,
    pattern: Option<(Captures, Regex)>,
}

impl Keys {
    pub fn has_start(&self) -> bool {
        !self.from.is_empty()
    }

    pub fn has_end(&self) -> bool {
        !self.to.is_empty()
    }

    pub fn has_pattern(&self) -> bool {
        self.pattern.is_some()
    }

    pub fn is_before(&self, key: &[u8]) -> bool {
        key < &self.from[..]
    }

    pub fn is_past(&self, key: &[u8]) -> bool {
        key[..key.len().min(self.to.len())] > self.to[..]
    }

    fn width(&self) -> usize {
        self.from.len().max(self.to.len())
    }

    /// How much of a line is enough to tell its key.
    pub fn reach(&self) -> usize {
        if self.has_pattern() { KEY_REACH } else { BYTE_ORDER_MARK.len() + self.width() }
    }

    /// As much as matters of the key of the line at `offset`. A blank line has none.
    pub fn of<'a>(&mut self, offset: u64, line: &'a [u8]) -> Option<&'a [u8]> {
        let line = &line[..line.len().min(self.reach())];
        let line = line.strip_prefix(BYTE_ORDER_MARK).filter(|_| offset == 0).unwrap_or(line);
        let line = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line);
        let key = match &mut self.pattern {
            Some((captures, regex)) => {
                regex.captures(line, captures);
                &line[captures.get_group(usize::from(regex.captures_len() > 1))?]
            }
            None => line,
        };
        (!key.is_empty()).then(|| &key[..key.len().min(self.width())])
    }
}

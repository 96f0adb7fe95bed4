//! `--from`, `--to` and `--key`: a line's key, and where it lies.

use std::ffi::OsString;

use super::shape::SHOWN;
use lzr::time::parse_key;
use regex_automata::meta::Regex;
use regex_automata::util::captures::Captures;

/// How much of a line is searched for its key: what the library's bisection shows.
pub const KEY_REACH: usize = 1 << 20;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(clap::Args)]
#[group(id = "keys", conflicts_with = "lines")]
struct Bounds {
    /// In sorted lines, start at the first that begins with KEY or comes after it
    #[arg(long, value_name = "KEY", allow_hyphen_values = true)]
    from: Option<OsString>,

    /// In sorted lines, end with the last that begins with KEY or comes before it
    #[arg(long, value_name = "KEY", allow_hyphen_values = true)]
    to: Option<OsString>,
}

#[derive(clap::Args)]
pub struct KeyArgs {
    #[command(flatten)]
    bounds: Bounds,

    /// A line's key or stamp is in the first group of REGEX, or in its match; a line without a
    /// match goes with the line before it
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, value_parser = parse_key)]
    key: Option<Regex>,
}

impl KeyArgs {
    pub fn pattern(&self) -> Option<&Regex> {
        self.key.as_ref()
    }
    /// The range of keys, if one was given. The error is about usage.
    pub fn keys(&self) -> Result<Option<Keys>, &'static str> {
        let Bounds { from, to } = &self.bounds;
        if from.is_none() && to.is_none() {
            return self
                .key
                .as_ref()
                .map_or(Ok(None), |_| Err("--key needs --from or --to, or --since or --until"));
        }
        let bytes = |key: &Option<OsString>| key.clone().unwrap_or_default().into_encoded_bytes();
        let pattern = self.key.clone().map(|regex| (regex.create_captures(), regex));
        let keys = Keys { from: bytes(from), to: bytes(to), pattern };
        if keys.is_past(&keys.from) {
            return Err("--to comes before --from; keys are compared as bytes");
        }
        Ok(Some(keys))
    }
}

/// A range of keys. Both ends are prefixes, so an empty one leaves that end open.
#[derive(Clone)]
pub struct Keys {
    from: Vec<u8>,
    to: Vec<u8>,
    pattern: Option<(Captures, Regex)>,
}

impl Keys {
    /// The options with their values, which are empty if they were not given.
    pub fn bounds(&self) -> [(&'static str, &[u8]); 2] {
        [("--from", &self.from), ("--to", &self.to)]
    }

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

    /// As much of `key` as the bounds depend on.
    pub fn cut<'a>(&self, key: &'a [u8]) -> &'a [u8] {
        &key[..key.len().min(self.width())]
    }

    /// The key of the line at `offset`, as far as it matters or is shown. A blank line has none.
    pub fn of<'a>(&mut self, offset: u64, line: &'a [u8]) -> Option<&'a [u8]> {
        let line = &line[..line.len().min(self.reach().max(SHOWN))];
        let line = line.strip_prefix(BYTE_ORDER_MARK).filter(|_| offset == 0).unwrap_or(line);
        let line = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line);
        let key = match &mut self.pattern {
            Some((captures, regex)) => {
                regex.captures(line, captures);
                &line[captures.get_group(usize::from(regex.captures_len() > 1))?]
            }
            None => line,
        };
        (!key.is_empty()).then(|| &key[..key.len().min(self.width().max(SHOWN))])
    }
}

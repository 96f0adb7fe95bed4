//! Where in a line the stamp is.

use memchr::{memchr, memchr_iter, memchr2, memchr2_iter, memmem};
use regex_automata::meta::Regex;
use regex_automata::util::syntax;

use super::scan::Scan;

/// What may stand between columns.
pub const SEPARATORS: [u8; 4] = *b",\t;|";
/// How much of a line is searched for a stamp that has no fixed place.
const ROAMING_REACH: usize = 512;

/// A regular expression for [`Settings::key`](crate::time::Settings::key).
pub fn parse_key(text: &str) -> Result<Regex, String> {
    let regex = Regex::builder().syntax(syntax::Config::new().utf8(false)).build(text);
    regex.map_err(|error| error.syntax_error().map_or(error.to_string(), ToString::to_string))
}

/// The places that detection knows, from the strictest to the loosest.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Start,
    /// After `"name"` and a colon, within so many braces; or after `name=`.
    Name {
        label: Vec<u8>,
        depth: usize,
    },
    Column {
        separator: u8,
        index: usize,
    },
    Word(usize),
    /// After the one of these bytes that has this index.
    After {
        byte: u8,
        index: usize,
    },
    AnyWord,
    Anywhere,
}

impl Place {
    /// The places that describe position `at`, where a stamp of `len` bytes begins.
    /// A number that could be a time is one only in a place of its own.
    pub fn all_at(line: &[u8], at: usize, len: usize, is_number: bool) -> Vec<Self> {
        if opened(line, 0) == at {
            return vec![Self::Start];
        }
        if let Some(name) = name_before(&line[..at]) {
            return vec![name];
        }
        let mut places = Vec::new();
        for separator in SEPARATORS {
            let index = columns(line, separator).position(|start| padded(line, start) == at);
            if let Some(index) = index.filter(|_| ends_column(&line[at + len..], separator)) {
                places.push(Self::Column { separator, index });
            }
        }
        let mut starts = words(line).take_while(|&start| start <= at);
        let word = starts.position(|start| opened(line, start) == at);
        places.extend(word.map(Self::Word));
        if let [before @ .., byte] = line[..at].trim_ascii_end()
            && (byte.is_ascii_punctuation() || before.len() + 1 == at)
        {
            places.push(Self::After { byte: *byte, index: memchr_iter(*byte, before).count() });
        }
        places.extend(if is_number { word.map(|_| Self::AnyWord) } else { Some(Self::Anywhere) });
        places
    }

    /// What `read` makes of the text at this place, and where that begins.
    #[inline(always)]
    pub fn find<T>(
        &self,
        line: &[u8],
        finder: Option<&memmem::Finder<'_>>,
        mut read: impl FnMut(&[u8]) -> Option<T>,
    ) -> Option<(usize, T)> {
        let at = match *self {
            Self::Start => opened(line, 0),
            Self::Name { ref label, depth } => named(line, finder?, label, depth)?,
            Self::Column { separator, index } => padded(line, columns(line, separator).nth(index)?),
            Self::Word(index) => opened(line, words(line).nth(index)?),
            Self::After { byte, index } => padded(line, memchr_iter(byte, line).nth(index)? + 1),
            Self::AnyWord | Self::Anywhere => return self.roam(line, &mut read),
        };
        Some((at, read(&line[at..])?))
    }

    /// The same for a place that has several positions to try.
    fn roam<T>(&self, line: &[u8], read: &mut dyn FnMut(&[u8]) -> Option<T>) -> Option<(usize, T)> {
        let mut read_at = |at: usize| Some((at, read(&line[at..])?));
        let near = &line[..line.len().min(ROAMING_REACH)];
        match self {
            Self::AnyWord => words(near).find_map(|start| read_at(opened(line, start))),
            _ => beginnings(near).find_map(read_at),
        }
    }

    /// What [`find`](Self::find) needs for this place.
    pub fn finder(&self) -> Option<memmem::Finder<'static>> {
        let Self::Name { label, .. } = self else { return None };
        Some(memmem::Finder::new(label).into_owned())
    }
}

/// The positions at which a stamp could begin.
pub fn beginnings(line: &[u8]) -> impl Iterator<Item = usize> {
    let mut before = b' ';
    line.iter().enumerate().filter_map(move |(at, &byte)| {
        let last = std::mem::replace(&mut before, byte);
        let begins = match byte {
            b'0'..=b'9' => !last.is_ascii_digit(),
            _ if !byte.is_ascii_alphabetic() => false,
            _ => !last.is_ascii_alphanumeric() || last == b'm' && ends_colour(&line[..at]),
        };
        begins.then_some(at)
    })
}

/// Whether `text` ends with a terminal's code for a colour.
pub fn ends_colour(text: &[u8]) -> bool {
    let [text @ .., b'm'] = text else { return false };
    let code = text.iter().rev().take(32).take_while(|byte| matches!(byte, b'0'..=b'9' | b';'));
    text[..text.len() - code.count()].ends_with(b"\x1b[")
}

/// Passes what may come before a stamp: brackets, quotes, colours, syslog's priority, a
/// byte-order mark, and the zeros that a log gets when it is emptied under its writer.
#[inline]
fn opened(line: &[u8], at: usize) -> usize {
    let mut scan = Scan { text: line, at };
    while scan.at < line.len() {
        match scan.peek(0) {
            b'[' | b'(' | b'"' | b'\'' | 0 => scan.at += 1,
            0xEF if line[scan.at..].starts_with("\u{feff}".as_bytes()) => scan.at += 3,
            b'<' => {
                scan.at += 1;
                if scan.attempt(|scan| scan.number(1, 3).and_then(|_| scan.expect(b'>'))).is_some()
                {
                    scan.attempt(|scan| scan.expect(b'1').and_then(|()| scan.expect(b' ')));
                }
            }
            0x1B if scan.colour() => {}
            _ => break,
        }
    }
    scan.at
}

/// Passes the spaces and the quote before a value.
#[inline]
fn padded(line: &[u8], at: usize) -> usize {
    opened(line, at + line[at..].iter().take_while(|&&byte| byte == b' ').count())
}

#[inline]
fn words(line: &[u8]) -> impl Iterator<Item = usize> {
    let mut was_blank = true;
    line.iter().enumerate().filter_map(move |(at, &byte)| {
        let is_blank = byte == b' ' || byte == b'\t';
        (std::mem::replace(&mut was_blank, is_blank) && !is_blank).then_some(at)
    })
}

/// Where the columns begin. A separator in quotes is none.
#[inline]
pub fn columns(line: &[u8], separator: u8) -> impl Iterator<Item = usize> {
    let (mut is_quoted, mut start, mut closed) = (false, 0, usize::MAX);
    let later = memchr2_iter(separator, b'"', line).filter_map(move |at| {
        if line[at] == separator {
            return (!is_quoted).then(|| {
                start = at + 1;
                start
            });
        }
        // A quote in the middle of a column that has none around it is only text.
        if is_quoted {
            (is_quoted, closed) = (false, at + 1);
        } else {
            is_quoted = at == closed || at <= start + 3 && padded(line, start) > at;
        }
        None
    });
    std::iter::once(0).chain(later)
}

/// Whether `rest` begins with the end of a column.
pub fn ends_column(rest: &[u8], separator: u8) -> bool {
    let next = rest.iter().find(|byte| !b"\" ]\r\n".contains(byte));
    next.is_none_or(|&byte| byte == separator)
}

/// How many braces are open after `text`, and whether a string is.
pub fn nesting(text: &[u8]) -> (usize, bool) {
    let (mut depth, mut is_quoted, mut is_escaped) = (0usize, false, false);
    for &byte in text {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_quoted = !is_quoted,
            b'{' if !is_quoted => depth += 1,
            b'}' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    (depth, is_quoted)
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_-.@$".contains(&byte)
}

/// The name whose value begins after `text`.
fn name_before(text: &[u8]) -> Option<Place> {
    let text = text.strip_suffix(b"\"").unwrap_or(text);
    let (start, end) = if let Some(rest) = text.strip_suffix(b"=") {
        let len = rest.iter().rev().take_while(|&&byte| is_in_name(byte)).count();
        (len > 0).then_some((rest.len() - len, text.len()))?
    } else {
        let rest = text.trim_ascii_end().strip_suffix(b":")?.trim_ascii_end();
        (memchr::memrchr(b'"', rest.strip_suffix(b"\"")?)?, rest.len())
    };
    let (depth, is_quoted) = nesting(&text[..start]);
    (!is_quoted).then(|| Place::Name { label: text[start..end].into(), depth })
}

/// Where the value of a name begins.
#[inline]
fn named(line: &[u8], finder: &memmem::Finder<'_>, label: &[u8], depth: usize) -> Option<usize> {
    let mut from = 0;
    // A line that repeats the name without end must not take quadratic time.
    for _ in 0..16 {
        let start = from + finder.find(&line[from..])?;
        from = start + label.len();
        let (before, mut scan) = (&line[..start], Scan { text: line, at: from });
        let is_plain = if label[0] == b'"' {
            scan.skip(b" ", 8);
            if !scan.eat(b':') {
                continue;
            }
            depth == 1 && before.first() == Some(&b'{') && memchr(b'{', &before[1..]).is_none()
        } else {
            if before.last().is_some_and(|&byte| is_in_name(byte)) {
                continue;
            }
            depth == 0 && memchr2(b'"', b'{', before).is_none()
        };
        if is_plain || nesting(before) == (depth, false) {
            return Some(padded(line, scan.at));
        }
    }
    None
}

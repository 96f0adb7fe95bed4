//! Noticing text whose lines don't end in a line feed of one byte.

use memchr::memchr;

use crate::program::say;

/// How much of the content is looked at: so much if a line ends there, and at most.
const ENOUGH: usize = 4 << 10;
const MOST: usize = 64 << 10;
/// Less than this is judged only if it has a mark, or no more comes.
const LEAST: usize = 64;

/// An encoding whose units take several bytes.
#[derive(Clone, Copy)]
pub struct Wide {
    /// 2 for UTF-16, 4 for UTF-32.
    width: usize,
    is_big_endian: bool,
}

impl Wide {
    /// The encoding of text that begins with `start`, by its byte-order mark or by its looks.
    pub fn of(start: &[u8]) -> Option<Self> {
        Self::marked(start).or_else(|| Self::all().find(|wide| wide.fits(start)))
    }

    fn marked(start: &[u8]) -> Option<Self> {
        Self::all().find(|wide| wide.units(start).next() == Some(0xFEFF))
    }

    fn all() -> impl Iterator<Item = Self> {
        let kinds = [(4, false), (4, true), (2, false), (2, true)];
        kinds.into_iter().map(|(width, is_big_endian)| Self { width, is_big_endian })
    }

    fn units(self, bytes: &[u8]) -> impl Iterator<Item = u32> {
        let join = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
        bytes.chunks_exact(self.width).map(move |bytes| match self.is_big_endian {
            true => bytes.iter().fold(0, join),
            false => bytes.iter().rev().fold(0, join),
        })
    }

    /// The text, if all of it is valid.
    pub fn decode(self, bytes: &[u8]) -> Option<String> {
        let units = bytes.len().is_multiple_of(self.width).then(|| self.units(bytes))?;
        match self.width {
            2 => char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok).collect(),
            _ => units.map(char::from_u32).collect(),
        }
    }

    /// Whether `start` reads as text that is mostly ASCII, or whose line feeds are wide. Their
    /// byte occurs in other characters too.
    fn fits(self, start: &[u8]) -> bool {
        let start = &start[..start.len().min(ENOUGH) / self.width * self.width];
        if memchr(0, start).is_none() {
            return false;
        }
        // The last unit may be half a character.
        let shorter = || self.decode(&start[..start.len() - self.width]);
        let Some(text) = self.decode(start).or_else(shorter) else { return false };
        let count = |is: fn(&char) -> bool| text.chars().filter(is).count();
        let feeds = start.iter().filter(|&&byte| byte == b'\n').count();
        count(|char| char.is_ascii_control() && !char.is_whitespace() && *char != '\x1b') == 0
            && (2 * count(char::is_ascii) > count(|_| true).max(2)
                || 3 * count(|&char| char == '\n') > feeds)
    }

    pub fn name(self) -> String {
        format!("UTF-{}", 8 * self.width)
    }
}

/// Whether the lines of text that begins with `start` end in a carriage return alone.
pub fn has_only_returns(start: &[u8]) -> bool {
    // A line feed may yet follow the last byte.
    let inner = start.split_last().map_or(start, |(_, inner)| inner);
    memchr::memchr2(b'\n', 0, start).is_none() && memchr(b'\r', inner).is_some()
}

/// Looks at the start of the content as it comes, and warns once if its lines will be misread.
/// What is too short to tell is judged when this is dropped.
pub struct TextCheck<'a> {
    name: &'a str,
    start: Vec<u8>,
    is_settled: bool,
}

impl<'a> TextCheck<'a> {
    /// It does nothing unless the content `is_read_by_lines`.
    pub fn new(name: &'a str, is_read_by_lines: bool) -> Self {
        Self { name, start: Vec::new(), is_settled: !is_read_by_lines }
    }

    /// As much of the content as it has looked at.
    pub fn start(&self) -> &[u8] {
        &self.start
    }

    /// Takes the next bytes of the content.
    pub fn feed(&mut self, bytes: &[u8]) {
        for piece in bytes.chunks(ENOUGH) {
            if self.is_settled {
                return;
            }
            self.start.extend(piece);
            let len = self.start.len();
            if len >= LEAST || len >= 4 && Wide::marked(&self.start).is_some() {
                self.judge();
            }
            self.is_settled |= len >= MOST || len >= ENOUGH && self.start.contains(&b'\n');
        }
    }

    /// Takes what it lacks from a function that copies a range of the content. Damage there is
    /// left to the reads that depend on it.
    pub fn look_at(
        &mut self,
        copy_range: impl Fn(std::ops::Range<u64>, &mut Vec<u8>) -> lzr::Result<u64>,
    ) {
        while !self.is_settled {
            let (offset, mut bytes) = (self.start.len() as u64, Vec::new());
            let _ = copy_range(offset..offset + ENOUGH as u64, &mut bytes);
            self.feed(&bytes);
            if bytes.len() < ENOUGH {
                return;
            }
        }
    }

    fn judge(&mut self) {
        let (looks, command) = if let Some(wide) = Wide::of(&self.start) {
            let order = match (Wide::marked(&self.start), wide.is_big_endian) {
                (Some(_), _) => "",
                (None, true) => "BE",
                (None, false) => "LE",
            };
            (
                format!("looks like {}, but lines and text are taken as bytes", wide.name()),
                format!("iconv -f {}{order} -t UTF-8", wide.name()),
            )
        } else if has_only_returns(&self.start) {
            let looks = "has carriage returns (CR) as line ends, but only a line feed ends a line";
            (looks.into(), r"tr '\r' '\n'".into())
        } else {
            return;
        };
        self.is_settled = true;
        say(
            self.name,
            format!("warning: the content {looks}; convert all of it first, with `{command}`"),
        );
    }
}

impl Drop for TextCheck<'_> {
    fn drop(&mut self) {
        if !self.is_settled {
            // An editor may have added a last line feed. A line with fewer returns shows progress.
            if memchr::memchr_iter(b'\r', &self.start).count() > 2 {
                self.start.pop_if(|last| *last == b'\n');
            }
            self.judge();
        }
    }
}

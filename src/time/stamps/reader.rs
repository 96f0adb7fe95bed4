//! Reading the stamp of one line after another.

use memchr::memmem::Finder;
use regex_automata::meta::Regex;
use regex_automata::util::captures::Captures;

use super::dialect::Dialect;
use super::format::Format;
use super::place::Place;
use super::spelling::{Head, Shape, Stamp, parse_with_head};
use crate::time::REACH;

/// One kind of stamp in a log.
#[derive(Clone)]
pub struct Kind {
    pub place: Place,
    pub shape: Shape,
    pub has_time: bool,
    pub dialect: Dialect,
    pub trust: Trust,
}

/// Which times make a stamp its line's own, and not one that a message quotes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// Those that fit in with the lines around it.
    InOrder,
    /// Those of the days that the log covers.
    InSpan,
    Always,
}

impl Kind {
    /// One that the sample need not have.
    pub fn spare(place: Place, shape: Shape) -> Self {
        Self { place, shape, has_time: true, dialect: Dialect::WIDE, trust: Trust::InOrder }
    }

    /// Where a place is kept for the stamp, a log may change its spelling.
    #[inline]
    fn admits(&self, stamp: &Stamp) -> bool {
        if stamp.shape == self.shape {
            return stamp.has_time() || !self.has_time;
        }
        match self.place {
            Place::Start | Place::Column { .. } => stamp.is_unmistakable(),
            Place::Name { .. } => stamp.is_unmistakable() || stamp.shape == Shape::Epoch,
            _ => false,
        }
    }
}

/// Where a log's lines have their stamps, and how those are spelled.
#[derive(Clone)]
pub struct Layout {
    /// What narrows a line before the places apply.
    pub key: Option<Regex>,
    pub format: Option<Format>,
    /// The first that a line has counts. Only a log without lines has none.
    pub kinds: Vec<Kind>,
}

/// Reads one kind of stamp. Most lines begin theirs as the last one did, so it keeps that part.
#[derive(Clone)]
pub struct KindReader {
    pub kind: Kind,
    finder: Option<Finder<'static>>,
    last: LastHead,
}

#[derive(Clone, Default)]
struct LastHead {
    head: Option<(Head, Dialect)>,
    /// The head's text, and the byte that ended it.
    text: Vec<u8>,
}

impl KindReader {
    pub fn new(kind: Kind) -> Self {
        Self { finder: kind.place.finder(), kind, last: LastHead::default() }
    }

    /// The stamp, and where it begins. It is inlined all the way to the filter's loop, since copying
    /// a stamp from call to call takes as long as reading it.
    #[inline(always)]
    pub fn read(&mut self, line: &[u8], format: Option<&Format>) -> Option<(usize, Stamp)> {
        let Self { kind, finder, last } = self;
        kind.place.find(
            line,
            finder.as_ref(),
            #[inline(always)]
            |text| {
                if let Some((head, dialect)) = &last.head
                    && text.starts_with(&last.text)
                    && let Some(stamp) = head.complete(text, *dialect)
                {
                    return Some(stamp);
                }
                format.map_or_else(|| last.read_anew(kind, text), |format| format.parse(text))
            },
        )
    }
}

impl LastHead {
    #[inline(never)]
    fn read_anew(&mut self, kind: &Kind, text: &[u8]) -> Option<Stamp> {
        let (mut stamp, new) = parse_with_head(text, kind.dialect)?;
        let is_astray = kind.place == Place::Anywhere && stamp.date.roughly().is_none();
        if !kind.admits(&stamp) || is_astray {
            return None;
        }
        let mut dialect = kind.dialect;
        if let Some(new) = new.filter(|_| stamp.shape != kind.shape) {
            // What follows the time in one spelling says nothing of another.
            dialect = Dialect { has_decimal_comma: dialect.has_decimal_comma, ..Dialect::WIDE };
            stamp = new.complete(text, dialect)?;
        }
        if let Some(new) = new.filter(|new| new.len < text.len()) {
            self.head = Some((new, dialect));
            self.text.clear();
            self.text.extend(&text[..=new.len]);
        }
        Some(stamp)
    }
}

/// A line's stamp.
pub struct Found<'a> {
    pub stamp: Stamp,
    pub text: &'a [u8],
    pub trust: Trust,
}

#[derive(Clone)]
pub struct Reader {
    key: Option<(Regex, Captures)>,
    format: Option<Format>,
    kinds: Vec<KindReader>,
}

impl Reader {
    pub fn new(layout: &Layout) -> Self {
        Self {
            key: layout.key.clone().map(|key| (key.clone(), key.create_captures())),
            format: layout.format.clone(),
            kinds: layout.kinds.iter().cloned().map(KindReader::new).collect(),
        }
    }

    #[inline(always)]
    pub fn read<'a>(&mut self, line: &'a [u8]) -> Option<Found<'a>> {
        let mut line = &line[..line.len().min(REACH)];
        if let Some((key, captures)) = &mut self.key {
            line = narrow(line, key, captures)?;
        }
        for index in 0..self.kinds.len() {
            if let Some((at, stamp)) = self.kinds[index].read(line, self.format.as_ref()) {
                let is_first = index == 0 && stamp.shape == self.kinds[0].kind.shape;
                let place = &self.kinds[index].kind.place;
                let trust = if is_first { Trust::Always } else { self.trust(place, stamp.shape) };
                return Some(Found { stamp, text: &line[at..at + stamp.len], trust });
            }
        }
        None
    }

    fn trust(&self, place: &Place, shape: Shape) -> Trust {
        let least = match place {
            _ if self.key.is_some() => Trust::Always,
            Place::Start => Trust::InSpan,
            _ if shape == Shape::Access => Trust::InSpan,
            _ => Trust::InOrder,
        };
        let kinds = self.kinds.iter().map(|reader| &reader.kind);
        let own = kinds.filter(|kind| kind.shape == shape && kind.place == *place);
        own.map(|kind| kind.trust).fold(least, Trust::max)
    }
}

/// The part of `line` that `key` picks.
pub fn narrow<'a>(line: &'a [u8], key: &Regex, captures: &mut Captures) -> Option<&'a [u8]> {
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    let line = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line);
    key.captures(line, captures);
    Some(&line[captures.get_group(usize::from(key.captures_len() > 1))?])
}

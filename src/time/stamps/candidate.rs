//! The kinds of stamp that a sample has, and how each behaves in it.

use std::collections::BTreeMap;

use super::dialect::{Certainty, Dialect};
use super::format::Format;
use super::order::share_of_setbacks;
use super::place::{Place, SEPARATORS, beginnings, columns, ends_colour, ends_column, nesting};
use super::reader::{Kind, KindReader, Trust};
use super::spelling::{Shape, Stamp, comma_parts, parse};
use crate::time::{Nanos, REACH};

/// How much of a line is searched for stamps, and how many are taken from it.
const GLANCE: usize = REACH;
const MOST_IN_LINE: usize = 12;
/// How many kinds are tried on the whole sample.
const MOST_KINDS: usize = 32;

/// Names of a record's own time, in lower case and without punctuation.
const USUAL_NAMES: [&str; 20] = [
    "timestamp",
    "time",
    "ts",
    "t",
    "datetime",
    "date",
    "asctime",
    "eventtime",
    "logtime",
    "timelocal",
    "timeiso8601",
    "realtimetimestamp",
    "timeunixnano",
    "timemillis",
    "timestampms",
    "epoch",
    "epochsecond",
    "unixtime",
    "loggedat",
    "when",
];
const MESSAGE_NAMES: [&str; 5] = ["msg", "message", "log", "text", "body"];

/// What speaks for a stamp being the line's own, from least to most.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Standing {
    /// In a quoted message, or part of a word such as a file's name.
    Embedded,
    Plain,
    UsualName,
}

#[derive(Clone, Copy)]
pub struct Hit {
    pub at: usize,
    pub stamp: Stamp,
    pub time: Nanos,
}

pub struct Candidate {
    pub kind: Kind,
    pub certainty: Certainty,
    /// For each line of the sample.
    pub hits: Vec<Option<Hit>>,
    pub count: usize,
    pub standing: Standing,
    /// Whether it is all of a named value or of a column.
    pub is_field: bool,
    /// The first brace, bracket or bar before it, which the lines of one log have in common even
    /// if several programs write them.
    pub frame: Option<u8>,
}

/// The candidates in `lines`, which were last written at `written`.
pub fn gather(lines: &[&[u8]], format: Option<&Format>, written: Nanos) -> Vec<Candidate> {
    let mut texts = BTreeMap::<_, Vec<&[u8]>>::new();
    for line in lines {
        let line = &line[..line.len().min(GLANCE)];
        for (at, stamp) in stamps_in(line, format).take(MOST_IN_LINE) {
            for place in Place::all_at(line, at, stamp.len, stamp.shape == Shape::Epoch) {
                let kind = (place, stamp.shape, stamp.has_time());
                texts.entry(kind).or_default().push(&line[at..]);
            }
        }
    }
    let mut kinds: Vec<_> = texts.into_iter().collect();
    kinds.sort_by_key(|((place, ..), texts)| (*place != Place::Start, usize::MAX - texts.len()));
    kinds.truncate(MOST_KINDS);
    let tried = kinds.into_iter().filter_map(|((place, shape, has_time), texts)| {
        let (dialect, certainty) = Dialect::of(&texts, shape, written);
        let kind = Kind { place, shape, has_time, dialect, trust: Trust::Always };
        Candidate::new(kind, certainty, lines, format)
    });
    tried.collect()
}

/// Whether anything in `line` could be a stamp.
pub fn has_stamp(line: &[u8], format: Option<&Format>) -> bool {
    stamps_in(line, format).next().is_some()
}

/// All that could be stamps in `line`, with their positions.
fn stamps_in(line: &[u8], format: Option<&Format>) -> impl Iterator<Item = (usize, Stamp)> {
    let mut end = 0;
    beginnings(line).filter_map(move |at| {
        let text = (at >= end).then(|| &line[at..])?;
        let stamp = match format {
            Some(format) => format.parse(text)?,
            None => likely_stamp(text, &line[..at])?,
        };
        end = at + stamp.len;
        Some((at, stamp))
    })
}

fn likely_stamp(text: &[u8], before: &[u8]) -> Option<Stamp> {
    let mut stamp = parse(text, Dialect::WIDE)?;
    if text[..stamp.len].contains(&b',') && comma_parts(text) == Some(true) {
        stamp = parse(text, Dialect::IN_COLUMNS)?;
    }
    let is_likely = match stamp.shape {
        Shape::Epoch => {
            let is_glue = |byte: &u8| byte.is_ascii_alphabetic() || b"_-./".contains(byte);
            !before.last().is_some_and(is_glue) || ends_colour(before)
        }
        Shape::YearFirst | Shape::YearLast if !stamp.has_time() => {
            stamp.date.year.is_some_and(|year| (1900..2200).contains(&year))
        }
        Shape::Named | Shape::Access => stamp.has_time() || stamp.date.year.is_some(),
        _ => stamp.has_time(),
    };
    let exists = |dialect| parse(text, dialect).and_then(|stamp| stamp.date.roughly()).is_some();
    (is_likely && Dialect::ALL_ORDERS.into_iter().any(exists)).then_some(stamp)
}

impl Candidate {
    fn new(
        mut kind: Kind,
        certainty: Certainty,
        lines: &[&[u8]],
        format: Option<&Format>,
    ) -> Option<Self> {
        let mut reader = KindReader::new(kind.clone());
        let mut hit = |line: &&[u8]| {
            let (at, stamp) = reader.read(line, format)?;
            // Other spellings are other candidates.
            (stamp.shape == kind.shape).then_some(Hit { at, stamp, time: stamp.roughly()? })
        };
        let mut hits: Vec<_> = lines.iter().map(&mut hit).collect();
        let (line, first) =
            lines.iter().zip(&hits).find_map(|(line, hit)| Some((*line, (*hit)?)))?;
        let (before, after) = (&line[..first.at], &line[first.at + first.stamp.len..]);
        let column = match kind.place {
            Place::Column { separator, index } => Some((separator, index)),
            Place::Start if !after.trim_ascii().is_empty() => {
                SEPARATORS.into_iter().find(|&mark| ends_column(after, mark)).map(|mark| (mark, 0))
            }
            _ => None,
        };
        let header = Some(lines[0]).filter(|_| hits[0].is_none());
        let width = |line| columns(line, b',').count();
        if header.is_some_and(|header| width(header) > 1 && width(header) == width(line)) {
            // In quotes, the comma can't be a separator.
            kind.dialect.has_decimal_comma = nesting(&line[..first.at + first.stamp.len]).1;
        }
        let name = match &kind.place {
            Place::Name { label, .. } => Some(&label[..]),
            _ => header.zip(column).and_then(|(header, (separator, index))| {
                header[columns(header, separator).nth(index)?..].split(|&b| b == separator).next()
            }),
        };
        let is_field = name.is_some() || column.is_some();
        if !kind.has_time && !is_field {
            // A field may leave out midnight. Elsewhere a few bare dates are only text.
            hits.iter_mut().for_each(|hit| _ = hit.take_if(|hit| hit.stamp.has_time()));
        }
        let befores = lines.iter().zip(&hits).filter_map(|(line, hit)| Some(&line[..(*hit)?.at]));
        let count = Some(befores.clone().count()).filter(|&count| count > 0)?;
        let is_embedded = || befores.filter(|before| embeds(before)).count() * 2 >= count;
        let standing = match name.map(standing_of) {
            // A nested object tells of something else, unless nothing better is there.
            Some(Standing::UsualName) if matches!(kind.place, Place::Name { depth: 2.., .. }) => {
                Standing::Plain
            }
            // So does a statement, such as MySQL's `SET timestamp=1797760800;`.
            Some(Standing::UsualName) if after.trim_ascii() == b";" => Standing::Plain,
            Some(standing) => standing,
            None if !is_field && is_embedded() => Standing::Embedded,
            None => Standing::Plain,
        };
        let frame = before.iter().copied().find(|byte| b"{[|".contains(byte));
        Some(Self { kind, certainty, hits, count, standing, is_field, frame })
    }

    /// Its first stamp in the `lines` of the sample, as written and as read.
    pub fn example<'a>(&self, lines: &[&'a [u8]]) -> (&'a [u8], Stamp) {
        let first = lines.iter().zip(&self.hits).find_map(|(line, hit)| Some((line, (*hit)?)));
        let (line, Hit { at, stamp, .. }) = first.expect("a candidate has a hit");
        (&line[at..at + stamp.len], stamp)
    }

    pub fn times(&self) -> impl Iterator<Item = Nanos> + Clone {
        self.hits.iter().flatten().map(|hit| hit.time)
    }

    /// How many times it differs from the line before.
    pub fn changes(&self) -> usize {
        self.times().zip(self.times().skip(1)).filter(|(last, next)| last != next).count()
    }

    /// Whether it moves, and seldom back; or seldom forward, in a log that has the newest first.
    pub fn advances(&self) -> bool {
        let backward = share_of_setbacks(self.times());
        self.changes() > 0 && backward.min(share_of_setbacks(self.times().map(|time| -time))) < 0.1
    }

    /// The share of this one's lines in which `other` has a stamp too, and `holds` of the two.
    pub fn share_with(&self, other: &Self, holds: impl Fn(&Hit, &Hit) -> bool) -> f64 {
        let pairs = self.hits.iter().zip(&other.hits);
        let pairs = pairs.filter_map(|(own, other)| own.as_ref().zip(other.as_ref()));
        pairs.filter(|(own, other)| holds(own, other)).count() as f64 / self.count as f64
    }

    /// Where in a line it usually begins.
    pub fn position(&self) -> usize {
        self.hits.iter().flatten().map(|hit| hit.at).sum::<usize>() / self.count
    }
}

/// Whether what follows `before` is in quotes, or part of a word.
fn embeds(before: &[u8]) -> bool {
    matches!(before, [.., last, b'.' | b'_' | b'-' | b'/'] if *last != b' ')
        || nesting(before.strip_suffix(b"\"").unwrap_or(before)).1
}

fn standing_of(name: &[u8]) -> Standing {
    let letters = name.iter().filter(|byte| byte.is_ascii_alphanumeric());
    let name: String = letters.map(|byte| char::from(byte.to_ascii_lowercase())).collect();
    if USUAL_NAMES.contains(&&name[..]) {
        Standing::UsualName
    } else if MESSAGE_NAMES.contains(&&name[..]) {
        Standing::Embedded
    } else {
        Standing::Plain
    }
}

//! Ranges of bytes or lines, by number.

use std::io;
use std::ops::Range;

use lzr::State;
use memchr::memchr_iter;

use super::sieve::{Pass, Sieve};
use crate::reading::Archive;

/// The end of a range that goes on for as long as the content does.
pub const OPEN: u64 = u64::MAX;

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Bytes,
    Lines,
}

impl Unit {
    /// How many units end in `bytes`.
    pub fn count(self, bytes: &[u8]) -> u64 {
        match self {
            Self::Bytes => bytes.len() as u64,
            Self::Lines => memchr_iter(b'\n', bytes).count() as u64,
        }
    }

    /// The length of the first `most` units of `bytes`, and how many there are of them.
    fn first(self, most: u64, bytes: &[u8]) -> (usize, u64) {
        let nth = usize::try_from(most - 1).unwrap_or(usize::MAX);
        // Counting is much faster than finding each.
        let last = match self {
            Self::Lines if nth < 1000 || most <= self.count(bytes) => {
                memchr_iter(b'\n', bytes).nth(nth)
            }
            Self::Bytes if nth < bytes.len() => Some(nth),
            _ => None,
        };
        last.map_or_else(|| (bytes.len(), self.count(bytes)), |last| (last + 1, most))
    }

    /// The offsets of a range of units, once the content has reached its start. Their end is
    /// [`OPEN`] until the content has reached that too.
    pub fn locate(self, range: &Range<u64>, file: &Archive) -> lzr::Result<Option<Range<u64>>> {
        if self == Self::Bytes {
            return Ok(Some(range.clone()));
        }
        let Some(start) = file.line_start(range.start)? else { return Ok(None) };
        let end = match (range.end != OPEN).then(|| file.line_start(range.end)) {
            // If damage hides the last line, all before the damage is still read.
            Some(Err(_)) if file.state() == State::Damaged => None,
            end => end.transpose()?.flatten(),
        };
        Ok(Some(start..end.unwrap_or(OPEN)))
    }
}

/// Ranges of units, counted from 0.
#[derive(Clone)]
pub struct Spans {
    pub unit: Unit,
    pub ranges: Vec<Range<u64>>,
}

impl Spans {
    /// At most `count` units, after the first `start`.
    pub fn one(unit: Unit, start: u64, count: Option<u64>) -> Self {
        let range = start..start.saturating_add(count.unwrap_or(OPEN));
        Self { unit, ranges: vec![range] }
    }

    pub fn all() -> Self {
        Self::one(Unit::Bytes, 0, None)
    }

    /// The lines that are in any of `ranges`, each once.
    pub fn lines(ranges: &[Range<u64>]) -> Self {
        let mut ranges = ranges.to_vec();
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Self { unit: Unit::Lines, ranges }
    }

    pub fn is_open(&self) -> bool {
        self.ranges.last().is_some_and(|last| last.end == OPEN)
    }

    /// Whether the ranges are in order and apart, as those of lines always are.
    pub fn is_ordered(&self) -> bool {
        self.ranges.is_sorted_by(|one, next| one.end <= next.start)
    }

    /// It needs [ordered](Self::is_ordered) ranges.
    pub fn sieve(&self) -> SpanSieve<'_> {
        SpanSieve { unit: self.unit, ranges: &self.ranges, passed: 0 }
    }
}

pub struct SpanSieve<'a> {
    unit: Unit,
    /// Those that are not yet complete.
    ranges: &'a [Range<u64>],
    passed: u64,
}

impl Sieve for SpanSieve<'_> {
    fn feed(&mut self, mut bytes: &[u8], pass: Pass<'_>) -> io::Result<()> {
        while let Some((range, later)) = self.ranges.split_first() {
            if self.passed >= range.end {
                self.ranges = later;
                continue;
            }
            if bytes.is_empty() {
                break;
            }
            let is_selected = self.passed >= range.start;
            let next = if is_selected { range.end } else { range.start };
            let (len, units) = self.unit.first(next - self.passed, bytes);
            pass(&bytes[..len], is_selected)?;
            (bytes, self.passed) = (&bytes[len..], self.passed + units);
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.ranges.last().is_none_or(|last| self.passed >= last.end)
    }
}

/// Parses one range of `--lines`.
pub fn parse_lines(text: &str) -> Result<Range<u64>, &'static str> {
    let number = |text: &str| match text.parse::<u64>() {
        Ok(0) => Err("lines count from 1"),
        number => number.map_err(|_| "expected A:B, A, A: or :B, with whole numbers"),
    };
    let (first, last) = match text.split_once(':') {
        None => (number(text)?, number(text)?),
        Some(("", last)) => (1, number(last)?),
        Some((first, "")) => (number(first)?, OPEN),
        Some((first, last)) => (number(first)?, number(last)?),
    };
    if last < first {
        return Err("the last line comes before the first");
    }
    Ok(first - 1..last)
}

/// Parses a count that may end in K, M, G or T.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    let (digits, suffix) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let power = ["", "k", "m", "g", "t"].iter().position(|unit| unit.eq_ignore_ascii_case(suffix));
    let Some(power) = power.filter(|_| !digits.is_empty()) else {
        return Err("expected a whole number, perhaps with K, M, G or T");
    };
    digits
        .parse::<u64>()
        .ok()
        .and_then(|number| number.checked_mul(1 << (10 * power)))
        .ok_or("the number is too large")
}

//! Reading a few whole lines here and there.

use std::io;
use std::ops::Range;

use memchr::{memchr, memrchr};

use super::{Content, REACH};

/// How many places between the start and the end are sampled.
pub const PROBES: u64 = 32;
/// How much is read at the start, at each of those places, and at the end.
const HEAD: u64 = 16 << 10;
const PROBE: u64 = 512;
const TAIL: u64 = 4 << 10;

/// The lines that begin in a range. The last may be cut short, after as much as has its stamp.
pub struct Lines {
    offset: u64,
    text: Vec<u8>,
}

impl Lines {
    pub fn read(content: &dyn Content, range: Range<u64>) -> io::Result<Self> {
        let len = content.size();
        let (from, end) = (range.start.saturating_sub(1), range.end.min(len));
        let mut text = Vec::new();
        if range.start >= end {
            return Ok(Self { offset: end, text });
        }
        // A little more usually completes the last line.
        let mut more = 256;
        content.copy(from..len.min(end + more), &mut text)?;
        let last = text.len().min((end - from) as usize).saturating_sub(1);
        let first = match memchr(b'\n', &text[..last]) {
            _ if range.start == 0 => 0,
            Some(feed) => feed + 1,
            None => return Ok(Self { offset: end, text: Vec::new() }),
        };
        let last_start = memrchr(b'\n', &text[..last]).map_or(0, |feed| feed + 1);
        loop {
            let (had, reached) = (text.len(), from + text.len() as u64);
            if let Some(feed) = memchr(b'\n', &text[last..]) {
                text.truncate(last + feed + 1);
                break;
            }
            more *= 2;
            if reached < len && had - last_start < REACH {
                content.copy(reached..len.min(reached + more), &mut text)?;
            }
            if text.len() == had {
                break;
            }
        }
        text.drain(..first);
        Ok(Self { offset: from + first as u64, text })
    }

    /// Each line, with its offset.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let mut at = 0;
        std::iter::from_fn(move || {
            let (start, rest) = (at, self.text.get(at..).filter(|rest| !rest.is_empty())?);
            at += memchr(b'\n', rest).map_or(rest.len(), |feed| feed + 1);
            Some((self.offset + start as u64, &self.text[start..at]))
        })
    }
}

/// Lines from the start, the end and all between, in order; `scale` times as many as usual.
/// Damage is left to the reads that depend on it, unless nothing else can be read.
pub fn sample(content: &dyn Content, scale: u64) -> io::Result<Vec<Lines>> {
    let len = content.size();
    let (head, probe, tail) = (HEAD * scale, PROBE * scale, TAIL * scale);
    if len <= 2 * (head + PROBES * probe + tail) {
        let mut text = Vec::new();
        let result = content.copy(0..len, &mut text);
        return if text.is_empty() {
            result.map(|()| Vec::new())
        } else {
            Ok(vec![Lines { offset: 0, text }])
        };
    }
    let step = (len - head - tail) / PROBES;
    // Uneven steps don't fall in with runs of equal length.
    let start = |number: u64| head + number * step + (step - probe) / 64 * (number * 39 % 64);
    let probes = (0..PROBES).map(|number| start(number)..start(number) + probe);
    let ranges = std::iter::once(0..head).chain(probes).chain(std::iter::once(len - tail..len));
    let (mut parts, mut error) = (Vec::new(), None);
    for range in ranges {
        match Lines::read(content, range) {
            Ok(lines) => parts.push(lines),
            Err(fault) if is_damage(&fault) => error = error.or(Some(fault)),
            Err(fault) => return Err(fault),
        }
    }
    error.filter(|_| parts.is_empty()).map_or(Ok(parts), Err)
}

pub fn is_damage(error: &io::Error) -> bool {
    let inner = error.get_ref().and_then(|inner| inner.downcast_ref::<crate::Error>());
    inner.is_some_and(|inner| matches!(inner.kind(), crate::ErrorKind::Damaged { .. }))
}

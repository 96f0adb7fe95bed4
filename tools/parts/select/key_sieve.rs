//! Finding a range of keys: by bisection in the whole lines of a file, then line by line.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use lzr::State;
use memchr::{memchr, memchr_iter};

use super::keys::{KEY_REACH, Keys};
use super::order::{FAR, Order, far_in};
use super::sieve::{Pass, Sieve};
use super::spans::OPEN;
use crate::program::{Status, say};
use crate::reading::Archive;

/// A bisection alone would not notice that one log follows another, so this many lines from all
/// over the file are looked at too.
const SAMPLES: u64 = 16;
/// How far to look for a key to sample, and for disorder after the range.
const GLANCE: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Before,
    Within,
    Past,
}

/// Selects from the first line that is not before a range of keys, up to the first that is past.
pub struct KeySieve<'a> {
    keys: Keys,
    name: &'a str,
    order: Order,
    phase: Phase,
    /// Of the next byte to pass on.
    offset: u64,
    /// The start of a line whose key may not be complete.
    held: Vec<u8>,
    /// Whether the line in progress has been judged.
    is_judged: bool,
}

impl<'a> KeySieve<'a> {
    pub fn new(keys: &Keys, name: &'a str) -> Self {
        Self {
            keys: keys.clone(),
            name,
            order: Order::default(),
            phase: if keys.has_start() { Phase::Before } else { Phase::Within },
            offset: 0,
            held: Vec::new(),
            is_judged: false,
        }
    }

    /// The offsets of the range among the whole lines of `file`. The sieve then stands at their
    /// end, and if it is not done, it can be fed from there.
    pub fn bisect(&mut self, file: &Archive) -> lzr::Result<Range<u64>> {
        let mut probes = BTreeMap::new();
        let (len, whole) = (file.len(), || file.end_of_whole_lines());
        let (has_start, has_end) = (self.keys.has_start(), self.keys.has_end());
        let mut bisect = |is_before: fn(&Keys, &[u8]) -> bool| {
            let mut seen = 0;
            let found = file.bisect_lines(|offset, line| {
                let end = offset + line.len() as u64;
                seen = seen.max(end);
                let is_whole = end < len || line.ends_with(b"\n");
                let key = self.keys.of(offset, line).filter(|_| is_whole)?;
                probes.insert(offset, key.to_vec());
                Some(is_before(&self.keys, key))
            });
            match found {
                // If damage hides the end, all before the damage is still read.
                Err(_) if file.state() == State::Damaged && seen >= whole()? => Ok(len),
                found => found,
            }
        };
        let start = if has_start { bisect(Keys::is_before)? } else { 0 };
        let end = if has_end { bisect(|keys, key| !keys.is_past(key))?.max(start) } else { len };
        self.offset = if end < len { end } else { whole()? };
        if end < len {
            self.phase = Phase::Past;
        } else if start < self.offset {
            self.phase = Phase::Within;
        }

        for number in 0..=SAMPLES {
            // Damage that the range doesn't depend on is no reason to fail.
            probes.extend(self.sample(file, len * number / (SAMPLES + 1)).ok().flatten());
        }
        probes.iter().for_each(|(&offset, key)| self.order.note(offset, key, far_in(len)));
        self.order.report(self.name, self.keys.has_pattern());
        Ok(start.min(self.offset)..self.offset)
    }

    /// The first key after `offset`, if one is near, with the offset of its line.
    fn sample(&mut self, file: &Archive, mut offset: u64) -> io::Result<Option<(u64, Vec<u8>)>> {
        let mut cursor = file.cursor();
        cursor.seek(SeekFrom::Start(offset))?;
        let (mut near, mut line) = (cursor.take(GLANCE as u64), Vec::new());
        if offset > 0 {
            offset += near.skip_until(b'\n')? as u64;
        }
        while near.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            if let Some(key) = self.keys.of(offset, &line) {
                return Ok(Some((offset, key.into())));
            }
            offset += line.len() as u64;
            line.clear();
        }
        Ok(None)
    }

    /// The offsets of the range in `file` as it is now. Their end is [`OPEN`] if no line is past.
    pub fn locate(&mut self, file: &Archive) -> lzr::Result<Range<u64>> {
        let Range { start, end } = self.bisect(file)?;
        if self.phase != Phase::Past {
            file.copy_range(end..file.len().min(end + KEY_REACH as u64), &mut self.held)?;
            self.finish(&mut |_, _| Ok(()))?;
        }
        Ok(match self.phase {
            Phase::Before => file.len()..OPEN,
            Phase::Within => start..OPEN,
            Phase::Past => start..end,
        })
    }

    /// Whether the range can be trusted, once the sieve is done or finished.
    pub fn verdict(&self) -> Status {
        if self.keys.has_pattern() && self.offset > 0 && !self.order.has_seen_a_key() {
            say(self.name, "no line has a match for --key");
            return Status::Error;
        }
        self.order.status()
    }

    /// Moves on to the phase of the line at `offset`. A key that may be cut short is no sign of
    /// disorder.
    fn judge(&mut self, offset: u64, line: &[u8], may_be_cut: bool) {
        let Some(key) = self.keys.of(offset, line) else { return };
        if !may_be_cut || !self.order.has_seen_a_key() {
            self.order.note(offset, key, FAR);
        }
        if self.keys.is_past(key) {
            self.phase = Phase::Past;
        } else if self.phase == Phase::Before && !self.keys.is_before(key) {
            self.phase = Phase::Within;
        }
    }

    fn pass_on(&mut self, bytes: &[u8], phase: Phase, pass: Pass<'_>) -> io::Result<()> {
        self.offset += bytes.len() as u64;
        if bytes.is_empty() { Ok(()) } else { pass(bytes, phase == Phase::Within) }
    }

    fn release(&mut self, may_be_cut: bool, pass: Pass<'_>) -> io::Result<()> {
        let held = std::mem::take(&mut self.held);
        self.judge(self.offset, &held, may_be_cut);
        self.is_judged = true;
        self.pass_on(&held, self.phase, pass)
    }

    /// Takes a part of one line.
    fn feed_part(&mut self, part: &[u8], pass: Pass<'_>) -> io::Result<()> {
        let is_last = part.ends_with(b"\n");
        if self.is_judged {
            self.pass_on(part, self.phase, pass)?;
        } else {
            self.held.extend(part);
            if is_last || self.held.len() >= self.keys.reach() {
                self.release(false, pass)?;
            }
        }
        self.is_judged &= !is_last;
        Ok(())
    }
}

impl Sieve for KeySieve<'_> {
    fn feed(&mut self, bytes: &[u8], pass: Pass<'_>) -> io::Result<()> {
        let first = memchr(b'\n', bytes).map_or(bytes.len(), |at| at + 1);
        let (first, bytes) = bytes.split_at(first);
        self.feed_part(first, pass)?;
        // The lines in `passed..start` are all of one phase, and go on together.
        let (offset, mut passed, mut start) = (self.offset, 0, 0);
        for end in memchr_iter(b'\n', bytes).map(|at| at + 1) {
            let phase = self.phase;
            if phase == Phase::Past && start - passed > GLANCE {
                break;
            }
            self.judge(offset + start as u64, &bytes[start..end], false);
            if self.phase != phase {
                self.pass_on(&bytes[passed..start], phase, pass)?;
                passed = start;
            }
            start = end;
        }
        self.pass_on(&bytes[passed..start], self.phase, pass)?;
        if !self.is_done() {
            self.feed_part(&bytes[start..], pass)?;
        }
        self.order.report(self.name, self.keys.has_pattern());
        Ok(())
    }

    fn finish(&mut self, pass: Pass<'_>) -> io::Result<()> {
        self.release(true, pass)
    }

    fn is_done(&self) -> bool {
        self.phase == Phase::Past
    }
}

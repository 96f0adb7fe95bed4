//! Finding a range of keys: by bisection in the whole lines of a file, then line by line.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use lzr::State;
use memchr::{memchr, memchr_iter};

use super::keys::{KEY_REACH, Keys};
use super::order::{FAR, Order, far_in};
use super::shape::ShapeCheck;
use super::sieve::{Pass, Sieve};
use super::spans::OPEN;
use super::stop::{self, Stop};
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
    shapes: ShapeCheck,
    stop: Stop,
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
            shapes: ShapeCheck::default(),
            stop: Stop::default(),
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
        probes.extend(self.last_key(file).ok().flatten());
        if self.phase == Phase::Past {
            if let Some((&offset, key)) = probes.range(..end).next_back() {
                self.stop.note(&self.keys, offset, key, self.name);
            }
            let _ = self.read_keys(
                file,
                end..end + stop::REACH + GLANCE as u64,
                |sieve, offset, key| {
                    sieve.stop.note(&sieve.keys, offset, key, sieve.name);
                    probes.insert(offset, key.into());
                    !sieve.stop.is_settled()
                },
            );
        }
        for (&offset, key) in &probes {
            self.shapes.note(&self.keys, key);
            self.order.note(offset, self.keys.cut(key), far_in(len));
        }
        self.shapes.report(&self.keys, self.name, probes.len() > 1);
        self.order.report(self.name, self.keys.has_pattern());
        Ok(start.min(self.offset)..self.offset)
    }

    /// The first key after `offset`, if one is near, with the offset of its line.
    fn sample(&mut self, file: &Archive, offset: u64) -> io::Result<Option<(u64, Vec<u8>)>> {
        let mut found = None;
        self.read_keys(file, offset..offset + GLANCE as u64, |_, offset, key| {
            found = Some((offset, key.into()));
            false
        })?;
        Ok(found)
    }

    /// The same for the last key.
    fn last_key(&mut self, file: &Archive) -> io::Result<Option<(u64, Vec<u8>)>> {
        let (len, mut found) = (file.len(), None);
        for reach in [1 << 10, GLANCE as u64] {
            if found.is_none() {
                self.read_keys(file, len.saturating_sub(reach)..len, |_, offset, key| {
                    found = Some((offset, key.into()));
                    true
                })?;
            }
        }
        Ok(found)
    }

    /// Shows `goes_on` the keys of the lines within `range`, until it says no. A line without a
    /// line feed counts if it has all of its key.
    fn read_keys(
        &mut self,
        file: &Archive,
        range: Range<u64>,
        mut goes_on: impl FnMut(&mut Self, u64, &[u8]) -> bool,
    ) -> io::Result<()> {
        let mut cursor = file.cursor();
        let mut offset = cursor.seek(SeekFrom::Start(range.start.saturating_sub(1)))?;
        let (mut near, mut line) = (cursor.take(range.end - offset), Vec::new());
        if range.start > 0 {
            offset += near.skip_until(b'\n')? as u64;
        }
        let is_finished = file.state() == State::Finished;
        while near.read_until(b'\n', &mut line)? > 0 {
            let end = offset + line.len() as u64;
            let is_whole = line.ends_with(b"\n")
                || line.len() >= self.keys.reach()
                || is_finished && end == file.len() && self.keys.has_pattern();
            let key = self.keys.of(offset, &line).filter(|_| is_whole);
            if key.is_some_and(|key| !goes_on(self, offset, key)) {
                break;
            }
            offset = end;
            line.clear();
        }
        Ok(())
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
    pub fn verdict(&mut self) -> Status {
        self.shapes.report(&self.keys, self.name, true);
        self.order.report(self.name, self.keys.has_pattern());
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
            self.order.note(offset, self.keys.cut(key), FAR);
            self.shapes.note(&self.keys, key);
            self.stop.note(&self.keys, offset, key, self.name);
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
            if self.is_done() && start - passed > GLANCE {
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
        self.shapes.report(&self.keys, self.name, false);
        self.order.report(self.name, self.keys.has_pattern());
        Ok(())
    }

    fn finish(&mut self, pass: Pass<'_>) -> io::Result<()> {
        self.release(true, pass)
    }

    fn is_done(&self) -> bool {
        self.phase == Phase::Past && self.stop.is_settled()
    }
}

//! The plain filter: a line is in if its stamp is, or else if the line before it is.

use std::collections::BTreeSet;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use memchr::{memchr, memchr_iter};

use super::window::Window;
use crate::time::learner::Learner;
use crate::time::log::Dater;
use crate::time::stamps::{Found, Moment};
use crate::time::{DAY, Log, Nanos, REACH, quote};

/// Takes the next stretch of the content, with whether it is selected.
type Pass<'a> = &'a mut dyn FnMut(&[u8], bool) -> io::Result<()>;

/// What filters have met.
#[derive(Clone)]
pub struct Seen {
    pub has_selected: bool,
    pub earliest: Nanos,
    pub latest: Nanos,
    /// The most by which a line was earlier than one before it.
    pub lag: Nanos,
    /// Whether stamps without a year went back by most of one, from a line to the next.
    pub has_lost_a_year: bool,
    /// A stamp whose date doesn't exist.
    pub impossible: Option<String>,
    /// A time in the range that was not taken for its line's, so that the line was left out.
    pub stray: Option<String>,
    /// What there is to say of the kinds of stamp that were found late.
    pub warnings: BTreeSet<String>,
}

impl Seen {
    pub const NOTHING: Self = Self {
        has_selected: false,
        earliest: Nanos::MAX,
        latest: Nanos::MIN,
        lag: 0,
        has_lost_a_year: false,
        impossible: None,
        stray: None,
        warnings: BTreeSet::new(),
    };
}

/// Where the filters of one search, on any threads, put together what they have seen.
#[derive(Clone)]
pub struct Tally(Arc<Mutex<Seen>>);

impl Tally {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(Seen::NOTHING)))
    }

    pub fn get(&self) -> MutexGuard<'_, Seen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Selects from content that comes front to back, in pieces of any size.
pub struct Filter {
    dater: Dater,
    learner: Option<Box<Learner>>,
    window: Window,
    /// Of the next byte to pass on.
    offset: u64,
    is_selected: bool,
    /// The start of a line whose stamp may not have come yet.
    held: Vec<u8>,
    /// Whether the line in progress has been judged.
    is_judged: bool,
    last: Option<Moment>,
    seen: Seen,
    tally: Tally,
}

impl Filter {
    /// A filter for the line at `offset` and on, after one with the time `last`.
    pub(super) fn new(
        log: &Log,
        window: Window,
        offset: u64,
        last: Option<Moment>,
        tally: Tally,
    ) -> Self {
        Self {
            dater: log.dater.clone(),
            learner: log.learner.clone().map(Box::new),
            window,
            offset,
            is_selected: last.map_or(window.since.is_none(), |last| window.contains(&last)),
            held: Vec::new(),
            is_judged: false,
            last,
            seen: Seen::NOTHING,
            tally,
        }
    }

    /// Takes the next bytes, and passes on in order all that it can judge so far.
    pub fn feed(&mut self, bytes: &[u8], pass: Pass<'_>) -> io::Result<()> {
        self.feed_showing(bytes, pass, |_| ())
    }

    /// Passes on what it has held back, at the end of the content.
    pub fn finish(&mut self, pass: Pass<'_>) -> io::Result<()> {
        self.release(pass, &mut |_| ()).map(|()| self.publish())
    }

    /// As [`feed`](Self::feed), and shows `watch` the time of each stamped line.
    pub(super) fn feed_showing(
        &mut self,
        mut bytes: &[u8],
        pass: Pass<'_>,
        mut watch: impl FnMut(&Moment),
    ) -> io::Result<()> {
        if self.is_judged || !self.held.is_empty() {
            let first = memchr(b'\n', bytes).map_or(bytes.len(), |at| at + 1);
            self.feed_part(&bytes[..first], pass, &mut watch)?;
            bytes = &bytes[first..];
        }
        // The lines in `passed..start` are all in or all out, and go on together.
        let (offset, mut passed, mut start) = (self.offset, 0, 0);
        for end in memchr_iter(b'\n', bytes).map(|at| at + 1) {
            let was_selected = self.is_selected;
            self.judge(offset + start as u64, &bytes[start..end]).inspect(&mut watch);
            if self.is_selected != was_selected {
                self.pass_on(&bytes[passed..start], was_selected, pass)?;
                passed = start;
            }
            start = end;
        }
        self.pass_on(&bytes[passed..start], self.is_selected, pass)?;
        self.feed_part(&bytes[start..], pass, &mut watch).map(|()| self.publish())
    }

    /// Takes a part of one line.
    fn feed_part(
        &mut self,
        mut part: &[u8],
        pass: Pass<'_>,
        watch: &mut dyn FnMut(&Moment),
    ) -> io::Result<()> {
        let is_last = part.ends_with(b"\n");
        if !self.is_judged {
            let (head, rest) = part.split_at(part.len().min(REACH - self.held.len()));
            self.held.extend(head);
            part = rest;
            if is_last || self.held.len() == REACH {
                self.release(pass, watch)?;
            }
        }
        self.is_judged &= !is_last;
        self.pass_on(part, self.is_selected, pass)
    }

    pub(super) fn release(
        &mut self,
        pass: Pass<'_>,
        watch: &mut dyn FnMut(&Moment),
    ) -> io::Result<()> {
        let held = std::mem::take(&mut self.held);
        if !held.is_empty() {
            self.judge(self.offset, &held).inspect(|moment| watch(moment));
            self.is_judged = true;
        }
        self.pass_on(&held, self.is_selected, pass)
    }

    fn pass_on(&mut self, bytes: &[u8], is_selected: bool, pass: Pass<'_>) -> io::Result<()> {
        self.offset += bytes.len() as u64;
        if bytes.is_empty() { Ok(()) } else { pass(bytes, is_selected) }
    }

    /// Moves on to the line at `offset`, and returns its time if it has a stamp.
    #[inline]
    pub(super) fn judge(&mut self, offset: u64, line: &[u8]) -> Option<Moment> {
        if self.learner.is_some() {
            self.learn(offset, line);
        }
        let Found { stamp, text, trust } = self.dater.reader.read(line)?;
        let seen = &mut self.seen;
        let Some(moment) = self.dater.clock.moment(&stamp, offset) else {
            seen.impossible.get_or_insert_with(|| quote(text));
            return None;
        };
        if !self.dater.course.admits(offset, &moment, trust) {
            if !self.is_selected && self.window.contains(&moment) {
                seen.stray.get_or_insert_with(|| quote(text));
            }
            return None;
        }
        if moment.late < seen.latest {
            seen.lag = seen.lag.max(seen.latest - moment.late);
            seen.has_lost_a_year |= stamp.date.year.is_none()
                && self.last.is_some_and(|last| last.early - moment.late > 300 * DAY);
        }
        seen.earliest = seen.earliest.min(moment.early);
        seen.latest = seen.latest.max(moment.early);
        self.is_selected = self.window.contains(&moment);
        seen.has_selected |= self.is_selected;
        self.last = Some(moment);
        self.last
    }

    #[cold]
    fn learn(&mut self, offset: u64, line: &[u8]) {
        self.learner.take_if(|learner| !learner.can_take(offset, line));
        if let Some(learner) = &mut self.learner
            && let Some(lesson) = learner.take(offset, line, &mut self.dater, self.last)
        {
            self.dater = lesson.dater;
            self.seen.warnings.extend(lesson.warnings);
        }
    }

    pub(super) fn is_selected(&self) -> bool {
        self.is_selected
    }

    pub(super) fn last(&self) -> Option<Moment> {
        self.last
    }

    /// Adds what it has seen to the tally.
    pub(super) fn publish(&self) {
        let (mut all, own) = (self.tally.get(), &self.seen);
        all.has_selected |= own.has_selected;
        all.has_lost_a_year |= own.has_lost_a_year;
        all.earliest = all.earliest.min(own.earliest);
        all.latest = all.latest.max(own.latest);
        all.lag = all.lag.max(own.lag);
        if all.impossible.is_none() {
            all.impossible.clone_from(&own.impossible);
        }
        if all.stray.is_none() {
            all.stray.clone_from(&own.stray);
        }
        all.warnings.extend(own.warnings.iter().cloned());
    }
}

//! Finding the stretch of a nearly sorted log outside of which no line is in a window.

use std::io;
use std::ops::Range;

use jiff::tz::TimeZone;

use super::window::Window;
use crate::time::stamps::{Moment, wall_time};
use crate::time::{Content, HOUR, Log, MINUTE, Nanos, SECOND};

/// A log with more disorder than this is taken for several runs, or for not sorted.
pub const MOST_LAG: Nanos = 10 * MINUTE;
/// The bisection ends this near, and so much more is read on each side to see any disorder.
const GUARD: u64 = 16 << 10;
/// So much more is read after a range, at most, for lines that are late too seldom to be seen.
const LATE_REACH: u64 = 256 << 10;

/// How far past a range lines of it may come, in a log that was seen to lag by `lag`.
pub fn margin_after(lag: Nanos) -> Nanos {
    // Where lines are stamped long before they are written, a few are much later than the rest.
    if lag < SECOND { 2 * lag } else { 2 * lag + MINUTE }
}

/// Whether a bisection can be trusted in spite of `lag`.
pub fn is_trusted(log: &Log, lag: Nanos) -> bool {
    lag <= MOST_LAG && log.span().is_some_and(|span| lag <= (span.end - span.start) / 4)
}

pub struct Bisection<'a> {
    pub log: &'a mut Log,
    pub content: &'a dyn Content,
    pub zone: &'a TimeZone,
}

impl Bisection<'_> {
    /// The stretch, from a stamped line up to another or to `u64::MAX`; or nothing if the log is
    /// too far out of order. `lag` is the disorder that is known, and grows with what is met.
    pub fn stretch(&mut self, window: &Window, lag: &mut Nanos) -> io::Result<Option<Range<u64>>> {
        loop {
            *lag = self.log.lag().max(*lag);
            if !is_trusted(self.log, *lag) {
                return Ok(None);
            }
            let start = match window.since {
                Some(edge) => self.start(self.clear_of_change(edge.at - 2 * *lag, -1))?,
                None => 0,
            };
            let end = match window.until {
                Some(edge) => {
                    let time = self.clear_of_change(edge.at + margin_after(*lag), 1);
                    if *lag < SECOND { self.late_end(time)? } else { self.end(time)? }
                }
                None => u64::MAX,
            };
            if self.log.lag() <= *lag {
                return Ok(Some(start..end.max(start)));
            }
        }
    }

    /// Near a change of the clocks, stamps without a zone are no guide. This moves away from it.
    fn clear_of_change(&self, time: Nanos, direction: Nanos) -> Nanos {
        let lead = |at| wall_time(self.zone, at) - at;
        let change = (lead(time - 3 * HOUR) - lead(time + 3 * HOUR)).abs();
        if self.has_wall_times() { time + direction * 2 * change } else { time }
    }

    fn has_wall_times(&self) -> bool {
        self.log.points.values().any(|moment| moment.wall.is_some())
    }

    fn start(&mut self, time: Nanos) -> io::Result<u64> {
        let gap = self.narrow(|log| {
            let mut points = log.points.iter();
            let high = points.find(|(_, moment)| moment.late >= time).map(|(&offset, _)| offset);
            let high = high.unwrap_or(u64::MAX);
            log.points.range(..high).next_back().map_or(0, |(&offset, _)| offset)..high
        })?;
        let from = gap.start.saturating_sub(GUARD);
        if from == 0 {
            return Ok(0);
        }
        self.log.probe(self.content, from..gap.start)?;
        Ok(self.log.points.range(from..).next().map_or(0, |(&offset, _)| offset))
    }

    fn end(&mut self, time: Nanos) -> io::Result<u64> {
        let gap = self.narrow(|log| {
            let low = log.points.iter().rfind(|(_, moment)| moment.early <= time);
            let mut later = log.points.range(low.map_or(0, |(offset, _)| offset + 1)..);
            low.map_or(0, |(&offset, _)| offset)..later.next().map_or(u64::MAX, |(&at, _)| at)
        })?;
        self.line_from(gap.end.saturating_add(GUARD))
    }

    /// The end for a minute after `time`, or as much of that as is cheap.
    fn late_end(&mut self, time: Nanos) -> io::Result<u64> {
        let end = self.end(time)?;
        let is_past = |log: &Log, at| log.points.get(&at).is_none_or(|it| it.early > time + MINUTE);
        if is_past(self.log, end) {
            return Ok(end);
        }
        let far = self.line_from(end + LATE_REACH)?;
        Ok(if is_past(self.log, far) { self.end(time + MINUTE)?.clamp(end, far) } else { far })
    }

    /// The offset of the next stamped line, or `u64::MAX`.
    fn line_from(&mut self, from: u64) -> io::Result<u64> {
        if from < self.content.size() {
            self.log.probe(self.content, from..from + 64 * GUARD)?;
        }
        Ok(self.log.points.range(from..).next().map_or(u64::MAX, |(&offset, _)| offset))
    }

    /// Probes the gap between two known lines that `gap` picks, until it is short or has no stamp.
    fn narrow(&mut self, gap: impl Fn(&Log) -> Range<u64>) -> io::Result<Range<u64>> {
        let len = self.content.size();
        // No stamp is known to be in here.
        let mut blank = 0..0;
        loop {
            let Range { start, end } = gap(self.log);
            let high = if blank.end == end && blank.start > start { blank.start } else { end };
            let high = high.min(len);
            if high.saturating_sub(start) <= GUARD {
                self.look_around(start)?;
                return Ok(gap(self.log));
            }
            let middle = start.midpoint(high);
            if !self.log.probe(self.content, middle..high)? {
                blank = middle..end;
            }
        }
    }

    /// A log's clock may have gone back by an hour that its supposed zone knows nothing of. Lines
    /// from every 20 minutes around `offset` would show that.
    fn look_around(&mut self, offset: u64) -> io::Result<()> {
        let points = &self.log.points;
        let Some((_, here)) = points.range(offset..).next().filter(|_| offset > 0) else {
            return Ok(());
        };
        if here.wall.is_none() || points.range(offset + 1..).next().is_none() {
            return Ok(());
        }
        let here = here.early;
        for goal in (-4..=4).map(|step| here + step * 20 * MINUTE) {
            let points = || self.log.points.iter().map(|(&at, moment)| (at, *moment));
            let before = points().rfind(|(_, moment)| moment.early <= goal);
            let after = points().find(|(_, moment)| moment.early > goal);
            if let Some(at) = before.zip(after).and_then(|pair| interpolate(pair, goal)) {
                self.log.probe(self.content, at..at + GUARD)?;
            }
        }
        Ok(())
    }
}

/// Where between two lines the time `goal` should be, unless one of them is near enough.
fn interpolate(
    ((low, from), (high, to)): ((u64, Moment), (u64, Moment)),
    goal: Nanos,
) -> Option<u64> {
    let (before, after) = (goal - from.early, to.early - goal);
    let share = before as f64 / (before + after) as f64;
    let is_far = before.min(after) > 5 * MINUTE && high > low + GUARD;
    is_far.then(|| low + ((high - low) as f64 * share) as u64)
}

//! A range of times, and which moments lie in it.

use jiff::tz::TimeZone;

use super::bound::Period;
use crate::time::Nanos;
use crate::time::stamps::{Moment, instants};

#[derive(Clone, Copy)]
pub struct Edge {
    pub at: Nanos,
    /// The same on the log's wall, if the bound was given so.
    wall: Option<Nanos>,
}

/// Both edges are inclusive.
#[derive(Clone, Copy)]
pub struct Window {
    pub since: Option<Edge>,
    pub until: Option<Edge>,
}

impl Window {
    pub const ALL: Self = Self { since: None, until: None };

    /// From the start of one period to the end of another. Of a time that the clocks show twice,
    /// it takes the reading that loses no line.
    pub fn new(since: Option<&Period>, until: Option<&Period>, log_zone: &TimeZone) -> Self {
        let edge = |period: &Period, wall, which: usize| Edge {
            at: instants(&period.zone, wall)[which],
            wall: (period.zone == *log_zone).then_some(wall),
        };
        Self {
            since: since.map(|period| edge(period, period.start, 0)),
            until: until.map(|period| edge(period, period.start + period.len - 1, 1)),
        }
    }

    pub fn is_backward(&self) -> bool {
        self.since.zip(self.until).is_some_and(|(since, until)| match since.wall.zip(until.wall) {
            Some((since, until)) => until < since,
            None => until.at < since.at,
        })
    }

    /// A stamp and a bound on the same wall are compared as they are written. Otherwise a stamp
    /// that could be two instants is in if either is.
    #[inline]
    pub fn contains(&self, moment: &Moment) -> bool {
        let is_in = |at: Nanos| {
            let pair = |edge: &Edge| moment.wall.zip(edge.wall).unwrap_or((at, edge.at));
            self.since.as_ref().map(pair).is_none_or(|(time, since)| time >= since)
                && self.until.as_ref().map(pair).is_none_or(|(time, until)| time <= until)
        };
        is_in(moment.early) || moment.late != moment.early && is_in(moment.late)
    }
}

/// What two bounds mean in one log. A time alone, or a date without a year, may differ in another.
#[derive(Clone, Copy)]
pub struct TimeRange {
    pub(super) window: Window,
    /// Whether the log has times on both sides of some part of it.
    pub(super) is_covered: bool,
}

impl TimeRange {
    /// Of the meanings in several logs, the one with the greatest claim stands for all: the last
    /// that one of them covers.
    pub fn claim(&self) -> impl Ord + use<> {
        (self.is_covered, [self.window.since, self.window.until].map(|edge| edge.map(|it| it.at)))
    }
}

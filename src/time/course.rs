//! Which times a line can have, by the lines around it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::stamps::{JITTER, Moment, Trust};
use super::{DAY, Nanos};

/// How a log's usual stamps run. It tells a rare stamp from a time that a message quotes.
#[derive(Clone)]
pub struct Course {
    marks: Arc<[Mark]>,
    /// The disorder that is ordinary in this log.
    slack: Nanos,
}

struct Mark {
    offset: u64,
    /// The latest time up to here, and the earliest from here on.
    peak: Nanos,
    floor: Nanos,
}

impl Course {
    pub fn new(points: &BTreeMap<u64, Moment>) -> Self {
        let (mut peak, mut floor) = (Nanos::MIN, Nanos::MAX);
        let mark = |(&offset, time): (&u64, &Moment)| {
            peak = peak.max(time.late);
            Mark { offset, peak, floor: time.early }
        };
        let mut marks: Vec<_> = points.iter().map(mark).collect();
        for mark in marks.iter_mut().rev() {
            floor = floor.min(mark.floor);
            mark.floor = floor;
        }
        let lags = marks.iter().zip(points.values()).map(|(mark, time)| mark.peak - time.late);
        Self { slack: lags.fold(JITTER, Nanos::max), marks: marks.into() }
    }

    /// Whether `time` is that of the line at `offset`, whose stamp has this `trust`.
    #[inline]
    pub fn admits(&self, offset: u64, time: &Moment, trust: Trust) -> bool {
        trust == Trust::Always
            || trust == Trust::InSpan && self.covers(time)
            || self.fits(offset, time)
    }

    /// Whether it is within a day of the log's times.
    fn covers(&self, time: &Moment) -> bool {
        let ends = self.marks.first().zip(self.marks.last());
        ends.is_some_and(|(first, last)| {
            time.late > first.floor - DAY && time.early < last.peak + DAY
        })
    }

    /// Whether the line at `offset` would be no further out of order with `time` than others are.
    fn fits(&self, offset: u64, time: &Moment) -> bool {
        let Self { marks, slack } = self;
        let (before, after) = marks.split_at(marks.partition_point(|mark| mark.offset <= offset));
        before.last().is_none_or(|mark| time.late >= mark.floor - slack)
            && after.first().is_none_or(|mark| time.early <= mark.peak + slack)
    }
}

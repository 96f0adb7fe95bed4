//! From a stamp to a time, by way of its year and its zone.

use std::ops::Range;
use std::sync::Arc;

use jiff::civil;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::date::Date;
use super::spelling::Stamp;
use super::years::Years;
use crate::time::{DAY, Nanos, SECOND, timestamp};

/// The time of a line.
#[derive(Clone, Copy)]
pub struct Moment {
    /// The two differ in the hour that repeats when clocks go back.
    pub early: Nanos,
    pub late: Nanos,
    /// What the clock on the wall showed, if the stamp has no zone.
    pub wall: Option<Nanos>,
}

/// A day that has been worked out.
#[derive(Clone)]
struct Day {
    date: Date,
    /// The lines for which it holds.
    offsets: Range<u64>,
    midnight: Nanos,
    /// How far the wall is ahead of UTC, if that is the same all day.
    lead: Option<Nanos>,
}

#[derive(Clone)]
pub struct Clock {
    zone: TimeZone,
    years: Arc<Years>,
    day: Option<Day>,
}

impl Clock {
    pub fn new(zone: TimeZone, years: Years) -> Self {
        Self { zone, years: Arc::new(years), day: None }
    }

    /// The time of the stamp of the line at `offset`, unless its date doesn't exist.
    #[inline]
    pub fn moment(&mut self, stamp: &Stamp, offset: u64) -> Option<Moment> {
        let day = match &self.day {
            Some(day) if day.date == stamp.date && day.offsets.contains(&offset) => day,
            _ => self.day.insert(self.work_out(stamp.date, offset)?),
        };
        let wall = day.midnight + stamp.time;
        if let Some(seconds) = stamp.offset {
            let at = wall - Nanos::from(i64::from(seconds) * SECOND as i64);
            return Some(Moment { early: at, late: at, wall: None });
        }
        let [early, late] = match day.lead {
            Some(lead) => [wall - lead; 2],
            None => instants(&self.zone, wall),
        };
        Some(Moment { early, late, wall: Some(wall) })
    }

    #[cold]
    fn work_out(&self, date: Date, offset: u64) -> Option<Day> {
        let (midnight, offsets) = match date.year {
            Some(year) => (midnight(date.in_year(year)?), 0..u64::MAX),
            None => self.years.midnight(date, offset)?,
        };
        let leads = |wall| instants(&self.zone, wall).map(|at| wall - at);
        let lead = leads(midnight - DAY / 8)[0];
        let is_steady = [leads(midnight), leads(midnight + DAY)] == [[lead; 2]; 2];
        Some(Day { date, offsets, midnight, lead: is_steady.then_some(lead) })
    }
}

/// When `date` begins, on the wall.
pub fn midnight(date: civil::Date) -> Nanos {
    date.duration_since(civil::date(1970, 1, 1)).as_nanos()
}

pub fn date_of(wall: Nanos) -> civil::Date {
    Offset::UTC.to_datetime(timestamp(wall)).date()
}

/// The first and the last instant at which the clocks of `zone` show `wall`. If they skip it, both
/// are when they would have.
pub fn instants(zone: &TimeZone, wall: Nanos) -> [Nanos; 2] {
    let offsets =
        match zone.to_ambiguous_timestamp(Offset::UTC.to_datetime(timestamp(wall))).offset() {
            AmbiguousOffset::Unambiguous { offset }
            | AmbiguousOffset::Gap { before: offset, .. } => [offset; 2],
            AmbiguousOffset::Fold { before, after } => [before, after],
        };
    offsets.map(|offset| wall - Nanos::from(offset.seconds()) * SECOND)
}

/// What the clocks of `zone` show at an instant.
pub fn wall_time(zone: &TimeZone, at: Nanos) -> Nanos {
    at + Nanos::from(zone.to_offset(timestamp(at)).seconds()) * SECOND
}

//! The years of stamps that have none.

use std::ops::Range;
use std::time::Instant;

use super::clock::{date_of, midnight};
use super::date::Date;
use crate::time::{DAY, Nanos};

/// How much later than its file a stamp may be, by another zone or a wrong clock.
const SLACK: Nanos = 2 * DAY;
/// A step between two dates from which on their years can't be told by which are nearer.
const LEAP: Nanos = 90 * DAY;

/// The last stamp lies just before the time of writing, and each other near the one after it.
#[derive(Clone)]
pub struct Years {
    /// Offsets in order, each with a day that the lines up to it are near.
    knots: Vec<(u64, Nanos)>,
    /// The last day that those lines can have.
    limit: Nanos,
    /// Lines after the last knot are as new as can be at the time they are read.
    now: (Nanos, Instant),
    /// Whether there are several years, and they rest on a gap of months.
    pub are_unsure: bool,
}

impl Years {
    /// `dates` are a sample of the dates without a year, in order, each with its line's offset.
    /// They stand for the first `len` bytes of a log that was last written at `written`.
    pub fn new(dates: &[(u64, Date)], len: u64, written: Nanos, now: Nanos) -> Self {
        let (limit, now) = (written + SLACK, (now, Instant::now()));
        let mut years = Self { knots: Vec::new(), limit, now, are_unsure: false };
        // A 29th of February shows that the log is older than its file.
        let fits = (0..8).find_map(|back| {
            let limit = written + SLACK - back * 1461 * DAY / 4;
            Some((knots(dates, len, limit)?, limit))
        });
        if let Some(fit) = fits {
            (years.knots, years.limit) = fit;
        }
        let steps = || years.knots.windows(2).map(|pair| pair[1].1 - pair[0].1);
        let has_leaps = steps().any(|step| step.abs() > LEAP);
        // In a log that goes to and fro, a line's neighbours say nothing of its year.
        let is_shuffled = [1, -1].map(|way| steps().filter(|step| way * step > LEAP).count() > 2);
        if is_shuffled == [true; 2] {
            years.knots = vec![(len, years.limit - 365 * DAY / 2)];
        }
        let year =
            |&(offset, date): &(u64, Date)| Some(date_of(years.midnight(date, offset)?.0).year());
        years.are_unsure = has_leaps && {
            let mut all = dates.iter().filter_map(year);
            all.next().is_some_and(|first| all.any(|year| year != first))
        };
        years
    }

    /// The start of the day `date` at `offset`, and the offsets where that holds.
    pub fn midnight(&self, date: Date, offset: u64) -> Option<(Nanos, Range<u64>)> {
        let index = self.knots.partition_point(|&(end, _)| end <= offset);
        let start = index.checked_sub(1).map_or(0, |before| self.knots[before].0);
        if let Some(&(end, near)) = self.knots.get(index) {
            let day = nearest(date, near, self.limit).or_else(|| latest(date, near))?;
            return Some((day, start..end));
        }
        let now = self.now.0 + self.now.1.elapsed().as_nanos() as Nanos;
        Some((latest(date, now + SLACK)?, start..u64::MAX))
    }
}

/// Gives nothing if a date would fall in a year that doesn't have it.
fn knots(dates: &[(u64, Date)], len: u64, limit: Nanos) -> Option<Vec<(u64, Nanos)>> {
    let Some(&(_, last)) = dates.last() else { return Some(Vec::new()) };
    let mut knots = vec![(len, latest(last, limit)?)];
    for &(offset, date) in dates.iter().rev() {
        let near = knots[knots.len() - 1].1;
        let day = nearest(date, near, limit)?;
        if day != near {
            knots.push((offset + 1, day));
        }
    }
    knots.reverse();
    Some(knots)
}

/// The starts of the days `date` in some years around `time`.
fn around(date: Date, time: Nanos, back: i16) -> impl Iterator<Item = Nanos> {
    let year = date_of(time).year();
    (year - back..=year + 1).filter_map(move |year| date.in_year(year)).map(midnight)
}

fn latest(date: Date, limit: Nanos) -> Option<Nanos> {
    around(date, limit, 8).filter(|&day| day <= limit).max()
}

fn nearest(date: Date, near: Nanos, limit: Nanos) -> Option<Nanos> {
    let days = around(date, near, 1).filter(|&day| day <= limit && (day - near).abs() < 366 * DAY);
    days.min_by_key(|day| (day - near).abs())
}

/// The start of the last day `date` in `span`, or else of the nearest up to `limit`. One in another
/// calendar year must be much nearer, since `Jan 1` in a log of July means the past.
pub fn nearest_year(date: Date, span: Range<Nanos>, limit: Nanos) -> Option<Nanos> {
    let years = date_of(span.start).year()..=date_of(span.end).year();
    let distance = |day: Nanos| {
        let weight = if years.contains(&date_of(day).year()) { 1 } else { 3 };
        weight * (span.start - day - DAY).max(day - span.end).max(0)
    };
    let days = around(date, span.end, 8).filter(|&day| day - SLACK <= limit.max(span.end));
    days.min_by_key(|&day| (distance(day), -day))
}

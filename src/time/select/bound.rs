//! A TIME, as the user spells it.

use jiff::Span;
use jiff::tz::{Offset, TimeZone};

use crate::time::stamps::{Dialect, Format, Shape, Stamp, nearest_year, parse, wall_time};
use crate::time::{
    DAY, Error, HOUR, Log, MINUTE, Nanos, Origin, Result, SECOND, Settings, nanos, timestamp,
};

/// One end of a range of times.
#[derive(Clone)]
pub struct Bound {
    text: String,
    meaning: Meaning,
}

#[derive(Clone)]
enum Meaning {
    Known(Period),
    /// A stamp, which the log may have to explain.
    Pasted(Shape),
}

/// All of the smallest unit that a bound names.
#[derive(Clone)]
pub struct Period {
    /// On the wall of `zone`.
    pub start: Nanos,
    pub len: Nanos,
    pub zone: TimeZone,
    /// If not, the start is counted from a midnight.
    pub has_date: bool,
}

impl Bound {
    /// Reads `text`. The error is for the user.
    pub fn new(text: &str, settings: &Settings) -> Result<Self> {
        let bare = text.trim().trim_matches(['[', ']', '(', ')', '<', '>', '"', '\'']).trim();
        let given = settings.format.as_ref().and_then(|it| whole(it.parse(bare.as_bytes()), bare));
        let wall = given.and_then(|stamp| Stamp { offset: None, ..stamp }.roughly());
        // The format may order the same numbers otherwise.
        let general = general(bare, settings).filter(|it| wall.is_none_or(|wall| wall == it.start));
        let exists = |stamp: &Stamp| stamp.shape > Shape::Packed || stamp.date.roughly().is_some();
        let meaning = match (general, given.or_else(|| pasted(bare, Dialect::WIDE).filter(exists)))
        {
            (Some(period), _) => Meaning::Known(period),
            (None, Some(stamp)) => Meaning::Pasted(stamp.shape),
            (None, None) => return Err(unreadable(text)),
        };
        Ok(Self { text: bare.into(), meaning })
    }

    /// The shape of the stamp that it is, unless it has one of the general forms.
    pub(super) fn shape(&self) -> Option<Shape> {
        if let Meaning::Pasted(shape) = self.meaning { Some(shape) } else { None }
    }

    /// Whether it is in one of the general forms, and leaves its zone to the settings.
    pub(super) fn is_local(&self, settings: &Settings) -> bool {
        let elsewhere = Settings { zone: TimeZone::fixed(Offset::MAX), ..settings.clone() };
        general(&self.text, &elsewhere).is_some_and(|period| period.zone == elsewhere.zone)
    }

    /// Whether it is written with its year, or as a count since 1970.
    pub(super) fn names_year(&self) -> bool {
        let has_year = |stamp: Stamp| stamp.date.year.is_some();
        self.text.starts_with('@')
            || dated(&self.text, &TimeZone::UTC).is_some()
            || pasted(&self.text, Dialect::WIDE).is_some_and(has_year)
    }

    /// What it means in any log, if that is the same in all.
    pub(super) fn known(&self) -> Option<&Period> {
        if let Meaning::Known(period) = &self.meaning { Some(period) } else { None }
    }

    /// What it means in `log`. If it has no year, it is no later than `limit` or the log.
    pub(super) fn period(&self, log: &Log, settings: &Settings, limit: Nanos) -> Result<Period> {
        let stamp = match (&self.meaning, &settings.format) {
            (Meaning::Known(period), _) => return Ok(period.clone()),
            (Meaning::Pasted(Shape::Given), Some(format)) => format.parse(self.text.as_bytes()),
            (&Meaning::Pasted(shape), _) => pasted(&self.text, self.dialect(shape, log)?),
        };
        let stamp = stamp.ok_or_else(|| unreadable(&self.text))?;
        let zone = zone_of(&stamp, settings.zone_of_log());
        let midnight = match (stamp.date.year, log.span()) {
            (Some(_), _) => Stamp { time: 0, offset: None, ..stamp }.roughly(),
            (None, _) if log.origin == Origin::Start && log.has_years => {
                return Err(Error::NeedsEnd);
            }
            (None, span) => {
                let now = nanos(settings.now);
                let span = span.unwrap_or(now..now);
                let end = if log.origin == Origin::Start { now } else { span.end };
                let span = wall_time(&zone, span.start)..wall_time(&zone, end);
                nearest_year(stamp.date, span, limit)
            }
        };
        let start = midnight.ok_or_else(|| unreadable(&self.text))? + stamp.time;
        Ok(Period { start, len: stamp.unit, zone, has_date: true })
    }

    /// Numbers are in the log's order if it spells its dates so. Otherwise only one order may fit.
    fn dialect(&self, shape: Shape, log: &Log) -> Result<Dialect> {
        let given = log.layout.format.as_ref().and_then(Format::order);
        let kind = log.layout.kinds.iter().find(|kind| kind.shape == shape);
        if let Some(order) = given.or(kind.map(|kind| kind.dialect.order)) {
            return Ok(Dialect { order, ..Dialect::WIDE });
        }
        let read = |dialect| Some((dialect, pasted(&self.text, dialect)?.date.roughly()?));
        let readings: Vec<_> = Dialect::ALL_ORDERS.into_iter().filter_map(read).collect();
        match readings[..] {
            [] => Err(unreadable(&self.text)),
            [(dialect, date), ..] if readings.iter().all(|other| other.1 == date) => Ok(dialect),
            _ => Err(Error::Unclear(format!(
                "{:?} could be more than one date; spell it as in 2026-12-20 10:00",
                self.text
            ))),
        }
    }
}

fn unreadable(text: &str) -> Error {
    let is_zone = |word: &str| word.len() >= 3 && word.bytes().all(|it| it.is_ascii_uppercase());
    if let Some((time, zone)) = text.trim().rsplit_once(' ').filter(|(_, zone)| is_zone(zone))
        && (stamp(time, Dialect::WIDE).is_some() || time_alone(time, &TimeZone::UTC).is_some())
    {
        return Error::Unclear(format!(
            "{zone} in {text:?} is no zone with one known meaning; leave it out, or give an offset \
             such as +01:00"
        ));
    }
    Error::Unclear(format!(
        "{text:?} is no time; expected one such as '2026-12-20 10:00', 10:00, @1797760800, \
         yesterday, -15m, '2 hours ago', or a stamp from the log"
    ))
}

fn whole(stamp: Option<Stamp>, text: &str) -> Option<Stamp> {
    stamp.filter(|stamp| stamp.len == text.len())
}

fn stamp(text: &str, dialect: Dialect) -> Option<Stamp> {
    whole(parse(text.as_bytes(), dialect), text)
}

/// A stamp, which may be cut short after its day, its hour or its minute.
fn pasted(text: &str, dialect: Dialect) -> Option<Stamp> {
    let rests: [(Nanos, &[&str]); 3] = [
        (MINUTE, &[":00", ".00", "-00", "00"]),
        (HOUR, &[":00:00", "0000"]),
        (DAY, &[" 00:00:00"]),
    ];
    let filled = |rest: &str, unit| {
        let stamp = stamp(&format!("{text}{rest}"), dialect)?;
        (stamp.unit == SECOND && stamp.shape != Shape::Epoch).then_some(Stamp { unit, ..stamp })
    };
    let cut = |(unit, rests): (Nanos, &[&str])| rests.iter().find_map(|rest| filled(rest, unit));
    stamp(text, dialect).or_else(|| rests.into_iter().find_map(cut))
}

fn zone_of(stamp: &Stamp, default: &TimeZone) -> TimeZone {
    let offset = stamp.offset.and_then(|seconds| Offset::from_seconds(seconds).ok());
    offset.map_or_else(|| default.clone(), TimeZone::fixed)
}

/// The forms that need no log.
fn general(text: &str, settings: &Settings) -> Option<Period> {
    let (now, zone) = (nanos(settings.now), &settings.zone);
    let instant = |start, len| Some(Period { start, len, zone: TimeZone::UTC, has_date: true });
    let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
    let days = ["yesterday", "today", "tomorrow"];
    if let Some(index) = days.iter().position(|day| day.eq_ignore_ascii_case(word)) {
        let midnight = (wall_time(zone, now).div_euclid(DAY) + index as Nanos - 1) * DAY;
        let time = match rest.trim() {
            "" => Period { start: 0, len: DAY, zone: zone.clone(), has_date: true },
            rest => time_alone(rest, zone)?,
        };
        return Some(Period { start: midnight + time.start, has_date: true, ..time });
    }
    if text.eq_ignore_ascii_case("now") {
        return instant(now, 1);
    }
    if let Some(number) = text.strip_prefix('@') {
        let (time, unit) = epoch(number)?;
        return instant(time, unit);
    }
    if text.starts_with(['-', '+']) || text.ends_with(" ago") {
        let now = timestamp(now).to_zoned_datetime(zone.clone());
        let then = now.checked_add(text.parse::<Span>().ok()?).ok()?;
        return instant(then.timestamp().as_nanosecond(), 1);
    }
    dated(text, zone).or_else(|| time_alone(text, zone))
}

/// Seconds, or a smaller unit if there are as many digits as that has today.
fn epoch(text: &str) -> Option<(Nanos, Nanos)> {
    if let Some(stamp) = stamp(text, Dialect::WIDE).filter(|stamp| stamp.shape == Shape::Epoch) {
        return Some((stamp.time, stamp.unit));
    }
    let (seconds, fraction) = text.split_once('.').unwrap_or((text, ""));
    let is_plain = fraction.len() <= 9 && fraction.bytes().all(|byte| byte.is_ascii_digit());
    let seconds = seconds.parse::<u64>().ok().filter(|&count| is_plain && count < 10u64.pow(11))?;
    let unit = SECOND / 10i128.pow(fraction.len() as u32);
    Some((Nanos::from(seconds) * SECOND + fraction.parse().unwrap_or(0) * unit, unit))
}

/// `2026-12-20`, with as much of a time as is given; or a month.
fn dated(text: &str, zone: &TimeZone) -> Option<Period> {
    let bytes = text.as_bytes();
    (bytes.get(4) == Some(&b'-')).then_some(())?;
    let read = |text: &str| stamp(text, Dialect::WIDE).filter(|it| it.shape == Shape::YearFirst);
    let (stamp, len) = match (bytes.len(), bytes.get(10)) {
        (7, _) => {
            let stamp = read(&format!("{text}-01"))?;
            (stamp, Nanos::from(stamp.date.roughly()?.days_in_month()) * DAY)
        }
        // Other joints than these are a log's own.
        (_, Some(b'-' | b'_')) => return None,
        _ => {
            // A zone may follow a day or an hour.
            let filled = |at, filler, len| {
                let (start, zone) = text.split_at_checked(at)?;
                Some((read(&format!("{start}{filler}{zone}"))?, len))
            };
            let as_it_is = read(text).map(|stamp| (stamp, stamp.unit));
            as_it_is.or_else(|| filled(10, " 00:00", DAY)).or_else(|| filled(13, ":00", HOUR))?
        }
    };
    let start = Stamp { offset: None, ..stamp }.roughly()?;
    Some(Period { start, len, zone: zone_of(&stamp, zone), has_date: true })
}

fn time_alone(text: &str, zone: &TimeZone) -> Option<Period> {
    text.bytes().take(3).any(|byte| byte == b':').then_some(())?;
    let stamp = stamp(&format!("1970-01-01 {text}"), Dialect::WIDE)?;
    Some(Period {
        start: stamp.time,
        len: stamp.unit,
        zone: zone_of(&stamp, zone),
        has_date: false,
    })
}

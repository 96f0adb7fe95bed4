//! A spelling that the user gives, in strftime's terms.

use jiff::fmt::strtime::BrokenDownTime;

use super::date::Date;
use super::dialect::Order;
use super::scan::Scan;
use super::spelling::{Shape, Stamp};
use crate::time::{DAY, HOUR, MINUTE, Nanos, SECOND};

/// A strftime format that can be read back, with a month and a day.
#[derive(Clone)]
pub struct Format(String);

impl Format {
    /// Checks `text`. The error is for the user.
    pub fn new(text: &str) -> Result<Self, String> {
        // Brackets and quotes belong to the place.
        let text = text.trim().trim_start_matches(['[', '(', '<', '"', '\'']);
        let text = text.trim_end_matches([']', ')', '>', '"', '\'']);
        let example = jiff::Timestamp::constant(1_797_760_800, 123_456_789);
        let example = example.to_zoned_datetime(jiff::tz::TimeZone::UTC);
        let example = jiff::fmt::strtime::format(text, &example).map_err(|e| e.to_string())?;
        BrokenDownTime::parse(text, &example).map_err(|error| error.to_string())?;
        let format = Self(text.into());
        match format.parse(example.as_bytes()) {
            Some(_) => Ok(format),
            None => Err("it needs a month and a day, or %s".into()),
        }
    }

    /// The order of its date, if that is in numbers.
    pub(in crate::time) fn order(&self) -> Option<Order> {
        let place = |letters: &[char]| {
            let flags = ['-', '_', '0'];
            self.0.split('%').position(|field| field.trim_start_matches(flags).starts_with(letters))
        };
        let (month, day) = (place(&['m'])?, place(&['d', 'e'])?);
        Some(match place(&['y']) {
            _ if day < month => Order::Dmy,
            Some(year) if year < month => Order::Ymd,
            _ => Order::Mdy,
        })
    }

    /// The stamp that `text` begins with.
    pub(in crate::time) fn parse(&self, text: &[u8]) -> Option<Stamp> {
        let (parts, len) = BrokenDownTime::parse_prefix(&self.0, text).ok()?;
        let mut scan = Scan { text, at: len };
        let (mut fraction, mut unit) = (0, SECOND);
        if let Some(nanos) = parts.subsec_nanosecond() {
            (fraction, unit) = (nanos.into(), unit_of(nanos, &text[..len]));
        } else if self.0.ends_with(['S', 'T', 's'])
            && scan.peek(1).is_ascii_digit()
            && scan.eat(b'.')
        {
            let (nanos, last) = scan.fraction();
            (fraction, unit) = (nanos.into(), last.into());
        }
        if let Some(instant) = parts.timestamp() {
            let time = Nanos::from(instant.as_second()) * SECOND + fraction;
            return Some(Stamp { shape: Shape::Given, ..Stamp::of_epoch(time, unit, scan.at) });
        }
        let (month, day) = parts.month().zip(parts.day()).or_else(|| {
            let date = parts.to_date().ok()?;
            Some((date.month(), date.day()))
        })?;
        let mut time = fraction;
        let mut smallest = DAY;
        for (part, length) in
            [(parts.hour(), HOUR), (parts.minute(), MINUTE), (parts.second(), SECOND)]
        {
            if let Some(count) = part {
                (time, smallest) = (time + Nanos::from(count) * length, length);
            }
        }
        Some(Stamp {
            shape: Shape::Given,
            date: Date { year: parts.year(), month: month.into(), day: day.into() },
            time,
            unit: if smallest == SECOND { unit } else { smallest },
            offset: parts.offset().map(|offset| offset.seconds()),
            len: scan.at,
        })
    }
}

/// The unit of the last digit of the fraction in `text` that is worth `nanos`.
fn unit_of(nanos: i32, text: &[u8]) -> Nanos {
    let runs = text.rsplit(|byte| !byte.is_ascii_digit()).filter(|run| !run.is_empty());
    let mut fractions = runs.map(|run| Scan::new(run).fraction());
    fractions.find(|(value, _)| *value == nanos as u64).map_or(1, |(_, unit)| unit.into())
}

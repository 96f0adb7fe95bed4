//! Seeded logs whose times are known, and the obvious filter over them.
#![allow(dead_code, reason = "the tools' tests use a part")]

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub fn rng(seed: u64) -> Xoshiro256PlusPlus {
    SeedableRng::seed_from_u64(seed)
}

pub fn at(text: &str) -> Timestamp {
    text.parse().unwrap()
}

pub fn plus(time: Timestamp, milliseconds: i64) -> Timestamp {
    time + SignedDuration::from_millis(milliseconds)
}

/// `count` times about `step` milliseconds apart, each early by up to `jitter` of them.
pub fn times(start: &str, count: i64, step: i64, jitter: i64) -> Vec<Timestamp> {
    let (mut rng, start) = (rng(count as u64), at(start));
    let time = |n| plus(start, n * step + rng.random_range(0..step) - rng.random_range(0..=jitter));
    (0..count).map(time).collect()
}

/// Fills in strftime's fields, and `{ms}` without zeros, `{n}` for a number and `{words}` for some.
pub fn spell(template: &str, time: Timestamp, zone: &TimeZone, n: usize) -> String {
    let text = time.to_zoned_datetime(zone.clone()).strftime(template).to_string();
    text.replace("{ms}", &time.subsec_millisecond().to_string())
        .replace("{n}", &(n * 7919 % 1201).to_string())
        .replace("{words}", ["main", "pool 2", "a b c", "Signal Dispatcher"][n * n % 7 % 4])
}

/// Records, each with its time. Only a header has none.
#[derive(Default)]
pub struct Sample(pub Vec<(Option<Timestamp>, String)>);

impl Sample {
    pub fn new(template: &str, times: &[Timestamp]) -> Self {
        Self::in_zone(template, times, &TimeZone::UTC)
    }

    pub fn in_zone(template: &str, times: &[Timestamp], zone: &TimeZone) -> Self {
        let record = |(n, &time)| (Some(time), spell(template, time, zone, n) + "\n");
        Self(times.iter().enumerate().map(record).collect())
    }

    pub fn with_header(mut self, header: &str) -> Self {
        self.0.insert(0, (None, format!("{header}\n")));
        self
    }

    /// Gives every so many records more lines, some of them with dates.
    pub fn with_traces(mut self, every: usize) -> Self {
        for (_, text) in self.0.iter_mut().skip(2).step_by(every) {
            *text += "Error: the lease ended on 2019-03-04 05:06:07\n\tat a.B(B.java:12)\n\n";
            *text += "    2018-01-02 03:04:05 was the last try\n";
        }
        self
    }

    pub fn text(&self) -> String {
        self.0.iter().map(|(_, text)| &text[..]).collect()
    }

    /// The records from the second `since` to the end of the second `until`.
    pub fn between(&self, since: Option<Timestamp>, until: Option<Timestamp>) -> String {
        let is_in = |time: &Option<Timestamp>| match time.map(Timestamp::as_second) {
            None => since.is_none(),
            Some(second) => {
                since.is_none_or(|since| second >= since.as_second())
                    && until.is_none_or(|until| second <= until.as_second())
            }
        };
        self.0.iter().filter(|(time, _)| is_in(time)).map(|(_, text)| &text[..]).collect()
    }
}

/// A bound for the second that has `time`.
pub fn bound(time: Timestamp) -> String {
    time.strftime("%FT%TZ").to_string()
}

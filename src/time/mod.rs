//! Selecting a log's lines by time, for the tools and the Python package. Not a promise.
//!
//! - `stamps` finds and reads a line's stamp, and knows nothing of ranges or files.
//! - A [`Log`] is what a sample of some [`Content`] shows: its stamps, their years and their order.
//! - `select` turns a [`Request`] into a stretch of the content, and a [`Filter`] for its lines.
//!   It prints nothing.

mod content;
mod course;
mod learner;
mod log;
mod sample;
mod select;
mod stamps;

use std::time::SystemTime;
use std::{fmt, io};

use jiff::Timestamp;
use jiff::tz::TimeZone;
use regex_automata::meta::Regex;

pub use content::{Content, Feed};
pub use log::{Log, Origin};
pub use select::{Filter, Input, Outcome, Request, Search, TimeRange, merge};
pub use stamps::{Format, parse_key, parse_zone};

/// Nanoseconds: a length of time, or the time since 1970 began.
pub type Nanos = i128;

const SECOND: Nanos = 1_000_000_000;
const MINUTE: Nanos = 60 * SECOND;
const HOUR: Nanos = 60 * MINUTE;
const DAY: Nanos = 24 * HOUR;

/// How much of a line is searched for its stamp.
const REACH: usize = 1 << 20;

/// How to read stamps and bounds.
#[derive(Clone)]
pub struct Settings {
    /// Where a line's stamp is: in the first group, or else in the match.
    pub key: Option<Regex>,
    /// How it is spelled.
    pub format: Option<Format>,
    /// The zone of bounds that name none.
    pub zone: TimeZone,
    /// The zone of stamps that name none, if it is another.
    pub log_zone: Option<TimeZone>,
    /// The present.
    pub now: SystemTime,
}

impl Settings {
    /// Settings that leave all to detection, at the present time.
    pub fn in_zone(zone: TimeZone) -> Self {
        Self { key: None, format: None, zone, log_zone: None, now: SystemTime::now() }
    }

    /// The same in the zone of `TZ`, or else of the system.
    pub fn local() -> Result<Self> {
        let Some(name) = std::env::var_os("TZ") else {
            let zone = TimeZone::try_system_with_tz_env(None);
            return Ok(Self::in_zone(zone.unwrap_or(TimeZone::UTC)));
        };
        // The system's zone is cached, and a program may have changed `TZ` since.
        let zone = match name.to_string_lossy().trim_start_matches(':') {
            path if path.starts_with('/') => TimeZone::try_system(),
            "" | "UTC" => Ok(TimeZone::UTC),
            text => TimeZone::get(text).or_else(|_| TimeZone::posix(text)),
        };
        let unknown =
            |_| Error::Unclear(format!("TZ is {name:?}, which is no zone that is known here"));
        zone.map(Self::in_zone).map_err(unknown)
    }

    /// A time in RFC 3339, in the user's zone. It can be given back as a bound.
    pub fn show(&self, time: Nanos) -> String {
        let time = timestamp(time);
        time.display_with_offset(self.zone.to_offset(time)).to_string()
    }

    fn zone_of_log(&self) -> &TimeZone {
        self.log_zone.as_ref().unwrap_or(&self.zone)
    }
}

/// Why lines can't be selected.
#[derive(Debug)]
pub enum Error {
    /// The content can't be read.
    Io(io::Error),
    /// The sample has no stamp. The text is for the user.
    NoStamp(String),
    /// A stamp or a bound can't be read in one sure way. The text is for the user.
    Unclear(String),
    /// A bound depends on how the log ends, and only the start of a stream was given.
    NeedsEnd,
}

/// A result with this module's error.
pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::NoStamp(text) | Self::Unclear(text) => f.write_str(text),
            Self::NeedsEnd => f.write_str("in a stream, a bound needs its whole date"),
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// The nearest instant that the calendar has.
fn timestamp(time: Nanos) -> Timestamp {
    let time = time.clamp(Timestamp::MIN.as_nanosecond(), Timestamp::MAX.as_nanosecond());
    Timestamp::from_nanosecond(time).unwrap_or_default()
}

fn nanos(time: SystemTime) -> Nanos {
    Timestamp::try_from(time).unwrap_or_default().as_nanosecond()
}

/// Some of a log's text, fit for a message.
fn quote(text: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&text[..text.len().min(60)]).trim_end())
}

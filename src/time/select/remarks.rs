//! What the user is told of a log's years and zone, where they may not be the ones in mind.

use jiff::tz::Offset;

use super::bound::Period;
use crate::time::stamps::date_of;
use crate::time::{DAY, Log, Nanos, Origin, Settings, timestamp};

const YEARS: &str = "the stamps have no year, and take it from the file's modification time, or in \
                     a pipe from the present";
const MEND: &str = "`touch -d` gives a file another time";

/// How far from a log a bound may be before another year would be nearer.
const FAR: Nanos = 183 * DAY;

/// A warning if the log's years are a guess, or one of `periods`, which name theirs, is long before.
pub fn on_years(log: &Log, periods: &[&Period], settings: &Settings) -> Option<String> {
    let span = log.span().filter(|_| !log.has_years)?;
    let [first, last] = [span.start, span.end].map(|time| settings.show(time));
    if log.has_unsure_years {
        return Some(format!(
            "warning: the stamps have no year and are months apart, so their years are a guess: \
             {first} to {last}; if this is several logs joined, search each alone"
        ));
    }
    let is_early = |period: &&Period| {
        period.start + FAR < span.start && date_of(period.start).year() < date_of(span.start).year()
    };
    periods
        .iter()
        .any(is_early)
        .then(|| format!("warning: {YEARS}, so they begin at {first}; {MEND}"))
}

/// That no line is in a range from `since` on, in a log that goes from `first` to `last`.
pub fn on_emptiness(
    log: &Log,
    [first, last]: [Nanos; 2],
    since: Option<Nanos>,
    settings: &Settings,
) -> String {
    let [from, to] = [first, last].map(|time| settings.show(time));
    let mut text = format!("no line is in the range; the log covers {from} to {to}");
    let offset = log.offset.and_then(|seconds| Offset::from_seconds(seconds).ok());
    if let Some(offset) = offset.filter(|&it| it != settings.zone.to_offset(timestamp(last))) {
        let own = timestamp(last).display_with_offset(offset);
        text +=
            &format!(" in TZ, the zone of a bound that names none; in its own it ends at {own}");
    }
    if !log.has_years && log.origin != Origin::Start && since.is_some_and(|at| at > last + FAR) {
        text += &format!("; {YEARS}; {MEND}");
    }
    text
}

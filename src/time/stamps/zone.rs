//! The spellings of a zone.

use jiff::tz::{Offset, TimeZone};

use super::scan::Scan;

/// Abbreviations with one usual meaning, in hours east of UTC. `CST`, `IST` and `BST` have several.
const NAMES: [(&str, i32); 21] = [
    ("UTC", 0),
    ("GMT", 0),
    ("Z", 0),
    ("WEST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("EET", 2),
    ("EEST", 3),
    ("MSK", 3),
    ("HKT", 8),
    ("JST", 9),
    ("KST", 9),
    ("AEST", 10),
    ("AEDT", 11),
    ("EDT", -4),
    ("EST", -5),
    ("CDT", -5),
    ("MDT", -6),
    ("MST", -7),
    ("PDT", -7),
    ("PST", -8),
];

/// A zone from its name, its offset, or a rule as in `TZ`.
pub fn parse_zone(text: &str) -> Result<TimeZone, String> {
    let mut scan = Scan::new(text.as_bytes());
    let fixed = suffix(&mut scan, false).filter(|_| scan.at == text.len());
    let fixed = fixed.and_then(|seconds| Offset::from_seconds(seconds).ok()).map(TimeZone::fixed);
    let zone = fixed.or_else(|| TimeZone::get(text).or_else(|_| TimeZone::posix(text)).ok());
    zone.ok_or_else(|| "expected a zone, such as UTC, Europe/Berlin or +05:30".into())
}

/// Takes the zone after a time, in seconds east of UTC. It may stand apart only if so allowed,
/// since a message can begin with a word or a number.
#[inline]
pub fn suffix(scan: &mut Scan<'_>, may_stand_apart: bool) -> Option<i32> {
    match scan.peek(0) {
        b' ' if may_stand_apart => scan.attempt(|scan| {
            scan.at += 1;
            zone(scan)
        }),
        b'Z' | b'z' if !scan.peek(1).is_ascii_alphabetic() => {
            scan.at += 1;
            Some(0)
        }
        b'+' | b'-' | b'A'..=b'Z' => scan.attempt(zone),
        _ => None,
    }
}

fn zone(scan: &mut Scan<'_>) -> Option<i32> {
    if !scan.peek(0).is_ascii_uppercase() {
        return offset(scan, 2);
    }
    let word = scan.word();
    match NAMES.iter().find(|(name, _)| name.as_bytes() == word)? {
        (_, 0) => Some(scan.attempt(|scan| offset(scan, 1)).unwrap_or(0)),
        (_, hours) => Some(hours * 3600),
    }
}

/// `+01:00`, `-0500`, or hours alone in at least `least` digits.
fn offset(scan: &mut Scan<'_>, least: usize) -> Option<i32> {
    let sign = if scan.one_of(b"+-")? == b'-' { -1 } else { 1 };
    let (hours, minutes) = if scan.digits() == 4 {
        (scan.take(2) as i16, scan.take(2) as i16)
    } else {
        let hours = scan.number(least, 2)?;
        let minutes = scan.attempt(|scan| scan.expect(b':').and_then(|()| scan.number(2, 2)));
        (hours, minutes.unwrap_or(0))
    };
    let is_zone = hours <= 14 && minutes < 60 && !scan.peek(0).is_ascii_alphabetic();
    is_zone.then(|| sign * (i32::from(hours) * 3600 + i32::from(minutes) * 60))
}

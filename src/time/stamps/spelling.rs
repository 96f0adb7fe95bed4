//! The spellings of a stamp: a date and a time of day, or a count since 1970.

use super::clock::{date_of, midnight};
use super::date::{self, Date, likely_year};
use super::dialect::Dialect;
use super::scan::Scan;
use super::zone;
use crate::time::{DAY, HOUR, MINUTE, Nanos, SECOND};

/// How a stamp's date is spelled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// `2026-12-20`, `2026/12/20`
    YearFirst,
    /// `Dec 20`, `20-Dec-2026`
    Named,
    /// `20/Dec/2026`, as in an access log
    Access,
    /// `I1220`
    Glog,
    /// `20261220`
    Packed,
    /// `261220`
    ShortPacked,
    /// `20/12/2026`
    YearLast,
    /// `26/12/20`
    Short,
    /// `12-20`
    NoYear,
    /// `1797760800`
    Epoch,
    /// As the user's format says.
    Given,
}

/// A stamp as it is written.
#[derive(Clone, Copy)]
pub struct Stamp {
    pub shape: Shape,
    pub date: Date,
    /// Since the date began.
    pub time: Nanos,
    /// The smallest unit that it names.
    pub unit: Nanos,
    /// Its zone, in seconds east of UTC.
    pub offset: Option<i32>,
    pub len: usize,
}

impl Stamp {
    pub fn of_epoch(time: Nanos, unit: Nanos, len: usize) -> Self {
        Self { shape: Shape::Epoch, date: Date::EPOCH, time, unit, offset: Some(0), len }
    }

    pub fn has_time(&self) -> bool {
        self.unit < DAY
    }

    /// Its zone, unless it is a count since 1970.
    pub fn named_offset(&self) -> Option<i32> {
        self.offset.filter(|_| self.date != Date::EPOCH)
    }

    /// Whether nothing but a stamp is spelled so, and it has only one reading.
    pub fn is_unmistakable(&self) -> bool {
        self.shape <= Shape::Glog && self.has_time()
    }

    /// A time that is good enough to compare stamps of one kind, if the date exists.
    pub fn roughly(&self) -> Option<Nanos> {
        let offset = Nanos::from(self.offset.unwrap_or(0)) * SECOND;
        Some(midnight(self.date.roughly()?) + self.time - offset)
    }

    /// The same, to compare stamps of which only some have a year.
    pub fn in_any_year(&self) -> Option<Nanos> {
        let time = self.roughly()?;
        let day = date_of(time);
        let date = Date { year: None, month: day.month().into(), day: day.day().into() };
        Some(midnight(date.roughly()?) + time.rem_euclid(DAY))
    }
}

/// A stamp up to its seconds. It is the same for all lines of a minute, and so worth keeping.
#[derive(Clone, Copy)]
pub struct Head {
    shape: Shape,
    date: Date,
    hour: i16,
    minute: i16,
    /// What comes before the seconds, or 0 if they follow at once.
    mark: u8,
    pub len: usize,
}

/// The stamp that `text` begins with.
pub fn parse(text: &[u8], dialect: Dialect) -> Option<Stamp> {
    parse_with_head(text, dialect).map(|(stamp, _)| stamp)
}

pub fn parse_with_head(text: &[u8], dialect: Dialect) -> Option<(Stamp, Option<Head>)> {
    let mut scan = Scan::new(text);
    if matches!(scan.digits(), 9 | 10 | 13 | 16 | 19) {
        return Some((epoch(scan)?, None));
    }
    if scan.peek(1) == b'.'
        && let Some(stamp) = epoch_with_exponent(scan)
    {
        return Some((stamp, None));
    }
    if scan.is_clock() {
        return Some((time_first(text, dialect)?, None));
    }
    let (shape, date) = date::parse(&mut scan, dialect.order)?;
    if let Some(head) = head(scan, shape, date)
        && let Some(stamp) = head.complete(text, dialect)
    {
        return Some((stamp, Some(head)));
    }
    let stands_alone = !matches!(shape, Shape::Glog | Shape::ShortPacked) && scan.digits() == 0;
    let stamp = Stamp { shape, date, time: 0, unit: DAY, offset: None, len: scan.at };
    stands_alone.then_some((stamp, None))
}

/// Whether a comma after the seconds of the stamp in `text` begins another column, and not their
/// fraction. Gives nothing if no number follows such a comma.
pub fn comma_parts(text: &[u8]) -> Option<bool> {
    let stamp = parse(text, Dialect::IN_COLUMNS).filter(|stamp| stamp.unit == SECOND)?;
    let rest = text[stamp.len..].strip_prefix(b",")?;
    let at = Some(Scan::new(rest).digits()).filter(|&len| len > 0)?;
    let goes_on = matches!(rest[at..], [b'.' | b'/', b'0'..=b'9', ..]);
    // Nine digits are nanoseconds sooner than they are seconds since 1970.
    let is_stamp = |dialect| parse(rest, dialect).is_some_and(|it| it.roughly().is_some());
    Some(goes_on || at != 9 && Dialect::ALL_ORDERS.into_iter().any(is_stamp))
}

/// `10:00:00 2026-12-20`, `10:00:00 UTC Sun Dec 20 2026`.
fn time_first(text: &[u8], dialect: Dialect) -> Option<Stamp> {
    let clock = head(Scan::new(text), Shape::Given, Date::EPOCH)?;
    [Dialect::WIDE, Dialect::IN_COLUMNS].into_iter().find_map(|between| {
        let time = clock.complete(text, between)?;
        let mut scan = Scan { text, at: time.len };
        (gap(&mut scan) > 0).then_some(())?;
        let (shape, date) = date::parse(&mut scan, dialect.order)?;
        // A date with a time of its own is a stamp without this one.
        let is_date = date.year.is_some() && shape != Shape::ShortPacked && shape != Shape::Glog;
        (is_date && head(scan, shape, date).is_none()).then_some(())?;
        let offset = time.offset.or_else(|| zone::suffix(&mut scan, dialect.has_zone_apart));
        Some(Stamp { shape, date, offset, len: scan.at, ..time })
    })
}

/// Seconds with any fraction, or milli-, micro- or nanoseconds, from 1989 to 2099.
fn epoch(mut scan: Scan<'_>) -> Option<Stamp> {
    let len = scan.digits();
    let seconds = scan.take(len.min(10));
    if len <= 10 && scan.peek(0) == b'.' && scan.peek(1).is_ascii_digit() {
        scan.at += 1;
    }
    let (fraction, unit) = scan.fraction();
    let is_likely = (600_000_000..4_100_000_000).contains(&seconds);
    let time = Nanos::from(seconds) * SECOND + Nanos::from(fraction);
    (is_likely && !scan.peek(0).is_ascii_alphabetic())
        .then(|| Stamp::of_epoch(time, unit.into(), scan.at))
}

/// `1.7977608e+09`, as Go and Java print a float.
fn epoch_with_exponent(mut scan: Scan<'_>) -> Option<Stamp> {
    let first = scan.number(1, 1).filter(|first| (1..4).contains(first))?;
    scan.expect(b'.')?;
    let (len, start) = (scan.digits(), scan.at);
    let rest = Nanos::from(scan.take(len.min(18))) * 10i128.pow(18 - len.min(18) as u32);
    scan.at = start + len;
    scan.one_of(b"eE")?;
    scan.eat(b'+');
    (scan.number(1, 2)? == 9).then_some(())?;
    let unit = 10i128.pow(18 - len.clamp(9, 18) as u32);
    Some(Stamp::of_epoch(Nanos::from(first) * SECOND * SECOND + rest, unit, scan.at))
}

/// Passes what is between a date and a time, and returns its length without colours. They may be
/// two columns, each in its quotes or brackets.
fn gap(scan: &mut Scan<'_>) -> usize {
    let step = |_: &usize| {
        while scan.colour() {}
        scan.one_of(b" T_-:,\t|;@\"][").is_some()
    };
    let len = (0..3).take_while(step).count();
    while scan.colour() {}
    len
}

fn head(mut scan: Scan<'_>, shape: Shape, date: Date) -> Option<Head> {
    let gap = gap(&mut scan) + time_label(&mut scan);
    let (hour, minute, mark);
    if scan.digits() == 6 {
        let is_tied = gap == 1 && matches!(scan.text[scan.at - 1], b'T' | b'_' | b'-');
        let is_packed = matches!(shape, Shape::Packed | Shape::ShortPacked);
        (is_packed || shape == Shape::YearFirst && is_tied).then_some(())?;
        (hour, minute, mark) = (scan.take(2) as i16, scan.take(2) as i16, 0);
    } else {
        (hour, mark) = (scan.number(1, 2)?, scan.one_of(b":.-")?);
        let is_padded = scan.digits() == 2;
        minute = scan.number(1, 2)?;
        let has_seconds = scan.peek(0) == mark;
        let is_time = match mark {
            b':' => has_seconds || is_padded,
            _ => has_seconds && is_padded && date.year.is_some(),
        };
        is_time.then_some(())?;
    }
    (hour <= 24 && minute < 60).then_some(Head { shape, date, hour, minute, mark, len: scan.at })
}

/// Passes the name that the time has where it is a field of its own, and returns its length.
fn time_label(scan: &mut Scan<'_>) -> usize {
    let start = scan.at;
    scan.attempt(|scan| {
        scan.eat(b'"');
        matches!(scan.word(), b"time" | b"at" | b"t").then(|| scan.skip(b"=\": ", 4))
    });
    scan.at - start
}

impl Head {
    /// Reads the rest of the stamp in `text`, which begins with this head.
    #[inline(always)]
    pub fn complete(&self, text: &[u8], dialect: Dialect) -> Option<Stamp> {
        let mut scan = Scan { text, at: self.len };
        let (mut date, mut hour) = (self.date, self.hour);
        let (mut within, mut unit) = (0, MINUTE as u64);
        if self.mark == 0 || scan.peek(1).is_ascii_digit() && scan.eat(self.mark) {
            // A leap second stays in its minute.
            let second = scan.number(1, 2).filter(|second| *second <= 60)?.min(59);
            (within, unit) = fraction(&mut scan, dialect);
            within += second as u64 * SECOND as u64;
        }
        if dialect.has_half_of_day
            && (1..=12).contains(&hour)
            && let Some(is_late) = scan.attempt(half_of_day)
        {
            hour = hour % 12 + if is_late { 12 } else { 0 };
        }
        let lacks_year = date.year.is_none() && self.shape == Shape::Named;
        let mut offset = scan.attempt(|scan| {
            let offset = zone::suffix(scan, dialect.has_zone_apart)?;
            // In syslog the next word is a host, such as `EST-gw`.
            let goes_on = matches!(scan.peek(0), b'-' | b'_' | b'.' | b'0'..=b'9');
            (!(lacks_year && goes_on)).then_some(offset)
        });
        if lacks_year && dialect.has_year_last {
            date.year = scan.attempt(year_last).or_else(|| {
                // A zone that has no sure meaning may stand between.
                scan.attempt(|scan| {
                    scan.expect(b' ')?;
                    let name = scan.word();
                    (name.len() >= 3 && name.iter().all(u8::is_ascii_uppercase)).then_some(())?;
                    year_last(scan)
                })
            });
            if date.year.is_some() {
                offset = offset.or_else(|| zone::suffix(&mut scan, dialect.has_zone_apart));
            }
        }
        let time = Nanos::from(hour) * HOUR + Nanos::from(self.minute) * MINUTE;
        let (time, unit) = (time + Nanos::from(within), unit.into());
        Some(Stamp { shape: self.shape, date, time, unit, offset, len: scan.at })
    }
}

fn year_last(scan: &mut Scan<'_>) -> Option<i16> {
    scan.expect(b' ')?;
    likely_year(scan).filter(|_| !matches!(scan.peek(0), b'-' | b'/' | b'.'))
}

/// The nanoseconds of the fraction, if one is next, and its unit.
#[inline]
fn fraction(scan: &mut Scan<'_>, dialect: Dialect) -> (u64, u64) {
    let mark = scan.peek(0);
    let is_mark = mark == b'.' || mark == b':' || mark == b',' && dialect.has_decimal_comma;
    if !is_mark || !scan.peek(1).is_ascii_digit() {
        return (0, SECOND as u64);
    }
    scan.at += 1;
    match scan.digits() {
        // After a colon it is a count of milliseconds, which may lack its zeros.
        len @ 1..3 if mark == b':' => (scan.take(len) * 1_000_000, 1_000_000),
        _ => scan.fraction(),
    }
}

/// Takes `AM` or `PM`, and returns whether it is the latter.
fn half_of_day(scan: &mut Scan<'_>) -> Option<bool> {
    // Java and ICU put a narrow space before it.
    let _ = scan.eat(b' ') || scan.eat_text("\u{202f}") || scan.eat_text("\u{a0}");
    if scan.eat_text("a.m.") {
        return Some(false);
    } else if scan.eat_text("p.m.") {
        return Some(true);
    }
    match scan.word() {
        b"AM" | b"am" => Some(false),
        b"PM" | b"pm" => Some(true),
        _ => None,
    }
}

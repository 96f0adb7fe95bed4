//! The spellings of a date.

use super::dialect::Order;
use super::months::{UNKNOWN, month, weekday};
use super::scan::Scan;
use super::spelling::Shape;

/// A date as it is written. It may be one that no calendar has.
#[derive(Clone, Copy, PartialEq)]
pub struct Date {
    pub year: Option<i16>,
    pub month: i16,
    pub day: i16,
}

impl Date {
    pub const EPOCH: Self = Self { year: Some(1970), month: 1, day: 1 };

    /// The date in `year`, if that has it.
    pub fn in_year(self, year: i16) -> Option<jiff::civil::Date> {
        jiff::civil::Date::new(year, self.month.try_into().ok()?, self.day.try_into().ok()?).ok()
    }

    /// The date in its own year, or else in a leap year.
    pub fn roughly(self) -> Option<jiff::civil::Date> {
        self.in_year(self.year.unwrap_or(2000))
    }
}

pub fn parse(scan: &mut Scan<'_>, order: Order) -> Option<(Shape, Date)> {
    if scan.peek(0).is_ascii_digit() {
        return digits_first(scan, order);
    }
    if matches!(scan.peek(0), b'I' | b'W' | b'E' | b'F' | b'D') && scan.peek(1).is_ascii_digit() {
        scan.at += 1;
        let year = match scan.digits() {
            4 => None,
            8 => Some(scan.take(4) as i16),
            _ => return None,
        };
        return Some((Shape::Glog, packed(scan, year)));
    }
    if scan.attempt(weekday).is_some() && scan.skip(b", ", 3) == 0 {
        return None;
    }
    if scan.peek(0).is_ascii_digit() { digits_first(scan, order) } else { month_first(scan) }
}

/// Takes `1220`.
fn packed(scan: &mut Scan<'_>, year: Option<i16>) -> Date {
    Date { year, month: scan.take(2) as i16, day: scan.take(2) as i16 }
}

/// The year that two digits mean, as POSIX has it.
fn with_century(year: i16) -> Option<i16> {
    Some(year + if year < 69 { 2000 } else { 1900 })
}

/// Takes a year of four digits that a log could have.
pub fn likely_year(scan: &mut Scan<'_>) -> Option<i16> {
    scan.number(4, 4).filter(|year| (1900..2200).contains(year))
}

/// `Dec  5`, `Dec 20, 2026`, `Dec-20-2026`.
fn month_first(scan: &mut Scan<'_>) -> Option<(Shape, Date)> {
    let month = month(scan)?;
    (scan.skip(b" -/.,", 2) > 0).then_some(())?;
    let day = scan.number(1, 2)?;
    let year = scan.attempt(|scan| {
        scan.skip(b", -/", 2);
        likely_year(scan)
    });
    // So that the user hears of a month in a language that we don't know.
    let is_like_syslog = year.is_none() && [0, 3, 6].map(|at| scan.peek(at)) == *b" ::";
    (month != UNKNOWN || is_like_syslog).then_some((Shape::Named, Date { year, month, day }))
}

fn digits_first(scan: &mut Scan<'_>, order: Order) -> Option<(Shape, Date)> {
    match scan.digits() {
        4 => {
            let (year, mark) = (Some(scan.take(4) as i16), scan.unescaped().one_of(b"-/. ")?);
            let (shape, month) = match scan.number(1, 2) {
                Some(_) if mark == b' ' => return None,
                Some(month) => (Shape::YearFirst, month),
                None => (Shape::Named, month(scan).filter(|&month| month != UNKNOWN)?),
            };
            scan.unescaped().expect(mark)?;
            Some((shape, Date { year, month, day: scan.number(1, 2)? }))
        }
        8 | 14 => {
            let year = Some(scan.take(4) as i16).filter(|year| (1969..2100).contains(year))?;
            Some((Shape::Packed, packed(scan, Some(year))))
        }
        6 => {
            let digits = [0; 3].map(|_| scan.take(2) as i16);
            Some((Shape::ShortPacked, three_short(digits, order)))
        }
        1 | 2 => {
            let (first, mark) = (scan.number(1, 2)?, scan.unescaped().one_of(b"-/. ")?);
            match scan.number(1, 2) {
                Some(_) if mark == b' ' => None,
                Some(second) => numbers(scan, [first, second], mark, order),
                None => day_first(scan, first, mark),
            }
        }
        _ => None,
    }
}

/// The rest of `20/Dec/2026`, `20-Dec-26` or `20 Dec`.
fn day_first(scan: &mut Scan<'_>, day: i16, mark: u8) -> Option<(Shape, Date)> {
    let month = month(scan)?;
    if mark != b'.' {
        scan.eat(b'.');
    }
    let year = scan.attempt(|scan| {
        scan.unescaped().expect(mark)?;
        match scan.digits() {
            2 if scan.peek(2) != b':' || mark != b' ' => with_century(scan.take(2) as i16),
            _ => likely_year(scan),
        }
    });
    let shape = if mark == b'/' { Shape::Access } else { Shape::Named };
    (month != UNKNOWN || mark != b' ' && year.is_some())
        .then_some((shape, Date { year, month, day }))
}

/// The rest of `12-20`, `12/20/2026` or `26/12/20`.
fn numbers(
    scan: &mut Scan<'_>,
    [first, second]: [i16; 2],
    mark: u8,
    order: Order,
) -> Option<(Shape, Date)> {
    let (month, day) = if order == Order::Dmy { (second, first) } else { (first, second) };
    if scan.unescaped().peek(0) != mark
        || scan.peek(2) == b':' && mark == b'-'
        || scan.peek(3) == b':'
    {
        return Some((Shape::NoYear, Date { year: None, month, day }));
    }
    scan.at += 1;
    match scan.digits() {
        4 => Some((Shape::YearLast, Date { year: Some(likely_year(scan)?), month, day })),
        2 => Some((Shape::Short, three_short([first, second, scan.take(2) as i16], order))),
        _ => None,
    }
}

fn three_short([first, second, third]: [i16; 3], order: Order) -> Date {
    let (year, month, day) = match order {
        Order::Ymd => (first, second, third),
        Order::Mdy => (third, first, second),
        Order::Dmy => (third, second, first),
    };
    Date { year: with_century(year), month, day }
}

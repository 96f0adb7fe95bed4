//! What a single stamp leaves open, and a sample of them may settle.

use super::months::weekday;
use super::order::share_of_setbacks;
use super::scan::Scan;
use super::spelling::{Shape, Stamp, comma_parts, parse};
use crate::time::{DAY, Nanos};

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Ymd,
    Mdy,
    Dmy,
}

#[derive(Clone, Copy)]
pub struct Dialect {
    /// Of a date in numbers that doesn't begin with a year of four digits.
    pub order: Order,
    /// Whether a zone may follow a space.
    pub has_zone_apart: bool,
    /// Whether `AM` or `PM` after the time is part of it, and not of the message.
    pub has_half_of_day: bool,
    /// Whether a year may follow the time.
    pub has_year_last: bool,
    /// Whether a comma after the seconds begins their fraction, and not the next column.
    pub has_decimal_comma: bool,
}

/// How sure it is which number of a date is which.
#[derive(Clone, Copy, PartialEq)]
pub enum Certainty {
    Sure,
    Guessed,
    Open,
}

impl Dialect {
    /// Takes all that could be part of a stamp.
    pub const WIDE: Self = Self {
        order: Order::Ymd,
        has_zone_apart: true,
        has_half_of_day: true,
        has_year_last: true,
        has_decimal_comma: true,
    };

    pub const IN_COLUMNS: Self = Self { has_decimal_comma: false, ..Self::WIDE };

    pub const ALL_ORDERS: [Self; 3] = [
        Self::WIDE,
        Self { order: Order::Mdy, ..Self::WIDE },
        Self { order: Order::Dmy, ..Self::WIDE },
    ];

    /// The dialect of `texts`, which begin with stamps of one `shape` and are in the order of the
    /// log. That was last written at `written`.
    pub fn of(texts: &[&[u8]], shape: Shape, written: Nanos) -> (Self, Certainty) {
        let is_usual = |has: fn(Stamp, Stamp) -> bool| {
            let narrow = Self { has_zone_apart: false, has_year_last: false, ..Self::WIDE };
            let both =
                texts.iter().filter_map(|text| parse(text, Self::WIDE).zip(parse(text, narrow)));
            both.filter(|&(wide, narrow)| has(wide, narrow)).count() * 3 > texts.len()
        };
        let (order, certainty) = settle_order(texts, shape, written);
        let has_numbers_last = is_usual(|wide, narrow| wide.date != narrow.date);
        let years = has_numbers_last.then(|| years_last(texts, written)).flatten();
        let commas = texts.iter().filter_map(|text| comma_parts(text));
        let dialect = Self {
            order,
            has_zone_apart: is_usual(|wide, narrow| wide.offset != narrow.offset),
            has_half_of_day: has_half_of_day(texts, order),
            has_year_last: years.is_some(),
            has_decimal_comma: commas.map(|parts| if parts { 1 } else { -1 }).sum::<isize>() <= 0,
        };
        (dialect, years.unwrap_or(certainty))
    }
}

/// How sure it is that the numbers after the times are years, and not such as a process's, if they
/// can be. Without a weekday, nearly all stamps need one that is past and keeps their order.
fn years_last(texts: &[&[u8]], written: Nanos) -> Option<Certainty> {
    if texts.iter().any(|text| weekday(&mut Scan::new(text)).is_some()) {
        return Some(Certainty::Sure);
    }
    let stamps = texts.iter().filter_map(|text| parse(text, Dialect::WIDE));
    let stamps: Vec<_> = stamps.filter(|stamp| stamp.date.year.is_some()).collect();
    let mut times = stamps.iter().filter_map(Stamp::roughly);
    let past = times.clone().filter(|&time| time < written + 366 * DAY).count();
    let without = share_of_setbacks(stamps.iter().filter_map(Stamp::in_any_year));
    let can_be = past * 10 >= texts.len() * 9 && share_of_setbacks(times.clone()) <= without + 0.1;
    let is_sure = stamps.windows(2).any(|pair| pair[0].date.year != pair[1].date.year)
        || times.any(|time| time > written - 5 * 366 * DAY);
    can_be.then_some(if is_sure { Certainty::Sure } else { Certainty::Guessed })
}

/// Where only a few stamps have one, it must not put them out of order.
fn has_half_of_day(texts: &[&[u8]], order: Order) -> bool {
    let [with, without] = [true, false].map(|has_half_of_day| {
        let dialect = Dialect { order, has_half_of_day, ..Dialect::WIDE };
        texts.iter().filter_map(|text| parse(text, dialect)).collect::<Vec<_>>()
    });
    let count = with.iter().zip(&without).filter(|(with, without)| with.len != without.len).count();
    let setbacks =
        |stamps: &[Stamp]| share_of_setbacks(stamps.iter().filter_map(Stamp::in_any_year));
    count * 2 > texts.len() || count > 0 && setbacks(&with) <= setbacks(&without)
}

/// What the stamps say if they are read in one order.
struct Reading {
    order: Order,
    times: Vec<Nanos>,
}

impl Reading {
    /// Whether it goes back by days anywhere, other than at New Year.
    fn goes_back(&self, shape: Shape) -> bool {
        let most = if shape == Shape::NoYear { 330 * DAY } else { Nanos::MAX };
        self.times.windows(2).any(|pair| (2 * DAY..most).contains(&(pair[0] - pair[1])))
    }

    fn distance(&self) -> Nanos {
        self.times.windows(2).map(|pair| (pair[0] - pair[1]).abs()).sum()
    }
}

fn settle_order(texts: &[&[u8]], shape: Shape, written: Nanos) -> (Order, Certainty) {
    use Order::*;
    let has_dots = texts.first().is_some_and(|text| text.iter().take(3).any(|&byte| byte == b'.'));
    // A year has both of its digits.
    let is_unpadded = |text: &&[u8]| Scan::new(text).digits() == 1 && !Scan::new(text).is_clock();
    let lacks_year_first = texts.iter().any(is_unpadded);
    // The usual order comes first.
    let orders: &[Order] = match shape {
        Shape::Short if lacks_year_first && has_dots => &[Dmy, Mdy],
        Shape::Short if lacks_year_first => &[Mdy, Dmy],
        Shape::Short if has_dots => &[Dmy, Ymd, Mdy],
        Shape::Short | Shape::ShortPacked => &[Ymd, Mdy, Dmy],
        Shape::YearLast if has_dots => &[Dmy, Mdy],
        Shape::YearLast | Shape::NoYear => &[Mdy, Dmy],
        _ => return (Ymd, Certainty::Sure),
    };
    let read = |&order: &Order| {
        let stamps =
            texts.iter().filter_map(|text| parse(text, Dialect { order, ..Dialect::WIDE }));
        Reading { order, times: stamps.filter_map(|stamp| Stamp::roughly(&stamp)).collect() }
    };
    let mut readings: Vec<_> = orders.iter().map(read).collect();
    let most = readings.iter().map(|reading| reading.times.len()).max().unwrap_or(0);
    readings.retain(|reading| reading.times.len() == most);
    prefer(&mut readings, |reading| !reading.goes_back(shape));
    prefer(&mut readings, |reading| reading.times.iter().all(|&time| time < written + 366 * DAY));
    let usual = readings[0].order;
    if readings.iter().all(|reading| reading.times == readings[0].times) {
        return (usual, Certainty::Sure);
    }
    let has = |order| readings.iter().any(|reading| reading.order == order);
    let can_swap = has(Mdy) && has(Dmy);

    // One day after another is likelier than one month after another.
    let least = readings.iter().map(Reading::distance).min().unwrap_or(0);
    prefer(&mut readings, |reading| reading.distance() / 8 <= least);
    if shape == Shape::Short {
        let is_recent = |time: &Nanos| (written - time).abs() < 31 * DAY;
        prefer(&mut readings, |reading| reading.times.last().is_some_and(is_recent));
    }
    let order = readings[0].order;
    let is_newest = readings.iter().all(|reading| reading.times.last() <= readings[0].times.last());
    let certainty = match shape {
        Shape::YearLast if !has_dots && readings.len() > 1 => Certainty::Open,
        Shape::ShortPacked if order == Ymd => Certainty::Sure,
        _ if can_swap || order != usual || !is_newest => Certainty::Guessed,
        _ => Certainty::Sure,
    };
    (order, certainty)
}

/// Keeps the good readings, if there are any.
fn prefer(readings: &mut Vec<Reading>, is_good: impl Fn(&Reading) -> bool) {
    if readings.iter().any(&is_good) {
        readings.retain(is_good);
    }
}

//! The further kinds of stamp in a log that several programs share.

use jiff::tz::TimeZone;

use super::candidate::{Candidate, Hit, Standing};
use super::clock::instants;
use super::dialect::Certainty;
use super::order::share_of_setbacks;
use super::place::Place;
use super::reader::{Kind, Trust};
use super::spelling::Shape;
use crate::time::{DAY, Nanos, quote};

const MOST_KINDS: usize = 8;

/// The kind of `own`, then those of the lines that lack it; and a warning if one doesn't fit in. Stamps
/// that name no zone are in `zone`.
pub fn mixture(
    own: &Candidate,
    candidates: &[Candidate],
    lines: &[&[u8]],
    zone: &TimeZone,
) -> (Vec<Kind>, Option<String>) {
    let (mut kinds, mut taken, mut misfits) = (vec![own.kind.clone()], own.hits.clone(), vec![]);
    for other in candidates.iter().filter(|other| could_be_stamp(own, other)) {
        if !adds_lines(&taken, other) {
            continue;
        }
        let both: Vec<_> = taken.iter().zip(&other.hits).map(|(a, b)| a.or(*b)).collect();
        let setbacks = |hits| share_of_setbacks(times(hits, &both, zone));
        let [old, all] = [&taken, &both].map(|hits| hits.iter().flatten().count());
        // Where two logs are joined, the times may go back once.
        let joint = if all - old > 2 { 1.5 / all as f64 } else { 0.0 };
        let fits = setbacks(&both) <= setbacks(&taken) + joint.max(0.01);
        if fits && other.certainty != Certainty::Open && kinds.len() < MOST_KINDS {
            let trust = if (all - old) * 20 >= all { Trust::Always } else { Trust::InOrder };
            kinds.push(Kind { trust, ..other.kind.clone() });
            taken = both;
        } else if other.advances() && is_near(&taken, other, &both, zone) {
            misfits.push(other);
        }
    }
    let warning = misfits.into_iter().find(|other| adds_lines(&taken, other)).map(|other| {
        let (text, stamp) = other.example(lines);
        let outcome = match other.kind.place == Place::Start && stamp.is_unmistakable() {
            true => "but count all the same; if their zone is another, --log-tz names it",
            false => "so their lines go with the line before them; --key says where the stamp is, and --time-format how it is spelled",
        };
        let (text, usual) = (quote(text), quote(own.example(lines).0));
        format!("warning: times such as {text} don't fit in with stamps such as {usual}, {outcome}")
    });
    (kinds, warning)
}

/// Adds the kinds that a few lines may have although the sample has none.
pub fn add_spares(kinds: &mut Vec<Kind>) {
    let Kind { place, shape, .. } = kinds[0].clone();
    if kinds.iter().all(|kind| kind.place != Place::Start) {
        kinds.push(Kind::spare(Place::Start, Shape::YearFirst));
    }
    if shape != Shape::Given {
        kinds.push(Kind::spare(Place::After { byte: b'[', index: 0 }, Shape::Access));
    }
    if shape == Shape::Epoch && matches!(place, Place::Start | Place::Word(_) | Place::After { .. })
    {
        kinds.push(Kind::spare(Place::AnyWord, shape));
    }
}

/// Whether `other` stands where a stamp would, and not in the further lines of a message.
fn could_be_stamp(own: &Candidate, other: &Candidate) -> bool {
    let is_conventional = other.kind.shape == Shape::Access
        || other.kind.place == Place::Start
        || other.standing == Standing::UsualName && other.is_field;
    let is_alike = other.count > own.count || other.frame.is_some() && other.frame == own.frame;
    other.kind.has_time && (is_conventional || is_alike && other.standing == Standing::Plain)
}

fn adds_lines(taken: &[Option<Hit>], other: &Candidate) -> bool {
    let pairs = taken.iter().zip(&other.hits);
    pairs.filter(|(taken, other)| taken.is_none() && other.is_some()).count() * 2 > other.count
}

/// The times of `hits`, without their years unless `all` have one.
fn times(
    hits: &[Option<Hit>],
    all: &[Option<Hit>],
    zone: &TimeZone,
) -> impl Iterator<Item = Nanos> + Clone {
    let has_years = all.iter().flatten().all(|hit| hit.stamp.date.year.is_some());
    let has_zones = all.iter().flatten().any(|hit| hit.stamp.offset.is_some());
    let time = move |hit: &Hit| {
        let time = if has_years { hit.time } else { hit.stamp.in_any_year()? };
        Some(if has_zones && hit.stamp.offset.is_none() { instants(zone, time)[0] } else { time })
    };
    hits.iter().flatten().filter_map(time)
}

/// Whether most of `other` is within a day of the times that are taken, as in another zone.
fn is_near(
    taken: &[Option<Hit>],
    other: &Candidate,
    both: &[Option<Hit>],
    zone: &TimeZone,
) -> bool {
    let known = times(taken, both, zone);
    let span = known.clone().min().unwrap_or(0) - DAY..known.max().unwrap_or(0) + DAY;
    times(&other.hits, both, zone).filter(|time| span.contains(time)).count() * 2 > other.count
}

//! Telling which of a line's times is its own.

use super::candidate::{Candidate, Hit, Standing, gather};
use super::clock::wall_time;
use super::dialect::Certainty;
use super::mixture::{add_spares, mixture};
use super::order::share_of_setbacks;
use super::place::Place;
use super::reader::{Layout, narrow};
use super::spelling::Shape;
use super::suggestion::suggest;
use crate::time::{DAY, Error, MINUTE, Nanos, Result, SECOND, Settings, nanos, quote};

pub struct Detected {
    pub layout: Layout,
    /// What the user should know of a guess.
    pub doubt: Option<String>,
    /// What to say if some lines have a stamp of another kind that is not taken.
    pub left_out: Option<String>,
    /// What to say if the lines also show their time on a wall other than the user's.
    pub other_wall: Option<String>,
}

/// The layout of a log, from some of its lines in order, with the first. It was last written at
/// `written`. Of two stamps that tell the same time, the one with the shape `wanted` is taken.
pub fn detect(
    lines: &[&[u8]],
    settings: &Settings,
    written: Nanos,
    wanted: Option<Shape>,
) -> Result<Detected> {
    let (key, format) = (settings.key.clone(), settings.format.clone());
    let texts: Vec<_> = match &key {
        Some(key) => {
            let mut captures = key.create_captures();
            lines.iter().filter_map(|line| narrow(line, key, &mut captures)).collect()
        }
        None => lines.into(),
    };
    let present = written.max(nanos(settings.now));
    let mut candidates = gather(&texts, format.as_ref(), written);
    if key.is_none() && format.is_none() {
        candidates.retain(|candidate| is_credible(candidate, &texts, present));
    }
    let candidates = distinct(candidates);
    let Some(mut own) = choose(&candidates) else {
        return Err(Error::NoStamp(explain_absence(lines, &texts, settings)));
    };
    let is_wanted = |twin: &&Candidate| Some(twin.kind.shape) == wanted && is_twin(own, twin);
    if wanted != Some(own.kind.shape) {
        own = candidates.iter().find(is_wanted).unwrap_or(own);
    }
    let doubt = doubt(own, &texts)?;
    let (mut kinds, left_out) = mixture(own, &candidates, &texts, settings.zone_of_log());
    add_spares(&mut kinds);
    let mut twins = candidates.iter().filter(|twin| twin.kind.has_time && is_twin(own, twin));
    let other_wall = twins.find_map(|twin| other_wall(own, twin, &texts, settings));
    Ok(Detected { layout: Layout { key, format, kinds }, doubt, left_out, other_wall })
}

/// Whether a number or a date is likely to be a stamp at all.
fn is_credible(candidate: &Candidate, lines: &[&[u8]], present: Nanos) -> bool {
    let Candidate { kind, count, standing, .. } = candidate;
    if *standing == Standing::UsualName {
        return true;
    }
    let records = lines.iter().filter(|line| line.first().is_some_and(u8::is_ascii_graphic));
    let records = records.count();
    let is_common = count * 2 >= records;
    let is_first = kind.place == Place::Start;
    match kind.shape {
        Shape::Epoch => {
            let likely = 1_000_000_000 * SECOND..present + 366 * DAY;
            let is_likely =
                candidate.times().filter(|time| likely.contains(time)).count() * 20 >= count * 19;
            let advances = candidate.advances();
            is_likely && (is_common || is_first && advances) || is_common && is_first && advances
        }
        _ if !kind.has_time => is_common && (is_first || candidate.is_field),
        // A few dates in a text don't make it a log.
        _ => is_first || count * 50 >= records,
    }
}

/// Leaves one of the places that describe the same stamps, or some of them: the strictest, unless
/// a looser one finds more that fit in.
fn distinct(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    candidates.sort_by(|a, b| a.kind.place.cmp(&b.kind.place).then(b.count.cmp(&a.count)));
    let mut kept: Vec<Candidate> = Vec::new();
    for loose in candidates {
        let is_within = |strict: &Candidate| {
            strict.kind.shape == loose.kind.shape
                && strict.share_with(&loose, |a, b| a.at == b.at)
                    > if strict.is_field { 0.5 } else { 0.9 }
        };
        let is_fixed = |strict: &Candidate| strict.is_field || strict.kind.place == Place::Start;
        let suffices = |strict: &Candidate| {
            let fits =
                share_of_setbacks(loose.times()) <= share_of_setbacks(strict.times()) + 0.002;
            let is_better = !is_fixed(strict) && (fits || loose.kind.shape == Shape::Access);
            strict.count >= loose.count || strict.count * 3 >= loose.count && !is_better
        };
        let includes = |strict: &Candidate| {
            strict.kind.shape == loose.kind.shape
                && strict.count >= loose.count
                && loose.share_with(strict, |a, b| a.at == b.at) > 0.9
        };
        if !kept.iter().any(|strict| includes(strict) || is_within(strict) && suffices(strict)) {
            kept.retain(|strict| !is_within(strict) || strict.kind.place == Place::Start);
            kept.push(loose);
        }
    }
    kept
}

/// The first stamp in a line is its own, unless a later one has a better claim.
fn choose(candidates: &[Candidate]) -> Option<&Candidate> {
    let most = candidates.iter().map(|candidate| candidate.count).max()?;
    let is_frequent = |candidate: &&Candidate| {
        let is_first = candidate.kind.place == Place::Start && candidate.kind.has_time;
        let is_favoured = is_first || candidate.standing == Standing::UsualName;
        candidate.count * if is_favoured && candidate.count > 1 { 20 } else { 2 } >= most
    };
    let mut rivals: Vec<_> = candidates.iter().filter(is_frequent).collect();
    rivals.sort_by_key(|candidate| (candidate.position(), usize::MAX - candidate.count));
    rivals.into_iter().reduce(|own, rival| if displaces(rival, own) { rival } else { own })
}

fn displaces(rival: &Candidate, own: &Candidate) -> bool {
    let (advances, own_advances) = (rival.advances(), own.advances());
    let is_no_worse = advances || !own_advances;
    if own.standing == Standing::Embedded || rival.standing == Standing::Embedded {
        return rival.standing > own.standing && (is_no_worse || rival.changes() > 0);
    }
    // A date that stands still may be a label, as in a file's name before each line.
    if !own.kind.has_time && !own_advances && rival.kind.has_time && advances {
        return true;
    }
    let is_beside = own.share_with(rival, |a, b| b.at <= a.at + a.stamp.len + 3) > 0.9;
    let are_fields = own.is_field && rival.is_field;
    // The fields of one record may be on several lines.
    let is_apart = own.share_with(rival, |_, _| true) < 0.5;
    // The further lines of a record may quote times that go to and fro.
    if is_apart
        && own.kind.place != Place::Start
        && !own_advances
        && advances
        && rival.count >= own.count
    {
        return true;
    }
    if !(are_fields || is_beside) || is_apart && rival.count * 2 < own.count {
        return false;
    }
    if own.kind.has_time != rival.kind.has_time {
        return if rival.kind.has_time { is_no_worse } else { advances && !own_advances };
    }
    if advances != own_advances {
        // One that stands still in a short sample may only be coarser.
        return advances && !is_twin(own, rival);
    }
    if rival.standing != own.standing {
        return rival.standing > own.standing;
    }
    // A serial number can pass for an epoch, and the start of a session advances too.
    let is_number = own.kind.shape == Shape::Epoch && rival.kind.shape != Shape::Epoch;
    let is_doubtful = own.standing == Standing::Plain
        && (is_number || are_fields && own.changes() * 10 < rival.changes());
    is_doubtful && advances && !is_twin(own, rival)
}

/// Whether the two tell the same time, but for the zone and the precision.
fn is_twin(own: &Candidate, other: &Candidate) -> bool {
    let agree = |a: &Hit, b: &Hit| {
        let has_years = a.stamp.date.year.is_some() && b.stamp.date.year.is_some();
        (a.time - b.time + 2 * SECOND).rem_euclid(15 * MINUTE) <= 4 * SECOND
            && (!has_years || (a.time - b.time).abs() < DAY)
    };
    own.share_with(other, agree) > 0.8
}

fn doubt(own: &Candidate, lines: &[&[u8]]) -> Result<Option<String>> {
    let (example, stamp) = own.example(lines);
    let text = quote(example);
    match own.certainty {
        Certainty::Sure => Ok(None),
        Certainty::Guessed => {
            let format = if stamp.date.year.is_some() { "%-d %B %Y" } else { "%-d %B" };
            Ok(stamp.date.roughly().map(|date| {
                format!(
                    "warning: the meaning of the numbers in {text} is a guess; it is read as {}; \
                     --time-format says how a stamp is spelled, and --key where it is",
                    date.strftime(format)
                )
            }))
        }
        Certainty::Open => {
            let advice = suggest(example, &stamp).unwrap_or_default();
            Err(Error::Unclear(format!(
                "day and month could be swapped in {text}; say how the stamp is spelled with \
                 --time-format{advice}, and if need be where it is with --key"
            )))
        }
    }
}

fn other_wall(
    own: &Candidate,
    twin: &Candidate,
    lines: &[&[u8]],
    settings: &Settings,
) -> Option<String> {
    let mut both = lines.iter().zip(own.hits.iter().zip(&twin.hits));
    let (line, own, twin) = both.find_map(|(line, (a, b))| Some((line, (*a)?, (*b)?)))?;
    let gap = (wall_time(&settings.zone, own.time) - twin.time + MINUTE).rem_euclid(DAY);
    let is_other =
        own.stamp.shape == Shape::Epoch && twin.stamp.offset.is_none() && gap > 2 * MINUTE;
    let [text, other] = [own, twin].map(|hit| quote(&line[hit.at..hit.at + hit.stamp.len]));
    is_other.then(|| {
        format!(
            "warning: the stamp is {text}, or {}, and not {other} in the same line; for that one, \
             spell the bounds as it is spelled, or set TZ",
            settings.show(own.time)
        )
    })
}

fn explain_absence(lines: &[&[u8]], texts: &[&[u8]], settings: &Settings) -> String {
    let example = |lines: &[&[u8]]| {
        quote(lines.iter().find(|line| !line.trim_ascii().is_empty()).copied().unwrap_or_default())
    };
    let what = if settings.format.is_some() { "of that format " } else { "" };
    let found = match (&settings.key, texts) {
        (Some(_), []) => format!("no match for --key in lines such as {}", example(lines)),
        (Some(_), _) => format!("no time stamp {what}in keys such as {}", example(texts)),
        (None, _) => format!("no time stamp {what}found in lines such as {}", example(lines)),
    };
    format!("{found}; --key says where the stamp is, and --time-format how it is spelled")
}

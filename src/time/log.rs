//! What a sample shows of a log: its kind of stamp, and the times at some offsets.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::time::SystemTime;

use super::course::Course;
use super::learner::Learner;
use super::sample::{Lines, PROBES, is_damage, sample};
use super::stamps::{Clock, Detected, Found, Layout, Moment, Reader, Shape, Trust, Years, detect};
use super::{Content, Error, Nanos, Result, Settings, nanos};

/// How far from either end the first and the last stamp are sought.
const END_REACH: u64 = 4 << 20;
/// How much of the start tells text from other content.
const GLANCE: u64 = 16 << 10;

/// What the content is of a log.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// All that there is so far. It was last written at this time.
    Whole(SystemTime),
    /// The start of a stream.
    Start,
}

/// Gives lines their times.
#[derive(Clone)]
pub struct Dater {
    pub reader: Reader,
    pub clock: Clock,
    pub course: Course,
}

impl Dater {
    pub fn date(&mut self, offset: u64, line: &[u8]) -> Option<Moment> {
        let Found { stamp, trust, .. } = self.reader.read(line)?;
        self.clock.moment(&stamp, offset).filter(|time| self.course.admits(offset, time, trust))
    }

    /// The stamped lines among the first in `range` that have any.
    pub fn first_in(
        &mut self,
        content: &dyn Content,
        range: Range<u64>,
    ) -> io::Result<Vec<(u64, Moment)>> {
        let (mut start, mut step) = (range.start, 256);
        while start < range.end.min(content.size()) {
            let found = self.all_in(content, start..range.end.min(start + step))?;
            if !found.is_empty() {
                return Ok(found);
            }
            (start, step) = (start + step, (step * 4).min(4 << 20));
        }
        Ok(Vec::new())
    }

    /// The last stamped line that begins in `range`.
    pub fn last_in(
        &mut self,
        content: &dyn Content,
        range: Range<u64>,
    ) -> io::Result<Option<(u64, Moment)>> {
        let (mut end, mut step) = (range.end, 512);
        while end > range.start {
            let start = end.saturating_sub(step).max(range.start);
            if let Some(last) = self.all_in(content, start..end)?.pop() {
                return Ok(Some(last));
            }
            (end, step) = (start, (step * 4).min(4 << 20));
        }
        Ok(None)
    }

    fn all_in(
        &mut self,
        content: &dyn Content,
        range: Range<u64>,
    ) -> io::Result<Vec<(u64, Moment)>> {
        let lines = Lines::read(content, range)?;
        Ok(lines
            .iter()
            .filter_map(|(offset, line)| Some((offset, self.date(offset, line)?)))
            .collect())
    }
}

/// A log whose stamps have been found.
pub struct Log {
    pub(super) layout: Layout,
    pub(super) dater: Dater,
    pub(super) origin: Origin,
    pub(super) has_years: bool,
    /// Whether its stamps have no year, and could well have other years than they were given.
    pub(super) has_unsure_years: bool,
    /// The zone that its last stamp names, in seconds east of UTC.
    pub(super) offset: Option<i32>,
    pub(super) learner: Option<Learner>,
    /// The stamped lines that have been looked at, by offset.
    pub(super) points: BTreeMap<u64, Moment>,
    pub(super) doubt: Option<String>,
    pub(super) left_out: Option<String>,
    pub(super) other_wall: Option<String>,
}

impl Log {
    /// Finds the stamps if the content begins as text does, and they leave no doubt.
    pub fn glance(content: &dyn Content, origin: Origin, settings: &Settings) -> Option<Self> {
        let mut start = Vec::new();
        content.copy(0..GLANCE, &mut start).ok()?;
        let is_text = !start.contains(&0) && (start.contains(&b'\n') || content.size() <= GLANCE);
        let log = is_text.then(|| Self::survey(content, origin, settings, None).ok())??;
        log.doubt.is_none().then_some(log)
    }

    /// Finds the stamps from a sample of `content`, for a bound that has the shape `wanted`.
    pub(super) fn survey(
        content: &dyn Content,
        origin: Origin,
        settings: &Settings,
        wanted: Option<Shape>,
    ) -> Result<Self> {
        let (len, now) = (content.size(), nanos(settings.now));
        let written = if let Origin::Whole(time) = origin { nanos(time) } else { now };
        let (parts, Detected { layout, doubt, left_out, other_wall }) =
            sample_and_detect(content, |lines| detect(lines, settings, written, wanted))?;
        let mut reader = Reader::new(&layout);
        let lines = parts.iter().flat_map(Lines::iter);
        let stamps = lines.filter_map(|(offset, line)| Some((offset, reader.read(line)?)));
        let (usual, rare): (Vec<_>, Vec<_>) =
            stamps.partition(|(_, found)| found.trust == Trust::Always);
        let yearless = |stamps: &[(u64, Found<'_>)]| -> Vec<_> {
            let dates = stamps.iter().map(|(offset, found)| (*offset, found.stamp.date));
            dates.filter(|(_, date)| date.year.is_none() && date.roughly().is_some()).collect()
        };
        let dates = yearless(&usual);
        let has_years = dates.is_empty();
        let dates = if has_years { yearless(&rare) } else { dates };
        let known = if origin == Origin::Start { &[] } else { &dates[..] };
        let years = Years::new(known, len, written, now);
        let has_unsure_years = !has_years && years.are_unsure;
        let mut clock = Clock::new(settings.zone_of_log().clone(), years);
        let mut point = |(at, it): &(u64, Found<'_>)| Some((*at, clock.moment(&it.stamp, *at)?));
        let mut points = usual.iter().filter_map(&mut point).collect();
        let course = Course::new(&points);
        points.extend(rare.iter().filter_map(|stamp| {
            point(stamp).filter(|(at, time)| course.admits(*at, time, stamp.1.trust))
        }));
        let mut log = Self {
            layout,
            dater: Dater { reader, clock, course },
            origin,
            has_years,
            has_unsure_years,
            offset: usual.last().and_then(|(_, found)| found.stamp.named_offset()),
            learner: Learner::new(&parts, len, settings, wanted),
            points,
            doubt,
            left_out,
            other_wall,
        };
        log.fill_gaps(content)?;
        Ok(log)
    }

    /// Looks further where the sample had only lines without a stamp.
    fn fill_gaps(&mut self, content: &dyn Content) -> io::Result<()> {
        let len = content.size();
        let first = self.points.keys().next().map_or(0, |&offset| offset.min(END_REACH));
        self.probe(content, 0..first)?;
        let step = len / PROBES;
        for start in (0..PROBES).map(|number| number * step).filter(|_| len > END_REACH) {
            if self.points.range(start..start + step).next().is_none() {
                self.probe(content, start..start + step.min(256 << 10))?;
            }
        }
        let last = self.points.keys().next_back().map_or(0, |offset| offset + 1);
        match self.dater.last_in(content, last.max(len.saturating_sub(END_REACH))..len) {
            Err(error) if is_damage(&error) => {}
            last => self.points.extend(last?),
        }
        Ok(())
    }

    /// Notes the first stamps in `range`, and returns whether there are any. Damage has none.
    pub(super) fn probe(&mut self, content: &dyn Content, range: Range<u64>) -> io::Result<bool> {
        let found = match self.dater.first_in(content, range) {
            Err(error) if is_damage(&error) => Vec::new(),
            found => found?,
        };
        self.points.extend(found.iter().copied());
        Ok(!found.is_empty())
    }

    /// The times of the first and the last line that have a stamp.
    pub fn ends(&self) -> Option<[Nanos; 2]> {
        let (first, last) = self.points.values().next().zip(self.points.values().next_back())?;
        Some([first.early, last.early])
    }

    /// The earliest and the latest time that has been seen.
    pub(super) fn span(&self) -> Option<Range<Nanos>> {
        let times = || self.points.values();
        Some(times().map(|time| time.early).min()?..times().map(|time| time.late).max()?)
    }

    /// The most by which a line is seen to be earlier than one before it.
    pub(super) fn lag(&self) -> Nanos {
        let step = |(peak, lag): (Nanos, Nanos), time: &Moment| {
            (peak.max(time.early), lag.max(peak.saturating_sub(time.late)))
        };
        self.points.values().fold((Nanos::MIN, 0), step).1
    }
}

/// Takes a larger sample if the usual one leaves doubt, or has few stamps.
fn sample_and_detect(
    content: &dyn Content,
    detect: impl Fn(&[&[u8]]) -> Result<Detected>,
) -> Result<(Vec<Lines>, Detected)> {
    let attempt = |scale| -> Result<_> {
        let parts = sample(content, scale)?;
        let lines: Vec<_> = parts.iter().flat_map(Lines::iter).map(|(_, line)| line).collect();
        let (detected, count) = (detect(&lines)?, lines.len());
        Ok((parts, detected, count))
    };
    let (parts, detected, _) = match attempt(1) {
        Err(Error::NoStamp(_) | Error::Unclear(_)) | Ok((_, _, ..16)) => attempt(16),
        result => result,
    }?;
    Ok((parts, detected))
}

//! The day that a time alone means: the last in the log that has it.

use std::io;
use std::ops::Range;

use super::bound::Period;
use super::search::Search;
use super::window::Window;
use crate::time::stamps::{Moment, wall_time};
use crate::time::{Content, DAY, Nanos};

/// How many days back a bisection looks for a line, before all lines are read.
const MOST_DAYS: Nanos = 32;

impl Period {
    fn on_day(&self, day: Nanos) -> Self {
        Self { start: self.start + day * DAY, has_date: true, ..self.clone() }
    }

    /// The last day on which this time of day is not after the instant `time`.
    fn last_day_by(&self, time: Nanos) -> Nanos {
        (wall_time(&self.zone, time) - self.start).div_euclid(DAY)
    }

    /// The last day on which it lies in `span`; or else the day of the span on which it is nearest.
    fn day_in(&self, span: &Range<Nanos>) -> Nanos {
        let [first, last] = [span.start, span.end].map(|time| wall_time(&self.zone, time));
        let day = self.last_day_by(span.end);
        let (before, after) = (first - self.start - day * DAY, self.start + (day + 1) * DAY - last);
        let is_next = before >= self.len
            && day < last.div_euclid(DAY)
            && (day < first.div_euclid(DAY) || after < before);
        day + Nanos::from(is_next)
    }
}

impl Search {
    /// Gives a date to each period that has none.
    pub(super) fn date_periods(
        &mut self,
        content: &dyn Content,
        since: Option<Period>,
        until: Option<Period>,
    ) -> io::Result<[Option<Period>; 2]> {
        let is_alone = |period: &Option<Period>| period.as_ref().is_some_and(|it| !it.has_date);
        if !is_alone(&since) && !is_alone(&until) {
            return Ok([since, until]);
        }
        if let (Some(since), Some(until)) = (&since, &until)
            && !since.has_date
            && !until.has_date
        {
            // The range may run over midnight.
            let until = until.on_day(Nanos::from(until.start + until.len <= since.start));
            let day = match self.last_day_with_lines(content, since, &until, Nanos::MAX)? {
                Some(day) => day,
                None => since.day_in(&self.true_span(content)?),
            };
            return Ok([Some(since.on_day(day)), Some(until.on_day(day))]);
        }
        let mut span = self.true_span(content)?;
        if let Some(edge) = self.window_of(None, until.as_ref().filter(|it| it.has_date)).until {
            span = span.start.min(edge.at)..span.end.min(edge.at);
        }
        let had_date = until.as_ref().is_some_and(|it| it.has_date);
        let mut dated =
            |it: Option<Period>| it.map(|it| self.dated(content, it, &span)).transpose();
        let (since, mut until) = (dated(since)?, dated(until)?);
        if let Some(period) = until.as_mut().filter(|_| !had_date)
            && self.window_of(since.as_ref(), Some(period)).is_backward()
        {
            *period = period.on_day(1);
        }
        Ok([since, until])
    }

    /// Puts a period without a date on its day in `span`, or on the last before that with any line.
    fn dated(
        &mut self,
        content: &dyn Content,
        period: Period,
        span: &Range<Nanos>,
    ) -> io::Result<Period> {
        if period.has_date {
            return Ok(period);
        }
        let (day, whole) = (period.day_in(span), Period { start: 0, len: DAY, ..period.clone() });
        let is_an_end = [span.start, span.end].iter().any(|&end| whole.last_day_by(end) == day);
        let found =
            if is_an_end { None } else { self.last_day_with_lines(content, &whole, &whole, day)? };
        Ok(period.on_day(found.unwrap_or(day)))
    }

    /// The earliest and the latest time. Where all lines are to be read, that is of all lines.
    fn true_span(&mut self, content: &dyn Content) -> io::Result<Range<Nanos>> {
        let mut span = self.log.span().unwrap_or(0..0);
        if !self.may_bisect() {
            self.visit(content, 0..content.size(), |moment| {
                span = span.start.min(moment.early)..span.end.max(moment.late);
            })?;
        }
        Ok(span)
    }

    fn last_day_with_lines(
        &mut self,
        content: &dyn Content,
        since: &Period,
        until: &Period,
        latest: Nanos,
    ) -> io::Result<Option<Nanos>> {
        let span = self.log.span().unwrap_or(0..0);
        let window_on = |search: &Self, day| -> Window {
            search.window_of(Some(&since.on_day(day)), Some(&until.on_day(day)))
        };
        let (first, last) =
            (since.last_day_by(span.start), since.last_day_by(span.end).min(latest));
        for day in (first.max(last - MOST_DAYS)..=last).rev() {
            let window = window_on(self, day);
            let Some(stretch) = self.bisect(content, &window)? else { break };
            let is_in = |moment: &Moment| window.contains(moment);
            let mut has_lines = self.log.points.values().any(is_in);
            if !has_lines {
                let stretch = stretch.start..stretch.end.min(content.size());
                self.visit(content, stretch, |moment| has_lines |= is_in(moment))?;
            }
            if has_lines || day == first {
                return Ok(has_lines.then_some(day));
            }
        }
        let (mut found, mut tried) = (None, None::<(Nanos, Window)>);
        self.visit(content, 0..content.size(), |moment| {
            let day = since.last_day_by(moment.late);
            if found < Some(day) && day <= latest {
                let known = tried.filter(|(tried, _)| *tried == day);
                let (_, window) =
                    tried.insert(known.unwrap_or_else(|| (day, window_on(self, day))));
                found = if window.contains(moment) { Some(day) } else { found };
            }
        })?;
        Ok(found)
    }
}

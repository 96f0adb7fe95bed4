//! The selection from one log: which stretch to filter, and what to tell the user.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::bisect::{Bisection, MOST_LAG, is_trusted, margin_after};
use super::bound::{Bound, Period};
use super::filter::{Filter, Tally};
use super::remarks::{on_emptiness, on_years};
use super::request::{Request, check_order};
use super::window::{TimeRange, Window};
use crate::time::content::Feed;
use crate::time::stamps::Moment;
use crate::time::{Content, DAY, Error, Log, Nanos, Origin, Result, SECOND, Settings, nanos};

/// What there is to say once a log has been filtered.
#[derive(Default)]
pub struct Outcome {
    /// If no stamped line was selected: which times the log covers.
    pub emptiness: Option<String>,
    /// If the selection is known to lack lines: why.
    pub error: Option<String>,
}

/// The selection from one log.
///
/// Feed the [`stretch`](Self::stretch) to a [`filter`](Self::filter), or its parts to several.
/// Then go on for as long as [`extend`](Self::extend) gives more, and [`conclude`](Self::conclude).
pub struct Search {
    pub(super) log: Log,
    settings: Settings,
    window: Window,
    stretch: Range<u64>,
    /// Where the stretch should have begun, by all that is known now.
    due_start: u64,
    /// The disorder that the stretch allows for.
    lag: Nanos,
    is_scan: bool,
    tally: Tally,
    /// For some offsets, the time of the last stamp before them.
    before: Mutex<BTreeMap<u64, Option<Moment>>>,
    notes: Vec<String>,
}

impl Search {
    /// Finds the log's stamps, and the stretch that has the range.
    pub fn new(content: &dyn Content, origin: Origin, request: &Request) -> Result<Self> {
        let Request { settings, since, until, scan_limit } = request;
        let wanted = [since, until].into_iter().flatten().find_map(Bound::shape);
        let log = Log::survey(content, origin, settings, wanted)?;
        let is_local = [since, until].into_iter().flatten().any(|bound| bound.is_local(settings));
        let other_wall = log.other_wall.iter().filter(|_| is_local);
        let notes = log.doubt.iter().chain(&log.left_out).chain(other_wall);
        let period = |bound: &Option<Bound>, limit| {
            bound.as_ref().map(|bound| bound.period(&log, settings, limit)).transpose()
        };
        let (since, until) = (period(since, nanos(settings.now))?, period(until, Nanos::MAX)?);
        if origin == Origin::Start && since.iter().chain(&until).any(|period| !period.has_date) {
            return Err(Error::NeedsEnd);
        }
        let bounds = [(&request.since, &since), (&request.until, &until)].into_iter();
        let named = bounds.filter(|(bound, _)| bound.as_ref().is_some_and(Bound::names_year));
        let named: Vec<_> = named.filter_map(|(_, period)| period.as_ref()).collect();
        let is_all = since.is_none() && until.is_none();
        let mut search = Self {
            notes: notes.cloned().chain(on_years(&log, &named, settings)).collect(),
            log,
            settings: settings.clone(),
            window: Window::ALL,
            stretch: 0..u64::MAX,
            due_start: 0,
            lag: 0,
            is_scan: is_all || origin == Origin::Start || content.size() <= *scan_limit,
            tally: Tally::new(),
            before: Mutex::default(),
        };
        let has_times = search.log.layout.kinds.first().is_none_or(|kind| kind.has_time);
        if !has_times && since.iter().chain(&until).any(|period| period.len < DAY) {
            let text = "warning: the log has dates without a time, and each counts as midnight; \
                        --key says where a stamp is, and --time-format how it is spelled";
            search.note(text.into());
        }
        let [since, until] = search.date_periods(content, since, until)?;
        let window = search.window_of(since.as_ref(), until.as_ref());
        check_order(&window, settings)?;
        search.adopt(content, &TimeRange { window, is_covered: true })?;
        Ok(search)
    }

    /// What the bounds have come to mean in this log.
    pub fn range(&self) -> TimeRange {
        let span = self.log.span().unwrap_or(0..0);
        let Window { since, until } = self.window;
        let is_covered = since.is_none_or(|since| since.at <= span.end)
            && until.is_none_or(|until| until.at >= span.start);
        TimeRange { window: self.window, is_covered }
    }

    /// Takes the meaning that the bounds have in another log. Call it before any filter is made.
    pub fn adopt(&mut self, content: &dyn Content, range: &TimeRange) -> io::Result<()> {
        self.stretch = self.bisect(content, &range.window)?.unwrap_or(0..u64::MAX);
        (self.window, self.due_start) = (range.window, self.stretch.start);
        Ok(())
    }

    /// The offsets to filter. Their end is `u64::MAX` if they go on as far as the content does.
    pub fn stretch(&self) -> Range<u64> {
        self.stretch.clone()
    }

    /// A filter for the stretch.
    pub fn filter(&self) -> Filter {
        self.filter_after(None, self.stretch.start, self.tally.clone())
    }

    /// A filter for the part of the stretch from the line at `offset` on.
    pub fn filter_at(&self, content: &dyn Content, offset: u64) -> io::Result<Filter> {
        Ok(self.filter_after(self.time_before(content, offset)?, offset, self.tally.clone()))
    }

    fn filter_after(&self, last: Option<Moment>, offset: u64, tally: Tally) -> Filter {
        Filter::new(&self.log, self.window, offset, last, tally)
    }

    fn time_before(&self, content: &dyn Content, offset: u64) -> io::Result<Option<Moment>> {
        let mut before = self.before.lock().unwrap_or_else(PoisonError::into_inner);
        let known = before.range(..=offset).next_back().map(|(&offset, &time)| (offset, time));
        let (start, known) = known.unwrap_or((self.stretch.start, None));
        let last = self.log.dater.clone().last_in(content, start..offset)?;
        Ok(*before.entry(offset).or_insert(last.map(|(_, time)| time).or(known)))
    }

    /// The offsets that must be filtered too, for the disorder that the filters have met.
    pub fn extend(&mut self, content: &dyn Content) -> io::Result<Option<Range<u64>>> {
        let (lag, window, end) = (self.tally.get().lag, self.window, self.stretch.end);
        if self.is_scan || lag <= self.lag {
            return Ok(None);
        }
        self.lag = lag;
        let due = self.bisect(content, &window)?.unwrap_or(0..u64::MAX);
        self.due_start = self.due_start.min(due.start);
        self.stretch.end = end.max(due.end);
        Ok((end < due.end).then_some(end..due.end))
    }

    /// Narrows the stretch to a part that has the last `count` selected lines. Returns how many
    /// selected lines of that part come before them. If the content `grows`, a line that has no end
    /// yet doesn't count, since its stamp may be still to come.
    pub fn keep_last(&mut self, content: &dyn Content, count: u64, grows: bool) -> io::Result<u64> {
        let mut reach = 256 << 10;
        loop {
            let end = self.stretch.end.min(content.size());
            let mut start = end.saturating_sub(reach).max(self.stretch.start);
            let first = self.log.dater.last_in(content, self.stretch.start..start)?;
            start = first.map_or(self.stretch.start, |(offset, _)| offset);
            let (mut lines, mut is_open) = (0, false);
            let filter = self.filter_after(None, start, self.tally.clone());
            run(
                filter,
                content,
                start..end,
                |_| (),
                |bytes| {
                    lines += memchr::memchr_iter(b'\n', bytes).count() as u64;
                    is_open = !bytes.ends_with(b"\n");
                },
            )?;
            lines += u64::from(is_open && !grows);
            if self.extend(content)?.is_some() {
                continue;
            }
            if lines >= count {
                (self.stretch.start, self.due_start, self.is_scan) = (start, start, true);
            } else if start > self.due_start {
                (self.stretch.start, reach) = (self.due_start, reach * 16);
                continue;
            }
            return Ok(lines.saturating_sub(count));
        }
    }

    /// Whether the last line that `filter` took is so far past the range that no more should come.
    pub fn is_over(&self, filter: &Filter) -> bool {
        let margin = margin_after(self.lag.max(self.tally.get().lag).min(MOST_LAG));
        let pair = self.window.until.zip(filter.last());
        pair.is_some_and(|(until, last)| last.early > until.at + margin)
    }

    /// Takes what there is to tell the user so far.
    pub fn notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notes)
    }

    /// Ends the search, once the stretch has been filtered. There may be more notes after this.
    pub fn conclude(&mut self, content: &dyn Content) -> io::Result<Outcome> {
        let (seen, mut outcome) = (self.tally.get().clone(), Outcome::default());
        let mut has_missed = false;
        let skipped = self.due_start..self.stretch.start;
        self.visit(content, skipped, |moment| has_missed |= self.window.contains(moment))?;
        if has_missed {
            let text = "lines of the range lie before the place where the search began, and were \
                        left out; use --scan";
            outcome.error = Some(text.into());
        }
        if let Some(stamp) = seen.impossible {
            self.notes.push(format!(
                "warning: {stamp} is no date as the other stamps are read, so such lines go with \
                 the line before them; --time-format says how a stamp is spelled"
            ));
        }
        if let Some(stamp) = seen.stray {
            self.notes.push(format!(
                "warning: {stamp} is in the range, but doesn't fit in with the stamps around it, \
                 so its line goes with the line before it; --key says where the stamp is"
            ));
        }
        self.notes
            .extend(seen.warnings.into_iter().filter(|it| Some(it) != self.log.doubt.as_ref()));
        if seen.has_lost_a_year && self.log.origin == Origin::Start {
            let text = "warning: the stamps have no year and run past today's date, so the \
                        earlier ones were taken as a year too late; give the log as a file";
            self.notes.push(text.into());
        }
        if let Some(span) = self.log.span().filter(|_| !seen.has_selected && !has_missed) {
            let ends = [span.start.min(seen.earliest), span.end.max(seen.latest)];
            let since = self.window.since.map(|edge| edge.at);
            outcome.emptiness = Some(on_emptiness(&self.log, ends, since, &self.settings));
        }
        Ok(outcome)
    }

    /// The most by which a line has been seen to be earlier than one before it.
    pub(super) fn lag_seen(&self) -> Nanos {
        self.tally.get().lag
    }

    pub(super) fn note(&mut self, text: String) {
        self.notes.push(text);
    }

    pub(super) fn window_of(&self, since: Option<&Period>, until: Option<&Period>) -> Window {
        Window::new(since, until, self.settings.zone_of_log())
    }

    pub(super) fn may_bisect(&self) -> bool {
        !self.is_scan && is_trusted(&self.log, self.log.lag())
    }

    /// The stretch that has `window`, unless all lines are to be read.
    pub(super) fn bisect(
        &mut self,
        content: &dyn Content,
        window: &Window,
    ) -> io::Result<Option<Range<u64>>> {
        if self.is_scan {
            return Ok(None);
        }
        let mut bisection =
            Bisection { log: &mut self.log, content, zone: self.settings.zone_of_log() };
        let stretch = bisection.stretch(window, &mut self.lag)?;
        if stretch.is_none() {
            self.is_scan = true;
            let lag = describe(self.lag);
            self.notes.push(format!("not sorted by time: lines go back by {lag}; scanning it all"));
        }
        Ok(stretch)
    }

    /// Shows `watch` the time of each stamped line in `range`.
    pub(super) fn visit(
        &self,
        content: &dyn Content,
        range: Range<u64>,
        watch: impl FnMut(&Moment),
    ) -> io::Result<()> {
        run(self.filter_after(None, range.start, Tally::new()), content, range, watch, |_| ())
    }
}

fn run(
    mut filter: Filter,
    content: &dyn Content,
    range: Range<u64>,
    mut watch: impl FnMut(&Moment),
    mut take: impl FnMut(&[u8]),
) -> io::Result<()> {
    let mut pass = |bytes: &[u8], is_selected| {
        if is_selected {
            take(bytes);
        }
        Ok(())
    };
    if !range.is_empty() {
        content.copy(
            range,
            &mut Feed(|bytes: &[u8]| filter.feed_showing(bytes, &mut pass, &mut watch)),
        )?;
    }
    filter.release(&mut pass, &mut watch).map(|()| filter.publish())
}

/// A length of time, roughly.
pub fn describe(time: Nanos) -> String {
    let seconds = time as f64 / SECOND as f64;
    let units = [(86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    match units.into_iter().find(|(length, _)| seconds >= 2.0 * length) {
        Some((length, name)) => format!("{:.0} {name}", seconds / length),
        None => format!("{seconds:.1} seconds"),
    }
}

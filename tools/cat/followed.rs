//! The selection from one followed file, and how far it has been printed.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use lzr::State;
use lzr::time::TimeRange;

use crate::args::Selection;
use crate::output::selected;
use crate::program::{Result, Status, say};
use crate::progress::Progress;
use crate::reading::Archive;
use crate::select::{KeySieve, OPEN, Sieve, Sifted, Times};
use crate::timed::Timed;

/// How long late lines are waited for, once the log has passed a range of times.
const GRACE: Duration = Duration::from_secs(1);

pub enum Part<'a> {
    Spans(Progress),
    Keys(Progress, Box<KeySieve<'a>>),
    Times(Box<ByTime<'a>>),
}

pub struct ByTime<'a> {
    times: &'a Times,
    last: Option<u64>,
    range: &'a mut Option<TimeRange>,
    /// There is none until the file has a stamp.
    timed: Option<Timed>,
    /// The length at which it was last seen to have none.
    tried: Option<u64>,
    over_since: Option<Instant>,
}

impl<'a> Part<'a> {
    /// `range` is what bounds of time have come to mean, once a file has settled that.
    pub fn new(
        selection: &'a Selection,
        file: &Archive,
        range: &'a mut Option<TimeRange>,
        name: &'a str,
        out: &mut dyn Write,
    ) -> Result<Self> {
        Ok(match *selection {
            Selection::Spans(ref spans) => Self::Spans(Progress::new(spans.clone())),
            Selection::Last { unit, last, count } => {
                Self::Spans(Progress::of_last(unit, last, count, file)?)
            }
            Selection::Keys(ref keys) => {
                let mut sieve = Box::new(KeySieve::new(keys, name));
                let range = sieve.bisect(file)?;
                file.copy_range(range.clone(), out)?;
                Self::Keys(Progress::of_bytes(range.end..OPEN), sieve)
            }
            Selection::Times(ref times, last) => Self::Times(Box::new(ByTime {
                times,
                last,
                range,
                timed: None,
                tried: None,
                over_since: None,
            })),
        })
    }

    /// Prints what the file has of the rest. Returns a status if that completes the selection.
    pub fn print(
        &mut self,
        file: &Archive,
        name: &str,
        out: &mut dyn Write,
    ) -> Result<Option<Status>> {
        match self {
            Self::Spans(progress) => Ok(progress.print(file, out)?.then_some(Status::Success)),
            Self::Keys(progress, sieve) => {
                if !sieve.is_done() {
                    progress.print(file, &mut Sifted(&mut **sieve, out))?;
                }
                Ok(sieve.is_done().then(|| sieve.verdict()))
            }
            Self::Times(by_time) => by_time.print(file, name, out),
        }
    }

    /// Prints what was held back of a last line, when the file is left for another.
    pub fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Spans(_) => Ok(()),
            Self::Keys(_, sieve) => sieve.finish(&mut selected(out)),
            Self::Times(by_time) => {
                by_time.timed.as_mut().map_or(Ok(()), |timed| timed.finish(out))
            }
        }
    }
}

impl ByTime<'_> {
    fn print(&mut self, file: &Archive, name: &str, out: &mut dyn Write) -> Result<Option<Status>> {
        if self.timed.is_none() && self.tried != Some(file.len()) {
            self.begin(file, name)?;
        }
        let Some(timed) = &mut self.timed else { return Ok(None) };
        let mut is_complete = timed.print(file, name, out)?;
        if timed.is_over() || self.over_since.is_some() {
            let since = self.over_since.get_or_insert_with(Instant::now);
            is_complete |= file.state() == State::Finished || since.elapsed() >= GRACE;
        }
        if !is_complete {
            return Ok(None);
        }
        Ok(Some(self.times.conclude(Some(&mut timed.search), file, name)?))
    }

    fn begin(&mut self, file: &Archive, name: &str) -> Result<()> {
        let is_first_look = self.tried.replace(file.len()).is_none();
        let Some(mut search) = self.times.search_growing(file, file.as_file(), name)? else {
            if is_first_look && file.len() > 0 {
                say(name, "no time stamp found yet; waiting for one");
            }
            return Ok(());
        };
        match self.range {
            Some(range) => search.adopt(file, range)?,
            None => *self.range = Some(search.range()),
        }
        // Lines that came after the call belong to any tail.
        self.timed = Some(Timed::new(search, file, self.last.filter(|_| is_first_look), true)?);
        Ok(())
    }
}

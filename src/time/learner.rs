//! Finding further kinds of stamp in a log that was short when it was sampled.

use std::time::Instant;

use super::log::Dater;
use super::sample::Lines;
use super::stamps::{JITTER, Moment, Shape, has_stamp};
use super::{Log, Origin, Settings, quote};

/// How long a log is learnt from. A sample has all of so much.
const LIMIT: u64 = 64 << 10;
/// How many bytes are surveyed in all.
const BUDGET: usize = 2 << 20;

/// Keeps the start of a growing log, and surveys it again when a time in it is not taken.
#[derive(Clone)]
pub struct Learner {
    text: Vec<u8>,
    /// How much the first sample had.
    sampled: u64,
    settings: Settings,
    since: Instant,
    wanted: Option<Shape>,
    budget: usize,
    /// The offsets of the lines whose times were not taken.
    missed: Vec<u64>,
}

/// A better way to date lines, and what the user should know of it.
pub struct Lesson {
    pub dater: Dater,
    pub warnings: Vec<String>,
}

impl Learner {
    /// One for a log of `len` bytes with this `sample`, if it is short.
    pub fn new(
        sample: &[Lines],
        len: u64,
        settings: &Settings,
        wanted: Option<Shape>,
    ) -> Option<Self> {
        (len < LIMIT).then_some(())?;
        let lines = sample.iter().flat_map(Lines::iter).filter(|(_, line)| line.ends_with(b"\n"));
        let text = lines.flat_map(|(_, line)| line).copied().collect();
        let (settings, since) = (settings.clone(), Instant::now());
        Some(Self {
            text,
            sampled: len,
            settings,
            since,
            wanted,
            budget: BUDGET,
            missed: Vec::new(),
        })
    }

    /// Whether it has all that comes before `line`, and room for that.
    pub fn can_take(&self, offset: u64, line: &[u8]) -> bool {
        offset <= self.text.len() as u64 && offset + line.len() as u64 <= LIMIT
    }

    /// Takes the line at `offset`, which `dater` is about to get, after one with the time `last`.
    pub fn take(
        &mut self,
        offset: u64,
        line: &[u8],
        dater: &mut Dater,
        last: Option<Moment>,
    ) -> Option<Lesson> {
        (offset == self.text.len() as u64).then(|| self.text.extend(line))?;
        let is_new = self.text.len() as u64 > self.sampled;
        if !is_new
            || dater.date(offset, line).is_some()
            || !has_stamp(line, self.settings.format.as_ref())
        {
            return None;
        }
        self.budget = self.budget.checked_sub(self.text.len())?;
        let now = self.settings.now + self.since.elapsed();
        let settings = Settings { now, ..self.settings.clone() };
        let log = Log::survey(&self.text, Origin::Start, &settings, self.wanted).ok();
        let follows = |time: &Moment| last.is_none_or(|last| time.late >= last.early - JITTER);
        let Some(mut log) = log.filter(|log| log.points.get(&offset).is_some_and(follows)) else {
            self.missed.push(offset);
            return None;
        };
        let is_late = self.missed.extract_if(.., |at| log.points.contains_key(at)).count() > 0;
        let example = log.dater.reader.read(line).filter(|_| is_late).map(|found| found.text);
        let lateness = example.map(|text| {
            format!(
                "warning: the first lines with stamps such as {} were taken for part of the line \
                 before them; --key says where the stamp is",
                quote(text)
            )
        });
        Some(Lesson { dater: log.dater, warnings: log.doubt.into_iter().chain(lateness).collect() })
    }
}

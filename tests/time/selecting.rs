//! Driving a search as the tools do.

use std::cell::Cell;
use std::io::{self, Write};
use std::ops::Range;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use lzr::time::{Content, Origin, Request, Result, Search, Settings};
use rand::RngExt;

use crate::logs::{Sample, at, bound, plus, rng};

pub const NOW: &str = "2026-12-21T12:00:00Z";

pub fn settings() -> Settings {
    Settings { now: at(NOW).try_into().unwrap(), ..Settings::in_zone(TimeZone::UTC) }
}

/// Content that counts what is read of it.
pub struct Counted(pub Vec<u8>, pub Cell<u64>);

impl Content for Counted {
    fn size(&self) -> u64 {
        self.0.size()
    }

    fn copy(&self, range: Range<u64>, out: &mut dyn Write) -> io::Result<()> {
        self.1.set(self.1.get() + range.end.min(self.size()).saturating_sub(range.start));
        self.0.copy(range, out)
    }
}

pub struct Query {
    pub settings: Settings,
    pub origin: Origin,
    pub bisects: bool,
    pub last: Option<u64>,
    /// How much of the log there is when the search begins.
    pub start: usize,
}

#[derive(Debug)]
pub struct Answer {
    pub text: String,
    /// All that the user is told.
    pub said: String,
    pub bytes_read: u64,
}

impl Query {
    pub fn new() -> Self {
        Self {
            settings: settings(),
            origin: Origin::Whole(at(NOW).try_into().unwrap()),
            bisects: false,
            last: None,
            start: usize::MAX,
        }
    }

    pub fn bisecting() -> Self {
        Self { bisects: true, ..Self::new() }
    }

    /// An empty bound is none.
    pub fn ask(&self, log: impl AsRef<[u8]>, since: &str, until: &str) -> Result<Answer> {
        let [since, until] = [since, until].map(|bound| Some(bound).filter(|it| !it.is_empty()));
        let mut request = Request::new(self.settings.clone(), since, until)?;
        request.scan_limit = if self.bisects { 0 } else { u64::MAX };
        let content = Counted(log.as_ref().into(), Cell::new(0));
        let start = content.0.get(..self.start).map(<[u8]>::to_vec);
        let start = start.as_ref().map_or(&content as &dyn Content, |start| start);
        let mut search = Search::new(start, self.origin, &request)?;
        let skipped = self.last.map_or(Ok(0), |count| search.keep_last(&content, count, false))?;
        let (mut filter, mut text) = (search.filter(), Vec::new());
        let mut pass =
            |bytes: &[u8], is_selected| if is_selected { text.write_all(bytes) } else { Ok(()) };
        let mut next = Some(search.stretch());
        while let Some(range) = next {
            let mut bytes = Vec::new();
            content.copy(range, &mut bytes)?;
            bytes.chunks(4093).try_for_each(|piece| filter.feed(piece, &mut pass))?;
            next = search.extend(&content)?;
        }
        filter.finish(&mut pass)?;
        let outcome = search.conclude(&content)?;
        let said = search.notes().into_iter().chain(outcome.emptiness).chain(outcome.error);
        let text = String::from_utf8_lossy(&text);
        Ok(Answer {
            text: text.split_inclusive('\n').skip(skipped as usize).collect(),
            said: said.collect::<Vec<_>>().join("\n"),
            bytes_read: content.1.get(),
        })
    }

    /// The selection, of which nothing must be said.
    #[track_caller]
    pub fn text(&self, log: impl AsRef<[u8]>, since: &str, until: &str) -> String {
        let answer = self.ask(log, since, until).unwrap();
        assert_eq!(answer.said, "", "from {since} to {until}");
        answer.text
    }

    /// Compares some ranges with the obvious filter, and returns the answers.
    #[track_caller]
    pub fn check(&self, sample: &Sample, ranges: usize) -> Vec<Answer> {
        let (text, mut rng) = (sample.text(), rng(7));
        let times: Vec<Timestamp> = sample.0.iter().filter_map(|(time, _)| *time).collect();
        let mut answers = Vec::new();
        for round in 0..ranges {
            let since = times[rng.random_range(0..times.len())];
            let until = plus(since, rng.random_range(0..120_000));
            let (since, until) = ((round != 1).then_some(since), (round != 2).then_some(until));
            let [from, to] = [since, until].map(|time| time.map(bound).unwrap_or_default());
            let context = format!("from {from} to {to} in lines such as {:?}", sample.0[1].1);
            let answer = self.ask(&text, &from, &to).unwrap_or_else(|e| panic!("{context}: {e}"));
            let wanted = sample.between(since, until);
            let [found, due] = [&answer.text, &wanted].map(|text| text.lines().count());
            assert!(answer.text == wanted, "{found} lines for {due} {context}: {}", answer.said);
            answers.push(answer);
        }
        answers
    }

    /// The same, where nothing must be said.
    #[track_caller]
    pub fn check_quietly(&self, sample: &Sample, ranges: usize) {
        for answer in self.check(sample, ranges) {
            assert_eq!(answer.said, "", "{:?}", sample.0[1].1);
        }
    }
}

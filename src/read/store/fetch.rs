//! The blocks of a file that is read through a `Source`: what to fetch, and when.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use zerocopy::IntoBytes;

use super::cache::{Cache, Page, PageWords};
use super::landmarks::{Landmark, Landmarks, interpolate};
use crate::container::Word;
use crate::container::blocks::Blocks;
use crate::container::header::Header;
use crate::container::outline::Outline;
use crate::container::position::{Key, Kind, POSITION_WORDS, Position};
use crate::container::search::bisect;
use crate::container::source::{Source, fill};
use crate::container::step::Counter;
use crate::error::{Error, ErrorKind, Result};
use crate::family::Family;
use crate::schemes::with_family;
use crate::sys;

/// The bytes that a fetch reads ahead, at first and at most. It doubles while reading is in order.
const LOCAL_AHEAD: Range<usize> = 0..128 << 10;
const REMOTE_AHEAD: Range<usize> = 32 << 10..1 << 20;
/// A guess this near to a landmark is good enough to fetch the blocks around it.
const NEAR: usize = 1 << 20;
/// After this many probes that were guessed, every other one halves the range.
const GUESSES: usize = 6;

/// What a reader remembers of a source.
pub struct Fetcher {
    cache: Cache,
    /// Present if requests are dear.
    landmarks: Option<Landmarks>,
}

impl Fetcher {
    pub fn new(header: &Header, bytes: usize, is_remote: bool) -> Self {
        let share = if is_remote { bytes / 64 } else { 0 };
        let landmarks = is_remote.then(|| Landmarks::new(share));
        Self { cache: Cache::new(header, bytes - share), landmarks }
    }

    pub fn forget(&self) {
        self.cache.clear();
    }

    pub fn is_remote(&self) -> bool {
        self.landmarks.is_some()
    }
}

#[derive(Clone, Copy)]
pub struct Fetched<'a> {
    pub outline: &'a Outline,
    pub source: &'a dyn Source,
    pub fetcher: &'a Fetcher,
    pub checks: bool,
}

impl Fetched<'_> {
    fn page_of(&self, block: usize) -> usize {
        block / self.fetcher.cache.page_blocks
    }

    fn blocks_in(&self, bytes: usize) -> usize {
        bytes / (8 * self.outline.header.block_words)
    }

    /// The indexes in the file of a page's committed words.
    fn extent(&self, page: usize) -> Range<usize> {
        let start = |page: usize| self.outline.block_start(page * self.fetcher.cache.page_blocks);
        start(page)..(start(page + 1) + POSITION_WORDS).min(self.outline.end.words as usize)
    }

    /// A page that has grown since it was fetched doesn't count.
    fn cached(&self, page: usize) -> Option<Arc<Page>> {
        self.fetcher.cache.get(page).filter(|held| held.words.len() == self.extent(page).len())
    }

    fn read(&self, index: usize, words: &mut [Word]) -> Result<()> {
        let len = 8 * words.len();
        if fill(self.source, 8 * index as u64, words.as_mut_bytes())?.len() < len {
            return Err(Error::new(ErrorKind::Shortened));
        }
        Ok(())
    }

    /// Fetches the page of `block`. The same request takes its neighbours within `wanted` and
    /// some after them, up to the first that the cache has.
    #[cold]
    fn fetch(&self, block: usize, wanted: Range<usize>) -> Result<Arc<Page>> {
        let (cache, page) = (&self.fetcher.cache, self.page_of(block));
        // What would push itself out of the cache is not worth fetching.
        let room = cache.capacity / 2;
        let mut wanted = self.page_of(wanted.start)..self.page_of(wanted.end - 1) + 1;
        if wanted.len() > room {
            wanted = page..page + 1;
        }
        let is_missing = |page: &usize| self.cached(*page).is_none();
        let first = (wanted.start..page).rev().take_while(is_missing).last().unwrap_or(page);

        let limits = if self.fetcher.is_remote() { REMOTE_AHEAD } else { LOCAL_AHEAD };
        let [least, most] =
            [limits.start, limits.end].map(|bytes| self.page_of(self.blocks_in(bytes)));
        let before = first.checked_sub(1).and_then(|before| self.cached(before));
        let ahead = before.map_or(least, |before| before.momentum);
        let end = wanted.end.max(page + 1 + ahead).min(first + room);
        let end = end.min(self.page_of(self.outline.blocks.max(1) - 1) + 1);
        let last = (page + 1..end).take_while(is_missing).last().unwrap_or(page);

        let start = self.extent(first).start;
        let mut words = sys::filled(Word::ZERO, self.extent(last).end - start)?;
        self.read(start, &mut words)?;
        // The blocks of a file that has taken this one's place would pass their checksums.
        self.outline.end.confirm(self.source)?;

        let make = |number: usize| {
            let Range { start: from, end: to } = self.extent(number);
            let momentum = (2 * ahead + 1).min(most);
            let words = words[from - start..to - start].into();
            let page = Arc::new(Page { words, checked: 0.into(), momentum });
            cache.put(number, page.clone());
            page
        };
        (first..=last).filter(|&other| other != page).for_each(|other| drop(make(other)));
        if let Some(landmarks) = &self.fetcher.landmarks {
            // With its ends known, a search for anything in this run stays inside it.
            for block in [first * cache.page_blocks, (last + 1) * cache.page_blocks] {
                let words = words.get(self.outline.block_start(block) - start..);
                if let Some(position) = words.and_then(Position::decode) {
                    landmarks.add(Landmark { block, position });
                }
            }
        }
        Ok(make(page))
    }

    /// The unchecked words of a block and its seal in `page`.
    fn part(&self, page: Arc<Page>, number: usize) -> PageWords {
        let header = &self.outline.header;
        let start = number % self.fetcher.cache.page_blocks * header.block_words;
        let end = page.words.len().min(start + header.sealed_words());
        PageWords(page, start..end)
    }

    /// A little more than the blocks of a segment that ends for its content, on average.
    fn usual_segment_blocks(&self) -> i64 {
        let len = with_family!(self.outline.header.scheme, F => F::SEGMENT_LEN) as f64;
        (1.2 * len * self.outline.blocks as f64 / self.outline.len as f64).max(1.0) as i64
    }

    /// A search in few requests: it guesses by interpolation, and near the end it fetches all
    /// that the read will depend on in place of another probe.
    fn search_remote(&self, landmarks: &Landmarks, key: Key, target: u64) -> Result<usize> {
        let mark = |block: usize| -> Result<_> {
            Ok(self.peek(block)?.map(|position| Landmark { block, position }))
        };
        let is_before = |position: Position| key.of(&position) <= target;
        let last = self.outline.blocks - 1;
        let [low, high] =
            landmarks.around(key, target).map(|mark| mark.filter(|mark| mark.block <= last));
        let position =
            Position { offset: 0, line_feeds: 0, segment: 0, kind: Kind::Coded { since: 0 } };
        let mut low = low.unwrap_or(Landmark { block: 0, position });
        let mut high = match high.map_or_else(|| mark(last), |high| Ok(Some(high)))? {
            Some(high) if !is_before(high.position) => high,
            _ => return Ok(last),
        };

        // The last two probes give the local slope, which the far end of the range doesn't.
        let mut recent = [low, high];
        for step in 0.. {
            if low.block + 1 >= high.block {
                break;
            }
            let guess = interpolate(&recent[0], &recent[1], key, target)
                .filter(|guess| (low.block..high.block).contains(guess))
                .or_else(|| interpolate(&low, &high, key, target))
                .filter(|_| step < GUESSES || step % 2 == 1)
                .unwrap_or(low.block.midpoint(high.block))
                .clamp(low.block + 1, high.block - 1);
            let nearest = if guess - low.block <= high.block - guess { &low } else { &high };
            let distance = guess.abs_diff(nearest.block);
            if distance <= self.blocks_in(NEAR) && self.cached(self.page_of(guess)).is_none() {
                let margin = distance / 2 + 2;
                let from = guess.saturating_sub(margin).max(low.block) as i64;
                // Segments are mostly alike, so one start tells its neighbours'.
                let start = nearest.first_needed() as i64;
                let full = self.outline.header.segment_blocks() as i64;
                let step = if from < start { self.usual_segment_blocks().min(full) } else { full };
                let floor = from - (from - start).rem_euclid(step);
                let floor = low.first_needed().max(floor.max(0) as usize);
                self.fetch(guess, floor..(guess + margin).min(high.block))?;
            }
            let Some(found) = mark(guess)? else {
                return bisect(self, low.block..high.block, is_before);
            };
            *(if is_before(found.position) { &mut low } else { &mut high }) = found;
            recent = [if step == 0 { low } else { recent[1] }, found];
        }
        Ok(low.block)
    }
}

impl Blocks for Fetched<'_> {
    type Words = PageWords;

    fn outline(&self) -> &Outline {
        self.outline
    }

    fn counter(&self) -> impl Counter {}

    fn words(&self, number: usize, floor: usize, skip: usize) -> Result<PageWords> {
        self.outline.require_block(number)?;
        let page = match self.cached(self.page_of(number)) {
            Some(page) => page,
            // One pointer into a segment is followed by many.
            None if self.fetcher.is_remote() && floor < number => {
                let end = floor + self.outline.header.segment_blocks();
                self.fetch(number, floor..end.max(number + 1))?
            }
            None => self.fetch(number, number..number + 1)?,
        };
        let (mut words, bit) =
            (self.part(page, number), 1 << (number % self.fetcher.cache.page_blocks));
        if self.checks && words.0.checked.load(Relaxed) & bit == 0 {
            // The fault may have happened on the way, so a retry fetches it again.
            self.outline
                .check_block(number, &words)
                .inspect_err(|_| self.fetcher.cache.remove(self.page_of(number)))?;
            words.0.checked.fetch_or(bit, Relaxed);
        }
        words.1.start += skip;
        Ok(words)
    }

    fn word(&self, number: usize, floor: usize, index: usize) -> Result<u64> {
        let (page, place) = (self.page_of(number), number % self.fetcher.cache.page_blocks);
        let Range { start, end } = self.extent(page);
        let quick = self.fetcher.cache.with(page, index, |held| {
            let is_usable = held.words.len() + start == end
                && (!self.checks || held.checked.load(Relaxed) >> place & 1 == 1);
            held.words
                .get(index - start)
                .filter(|_| is_usable && number < self.outline.blocks)
                .map(|word| word.get())
        });
        if let Some(word) = quick {
            return Ok(word);
        }
        let words = self.words(number, floor, index - self.outline.block_start(number))?;
        Ok(words.first().map_or(0, |word| word.get()))
    }

    fn unchecked_words(&self, number: usize) -> Result<PageWords> {
        let page = self.cached(self.page_of(number));
        Ok(self.part(page.map_or_else(|| self.fetch(number, number..number + 1), Ok)?, number))
    }

    fn peek(&self, number: usize) -> Result<Option<Position>> {
        let start = self.outline.block_start(number);
        if start + POSITION_WORDS > self.outline.end.words as usize {
            return Ok(None);
        }
        let landmarks = self.fetcher.landmarks.as_ref();
        let Some(landmarks) = landmarks.filter(|_| self.cached(self.page_of(number)).is_none())
        else {
            return Ok(Position::decode(&self.unchecked_words(number)?));
        };
        if let known @ Some(_) = landmarks.get(number) {
            return Ok(known);
        }
        let mut words = [Word::ZERO; POSITION_WORDS];
        self.read(start, &mut words)?;
        Ok(Position::decode(&words)
            .inspect(|&position| landmarks.add(Landmark { block: number, position })))
    }

    fn search(&self, key: Key, target: u64) -> Result<usize> {
        match &self.fetcher.landmarks {
            Some(landmarks) => self.search_remote(landmarks, key, target),
            None => bisect(self, 0..self.outline.blocks, |position| key.of(&position) <= target),
        }
    }
}

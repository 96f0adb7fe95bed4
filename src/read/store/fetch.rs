//! The blocks of a file that is read through a `Source`: what to fetch, and when.

use std::ops::Range;
use std::sync::Arc;

use zerocopy::IntoBytes;

use super::cache::{Cache, Page, PageWords, Pages};
use super::landmarks::{Landmark, Landmarks};
use super::shortcuts::Shortcuts;
use crate::container::Word;
use crate::container::blocks::{Blocks, WINDOW, Window, window};
use crate::container::header::Header;
use crate::container::milestones::Milestones;
use crate::container::outline::Outline;
use crate::container::position::{Key, POSITION_WORDS, Position};
use crate::container::source::{Source, fill};
use crate::container::step::Counter;
use crate::error::{Error, ErrorKind, Result};
use crate::sys;

/// The bytes that a fetch reads ahead, at first and at most. It doubles while reading is in order.
const LOCAL_AHEAD: Range<usize> = 0..128 << 10;
const REMOTE_AHEAD: Range<usize> = 32 << 10..1 << 20;

/// What a reader remembers of a source.
pub struct Fetcher {
    pub(super) cache: Cache,
    /// Present if requests are dear.
    pub(super) landmarks: Option<Landmarks>,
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
    pub shortcuts: Option<&'a Shortcuts>,
}

impl Fetched<'_> {
    #[inline(always)]
    pub(super) fn page_of(&self, block: usize) -> usize {
        self.fetcher.cache.split(block).0
    }

    pub(super) fn blocks_in(&self, bytes: usize) -> usize {
        bytes / (8 * self.outline.header.block_words)
    }

    /// The indexes in the file of a page's committed words.
    fn extent(&self, page: usize) -> Range<usize> {
        let start = |page: usize| self.outline.block_start(page * self.fetcher.cache.page_blocks);
        start(page)..(start(page + 1) + POSITION_WORDS).min(self.outline.end.words as usize)
    }

    /// A page that has grown since it was fetched doesn't count.
    #[inline(always)]
    fn current<'p>(&self, pages: &'p Pages, page: usize) -> Option<&'p Page> {
        pages.get(page).filter(|held| held.words.len() == self.extent(page).len())
    }

    pub(super) fn is_cached(&self, page: usize) -> bool {
        self.current(&self.fetcher.cache.pages(), page).is_some()
    }

    fn cached(&self, page: usize) -> Option<Arc<[Word]>> {
        self.current(&self.fetcher.cache.pages(), page).map(|held| held.words.clone())
    }

    /// The words of a block and those after it in its page, if it is at hand and needs no check.
    #[inline(always)]
    fn ready<'p>(&self, pages: &'p Pages, number: usize) -> Option<(&'p Arc<[Word]>, usize)> {
        let (page, place) = self.fetcher.cache.split(number);
        let (held, header) = (pages.get(page)?, &self.outline.header);
        let start = place * header.block_words;
        // Only a page at the end can have grown.
        let is_whole =
            number + 1 < self.outline.blocks && start + header.sealed_words() <= held.words.len();
        let is_current =
            is_whole || number < self.outline.blocks && self.current(pages, page).is_some();
        (is_current && (held.is_checked(place) || !self.checks)).then_some((&held.words, start))
    }

    /// `words` for a block that is not ready.
    #[cold]
    fn prepare(&self, number: usize, floor: usize) -> Result<PageWords> {
        self.outline.require_block(number)?;
        let (cache, (page, place)) = (&self.fetcher.cache, self.fetcher.cache.split(number));
        let words = match self.cached(page) {
            Some(words) => words,
            // One pointer into a segment is followed by many.
            None if self.fetcher.is_remote() && floor < number => {
                let end = floor + self.outline.header.segment_blocks();
                self.fetch(number, floor..end.max(number + 1))?
            }
            None => self.fetch(number, number..number + 1)?,
        };
        let words = self.part(words, number);
        if self.checks {
            // The fault may have happened on the way, so a retry fetches it again.
            self.outline.check_block(number, &words).inspect_err(|_| cache.discard(page))?;
            // Another thread may have fetched the page again.
            if let Some(held) =
                cache.pages().get(page).filter(|held| Arc::ptr_eq(&held.words, &words.0))
            {
                held.note_checked(place);
            }
        }
        Ok(words)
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
    pub(super) fn fetch(&self, block: usize, wanted: Range<usize>) -> Result<Arc<[Word]>> {
        let (cache, page) = (&self.fetcher.cache, self.page_of(block));
        // What would push itself out of the cache is not worth fetching.
        let room = cache.capacity / 2;
        let mut wanted = self.page_of(wanted.start)..self.page_of(wanted.end - 1) + 1;
        if wanted.len() > room {
            wanted = page..page + 1;
        }
        let is_missing = |page: &usize| !self.is_cached(*page);
        let first = (wanted.start..page).rev().take_while(is_missing).last().unwrap_or(page);

        let limits = if self.fetcher.is_remote() { REMOTE_AHEAD } else { LOCAL_AHEAD };
        let [least, most] =
            [limits.start, limits.end].map(|bytes| self.page_of(self.blocks_in(bytes)));
        let momentum = |before| self.current(&cache.pages(), before).map(|held| held.momentum);
        let ahead = first.checked_sub(1).and_then(momentum).map_or(least, usize::from);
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
            let words: Arc<[Word]> = words[from - start..to - start].into();
            cache.put(number, Page::new(words.clone(), momentum as u16));
            words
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

    /// If the page of `block` is missing, fetches it and those of the `others`, and confirms them all
    /// with one more request. A remote source has a better way.
    #[cold]
    fn fetch_scattered(&self, block: usize, others: impl Iterator<Item = usize>) -> Result<()> {
        if self.fetcher.is_remote() || self.is_cached(self.page_of(block)) {
            return Ok(());
        }
        let (cache, mut fetched) = (&self.fetcher.cache, Vec::new());
        for block in [block].into_iter().chain(others).take(cache.capacity / 2) {
            let page = self.page_of(block);
            if block < self.outline.blocks
                && !self.is_cached(page)
                && fetched.iter().all(|(other, _)| *other != page)
            {
                let mut words: Arc<[Word]> =
                    std::iter::repeat_n(Word::ZERO, self.extent(page).len()).collect();
                self.read(self.extent(page).start, Arc::make_mut(&mut words))?;
                fetched.push((page, words));
            }
        }
        if !fetched.is_empty() {
            self.outline.end.confirm(self.source)?;
        }
        fetched.into_iter().for_each(|(page, words)| cache.put(page, Page::new(words, 0)));
        Ok(())
    }

    /// The unchecked words of a block and its seal in `page`.
    fn part(&self, page: Arc<[Word]>, number: usize) -> PageWords {
        let header = &self.outline.header;
        let start = self.fetcher.cache.split(number).1 * header.block_words;
        let end = page.len().min(start + header.sealed_words());
        PageWords(page, start..end)
    }
}

impl Blocks for Fetched<'_> {
    type Words = PageWords;

    fn outline(&self) -> &Outline {
        self.outline
    }

    fn counter(&self) -> impl Counter {}

    #[inline]
    fn words(&self, number: usize, floor: usize, skip: usize) -> Result<PageWords> {
        let ready = self.ready(&self.fetcher.cache.pages(), number).map(|(page, _)| page.clone());
        let mut words = match ready {
            Some(page) => self.part(page, number),
            None => self.prepare(number, floor)?,
        };
        words.1.start += skip;
        Ok(words)
    }

    fn word(&self, number: usize, floor: usize, index: usize) -> Result<u64> {
        let skip = index - self.outline.block_start(number);
        let get = |words: &[Word], index: usize| words.get(index).map_or(0, |word| word.get());
        if let Some((page, start)) = self.ready(&self.fetcher.cache.pages(), number) {
            return Ok(get(page, start + skip));
        }
        Ok(get(&self.prepare(number, floor)?, skip))
    }

    #[inline(always)]
    fn gather(
        &self,
        mut places: impl Iterator<Item = (usize, usize)> + Clone,
        windows: &mut [Window],
    ) -> Result<()> {
        let (this, block_words) = (*self, self.outline.header.block_words);
        let mut pages = this.fetcher.cache.pages();
        for slot in windows {
            let Some((floor, index)) = places.next() else { break };
            let (since, skip) = this.outline.split(index);
            if let Some((page, start)) = this.ready(&pages, floor + since) {
                *slot = window(page.get(start + skip..).unwrap_or_default(), skip, block_words);
                continue;
            }
            drop(pages);
            let rest = places.clone().map(|(floor, index)| floor + this.outline.split(index).0);
            self.fetch_scattered(floor + since, rest)?;
            let words = self.prepare(floor + since, floor)?;
            *slot = window(words.get(skip..).unwrap_or_default(), skip, block_words);
            pages = this.fetcher.cache.pages();
        }
        Ok(())
    }

    #[inline(always)]
    fn prefetch_windows(&self, places: impl Iterator<Item = (usize, usize)>) {
        let (cache, outline) = (&self.fetcher.cache, self.outline);
        let pages = cache.pages();
        for (floor, index) in places {
            let (since, skip) = outline.split(index);
            let (page, place) = cache.split(floor + since);
            if let Some(held) = pages.get(page) {
                let start = place * outline.header.block_words + skip;
                sys::prefetch(&held.words, start);
                sys::prefetch(&held.words, start + WINDOW - 1);
            }
        }
    }

    fn milestones(&self) -> Option<&Milestones> {
        self.shortcuts.map(|shortcuts| &shortcuts.milestones)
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
        let Some(landmarks) = landmarks.filter(|_| !self.is_cached(self.page_of(number))) else {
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
        self.find_block(key, target)
    }
}

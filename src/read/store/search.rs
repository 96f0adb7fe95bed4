//! The search for a block through a `Source`, in few requests.

use std::ops::Range;

use super::fetch::Fetched;
use super::landmarks::{Landmark, Landmarks, interpolate};
use crate::container::blocks::Blocks;
use crate::container::position::{Key, Kind, POSITION_WORDS, Position};
use crate::container::search::bisect;
use crate::error::{Error, Result};
use crate::family::Family;
use crate::schemes::with_family;

/// A guess this near to a landmark is good enough to fetch the blocks around it.
const NEAR: usize = 1 << 20;
/// After this many probes that were guessed, every other one halves the range.
const GUESSES: usize = 6;

impl Fetched<'_> {
    /// [`Blocks::search`].
    pub(super) fn find_block(&self, key: Key, target: u64) -> Result<usize> {
        if let Some(landmarks) = &self.fetcher.landmarks {
            return self.search_remote(landmarks, key, target);
        }
        let blocks = self.outline.blocks;
        let Some(shortcuts) = self.shortcuts else {
            return self.search_local(key, target, 0..blocks);
        };
        let among = match shortcuts.get(key, target) {
            Some(among) => among,
            None => shortcuts.learn(
                key,
                target,
                blocks,
                || Ok::<_, Error>(self.peek(blocks - 1)?.map_or(0, |last| key.of(&last))),
                |target| self.search_local(key, target, 0..blocks),
            )?,
        };
        self.search_local(key, target, among)
    }

    /// A search by halves, with one hold on the cache for as long as that has the pages.
    fn search_local(&self, key: Key, target: u64, among: Range<usize>) -> Result<usize> {
        let (Range { start: mut low, end: mut high }, cache) = (among, &self.fetcher.cache);
        let pages = cache.pages();
        while low + 1 < high {
            let middle = low.midpoint(high);
            let (page, place) = cache.split(middle);
            let start = place * self.outline.header.block_words;
            let Some(held) =
                pages.get(page).filter(|held| start + POSITION_WORDS <= held.words.len())
            else {
                break;
            };
            let is_before = key.read(&held.words, start) <= target;
            (low, high) = std::hint::select_unpredictable(is_before, (middle, high), (low, middle));
        }
        drop(pages);
        bisect(self, low..high, |position| key.of(&position) <= target)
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
            if distance <= self.blocks_in(NEAR) && !self.is_cached(self.page_of(guess)) {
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

//! From an offset or a line feed to its block: the search over position codewords.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use super::mode::{Mode, Step};
use super::view::{Block, View};
use crate::error::{Error, Result};
use crate::format::position::Key;
use crate::sys::prefetch;

impl<'a, M: Mode> View<'a, M> {
    /// The block that holds byte or line feed number `target`. For a line feed that the file
    /// doesn't have, the last block. There must be a block.
    ///
    /// The probes go unchecked: the block they end on is checked, and must bracket the target.
    #[inline(always)]
    pub fn locate(&self, key: Key, target: u64) -> Result<Block<'a>> {
        match self.block(self.bisect(key, target)) {
            Ok(block) if self.compare(&block, key, target).is_eq() => Ok(block),
            _ => self.locate_past_damage(key, target),
        }
    }

    /// The last block whose key is at most `target`.
    #[inline(always)]
    fn bisect(&self, key: Key, target: u64) -> usize {
        let stride = self.index.header.block_words;
        let (mut low, mut count) = (0, self.index.blocks);
        while count > 1 {
            let half = count / 2;
            count -= half;
            let probe = self.block_start(low + half);
            prefetch(self.words, self.block_start(low) + count / 2 * stride);
            prefetch(self.words, probe + count / 2 * stride);
            self.mode.count(Step::Search, 1);
            low = select_unpredictable(key.read(self.words, probe) <= target, low + half, low);
        }
        low
    }

    /// Whether `block` lies before the target, holds it, or lies after it.
    #[inline(always)]
    fn compare(&self, block: &Block<'_>, key: Key, target: u64) -> Ordering {
        let (first, end) = match key {
            Key::Offset => (block.position.offset, block.offsets().end),
            Key::LineFeeds => {
                let seal = block.seal.filter(|_| block.number + 1 < self.index.blocks);
                (block.position.line_feeds, seal.map_or(u64::MAX, |seal| seal.line_feeds))
            }
        };
        if first > target {
            Ordering::Greater
        } else if end <= target {
            Ordering::Less
        } else {
            Ordering::Equal
        }
    }

    /// A search that trusts only checked blocks, so that one bad position codeword doesn't put
    /// half the file out of reach.
    #[cold]
    #[inline(never)]
    fn locate_past_damage(&self, key: Key, target: u64) -> Result<Block<'a>> {
        let (mut low, mut high) = (0, self.index.blocks);
        while low < high {
            let middle = low.midpoint(high);
            match (middle..high).find_map(|number| self.block(number).ok()) {
                Some(block) => match self.compare(&block, key, target) {
                    Ordering::Less => low = block.number + 1,
                    Ordering::Equal => return Ok(block),
                    Ordering::Greater => high = middle,
                },
                None => high = middle,
            }
        }
        let start = self.block(low.min(self.index.blocks - 1))?.start;
        Err(Error::damaged(start as u64, "the positions are out of order"))
    }
}

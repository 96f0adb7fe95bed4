//! Checked access to committed words, by block, wherever they are kept.

use std::ops::{Deref, Range};

use zerocopy::IntoBytes;

use super::header::HEADER_WORDS;
use super::milestones::Milestones;
use super::outline::Outline;
use super::position::{Key, Kind, POSITION_WORDS, Position};
use super::step::Counter;
use super::{MAX_SEGMENT_LEN, Word};
use crate::error::{Error, Result};

/// How many words [`Blocks::gather`] takes at each place.
pub const WINDOW: usize = 4;
pub type Window = [Word; WINDOW];

/// The window that begins `words`, which lack the first `skip` of a block. What is not that block's
/// payload becomes padding.
#[inline(always)]
pub fn window(words: &[Word], skip: usize, block_words: usize) -> Window {
    match words.first_chunk() {
        Some(window) if skip >= POSITION_WORDS && skip + WINDOW <= block_words => *window,
        _ => window_at_edge(words, skip, block_words),
    }
}

#[cold]
fn window_at_edge(words: &[Word], skip: usize, block_words: usize) -> Window {
    std::array::from_fn(|index| {
        let is_payload = (POSITION_WORDS..block_words).contains(&(skip + index));
        words.get(index).copied().filter(|_| is_payload).unwrap_or_default()
    })
}

/// The committed blocks of a file. All queries are written against this, so they run both on
/// memory and on a cache of positioned reads.
pub trait Blocks: Copy {
    /// Keeps a run of words readable.
    type Words: Deref<Target = [Word]> + Clone;

    fn outline(&self) -> &Outline;

    fn counter(&self) -> impl Counter;

    /// The words of block `number` and of its seal, as far as they are committed, less the first
    /// `skip`. The block is checked. The caller may go on to any block from `floor` up to it.
    fn words(&self, number: usize, floor: usize, skip: usize) -> Result<Self::Words>;

    /// One of those words, by its index in the file, or 0 if it is not committed.
    fn word(&self, number: usize, floor: usize, index: usize) -> Result<u64>;

    /// Copies the [`window`] at each place: the first block of a segment, and the index of a word
    /// in that. Their blocks are checked, and their cache misses overlap.
    #[inline(always)]
    fn gather(
        &self,
        places: impl Iterator<Item = (usize, usize)> + Clone,
        windows: &mut [Window],
    ) -> Result<()> {
        let outline = self.outline();
        for ((floor, index), slot) in places.zip(windows) {
            let (since, skip) = outline.split(index);
            *slot =
                window(&self.words(floor + since, floor, skip)?, skip, outline.header.block_words);
        }
        Ok(())
    }

    /// Starts loading the windows at such places. Any place is harmless.
    #[inline(always)]
    fn prefetch_windows(&self, places: impl Iterator<Item = (usize, usize)>) {
        for (floor, index) in places {
            let start = self.outline().block_start(floor) + index;
            self.prefetch(start);
            self.prefetch(start + WINDOW - 1);
        }
    }

    /// The words of a block and its seal, even if it fails its check.
    fn unchecked_words(&self, number: usize) -> Result<Self::Words>;

    /// The position codeword of a block, unchecked, if it is committed and has the shape of one.
    fn peek(&self, number: usize) -> Result<Option<Position>>;

    /// The last block whose key is at most `target`, by unchecked probes. There must be a block.
    fn search(&self, key: Key, target: u64) -> Result<usize>;

    /// `search` for many targets, if possible so that their cache misses overlap.
    fn search_all(&self, key: Key, targets: &[u64], numbers: &mut [usize]) -> Result<()> {
        for (number, &target) in numbers.iter_mut().zip(targets) {
            *number = self.search(key, target)?;
        }
        Ok(())
    }

    /// What the reader remembers of line feeds, if it may use that.
    fn milestones(&self) -> Option<&Milestones>;

    /// Starts loading the word with this index in the file. Any index is harmless.
    #[inline(always)]
    fn prefetch(&self, _index: usize) {}

    /// One of the blocks that have committed payload.
    #[inline(always)]
    fn block(&self, number: usize) -> Result<Block<Self>> {
        let (outline, words) = (self.outline(), self.words(number, number, 0)?);
        let (position, seal) = outline.positions(number, &words)?;
        let (start, end) =
            (outline.block_start(number), words.len().min(outline.header.block_words));
        let len = seal.map_or(outline.len, |seal| seal.offset).wrapping_sub(position.offset);
        let fits = match position.kind {
            Kind::Coded { .. } => len <= MAX_SEGMENT_LEN as u64,
            Kind::Stored { len: stored } => {
                len == 0 || len == stored as u64 && stored <= (end - POSITION_WORDS) * 8
            }
        };
        if !fits {
            return Err(Error::damaged(
                start as u64,
                "the block's positions don't fit its content",
            ));
        }
        Ok(Block { number, start, position, seal, len: len as usize, words, end })
    }

    /// The block after `block`, if it continues the segment.
    #[inline(always)]
    fn next_in_segment(&self, block: &Block<Self>) -> Result<Option<Block<Self>>> {
        let continues = block.seal.is_some_and(|seal| match (block.position.kind, seal.kind) {
            (Kind::Coded { since }, Kind::Coded { since: next }) => next == since + 1,
            (Kind::Stored { .. }, Kind::Stored { .. }) => true,
            _ => false,
        });
        (continues && block.number + 1 < self.outline().blocks)
            .then(|| self.block(block.number + 1))
            .transpose()
    }

    /// The last committed position codeword. Opening has checked it.
    fn last_position(&self) -> Result<Option<Position>> {
        let Outline { header, end, .. } = self.outline();
        match (end.words as usize).checked_sub(HEADER_WORDS + POSITION_WORDS) {
            Some(words) => self.peek(words / header.block_words),
            None => Ok(None),
        }
    }
}

/// A block that has passed its check.
#[derive(Clone)]
pub struct Block<B: Blocks> {
    pub number: usize,
    /// The index in the file of its first word.
    pub start: usize,
    pub position: Position,
    /// The next block's position codeword, if it is committed.
    pub seal: Option<Position>,
    /// The bytes of content it holds.
    pub len: usize,
    /// Its committed words, and then its seal's.
    pub words: B::Words,
    /// Where its payload ends in `words`.
    end: usize,
}

impl<B: Blocks> Block<B> {
    #[inline(always)]
    pub fn offsets(&self) -> Range<u64> {
        self.position.offset..self.position.offset + self.len as u64
    }

    #[inline(always)]
    pub fn payload(&self) -> &[Word] {
        &self.words[POSITION_WORDS..self.end]
    }

    /// The content of a stored block.
    pub fn stored(&self) -> &[u8] {
        &self.payload().as_bytes()[..self.len]
    }

    /// The block at which decoding must begin to reach this one.
    #[inline(always)]
    pub fn first_needed(&self) -> usize {
        self.number - self.position.kind.since()
    }

    #[cold]
    pub fn damaged(&self, cause: &'static str) -> Error {
        Error::damaged(self.start as u64, cause)
    }

    /// Starts loading the words that probably hold line feed `number` of the file.
    #[inline(always)]
    pub fn prefetch_for_line_feed(&self, number: u64) {
        let (payload, first) = (self.payload(), self.position.line_feeds);
        let count = self.seal.map_or(0, |seal| seal.line_feeds.wrapping_sub(first));
        let share = (number - first) as i64 as f32 / count as i64 as f32;
        let first = ((share.min(1.0) * payload.len() as f32) as usize).saturating_sub(20);
        (0..6).for_each(|line| crate::sys::prefetch(payload, first + 8 * line));
    }

    /// Starts loading the words that a scan from the nearer end for byte `at` will probably read.
    #[inline(always)]
    pub fn prefetch_for(&self, at: usize) {
        let payload = self.payload();
        let guess = (at as f32 / self.len as f32 * payload.len() as f32) as usize;
        let (first, last) = std::hint::select_unpredictable(
            at < self.len / 2,
            (0, guess + 8),
            (guess.saturating_sub(8), payload.len()),
        );
        // A fixed count, for half a block of the default length, is cheaper than a mispredicted loop.
        (0..12).for_each(|line| crate::sys::prefetch(payload, last.min(first + 8 * line)));
    }
}

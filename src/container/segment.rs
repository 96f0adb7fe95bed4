//! The words of a coded segment, by their index in it, which is how pointers name them.

use super::blocks::Blocks;
use super::position::POSITION_WORDS;
use super::step::{Counter, Step};
use crate::error::{Error, Result};

/// A coded segment, as seen from one of its blocks.
#[derive(Clone, Copy)]
pub struct Segment<'a, B> {
    pub blocks: &'a B,
    pub first_block: usize,
    /// The index in the file of its first word.
    start: usize,
    reciprocal: u64,
    /// The index in the segment of that block's payload.
    pub payload: usize,
}

impl<'a, B: Blocks> Segment<'a, B> {
    /// The segment of coded block `number`, which `since` of its blocks precede.
    #[inline(always)]
    pub fn new(blocks: &'a B, number: usize, since: usize) -> Self {
        let (outline, first_block) = (blocks.outline(), number - since);
        Self {
            blocks,
            first_block,
            start: outline.block_start(first_block),
            reciprocal: outline.reciprocal,
            payload: since * outline.header.block_words + POSITION_WORDS,
        }
    }

    /// How many of the segment's blocks come before the word at `index`.
    #[inline(always)]
    pub fn since(&self, index: usize) -> usize {
        ((index as u64 * self.reciprocal) >> 32) as usize
    }

    /// The word at `index`, once its block has been checked. It is 0 beyond the committed end.
    #[inline(always)]
    pub fn word(&self, index: usize) -> Result<u64> {
        self.blocks.word(self.first_block + self.since(index), self.first_block, self.start + index)
    }

    /// The committed words from `index` to the end of the seal of its block, which is checked.
    #[inline(always)]
    pub fn words_from(&self, index: usize) -> Result<B::Words> {
        let since = self.since(index);
        let skip = index - since * self.blocks.outline().header.block_words;
        self.blocks.words(self.first_block + since, self.first_block, skip)
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        self.blocks.prefetch(self.start + index);
    }

    #[inline(always)]
    pub fn count(&self, step: Step, words: usize) {
        self.blocks.counter().count(step, words);
    }

    #[cold]
    #[inline(never)]
    pub fn damaged(&self, index: usize, cause: &'static str) -> Error {
        Error::damaged((self.start + index) as u64, cause)
    }
}

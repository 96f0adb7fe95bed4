//! Checks every checksum and every structural rule.

use std::ops::Range;

use super::flaw::valid_words;
use super::mode::Checksums;
use super::replay::Replay;
use super::view::{Block, View};
use crate::error::{Error, Result};
use crate::format::header::{HEADER_WORDS, Scheme};
use crate::format::position::{Kind, POSITION_WORDS, Position};
use crate::format::word::{self, COMMIT, Codeword, Special};
use crate::format::{Word, check, spanner};

/// What an append needs to know of a file's end.
pub struct Tail<'a> {
    pub line_feeds: u64,
    /// The last segment, if its dictionary can go on.
    pub segment: Option<&'a [Word]>,
}

impl<'a> View<'a, Checksums<true>> {
    pub fn verify(&self) -> Result<()> {
        let first_delimiter =
            self.words.get(HEADER_WORDS + POSITION_WORDS - 1).map_or(0, |word| word.get());
        if check::unsigned(first_delimiter) != first_delimiter {
            return Err(Error::damaged(HEADER_WORDS as u64, "a position codeword is not valid"));
        }
        self.verify_blocks(0..self.index.blocks)?;
        self.check_end()
    }

    /// The last committed position codeword, and the number of its block.
    /// Opening has checked it.
    pub fn last_position(&self) -> Option<(usize, Position)> {
        let number = (self.words.len() - HEADER_WORDS).checked_sub(POSITION_WORDS)?
            / self.index.header.block_words;
        Some((number, Position::decode(&self.words[self.block_start(number)..])?))
    }

    /// Verifies the last segment that has content, and only that.
    pub fn verify_tail(&self) -> Result<Tail<'a>> {
        let Some((number, position)) = self.last_position().filter(|_| self.index.blocks > 0)
        else {
            return Ok(Tail { line_feeds: 0, segment: None });
        };
        let first = self.first_block(&self.block(self.index.blocks - 1)?);
        let line_feeds = self.verify_blocks(first..self.index.blocks)?;
        let segment = match position.kind {
            Kind::Coded { since } => Some(&self.words[self.block_start(number - since)..]),
            Kind::Stored { .. } => None,
        };
        Ok(Tail { line_feeds, segment })
    }

    /// Returns the line feeds up to the end of `blocks`.
    fn verify_blocks(&self, blocks: Range<usize>) -> Result<u64> {
        let mut replay = Replay::new(self.index.header)?;
        for number in blocks.clone() {
            // Afresh, whatever earlier reads have found.
            self.check(number)?;
            self.replay_block(&mut replay, number, number == blocks.start)?;
            let block = self.block(number)?;
            self.verify_commits(&block)?;
            if let Kind::Coded { since } = block.position.kind {
                self.verify_delimiters(&block, since, &replay)?;
            }
        }
        Ok(replay.line_feeds())
    }

    fn verify_commits(&self, block: &Block<'_>) -> Result<()> {
        let tagged = block.position.kind.raw_words();
        let last = block.payload.iter().rposition(|word| word::tag(word.get()) == COMMIT);
        let Some(last) = last.filter(|&last| last >= tagged) else { return Ok(()) };
        let words = &self.words[block.start..=block.start + POSITION_WORDS + last];
        if valid_words(&self.index.header, block.number as u64, words) == words.len() {
            Ok(())
        } else {
            Err(Error::damaged(block.start as u64, "a commit's checksum fails"))
        }
    }

    /// The replay has checked the parents, and each delimiter's place and depth.
    fn verify_delimiters(&self, block: &Block<'_>, since: usize, replay: &Replay) -> Result<()> {
        let (header, segment) = (&self.index.header, self.segment(block.number, since));
        let block_start = (block.position.offset - replay.offset()) as usize;
        for node in 2 * segment.payload..2 * (segment.payload + block.payload.len()) {
            let pair = segment.words[node / 2].get();
            let codeword = Codeword::of(pair, node);
            if !word::is_pair(pair) || codeword == Codeword::EMPTY {
                continue;
            }
            let is_right = match Special::find(segment.words, node) {
                None => header.scheme == Scheme::Randomized,
                Some(special) => {
                    let start = replay.start_of(node) - block_start;
                    special
                        == spanner::delimiter(
                            header,
                            segment.words,
                            codeword.parent(),
                            special.depth,
                            start,
                        )
                }
            };
            if !is_right {
                return Err(segment.damaged(node, "a special delimiter is missing or false"));
            }
        }
        Ok(())
    }
}

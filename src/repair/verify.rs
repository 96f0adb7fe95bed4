//! Checks every checksum and every structural rule.

use crate::container::blocks::{Block, Blocks};
use crate::container::check;
use crate::container::end::State;
use crate::container::flaw::valid_words;
use crate::container::position::{Kind, POSITION_WORDS};
use crate::container::tag::{COMMIT, tag};
use crate::error::Result;
use crate::read::{Lz78Reader, Replay, Storage, View, query};

impl<B: Storage> Lz78Reader<B> {
    /// Checks every checksum and every rule of the format, whatever the options.
    ///
    /// Returns [`State::Finished`] or [`State::Unfinished`]. Damage is an error that says where.
    pub fn verify(&self) -> Result<State> {
        if let View::Fetched(blocks, _) = self.view() {
            // It is the source that is in question, and not what it once gave.
            blocks.fetcher.forget();
        }
        query!(self.view(), |blocks| -> () {
            verify_from(blocks, 0).and_then(|_| blocks.outline().check_end())
        })?;
        Ok(self.state())
    }
}

/// Verifies the blocks from `first` on, and returns the replay of the last segment.
pub fn verify_from<B: Blocks>(blocks: &B, first: usize) -> Result<Replay> {
    let outline = blocks.outline();
    let (mut replay, mut segment) = (Replay::new(outline.header)?, Vec::new());
    for number in first..outline.blocks {
        // Afresh, whatever the options are and earlier reads have found.
        outline.check_block(number, &blocks.unchecked_words(number)?)?;
        let block = blocks.block(number)?;
        let delimiter = block.words[POSITION_WORDS - 1].get();
        if number == 0 && check::unsigned(delimiter) != delimiter {
            return Err(block.damaged("a position codeword is not valid"));
        }
        replay.take(blocks, &block, number == first)?;
        verify_commits(blocks, &block)?;
        if let Kind::Coded { since } = block.position.kind {
            segment.truncate(since * outline.header.block_words);
            segment.try_reserve(block.words.len()).map_err(std::io::Error::from)?;
            segment.extend_from_slice(&block.words[..POSITION_WORDS + block.payload().len()]);
            replay.verify(&segment)?;
        }
    }
    Ok(replay)
}

fn verify_commits<B: Blocks>(blocks: &B, block: &Block<B>) -> Result<()> {
    let tagged = block.position.kind.raw_words();
    let last = block.payload().iter().rposition(|word| tag(word.get()) == COMMIT);
    let Some(last) = last.filter(|&last| last >= tagged) else { return Ok(()) };
    let words = &block.words[..=POSITION_WORDS + last];
    if valid_words(&blocks.outline().header, block.number as u64, words) == words.len() {
        Ok(())
    } else {
        Err(block.damaged("a commit's checksum fails"))
    }
}

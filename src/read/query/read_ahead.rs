//! How far a cursor decodes beyond what it is asked for.

use super::bulk::{MIN_REPLAY, fill_some, is_worth_replaying};
use crate::container::blocks::Blocks;
use crate::container::position::Key;
use crate::container::search::locate;
use crate::error::Result;
use crate::read::stream::replay::Replay;

/// How many blocks are replayed past the one asked for, so that a search isn't needed for each.
const BLOCKS_AHEAD: usize = 32;

/// The most that is walked at a time.
const MAX_STEP: u64 = 64 << 10;

/// The content that a cursor has decoded.
#[derive(Default)]
pub struct ReadAhead {
    /// How many bytes have been consumed since the last jump.
    pub streak: u64,
    walked: Vec<u8>,
    walked_offset: u64,
    /// A segment being replayed, and its next block.
    replay: Option<(Replay, usize)>,
}

impl ReadAhead {
    /// The decoded bytes from `offset` on.
    pub fn at(&self, offset: u64) -> &[u8] {
        fn from(bytes: &[u8], start: u64, offset: u64) -> Option<&[u8]> {
            bytes
                .get(usize::try_from(offset.checked_sub(start)?).ok()?..)
                .filter(|rest| !rest.is_empty())
        }
        let replayed = self
            .replay
            .as_ref()
            .and_then(|(replay, _)| from(replay.text(), replay.offset(), offset));
        replayed.or_else(|| from(&self.walked, self.walked_offset, offset)).unwrap_or_default()
    }

    /// Decodes at least the byte at `offset`, if there is one. About `wanted` are asked for.
    pub fn decode<B: Blocks>(&mut self, blocks: &B, offset: u64, wanted: usize) -> Result<()> {
        let outline = blocks.outline();
        if offset >= outline.len {
            return outline.check_end();
        }
        // Once its memory is there, a replay has nothing to set up.
        let least = if self.replay.is_some() { 4 << 10 } else { MIN_REPLAY };
        // A failed replay may have read blocks that the next bytes don't depend on.
        if self.streak >= least && self.replay(blocks, offset).is_err() {
            (self.replay, self.streak) = (None, 0);
        }
        if self.at(offset).is_empty() {
            let len = self.streak.max(wanted as u64).clamp(1, MAX_STEP).min(outline.len - offset);
            self.walked_offset = offset;
            self.walked.resize(len as usize, 0);
            let (len, result) = fill_some(blocks, offset, &mut self.walked);
            self.walked.truncate(len);
            if len == 0 {
                return result;
            }
        }
        Ok(())
    }

    /// Replays the segment up to `offset`, if the streak has paid for that.
    fn replay<B: Blocks>(&mut self, blocks: &B, offset: u64) -> Result<()> {
        let (outline, block) = (blocks.outline(), locate(blocks, Key::Offset, offset)?);
        let first = block.first_needed();
        let next = self
            .replay
            .as_ref()
            .map(|(_, next)| *next)
            .filter(|next| (first..=block.number).contains(next));
        let start = next.unwrap_or(first);
        let passed =
            offset.saturating_sub(blocks.peek(start)?.map_or(0, |position| position.offset));
        if !is_worth_replaying(blocks, passed, self.streak, MAX_STEP) {
            return Ok(());
        }
        let mut replay = self
            .replay
            .take()
            .map_or_else(|| Replay::new(outline.header), |(replay, _)| Ok(replay))?;
        let mut number = start;
        while number < outline.blocks.min(block.number + BLOCKS_AHEAD) {
            let taken = blocks.block(number)?;
            if number > block.number && !replay.continues(&taken.position) {
                break;
            }
            replay.take(blocks, &taken, next.is_none() && number == first)?;
            number += 1;
        }
        self.replay = Some((replay, number));
        Ok(())
    }
}

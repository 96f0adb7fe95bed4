//! What an append needs to know of a file's end.

use super::verify::verify_from;
use crate::container::blocks::Blocks;
use crate::container::count_line_feeds;
use crate::container::position::{Kind, POSITION_WORDS, Position};
use crate::error::Result;
use crate::family::{Family, Run};
use crate::read::{Lz78Reader, Replay, Storage, query};
use crate::schemes::with_family;

pub struct Tail {
    /// The last committed position codeword.
    pub position: Option<Position>,
    pub line_feeds: u64,
    /// The last segment that has content, if it is sound.
    pub replay: Option<Replay>,
}

/// Verifies the last segment that has content, and only that. With `force`, damage in it or after
/// it is no error.
pub fn check_tail<B: Storage>(reader: &Lz78Reader<B>, force: bool) -> Result<Tail> {
    query!(reader.checked_view(), |blocks, force: bool| -> Tail { tail_of(blocks, force) })
}

fn tail_of<B: Blocks>(blocks: &B, force: bool) -> Result<Tail> {
    if !force {
        blocks.outline().check_end()?;
    }
    let position = blocks.last_position()?;
    let Some(last) = blocks.outline().blocks.checked_sub(1) else {
        return Ok(Tail { position, line_feeds: 0, replay: None });
    };
    match blocks.block(last).and_then(|block| verify_from(blocks, block.first_needed())) {
        Ok(replay) => Ok(Tail { position, line_feeds: replay.line_feeds(), replay: Some(replay) }),
        Err(error) if force && error.is_damage() => {
            let before = position.map_or(0, |position| position.line_feeds);
            let is_open = position.is_some_and(|position| position.offset < blocks.outline().len);
            let within = if is_open { intact_line_feeds(blocks, last)? } else { 0 };
            Ok(Tail { position, line_feeds: before + within, replay: None })
        }
        Err(error) => Err(error),
    }
}

/// The line feeds that can still be read in block `last`, which opening has checked.
fn intact_line_feeds<B: Blocks>(blocks: &B, last: usize) -> Result<u64> {
    let (header, open) = (&blocks.outline().header, blocks.block(last)?);
    let Kind::Coded { since } = open.position.kind else {
        return Ok(count_line_feeds(open.stored()));
    };
    let (mut rescuer, mut count) = (with_family!(header.scheme, F => F::rescuer(header)), 0);
    for since in 0..=since {
        let block = match blocks.block(open.first_needed() + since) {
            Err(error) if error.is_in_content() => continue,
            block => block?,
        };
        let index = since * header.block_words + POSITION_WORDS;
        let run = Run {
            words: block.payload(),
            index,
            file_index: (block.start + POSITION_WORDS) as u64,
        };
        rescuer.rescue(run, block.position.offset, Some(block.len), &mut |_, bytes| {
            count += if block.number == last { count_line_feeds(bytes) } else { 0 };
            Ok(())
        })?;
    }
    Ok(count)
}

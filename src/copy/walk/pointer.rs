//! Follows the two kinds of pointer, and refuses one that leads astray.

use crate::container::blocks::{Block, Blocks};
use crate::container::position::{Key, POSITION_WORDS};
use crate::container::search::locate;
use crate::container::segment::Segment;
use crate::copy::format::word::{LongCopy, Node};
use crate::copy::lanes::task::Reach;
use crate::error::{Error, Result};

/// Moves `reach` past any position codeword, and returns the words from its node's on. The
/// given number of them are payload, and that is at least one.
#[inline(always)]
pub fn words_at<B: Blocks>(
    segment: &Segment<'_, B>,
    reach: &mut Reach,
) -> Result<(B::Words, usize)> {
    let (since, block_words) =
        (segment.since(reach.node / 2), segment.blocks.outline().header.block_words);
    reach.node = reach.node.max(2 * (since * block_words + POSITION_WORDS));
    if reach.node >= reach.end {
        return Err(astray(segment, reach.end));
    }
    let skip = reach.node / 2 - since * block_words;
    let words = segment.blocks.words(segment.first_block + since, segment.first_block, skip)?;
    match words.len().min(block_words - skip) {
        0 => Err(astray(segment, reach.node)),
        len => Ok((words, len)),
    }
}

/// The block that holds byte `at` of the source of the long copy at `node`, and its place there.
pub fn long_source<B: Blocks>(
    segment: &Segment<'_, B>,
    node: Node,
    copy: LongCopy,
    at: usize,
) -> Result<(Block<B>, usize)> {
    let own = segment.blocks.block(segment.first_block + segment.since(node / 2))?;
    let offset = own.position.offset.checked_add_signed(copy.start + at as i64);
    let offset =
        offset.filter(|&offset| offset < own.offsets().end).ok_or_else(|| astray(segment, node))?;
    let block = locate(segment.blocks, Key::Offset, offset)?;
    if block.number > own.number
        || block.first_needed() != segment.first_block
        || block.position.kind.raw_words() > 0
    {
        return Err(astray(segment, node));
    }
    let within = (offset - block.position.offset) as usize;
    Ok((block, within))
}

#[cold]
pub fn astray<B: Blocks>(segment: &Segment<'_, B>, node: Node) -> Error {
    segment.damaged(node / 2, "a copy's source is out of its reach")
}

#[cold]
pub fn too_high<B: Blocks>(segment: &Segment<'_, B>, node: Node) -> Error {
    segment.damaged(node / 2, "a byte is more than 15 hops from its text")
}

#[cold]
pub fn false_length<B: Blocks>(block: &Block<B>) -> Error {
    block.damaged("the block's codewords don't add up to its length")
}

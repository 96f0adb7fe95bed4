//! From an offset or a line feed to its block, and from a block to the ends of its segment.

use std::cmp::Ordering;
use std::ops::Range;

use super::MAX_SEGMENT_LEN;
use super::blocks::{Block, Blocks};
use super::position::{Key, Kind, Position};
use crate::error::Result;

/// The block that holds byte or line feed number `target`. For a line feed that the file doesn't
/// have, the last block. There must be a block.
///
/// The probes go unchecked: the block they end on is checked, and must bracket the target.
#[inline(always)]
pub fn locate<B: Blocks>(blocks: &B, key: Key, target: u64) -> Result<Block<B>> {
    // One way out for both searches lets the block stay in registers.
    let (mut number, mut is_retry) = (blocks.search(key, target)?, false);
    loop {
        match blocks.block(number) {
            Ok(block) if holds(blocks, &block, key, target) => return Ok(block),
            Ok(block) if is_retry => return Err(block.damaged("the positions are out of order")),
            Err(error) if is_retry || !error.is_in_content() => return Err(error),
            _ => (number, is_retry) = (search_past_damage(blocks, key, target)?, true),
        }
    }
}

#[inline(always)]
pub fn holds<B: Blocks>(blocks: &B, block: &Block<B>, key: Key, target: u64) -> bool {
    compare(blocks, block, key, target).is_eq()
}

/// Whether `block` lies before the target, holds it, or lies after it.
#[inline(always)]
fn compare<B: Blocks>(blocks: &B, block: &Block<B>, key: Key, target: u64) -> Ordering {
    let (first, end) = match key {
        Key::Offset => (block.position.offset, block.offsets().end),
        Key::LineFeeds => {
            let seal = block.seal.filter(|_| block.number + 1 < blocks.outline().blocks);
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

/// A search that trusts only checked blocks, so that one bad position codeword doesn't put half
/// the file out of reach. If no block holds the target, it gives the one that should.
#[cold]
#[inline(never)]
fn search_past_damage<B: Blocks>(blocks: &B, key: Key, target: u64) -> Result<usize> {
    let count = blocks.outline().blocks;
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low.midpoint(high);
        let sound = (middle..high)
            .map(|number| blocks.block(number))
            .find(|block| !block.as_ref().is_err_and(|error| error.is_in_content()));
        match sound.transpose()? {
            Some(block) => match compare(blocks, &block, key, target) {
                Ordering::Less => low = block.number + 1,
                Ordering::Equal => return Ok(block.number),
                Ordering::Greater => high = middle,
            },
            None => high = middle,
        }
    }
    Ok(low.min(count - 1))
}

/// The last of `numbers` whose position codeword `is_before` a point, by unchecked probes. The
/// first is taken to be.
pub fn bisect<B: Blocks>(
    blocks: &B,
    numbers: Range<usize>,
    is_before: impl Fn(Position) -> bool,
) -> Result<usize> {
    let Range { start: mut low, end: mut high } = numbers;
    while low + 1 < high {
        let middle = low.midpoint(high);
        if blocks.peek(middle)?.is_some_and(&is_before) { low = middle } else { high = middle }
    }
    Ok(low)
}

/// The offsets that the segment of `block` holds. They rest on unchecked probes, but always
/// include the block's, and span no more than two segments can.
pub fn segment_offsets<B: Blocks>(blocks: &B, block: &Block<B>) -> Result<Range<u64>> {
    let outline = blocks.outline();
    let (most, own) = (outline.header.segment_blocks(), block.offsets());
    let is_in_segment = |position: Position| position.segment == block.position.segment;
    let first = match block.position.kind {
        Kind::Coded { since } => block.number - since,
        Kind::Stored { .. } => {
            let low = block.number.saturating_sub(most);
            let before = bisect(blocks, low..block.number, |position| !is_in_segment(position))?;
            before + usize::from(!blocks.peek(before)?.is_some_and(is_in_segment))
        }
    };
    // Most segments are full, which one probe confirms.
    let mut last = outline.blocks.min(first + most).max(block.number + 1) - 1;
    if !blocks.peek(last)?.is_some_and(is_in_segment) {
        last = bisect(blocks, block.number..last, is_in_segment)?;
    }
    let start = blocks.peek(first)?.map_or(own.start, |first| first.offset);
    let end = blocks.peek(last + 1)?.map_or(outline.len, |next| next.offset).min(outline.len);
    let reach = MAX_SEGMENT_LEN as u64;
    Ok(start.clamp(own.start.saturating_sub(reach), own.start)
        ..end.clamp(own.end, own.start + reach))
}

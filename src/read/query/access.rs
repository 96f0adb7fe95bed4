//! Bytes and short ranges: the search, then stored bytes or the family's pointers.

use crate::container::blocks::{Block, Blocks};
use crate::container::position::{Key, Kind, POSITION_WORDS};
use crate::container::search::locate;
use crate::container::segment::Segment;
use crate::error::Result;
use crate::family::{Family, GROUP, Start};
use crate::read::store::memory::InMemory;
use crate::schemes::with_family;

/// The length of the content, from the last block.
pub fn measure<B: Blocks>(blocks: &B) -> Result<u64> {
    let (outline, last) = (blocks.outline(), blocks.outline().blocks - 1);
    let words = blocks.words(last, last, 0)?;
    let (position, seal) = outline.positions(last, &words)?;
    let len = match (seal, position.kind) {
        (Some(seal), _) => return Ok(seal.offset),
        (None, Kind::Stored { len }) => len,
        (None, Kind::Coded { since }) => {
            let segment = Segment::new(blocks, last, since);
            with_family!(outline.header.scheme, F => F::measure(&segment, &words[POSITION_WORDS..]))?
        }
    };
    Ok(position.offset + len as u64)
}

pub fn get<B: Blocks>(blocks: &B, offset: u64) -> Result<u8> {
    let outline = blocks.outline();
    if offset >= outline.len {
        return Err(outline.out_of_range(offset));
    }
    let block = locate(blocks, Key::Offset, offset)?;
    let at = (offset - block.position.offset) as usize;
    let Kind::Coded { since } = block.position.kind else { return Ok(block.stored()[at]) };
    let segment = Segment::new(blocks, block.number, since);
    with_family!(outline.header.scheme, F => F::byte(&segment, &block, at))
}

/// `get` for many unrelated offsets. Each step is done for a group, so its cache misses overlap.
pub fn get_many(blocks: &InMemory<'_>, offsets: &[u64], out: &mut [u8]) -> Result<()> {
    let mut numbers = [0; GROUP];
    for (offsets, out) in offsets.chunks(GROUP).zip(out.chunks_mut(GROUP)) {
        blocks.search_all(Key::Offset, offsets, &mut numbers)?;
        let mut wanted = [const { None }; GROUP];
        for (slot, (&number, &offset)) in numbers.iter().zip(offsets).enumerate() {
            if let Ok(block) = blocks.block(number)
                && let Kind::Coded { since } = block.position.kind
                && block.offsets().contains(&offset)
            {
                let at = (offset - block.position.offset) as usize;
                wanted[slot] = Some((Segment::new(blocks, number, since), block, at));
            } else {
                // Stored bytes and damage take the ordinary way.
                out[slot] = get(blocks, offset)?;
            }
        }
        with_family!(blocks.outline.header.scheme, F => F::bytes(&wanted[..offsets.len()], out))?;
    }
    Ok(())
}

/// Fills `buf` from `offset` by following pointers. The range must lie within the content.
pub fn walk<B: Blocks>(blocks: &B, mut offset: u64, mut buf: &mut [u8]) -> Result<()> {
    while !buf.is_empty() {
        let block = locate(blocks, Key::Offset, offset)?;
        let start = Start { word: None, at: (offset - block.position.offset) as usize };
        let done = walk_from(blocks, &block, start, buf)?;
        offset += done as u64;
        buf = &mut buf[done..];
    }
    Ok(())
}

/// Fills `buf` from `start` in `block` on, at most to the end of the segment, and returns how
/// much it filled.
pub fn walk_from<B: Blocks>(
    blocks: &B,
    block: &Block<B>,
    start: Start,
    buf: &mut [u8],
) -> Result<usize> {
    if let Kind::Coded { .. } = block.position.kind {
        return with_family!(blocks.outline().header.scheme, F => F::walk(blocks, block, start, buf));
    }
    let (mut next, mut at, mut done) = (Some(block.clone()), start.at, 0);
    while let Some(block) = next.take() {
        let len = (block.len - at).min(buf.len() - done);
        buf[done..done + len].copy_from_slice(&block.stored()[at..at + len]);
        (done, at) = (done + len, 0);
        if done < buf.len() {
            next = blocks.next_in_segment(&block)?;
        }
    }
    Ok(done)
}

//! Many lines or ranges at once. A group goes through each step together, so that its cache misses
//! overlap. Whatever is unusual, damage included, is left to the query for one.

use std::ops::Range;

use super::bulk::fill;
use super::line_feed::{Hunt, Piece};
use super::lines::{line, line_after, read_on};
use crate::container::blocks::{Block, Blocks};
use crate::container::position::{Key, Kind};
use crate::container::search::holds;
use crate::error::Result;
use crate::family::{Family, GROUP, Request, Start};
use crate::schemes::with_family;
use crate::sys;

/// A longer range has enough misses of its own to overlap.
const SHORT: usize = 2048;

/// The coded block that holds each target, if a plain search finds one.
fn locate_all<B: Blocks>(blocks: &B, key: Key, targets: &[u64]) -> Result<Vec<Option<Block<B>>>> {
    let mut numbers = [0; GROUP];
    if blocks.outline().blocks == 0 {
        return Ok(vec![None; targets.len()]);
    }
    blocks.search_all(key, targets, &mut numbers)?;
    for &number in &numbers[..targets.len()] {
        blocks.prefetch(blocks.outline().block_start(number + 1) - 1);
    }
    let found = targets.iter().zip(numbers).map(|(&target, number)| match blocks.block(number) {
        Ok(block) => Ok(Some(block).filter(|block| {
            matches!(block.position.kind, Kind::Coded { .. }) && holds(blocks, block, key, target)
        })),
        Err(error) if error.is_in_content() => Ok(None),
        Err(error) => Err(error),
    });
    found.collect()
}

/// After damage, none of the requests is filled.
fn walk_all<B: Blocks>(blocks: &B, requests: &mut [Request<'_, B>]) -> Result<()> {
    match with_family!(blocks.outline().header.scheme, F => F::walk_group(blocks, requests)) {
        Err(error) if error.is_in_content() => requests.iter_mut().for_each(|it| it.filled = 0),
        result => result?,
    }
    Ok(())
}

/// The ranges must lie within the content.
pub fn ranges<B: Blocks>(blocks: &B, ranges: &[Range<u64>]) -> Result<Vec<Vec<u8>>> {
    let room = |range: &Range<u64>| {
        sys::filled(0, usize::try_from(range.end - range.start).unwrap_or(usize::MAX))
    };
    let mut texts = ranges.iter().map(room).collect::<std::io::Result<Vec<_>>>()?;
    for (ranges, texts) in ranges.chunks(GROUP).zip(texts.chunks_mut(GROUP)) {
        let offsets: Vec<_> = ranges.iter().map(|range| range.start).collect();
        let found = locate_all(blocks, Key::Offset, &offsets)?;
        let (mut slots, mut requests) = (Vec::with_capacity(GROUP), Vec::with_capacity(GROUP));
        for (slot, (block, buf)) in found.iter().zip(texts.iter_mut()).enumerate() {
            if let Some(block) = block.as_ref().filter(|_| (1..=SHORT).contains(&buf.len())) {
                let at = (offsets[slot] - block.position.offset) as usize;
                slots.push(slot);
                requests.push(Request { block, start: Start { word: None, at }, buf, filled: 0 });
            }
        }
        walk_all(blocks, &mut requests)?;
        let mut filled = [0; GROUP];
        slots.into_iter().zip(requests).for_each(|(slot, request)| filled[slot] = request.filled);
        for ((text, offset), filled) in texts.iter_mut().zip(offsets).zip(filled) {
            fill(blocks, offset + filled as u64, &mut text[filled..])?;
        }
    }
    Ok(texts)
}

pub fn lines<B: Blocks>(blocks: &B, lines: &[u64]) -> Result<Vec<Vec<u8>>> {
    let (mut texts, mut decoded) = (Vec::with_capacity(lines.len()), Vec::new());
    for lines in lines.chunks(GROUP) {
        let mut hunts = begin_hunts(blocks, lines)?;
        let size = |piece: &Piece| piece.len + piece.more;
        decoded.resize(hunts.iter().flatten().map(|(_, piece)| size(piece)).sum(), 0);
        let mut rest = &mut decoded[..];
        let mut requests = Vec::with_capacity(GROUP);
        for (hunt, piece) in hunts.iter().flatten() {
            let buf = rest.split_off_mut(..size(piece)).expect("the sizes add up");
            requests.push(Request { block: &hunt.block, start: piece.start, buf, filled: 0 });
        }
        walk_all(blocks, &mut requests)?;
        let filled: Vec<_> = requests.iter().map(|request| request.filled).collect();
        let (mut filled, mut rest) = (filled.into_iter(), &decoded[..]);
        for (&number, hunt) in lines.iter().zip(&mut hunts) {
            texts.push(match hunt {
                Some((hunt, piece)) => {
                    let bytes = rest.split_off(..size(piece)).expect("the sizes add up");
                    end_hunt(blocks, number, hunt, *piece, &bytes[..filled.next().unwrap_or(0)])?
                }
                None => line(blocks, number)?,
            });
        }
    }
    Ok(texts)
}

/// The search for a line, and its first piece.
type Begun<B> = Option<(Hunt<B>, Piece)>;

fn begin_hunts<B: Blocks>(blocks: &B, lines: &[u64]) -> Result<Vec<Begun<B>>> {
    let numbers: Vec<_> = lines.iter().map(|line| line.wrapping_sub(1)).collect();
    let found = locate_all(blocks, Key::LineFeeds, &numbers)?;
    for (block, &number) in found.iter().zip(&numbers) {
        block.iter().for_each(|block| block.prefetch_for_line_feed(number));
    }
    let begin = |(block, number): (Option<Block<B>>, u64)| {
        let block = block.filter(|_| number < blocks.outline().len)?;
        let hunt = Hunt::new(blocks, block, number, true).ok()?;
        let piece = hunt.next_piece(blocks)?;
        Some((hunt, piece))
    };
    Ok(found.into_iter().zip(numbers).map(begin).collect())
}

/// The line, from the `bytes` that were decoded for the first piece, if they are enough.
fn end_hunt<B: Blocks>(
    blocks: &B,
    number: u64,
    hunt: &mut Hunt<B>,
    piece: Piece,
    bytes: &[u8],
) -> Result<Vec<u8>> {
    let found = if bytes.len() < piece.len { None } else { hunt.look(blocks, piece, bytes) };
    let Some(len) = found else { return line_after(blocks, number, hunt) };
    let (text, start) = (&bytes[len..], Start { at: piece.start.at + len, ..piece.start });
    match memchr::memchr(b'\n', text) {
        Some(end) => Ok(text[..=end].to_vec()),
        None => read_on(blocks, number, hunt.offset_of(blocks, start)?, text.to_vec()),
    }
}

//! Lines: a search by the line-feed counts in position codewords, then part of one block.

use std::ops::Range;

use super::access::walk_from;
use super::bulk::fill_some;
use crate::container::blocks::{Block, Blocks};
use crate::container::count_line_feeds;
use crate::container::position::{Key, Kind};
use crate::container::search::locate;
use crate::container::segment::Segment;
use crate::error::{Error, ErrorKind, Result};
use crate::family::{Family, Goal};
use crate::schemes::with_family;

/// The most that is decoded at a time.
const PIECE: usize = 1 << 16;

/// The least part of a block that holds `goal` and whose line feeds are known: its bytes, the line
/// feeds of the block before it, and its own, unless the block is the open one.
fn narrow<B: Blocks>(
    blocks: &B,
    block: &Block<B>,
    goal: Goal,
) -> Result<(Range<usize>, u64, Option<u64>)> {
    let Some(seal) = block.seal else { return Ok((0..block.len, 0, None)) };
    let total =
        seal.line_feeds.checked_sub(block.position.line_feeds).ok_or_else(|| false_count(block))?;
    let stretch = match block.position.kind {
        Kind::Coded { since } => {
            let segment = Segment::new(blocks, block.number, since);
            with_family!(blocks.outline().header.scheme, F => F::stretch(&segment, block, total, goal))?
        }
        Kind::Stored { .. } => None,
    };
    match stretch {
        None => Ok((0..block.len, 0, Some(total))),
        Some(stretch) if stretch.bytes.end <= block.len && stretch.line_feeds.end <= total => {
            let Range { start, end } = stretch.line_feeds;
            Ok((stretch.bytes, start, Some(end - start)))
        }
        Some(_) => Err(false_count(block)),
    }
}

/// Decodes `bytes` of a block into `buf`, and up to `more` after them if those are sound.
fn decode<B: Blocks>(
    blocks: &B,
    block: &Block<B>,
    bytes: Range<usize>,
    more: usize,
    buf: &mut Vec<u8>,
) -> Result<()> {
    let left = blocks.outline().len.saturating_sub(block.position.offset + bytes.end as u64);
    buf.resize(bytes.len() + left.min(more as u64) as usize, 0);
    let len = match walk_from(blocks, block, bytes.start, buf) {
        Err(error) if more > 0 && error.is_in_content() => {
            return decode(blocks, block, bytes, 0, buf);
        }
        len => len?,
    };
    buf.truncate(len);
    if len < bytes.len() { Err(false_count(block)) } else { Ok(()) }
}

/// How many line feeds come before `offset`, which is at most the length.
pub fn line_feeds_before<B: Blocks>(blocks: &B, offset: u64) -> Result<u64> {
    let Some(last) = offset.checked_sub(1) else { return Ok(0) };
    let block = locate(blocks, Key::Offset, last)?;
    let at = (offset - block.position.offset) as usize;
    let (bytes, before, count) = narrow(blocks, &block, Goal::Byte(at - 1))?;
    let count_in = |range: Range<usize>| -> Result<u64> {
        let (mut buf, mut count) = (Vec::new(), 0);
        for start in range.clone().step_by(PIECE) {
            decode(blocks, &block, start..range.end.min(start + PIECE), 0, &mut buf)?;
            count += count_line_feeds(&buf);
        }
        Ok(count)
    };
    let within = match count {
        Some(count) if bytes.end - at < at - bytes.start => {
            count.checked_sub(count_in(at..bytes.end)?).ok_or_else(|| false_count(&block))?
        }
        _ => count_in(bytes.start..at)?,
    };
    Ok(block.position.line_feeds + before + within)
}

/// The lines in the committed content, even if a damaged end hides more.
pub fn line_count<B: Blocks>(blocks: &B) -> Result<u64> {
    // Every line but the first begins after a line feed that is not the last byte.
    match blocks.outline().len.checked_sub(1) {
        Some(last) => Ok(line_feeds_before(blocks, last)? + 1),
        None => Ok(0),
    }
}

/// The offset after line feed number `number`, from 0, if there is one. With `wants_line` it tries
/// to decode the next line in the same go. What it has of that is left in `buf`.
fn after_line_feed<B: Blocks>(
    blocks: &B,
    number: u64,
    wants_line: bool,
    buf: &mut Vec<u8>,
) -> Result<Option<u64>> {
    if number >= blocks.outline().len {
        return Ok(None);
    }
    let block = locate(blocks, Key::LineFeeds, number)?;
    let in_block = number - block.position.line_feeds;
    let (mut rest, earlier, count) = narrow(blocks, &block, Goal::LineFeed(in_block))?;
    let before = in_block - earlier;
    let after = count.and_then(|count| count.checked_sub(before + 1));
    let from_back = after.is_some_and(|after| after < before);
    let mut left = after.map_or(before, |after| after.min(before));

    // The first piece is a guess at how far it is, from the average line.
    let mut line_len = after.map_or(PIECE, |after| rest.len() / (before + after + 1) as usize);
    let block_lines = block.seal.map_or(0, |seal| seal.line_feeds - block.position.line_feeds);
    let next_line =
        if wants_line { (block.len / (block_lines + 1) as usize).min(400) + 24 } else { 0 };
    let mut least = 32;
    while !rest.is_empty() {
        let lines = left as usize + left as usize / 8 + 1;
        let size = line_len
            .saturating_mul(lines)
            .saturating_add(line_len / 4)
            .clamp(least, PIECE)
            .min(rest.len());
        let start = if from_back { rest.end - size } else { rest.start };
        rest = if from_back { rest.start..start } else { start + size..rest.end };
        // Unless a line feed follows in the piece, the line runs on after it.
        let runs_on = if from_back { left == 0 } else { !rest.is_empty() || after == Some(0) };
        decode(blocks, &block, start..start + size, if runs_on { next_line } else { 0 }, buf)?;

        let mut found = memchr::memchr_iter(b'\n', &buf[..size]);
        let found =
            if from_back { found.nth_back(left as usize) } else { found.nth(left as usize) };
        if let Some(at) = found {
            buf.drain(..=at);
            return Ok(Some(block.position.offset + (start + at) as u64 + 1));
        }
        let passed = count_line_feeds(&buf[..size]);
        left -= passed;
        // Each piece scans the block again, so a poor guess must not keep them small.
        least = PIECE.min(4 * least);
        line_len = line_len.max(size / (passed as usize + 1));
    }
    buf.clear();
    if after.is_some() { Err(false_count(&block)) } else { Ok(None) }
}

/// Where line `line` starts. The line after the last starts at the length.
pub fn line_to_offset<B: Blocks>(blocks: &B, line: u64) -> Result<u64> {
    line_start(blocks, line, false, &mut Vec::new())
}

fn line_start<B: Blocks>(
    blocks: &B,
    line: u64,
    wants_line: bool,
    text: &mut Vec<u8>,
) -> Result<u64> {
    let Some(number) = line.checked_sub(1) else { return Ok(0) };
    if let Some(offset) = after_line_feed(blocks, number, wants_line, text)? {
        return Ok(offset);
    }
    blocks.outline().check_end()?;
    match line_count(blocks)? {
        count if count == line => Ok(blocks.outline().len),
        count => Err(Error::new(ErrorKind::LineOutOfRange { line, count })),
    }
}

pub fn line<B: Blocks>(blocks: &B, line: u64) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    let start = line_start(blocks, line, true, &mut text)?;
    let (mut searched, mut fault) = (0, Ok(()));
    loop {
        if let Some(end) = memchr::memchr(b'\n', &text[searched..]) {
            text.truncate(searched + end + 1);
            text.shrink_to(2 * text.len() + 256);
            return Ok(text);
        }
        fault?;
        searched = text.len();
        let left = blocks.outline().len.saturating_sub(start + searched as u64);
        if left == 0 {
            blocks.outline().check_end()?;
            let error = || Error::new(ErrorKind::LineOutOfRange { line, count: line });
            return if text.is_empty() { Err(error()) } else { Ok(text) };
        }
        let size = left.min(searched.clamp(96, 1 << 25) as u64) as usize;
        text.try_reserve(size).map_err(std::io::Error::from)?;
        text.resize(searched + size, 0);
        let filled;
        (filled, fault) = fill_some(blocks, start + searched as u64, &mut text[searched..]);
        text.truncate(searched + filled);
    }
}

fn false_count<B: Blocks>(block: &Block<B>) -> Error {
    block.damaged("the block's count of line feeds is false")
}

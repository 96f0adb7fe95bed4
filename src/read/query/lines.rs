//! Lines: a search by the line-feed counts in position codewords, then part of one block.

use std::ops::Range;

use super::bulk::fill_some;
use super::line_feed::{Hunt, PIECE, Piece, false_count, narrow};
use crate::container::blocks::Blocks;
use crate::container::count_line_feeds;
use crate::container::position::Key;
use crate::container::search::locate;
use crate::error::{Error, ErrorKind, Result};
use crate::family::{Goal, Start};

/// How many line feeds come before `offset`, which is at most the length.
pub fn line_feeds_before<B: Blocks>(blocks: &B, offset: u64) -> Result<u64> {
    let Some(last) = offset.checked_sub(1) else { return Ok(0) };
    let block = locate(blocks, Key::Offset, last)?;
    let at = (offset - block.position.offset) as usize;
    let count_in = |range: Range<usize>| -> Result<u64> {
        let (mut buf, mut count) = (Vec::new(), 0);
        for at in range.clone().step_by(PIECE) {
            let (start, len) = (Start { word: None, at }, PIECE.min(range.end - at));
            Piece { start, len, more: 0 }.decode(blocks, &block, &mut buf)?;
            count += count_line_feeds(&buf);
        }
        Ok(count)
    };
    let in_block = match narrow(blocks, &block, Goal::Byte(at - 1))? {
        Some(part) if part.bytes.end - at < at - part.bytes.start => {
            let count = part.line_feeds.end.checked_sub(count_in(at..part.bytes.end)?);
            count
                .filter(|&count| count >= part.line_feeds.start)
                .ok_or_else(|| false_count(&block))?
        }
        Some(part) => part.line_feeds.start + count_in(part.bytes.start..at)?,
        None => count_in(0..at)?,
    };
    Ok(block.position.line_feeds + in_block)
}

/// The lines in the committed content, even if a damaged end hides more.
pub fn line_count<B: Blocks>(blocks: &B) -> Result<u64> {
    // Every line but the first begins after a line feed that is not the last byte.
    match blocks.outline().len.checked_sub(1) {
        Some(last) => Ok(line_feeds_before(blocks, last)? + 1),
        None => Ok(0),
    }
}

/// The search for the line feed before `line`, if there can be one.
#[inline(always)]
fn hunt<B: Blocks>(blocks: &B, line: u64, wants_line: bool) -> Result<Option<Hunt<B>>> {
    let Some(number) = line.checked_sub(1).filter(|&number| number < blocks.outline().len) else {
        return Ok(None);
    };
    let block = locate(blocks, Key::LineFeeds, number)?;
    block.prefetch_for_line_feed(number);
    Hunt::new(blocks, block, number, wants_line).map(Some)
}

/// Where line `line` starts. The line after the last starts at the length.
pub fn line_to_offset<B: Blocks>(blocks: &B, line: u64) -> Result<u64> {
    if let Some(mut hunt) = hunt(blocks, line, false)?
        && let Some(start) = hunt.finish(blocks, &mut Vec::new())?
    {
        return hunt.offset_of(blocks, start);
    }
    start_without_line_feed(blocks, line)
}

/// The same for a line that follows no line feed.
fn start_without_line_feed<B: Blocks>(blocks: &B, line: u64) -> Result<u64> {
    if line == 0 {
        return Ok(0);
    }
    blocks.outline().check_end()?;
    match line_count(blocks)? {
        count if count == line => Ok(blocks.outline().len),
        count => Err(Error::new(ErrorKind::LineOutOfRange { line, count })),
    }
}

pub fn line<B: Blocks>(blocks: &B, line: u64) -> Result<Vec<u8>> {
    match hunt(blocks, line, true)? {
        Some(mut hunt) => line_after(blocks, line, &mut hunt),
        None => read_on(blocks, line, start_without_line_feed(blocks, line)?, Vec::new()),
    }
}

/// Line `line`, whose search has begun.
pub fn line_after<B: Blocks>(blocks: &B, line: u64, hunt: &mut Hunt<B>) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    let offset = match hunt.finish(blocks, &mut text)? {
        Some(_) if ends_line(&mut text, 0) => return Ok(text),
        Some(start) => hunt.offset_of(blocks, start)?,
        None => start_without_line_feed(blocks, line)?,
    };
    read_on(blocks, line, offset, text)
}

/// Cuts `text` after its first line feed from `searched` on, if it has one.
fn ends_line(text: &mut Vec<u8>, searched: usize) -> bool {
    let Some(end) = memchr::memchr(b'\n', &text[searched..]) else { return false };
    text.truncate(searched + end + 1);
    text.shrink_to(2 * text.len() + 1024);
    true
}

/// Line `line`, which starts at `offset` with `text`.
pub fn read_on<B: Blocks>(
    blocks: &B,
    line: u64,
    offset: u64,
    mut text: Vec<u8>,
) -> Result<Vec<u8>> {
    loop {
        let searched = text.len();
        let left = blocks.outline().len.saturating_sub(offset + searched as u64);
        if left == 0 {
            blocks.outline().check_end()?;
            let error = || Error::new(ErrorKind::LineOutOfRange { line, count: line });
            return if text.is_empty() { Err(error()) } else { Ok(text) };
        }
        let size = left.min(searched.clamp(96, 1 << 25) as u64) as usize;
        text.try_reserve(size).map_err(std::io::Error::from)?;
        text.resize(searched + size, 0);
        let (filled, fault) = fill_some(blocks, offset + searched as u64, &mut text[searched..]);
        text.truncate(searched + filled);
        if ends_line(&mut text, searched) {
            return Ok(text);
        }
        fault?;
    }
}

//! Lines: a search by the line-feed counts in position codewords, then part of one block.

use std::ops::Range;

use super::mode::Mode;
use super::view::{Block, View};
use crate::error::{Error, ErrorKind, Result};
use crate::format::count_line_feeds;
use crate::format::position::Key;

/// The most that is decoded at a time.
const PIECE: u64 = 1 << 16;

impl<M: Mode> View<'_, M> {
    /// How many line feeds come before `offset`, which is at most the length.
    pub fn line_feeds_before(&self, offset: u64) -> Result<u64> {
        let Some(last) = offset.checked_sub(1) else { return Ok(0) };
        let block = self.locate(Key::Offset, last)?;
        let Range { start, end } = block.offsets();
        match block.seal {
            Some(seal) if end - offset < offset - start => {
                let after = self.count_in(offset..end)?;
                seal.line_feeds.checked_sub(after).ok_or_else(|| false_count(&block))
            }
            _ => Ok(block.position.line_feeds + self.count_in(start..offset)?),
        }
    }

    fn count_in(&self, range: Range<u64>) -> Result<u64> {
        let mut buf = vec![0; PIECE.min(range.end - range.start) as usize];
        let mut count = 0;
        for offset in range.clone().step_by(PIECE as usize) {
            let piece = &mut buf[..PIECE.min(range.end - offset) as usize];
            self.walk_range(offset, piece)?;
            count += count_line_feeds(piece);
        }
        Ok(count)
    }

    /// The lines in the committed content, even if a damaged end hides more.
    pub fn line_count(&self) -> Result<u64> {
        // Every line but the first begins after a line feed that is not the last byte.
        match self.index.len.checked_sub(1) {
            Some(last) => Ok(self.line_feeds_before(last)? + 1),
            None => Ok(0),
        }
    }

    /// The offset of line feed number `number`, from 0, if there is one.
    fn find_line_feed(&self, number: u64) -> Result<Option<u64>> {
        if number >= self.index.len {
            return Ok(None);
        }
        let block = self.locate(Key::LineFeeds, number)?;
        let before = number - block.position.line_feeds;
        let after = block.seal.and_then(|seal| seal.line_feeds.checked_sub(number + 1));
        let from_back = after.is_some_and(|after| after < before);
        let mut left = after.map_or(before, |after| after.min(before));

        // The first piece is a guess at how far it is, from the block's average line.
        let line_len = after.map_or(PIECE, |after| block.len as u64 / (before + after + 1));
        let mut least = 128;
        let mut rest = block.offsets();
        let mut buf = Vec::new();
        while !rest.is_empty() {
            let size =
                line_len.saturating_mul(left + 2).clamp(least, PIECE).min(rest.end - rest.start);
            let offset = if from_back { rest.end - size } else { rest.start };
            rest = if from_back { rest.start..offset } else { offset + size..rest.end };
            buf.resize(size as usize, 0);
            if self.walk_from(block, (offset - block.position.offset) as usize, &mut buf)?
                < buf.len()
            {
                return Err(false_count(&block));
            }
            let count = count_line_feeds(&buf);
            if left < count {
                let mut found =
                    (offset..offset + size).filter(|at| buf[(at - offset) as usize] == b'\n');
                return Ok(if from_back {
                    found.nth_back(left as usize)
                } else {
                    found.nth(left as usize)
                });
            }
            left -= count;
            // Each piece scans the block again, so a poor guess must not keep them small.
            least = PIECE.min(2 * least);
        }
        if after.is_some() { Err(false_count(&block)) } else { Ok(None) }
    }

    /// Where line `line` starts. The line after the last starts at the length.
    pub fn line_to_offset(&self, line: u64) -> Result<u64> {
        let Some(number) = line.checked_sub(1) else { return Ok(0) };
        if let Some(offset) = self.find_line_feed(number)? {
            return Ok(offset + 1);
        }
        self.check_end()?;
        match self.line_count()? {
            count if count == line => Ok(self.index.len),
            count => Err(Error::new(ErrorKind::LineOutOfRange { line, count })),
        }
    }

    pub fn line(&self, line: u64) -> Result<Vec<u8>> {
        let start = self.line_to_offset(line)?;
        let mut text = Vec::new();
        loop {
            let done = text.len();
            let left = self.index.len - start - done as u64;
            if left == 0 {
                self.check_end()?;
                let error = || Error::new(ErrorKind::LineOutOfRange { line, count: line });
                return if done == 0 { Err(error()) } else { Ok(text) };
            }
            let size = left.min(done.clamp(160, 1 << 25) as u64) as usize;
            text.try_reserve(size).map_err(std::io::Error::from)?;
            text.resize(done + size, 0);
            let (filled, result) = self.fill_some(start + done as u64, &mut text[done..]);
            text.truncate(done + filled);
            if let Some(end) = text[done..].iter().position(|&byte| byte == b'\n') {
                text.truncate(done + end + 1);
                return Ok(text);
            }
            result?;
        }
    }
}

fn false_count(block: &Block<'_>) -> Error {
    Error::damaged(block.start as u64, "the block's count of line feeds is false")
}

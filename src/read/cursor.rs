//! `Read`, `BufRead` and `Seek` over a reader.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Deref;

use super::Lz78Reader;
use super::bulk::{MIN_COPY, WALK_COST};
use super::mode::Mode;
use super::replay::Replay;
use super::view::View;
use crate::error::Result;
use crate::format::position::Key;

/// A position in the content, with `Read`, `BufRead` and `Seek`.
///
/// `R` is a reference to an [`Lz78Reader`], or a `Box`, `Rc` or `Arc` of one. After a seek the
/// cursor decodes little more than is asked for. As reading goes on in order it decodes further
/// ahead, and in the end whole segments, for which it takes up to 36 MiB.
///
/// ```
/// use std::io::{BufRead, Seek, SeekFrom, Write};
///
/// let mut writer = lzr::Lz78Writer::new(Vec::new())?;
/// writer.write_all(b"one\ntwo\nthree\n")?;
/// let reader = lzr::Lz78Reader::from_bytes(writer.finish()?)?;
///
/// let mut cursor = reader.cursor();
/// cursor.seek(SeekFrom::Start(4))?;
/// assert_eq!(cursor.lines().collect::<Result<Vec<_>, _>>()?, ["two", "three"]);
/// # Ok::<(), lzr::Error>(())
/// ```
pub struct Cursor<R> {
    reader: R,
    offset: u64,
    ahead: ReadAhead,
}

/// The content that the cursor has decoded.
#[derive(Default)]
struct ReadAhead {
    /// How many bytes have been consumed since the last jump.
    streak: u64,
    walked: Vec<u8>,
    walked_offset: u64,
    /// A segment being replayed, and its next block.
    replay: Option<(Replay, usize)>,
}

impl ReadAhead {
    /// The decoded bytes from `offset` on.
    fn at(&self, offset: u64) -> &[u8] {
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
    fn decode<M: Mode>(&mut self, view: &View<'_, M>, offset: u64, wanted: usize) -> Result<()> {
        if offset >= view.index.len {
            return view.check_end();
        }
        // A failed replay may have read blocks that the next bytes don't depend on.
        if self.streak >= MIN_COPY && self.replay(view, offset).is_err() {
            (self.replay, self.streak) = (None, 0);
        }
        if self.at(offset).is_empty() {
            let len =
                self.streak.max(wanted as u64).clamp(1, 64 << 10).min(view.index.len - offset);
            self.walked_offset = offset;
            self.walked.resize(len as usize, 0);
            let (len, result) = view.fill_some(offset, &mut self.walked);
            self.walked.truncate(len);
            if len == 0 {
                return result;
            }
        }
        Ok(())
    }

    /// Replays the segment up to `offset`, if the streak has paid for that.
    fn replay<M: Mode>(&mut self, view: &View<'_, M>, offset: u64) -> Result<()> {
        let block = view.locate(Key::Offset, offset)?;
        let first = view.first_block(&block);
        let next = self
            .replay
            .as_ref()
            .map(|(_, next)| *next)
            .filter(|next| (first..=block.number).contains(next));
        if offset.saturating_sub(view.offset_of(next.unwrap_or(first))) > self.streak * WALK_COST {
            return Ok(());
        }
        let mut replay = self
            .replay
            .take()
            .map_or_else(|| Replay::new(view.index.header), |(replay, _)| Ok(replay))?;
        let mut number = next.unwrap_or(first);
        // Some blocks further, so that a search isn't needed for each.
        while number <= block.number
            || number < view.index.blocks.min(block.number + 32)
                && replay.continues(&view.block(number)?.position)
        {
            view.replay_block(&mut replay, number, next.is_none() && number == first)?;
            number += 1;
        }
        self.replay = Some((replay, number));
        Ok(())
    }
}

impl<B: AsRef<[u8]>, R: Deref<Target = Lz78Reader<B>>> Cursor<R> {
    /// A cursor at the start of the content.
    pub fn new(reader: R) -> Self {
        Self { reader, offset: 0, ahead: ReadAhead::default() }
    }

    fn fill(&mut self, wanted: usize) -> io::Result<&[u8]> {
        if self.ahead.at(self.offset).is_empty() {
            super::reader::query!(self.reader, view => self.ahead.decode(&view, self.offset, wanted))?;
        }
        Ok(self.ahead.at(self.offset))
    }
}

impl<B: AsRef<[u8]>, R: Deref<Target = Lz78Reader<B>>> Read for Cursor<R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        if buf.is_empty() {
            return Ok(0);
        }
        let len = self.fill(buf.len())?.read(buf)?;
        self.consume(len);
        Ok(len)
    }
}

impl<B: AsRef<[u8]>, R: Deref<Target = Lz78Reader<B>>> BufRead for Cursor<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill(256)
    }

    fn consume(&mut self, len: usize) {
        let len = len.min(self.ahead.at(self.offset).len()) as u64;
        self.offset += len;
        self.ahead.streak += len;
    }
}

impl<B: AsRef<[u8]>, R: Deref<Target = Lz78Reader<B>>> Seek for Cursor<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(delta) => self.offset.checked_add_signed(delta),
            SeekFrom::End(delta) => {
                super::reader::query!(self.reader, view => view.check_end())?;
                self.reader.len().checked_add_signed(delta)
            }
        };
        let offset = offset.ok_or_else(|| {
            io::Error::new(io::ErrorKind::InvalidInput, "seek to a negative or overflowing offset")
        })?;
        if offset != self.offset {
            (self.offset, self.ahead.streak) = (offset, 0);
        }
        Ok(offset)
    }
}

impl<R> std::fmt::Debug for Cursor<R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Cursor").field("offset", &self.offset).finish_non_exhaustive()
    }
}

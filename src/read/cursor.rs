//! `Read`, `BufRead` and `Seek` over a reader.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Deref;

use super::query::read_ahead::ReadAhead;
use super::reader::Lz78Reader;
use super::store::view::{Storage, query};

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

impl<B: Storage> Lz78Reader<B> {
    /// A [`Cursor`] at the start of the content.
    pub fn cursor(&self) -> Cursor<&Self> {
        Cursor::new(self)
    }
}

impl<B: Storage, R: Deref<Target = Lz78Reader<B>>> Cursor<R> {
    /// A cursor at the start of the content.
    pub fn new(reader: R) -> Self {
        Self { reader, offset: 0, ahead: ReadAhead::default() }
    }

    fn fill(&mut self, wanted: usize) -> io::Result<&[u8]> {
        if self.ahead.at(self.offset).is_empty() {
            let (ahead, offset) = (&mut self.ahead, self.offset);
            query!(self.reader.view(), |blocks,
                                        ahead: &mut ReadAhead,
                                        offset: u64,
                                        wanted: usize|
             -> () {
                ahead.decode(blocks, offset, wanted)
            })?;
        }
        Ok(self.ahead.at(self.offset))
    }
}

impl<B: Storage, R: Deref<Target = Lz78Reader<B>>> Read for Cursor<R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        if buf.is_empty() {
            return Ok(0);
        }
        let len = self.fill(buf.len())?.read(buf)?;
        self.consume(len);
        Ok(len)
    }
}

impl<B: Storage, R: Deref<Target = Lz78Reader<B>>> BufRead for Cursor<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill(256)
    }

    fn consume(&mut self, len: usize) {
        let len = len.min(self.ahead.at(self.offset).len()) as u64;
        self.offset += len;
        self.ahead.streak += len;
    }
}

impl<B: Storage, R: Deref<Target = Lz78Reader<B>>> Seek for Cursor<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(delta) => self.offset.checked_add_signed(delta),
            SeekFrom::End(delta) => {
                self.reader.check_end()?;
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

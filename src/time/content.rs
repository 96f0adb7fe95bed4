//! What a log is read from.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::{Lz78Reader, Storage};

/// Bytes that can be read at any offset.
pub trait Content {
    /// How many there are.
    fn size(&self) -> u64;

    /// Writes a range to `out`, cut short at the end.
    fn copy(&self, range: Range<u64>, out: &mut dyn Write) -> io::Result<()>;
}

impl<B: Storage> Content for Lz78Reader<B> {
    fn size(&self) -> u64 {
        self.len()
    }

    fn copy(&self, range: Range<u64>, out: &mut dyn Write) -> io::Result<()> {
        Ok(self.copy_range(range, out).map(drop)?)
    }
}

impl Content for Vec<u8> {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn copy(&self, range: Range<u64>, out: &mut dyn Write) -> io::Result<()> {
        let index = |offset| usize::try_from(offset).map_or(self.len(), |at| at.min(self.len()));
        out.write_all(&self[index(range.start.min(range.end))..index(range.end)])
    }
}

/// A plain, regular file, for one thread. Its position is put back after each read.
impl Content for File {
    fn size(&self) -> u64 {
        self.metadata().map_or(0, |metadata| metadata.len())
    }

    fn copy(&self, range: Range<u64>, out: &mut dyn Write) -> io::Result<()> {
        let mut file = self;
        let position = file.stream_position()?;
        file.seek(SeekFrom::Start(range.start))?;
        let part = file.take(range.end.saturating_sub(range.start));
        let result = io::copy(&mut BufReader::with_capacity(64 << 10, part), out);
        file.seek(SeekFrom::Start(position))?;
        result.map(drop)
    }
}

/// Hands what is written to a function.
pub struct Feed<F>(pub F);

impl<F: FnMut(&[u8]) -> io::Result<()>> Write for Feed<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

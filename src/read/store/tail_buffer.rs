//! Serves the many small reads with which a file's end is examined from one request.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::container::source::{Source, fill};
use crate::sys;

/// How far a request reaches back, at first and at most. The end is examined backwards.
const BACK: [u64; 2] = [64 << 10, 4 << 20];
/// How far it reaches forward: from anywhere in the last segment to the end of the file.
const FORWARD: u64 = 5 << 20;
/// A read this short is not worth giving up the buffer for.
const SHORT: usize = 64;

#[derive(Default)]
struct Buffer {
    size: u64,
    back: u64,
    start: u64,
    bytes: Vec<u8>,
}

pub struct TailBuffer<'a> {
    source: &'a dyn Source,
    buffer: Mutex<Buffer>,
}

impl<'a> TailBuffer<'a> {
    pub fn new(source: &'a dyn Source) -> Self {
        Self { source, buffer: Mutex::default() }
    }

    fn buffer(&self) -> MutexGuard<'_, Buffer> {
        self.buffer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Source for TailBuffer<'_> {
    /// Each look at the end begins with this, and must see the source afresh.
    fn size(&self) -> io::Result<u64> {
        let size = self.source.size()?;
        *self.buffer() = Buffer { size, back: BACK[0], ..Buffer::default() };
        Ok(size)
    }

    fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        let buffer = &mut *self.buffer();
        if !(buffer.start..buffer.start + buffer.bytes.len() as u64).contains(&offset) {
            if buf.len() <= SHORT && offset + BACK[0] < buffer.size || offset >= buffer.size {
                return self.source.read_at(offset, buf);
            }
            let start = offset.saturating_sub(buffer.back);
            let mut bytes = sys::filled(0, (buffer.size.min(offset + FORWARD) - start) as usize)?;
            let len = fill(self.source, start, &mut bytes)?.len();
            bytes.truncate(len);
            *buffer =
                Buffer { size: buffer.size, back: BACK[1].min(4 * buffer.back), start, bytes };
        }
        buffer.bytes.read_at(offset - buffer.start, buf)
    }
}

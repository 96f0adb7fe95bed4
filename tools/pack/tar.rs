//! tar pads what it sends to a FIFO or a device with zeros, even after its compressor.
//!
//! A power loss in an append leaves zeros after a finished end too, and that must be told. So
//! they pass for padding only if the content ends as a tar archive does, and they fill a record.

use std::io::{self, Write};

use crate::reading::Ending;

const RECORD: u64 = 512;
/// So many zeros end an archive.
pub const END_MARK: u64 = 2 * RECORD;

/// Passes content on, and notes how it ends.
pub struct Watch<W> {
    out: W,
    len: u64,
    zeros: u64,
}

impl<W> Watch<W> {
    /// For the content from `offset` on.
    pub fn new(out: W, offset: u64) -> Self {
        Self { out, len: offset, zeros: 0 }
    }

    /// What `ending` comes to, for a file of `size` bytes whose content has been seen to its end.
    pub fn judge(&self, ending: Ending, size: u64) -> Ending {
        let is_archive = self.zeros >= END_MARK && self.len.is_multiple_of(RECORD);
        match ending {
            Ending::Padded(_) if is_archive && size.is_multiple_of(RECORD) => Ending::Finished,
            ending => ending,
        }
    }
}

impl<W: Write> Write for Watch<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.out.write(bytes)?;
        let last = bytes[..len].iter().rev().take(END_MARK as usize);
        let zeros = last.take_while(|&&byte| byte == 0).count();
        self.zeros = zeros as u64 + if zeros == len { self.zeros } else { 0 };
        self.len += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

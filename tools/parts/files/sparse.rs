//! Writing content, with holes in place of long runs of zeros.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use crate::program::os;
use crate::program::stdio::Blocking;

/// Zeros are looked for a block at a time. A shorter run than a hole's least is not worth one.
const BLOCK: usize = 4 << 10;
const LEAST_HOLE: usize = 32 << 10;
static ZEROS: [u8; BLOCK] = [0; BLOCK];

/// An output of any kind. It may hold back the last zeros until it is flushed.
pub struct Sparse {
    pub file: File,
    takes_holes: bool,
    /// How many zeros it has taken and not yet written or passed over.
    owed: u64,
}

impl Sparse {
    pub fn new(file: File) -> Self {
        Self { takes_holes: takes_holes(&file).unwrap_or(false), file, owed: 0 }
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !bytes.is_empty() {
            self.flush()?;
        }
        Blocking(&self.file).write_all(bytes)
    }
}

impl Write for Sparse {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (mut done, mut at) = (0, 0);
        while self.takes_holes && at < bytes.len() {
            let blank =
                bytes[at..].chunks(BLOCK).take_while(|&block| *block == ZEROS[..block.len()]);
            let end = at + blank.map(<[u8]>::len).sum::<usize>();
            // A run at either end may be part of a longer one.
            if end - at >= LEAST_HOLE || end > at && (at == 0 || end == bytes.len()) {
                self.put(&bytes[done..at])?;
                self.owed += (end - at) as u64;
                done = end;
            }
            at = end + BLOCK;
        }
        self.put(&bytes[done..]).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut owed = std::mem::take(&mut self.owed);
        if owed >= LEAST_HOLE as u64 {
            // The last zero is written, since a seek alone doesn't make a file longer.
            self.file.seek(SeekFrom::Current((owed - 1).try_into().map_err(io::Error::other)?))?;
            owed = 1;
        }
        while owed > 0 {
            let len = owed.min(BLOCK as u64);
            self.file.write_all(&ZEROS[..len as usize])?;
            owed -= len;
        }
        Ok(())
    }
}

/// Whether what a seek passes over will read as zeros. After `>>` a seek does nothing, and after
/// `1<>` it would keep old bytes. Only Unix tells us of the first.
fn takes_holes(mut file: &File) -> io::Result<bool> {
    let metadata = file.metadata()?;
    Ok(cfg!(unix)
        && metadata.is_file()
        && !os::has_append_flag(file)?
        && file.stream_position()? >= metadata.len())
}

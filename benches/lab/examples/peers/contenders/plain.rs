//! The file as it is.

use std::io::Write;
use std::path::Path;

use crate::format::{Bytes, Format, Reader};

/// Output that is discarded would never be read at all.
fn copy_through_buffer(data: &[u8], out: &mut dyn Write) {
    let mut buf = vec![0; 1 << 16];
    for piece in data.chunks(buf.len()) {
        buf[..piece.len()].copy_from_slice(piece);
        out.write_all(&buf[..piece.len()]).unwrap();
    }
}

/// The limit.
pub struct Plain;

impl Format for Plain {
    fn name(&self) -> &'static str {
        "uncompressed"
    }

    fn pack(&self, data: &[u8], out: &mut dyn Write) {
        copy_through_buffer(data, out);
    }

    fn open(&self, path: &Path, preload: bool) -> Box<dyn Reader> {
        Box::new(Bytes::open(path, preload))
    }
}

impl Reader for Bytes {
    fn read(&mut self, offset: usize, buf: &mut [u8]) {
        buf.copy_from_slice(&self.as_ref()[offset..][..buf.len()]);
    }

    fn unpack(&mut self, out: &mut dyn Write) {
        copy_through_buffer(self.as_ref(), out);
    }

    fn get(&mut self, offset: usize) -> u8 {
        self.as_ref()[offset]
    }
}

//! Seekable zstd.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use crate::format::{Format, Reader};

/// With its defaults: level 3 and frames of 2 MiB.
pub struct Zeekstd;

impl Format for Zeekstd {
    fn name(&self) -> &'static str {
        "zeekstd"
    }

    fn pack(&self, data: &[u8], out: &mut dyn Write) {
        let mut encoder = zeekstd::Encoder::new(out).unwrap();
        encoder.write_all(data).unwrap();
        encoder.finish().unwrap();
    }

    fn open(&self, path: &Path, preload: bool) -> Box<dyn Reader> {
        if preload {
            Box::new(zeekstd::Decoder::new(io::Cursor::new(std::fs::read(path).unwrap())).unwrap())
        } else {
            Box::new(zeekstd::Decoder::new(File::open(path).unwrap()).unwrap())
        }
    }
}

impl<S: zeekstd::Seekable> Reader for zeekstd::Decoder<'static, S> {
    fn read(&mut self, offset: usize, buf: &mut [u8]) {
        self.seek(io::SeekFrom::Start(offset as u64)).unwrap();
        self.read_exact(buf).unwrap();
    }

    fn unpack(&mut self, out: &mut dyn Write) {
        self.reset();
        io::copy(&mut io::BufReader::with_capacity(128 << 10, self), out).unwrap();
    }
}

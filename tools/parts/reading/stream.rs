//! An input that is read front to back.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::ending::{Ending, has_writer};
use super::unmapped::refuse_terminal;
use crate::program::stdio::{Blocking, raw_stdin};
use crate::program::{Result, is_standard_stream, os};

/// Standard input, a FIFO or a file, which notes whether a writer holds it when it runs dry.
pub struct Stream {
    file: Blocking<File>,
    is_regular: bool,
    has_writer: bool,
}

impl Stream {
    pub fn open(path: &Path) -> Result<Self> {
        let file = if is_standard_stream(path) { raw_stdin() } else { File::open(path) }?;
        refuse_terminal(&file)?;
        let is_regular = os::is_regular(&file);
        Ok(Self { file: Blocking(file), is_regular, has_writer: false })
    }

    pub fn as_file(&self) -> &File {
        &self.file.0
    }

    /// How it ends, given that it was read to its end and found unfinished.
    pub fn unfinished(&self, zero_tail: Option<u64>) -> Ending {
        if self.has_writer {
            Ending::Live
        } else {
            zero_tail.map_or(Ending::Abandoned, Ending::Padded)
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buf)?;
        if len > 0 || !self.is_regular {
            return Ok(len);
        }
        self.has_writer = has_writer(&self.file.0);
        // A writer may have finished the file and left, just before that look.
        if self.has_writer { Ok(0) } else { self.file.read(buf) }
    }
}

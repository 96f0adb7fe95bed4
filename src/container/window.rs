//! A stream, one block at a time.

use std::io::{self, Read};

use super::header::{HEADER_BYTES, Header};
use crate::error::Result;

/// Room for several of the largest blocks.
const CAPACITY: usize = 256 << 10;

/// The unread bytes of a stream, as far as they have arrived.
pub struct Window<R> {
    input: R,
    buf: Box<[u8]>,
    start: usize,
    end: usize,
}

impl<R: Read> Window<R> {
    pub fn new(input: R) -> Self {
        Self { input, buf: vec![0; CAPACITY].into(), start: 0, end: 0 }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buf[self.start..self.end]
    }

    /// The block at the front and the position codeword that seals it, as far as they are here.
    pub fn block(&self, header: &Header) -> &[u8] {
        &self.bytes()[..self.bytes().len().min(header.sealed_words() * 8)]
    }

    pub fn skip(&mut self, bytes: usize) {
        self.start += bytes;
    }

    /// Reads once. Returns false at the end of the stream.
    pub fn read_more(&mut self) -> io::Result<bool> {
        if self.start >= CAPACITY / 2 {
            self.buf.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        loop {
            match self.input.read(&mut self.buf[self.end..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
                Ok(len) => {
                    self.end += len;
                    return Ok(len > 0);
                }
            }
        }
    }

    /// The next `len` bytes, at most half the capacity, or all up to the end of the stream.
    pub fn read_to(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.bytes().len() < len && self.read_more()? {}
        Ok(&self.bytes()[..len.min(self.bytes().len())])
    }

    /// Decodes the header at the front.
    pub fn header(&mut self) -> Result<Header> {
        Header::decode(self.read_to(HEADER_BYTES)?)
    }
}

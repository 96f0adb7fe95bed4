//! What is known of an open file without reading it, and the check of one block.

use super::Word;
use super::check;
use super::end::End;
use super::header::Header;
use super::position::{Kind, POSITION_WORDS, Position};
use crate::error::{Error, ErrorKind, Result};

/// Checks that words from this index in the file can be payload, and agree with a block's length
/// if it is given. The scheme provides it.
pub type PayloadCheck = fn(&[Word], Option<u64>, u64) -> Result<()>;

/// A file's header, its committed end, and the sizes that follow from them.
#[derive(Clone, Copy)]
pub struct Outline {
    pub header: Header,
    pub end: End,
    /// The length of the content.
    pub len: u64,
    /// How many blocks have committed payload.
    pub blocks: usize,
    /// ⌈2³² / block length⌉: divides a word's index in its segment exactly.
    pub reciprocal: u64,
    check_payload: PayloadCheck,
}

impl Outline {
    /// That of a file that has only its header.
    pub fn new(header: Header, check_payload: PayloadCheck) -> Self {
        let reciprocal = (1u64 << 32).div_ceil(header.block_words as u64);
        Self { header, end: End::of_header(&header), len: 0, blocks: 0, reciprocal, check_payload }
    }

    /// The same with another end. The length is still to be measured.
    pub fn with_end(self, end: End) -> Self {
        Self { end, blocks: self.header.blocks_in(end.words) as usize, ..self }
    }

    pub fn with_len(self, len: u64) -> Self {
        Self { len, ..self }
    }

    /// The index in the file of a block's first word.
    #[inline(always)]
    pub fn block_start(&self, number: usize) -> usize {
        self.header.block_start(number as u64) as usize
    }

    /// How many blocks of a segment come before the word at `index` in it, and how many words of
    /// the next.
    #[inline(always)]
    pub fn split(&self, index: usize) -> (usize, usize) {
        let since = ((index as u64 * self.reciprocal) >> 32) as usize;
        (since, index - since * self.header.block_words)
    }

    /// A block's position codeword, and its seal if that is committed. `words` hold both.
    #[inline(always)]
    pub fn positions(&self, number: usize, words: &[Word]) -> Result<(Position, Option<Position>)> {
        let header = &self.header;
        let seal = words.get(header.block_words..).filter(|seal| !seal.is_empty());
        let seal = seal.map(|seal| header.position(number as u64 + 1, seal)).transpose()?;
        Ok((header.position(number as u64, words)?, seal))
    }

    /// Checks a block's checksum, and that its tags are known and add up to its length.
    pub fn check_block(&self, number: usize, words: &[Word]) -> Result<()> {
        let start = self.header.block_start(number as u64);
        if !check::holds(start, words) {
            return Err(Error::damaged(start, "the block's checksum fails"));
        }
        let (position, seal) = self.positions(number, words)?;
        let payload = &words[POSITION_WORDS..words.len().min(self.header.block_words)];
        let raw = position.kind.raw_words().min(payload.len());
        let len = seal.map(|seal| seal.offset.wrapping_sub(position.offset));
        let coded_len = len.filter(|_| matches!(position.kind, Kind::Coded { .. }));
        (self.check_payload)(&payload[raw..], coded_len, start + (POSITION_WORDS + raw) as u64)
    }

    /// Fails unless block `number` has committed payload.
    #[inline]
    pub fn require_block(&self, number: usize) -> Result<()> {
        if number < self.blocks {
            Ok(())
        } else {
            Err(Error::damaged(self.end.words, "a pointer leads past the last block"))
        }
    }

    /// The error for a read that reaches the end of the content, if that end is not the true one.
    pub fn check_end(&self) -> Result<()> {
        self.end.flaw.map_or(Ok(()), |flaw| Err(flaw.into()))
    }

    #[cold]
    pub fn out_of_range(&self, offset: u64) -> Error {
        let error = || Error::new(ErrorKind::OutOfRange { offset, len: self.len });
        self.check_end().err().unwrap_or_else(error)
    }
}

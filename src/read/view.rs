//! Checked access to committed words, by block and by segment.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use zerocopy::IntoBytes;

use super::climb::Ruler;
use super::index::Index;
use super::mode::Mode;
use super::scan;
use crate::error::{Error, ErrorKind, Result};
use crate::format::header::Header;
use crate::format::position::{Kind, POSITION_WORDS, Position};
use crate::format::word::{self, Codeword, Node};
use crate::format::{MAX_SEGMENT_LEN, MAX_SEGMENT_WORDS, Word, check};

/// The committed words of a file.
#[derive(Clone, Copy)]
pub struct View<'a, M> {
    pub words: &'a [Word],
    pub index: &'a Index,
    pub verified: &'a [AtomicU64],
    pub mode: M,
}

/// A block that has passed its check.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub number: usize,
    /// The index in the file of its first word.
    pub start: usize,
    pub position: Position,
    /// The next block's position codeword, if it is committed.
    pub seal: Option<Position>,
    /// The bytes of content it holds.
    pub len: usize,
    pub payload: &'a [Word],
}

impl<'a> Block<'a> {
    #[inline(always)]
    pub fn offsets(&self) -> Range<u64> {
        self.position.offset..self.position.offset + self.len as u64
    }

    /// The content of a stored block.
    pub fn stored(&self) -> &'a [u8] {
        &self.payload.as_bytes()[..self.len]
    }
}

impl<'a, M: Mode> View<'a, M> {
    #[inline(always)]
    pub fn block_start(&self, number: usize) -> usize {
        self.index.header.block_start(number as u64) as usize
    }

    /// Checks a block, unless that has been done.
    #[inline(always)]
    fn require(&self, number: usize) -> Result<()> {
        if M::CHECKS && self.verified[number / 64].load(Relaxed) >> (number % 64) & 1 == 0 {
            self.check(number)?;
            self.verified[number / 64].fetch_or(1 << (number % 64), Relaxed);
        }
        Ok(())
    }

    /// Checks a block's checksum, and that its tags are known and add up to its length.
    #[cold]
    #[inline(never)]
    pub fn check(&self, number: usize) -> Result<()> {
        let start = self.block_start(number);
        let end = self.words.len().min(start + self.index.header.sealed_words());
        if number >= self.index.blocks || !check::holds(start as u64, &self.words[start..end]) {
            return Err(Error::damaged(start as u64, "the block's checksum fails"));
        }
        let (position, seal, payload) = self.frame(number)?;
        let raw = position.kind.raw_words().min(payload.len());
        let len = seal.map(|seal| seal.offset.wrapping_sub(position.offset));
        let coded_len = len.filter(|_| matches!(position.kind, Kind::Coded { .. }));
        scan::check_tags(&payload[raw..], coded_len, (start + POSITION_WORDS + raw) as u64)
    }

    /// A block's position codeword, its seal and its payload.
    #[inline(always)]
    fn frame(&self, number: usize) -> Result<(Position, Option<Position>, &'a [Word])> {
        let (header, start) = (&self.index.header, self.block_start(number));
        let next = start + header.block_words;
        let decode =
            |number: usize, start: usize| position_at(header, number as u64, &self.words[start..]);
        let seal = (next < self.words.len()).then(|| decode(number + 1, next)).transpose()?;
        let payload = &self.words[start + POSITION_WORDS..next.min(self.words.len())];
        Ok((decode(number, start)?, seal, payload))
    }

    /// One of the `index.blocks` blocks.
    #[inline(always)]
    pub fn block(&self, number: usize) -> Result<Block<'a>> {
        self.require(number)?;
        let (position, seal, payload) = self.frame(number)?;
        let start = self.block_start(number);
        let len = seal.map_or(self.index.len, |seal| seal.offset).wrapping_sub(position.offset);
        let fits = match position.kind {
            Kind::Coded { .. } => len <= MAX_SEGMENT_LEN as u64,
            Kind::Stored { len: stored } => {
                len == 0 || len == stored as u64 && stored <= payload.len() * 8
            }
        };
        if !fits {
            return Err(Error::damaged(
                start as u64,
                "the block's positions don't fit its content",
            ));
        }
        Ok(Block { number, start, position, seal, len: len as usize, payload })
    }

    /// The segment of coded block `number`, which `since` of its blocks precede.
    #[inline(always)]
    pub fn segment(&self, number: usize, since: usize) -> Segment<'_, M> {
        let start = self.block_start(number - since);
        let words = &self.words[start..self.words.len().min(start + MAX_SEGMENT_WORDS)];
        let payload = since * self.index.header.block_words + POSITION_WORDS;
        let reciprocal = self.index.reciprocal;
        Segment { view: self, words, first_block: number - since, reciprocal, payload }
    }

    /// The length of the content, from the last block.
    pub fn measure(&self) -> Result<u64> {
        let last = self.index.blocks - 1;
        self.require(last)?;
        let (position, seal, payload) = self.frame(last)?;
        let len = match (seal, position.kind) {
            (Some(seal), _) => return Ok(seal.offset),
            (None, Kind::Stored { len }) => len,
            (None, Kind::Coded { since }) => {
                let segment = self.segment(last, since);
                let mut ruler = Ruler::new(&segment);
                let pairs = segment.payload..segment.payload + payload.len();
                pairs.map(|index| ruler.pair_len(index)).sum::<Result<usize>>()?
            }
        };
        Ok(position.offset + len as u64)
    }

    /// The error for a read that reaches the end of the content, if that end is not the true one.
    pub fn check_end(&self) -> Result<()> {
        self.index.end.flaw.map_or(Ok(()), |flaw| Err(flaw.into()))
    }

    #[cold]
    pub fn out_of_range(&self, offset: u64) -> Error {
        let error = || Error::new(ErrorKind::OutOfRange { offset, len: self.index.len });
        self.check_end().err().unwrap_or_else(error)
    }
}

/// The position codeword of block `number`, with which `words` begin.
#[inline(always)]
pub fn position_at(header: &Header, number: u64, words: &[Word]) -> Result<Position> {
    Position::decode(words)
        .filter(|position| header.allows(number, position))
        .ok_or_else(|| bad_position(words, header.block_start(number)))
}

#[cold]
fn bad_position(words: &[Word], start: u64) -> Error {
    match words.get(POSITION_WORDS - 1).map(|word| word::tag(word.get())) {
        Some(tag) if word::is_reserved(tag) => scan::bad_tag(tag, start),
        _ => Error::damaged(start, "a position codeword is not valid"),
    }
}

/// A coded segment, as seen from one of its blocks.
#[derive(Clone, Copy)]
pub struct Segment<'a, M> {
    pub view: &'a View<'a, M>,
    pub words: &'a [Word],
    first_block: usize,
    reciprocal: u64,
    /// The index in `words` of that block's payload.
    pub payload: usize,
}

impl<M: Mode> Segment<'_, M> {
    /// The codeword of a node other than the root. Its parent is sure to come before it, so
    /// every walk ends, with or without checksums.
    #[inline(always)]
    pub fn codeword(&self, node: Node) -> Result<Codeword> {
        let index = node / 2;
        self.view.require(self.first_block + ((index as u64 * self.reciprocal) >> 32) as usize)?;
        let pair = self.words.get(index).map_or(0, |word| word.get());
        let codeword = Codeword::of(pair, node);
        if word::is_pair(pair) && codeword.parent() < node {
            Ok(codeword)
        } else {
            Err(self.damaged(node, "a pointer doesn't lead to an earlier codeword"))
        }
    }

    /// The second half of the pair at `index`, or the root if that half is empty.
    #[inline(always)]
    pub fn second(&self, index: usize) -> Node {
        let is_empty = Codeword::of(self.words[index].get(), 1) == Codeword::EMPTY;
        if is_empty { word::ROOT } else { 2 * index + 1 }
    }

    #[cold]
    #[inline(never)]
    pub fn damaged(&self, node: Node, cause: &'static str) -> Error {
        Error::damaged((self.view.block_start(self.first_block) + node / 2) as u64, cause)
    }

    #[cold]
    pub fn false_length(&self, node: Node) -> Error {
        self.damaged(node, "a phrase's length is not as stated")
    }
}

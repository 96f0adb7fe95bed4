//! Decodes a segment front to back, block by block, and checks each against its seal.

use zerocopy::IntoBytes;

use crate::container::blocks::{Block, Blocks};
use crate::container::check::check_filler;
use crate::container::header::Header;
use crate::container::position::{Kind, POSITION_WORDS, Position, SEGMENT_NUMBERS};
use crate::container::step::{Counter, Step};
use crate::container::{MAX_SEGMENT_LEN, Word, count_line_feeds};
use crate::error::{Error, Result};
use crate::family::{Family, Replayer, Run, SLACK};
use crate::schemes::with_family;
use crate::sys;

/// The decoded text of one segment so far: at most 32 MiB, and 4 MiB to index it.
pub struct Replay {
    header: Header,
    text: sys::Zeroed,
    codewords: Box<dyn Replayer>,
    len: usize,
    /// The position codeword of the segment's first block.
    first: Position,
    /// The current block: its position codeword, its number in the file and in the segment, the
    /// payload words it has been fed, and the line feeds up to there.
    position: Position,
    number: u64,
    since: usize,
    fed: usize,
    line_feeds: u64,
    has_begun: bool,
}

impl Replay {
    pub fn new(header: Header) -> Result<Self> {
        let position =
            Position { offset: 0, line_feeds: 0, segment: 0, kind: Kind::Coded { since: 0 } };
        let replay = Self {
            header,
            text: sys::zeroed((MAX_SEGMENT_LEN + SLACK).next_multiple_of(2 << 20), 256 << 10)?,
            codewords: with_family!(header.scheme, F => F::replayer(&header))?,
            len: 0,
            first: position,
            position,
            number: 0,
            since: 0,
            fed: 0,
            line_feeds: 0,
            has_begun: false,
        };
        sys::require_headroom()?;
        Ok(replay)
    }

    /// The content from `self.offset()` on.
    pub fn text(&self) -> &[u8] {
        &self.text[..self.len]
    }

    /// The memory of the text, and its length.
    pub fn into_text(self) -> (sys::Zeroed, usize) {
        (self.text, self.len)
    }

    pub fn offset(&self) -> u64 {
        self.first.offset
    }

    /// The number of the current block, once there is one.
    pub fn block(&self) -> Option<u64> {
        self.has_begun.then_some(self.number)
    }

    /// The line feeds in the content up to the end of the text.
    pub fn line_feeds(&self) -> u64 {
        self.line_feeds
    }

    /// Decodes `block`: as the first, or after the one before it.
    pub fn take<B: Blocks>(&mut self, blocks: &B, block: &Block<B>, is_first: bool) -> Result<()> {
        if is_first {
            self.restart(block.number as u64, block.position)?;
        } else {
            self.advance(block.position)?;
        }
        blocks.counter().count(Step::Replay, block.payload().len());
        self.feed(block.payload(), block.seal)
    }

    /// Tests the rules that only a verifier does on the coded block that was taken last, with
    /// which `segment` ends.
    pub fn verify(&mut self, segment: &[Word]) -> Result<()> {
        let index = self.since * self.header.block_words + POSITION_WORDS;
        let file_index = self.header.block_start(self.number) + POSITION_WORDS as u64;
        let block_offset = (self.position.offset - self.first.offset) as usize;
        let run = Run { words: &segment[index..], index, file_index };
        self.codewords.verify(run, segment, &self.text[..self.len], block_offset)
    }

    /// Forgets the text and begins at block `number`: a segment's first, or any stored one.
    pub fn restart(&mut self, number: u64, position: Position) -> Result<()> {
        if matches!(position.kind, Kind::Coded { since: 1.. }) {
            return Err(Error::damaged(
                self.header.block_start(number),
                "a segment lacks its first block",
            ));
        }
        (self.first, self.position, self.line_feeds) = (position, position, position.line_feeds);
        (self.number, self.since, self.fed, self.len) = (number, 0, 0, 0);
        self.has_begun = true;
        Ok(())
    }

    /// Whether the block that opens with `next` belongs to the current segment.
    pub fn continues(&self, next: &Position) -> bool {
        next.segment == self.position.segment
    }

    /// Moves on to the block that the last `feed`'s seal opens.
    pub fn advance(&mut self, next: Position) -> Result<()> {
        if !self.continues(&next) {
            return self.restart(self.number + 1, next);
        }
        (self.position, self.number, self.since, self.fed) =
            (next, self.number + 1, self.since + 1, 0);
        Ok(())
    }

    /// Decodes the next words of the current block's payload: up to a commit, or up to `seal`.
    /// After an error the text is as it was.
    pub fn feed(&mut self, words: &[Word], seal: Option<Position>) -> Result<()> {
        let len = match self.position.kind {
            Kind::Coded { .. } => {
                let index = self.since * self.header.block_words + POSITION_WORDS + self.fed;
                let run = Run { words, index, file_index: self.next_index() };
                self.codewords.decode(run, &mut self.text, self.len)?
            }
            Kind::Stored { len } => self.copy(words, len, seal)?,
        };
        let line_feeds = self.line_feeds + count_line_feeds(&self.text[self.len..len]);
        if let Some(seal) = seal {
            self.check_seal(&seal, len, line_feeds)?;
        }
        (self.len, self.line_feeds, self.fed) = (len, line_feeds, self.fed + words.len());
        Ok(())
    }

    fn check_seal(&self, seal: &Position, len: usize, line_feeds: u64) -> Result<()> {
        let in_order = match (self.continues(seal), self.position.kind, seal.kind) {
            (true, Kind::Coded { .. }, Kind::Coded { since }) => since == self.since + 1,
            (true, Kind::Stored { .. }, Kind::Stored { .. }) => {
                self.since + 1 < self.header.segment_blocks()
            }
            (true, ..) | (false, _, Kind::Coded { since: 1.. }) => false,
            (false, ..) => seal.segment == (self.position.segment + 1) % SEGMENT_NUMBERS,
        };
        let cause = if seal.offset != self.first.offset + len as u64 {
            "the block's phrases don't add up to its length"
        } else if seal.line_feeds != line_feeds {
            "the block's count of line feeds is false"
        } else if !in_order {
            "the next block's segment fields are out of order"
        } else {
            return Ok(());
        };
        Err(Error::damaged(self.header.block_start(self.number), cause))
    }

    /// The index in the file of the next word to be fed.
    fn next_index(&self) -> u64 {
        self.header.block_start(self.number) + (POSITION_WORDS + self.fed) as u64
    }

    /// Takes the words of a stored block of `stored` bytes, and returns the text's new length.
    fn copy(&mut self, words: &[Word], stored: usize, seal: Option<Position>) -> Result<usize> {
        let is_abandoned = seal.is_some_and(|seal| seal.offset == self.position.offset);
        if is_abandoned && words.iter().any(|word| word.get() != 0) {
            return Err(Error::damaged(self.next_index(), "an abandoned block is not blank"));
        }
        let len = if self.fed > 0 || is_abandoned { 0 } else { stored };
        let (raw, rest) = words.split_at(len.div_ceil(8).min(words.len()));
        let raw = raw.as_bytes();
        if raw.get(len..).is_none_or(|padding| padding.iter().any(|&byte| byte != 0)) {
            return Err(Error::damaged(self.next_index(), "stored bytes don't end as stated"));
        }
        for (index, word) in (self.next_index() + raw.len() as u64 / 8..).zip(rest) {
            check_filler(word.get(), index)?;
        }
        self.text[self.len..][..len].copy_from_slice(&raw[..len]);
        Ok(self.len + len)
    }
}

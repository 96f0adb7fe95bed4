//! The position codeword that opens every block.

use super::tag::{CODED_BLOCK, STORED_BLOCK, tag};
use super::{MAX_LEN, Word};

/// The words in a position codeword: the position, the line count and the delimiter.
pub const POSITION_WORDS: usize = 3;

/// Segment numbers count modulo this.
pub const SEGMENT_NUMBERS: u32 = 1 << 24;

/// What a block holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Codewords. `since` blocks of its segment come before it.
    Coded { since: usize },
    /// `len` bytes of content as they are.
    Stored { len: usize },
}

impl Kind {
    /// How many earlier blocks its pointers can lead to.
    #[inline(always)]
    pub fn since(self) -> usize {
        match self {
            Self::Coded { since } => since,
            Self::Stored { .. } => 0,
        }
    }

    /// How many words at the start of the payload are content, and so have no tag.
    pub fn raw_words(self) -> usize {
        match self {
            Self::Coded { .. } => 0,
            Self::Stored { len } => len.div_ceil(8),
        }
    }
}

/// A position codeword, apart from its checksum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The bytes of content before the block.
    pub offset: u64,
    /// The line feeds among them.
    pub line_feeds: u64,
    /// The number of the block's segment.
    pub segment: u32,
    pub kind: Kind,
}

/// The field of a position codeword that a search goes by.
#[derive(Clone, Copy)]
pub enum Key {
    Offset = 0,
    LineFeeds = 1,
}

impl Key {
    pub fn of(self, position: &Position) -> u64 {
        match self {
            Self::Offset => position.offset,
            Self::LineFeeds => position.line_feeds,
        }
    }

    /// Reads the field of the codeword at `words[start]`, without validation.
    #[inline(always)]
    pub fn read(self, words: &[Word], start: usize) -> u64 {
        words[start + self as usize].get() & (MAX_LEN - 1)
    }
}

impl Position {
    /// Decodes the codeword at the start of `words`, if it has the shape of one.
    #[inline]
    pub fn decode(words: &[Word]) -> Option<Self> {
        let [offset, counts, delimiter] = words.first_chunk()?.map(|word| word.get());
        let extent = (counts >> 48) as usize;
        let kind = match tag(delimiter) {
            CODED_BLOCK => Kind::Coded { since: extent },
            STORED_BLOCK => Kind::Stored { len: extent },
            _ => return None,
        };
        let line_feeds = counts & (MAX_LEN - 1);
        let segment = (delimiter >> 32) as u32 % SEGMENT_NUMBERS;
        (offset < MAX_LEN && line_feeds <= offset).then_some(Self {
            offset,
            line_feeds,
            segment,
            kind,
        })
    }

    /// The codeword, with zero for the checksum.
    pub fn encode(self) -> [Word; POSITION_WORDS] {
        let (tag, extent) = match self.kind {
            Kind::Coded { since } => (CODED_BLOCK, since),
            Kind::Stored { len } => (STORED_BLOCK, len),
        };
        let counts = (extent as u64) << 48 | self.line_feeds;
        let delimiter = u64::from(tag) << 56 | u64::from(self.segment) << 32;
        [self.offset, counts, delimiter].map(Word::new)
    }
}

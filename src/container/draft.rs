//! A coded segment while it is being written.

use super::Word;
use super::header::Header;
use super::position::{Key, Kind, Position};

/// The words of a coded segment. Its position codewords count from the segment's start and carry
/// no checksum: the sink completes them.
pub struct Draft {
    block_words: usize,
    /// The most words that it can have.
    pub capacity: usize,
    pub words: Vec<Word>,
    /// The bytes and line feeds that the words stand for.
    pub len: usize,
    pub line_feeds: u64,
    /// The index at which the next block starts.
    pub block_end: usize,
    /// `len` at the start of the current block.
    pub block_offset: usize,
}

impl Draft {
    pub fn new(header: &Header) -> Self {
        Self {
            block_words: header.block_words,
            capacity: header.segment_blocks() * header.block_words,
            words: Vec::new(),
            len: 0,
            line_feeds: 0,
            block_end: 0,
            block_offset: 0,
        }
    }

    /// Continues the valid, non-empty segment `words` of a file, which holds this much.
    pub fn adopt(&mut self, words: Vec<Word>, len: usize, line_feeds: u64) {
        (self.len, self.line_feeds) = (len, line_feeds);
        self.block_end = words.len().next_multiple_of(self.block_words);
        let offset = |start: usize| Key::Offset.read(&words, start);
        self.block_offset = (offset(self.block_end - self.block_words) - offset(0)) as usize;
        self.words = words;
    }

    /// Opens a block unless the current one has room for this many words.
    #[inline(always)]
    pub fn make_room(&mut self, words: usize) {
        if self.words.len() + words > self.block_end {
            self.open_block();
        }
    }

    /// Pads the current block and opens the next.
    #[cold]
    pub fn open_block(&mut self) {
        self.words.resize(self.block_end, Word::ZERO);
        let kind = Kind::Coded { since: self.block_end / self.block_words };
        let offset = self.len as u64;
        self.words
            .extend(Position { offset, line_feeds: self.line_feeds, segment: 0, kind }.encode());
        self.block_end += self.block_words;
        self.block_offset = self.len;
    }
}

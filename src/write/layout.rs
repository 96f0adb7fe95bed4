//! Lays codewords out in the pairs and blocks of one segment.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::format::header::{Header, RATE_ONE};
use crate::format::position::{Key, Kind, Position};
use crate::format::word::{self, Codeword, Node};
use crate::format::{Word, spanner};

/// The words of a coded segment. Its position codewords count from the segment's start and
/// carry no checksum: the sink completes them.
pub struct Layout {
    header: Header,
    pub words: Vec<Word>,
    /// The bytes and line feeds in all the phrases so far.
    pub len: usize,
    pub line_feeds: u64,
    /// The index at which the next block starts.
    block_end: usize,
    /// `len` at the start of the current block.
    block_offset: usize,
    /// The index and length of the last pair, while its second half is free.
    open: Option<(usize, usize)>,
    coins: Xoshiro256PlusPlus,
    /// A 32-bit toss below this makes a codeword special.
    threshold: u64,
}

impl Layout {
    /// An empty segment for the input from `offset` on. Its coins depend only on the seed and
    /// the offset, so any thread tosses the same ones.
    pub fn new(header: Header, offset: u64) -> Self {
        let seed = header.seed ^ offset.wrapping_mul(0xD1B5_4A32_D192_ED03);
        Self {
            header,
            words: Vec::new(),
            len: 0,
            line_feeds: 0,
            block_end: 0,
            block_offset: 0,
            open: None,
            coins: Xoshiro256PlusPlus::seed_from_u64(seed),
            threshold: (u64::from(header.special_rate) << 32) / u64::from(RATE_ONE),
        }
    }

    /// Continues the valid, non-empty segment `words` of a file, which holds this much.
    pub fn adopt(&mut self, words: &[Word], len: usize, line_feeds: u64) {
        self.words = words.to_vec();
        (self.len, self.line_feeds) = (len, line_feeds);
        self.block_end = words.len().next_multiple_of(self.header.block_words);
        let offset = |start: usize| Key::Offset.read(words, start);
        self.block_offset = (offset(self.block_end - self.header.block_words) - offset(0)) as usize;
    }

    /// Adds the codeword of a phrase and returns its node. Two words must be left.
    #[inline(always)]
    pub fn push(&mut self, codeword: Codeword, depth: usize, line_feeds: u64) -> Node {
        let special = self.coins.next_u64() >> 32 < self.threshold;
        let node = match self.open.take() {
            Some((index, first_len)) if !special || self.words.len() < self.block_end => {
                let first = Codeword::of(self.words[index].get(), 0);
                self.words[index].set(word::pair(first, codeword, first_len + depth));
                2 * index + 1
            }
            _ => {
                self.make_room(1 + usize::from(special));
                let index = self.words.len();
                self.words.push(word::pair(codeword, Codeword::EMPTY, depth).into());
                self.open = Some((index, depth));
                2 * index
            }
        };
        if special {
            self.push_delimiter(node, codeword.parent(), depth);
        }
        self.len += depth;
        self.line_feeds += line_feeds;
        node
    }

    #[cold]
    fn push_delimiter(&mut self, node: Node, parent: Node, depth: usize) {
        let start = self.len - self.block_offset;
        let special = spanner::delimiter(&self.header, &self.words, parent, depth, start);
        self.words.push(special.encode(node).into());
    }

    /// Closes the last pair and keeps one word free for a commit. One word must be left.
    pub fn reserve_commit(&mut self) {
        self.open = None;
        self.make_room(1);
        self.words.push(Word::ZERO);
    }

    #[inline(always)]
    fn make_room(&mut self, words: usize) {
        if self.words.len() + words > self.block_end {
            self.open_block();
        }
    }

    #[cold]
    fn open_block(&mut self) {
        self.words.resize(self.block_end, Word::ZERO);
        let kind = Kind::Coded { since: self.block_end / self.header.block_words };
        let offset = self.len as u64;
        self.words
            .extend(Position { offset, line_feeds: self.line_feeds, segment: 0, kind }.encode());
        self.block_end += self.header.block_words;
        self.block_offset = self.len;
    }
}

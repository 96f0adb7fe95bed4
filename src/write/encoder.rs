//! The LZ78 parse of one segment after another.

use std::io;

use super::layout::Layout;
use super::trie::{Phrase, Trie};
use super::{CHUNK, stored};
use crate::format::header::Header;
use crate::format::word::Codeword;
use crate::format::{MAX_SEGMENT_LEN, MAX_SEGMENT_WORDS, Word};

/// The most phrases matched before they are laid out. The two steps use different tables, which
/// evict each other from the cache when they alternate quickly.
const BATCH: usize = 1 << 18;

/// A segment that takes no more input.
pub struct Closed {
    pub words: Vec<Word>,
    /// How many of the words the sink already has.
    pub published: usize,
    pub len: u64,
    pub line_feeds: u64,
}

pub struct Encoder {
    header: Header,
    may_store: bool,
    trie: Trie,
    layout: Layout,

    /// The offset in the content of the next input byte.
    offset: u64,
    /// How many more input bytes the segment may take.
    budget: usize,
    /// The segment is full once it has more words than this: a pair and a delimiter must fit.
    word_limit: usize,
    published: usize,
    /// The segment's input, for as long as storing it might still be the better choice.
    raw: Option<Vec<u8>>,
}

impl Encoder {
    pub fn new(header: Header, may_store: bool) -> io::Result<Self> {
        Ok(Self {
            header,
            may_store,
            trie: Trie::new()?,
            layout: Layout::new(header, 0),
            offset: 0,
            budget: CHUNK,
            word_limit: header.segment_blocks() * header.block_words - 2,
            published: 0,
            raw: may_store.then(Vec::new),
        })
    }

    /// An encoder with the same settings and no input.
    pub fn sibling(&self) -> io::Result<Self> {
        Self::new(self.header, self.may_store)
    }

    /// Begins a new segment at `offset`. The encoder must be empty.
    pub fn start_at(&mut self, offset: u64) {
        self.layout = Layout::new(self.header, offset);
        self.offset = offset;
        self.budget = CHUNK - (offset % CHUNK as u64) as usize;
        self.published = 0;
        self.raw = self.may_store.then(Vec::new);
    }

    /// Continues a file's last segment, which holds this much and ends where the encoder starts.
    pub fn adopt(&mut self, segment: &[Word], len: usize, line_feeds: u64) -> io::Result<()> {
        self.layout.adopt(segment, len, line_feeds);
        self.budget = self.budget.min(MAX_SEGMENT_LEN - len);
        self.published = segment.len();
        self.raw = None;
        self.trie.rebuild(segment, self.header.block_words)
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn is_empty(&self) -> bool {
        self.layout.words.is_empty() && !self.trie.is_in_phrase()
    }

    pub fn is_full(&self) -> bool {
        self.budget == 0 || self.layout.words.len() > self.word_limit
    }

    /// Parses some of `input` and returns how much: at least one byte unless the segment is full.
    pub fn parse(&mut self, input: &[u8]) -> io::Result<usize> {
        if self.is_full() {
            return Ok(0);
        }
        if self.layout.words.len() >= self.trie.capacity() {
            self.trie.rebuild(&self.layout.words, self.header.block_words)?;
        }
        let most = BATCH.min(2 * (self.trie.capacity() - self.layout.words.len()) - 1);
        let (layout, limit) = (&mut self.layout, self.word_limit);

        let taken = self.trie.parse(&input[..input.len().min(self.budget)], most, |phrase| {
            (layout.push(phrase.name, phrase.depth, phrase.line_feeds), layout.words.len() <= limit)
        });
        self.offset += taken as u64;
        self.budget -= taken;
        self.raw.take_if(|raw| raw.len() + taken > MAX_SEGMENT_WORDS * 8);
        if let Some(raw) = &mut self.raw {
            raw.extend_from_slice(&input[..taken]);
        }
        Ok(taken)
    }

    /// Ends the phrase in progress with a second codeword for the node it has reached.
    pub fn end_phrase(&mut self) {
        if let Some(Phrase { name: node, depth, line_feeds }) = self.trie.end_phrase() {
            let codeword = Codeword::of(self.layout.words[node / 2].get(), node);
            self.layout.push(codeword, depth, line_feeds);
        }
    }

    /// Whether the segment can still be stored, and is smaller so.
    ///
    /// A young dictionary expands any input. So a segment that `may_go_on` must have had 1 MiB
    /// to prove itself, or have grown as only noise does.
    pub fn is_better_stored(&self, may_go_on: bool) -> bool {
        self.raw.as_ref().is_some_and(|raw| {
            let (stored, coded) = (stored::size(&self.header, raw.len()), self.layout.words.len());
            let is_noise = raw.len() >= 64 << 10 && 5 * coded >= 7 * stored;
            stored < coded && (!may_go_on || raw.len() >= 1 << 20 || is_noise)
        })
    }

    /// Ends the segment and begins the next.
    pub fn close(&mut self) -> Closed {
        self.end_phrase();
        let words = match &self.raw {
            Some(raw) if self.is_better_stored(false) => stored::lay_out(&self.header, raw),
            _ => std::mem::take(&mut self.layout.words),
        };
        let (len, line_feeds) = (self.layout.len as u64, self.layout.line_feeds);
        let closed = Closed { words, published: self.published, len, line_feeds };
        self.trie.clear();
        self.start_at(self.offset);
        closed
    }

    /// The segment's words up to a place kept for a commit, and how many of them were published
    /// before. The phrase in progress must have ended, and the segment must not be full.
    pub fn publish(&mut self) -> (&[Word], usize) {
        self.layout.reserve_commit();
        self.raw = None;
        let words = &self.layout.words;
        (&words[..words.len() - 1], std::mem::replace(&mut self.published, words.len()))
    }
}

//! One segment after another: how much each takes, and whether it is coded or stored.

use std::io;

use crate::container::draft::Draft;
use crate::container::header::Header;
use crate::container::{MAX_SEGMENT_LEN, MAX_SEGMENT_WORDS, Word, stored};
use crate::family::{Family, Parser};
use crate::schemes::with_family;

/// The dictionary restarts at every multiple of this many input bytes, besides whenever it is
/// full. Threads can then start at known places and give the same file as one thread does.
pub const CHUNK: usize = MAX_SEGMENT_LEN;

/// More input than this can't be stored in a segment, even if a parser is holding some back.
const MAX_RAW: usize = MAX_SEGMENT_WORDS * 8 + (128 << 10);

/// A segment that takes no more input.
pub struct Closed {
    pub words: Vec<Word>,
    /// How many of the words the sink already has.
    pub published: usize,
    pub len: u64,
    pub line_feeds: u64,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub header: Header,
    pub level: u32,
    pub may_store: bool,
}

pub struct Encoder {
    pub settings: Settings,
    parser: Box<dyn Parser>,
    draft: Draft,
    /// The offsets in the content of the segment's first byte, and of the next input byte.
    start: u64,
    offset: u64,
    /// How many more input bytes the segment may take.
    budget: usize,
    published: usize,
    /// The segment's input, for as long as storing it might still be the better choice.
    raw: Option<Vec<u8>>,
}

impl Encoder {
    pub fn new(settings: Settings) -> io::Result<Self> {
        let header = &settings.header;
        Ok(Self {
            settings,
            parser: with_family!(header.scheme, F => F::parser(header, settings.level))?,
            draft: Draft::new(header),
            start: 0,
            offset: 0,
            budget: CHUNK,
            published: 0,
            raw: settings.may_store.then(Vec::new),
        })
    }

    /// Begins a new segment at `offset`.
    pub fn start_at(&mut self, offset: u64) {
        self.parser.restart(offset);
        self.draft = Draft::new(&self.settings.header);
        (self.start, self.offset) = (offset, offset);
        self.budget = CHUNK - (offset % CHUNK as u64) as usize;
        self.published = 0;
        self.raw = self.settings.may_store.then(Vec::new);
    }

    /// Continues a file's last segment, which holds `text` and ends where the encoder starts.
    pub fn adopt(&mut self, segment: Vec<Word>, text: &[u8], line_feeds: u64) -> io::Result<()> {
        self.budget = self.budget.min(MAX_SEGMENT_LEN - text.len());
        self.published = segment.len();
        self.raw = None;
        self.draft.adopt(segment, text.len(), line_feeds);
        self.parser.adopt(&self.draft, text)
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn is_empty(&self) -> bool {
        self.draft.words.is_empty() && self.offset == self.start
    }

    pub fn is_full(&self) -> bool {
        self.budget == 0 || self.parser.is_full(&self.draft)
    }

    /// Takes some of `input` and returns how much: at least one byte unless the segment is full.
    pub fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        if self.is_full() {
            return Ok(0);
        }
        let taken = self.parser.parse(&input[..input.len().min(self.budget)], &mut self.draft)?;
        self.offset += taken as u64;
        self.budget -= taken;
        self.raw.take_if(|raw| raw.len() + taken > MAX_RAW);
        if let Some(raw) = &mut self.raw {
            raw.try_reserve(taken)?;
            raw.extend_from_slice(&input[..taken]);
        }
        Ok(taken)
    }

    /// Codes all the input so far, unless that fills the segment.
    pub fn settle(&mut self) -> io::Result<()> {
        self.parser.settle(&mut self.draft)
    }

    /// Whether the settled segment can still be stored, and is smaller so.
    ///
    /// A young dictionary expands any input. So a segment that `may_go_on` must have had 1 MiB
    /// to prove itself, or have grown as only noise does.
    pub fn is_better_stored(&self, may_go_on: bool) -> bool {
        let len = self.draft.len;
        let (stored, coded) = (stored::size(&self.settings.header, len), self.draft.words.len());
        let is_noise = len >= 64 << 10 && 5 * coded >= 7 * stored;
        self.raw.is_some() && stored < coded && (!may_go_on || len >= 1 << 20 || is_noise)
    }

    /// Ends the segment and begins the next, which may be full at once.
    pub fn close(&mut self) -> io::Result<Closed> {
        self.settle()?;
        let overflow = self.parser.overflow(&self.draft).to_vec();
        let words = match &self.raw {
            Some(raw) if self.is_better_stored(false) => {
                stored::lay_out(&self.settings.header, &raw[..self.draft.len])
            }
            _ => std::mem::take(&mut self.draft.words),
        };
        let (len, line_feeds) = (self.draft.len as u64, self.draft.line_feeds);
        let closed = Closed { words, published: self.published, len, line_feeds };
        self.start_at(self.offset - overflow.len() as u64);
        let mut rest = &overflow[..];
        while !rest.is_empty() {
            rest = &rest[self.write(rest)?..];
        }
        Ok(closed)
    }

    /// The segment's words up to a place kept for a commit, and how many of them were published
    /// before. The segment must have settled, and must not be full.
    pub fn publish(&mut self) -> (&[Word], usize) {
        self.parser.prepare_commit(&mut self.draft);
        self.draft.words.push(Word::ZERO);
        self.raw = None;
        let words = &self.draft.words;
        (&words[..words.len() - 1], std::mem::replace(&mut self.published, words.len()))
    }
}

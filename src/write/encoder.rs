//! One segment after another: how much each takes, and whether it is coded or stored.

use std::io;

use super::noise::{MIN_PIECE, NoiseTest, PIECE};
use crate::container::draft::Draft;
use crate::container::header::Header;
use crate::container::{MAX_SEGMENT_LEN, MAX_SEGMENT_WORDS, Word, count_line_feeds, stored};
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

impl Settings {
    /// The most content in a segment.
    pub fn segment_len(&self) -> usize {
        with_family!(self.header.scheme, F => F::SEGMENT_LEN)
    }
}

/// A segment whose input has only been gathered, because it may all be noise.
#[derive(Default)]
struct Trial {
    test: NoiseTest,
    /// How much of the input is noise.
    passed: usize,
    /// Whether what follows that is not.
    has_ended: bool,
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
    /// Present until the parser takes the input over.
    trial: Option<Trial>,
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
            budget: settings.segment_len(),
            published: 0,
            raw: settings.may_store.then(Vec::new),
            trial: settings.may_store.then(Trial::default),
        })
    }

    /// Begins a new segment at `offset`.
    pub fn start_at(&mut self, offset: u64) {
        self.parser.restart(offset);
        self.draft = Draft::new(&self.settings.header);
        (self.start, self.offset) = (offset, offset);
        let most = self.settings.segment_len();
        self.budget = most - (offset % most as u64) as usize;
        self.published = 0;
        self.raw = self.settings.may_store.then(Vec::new);
        self.trial = self.settings.may_store.then(Trial::default);
    }

    /// Continues a file's last segment, which holds `text` and ends where the encoder starts.
    pub fn adopt(&mut self, segment: Vec<Word>, text: &[u8], line_feeds: u64) -> io::Result<()> {
        self.budget = self.budget.min(self.settings.segment_len() - text.len());
        self.published = segment.len();
        (self.raw, self.trial) = (None, None);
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
        let header = &self.settings.header;
        let most_stored = header.segment_blocks() * header.payload_words() * 8;
        self.budget == 0
            || match &self.trial {
                Some(trial) => trial.has_ended || trial.passed + PIECE > most_stored,
                None => self.parser.is_full(&self.draft),
            }
    }

    /// Takes some of `input` and returns how much: at least one byte unless the segment is full.
    pub fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        if self.is_full() {
            return Ok(0);
        }
        let input = &input[..input.len().min(self.budget)];
        let taken = match self.untried() {
            Some(len) => input.len().min(PIECE - len),
            None => self.parser.parse(input, &mut self.draft)?,
        };
        self.offset += taken as u64;
        self.budget -= taken;
        self.raw.take_if(|raw| raw.len() + taken > MAX_RAW);
        if let Some(raw) = &mut self.raw {
            raw.try_reserve(taken)?;
            raw.extend_from_slice(&input[..taken]);
        }
        if self.untried() == Some(PIECE) {
            self.try_piece()?;
        }
        Ok(taken)
    }

    /// How much input of a trial is still to be judged.
    fn untried(&self) -> Option<usize> {
        Some(self.raw.as_ref()?.len() - self.trial.as_ref()?.passed)
    }

    /// Judges that. If the segment doesn't begin with a whole piece of noise, the parser gets it.
    fn try_piece(&mut self) -> io::Result<()> {
        let (Some(trial), Some(raw)) = (&mut self.trial, &self.raw) else { return Ok(()) };
        let mut piece = &raw[trial.passed..];
        let is_noise = match trial.passed {
            0 => piece.len() == PIECE && trial.test.passes(piece),
            _ => !trial.has_ended && (piece.len() < MIN_PIECE || trial.test.passes(piece)),
        };
        if is_noise {
            trial.passed = raw.len();
        } else if trial.passed > 0 {
            trial.has_ended = true;
        } else {
            self.trial = None;
            while !piece.is_empty() {
                piece = &piece[self.parser.parse(piece, &mut self.draft)?..];
            }
        }
        Ok(())
    }

    /// Codes all the input so far, unless that fills the segment.
    pub fn settle(&mut self) -> io::Result<()> {
        if self.untried().is_some_and(|len| len > 0) {
            self.try_piece()?;
        }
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
        self.trial.as_ref().is_some_and(|trial| trial.passed > 0)
            || self.raw.is_some() && stored < coded && (!may_go_on || len >= 1 << 20 || is_noise)
    }

    /// Ends the segment and begins the next, which may be full at once.
    pub fn close(&mut self) -> io::Result<Closed> {
        self.settle()?;
        let (header, published) = (&self.settings.header, self.published);
        let (len, overflow) = match (&self.trial, &self.raw) {
            (Some(trial), Some(raw)) => (trial.passed, raw[trial.passed..].to_vec()),
            _ => (self.draft.len, self.parser.overflow(&self.draft).to_vec()),
        };
        let (words, line_feeds) = match &self.raw {
            Some(raw) if self.is_better_stored(false) => {
                (stored::lay_out(header, &raw[..len])?, count_line_feeds(&raw[..len]))
            }
            _ => (std::mem::take(&mut self.draft.words), self.draft.line_feeds),
        };
        let closed = Closed { words, published, len: len as u64, line_feeds };
        // A repeat of the noise would pass a new trial.
        let ends_noise = self.trial.as_ref().is_some_and(|trial| trial.has_ended);
        self.start_at(self.offset - overflow.len() as u64);
        self.trial.take_if(|_| ends_noise);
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
        (self.raw, self.trial) = (None, None);
        let words = &self.draft.words;
        (&words[..words.len() - 1], std::mem::replace(&mut self.published, words.len()))
    }
}

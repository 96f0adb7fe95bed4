//! Decodes a segment front to back. A phrase is a copy of its parent's output plus one byte.

use memmap2::MmapMut;
use zerocopy::{FromBytes, IntoBytes};

use super::scan::bad_tag;
use crate::error::{Error, Result};
use crate::format::header::Header;
use crate::format::position::{Kind, POSITION_WORDS, Position, SEGMENT_NUMBERS};
use crate::format::word::{
    self, COMMIT, Codeword, Node, PADDING, ROOT, SPECIAL_FIRST, SPECIAL_SECOND, Special,
};
use crate::format::{MAX_SEGMENT_LEN, MAX_SEGMENT_WORDS, Word, check, count_line_feeds};
use crate::sys::{self, prefetch};

/// Phrases up to this long are copied as a run of this fixed size.
const COPY: usize = 32;
const NODES: usize = 2 * MAX_SEGMENT_WORDS;

/// A phrase to write: `len` bytes from `source`, then `symbol`.
#[derive(Clone, Copy, Default)]
struct Phrase {
    source: u32,
    len: u16,
    symbol: u8,
}

/// The decoded text of one segment so far: at most 32 MiB, and 4 MiB to index it.
pub struct Replay {
    header: Header,
    text: MmapMut,
    /// Where each node's phrase starts in `text`. The next node's start gives its length, which
    /// is 0 for the root and for every half that is not a codeword.
    starts: MmapMut,
    phrases: Vec<Phrase>,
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
        Ok(Self {
            header,
            text: sys::zeroed(MAX_SEGMENT_LEN + (2 << 20), 256 << 10)?,
            starts: sys::zeroed(4 * NODES + (2 << 20), 128 << 10)?,
            phrases: Vec::new(),
            len: 0,
            first: position,
            position,
            number: 0,
            since: 0,
            fed: 0,
            line_feeds: 0,
            has_begun: false,
        })
    }

    /// The content from `self.offset()` on.
    pub fn text(&self) -> &[u8] {
        &self.text[..self.len]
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

    /// Where the phrase of a decoded node starts in the text.
    pub fn start_of(&self, node: Node) -> usize {
        <[u32]>::ref_from_bytes(&self.starts).expect("a map is page-aligned")[node] as usize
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
            Kind::Coded { .. } => self.decode(words)?,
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

    /// Takes the words of a coded block, and returns the text's new length.
    ///
    /// A first pass finds each phrase's source and prefetches it. A second one copies.
    fn decode(&mut self, words: &[Word]) -> Result<usize> {
        let file_index = self.next_index();
        let first = self.since * self.header.block_words + POSITION_WORDS + self.fed;
        let starts = <[u32]>::mut_from_bytes(&mut self.starts).expect("a map is page-aligned");
        let starts = &mut starts[..NODES + 2];
        let text = &mut self.text[..];
        if self.fed == 0 {
            starts[2 * (first - POSITION_WORDS)..2 * first].fill(self.len as u32);
        }
        self.phrases.resize(2 * self.header.block_words, Phrase::default());
        let phrases = &mut self.phrases[..];

        for pair in words {
            prefetch(starts, Codeword::of(pair.get(), 0).parent());
            prefetch(starts, Codeword::of(pair.get(), 1).parent());
        }
        let (mut count, mut end) = (0, self.len);
        for (index, pair) in words.iter().map(|word| word.get()).enumerate() {
            let damaged = |cause| Error::damaged(file_index + index as u64, cause);
            let (node, before) = (2 * (first + index), end);
            if !word::is_pair(pair) {
                starts[node..node + 2].fill(end as u32);
                if !matches!(word::tag(pair), SPECIAL_FIRST | SPECIAL_SECOND) {
                    check_filler(pair, file_index + index as u64)?;
                } else if !has_true_depth(&words[..=index], &starts[2 * first..]) {
                    return Err(damaged("a special delimiter has no codeword of that depth"));
                }
                continue;
            }
            for node in [node, node + 1] {
                starts[node] = end as u32;
                let codeword = Codeword::of(pair, node);
                let parent = codeword.parent();
                if parent < node {
                    let (source, len) =
                        (starts[parent], starts[parent + 1].wrapping_sub(starts[parent]));
                    if len != 0 || parent == ROOT {
                        prefetch(text, source as usize);
                        phrases[count] =
                            Phrase { source, len: len as u16, symbol: codeword.symbol() };
                        count += 1;
                        end += len as usize + 1;
                        continue;
                    }
                } else if codeword == Codeword::EMPTY && node & 1 == 1 {
                    continue;
                }
                return Err(damaged("a pointer doesn't lead to an earlier codeword"));
            }
            if word::tag(pair) != word::pair_tag(end - before) {
                return Err(damaged("a phrase's length is not as stated"));
            }
            if end > MAX_SEGMENT_LEN {
                return Err(damaged("a segment holds more than 32 MiB"));
            }
        }
        starts[2 * (first + words.len())] = end as u32;

        let mut at = self.len;
        for phrase in &phrases[..count] {
            let (source, len) = (phrase.source as usize, usize::from(phrase.len));
            if len <= COPY {
                text.copy_within(source..source + COPY, at);
            } else {
                text.copy_within(source..source + len, at);
            }
            text[at + len] = phrase.symbol;
            at += len + 1;
        }
        Ok(end)
    }
}

/// Whether the delimiter that ends `words` follows a codeword whose depth it gives. `starts`
/// begins at the first word's first node.
#[cold]
fn has_true_depth(words: &[Word], starts: &[u32]) -> bool {
    let tag =
        |back: usize| words.len().checked_sub(back + 1).map(|index| word::tag(words[index].get()));
    let is_second = tag(0) == Some(SPECIAL_SECOND);
    let back = if is_second && tag(1) == Some(SPECIAL_FIRST) { 2 } else { 1 };
    let Some(index) = words.len().checked_sub(back + 1) else { return false };
    let node = 2 * index + usize::from(is_second);
    let depth = (starts[node + 1] - starts[node]) as usize;
    depth != 0 && depth == Special::decode(words[words.len() - 1].get()).depth
}

/// Accepts padding, or a commit made for `index`.
#[cold]
fn check_filler(word: u64, index: u64) -> Result<()> {
    match word::tag(word) {
        PADDING if word == 0 => Ok(()),
        COMMIT if check::is_commit(word, index) => Ok(()),
        tag => Err(bad_tag(tag, index)),
    }
}

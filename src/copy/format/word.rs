//! Codewords and long copies: every bit offset of the copy scheme, but for the line counts.

use std::hint::select_unpredictable;

use super::text::Alphabet::{self, *};
use super::text::{self, ROOM, Spelling};
use crate::container::tag::{COMMIT, PADDING, bad_tag, tag};
use crate::container::{MAX_WORD_LEN, Word};
use crate::error::{Error, Result};

/// The most copies between a byte and its text.
pub const MAX_HOPS: usize = 15;
/// A source lies within this many nodes from the one that its copy names.
pub const MAX_REACH: usize = 256;

/// Words with a lower tag hold two codewords.
pub const LONG_COPY: u8 = 0xF0;
pub const LINE_COUNTS: u8 = 0xF1;

/// A place for a codeword: twice the word's index in the segment, plus 1 for the low half.
pub type Node = usize;

/// A range of tags whose codewords copy. The tag gives the length. Below it come the distance, the
/// skip and the symbols.
#[derive(Clone, Copy)]
pub struct Shape {
    pub first_tag: u8,
    /// The fewest and the most bytes copied.
    pub least: usize,
    pub most: usize,
    pub distance_bits: usize,
    pub skip_bits: usize,
    pub alphabet: Alphabet,
    pub symbols: usize,
}

pub const CLOSE_ASCII: Shape = Shape {
    first_tag: 0x30,
    least: 2,
    most: 17,
    distance_bits: 7,
    skip_bits: 3,
    alphabet: Ascii,
    symbols: 2,
};
pub const CLOSE_NUMERALS: Shape =
    Shape { first_tag: 0x40, distance_bits: 9, alphabet: Numerals, symbols: 3, ..CLOSE_ASCII };
pub const NEAR: Shape = Shape {
    first_tag: 0x50,
    most: 33,
    distance_bits: 13,
    alphabet: Bytes,
    symbols: 1,
    ..CLOSE_ASCII
};
pub const FAR: Shape = Shape {
    first_tag: 0x70,
    least: 4,
    most: 131,
    distance_bits: 20,
    skip_bits: 4,
    alphabet: Bytes,
    symbols: 0,
};

impl Shape {
    #[inline(always)]
    pub fn reaches(&self, distance: usize, skip: usize) -> bool {
        (distance < 1 << self.distance_bits) & (skip < 1 << self.skip_bits)
    }

    /// The codeword that copies the first `copied` of `bytes`, and holds the next as its symbols.
    #[inline(always)]
    pub fn encode(&self, distance: usize, skip: usize, copied: usize, bytes: &[u8]) -> u32 {
        let pointer = (distance << self.skip_bits | skip) << (self.symbols * self.alphabet.bits());
        let tag = usize::from(self.first_tag) + copied - self.least;
        (tag << 24 | pointer) as u32
            | text::pack(self.alphabet, &bytes[copied..copied + self.symbols])
    }
}

/// The codewords that copy nothing, by their tags from 0: the alphabet, the number of symbols, and
/// whether a line feed follows. The last two have sixteen tags each, whose low bits are symbols'.
const TEXTS: [(Alphabet, usize, bool); 18] = [
    (Bytes, 0, false),
    (Bytes, 1, false),
    (Bytes, 2, false),
    (Bytes, 3, false),
    (Numerals, 5, false),
    (Numerals, 6, false),
    (LowerHex, 6, false),
    (UpperHex, 6, false),
    (UpperBases, 8, true),
    (UpperBases, 10, true),
    (UpperBases, 12, true),
    (UpperBases, 12, false),
    (LowerBases, 8, true),
    (LowerBases, 10, true),
    (LowerBases, 12, true),
    (LowerBases, 12, false),
    (Ascii, 4, false),
    (Numerals, 7, false),
];
const SHAPES: [Shape; 4] = [CLOSE_ASCII, CLOSE_NUMERALS, NEAR, FAR];

/// Those of the texts, then those of the shapes.
static SPELLINGS: [Spelling; 32] = {
    let (mut spellings, mut index) = ([Spelling::new(Bytes, 0, false); 32], 0);
    while index < TEXTS.len() + SHAPES.len() {
        spellings[index] = match index.checked_sub(TEXTS.len()) {
            None => Spelling::new(TEXTS[index].0, TEXTS[index].1, TEXTS[index].2),
            Some(shape) => Spelling::new(SHAPES[shape].alphabet, SHAPES[shape].symbols, false),
        };
        index += 1;
    }
    spellings
};

/// What a codeword's tag says.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Kind {
    pub len: u8,
    pub copied: u8,
    pub distance_shift: u8,
    pub skip_shift: u8,
    pub skip_mask: u8,
    pub symbol_bits: u8,
    spelling: u8,
}

pub const fn kind(tag: u8) -> Kind {
    let mut kind = Kind {
        len: 0,
        copied: 0,
        distance_shift: 24,
        skip_shift: 0,
        skip_mask: 0,
        symbol_bits: 0,
        spelling: 0,
    };
    if tag < CLOSE_ASCII.first_tag {
        kind.spelling = if tag < 16 { tag } else { 15 + tag / 16 };
    } else if tag < LONG_COPY {
        let mut index = SHAPES.len() - 1;
        while SHAPES[index].first_tag > tag {
            index -= 1;
        }
        let shape = SHAPES[index];
        kind.copied = tag - shape.first_tag + shape.least as u8;
        kind.distance_shift = 24 - shape.distance_bits as u8;
        kind.skip_shift = kind.distance_shift - shape.skip_bits as u8;
        kind.skip_mask = (1 << shape.skip_bits) - 1;
        kind.spelling = (TEXTS.len() + index) as u8;
    }
    kind.symbol_bits = SPELLINGS[kind.spelling as usize].alphabet.bits() as u8;
    kind.len = kind.copied + SPELLINGS[kind.spelling as usize].len;
    kind
}

static KINDS: [Kind; 256] = {
    let (mut kinds, mut tag) = ([kind(0); 256], 0);
    while tag < 256 {
        kinds[tag] = kind(tag as u8);
        tag += 1;
    }
    kinds
};

/// Some bytes that are copied from earlier codewords, then some symbols. Either may be none.
#[derive(Clone, Copy, Default)]
pub struct Codeword(pub u32);

impl Codeword {
    /// The half of `word` that `node` names. It is empty if the word holds no codewords.
    #[inline(always)]
    pub fn of(word: u64, node: Node) -> Self {
        Self(select_unpredictable(
            tag(word) < LONG_COPY,
            (word >> (32 - 32 * (node & 1))) as u32,
            0,
        ))
    }

    /// The codeword that spells out the most of `bytes`, of which only the first `room` count.
    #[inline(always)]
    pub fn for_text(bytes: &[u8; ROOM], room: usize) -> Self {
        let tagged =
            |tag: u32, alphabet, len: usize| Self(tag << 24 | text::pack(alphabet, &bytes[..len]));
        let four = text::shared(&bytes[..4]);
        let five = four & text::shared(&bytes[4..5]);
        if five > Bytes.flag() | Ascii.flag() && room > 7 {
            let six = five & text::shared(&bytes[5..6]);
            let has = |flags: u8, alphabet: Alphabet| flags & alphabet.flag() != 0;
            for (first_tag, bases) in [(8, UpperBases), (12, LowerBases)] {
                if has(six, bases) && has(text::shared(&bytes[6..8]), bases) {
                    let ends_at = |len: usize| bytes[len] == b'\n' && room > len;
                    if has(text::shared(&bytes[8..12]), bases) && room >= 12 {
                        return tagged(first_tag + 3 - u32::from(ends_at(12)), bases, 12);
                    } else if ends_at(10) && has(text::shared(&bytes[8..10]), bases) {
                        return tagged(first_tag + 1, bases, 10);
                    } else if ends_at(8) {
                        return tagged(first_tag, bases, 8);
                    }
                }
            }
            match () {
                _ if has(six & text::shared(&bytes[6..7]), Numerals) => {
                    return tagged(0x20, Numerals, 7);
                }
                _ if has(six, Numerals) => return tagged(5, Numerals, 6),
                _ if has(six, LowerHex) => return tagged(6, LowerHex, 6),
                _ if has(six, UpperHex) => return tagged(7, UpperHex, 6),
                _ if has(five, Numerals) => return tagged(4, Numerals, 5),
                _ => {}
            }
        }
        match room {
            4.. if four & Ascii.flag() != 0 => tagged(0x10, Ascii, 4),
            3.. => tagged(3, Bytes, 3),
            _ => tagged(room as u32, Bytes, room),
        }
    }

    #[inline(always)]
    fn kind(self) -> &'static Kind {
        &KINDS[(self.0 >> 24) as usize]
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.kind().len.into()
    }

    #[inline(always)]
    pub fn copied(self) -> usize {
        self.kind().copied.into()
    }

    /// How many nodes back the source is counted from. It is 0 if nothing is copied.
    #[inline(always)]
    pub fn distance(self) -> usize {
        ((self.0 & 0xFF_FFFF) >> self.kind().distance_shift) as usize
    }

    /// How many bytes from the start of that node the source begins.
    #[inline(always)]
    pub fn skip(self) -> usize {
        (self.0 >> self.kind().skip_shift) as usize & usize::from(self.kind().skip_mask)
    }

    #[inline(always)]
    pub fn spelling(self) -> &'static Spelling {
        &SPELLINGS[usize::from(self.kind().spelling) % SPELLINGS.len()]
    }

    /// Symbol number `index` after what is copied.
    #[inline(always)]
    pub fn symbol(self, index: usize) -> u8 {
        self.spelling().symbol(self.0, index)
    }

    fn describe(self, node: Node) -> String {
        let symbols: Vec<u8> =
            (0..self.len() - self.copied()).map(|index| self.symbol(index)).collect();
        let copy = || {
            format!(
                "{} from #{} + {}",
                self.copied(),
                node as i64 - self.distance() as i64,
                self.skip()
            )
        };
        match (self.copied(), symbols.escape_ascii()) {
            _ if self.len() == 0 => "empty".into(),
            (0, text) => format!("#{node} = \"{text}\""),
            _ if symbols.is_empty() => format!("#{node} = {}", copy()),
            (_, text) => format!("#{node} = {}, \"{text}\"", copy()),
        }
    }
}

/// A word that repeats `period` bytes of earlier content until it has `len`.
#[derive(Clone, Copy)]
pub struct LongCopy {
    pub len: usize,
    pub period: usize,
    /// Where those bytes begin, counted from the position of the word's block.
    pub start: i64,
}

impl LongCopy {
    pub const MAX_LEN: usize = MAX_WORD_LEN;
    /// Where its length lies in the word.
    pub const LEN_SHIFT: u32 = 42;
    pub const LEN_MASK: u64 = (1 << 14) - 1;

    #[inline(always)]
    pub fn decode(word: u64) -> Self {
        Self {
            len: (word >> Self::LEN_SHIFT & Self::LEN_MASK) as usize,
            period: (word >> 28 & Self::LEN_MASK) as usize,
            start: (word << 36) as i64 >> 36,
        }
    }

    pub fn encode(self) -> u64 {
        let lengths = (self.len as u64) << Self::LEN_SHIFT | (self.period as u64) << 28;
        u64::from(LONG_COPY) << 56 | lengths | self.start as u64 & 0xFFF_FFFF
    }

    #[inline(always)]
    pub fn is_well_formed(self) -> bool {
        (self.period > 0) & (self.period <= self.len) & (self.len <= Self::MAX_LEN)
    }

    /// Fills `bytes` with repeats of their first `period`.
    pub fn repeat<T: Copy>(bytes: &mut [T], mut period: usize) {
        while period < bytes.len() {
            bytes.copy_within(..period.min(bytes.len() - period), period);
            period *= 2;
        }
    }
}

/// The bytes of content that each half of a payload word stands for. A long copy is a first half.
#[inline(always)]
pub fn lens(word: u64) -> [usize; 2] {
    let long = select_unpredictable(tag(word) == LONG_COPY, LongCopy::decode(word).len, 0);
    [Codeword::of(word, 0).len() + long, Codeword::of(word, 1).len()]
}

pub fn total_len(words: &[Word]) -> usize {
    words.iter().map(|word| lens(word.get()).iter().sum::<usize>()).sum()
}

/// Whether a word can be payload. It has no branch, so that a loop over it can use vectors.
#[inline(always)]
pub fn is_payload(word: u64) -> bool {
    let (tag, low) = (word >> 56, word >> 24 & 0xFF);
    let is_coded = (tag != 0) & (tag < LONG_COPY.into()) & (low < LONG_COPY.into());
    let is_long = (tag == LONG_COPY.into()) & LongCopy::decode(word).is_well_formed();
    is_coded | is_long | (word == 0) | (tag == LINE_COUNTS.into()) | (tag == COMMIT.into())
}

/// Checks that a word can stand at `index` in the file as payload.
#[inline(always)]
pub fn check(word: u64, index: u64) -> Result<()> {
    match tag(word) {
        _ if is_payload(word) => Ok(()),
        PADDING..=LONG_COPY => Err(Error::damaged(index, "a codeword is not well-formed")),
        tag => Err(bad_tag(tag, index)),
    }
}

/// Checks that all of `words`, from `start` in the file, can be payload and have `len` bytes.
pub fn check_payload(words: &[Word], len: Option<u64>, start: u64) -> Result<()> {
    (start..).zip(words).try_for_each(|(index, word)| check(word.get(), index))?;
    if len.is_some_and(|len| len != total_len(words) as u64) {
        return Err(Error::damaged(start, "the block's codewords don't add up to its length"));
    }
    Ok(())
}

/// `index` counts from the start of the segment.
pub fn describe(word: u64, index: usize) -> Option<String> {
    let (node, LongCopy { len, period, start }) = (2 * index, LongCopy::decode(word));
    match tag(word) {
        1..LONG_COPY => {
            Some([node, node + 1].map(|node| Codeword::of(word, node).describe(node)).join("; "))
        }
        LONG_COPY => {
            Some(format!("long copy: #{node} = {len} from position {start:+}, period {period}"))
        }
        _ => None,
    }
}

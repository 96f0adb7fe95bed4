//! The header, and the block geometry that follows from it.

use std::fmt;
use std::ops::RangeInclusive;

use byteorder::{ByteOrder, LittleEndian};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::check::{self, Checksum};
use super::position::{Kind, POSITION_WORDS, Position};
use super::source::{Source, fill};
use super::tag::{HEADER_CHECK, bad_tag, is_reserved, tag};
use super::{MAX_SEGMENT_WORDS, MAX_WORD_LEN, Word, as_words};
use crate::error::{Error, ErrorKind, Result};

pub const MAGIC: [u8; 8] = *b"\x89LZR\r\n\x1a\n";
pub const VERSION: u16 = 1;
pub const HEADER_WORDS: usize = 5;
pub const HEADER_BYTES: usize = HEADER_WORDS * 8;

/// The unit of ε is one millionth.
pub const EPSILON_ONE: u32 = 1_000_000;
/// The unit of the special rate is one billionth, in which ε/40 is exact.
pub const RATE_ONE: u32 = 1_000_000_000;
/// The block lengths that ε from 1 down to 0.01 gives.
pub const BLOCK_WORDS: RangeInclusive<usize> = 40..=4000;
/// The spanner periods that a header may give.
pub const PERIODS: RangeInclusive<u8> = 2..=16;
/// Room for 64 pairs with two delimiters each. A block's 128 phrases then span less than 2²⁰
/// bytes, so a start position fits in a pointer's field.
const DETERMINISTIC_BLOCK_WORDS: usize = POSITION_WORDS + 3 * 64;

/// How a file's codewords work: one of the paper's two schemes, or the copy scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// A few codewords, chosen at random, carry spanner pointers. At most 1 + ε times the size
    /// of plain LZ78. The default.
    Randomized,
    /// Every codeword carries its position and a spanner pointer. Three times the size of plain
    /// LZ78, with O(log n) access in the worst case.
    Deterministic,
    /// Codewords run on past the one they point to, and no byte is more than 15 hops from its text.
    /// Logs take under half the space and reads are faster, but packing is slower, and release 0.1
    /// can't read it. See [`WriteOptions::level`](crate::WriteOptions::level).
    Copy = 3,
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Randomized => "randomized",
            Self::Deterministic => "deterministic",
            Self::Copy => "copy",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub scheme: Scheme,
    /// The spanner's period, in place of the paper's ⌊log n⌋.
    pub period: u8,
    /// The distance between position codewords.
    pub block_words: usize,
    pub epsilon: u32,
    pub special_rate: u32,
    pub seed: u64,
}

impl Header {
    /// A header without a period or a special rate. Without an ε, blocks have the deterministic
    /// scheme's length.
    pub fn new(scheme: Scheme, epsilon: u32, seed: u64) -> Self {
        let block_words = match epsilon {
            0 => DETERMINISTIC_BLOCK_WORDS,
            _ => (40 * EPSILON_ONE).div_ceil(epsilon) as usize,
        };
        Self { scheme, period: 0, block_words, epsilon, special_rate: 0, seed }
    }

    /// The generator of a writer that begins at this offset in the content. It depends on nothing
    /// else but the seed, so any thread tosses the same coins.
    pub fn coins(&self, offset: u64) -> Xoshiro256PlusPlus {
        SeedableRng::seed_from_u64(self.seed ^ offset.wrapping_mul(0xD1B5_4A32_D192_ED03))
    }

    pub fn read(source: &dyn Source) -> Result<Self> {
        Self::decode(fill(source, 0, &mut [0; HEADER_BYTES])?)
    }

    pub fn encode(&self) -> [Word; HEADER_WORDS] {
        let layout = u64::from(VERSION)
            | (self.scheme as u64) << 32
            | u64::from(self.period) << 40
            | (self.block_words as u64) << 48;
        let rates = u64::from(self.epsilon) | u64::from(self.special_rate) << 32;
        let mut words =
            [LittleEndian::read_u64(&MAGIC), layout, rates, self.seed, 0].map(Word::new);
        let mut checksum = Checksum::new(0);
        checksum.update(&words[..HEADER_WORDS - 1]);
        words[HEADER_WORDS - 1].set(checksum.sign(u64::from(HEADER_CHECK) << 56));
        words
    }

    /// Decodes the header at the start of a file.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
            return Err(Error::new(ErrorKind::NotLzr { looks_like: other_format(bytes) }));
        }
        let Some(words) = as_words(bytes).first_chunk::<HEADER_WORDS>() else {
            return Err(Error::new(ErrorKind::IncompleteHeader));
        };
        if !check::holds(0, words) {
            return Err(Error::damaged(0, "the header's checksum fails"));
        }
        let [_, layout, rates, seed, _] = words.map(|word| word.get());
        let (version, flags) = (layout as u16, (layout >> 16) as u16);
        if version != VERSION {
            return Err(Error::unsupported(format!("format version {version}")));
        }
        if flags != 0 {
            return Err(Error::unsupported(format!("feature flag {}", flags.trailing_zeros())));
        }
        let (epsilon, rate) = (rates as u32, (rates >> 32) as u32);
        let period = (layout >> 40) as u8;
        let has_epsilon = (EPSILON_ONE / 100..=EPSILON_ONE).contains(&epsilon);
        let has_period = PERIODS.contains(&period);
        let (scheme, is_in_range) = match (layout >> 32) as u8 {
            0 => (Scheme::Randomized, has_epsilon && has_period && rate <= RATE_ONE),
            1 => (Scheme::Deterministic, has_period && (epsilon, rate, seed) == (0, RATE_ONE, 0)),
            3 => (Scheme::Copy, has_epsilon && (period, rate) == (0, 0)),
            scheme => return Err(Error::unsupported(format!("scheme {scheme}"))),
        };
        Some(Self { period, special_rate: rate, ..Self::new(scheme, epsilon, seed) })
            .filter(|header| is_in_range && header.encode() == *words)
            .ok_or_else(|| Error::damaged(0, "a header field is out of range"))
    }

    /// The scheme that `bytes` give if they are a header, whatever its checksum.
    pub fn scheme_named_in(bytes: &[u8]) -> Option<Scheme> {
        let number = (as_words(bytes).get(1)?.get() >> 32) as u8;
        [Scheme::Randomized, Scheme::Deterministic, Scheme::Copy]
            .into_iter()
            .find(|&scheme| scheme as u8 == number)
    }

    /// The index in the file of a block's first word.
    #[inline(always)]
    pub fn block_start(&self, block: u64) -> u64 {
        HEADER_WORDS as u64 + block * self.block_words as u64
    }

    /// How many blocks have a word of payload among the first `words` of a file.
    pub fn blocks_in(&self, words: u64) -> u64 {
        let skipped = (HEADER_WORDS + POSITION_WORDS) as u64;
        words.saturating_sub(skipped).div_ceil(self.block_words as u64)
    }

    /// The words of a block and of the position codeword after it, which seals it.
    #[inline(always)]
    pub fn sealed_words(&self) -> usize {
        self.block_words + POSITION_WORDS
    }

    pub fn payload_words(&self) -> usize {
        self.block_words - POSITION_WORDS
    }

    /// The most blocks in a segment.
    pub fn segment_blocks(&self) -> usize {
        MAX_SEGMENT_WORDS / self.block_words
    }

    /// Whether the scheme has stored blocks.
    #[inline]
    pub fn can_store(&self) -> bool {
        self.scheme != Scheme::Deterministic
    }

    /// The position codeword of block `number`, with which `words` begin.
    #[inline(always)]
    pub fn position(&self, number: u64, words: &[Word]) -> Result<Position> {
        Position::decode(words)
            .filter(|position| self.allows(number, position))
            .ok_or_else(|| bad_position(words, self.block_start(number)))
    }

    /// Whether block number `block` can open with `position`, whatever the other blocks hold.
    #[inline]
    pub fn allows(&self, block: u64, position: &Position) -> bool {
        let most_content = (block * self.block_words as u64).saturating_mul(MAX_WORD_LEN as u64);
        let kind_fits = match position.kind {
            Kind::Coded { since } => {
                since as u64 <= block && (since + 1) * self.block_words <= MAX_SEGMENT_WORDS
            }
            Kind::Stored { len } => {
                self.can_store() && (1..=self.payload_words() * 8).contains(&len)
            }
        };
        kind_fits && position.offset <= most_content && u64::from(position.segment) <= block
    }
}

#[cold]
fn bad_position(words: &[Word], start: u64) -> Error {
    match words.get(POSITION_WORDS - 1).map(|word| tag(word.get())) {
        Some(tag) if is_reserved(tag) => bad_tag(tag, start),
        _ => Error::damaged(start, "a position codeword is not valid"),
    }
}

fn other_format(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0x1F, 0x8B, ..] => Some("gzip"),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => Some("zstd"),
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some("xz"),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some("bzip2"),
        [0x04, 0x22, 0x4D, 0x18, ..] => Some("lz4"),
        _ => None,
    }
}

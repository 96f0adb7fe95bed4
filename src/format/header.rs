//! The header, and the block geometry that follows from it.

use std::fmt;

use super::check::{self, Checksum};
use super::position::{Kind, POSITION_WORDS, Position};
use super::word::HEADER_CHECK;
use super::{MAX_DEPTH, MAX_SEGMENT_WORDS, Word, as_words, spanner};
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
pub const BLOCK_WORDS: std::ops::RangeInclusive<usize> = 40..=4000;
/// Room for 64 pairs with two delimiters each. A block's 128 phrases then span less than 2²⁰
/// bytes, so a start position fits in a pointer's field.
pub const DETERMINISTIC_BLOCK_WORDS: usize = POSITION_WORDS + 3 * 64;

/// Which of the paper's two schemes a file uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// A few codewords, chosen at random, carry spanner pointers. At most 1 + ε times the size
    /// of plain LZ78. The default.
    Randomized,
    /// Every codeword carries its position and a spanner pointer. Three times the size of plain
    /// LZ78, with O(log n) access in the worst case.
    Deterministic,
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Randomized => "randomized",
            Self::Deterministic => "deterministic",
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
    pub fn randomized(epsilon: u32, special_rate: Option<u32>, seed: u64) -> Self {
        let special_rate = special_rate.unwrap_or(epsilon * (RATE_ONE / EPSILON_ONE / 40));
        let max_rank = MAX_DEPTH as u64 * u64::from(special_rate) / u64::from(RATE_ONE);
        Self {
            scheme: Scheme::Randomized,
            period: spanner::period(max_rank as usize),
            block_words: (40 * EPSILON_ONE).div_ceil(epsilon) as usize,
            epsilon,
            special_rate,
            seed,
        }
    }

    pub fn deterministic() -> Self {
        Self {
            scheme: Scheme::Deterministic,
            period: spanner::period(MAX_DEPTH),
            block_words: DETERMINISTIC_BLOCK_WORDS,
            epsilon: 0,
            special_rate: RATE_ONE,
            seed: 0,
        }
    }

    pub fn encode(&self) -> [Word; HEADER_WORDS] {
        let layout = u64::from(VERSION)
            | (self.scheme as u64) << 32
            | u64::from(self.period) << 40
            | (self.block_words as u64) << 48;
        let rates = u64::from(self.epsilon) | u64::from(self.special_rate) << 32;
        let mut words = [u64::from_le_bytes(MAGIC), layout, rates, self.seed, 0].map(Word::new);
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
        let expected = match (layout >> 32) as u8 {
            0 => ((EPSILON_ONE / 100..=EPSILON_ONE).contains(&epsilon) && rate <= RATE_ONE)
                .then(|| Self::randomized(epsilon, Some(rate), seed)),
            1 => Some(Self::deterministic()),
            scheme => return Err(Error::unsupported(format!("scheme {scheme}"))),
        };
        expected
            .map(|header| Self { period, ..header })
            .filter(|header| spanner::PERIODS.contains(&period) && header.encode() == *words)
            .ok_or_else(|| Error::damaged(0, "a header field is out of range"))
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

    /// Whether block number `block` can open with `position`, whatever the other blocks hold.
    #[inline]
    pub fn allows(&self, block: u64, position: &Position) -> bool {
        let most_content = (block * self.block_words as u64).saturating_mul(2 * MAX_DEPTH as u64);
        let kind_fits = match position.kind {
            Kind::Coded { since } => {
                since as u64 <= block && (since + 1) * self.block_words <= MAX_SEGMENT_WORDS
            }
            Kind::Stored { len } => {
                self.scheme == Scheme::Randomized && (1..=self.payload_words() * 8).contains(&len)
            }
        };
        kind_fits && position.offset <= most_content && u64::from(position.segment) <= block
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

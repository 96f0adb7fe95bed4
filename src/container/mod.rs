//! What every scheme shares: the header, blocks, position codewords, checksums, the search,
//! commits and the tail. Nothing here knows a codeword.

pub mod blocks;
pub mod check;
pub mod draft;
pub mod end;
pub mod flaw;
pub mod header;
pub mod milestones;
pub mod outline;
pub mod position;
pub mod search;
pub mod segment;
pub mod source;
pub mod step;
pub mod stored;
pub mod tag;
pub mod window;

/// A word as it lies in a file: little-endian, at any alignment.
pub type Word = zerocopy::little_endian::U64;

/// The most words in a segment: what a 20-bit pointer to a half word can span.
pub const MAX_SEGMENT_WORDS: usize = 1 << 19;

/// The most content in a segment.
pub const MAX_SEGMENT_LEN: usize = 1 << 25;

/// The most content that one word stands for, in any scheme.
pub const MAX_WORD_LEN: usize = 16_382;

/// Positions and line counts stay below this.
pub const MAX_LEN: u64 = 1 << 48;

/// The whole words at the start of `bytes`.
#[inline]
pub fn as_words(bytes: &[u8]) -> &[Word] {
    <[Word] as zerocopy::FromBytes>::ref_from_prefix(bytes).map_or(&[], |(words, _)| words)
}

pub fn count_line_feeds(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

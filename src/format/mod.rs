//! Format 1 as `spec/FORMAT.md` defines it: the only code that knows a bit offset.

pub mod check;
pub mod header;
pub mod position;
pub mod spanner;
pub mod word;

/// A word as it lies in a file: little-endian, at any alignment.
pub type Word = zerocopy::little_endian::U64;

/// The most words in a segment: what a 20-bit pointer to a half word can span.
pub const MAX_SEGMENT_WORDS: usize = 1 << 19;

/// The most content in a segment.
pub const MAX_SEGMENT_LEN: usize = 1 << 25;

/// The longest phrase. Its ancestors come before it in the segment, and 1 + 2 + … + 8192
/// bytes would not fit.
pub const MAX_DEPTH: usize = 8191;

/// Positions and line counts stay below this.
pub const MAX_LEN: u64 = 1 << 48;

/// The whole words at the start of `bytes`.
#[inline]
pub fn as_words(bytes: &[u8]) -> &[Word] {
    <[Word] as zerocopy::FromBytes>::ref_from_prefix(bytes).map_or(&[], |(words, _)| words)
}

/// Counts line feeds, in a form that compiles to vector instructions.
pub fn count_line_feeds(bytes: &[u8]) -> u64 {
    let count = |run: &[u8]| run.iter().fold(0u8, |sum, &byte| sum + u8::from(byte == b'\n'));
    bytes.chunks(224).map(|run| u64::from(count(run))).sum()
}

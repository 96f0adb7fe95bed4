//! Lays input out as a stored segment.

use std::io;

use zerocopy::IntoBytes;

use super::header::Header;
use super::position::{Kind, POSITION_WORDS, Position};
use super::{Word, count_line_feeds};

/// How many words `len` bytes take when stored.
pub fn size(header: &Header, len: usize) -> usize {
    len.div_ceil(8) + POSITION_WORDS * len.div_ceil(header.payload_words() * 8)
}

/// The stored segment for `input`, with position codewords that count from its start.
pub fn lay_out(header: &Header, input: &[u8]) -> io::Result<Vec<Word>> {
    let mut words = Vec::new();
    words.try_reserve_exact(size(header, input.len()))?;
    let (mut offset, mut line_feeds) = (0, 0);
    for piece in input.chunks(header.payload_words() * 8) {
        let kind = Kind::Stored { len: piece.len() };
        words.extend(Position { offset, line_feeds, segment: 0, kind }.encode());
        let start = words.len();
        words.resize(start + kind.raw_words(), Word::ZERO);
        words[start..].as_mut_bytes()[..piece.len()].copy_from_slice(piece);
        offset += piece.len() as u64;
        line_feeds += count_line_feeds(piece);
    }
    Ok(words)
}

//! Finds blocks again where the header is lost, or bytes were inserted or deleted.

use std::io::{self, Read};

use crate::container::flaw::valid_words;
use crate::container::header::{BLOCK_WORDS, HEADER_BYTES, HEADER_WORDS, Header, MAGIC, Scheme};
use crate::container::position::{POSITION_WORDS, Position};
use crate::container::window::Window;
use crate::container::{as_words, check};
use crate::error::ErrorKind;

/// How much of the stream a search looks at: over three of the largest blocks.
pub const LOOKAHEAD: usize = 128 << 10;

/// A sound block away from its place.
pub struct Found {
    /// Its offset in the bytes searched.
    pub at: usize,
    pub header: Header,
    pub block: u64,
}

/// A stand-in for a lost header. Decoding needs nothing of it but the block length.
fn with_block_words(block_words: usize) -> Header {
    Header { block_words, ..Header::new(Scheme::Randomized, 1, 0) }
}

/// Recovers from a damaged header, and leaves the window at the block whose number it returns.
pub fn find_first<R: Read>(window: &mut Window<R>) -> io::Result<Option<(Header, u64)>> {
    if let Some(header) = guess_in_place(window.read_to(LOOKAHEAD)?) {
        window.skip(HEADER_WORDS * 8);
        return Ok(Some((header, 0)));
    }
    let mut skipped = 0;
    while !window.bytes().is_empty() {
        let bytes = window.read_to(LOOKAHEAD)?;
        let span = bytes.len().min(LOOKAHEAD / 4);
        if let Some(Found { at, header, block }) = find_shifted(bytes, span, None, skipped / 8) {
            window.skip(at);
            return Ok(Some((header, block)));
        }
        window.skip(span);
        skipped += span as u64;
    }
    Ok(None)
}

/// Where another file begins in the block at the front of `window` or in its seal, if one does.
///
/// A header among stored bytes is content. Where damage hides that a block is stored, the next
/// block tells: it is sound only if this file goes on.
pub fn find_next_file<R: Read>(
    window: &mut Window<R>,
    header: &Header,
    block: u64,
) -> io::Result<Option<usize>> {
    let (own, span) = (8 * header.block_words, 8 * header.sealed_words());
    let bytes = window.read_to(own + span + HEADER_BYTES)?;
    let valid = |block: u64, start: usize| {
        let words = as_words(bytes.get(start..).unwrap_or_default());
        8 * valid_words(header, block, &words[..words.len().min(header.sealed_words())])
    };
    let committed = valid(block, 0);
    if committed == span || valid(block + 1, own) > 0 {
        return Ok(None);
    }
    let is_header = |&at: &usize| match Header::decode(&bytes[at..]) {
        Ok(_) => true,
        Err(error) => matches!(error.kind(), ErrorKind::Unsupported { .. }),
    };
    // A file that ends among stored bytes is torn, whatever they hold.
    let raw =
        header.position(block, as_words(bytes)).map_or(0, |position| position.kind.raw_words());
    let from = if raw > 0 && bytes.len() < span {
        committed.max(8 * (POSITION_WORDS + raw))
    } else {
        committed
    };
    let searched = bytes.get(from..bytes.len().min(span + MAGIC.len() - 1)).unwrap_or_default();
    Ok(memchr::memmem::find_iter(searched, &MAGIC).map(|at| from + at).find(is_header))
}

/// Tries each block length on the start of a file.
fn guess_in_place(bytes: &[u8]) -> Option<Header> {
    let words = as_words(bytes);
    // Scored by the words that pass: a commit alone fits every block length that reaches it.
    let score = |header: &Header| -> usize {
        let valid = |block: u64| {
            let rest = words.get(header.block_start(block) as usize..)?;
            header.position(block, rest).ok()?;
            Some(valid_words(header, block, &rest[..rest.len().min(header.sealed_words())]))
        };
        (0..header.blocks_in(words.len() as u64)).filter_map(valid).sum()
    };
    BLOCK_WORDS.map(with_block_words).max_by_key(score).filter(|header| score(header) > 0)
}

/// Looks for a block that starts in the first `span` of `bytes`, which lie near index `near` of
/// the file.
///
/// Two position codewords in a row enclose a candidate, and its checksum, run backwards, says
/// where it belongs. That always gives some answer, so the next block has to confirm it.
pub fn find_shifted(bytes: &[u8], span: usize, header: Option<Header>, near: u64) -> Option<Found> {
    let is_position = |at: usize| {
        bytes
            .get(at..)
            .and_then(|rest| Position::decode(as_words(rest)))
            .is_some_and(|position| position.offset > 0)
    };
    let mut from = 0;
    while let Some(at) = (from..span).find(|&at| is_position(at)) {
        let lengths = header.map_or(BLOCK_WORDS, |header| header.block_words..=header.block_words);
        let Some(block_words) = lengths.into_iter().find(|words| is_position(at + 8 * words))
        else {
            from = at + 1;
            continue;
        };
        let (header, words) =
            (header.unwrap_or(with_block_words(block_words)), as_words(&bytes[at..]));
        let start = check::true_start(&words[..header.sealed_words()], near);
        let block = start.saturating_sub(HEADER_WORDS as u64) / block_words as u64;
        let next = &words[block_words..words.len().min(block_words + header.sealed_words())];
        if header.block_start(block) == start
            && header.position(block + 1, next).is_ok()
            && valid_words(&header, block + 1, next) > 0
        {
            return Some(Found { at, header, block });
        }
        // One try for each block's length keeps the search linear.
        from = at + 8 * block_words;
    }
    None
}

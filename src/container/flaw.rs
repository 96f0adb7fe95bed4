//! Judges one block: how much of it is committed, and whether the rest is torn or damaged.

use super::check::{self, Checksum};
use super::header::{HEADER_WORDS, Header, MAGIC};
use super::position::{POSITION_WORDS, Position};
use super::{Word, as_words};
use crate::error::{Error, ErrorKind};

/// Evidence that the bytes after the last valid checksum are more than a torn write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    Damaged { word: u64, cause: &'static str },
    Concatenated { file_offset: u64 },
}

impl From<Flaw> for Error {
    fn from(flaw: Flaw) -> Self {
        match flaw {
            Flaw::Damaged { word, cause } => Self::damaged(word, cause),
            Flaw::Concatenated { file_offset } => {
                Self::new(ErrorKind::Concatenated { file_offset })
            }
        }
    }
}

/// The block of the last of a file's first `words`, or the first block.
pub fn block_of(header: &Header, words: u64) -> u64 {
    words.saturating_sub(HEADER_WORDS as u64 + 1) / header.block_words as u64
}

/// Where a block's tagged words begin: after its position codeword and any stored bytes.
fn first_tagged(header: &Header, block: u64, words: &[Word]) -> usize {
    let position = Position::decode(words).filter(|position| header.allows(block, position));
    POSITION_WORDS + position.map_or(0, |position| position.kind.raw_words())
}

/// How many of `words` lie up to their last valid check word. They are `block` from its start,
/// and at most the position codeword that seals it.
pub fn valid_words(header: &Header, block: u64, words: &[Word]) -> usize {
    let start = header.block_start(block);
    if words.len() == header.sealed_words() && check::holds(start, words) {
        return words.len();
    }
    let mut checksum = Checksum::new(start);
    let (mut summed, mut valid) = (0, 0);
    for index in first_tagged(header, block, words)..words.len().min(header.block_words) {
        let word = words[index].get();
        if check::is_commit(word, start + index as u64) {
            checksum.update(&words[summed..index]);
            summed = index;
            if checksum.sign(word) != word {
                break;
            }
            valid = index + 1;
        }
    }
    valid
}

/// Whether `bytes`, which begin with `block`, are zero past the file's first `committed` words.
pub fn is_zero_past(header: &Header, block: u64, bytes: &[u8], committed: u64) -> bool {
    let kept = committed.saturating_sub(header.block_start(block)) as usize;
    bytes.iter().skip(8 * kept).all(|&byte| byte == 0)
}

/// Looks for a flaw past the file's first `committed` words. `bytes` are `block` from its start
/// through the position codeword that seals it, or up to the end of the file.
///
/// A torn write leaves a prefix of what was written, then zeros or garbage. None of those has
/// the shape of a check word whose checksum fails, because the tag is a word's last byte.
pub fn find_flaw(header: &Header, block: u64, bytes: &[u8], committed: u64) -> Option<Flaw> {
    let (start, words) = (header.block_start(block), as_words(bytes));
    let torn = committed.saturating_sub(start) as usize;
    let tagged = torn.max(first_tagged(header, block, words));
    let is_whole = words.len() == header.sealed_words();

    let magic_from = |word: usize| {
        let found =
            bytes.get(8 * word..)?.windows(MAGIC.len()).position(|window| window == MAGIC)?;
        Some((start + word as u64) * 8 + found as u64)
    };
    // Stored bytes may be an lzr file of their own, so the magic among them proves less.
    let is_stored = first_tagged(header, block, words) > POSITION_WORDS;
    if let Some(file_offset) = magic_from(if is_stored { tagged } else { torn }) {
        return Some(Flaw::Concatenated { file_offset });
    }

    let payload_end = words.len().min(header.block_words);
    let is_commit = |index: usize| check::is_commit(words[index].get(), start + index as u64);
    let seal = words.get(header.block_words..).and_then(Position::decode);
    let has_seal = seal.is_some_and(|seal| header.allows(block + 1, &seal));
    // A damaged extent can make the file's last commit pass for stored bytes.
    let ends_in_commit = bytes.len().is_multiple_of(8)
        && words.len() > torn.max(POSITION_WORDS)
        && words.len() == payload_end
        && (is_commit(payload_end - 1) || is_commit_but_for_one_bit(start, words));
    let is_damaged = (tagged..payload_end).any(is_commit)
        || has_seal
        || ends_in_commit
        || is_whole && magic_from(torn).is_some()
        || block > block_of(header, committed) && has_shifted_block(header, block, bytes);
    is_damaged.then_some(Flaw::Damaged { word: start, cause: "the block's checksum fails" })
}

/// Whether a position codeword lies anywhere in `bytes`, as it does after bytes were inserted or
/// deleted. A torn write ends in the first block that fails, so it leaves none in a later one.
fn has_shifted_block(header: &Header, block: u64, bytes: &[u8]) -> bool {
    let mut positions =
        bytes.windows(8 * POSITION_WORDS).filter_map(|bytes| Position::decode(as_words(bytes)));
    positions.any(|position| position.offset > 0 && header.allows(block + (1 << 16), &position))
}

/// Nothing follows a file's last commit to betray damage to its tag, so it gets a closer look.
fn is_commit_but_for_one_bit(start: u64, words: &[Word]) -> bool {
    let Some((last, covered)) = words.split_last() else { return false };
    let mut checksum = Checksum::new(start);
    checksum.update(covered);
    [false, true].into_iter().any(|finished| {
        let commit = checksum.sign(check::commit(start + covered.len() as u64, finished));
        (commit ^ last.get()).count_ones() == 1
    })
}

//! The top byte of a word, and the words that stand for no content in any scheme.

use crate::error::Error;

/// The all-zero padding word.
pub const PADDING: u8 = 0x00;
/// The header's last word.
pub const HEADER_CHECK: u8 = 0xFB;
/// The position delimiter of a coded block.
pub const CODED_BLOCK: u8 = 0xFC;
/// The position delimiter of a stored block.
pub const STORED_BLOCK: u8 = 0xFD;
/// A commit.
pub const COMMIT: u8 = 0xFE;

#[inline(always)]
pub fn tag(word: u64) -> u8 {
    (word >> 56) as u8
}

/// Whether format 1 leaves this tag for later word kinds.
pub fn is_reserved(tag: u8) -> bool {
    matches!(tag, 0xF3..=0xFA | 0xFF)
}

/// The error for a tag that can't stand at `index` in the file.
#[cold]
pub fn bad_tag(tag: u8, index: u64) -> Error {
    if is_reserved(tag) {
        Error::unsupported(format!("word kind {tag:#04X}"))
    } else {
        Error::damaged(index, "a word is of the wrong kind for its place")
    }
}

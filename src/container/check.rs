//! Checksums, and the words that carry them.
//!
//! A check word is the header's last word, a position delimiter or a commit. Its low half is
//! the CRC-32 of the block so far, followed by its own high half.

use byteorder::{ByteOrder, LittleEndian};
use crc32fast::Hasher;
use zerocopy::IntoBytes;

use super::Word;
use super::tag::{COMMIT, PADDING, bad_tag, tag};
use crate::error::Result;

const FINISHED: u64 = 1 << 55;
const CRC_MASK: u64 = 0xFFFF_FFFF;

/// The running checksum of one block.
#[derive(Clone)]
pub struct Checksum(Hasher);

impl Checksum {
    /// Begins the block whose first word has index `start` in the file. The index is the CRC's
    /// initial value, so a block fails anywhere but in its place.
    pub fn new(start: u64) -> Self {
        Self(Hasher::new_with_initial(start as u32))
    }

    pub fn update(&mut self, words: &[Word]) {
        self.0.update(words.as_bytes());
    }

    /// `word` with the checksum it must carry if it comes next.
    pub fn sign(&self, word: u64) -> u64 {
        let mut hasher = self.0.clone();
        let mut high_half = [0; 4];
        LittleEndian::write_u32(&mut high_half, (word >> 32) as u32);
        hasher.update(&high_half);
        unsigned(word) | u64::from(hasher.finalize())
    }
}

/// A check word without its checksum.
pub fn unsigned(word: u64) -> u64 {
    word & !CRC_MASK
}

/// Whether the last of `words`, a block from its start at index `start`, has the right checksum.
pub fn holds(start: u64, words: &[Word]) -> bool {
    words.split_last().is_some_and(|(last, covered)| {
        let mut checksum = Checksum::new(start);
        checksum.update(covered);
        checksum.sign(last.get()) == last.get()
    })
}

/// The start nearest to `near` at which the last of `words` would hold: the CRC run backwards.
pub fn true_start(words: &[Word], near: u64) -> u64 {
    let (covered, check) = words.as_bytes().split_at(words.len() * 8 - 8);
    let mut state = !LittleEndian::read_u32(check);
    for &byte in covered.iter().chain(&check[4..]).rev() {
        for _ in 0..8 {
            state = if state >> 31 == 1 { (state ^ 0xEDB8_8320) << 1 | 1 } else { state << 1 };
        }
        state ^= u32::from(byte);
    }
    let distance = (!state).wrapping_sub(near as u32) as i32;
    near.checked_add_signed(distance.into()).unwrap_or(u64::from(!state))
}

/// The unsigned commit for the word at `index` in the file. It repeats the low bits of the
/// index so that garbage is not mistaken for a commit that was damaged.
pub fn commit(index: u64, finished: bool) -> u64 {
    u64::from(COMMIT) << 56 | if finished { FINISHED } else { 0 } | (index << 32 & (FINISHED - 1))
}

/// Whether `word` is a commit made for `index`, whatever its checksum.
pub fn is_commit(word: u64, index: u64) -> bool {
    unsigned(word) & !FINISHED == commit(index, false)
}

/// Whether `word` is a commit with the finished flag.
pub fn is_finished(word: u64) -> bool {
    tag(word) == COMMIT && word & FINISHED != 0
}

/// Accepts padding, or a commit made for `index`.
#[cold]
pub fn check_filler(word: u64, index: u64) -> Result<()> {
    match tag(word) {
        PADDING if word == 0 => Ok(()),
        COMMIT if is_commit(word, index) => Ok(()),
        tag => Err(bad_tag(tag, index)),
    }
}

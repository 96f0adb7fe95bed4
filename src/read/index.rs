//! What an open reader remembers, and how that moves on as the file grows.

use std::sync::atomic::Ordering::Relaxed;

use super::end::End;
use super::flaw::Flaw;
use super::mode::Checksums;
use super::view::{View, position_at};
use crate::error::{Error, ErrorKind, Result};
use crate::format::as_words;
use crate::format::header::Header;
use crate::format::position::POSITION_WORDS;
use crate::sys::Atomics;

/// What a reader knows of a file besides its words. Making one takes constant time.
pub struct Index {
    pub header: Header,
    pub end: End,
    /// The length of the content.
    pub len: u64,
    /// How many blocks have committed payload.
    pub blocks: usize,
    /// ⌈2³² / block length⌉: divides a word's index in its segment exactly.
    pub reciprocal: u64,
    /// A bit for each block that has passed its check.
    verified: Atomics,
}

impl Index {
    /// The index of a file that has only its header.
    pub fn new(header: Header) -> Result<Self> {
        let reciprocal = (1u64 << 32).div_ceil(header.block_words as u64);
        let end = End::of_header(&header);
        Ok(Self { header, end, len: 0, blocks: 0, reciprocal, verified: Atomics::new(512)? })
    }

    #[inline(always)]
    pub fn view<'a, M>(&'a self, bytes: &'a [u8], mode: M) -> View<'a, M> {
        let words = &as_words(bytes)[..self.end.words as usize];
        View { words, index: self, verified: self.verified.as_slice(), mode }
    }

    /// Moves on to a later `end`, whose words `bytes` holds. After an error nothing has changed.
    pub fn extend(&mut self, bytes: &[u8], end: End) -> Result<()> {
        let old = self.end;
        if end.words == old.words {
            self.end = end;
            return Ok(());
        }
        self.reserve(self.header.blocks_in(end.words) as usize)?;
        self.set_end(end);
        let error = match self.view(bytes, Checksums::<true>).measure() {
            Ok(len) if len >= self.len => {
                self.len = len;
                return Ok(());
            }
            Ok(_) => Error::damaged(old.words, "the positions run backwards"),
            Err(error) => error,
        };
        let last = self.blocks as u64 - 1;
        let start = self.header.block_start(last);
        self.set_end(old);
        let &ErrorKind::Damaged { file_offset, cause } = error.kind() else { return Err(error) };

        // The last block can't be measured, so the content ends before it.
        let flaw = Some(Flaw::Damaged { word: file_offset / 8, cause });
        let words = &as_words(bytes)[..start as usize + POSITION_WORDS];
        let position =
            position_at(&self.header, last, &words[start as usize..]).ok().filter(|position| {
                position.offset >= self.len && last > 0 && words.len() as u64 > old.words
            });
        if let Some(position) = position {
            let last_word = words[words.len() - 1].get();
            self.set_end(End { words: words.len() as u64, last_word, flaw, ..end });
            self.len = position.offset;
        } else {
            self.end = End { flaw, file_len: end.file_len, ..old };
        }
        Ok(())
    }

    fn set_end(&mut self, end: End) {
        // The last block may have more words than it had when it was checked.
        if let Some(last) = self.blocks.checked_sub(1) {
            self.verified.as_slice()[last / 64].fetch_and(!(1 << (last % 64)), Relaxed);
        }
        self.end = end;
        self.blocks = self.header.blocks_in(end.words) as usize;
    }

    fn reserve(&mut self, blocks: usize) -> Result<()> {
        // The spare segment keeps a wild pointer's block inside the bitmap.
        let needed = (blocks + self.header.segment_blocks()) / 64 + 2;
        if needed > self.verified.as_slice().len() {
            let grown = Atomics::new(2 * needed)?;
            let used = &self.verified.as_slice()[..self.blocks.div_ceil(64)];
            for (new, old) in grown.as_slice().iter().zip(used) {
                new.store(old.load(Relaxed), Relaxed);
            }
            self.verified = grown;
        }
        Ok(())
    }
}

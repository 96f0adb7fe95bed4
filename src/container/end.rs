//! Finds where the committed words end, and judges what follows them.

use std::io;

use super::flaw::{Flaw, block_of, find_flaw, is_zero_past, valid_words};
use super::header::{HEADER_BYTES, HEADER_WORDS, Header};
use super::source::{Source, fill};
use super::{Word, as_words, check};
use crate::error::{Error, ErrorKind, Result};

/// The longest tail without a valid checksum that is read in full. A longer one counts as damage.
const MAX_TORN_BYTES: u64 = 256 << 20;

/// A reader counts a file's words in a `usize`, and may count some segments past the end.
const MAX_FILE_LEN_32: u64 = 31 << 30;

/// How a file ends. Damage further inside shows when a read or `verify` reaches it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// The last word is a commit with the finished flag.
    Finished,
    /// A writer is still at work, or it crashed, or the file was cut short. All that was
    /// committed can be read.
    Unfinished,
    /// Something that was committed near the end fails its checksum. The content before it can
    /// be read, but how much follows is unknown, so a read that reaches the end is an error.
    Damaged,
}

impl std::fmt::Display for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Finished => "finished",
            Self::Unfinished => "unfinished",
            Self::Damaged => "damaged",
        })
    }
}

/// The end of a file at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct End {
    /// The words up to the last valid check word, header included.
    pub words: u64,
    /// That check word.
    pub last_word: u64,
    pub file_len: u64,
    pub flaw: Option<Flaw>,
    /// Whether bytes follow the last check word, and all are zero.
    pub has_zero_tail: bool,
}

impl End {
    /// The end of a file that has only its header.
    pub fn of_header(header: &Header) -> Self {
        let last_word = header.encode()[HEADER_WORDS - 1].get();
        Self {
            words: HEADER_WORDS as u64,
            last_word,
            file_len: HEADER_BYTES as u64,
            flaw: None,
            has_zero_tail: false,
        }
    }

    pub fn state(&self) -> State {
        match self.flaw {
            Some(_) => State::Damaged,
            None if self.torn_bytes() == 0 && check::is_finished(self.last_word) => State::Finished,
            None => State::Unfinished,
        }
    }

    /// Whether the file is a finished one followed by nothing but zeros.
    pub fn is_padded(&self) -> bool {
        self.has_zero_tail && self.flaw.is_none() && check::is_finished(self.last_word)
    }

    pub fn torn_bytes(&self) -> u64 {
        self.file_len - self.words * 8
    }

    /// Finds the present end, given this earlier one. It reads the last block or two, and any
    /// tail that has no valid checksum.
    pub fn advance(&self, header: &Header, source: &dyn Source) -> Result<Self> {
        self.confirm(source)?;
        self.find_later(header, source)
    }

    /// The same, where this end has only just been read.
    pub fn find_later(&self, header: &Header, source: &dyn Source) -> Result<Self> {
        let mut end = self.examine(header, source)?;
        if end.flaw.is_some() {
            // An append may have been replacing a torn tail under our reads.
            end = self.examine(header, source)?;
        }
        match end.flaw {
            Some(flaw @ Flaw::Concatenated { .. }) => Err(flaw.into()),
            _ => Ok(end),
        }
    }

    /// Fails if the file no longer has this end's last word.
    pub fn confirm(&self, source: &dyn Source) -> Result<()> {
        if as_words(fill(source, (self.words - 1) * 8, &mut [0; 8])?) == [Word::new(self.last_word)]
        {
            Ok(())
        } else {
            Err(Error::new(ErrorKind::Shortened))
        }
    }

    fn examine(&self, header: &Header, source: &dyn Source) -> Result<Self> {
        let file_len = source.size()?.max(self.words * 8);
        if i64::try_from(file_len).is_err() {
            return Err(io::Error::other(format!(
                "the source gives an impossible size, {file_len}"
            ))
            .into());
        }
        if usize::BITS < 64 && file_len > MAX_FILE_LEN_32 {
            let text =
                "on a 32-bit system, a compressed file of over 31 GiB can be read only as a stream";
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, text).into());
        }
        let mut blocks = Tail { header, source, file_len, buf: vec![0; header.sealed_words() * 8] };
        let mut end = Self { file_len, flaw: None, ..*self };
        let first = block_of(header, self.words);
        let found = blocks.last_check(first, header.blocks_in(file_len / 8))?;
        if let Some((words, last_word)) = found.filter(|&(words, _)| words > self.words) {
            (end.words, end.last_word) = (words, last_word);
        }
        let mut block = block_of(header, end.words);
        end.has_zero_tail = end.torn_bytes() > 0;
        while end.torn_bytes() > 0 && end.flaw.is_none() && header.block_start(block) * 8 < file_len
        {
            let bytes = blocks.read(block)?;
            end.flaw = find_flaw(header, block, bytes, end.words);
            end.has_zero_tail &= is_zero_past(header, block, bytes, end.words);
            if end.torn_bytes() > MAX_TORN_BYTES {
                let cause = "more than 256 MiB follow the last valid checksum";
                end.flaw.get_or_insert(Flaw::Damaged { word: end.words, cause });
            }
            block += 1;
        }
        Ok(end)
    }
}

struct Tail<'a> {
    header: &'a Header,
    source: &'a dyn Source,
    file_len: u64,
    buf: Vec<u8>,
}

impl Tail<'_> {
    /// A block with the position codeword that seals it, as far as the file has them.
    fn read(&mut self, block: u64) -> io::Result<&[u8]> {
        let offset = self.header.block_start(block) * 8;
        let len = (self.file_len - offset).min(self.buf.len() as u64);
        fill(self.source, offset, &mut self.buf[..len as usize])
    }

    /// The words of the file up to the last valid check word of `block`, and that word.
    fn check_in(&mut self, block: u64) -> io::Result<Option<(u64, u64)>> {
        let header = self.header;
        let words = as_words(self.read(block)?);
        let valid = valid_words(header, block, words);
        Ok(words[..valid].last().map(|last| (header.block_start(block) + valid as u64, last.get())))
    }

    /// The same for the last block in `low..high` that has a valid check word.
    fn last_check(&mut self, mut low: u64, high: u64) -> io::Result<Option<(u64, u64)>> {
        let limit = MAX_TORN_BYTES / 8 / self.header.block_words as u64;
        let mut unread = high.saturating_sub(limit).max(low);
        for block in (unread..high).rev() {
            if let Some(found) = self.check_in(block)? {
                return Ok(Some(found));
            }
        }
        // Too long a tail to read: bisect, taking the valid blocks to be a prefix.
        let mut found = None;
        while low < unread {
            let middle = low.midpoint(unread);
            match self.check_in(middle)? {
                None => unread = middle,
                check => (found, low) = (check, middle + 1),
            }
        }
        Ok(found)
    }
}

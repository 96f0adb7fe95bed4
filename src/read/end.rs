//! Finds where the committed words end, and judges what follows them.

use std::io;

use crate::error::{Error, ErrorKind, Result};
use crate::format::check::{self, Checksum};
use crate::format::header::{HEADER_BYTES, HEADER_WORDS, Header, MAGIC};
use crate::format::position::{POSITION_WORDS, Position};
use crate::format::{Word, as_words};

/// The longest tail without a valid checksum that is read in full. A longer one counts as damage.
const MAX_TORN_BYTES: u64 = 256 << 20;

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

/// Bytes that can be read at any offset, and may change length meanwhile.
pub trait Source {
    fn size(&self) -> io::Result<u64>;
    /// Fills `buf` from `offset`, or as much of it as there are bytes.
    fn fill<'b>(&self, offset: u64, buf: &'b mut [u8]) -> io::Result<&'b [u8]>;

    fn header(&self) -> Result<Header> {
        Header::decode(self.fill(0, &mut [0; HEADER_BYTES])?)
    }
}

impl Source for &[u8] {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    fn fill<'b>(&self, offset: u64, buf: &'b mut [u8]) -> io::Result<&'b [u8]> {
        let rest = self.get(offset as usize..).unwrap_or_default();
        let len = rest.len().min(buf.len());
        buf[..len].copy_from_slice(&rest[..len]);
        Ok(&buf[..len])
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
}

impl End {
    /// The end of a file that has only its header.
    pub fn of_header(header: &Header) -> Self {
        let last_word = header.encode()[HEADER_WORDS - 1].get();
        Self { words: HEADER_WORDS as u64, last_word, file_len: HEADER_BYTES as u64, flaw: None }
    }

    pub fn state(&self) -> State {
        match self.flaw {
            Some(_) => State::Damaged,
            None if self.torn_bytes() == 0 && check::is_finished(self.last_word) => State::Finished,
            None => State::Unfinished,
        }
    }

    pub fn torn_bytes(&self) -> u64 {
        self.file_len - self.words * 8
    }

    /// Finds the present end, given this earlier one. It reads the last block or two, and any
    /// tail that has no valid checksum.
    pub fn advance(&self, header: &Header, source: &impl Source) -> Result<Self> {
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
    pub fn confirm(&self, source: &impl Source) -> Result<()> {
        if source.fill((self.words - 1) * 8, &mut [0; 8])? == self.last_word.to_le_bytes() {
            Ok(())
        } else {
            Err(Error::new(ErrorKind::Shortened))
        }
    }

    fn examine(&self, header: &Header, source: &impl Source) -> Result<Self> {
        let file_len = source.size()?.max(self.words * 8);
        self.confirm(source)?;
        let mut blocks =
            Blocks { header, source, file_len, buf: vec![0; header.sealed_words() * 8] };
        let mut end = Self { file_len, flaw: None, ..*self };
        let first = block_of(header, self.words);
        let found = blocks.last_check(first, header.blocks_in(file_len / 8))?;
        if let Some((words, last_word)) = found.filter(|&(words, _)| words > self.words) {
            (end.words, end.last_word) = (words, last_word);
        }
        let mut block = block_of(header, end.words);
        while end.torn_bytes() > 0 && end.flaw.is_none() && header.block_start(block) * 8 < file_len
        {
            end.flaw = find_flaw(header, block, blocks.read(block)?, end.words);
            if end.torn_bytes() > MAX_TORN_BYTES {
                let cause = "more than 256 MiB follow the last valid checksum";
                end.flaw.get_or_insert(Flaw::Damaged { word: end.words, cause });
            }
            block += 1;
        }
        Ok(end)
    }
}

/// The block of the last of a file's first `words`, or the first block.
fn block_of(header: &Header, words: u64) -> u64 {
    words.saturating_sub(HEADER_WORDS as u64 + 1) / header.block_words as u64
}

struct Blocks<'a, S> {
    header: &'a Header,
    source: &'a S,
    file_len: u64,
    buf: Vec<u8>,
}

impl<S: Source> Blocks<'_, S> {
    /// A block with the position codeword that seals it, as far as the file has them.
    fn read(&mut self, block: u64) -> io::Result<&[u8]> {
        let offset = self.header.block_start(block) * 8;
        let len = (self.file_len - offset).min(self.buf.len() as u64);
        self.source.fill(offset, &mut self.buf[..len as usize])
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

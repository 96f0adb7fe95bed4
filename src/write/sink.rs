//! Places segments in the output: padding, absolute positions, checksums and commits.

use std::io::{self, Write};

use zerocopy::IntoBytes;

use super::encoder::Closed;
use super::lock::Lock;
use crate::container::Word;
use crate::container::check::{self, Checksum};
use crate::container::header::{HEADER_WORDS, Header};
use crate::container::position::{POSITION_WORDS, Position, SEGMENT_NUMBERS};
use crate::error::{Error, ErrorKind};

/// Writes end at multiples of this many words. Linux then caches the file in 2 MiB pages where
/// the file system allows, and reads through a map miss the TLB less.
const WRITE_WORDS: u64 = 1 << 18;

/// What a file holds up to some point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub len: u64,
    pub line_feeds: u64,
    /// How many segments have begun.
    pub segments: u32,
}

pub struct Sink<W> {
    pub out: W,
    /// Present if the writer opened a regular file.
    pub lock: Option<Lock>,
    header: Header,
    buffer: Vec<Word>,
    /// The index in the file of the next word.
    index: u64,
    /// Of the current block. There is none before the first.
    checksum: Option<Checksum>,
    /// The content before the current segment.
    before: Totals,
    /// Whether the last block may take a commit.
    block_is_open: bool,
}

impl<W: Write> Sink<W> {
    /// Begins a file.
    pub fn new(out: W, header: Header) -> Self {
        Self {
            out,
            lock: None,
            header,
            buffer: header.encode().to_vec(),
            index: HEADER_WORDS as u64,
            checksum: None,
            before: Totals::default(),
            block_is_open: false,
        }
    }

    /// Continues a file of this many words, header included, that ends with `last_block`.
    pub fn resume(&mut self, words: u64, last_block: &[Word], before: Totals) {
        self.buffer.clear();
        self.index = words;
        self.before = before;
        if !last_block.is_empty() {
            self.checksum.insert(Checksum::new(words - last_block.len() as u64)).update(last_block);
        }
    }

    /// The words left in the current block.
    fn room(&self) -> usize {
        let used = self.index - HEADER_WORDS as u64;
        (used.next_multiple_of(self.header.block_words as u64) - used) as usize
    }

    /// Whether a commit fits right after the words so far.
    pub fn can_commit(&self) -> bool {
        self.block_is_open && self.room() > 0
    }

    /// Takes `segment[published..]`. If nothing was published, the segment is a new one.
    pub fn put(&mut self, segment: &[Word], published: usize) -> io::Result<()> {
        if published == 0 {
            self.append(&vec![Word::ZERO; self.room()])?;
            self.before.segments += 1;
        }
        let mut rest = &segment[published..];
        while !rest.is_empty() {
            if self.room() == 0 {
                self.open_block(Position::decode(rest).expect("a block starts with its position"))?;
                rest = &rest[POSITION_WORDS..];
            }
            let payload;
            (payload, rest) = rest.split_at(self.room().min(rest.len()));
            self.append(payload)?;
        }
        self.block_is_open = true;
        Ok(())
    }

    /// Takes the rest of a segment.
    pub fn close(&mut self, segment: &Closed) -> io::Result<()> {
        self.put(&segment.words, segment.published)?;
        self.before.len += segment.len;
        self.before.line_feeds += segment.line_feeds;
        Ok(())
    }

    /// Writes a position codeword, which seals the block before it.
    fn open_block(&mut self, relative: Position) -> io::Result<()> {
        let mut codeword = Position {
            offset: self.before.len + relative.offset,
            line_feeds: self.before.line_feeds + relative.line_feeds,
            segment: (self.before.segments - 1) % SEGMENT_NUMBERS,
            kind: relative.kind,
        }
        .encode();
        if let Some(mut sealed) = self.checksum.replace(Checksum::new(self.index)) {
            let [numbers @ .., delimiter] = &mut codeword;
            sealed.update(numbers);
            delimiter.set(sealed.sign(delimiter.get()));
        }
        self.append(&codeword)
    }

    /// Adds a commit, for which the block must have room.
    pub fn commit(&mut self, finished: bool) -> io::Result<()> {
        let checksum = self.checksum.as_ref().expect("a commit lies in a block");
        self.append(&[checksum.sign(check::commit(self.index, finished)).into()])
    }

    fn append(&mut self, words: &[Word]) -> io::Result<()> {
        if let Some(checksum) = &mut self.checksum {
            checksum.update(words);
        }
        self.buffer.try_reserve(words.len())?;
        self.buffer.extend_from_slice(words);
        self.index += words.len() as u64;
        let past_boundary = (self.index % WRITE_WORDS) as usize;
        self.write_out(self.buffer.len().saturating_sub(past_boundary))
    }

    fn write_out(&mut self, words: usize) -> io::Result<()> {
        if words > 0 {
            self.confirm_size()?;
            self.out.write_all(self.buffer[..words].as_bytes())?;
            self.buffer.drain(..words);
            self.confirm_size()?;
        }
        Ok(())
    }

    /// Fails if another program has changed the file's size, as `copytruncate` does. No reader
    /// could reach what was written after that.
    fn confirm_size(&self) -> io::Result<()> {
        let written = (self.index - self.buffer.len() as u64) * 8;
        match &self.lock {
            Some(Lock { file, .. }) if file.metadata()?.len() != written => {
                Err(Error::new(ErrorKind::Shortened).into())
            }
            _ => Ok(()),
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.write_out(self.buffer.len())?;
        loop {
            match self.out.flush() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}

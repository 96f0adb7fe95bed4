//! The sequential decoder.

use std::io::{self, BufRead, Read};

use super::replay::Replay;
use crate::container::flaw::{Flaw, find_flaw, is_zero_past, valid_words};
use crate::container::header::{HEADER_BYTES, HEADER_WORDS, Header};
use crate::container::position::POSITION_WORDS;
use crate::container::window::Window;
use crate::container::{as_words, check};
use crate::error::{Error, ErrorKind, Result};

/// Unpacks a file front to back from any [`Read`], in at most 40 MiB of memory.
///
/// Bytes come out as soon as their checksum has arrived, so it can read a live pipe or socket.
/// It maps nothing, which makes it the safe way to read a file that another program may shorten.
///
/// Only a finished stream ends with a read of 0. One that is cut short gives all that was
/// committed and then [`ErrorKind::Unfinished`], as `io::ErrorKind::UnexpectedEof`. In both
/// cases a later read takes in whatever the input has gained since. If a writer crashed in
/// mid-write, though, the append that recovers the file rewrites bytes that the decoder has
/// taken in. It then reports damage, and a new decoder is needed.
///
/// ```
/// use std::io::{Read, Write};
///
/// let mut writer = lzr::Lz78Writer::new(Vec::new())?;
/// writer.write_all(b"abracadabra")?;
/// let packed = writer.finish()?;
///
/// let mut text = String::new();
/// lzr::Decoder::new(&packed[..])?.read_to_string(&mut text)?;
/// assert_eq!(text, "abracadabra");
/// # Ok::<(), lzr::Error>(())
/// ```
pub struct Decoder<R> {
    window: Window<R>,
    header: Header,
    replay: Replay,
    /// The offset in the content of the next byte to give out.
    offset: u64,
    /// The block at the front of the window.
    block: u64,
    /// How many of its words have been searched for check words.
    examined: usize,
    /// The words of the file that have been decoded.
    committed: u64,
    finished: bool,
    /// Set once a whole block has failed. The rest of the stream then only decides the error.
    is_broken: bool,
    flaw: Option<Flaw>,
    /// Whether the blocks passed over since then were all zero.
    is_blank: bool,
}

impl<R: Read> Decoder<R> {
    /// Reads the header. The decoder does its own buffering.
    pub fn new(input: R) -> Result<Self> {
        let mut window = Window::new(input);
        let header = window.header()?;
        window.skip(HEADER_BYTES);
        Ok(Self {
            window,
            header,
            replay: Replay::new(header)?,
            offset: 0,
            block: 0,
            examined: 0,
            committed: HEADER_WORDS as u64,
            finished: false,
            is_broken: false,
            flaw: None,
            is_blank: true,
        })
    }

    /// After [`ErrorKind::Unfinished`]: the number of zero bytes that end the stream, if nothing
    /// else follows a commit with the finished flag. `dd conv=sync` pads a file so.
    pub fn zero_tail(&self) -> Option<u64> {
        let bytes = self.window.block(&self.header);
        let end = self.header.block_start(self.block) * 8 + bytes.len() as u64;
        let is_blank =
            self.is_blank && is_zero_past(&self.header, self.block, bytes, self.committed);
        Some(end - self.committed * 8).filter(|&len| len > 0 && self.finished && is_blank)
    }

    fn ready(&self) -> &[u8] {
        &self.replay.text()[(self.offset - self.replay.offset()) as usize..]
    }

    /// Decodes what the window has of the front block. Returns whether it moved on to the next.
    /// An error changes nothing, so it comes again.
    fn decode_block(&mut self) -> Result<bool> {
        let (header, start) = (self.header, self.header.block_start(self.block));
        let words = as_words(self.window.block(&header));
        if words.len() == self.examined || self.is_broken {
            return Ok(false);
        }
        let valid = valid_words(&header, self.block, words);
        let done = (self.committed - start) as usize;
        let is_sealed = valid == header.sealed_words();
        if valid > done {
            if self.replay.block() != Some(self.block) {
                let position = header.position(self.block, words)?;
                if self.block == 0 {
                    self.replay.restart(0, position)?;
                } else if self.replay.continues(&position) || self.ready().is_empty() {
                    self.replay.advance(position)?;
                } else {
                    return Ok(false);
                }
            }
            let seal =
                is_sealed.then(|| header.position(self.block + 1, &words[header.block_words..]));
            self.replay.feed(
                &words[done.max(POSITION_WORDS)..valid.min(header.block_words)],
                seal.transpose()?,
            )?;
            self.committed = start + valid as u64;
            self.finished = check::is_finished(words[valid - 1].get());
        }
        self.examined = words.len();
        self.is_broken = !is_sealed && words.len() == header.sealed_words();
        if is_sealed {
            self.next_block();
        }
        Ok(is_sealed)
    }

    fn next_block(&mut self) {
        self.window.skip(self.header.block_words * 8);
        (self.block, self.examined) = (self.block + 1, 0);
    }

    /// Makes bytes ready, unless the stream is finished. It waits for input only if none are.
    fn decode(&mut self) -> Result<()> {
        loop {
            match self.decode_block() {
                Ok(true) => continue,
                _ if !self.ready().is_empty() => return Ok(()),
                result => result?,
            };
            if let Some(flaw) = self.flaw {
                return Err(flaw.into());
            }
            let bytes = self.window.block(&self.header);
            if bytes.len() == self.header.sealed_words() * 8 {
                self.flaw = find_flaw(&self.header, self.block, bytes, self.committed);
                self.is_blank &= is_zero_past(&self.header, self.block, bytes, self.committed);
                self.next_block();
            } else if !self.window.read_more()? {
                return self.judge_end();
            }
        }
    }

    fn judge_end(&self) -> Result<()> {
        let bytes = self.window.block(&self.header);
        let end = self.header.block_start(self.block) * 8 + bytes.len() as u64;
        if self.finished && end == self.committed * 8 {
            return Ok(());
        }
        let flaw = find_flaw(&self.header, self.block, bytes, self.committed);
        Err(flaw.map_or_else(|| Error::new(ErrorKind::Unfinished), Error::from))
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.ready().is_empty() {
            self.decode()?;
        }
        Ok(self.ready())
    }

    fn consume(&mut self, len: usize) {
        self.offset += len.min(self.ready().len()) as u64;
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        if buf.is_empty() {
            return Ok(0);
        }
        let len = self.fill_buf()?.read(buf)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R> std::fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Decoder").field("offset", &self.offset).finish_non_exhaustive()
    }
}

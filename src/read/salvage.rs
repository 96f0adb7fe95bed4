//! Recovers every intact phrase of a damaged file.

use std::io::{self, Read};

use zerocopy::IntoBytes;

use super::end::{Flaw, State, find_flaw, valid_words};
use super::remains::Remains;
use super::view::position_at;
use super::window::Window;
use crate::error::Result;
use crate::format::header::{BLOCK_WORDS, HEADER_BYTES, Header};
use crate::format::position::{Kind, POSITION_WORDS, Position};
use crate::format::{as_words, check};

/// A stretch of the content, as [`salvage`] finds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Salvaged<'a> {
    /// Bytes whose every dependency passed its checksum.
    Intact {
        /// Where they lie in the content.
        offset: u64,
        /// The bytes.
        bytes: &'a [u8],
    },
    /// Bytes that can't be recovered.
    Lost {
        /// Where they begin in the content.
        offset: u64,
        /// How many there are, or `None` for whatever the file's damaged end held.
        len: Option<u64>,
    },
}

/// Reads a damaged file and gives `visit` its intact and its lost stretches, in order.
///
/// A damaged block loses its own phrases, and the later ones in its segment that extend them. A
/// damaged header loses nothing if one of the first blocks is sound. The result is
/// [`State::Damaged`] if any damage was met. Memory stays under 64 MiB.
///
/// ```no_run
/// use std::io::Write;
///
/// let mut out = std::io::stdout().lock();
/// lzr::salvage(std::fs::File::open("damaged.lzr")?, |stretch| match stretch {
///     lzr::Salvaged::Intact { bytes, .. } => out.write_all(bytes),
///     lzr::Salvaged::Lost { offset, len } => Ok(eprintln!("lost {len:?} bytes at {offset}")),
/// })?;
/// # Ok::<(), lzr::Error>(())
/// ```
pub fn salvage(
    input: impl Read,
    mut visit: impl FnMut(Salvaged<'_>) -> io::Result<()>,
) -> Result<State> {
    let mut window = Window::new(input);
    let (header, mut is_damaged) = match window.header() {
        Ok(header) => (header, false),
        Err(error) if matches!(error.kind(), crate::ErrorKind::Unsupported { .. }) => {
            return Err(error);
        }
        Err(error) => (guess_header(&mut window)?.ok_or(error)?, true),
    };
    window.skip(HEADER_BYTES);

    let mut content = Content { visit: &mut visit, offset: 0, has_lost: false };
    let mut dictionary = Remains::default();
    let (mut committed, mut is_finished, mut flaw) = (header.block_start(0), false, None);
    // How long the content is known to be.
    let mut known = 0;
    for block in 0.. {
        window.read_to(header.sealed_words() * 8)?;
        let (start, bytes) = (header.block_start(block), window.block(&header));
        let words = &as_words(bytes)[..valid_words(&header, block, as_words(bytes))];
        if let Ok(position) = position_at(&header, block, words) {
            let seal = words.get(header.block_words..).and_then(Position::decode);
            let payload = &words[POSITION_WORDS..words.len().min(header.block_words)];
            is_damaged |= committed < start;
            let len = seal.map(|seal| seal.offset.saturating_sub(position.offset) as usize);
            let mut put = |at: usize, bytes: &[u8]| content.put(position.offset + at as u64, bytes);
            let len = match position.kind {
                Kind::Coded { since } => dictionary.read(
                    block - since as u64,
                    since * header.block_words,
                    payload,
                    len,
                    &mut put,
                )?,
                Kind::Stored { len: stored } => {
                    let bytes = payload.as_bytes().get(..stored).filter(|_| len != Some(0));
                    put(0, bytes.unwrap_or_default())?;
                    len.or(Some(stored))
                }
            };
            known = position.offset + len.unwrap_or(0) as u64;
            committed = start + words.len() as u64;
            is_finished =
                words.len() * 8 == bytes.len() && check::is_finished(words[words.len() - 1].get());
            let cause = "a phrase depends on a damaged block";
            flaw = len.is_none().then_some(Flaw::Damaged { word: start, cause });
        }
        if words.len() < header.sealed_words() {
            flaw = flaw.or_else(|| find_flaw(&header, block, bytes, committed));
        }
        if bytes.len() < header.sealed_words() * 8 {
            break;
        }
        window.skip(header.block_words * 8);
    }

    if flaw.is_none() {
        content.lose_to(known)?;
    }
    let Content { offset, has_lost, .. } = content;
    match flaw {
        Some(flaw @ Flaw::Concatenated { .. }) => Err(flaw.into()),
        Some(_) => Ok(visit(Salvaged::Lost { offset, len: None }).map(|()| State::Damaged)?),
        None if is_damaged || has_lost => Ok(State::Damaged),
        None => Ok(if is_finished { State::Finished } else { State::Unfinished }),
    }
}

/// Finds the block length by trying each on the first 128 KiB. Nothing else in the header is
/// needed to decode.
fn guess_header<R: Read>(window: &mut Window<R>) -> io::Result<Option<Header>> {
    window.read_to(128 << 10)?;
    let words = as_words(window.bytes());
    let candidates =
        BLOCK_WORDS.map(|block_words| Header { block_words, ..Header::randomized(1, None, 0) });
    // Scored by the words that pass: a commit alone fits every block length that reaches it.
    let score = |header: &Header| -> usize {
        let valid = |block: u64| {
            let rest = words.get(header.block_start(block) as usize..)?;
            position_at(header, block, rest).ok()?;
            Some(valid_words(header, block, &rest[..rest.len().min(header.sealed_words())]))
        };
        (0..header.blocks_in(words.len() as u64)).filter_map(valid).sum()
    };
    Ok(candidates.max_by_key(score).filter(|header| score(header) > 0))
}

/// Reports stretches in order, and joins lost ones.
struct Content<'a> {
    visit: &'a mut dyn FnMut(Salvaged<'_>) -> io::Result<()>,
    /// The end of what has been reported.
    offset: u64,
    has_lost: bool,
}

impl Content<'_> {
    fn lose_to(&mut self, offset: u64) -> io::Result<()> {
        if offset > self.offset {
            self.has_lost = true;
            (self.visit)(Salvaged::Lost { offset: self.offset, len: Some(offset - self.offset) })?;
            self.offset = offset;
        }
        Ok(())
    }

    fn put(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if offset < self.offset {
            self.has_lost = true;
        } else if !bytes.is_empty() {
            self.lose_to(offset)?;
            self.offset += bytes.len() as u64;
            (self.visit)(Salvaged::Intact { offset, bytes })?;
        }
        Ok(())
    }
}

//! Recovers every intact phrase of a damaged file.

use std::io::{self, Read};

use zerocopy::IntoBytes;

use super::end::State;
use super::flaw::{Flaw, find_flaw, valid_words};
use super::remains::Remains;
use super::resync;
use super::scan::bad_tag;
use super::view::position_at;
use super::window::Window;
use crate::error::{ErrorKind, Result};
use crate::format::header::{HEADER_BYTES, Header};
use crate::format::position::{Kind, POSITION_WORDS, Position};
use crate::format::{Word, as_words, check, word};

/// A stretch of the content, as [`salvage`] finds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Salvaged<'a> {
    /// Bytes whose every dependency passed its checksum.
    #[non_exhaustive]
    Intact {
        /// Where they lie in the content.
        offset: u64,
        /// The bytes.
        bytes: &'a [u8],
    },
    /// Bytes that can't be recovered.
    #[non_exhaustive]
    Lost {
        /// Where they begin in the content.
        offset: u64,
        /// How many there are, or `None` for whatever the file's damaged end held.
        len: Option<u64>,
    },
}

/// Reads a damaged file and gives `visit` its intact and its lost stretches, in order.
///
/// A damaged block loses its own phrases, and the later ones in its segment that extend them. Salvage
/// finds its way past a damaged header, and past bytes that were inserted or deleted. The result
/// is [`State::Damaged`] if any damage was met. Memory stays under 100 MiB.
///
/// ```no_run
/// use std::io::Write;
///
/// let mut out = std::io::stdout().lock();
/// lzr::salvage(std::fs::File::open("damaged.lzr")?, |stretch| match stretch {
///     lzr::Salvaged::Intact { bytes, .. } => out.write_all(bytes),
///     lzr::Salvaged::Lost { offset, len, .. } => Ok(eprintln!("lost {len:?} bytes at {offset}")),
/// })?;
/// # Ok::<(), lzr::Error>(())
/// ```
pub fn salvage(
    input: impl Read,
    mut visit: impl FnMut(Salvaged<'_>) -> io::Result<()>,
) -> Result<State> {
    let mut window = Window::new(input);
    let ((header, mut block), mut is_damaged) = match window.header() {
        Ok(header) => {
            window.skip(HEADER_BYTES);
            ((header, 0), false)
        }
        Err(error) if matches!(error.kind(), ErrorKind::Unsupported { .. }) => return Err(error),
        Err(error) => (resync::find_first(&mut window)?.ok_or(error)?, true),
    };

    let mut content = Content { visit: &mut visit, offset: 0, has_lost: false };
    let mut remains = Remains::default();
    let (mut committed, mut is_finished, mut flaw) = (header.block_start(0), false, None);
    // How long the content is known to be.
    let mut known = 0;
    loop {
        let (start, bytes) =
            (header.block_start(block), window.read_to(header.sealed_words() * 8)?);
        let words = &as_words(bytes)[..valid_words(&header, block, as_words(bytes))];
        if let Ok(position) = position_at(&header, block, words) {
            let len = read_block(&header, block, position, words, &mut remains, &mut content)?;
            is_damaged |= committed < start;
            known = position.offset + len.unwrap_or(0) as u64;
            committed = start + words.len() as u64;
            is_finished =
                words.len() * 8 == bytes.len() && check::is_finished(words[words.len() - 1].get());
            let cause = "a phrase depends on a damaged block";
            flaw = len.is_none().then_some(Flaw::Damaged { word: start, cause });
        }
        let mut next = (header.block_words * 8, block + 1);
        if words.len() < header.sealed_words() {
            flaw = flaw.or_else(|| find_flaw(&header, block, bytes, committed));
            if bytes.len() < header.sealed_words() * 8 {
                break;
            }
            // The blocks of a second file must not pass for later ones of this.
            if !matches!(flaw, Some(Flaw::Concatenated { .. }))
                && let Some(found) = resync::find_shifted(
                    window.read_to(resync::LOOKAHEAD)?,
                    next.0,
                    Some(header),
                    start,
                )
                && header.block_start(found.block) + POSITION_WORDS as u64 >= committed
                && (found.at, found.block) != (0, block)
            {
                (next, is_damaged) = ((found.at, found.block), true);
            }
        }
        window.skip(next.0);
        block = next.1;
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

/// Reports what is intact of a block whose `words` pass their checksum. Returns the block's
/// length, if that can be told.
fn read_block(
    header: &Header,
    block: u64,
    position: Position,
    words: &[Word],
    remains: &mut Remains,
    content: &mut Content<'_>,
) -> Result<Option<usize>> {
    let payload = &words[POSITION_WORDS..words.len().min(header.block_words)];
    // A valid extent never looks like a reserved tag, so the seal's words can be tested too.
    let mut tags = words
        .iter()
        .skip(POSITION_WORDS + position.kind.raw_words())
        .map(|word| word::tag(word.get()));
    if let Some(tag) = tags.find(|&tag| word::is_reserved(tag)) {
        return Err(bad_tag(tag, header.block_start(block)));
    }
    let seal = words.get(header.block_words..).and_then(Position::decode);
    let len = seal.map(|seal| seal.offset.saturating_sub(position.offset) as usize);
    let mut put = |at: usize, bytes: &[u8]| content.put(position.offset + at as u64, bytes);
    Ok(match position.kind {
        Kind::Coded { since } => remains.read(
            block - since as u64,
            since * header.block_words,
            payload,
            len,
            &mut put,
        )?,
        Kind::Stored { len: stored } => {
            put(
                0,
                payload.as_bytes().get(..stored).filter(|_| len != Some(0)).unwrap_or_default(),
            )?;
            len.or(Some(stored))
        }
    })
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

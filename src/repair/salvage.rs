//! Recovers every intact phrase of a damaged file.

use std::io::{self, Read};

use zerocopy::IntoBytes;

use super::resync;
use crate::container::end::State;
use crate::container::flaw::{Flaw, find_flaw, valid_words};
use crate::container::header::{HEADER_BYTES, Header, Scheme};
use crate::container::position::{Kind, POSITION_WORDS, Position};
use crate::container::tag::{COMMIT, PADDING, bad_tag, is_reserved, tag};
use crate::container::window::Window;
use crate::container::{Word, as_words, check};
use crate::error::{ErrorKind, Result};
use crate::family::{Family, Rescuer, Run};
use crate::schemes::{ONE_OF_EACH_FAMILY, with_family};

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
    let mut content = Content { visit: &mut visit, base: 0, offset: 0, has_lost: false };
    Ok(salvage_member(&mut Window::new(input), &mut content, false)?.0)
}

/// As [`salvage`], but where files were concatenated it goes on with each in turn.
///
/// Offsets count as if their contents were joined; an end that is lost counts as empty. The result
/// is the worst of the files' states.
pub fn salvage_all(
    input: impl Read,
    mut visit: impl FnMut(Salvaged<'_>) -> io::Result<()>,
) -> Result<State> {
    let (mut window, mut base, mut worst) = (Window::new(input), 0, State::Finished);
    loop {
        let mut content = Content { visit: &mut visit, base, offset: 0, has_lost: false };
        let (state, has_next) = salvage_member(&mut window, &mut content, true)?;
        base += content.offset;
        if state != State::Finished && worst != State::Damaged {
            worst = state;
        }
        if !has_next {
            return Ok(worst);
        }
    }
}

/// Salvages the file at the front of `window`. If it `joins` and another follows, it says so and
/// leaves the window there.
fn salvage_member(
    window: &mut Window<impl Read>,
    content: &mut Content<'_>,
    joins: bool,
) -> Result<(State, bool)> {
    let hint = Header::scheme_named_in(window.read_to(HEADER_BYTES)?);
    let ((header, mut block), mut is_damaged) = match window.header() {
        Ok(header) => {
            window.skip(HEADER_BYTES);
            ((header, 0), false)
        }
        Err(error) if matches!(error.kind(), ErrorKind::Unsupported { .. }) => return Err(error),
        Err(error) => (resync::find_first(window)?.ok_or(error)?, true),
    };

    let rescuer = (!is_damaged).then(|| with_family!(header.scheme, F => F::rescuer(&header)));
    let mut dictionary = Dictionary { rescuer, hint, first_block: 0 };
    let mut has_next = false;
    let (mut committed, mut is_finished, mut flaw) = (header.block_start(0), false, None);
    // How long the content is known to be.
    let mut known = 0;
    loop {
        let next_file = if joins { resync::find_next_file(window, &header, block)? } else { None };
        let start = header.block_start(block);
        let bytes =
            window.read_to(next_file.unwrap_or(usize::MAX).min(header.sealed_words() * 8))?;
        let words = &as_words(bytes)[..valid_words(&header, block, as_words(bytes))];
        if let Some(tag) = words.get(POSITION_WORDS - 1).map(|word| tag(word.get()))
            && is_reserved(tag)
        {
            return Err(bad_tag(tag, start));
        }
        if let Ok(position) = header.position(block, words) {
            let len = read_block(&header, block, position, words, &mut dictionary, content)?;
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
            if let Some(at) = next_file {
                window.skip(at);
                has_next = true;
                break;
            }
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
    let state = match flaw {
        Some(flaw @ Flaw::Concatenated { .. }) if !joins => return Err(flaw.into()),
        Some(_) => {
            (content.visit)(Salvaged::Lost { offset: content.base + content.offset, len: None })?;
            State::Damaged
        }
        None if is_damaged || content.has_lost => State::Damaged,
        None if is_finished => State::Finished,
        None => State::Unfinished,
    };
    Ok((state, has_next))
}

/// What is left of the current segment.
struct Dictionary {
    /// If the header is lost, there is none until a block shows the file's family.
    rescuer: Option<Box<dyn Rescuer>>,
    /// The scheme that a damaged header still names.
    hint: Option<Scheme>,
    first_block: u64,
}

impl Dictionary {
    /// What decodes `run`, which is in the segment that begins with `first_block`.
    fn rescuer(
        &mut self,
        header: &Header,
        first_block: u64,
        run: Run<'_>,
        len: Option<usize>,
    ) -> Option<&mut Box<dyn Rescuer>> {
        if self.rescuer.is_none() {
            let recognises = |&scheme: &Scheme| with_family!(scheme, F => F::recognises(run, len.map(|len| len as u64)));
            let found: Vec<_> = ONE_OF_EACH_FAMILY.into_iter().filter(recognises).collect();
            // Only a segment's first block has all that its pointers lead to, and so proves enough
            // to settle a tie. What is left of the header then has the say.
            let scheme = match found[..] {
                [only] => only,
                [first, ..] if run.index == POSITION_WORDS => {
                    self.hint.filter(|hint| found.contains(hint)).unwrap_or(first)
                }
                _ => return None,
            };
            self.rescuer = Some(with_family!(scheme, F => F::rescuer(header)));
        }
        let rescuer = self.rescuer.as_mut()?;
        if std::mem::replace(&mut self.first_block, first_block) != first_block {
            rescuer.restart();
        }
        Some(rescuer)
    }
}

/// Reports what is intact of a block whose `words` pass their checksum. Returns the block's
/// length, if that can be told.
fn read_block(
    header: &Header,
    block: u64,
    position: Position,
    words: &[Word],
    dictionary: &mut Dictionary,
    content: &mut Content<'_>,
) -> Result<Option<usize>> {
    let payload = &words[POSITION_WORDS..words.len().min(header.block_words)];
    // A valid extent never looks like a reserved tag, so the seal's words can be tested too.
    let mut tags =
        words.iter().skip(POSITION_WORDS + position.kind.raw_words()).map(|word| tag(word.get()));
    if let Some(tag) = tags.find(|&tag| is_reserved(tag)) {
        return Err(bad_tag(tag, header.block_start(block)));
    }
    let seal = words.get(header.block_words..).and_then(Position::decode);
    let len = seal.map(|seal| seal.offset.saturating_sub(position.offset) as usize);
    let mut put = |at: usize, bytes: &[u8]| content.put(position.offset + at as u64, bytes);
    Ok(match position.kind {
        Kind::Coded { since } => {
            let index = since * header.block_words + POSITION_WORDS;
            let run = Run {
                words: payload,
                index,
                file_index: header.block_start(block) + POSITION_WORDS as u64,
            };
            match dictionary.rescuer(header, block - since as u64, run, len) {
                Some(rescuer) => rescuer.rescue(run, position.offset, len, &mut put)?,
                None => len.or(payload
                    .iter()
                    .all(|word| matches!(tag(word.get()), PADDING | COMMIT))
                    .then_some(0)),
            }
        }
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
    /// The length of the files before this one.
    base: u64,
    /// The end of what has been reported of this one.
    offset: u64,
    has_lost: bool,
}

impl Content<'_> {
    fn lose_to(&mut self, offset: u64) -> io::Result<()> {
        if offset > self.offset {
            self.has_lost = true;
            (self.visit)(Salvaged::Lost {
                offset: self.base + self.offset,
                len: Some(offset - self.offset),
            })?;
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
            (self.visit)(Salvaged::Intact { offset: self.base + offset, bytes })?;
        }
        Ok(())
    }
}

//! What an open reader remembers, and how that moves on as the file grows.

use std::path::{Path, PathBuf};

use super::options::ReadOptions;
use super::query::access;
use super::store::fetch::Fetched;
use super::store::memory::{Admitted, InMemory};
use super::store::shortcuts::Shortcuts;
use super::store::view::{Backing, View, query};
use crate::container::as_words;
use crate::container::blocks::Blocks;
use crate::container::end::End;
use crate::container::flaw::Flaw;
use crate::container::header::Header;
use crate::container::outline::Outline;
use crate::container::position::POSITION_WORDS;
use crate::error::{Error, ErrorKind, Result};
use crate::family::Family;
use crate::schemes::with_family;
use crate::sys::Readahead;

/// All of a reader but its bytes. Making one takes constant time.
pub struct Opened {
    pub outline: Outline,
    pub options: ReadOptions,
    pub path: Option<PathBuf>,
    pub readahead: Readahead,
    admitted: Admitted,
    shortcuts: Shortcuts,
}

impl Opened {
    /// A file that has only its header so far.
    pub fn new(header: Header, options: &ReadOptions, path: Option<&Path>) -> Result<Self> {
        Ok(Self {
            outline: Outline::new(header, with_family!(header.scheme, F => F::check_payload)),
            options: options.clone(),
            path: path.map(Path::to_owned),
            readahead: Readahead::default(),
            admitted: Admitted::new()?,
            shortcuts: Shortcuts::default(),
        })
    }

    /// The blocks, checked if the options say so or if `insists` is set.
    #[inline(always)]
    pub fn view<'a>(&'a self, backing: Backing<'a>, insists: bool) -> View<'a> {
        let (outline, path) = (&self.outline, self.path.as_deref());
        let is_lax = self.options.skips_checksums;
        let checks = insists || !is_lax;
        // Measuring insists, and may look at an end that is then given up.
        let shortcuts = (!insists).then_some(&self.shortcuts);
        match backing {
            Backing::Bytes(bytes) => {
                let words = &as_words(bytes)[..outline.end.words as usize];
                // What a lax reader has admitted, it hasn't checked.
                let admitted = if insists && is_lax { &[] } else { self.admitted.bits() };
                let readahead = &self.readahead;
                View::InMemory(
                    InMemory {
                        outline,
                        words,
                        admitted,
                        checks,
                        readahead,
                        shortcuts,
                        counter: (),
                    },
                    path,
                )
            }
            Backing::Source(source, fetcher) => {
                View::Fetched(Fetched { outline, source, fetcher, checks, shortcuts }, path)
            }
        }
    }

    #[inline(always)]
    pub fn named<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.in_file(self.path.as_deref()))
    }

    /// Moves on to a later `end`, whose words `backing` holds, and returns how much content that
    /// adds. After an error nothing has changed.
    pub fn extend(&mut self, backing: Backing<'_>, end: End) -> Result<u64> {
        let old = self.outline;
        let mut new = old.with_end(end);
        if end.words != old.end.words {
            if let Backing::Bytes(_) = backing {
                self.admitted.reserve(old.blocks, new.blocks)?;
            }
            self.set_outline(new);
            let measured = self.measure(backing, &old);
            self.set_outline(old);
            new = measured?;
        }
        self.set_outline(new);
        self.shortcuts.grow(new.blocks);
        Ok(new.len - old.len)
    }

    fn set_outline(&mut self, outline: Outline) {
        if outline.end.words != self.outline.end.words {
            self.admitted.forget_last(self.outline.blocks);
        }
        self.outline = outline;
    }

    /// The present outline with its length, or as much of it as can be measured.
    fn measure(&self, backing: Backing<'_>, old: &Outline) -> Result<Outline> {
        let (view, new) = (self.view(backing, true), self.outline);
        let error = match query!(view, |blocks| -> u64 { access::measure(blocks) }) {
            Ok(len) if len >= old.len => return Ok(new.with_len(len)),
            Ok(_) => Error::damaged(old.end.words, "the positions run backwards"),
            Err(error) => error,
        };
        let &ErrorKind::Damaged { file_offset, cause } = error.kind() else { return Err(error) };

        // The last block can't be measured, so the content ends before it.
        let flaw = Some(Flaw::Damaged { word: file_offset / 8, cause });
        let last = new.blocks - 1;
        let words = (new.block_start(last) + POSITION_WORDS) as u64;
        let seal = query!(view, |blocks, last: usize| -> Vec<crate::container::Word> {
            blocks.unchecked_words(last).map(|words| words[..POSITION_WORDS].to_vec())
        })?;
        Ok(match new.header.position(last as u64, &seal) {
            Ok(position) if position.offset >= old.len && last > 0 && words > old.end.words => {
                let last_word = seal[POSITION_WORDS - 1].get();
                new.with_end(End { words, last_word, flaw, ..new.end }).with_len(position.offset)
            }
            _ => old.with_end(End { flaw, file_len: new.end.file_len, ..old.end }),
        })
    }
}

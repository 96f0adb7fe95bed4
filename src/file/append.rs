//! Continuing a finished or crashed file.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use zerocopy::IntoBytes;

use super::lock;
use super::open::require_regular;
use crate::container::Word;
use crate::container::header::HEADER_WORDS;
use crate::container::position::Kind;
use crate::container::source::fill;
use crate::error::{Error, ErrorKind, Result};
use crate::read::{Cached, Lz78Reader, ReadOptions};
use crate::repair::check_tail;
use crate::sys::{self, os};
use crate::write::{Lock, Lz78Writer, Resume, Totals, WriteOptions};

impl WriteOptions {
    /// Continues or creates a file, as [`Lz78Writer::append`] does.
    ///
    /// An existing file keeps its scheme, ε, special rate and seed. Setting one of them to
    /// something else is an error.
    pub fn append(&self, path: impl AsRef<Path>) -> Result<Lz78Writer<File>> {
        let path = path.as_ref();
        let append = || {
            self.header()?;
            require_regular(path)?;
            let (file, lock) = lock::open(path, OpenOptions::new().read(true).create(true))?;
            self.continue_locked(file, lock, Some(path), true)
        };
        append().map_err(|error| error.in_file(Some(path)))
    }

    /// Locks a regular file that is already open, such as a redirected standard output. If it is
    /// empty the writer begins it, with the same bytes as [`create`](Self::create) would. Otherwise
    /// it continues it as [`append`](Self::append) does, and the handle must be readable too.
    pub fn append_file(&self, file: File) -> Result<Lz78Writer<File>> {
        self.header()?;
        if os::regular(&file)?.is_none() {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "not a regular file").into());
        }
        let lock = lock::acquire(&file)?;
        self.continue_locked(file, Some(lock), None, false)
    }

    /// `expects_more` says whether a file that is still empty is likely to be appended to again.
    pub(super) fn continue_locked(
        &self,
        mut file: File,
        lock: Option<Lock>,
        path: Option<&Path>,
        expects_more: bool,
    ) -> Result<Lz78Writer<File>> {
        let size = file.metadata()?.len();
        let options = ReadOptions::new().cache_size(1 << 20);
        let reader = match (size > 0).then(|| options.open_source(&file, path)) {
            Some(Err(error)) if matches!(error.kind(), ErrorKind::IncompleteHeader) => None,
            reader => reader.transpose()?,
        };
        let resume = reader.as_ref().map(|reader| self.resume(reader)).transpose()?;
        let header =
            reader.map_or_else(|| self.header(), |reader| Ok(reader.opened.outline.header))?;

        // No reader has mapped a byte beyond the last valid checksum.
        let kept = resume.as_ref().map_or(0, |resume| resume.words * 8);
        if kept < size {
            os::shorten(&file, kept)?;
            // After a power loss, new words must not be found among the dropped ones.
            os::sync_data(&file)?;
        }
        file.seek(SeekFrom::End(0))?;

        let mut writer = self.writer_on(file, lock, header, path)?;
        writer.dropped_tail = size.saturating_sub(kept);
        if expects_more || resume.is_some() {
            writer.append_to(resume)?;
        }
        writer.flush()?;
        Ok(writer)
    }

    /// Where to take up the file, unless it is damaged and that wasn't allowed for.
    fn resume(&self, reader: &Lz78Reader<Cached<&File>>) -> Result<Resume> {
        let (header, end) = (&reader.opened.outline.header, &reader.opened.outline.end);
        self.agree_with(header)?;
        let tail = check_tail(reader, self.force)?;
        // The committed words from the start of a block, which is given by its distance from the last.
        let from_block = |back: usize| -> Result<Vec<Word>> {
            let last =
                (end.words - HEADER_WORDS as u64).saturating_sub(1) / header.block_words as u64;
            let start = header.block_start(last - back as u64);
            let mut words = sys::filled(Word::ZERO, (end.words - start) as usize)?;
            let len = fill(reader.bytes.source, start * 8, words.as_mut_bytes())?.len();
            if len < 8 * words.len() { Err(Error::new(ErrorKind::Shortened)) } else { Ok(words) }
        };
        // A damaged segment stays for `salvage`, and a new one begins after it.
        let segment = match tail.position.map(|position| position.kind).zip(tail.replay) {
            Some((Kind::Coded { since }, replay)) => Some((from_block(since)?, replay)),
            _ => None,
        };
        let segments = tail.position.map_or(0, |position| position.segment + 1);
        Ok(Resume {
            words: end.words,
            last_block: from_block(0)?,
            totals: Totals { len: reader.len(), line_feeds: tail.line_feeds, segments },
            segment: segment.map(|(words, replay)| (words, replay.into_text())),
        })
    }
}

impl Lz78Writer<File> {
    /// Continues a finished or crashed file, or creates a missing one, and locks it.
    ///
    /// It verifies the last segment and rebuilds its dictionary, so the cost doesn't grow with
    /// the file. A torn tail is cut off, and [`dropped_tail`](Self::dropped_tail) says how much.
    /// If the end is damaged and not merely cut short, it changes nothing and fails, unless
    /// [`WriteOptions::force`] is set. Live readers are not disturbed.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// # let dir = tempfile::tempdir()?;
    /// # let path = dir.path().join("app.lzr");
    /// for line in ["started\n", "stopped\n"] {
    ///     let mut log = lzr::Lz78Writer::append(&path)?;
    ///     log.write_all(line.as_bytes())?;
    ///     log.finish()?;
    /// }
    /// assert_eq!(lzr::Lz78File::open(&path)?.line_count()?, 2);
    /// # Ok::<(), lzr::Error>(())
    /// ```
    pub fn append(path: impl AsRef<Path>) -> Result<Self> {
        WriteOptions::new().append(path)
    }

    /// How many bytes of torn tail [`append`](Self::append) cut off the compressed file.
    pub fn dropped_tail(&self) -> u64 {
        self.dropped_tail
    }
}

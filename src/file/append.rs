//! Continuing a finished or crashed file.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::Path;

use super::lock;
use super::open::require_regular;
use crate::error::{ErrorKind, Result};
use crate::read::ReadOptions;
use crate::write::{Lz78Writer, Resume, Totals, WriteOptions};

impl WriteOptions {
    /// Continues or creates a file, as [`Lz78Writer::append`] does.
    ///
    /// An existing file keeps its scheme, ε, special rate and seed. Setting one of them to
    /// something else is an error.
    pub fn append(&self, path: impl AsRef<Path>) -> Result<Lz78Writer<File>> {
        let path = path.as_ref();
        self.open_to_append(path).map_err(|error| error.in_file(Some(path)))
    }

    fn open_to_append(&self, path: &Path) -> Result<Lz78Writer<File>> {
        let header = self.header()?;
        require_regular(path)?;
        let file = lock::open(path, OpenOptions::new().read(true).create(true))?;
        let size = file.metadata()?.len();
        let reader = match ReadOptions::new().map(file.try_clone()?, path) {
            Err(error) if matches!(error.kind(), ErrorKind::IncompleteHeader) => None,
            reader => Some(reader?),
        };
        let resume = reader.as_ref().map(|reader| self.resume(reader)).transpose()?;

        // No reader has mapped a byte beyond the last valid checksum.
        let kept = resume.as_ref().map_or(0, |resume| resume.words.len() as u64 * 8);
        if kept < size {
            file.set_len(kept)?;
            // After a power loss, new words must not be found among the dropped ones.
            file.sync_data()?;
        }

        let mut writer = self.writer_on(
            file,
            reader.as_ref().map_or(header, |reader| reader.index.header),
            path,
        )?;
        writer.dropped_tail = size.saturating_sub(kept);
        writer.append_to(resume)?;
        writer.flush()?;
        Ok(writer)
    }

    /// Where to take up the file, unless it is damaged and that wasn't allowed for.
    fn resume<'a>(&self, reader: &'a crate::Lz78File) -> Result<Resume<'a>> {
        self.agree_with(&reader.index.header)?;
        let view = reader.checked();
        if !self.force {
            view.check_end()?;
        }
        let last = view.last_position();
        let segments = last.map_or(0, |(_, position)| position.segment + 1);
        let (line_feeds, segment) = match view.verify_tail() {
            Ok(tail) => (tail.line_feeds, tail.segment),
            // The damaged segment stays for `salvage`, and a new one begins after it.
            Err(error) if self.force && error.is_damage() => {
                let (offset, before) =
                    last.map_or((0, 0), |(_, position)| (position.offset, position.line_feeds));
                let readable = (offset..reader.len())
                    .filter(|&offset| matches!(reader.get(offset), Ok(b'\n')));
                (before + readable.count() as u64, None)
            }
            Err(error) => return Err(error),
        };
        Ok(Resume {
            words: view.words,
            totals: Totals { len: reader.len(), line_feeds, segments },
            segment,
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

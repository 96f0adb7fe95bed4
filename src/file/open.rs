//! Reading a file through a map.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::container::header::Header;
use crate::error::{Error, Result};
use crate::read::{Backing, Cached, Lz78Reader, Opened, ReadOptions};
use crate::sys::{Map, Readahead, os};

/// An [`Lz78Reader`] on a memory-mapped file, which a writer may still be appending to.
///
/// ```no_run
/// let file = lzr::Lz78File::open("genome.lzr")?;
/// let base = file.get(1_000_000)?;
/// # Ok::<(), lzr::Error>(())
/// ```
///
/// # The limit of mapping
///
/// No lzr writer changes or cuts off committed bytes. If another program shortens the file while
/// it is open (`truncate`, `>`, logrotate's `copytruncate`), or the disk fails, the next read of
/// a lost page **kills the process with SIGBUS**. If it overwrites the file, blocks that were
/// already checked can give wrong bytes. Renaming or deleting the file is harmless.
///
/// Where that can happen, don't map: use [`ReadOptions::open_unmapped`]. Use it also for a file
/// that a 32-bit system has no room for, and on Windows for one whose writer may crash: there a
/// map keeps the next append from cutting off the torn tail.
pub type Lz78File = Lz78Reader<Mapped>;

/// The committed bytes of an [`Lz78File`].
pub struct Mapped {
    file: File,
    map: Map,
}

impl AsRef<[u8]> for Mapped {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self.map.bytes()
    }
}

impl std::fmt::Debug for Mapped {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mapped").field("file", &self.file).finish_non_exhaustive()
    }
}

/// Refuses what can't be mapped or appended to. Opening a FIFO would wait for its other end.
pub(super) fn require_regular(path: &Path) -> io::Result<()> {
    match path.metadata() {
        Ok(metadata) if metadata.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(metadata) if !metadata.is_file() => {
            Err(io::Error::new(io::ErrorKind::InvalidInput, "not a regular file"))
        }
        _ => Ok(()),
    }
}

impl ReadOptions {
    /// Opens and maps a file, as [`Lz78File::open`] does.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Lz78File> {
        with_file(path.as_ref(), |file, path| {
            let mut opened = Opened::new(Header::read(&file)?, self, Some(path))?;
            // The tail is examined with positioned reads and never through the map, so an append
            // can cut a torn tail under a live reader.
            let end = opened.outline.end.find_later(&opened.outline.header, &file)?;
            let map = Map::new(&file, end.words * 8)?;
            opened.readahead = Readahead::hold_back(&map);
            opened.extend(Backing::Bytes(map.bytes()), end)?;
            Ok(Lz78Reader { bytes: Mapped { file, map }, opened })
        })
    }

    /// Opens a file for positioned reads through a [cache](Cached). That is slower than a map, but
    /// needs no address space and is safe if another program shortens the file.
    pub fn open_unmapped(&self, path: impl AsRef<Path>) -> Result<Lz78Reader<Cached<File>>> {
        with_file(path.as_ref(), |file, path| self.open_source(file, Some(path)))
    }
}

fn with_file<T>(path: &Path, open: impl FnOnce(File, &Path) -> Result<T>) -> Result<T> {
    let file = require_regular(path).and_then(|()| File::open(path));
    file.map_err(Error::from)
        .and_then(|file| open(file, path))
        .map_err(|error| error.in_file(Some(path)))
}

impl Lz78Reader<Cached<File>> {
    /// Whether a writer holds the file now, as [`Lz78File::has_writer`] tells.
    pub fn has_writer(&self) -> Result<bool> {
        self.opened.named(os::is_locked(&self.bytes.source).map_err(Error::from))
    }
}

impl Lz78Reader<Mapped> {
    /// Opens and maps a file, finished or not. It reads only the header and the end.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        ReadOptions::new().open(path)
    }

    /// Takes in what has been committed since the file was opened or last refreshed, and
    /// returns how many bytes of content that adds. The cost doesn't depend on the older data.
    ///
    /// The reader stays with the file it opened, even if the path now names another. If what it
    /// had seen is gone, the error is [`Shortened`](crate::ErrorKind::Shortened): drop it unread.
    pub fn refresh(&mut self) -> Result<u64> {
        let (Mapped { file, map }, opened) = (&mut self.bytes, &mut self.opened);
        let result = opened.outline.end.advance(&opened.outline.header, file).and_then(|end| {
            if map.resize(file, end.words * 8)? {
                opened.readahead = Readahead::default();
            }
            opened.extend(Backing::Bytes(map.bytes()), end)
        });
        opened.named(result)
    }

    /// Whether a writer holds the file now. An unfinished file without one was cut short or
    /// abandoned, unless a [`refresh`](Self::refresh) after this call finds it finished.
    pub fn has_writer(&self) -> Result<bool> {
        self.opened.named(os::is_locked(&self.bytes.file).map_err(Error::from))
    }
}

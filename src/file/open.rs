//! Reading a file through a map.

use std::fs::File;
use std::io;
use std::path::Path;

use super::lock;
use crate::error::{Error, Result};
use crate::read::{Index, Lz78Reader, ReadOptions, Source};
use crate::sys::Map;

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
/// Where that can happen, don't map: use a [`Decoder`](crate::Decoder), or pass the result of
/// [`std::fs::read`] to [`Lz78Reader::from_bytes`].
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

/// The tail is examined with positioned reads and never through the map, so an append can cut a
/// torn tail under a live reader.
impl Source for File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn fill<'b>(&self, offset: u64, buf: &'b mut [u8]) -> io::Result<&'b [u8]> {
        let mut done = 0;
        while done < buf.len() {
            #[cfg(unix)]
            let read =
                std::os::unix::fs::FileExt::read_at(self, &mut buf[done..], offset + done as u64);
            #[cfg(windows)]
            let read = std::os::windows::fs::FileExt::seek_read(
                self,
                &mut buf[done..],
                offset + done as u64,
            );
            match read {
                Ok(0) => break,
                Ok(len) => done += len,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&buf[..done])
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
        let path = path.as_ref();
        let file = require_regular(path).and_then(|()| File::open(path));
        file.map_err(Error::from)
            .and_then(|file| self.map(file, path))
            .map_err(|error| error.in_file(Some(path)))
    }

    pub(super) fn map(&self, file: File, path: &Path) -> Result<Lz78File> {
        let mut index = Index::new(file.header()?)?;
        let end = index.end.advance(&index.header, &file)?;
        let map = Map::new(&file, end.words * 8)?;
        index.extend(map.bytes(), end)?;
        Ok(Lz78Reader {
            bytes: Mapped { file, map },
            index,
            options: self.clone(),
            path: Some(path.into()),
        })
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
        let (Mapped { file, map }, index) = (&mut self.bytes, &mut self.index);
        let before = index.len;
        let result = index.end.advance(&index.header, file).and_then(|end| {
            map.resize(file, end.words * 8)?;
            index.extend(map.bytes(), end)
        });
        self.named(result).map(|()| self.len() - before)
    }

    /// Whether a writer holds the file now. An unfinished file without one was cut short or
    /// abandoned, unless a [`refresh`](Self::refresh) after this call finds it finished.
    pub fn has_writer(&self) -> Result<bool> {
        self.named(lock::is_held(&self.bytes.file).map_err(Error::from))
    }
}

//! Writing a new file, and making it durable.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use super::lock;
use crate::container::header::Header;
use crate::error::{ErrorKind, Result};
use crate::sys::os;
use crate::write::{Lock, Lz78Writer, WriteOptions};

impl WriteOptions {
    /// Creates a file, as [`Lz78Writer::create`] does.
    pub fn create(&self, path: impl AsRef<Path>) -> Result<Lz78Writer<File>> {
        let path = path.as_ref();
        let create = || {
            let header = self.header()?;
            if path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
                && os::names_descriptor(path)
            {
                let (file, lock) = lock::open(path, OpenOptions::new().read(true))?;
                return self.continue_locked(file, lock, Some(path), false);
            }
            let (file, lock) = open_empty(path)?;
            let mut writer = self.writer_on(file, lock, header, Some(path))?;
            writer.flush()?;
            Ok(writer)
        };
        create().map_err(|error: crate::Error| error.in_file(Some(path)))
    }

    /// A writer on a locked file. It has written nothing yet.
    pub(super) fn writer_on(
        &self,
        file: File,
        lock: Option<Lock>,
        header: Header,
        path: Option<&Path>,
    ) -> Result<Lz78Writer<File>> {
        let mut writer = Lz78Writer::start(file, header, self)?;
        writer.unsynced_name =
            Some(path.and_then(|path| fs::canonicalize(path).ok()).unwrap_or_default());
        writer.path = path.map(Path::to_owned);
        writer.hold(lock);
        Ok(writer)
    }
}

/// Whether a reader may have the file at `path` mapped, as it can't one of another format.
fn may_be_mapped(path: &Path) -> bool {
    let refusal = File::open(path).ok().and_then(|file| Header::read(&file).err());
    !refusal.is_some_and(|error| {
        matches!(error.kind(), ErrorKind::NotLzr { .. } | ErrorKind::IncompleteHeader)
    })
}

/// An empty, locked file at `path`. An lzr file is unlinked and not truncated, because readers
/// may have it mapped. The new one gets its owner and permissions.
fn open_empty(path: &Path) -> Result<(File, Option<Lock>)> {
    let mut options = OpenOptions::new();
    let mut replaced: Option<(File, Option<Lock>)> = None;
    for _ in 0..lock::ATTEMPTS {
        let (file, lock) = lock::open(path, options.create(true))?;
        let is_empty = os::regular(&file)?.is_none_or(|metadata| metadata.len() == 0);
        if is_empty || !may_be_mapped(path) && os::shorten(&file, 0).is_ok() {
            replaced.map_or(Ok(()), |(replaced, _)| os::inherit_access(&replaced, &file))?;
            return Ok((file, lock));
        }
        os::unlink(&fs::canonicalize(path)?)?;
        replaced = Some((file, lock));
        os::keep_private(&mut options);
    }
    Err(lock::keeps_changing())
}

impl Lz78Writer<File> {
    /// Creates a file with the default [`WriteOptions`] and locks it. Readers can open it at once.
    ///
    /// An existing file is overwritten, unless a writer holds it. If it is an lzr file, readers may
    /// have it mapped, so a new file takes its name: they keep the old content, and so do its hard
    /// links. A name for an open file, such as `/dev/stdout` after the shell's `>>`, is never
    /// emptied, but continued as by [`append`](Self::append).
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        WriteOptions::new().create(path)
    }

    /// Commits, and waits until the commit and the file's name are on the disk.
    pub fn sync(&mut self) -> Result<()> {
        let name = self.unsynced_name.take();
        self.commit_and(|file| {
            os::sync_data(file)?;
            name.map_or(Ok(()), |name| sync_name(file, &name))
        })
    }
}

/// Makes the name of `file`, which was `path` when it was opened, durable.
fn sync_name(file: &File, path: &Path) -> io::Result<()> {
    let path = os::path_of(file).unwrap_or_else(|_| path.into());
    match path
        .parent()
        .and_then(|directory| File::open(directory).ok())
        .map(|directory| os::sync_all(&directory))
    {
        Some(Err(error))
            if error.kind() != io::ErrorKind::InvalidInput && !os::is_unsupported(&error) =>
        {
            Err(error)
        }
        Some(Ok(())) => Ok(()),
        // The directory can't be read or synced. Journalling file systems commit a new file's name
        // with its metadata.
        _ => os::sync_all(file),
    }
}

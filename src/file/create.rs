//! Writing a new file, and making it durable.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use super::lock;
use crate::error::Result;
use crate::format::header::Header;
use crate::write::{Lz78Writer, WriteOptions};

impl WriteOptions {
    /// Creates a file, as [`Lz78Writer::create`] does.
    pub fn create(&self, path: impl AsRef<Path>) -> Result<Lz78Writer<File>> {
        let path = path.as_ref();
        let create = || {
            let header = self.header()?;
            let mut writer = self.writer_on(open_empty(path)?, header, path)?;
            writer.flush()?;
            Ok(writer)
        };
        create().map_err(|error: crate::Error| error.in_file(Some(path)))
    }

    /// A writer on a locked file. It has written nothing yet.
    pub(super) fn writer_on(
        &self,
        file: File,
        header: Header,
        path: &Path,
    ) -> Result<Lz78Writer<File>> {
        let lock = file.metadata()?.is_file().then(|| file.try_clone()).transpose()?;
        let mut writer = Lz78Writer::start(file, header, self)?;
        writer.directory =
            fs::canonicalize(path).ok().and_then(|path| Some(path.parent()?.to_owned()));
        writer.path = Some(path.into());
        lock.into_iter().for_each(|lock| writer.hold(lock));
        Ok(writer)
    }
}

/// An empty, locked file at `path`. One with content is unlinked and not truncated, because
/// readers may have it mapped. The new one gets its permissions.
fn open_empty(path: &Path) -> Result<File> {
    let mut options = OpenOptions::new();
    let mut permissions = None;
    loop {
        let file = lock::open(path, options.create(true))?;
        let metadata = file.metadata()?;
        if !metadata.is_file() || metadata.len() == 0 {
            permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
            return Ok(file);
        }
        fs::remove_file(fs::canonicalize(path)?)?;
        permissions = Some(metadata.permissions());
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
}

impl Lz78Writer<File> {
    /// Creates a file with the default [`WriteOptions`] and locks it. Readers can open it at once.
    ///
    /// An existing file is replaced, unless a writer holds it. Its readers keep the old content.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        WriteOptions::new().create(path)
    }

    /// Commits, and waits until the commit and the file's name are on the disk.
    pub fn sync(&mut self) -> Result<()> {
        let directory = self.directory.take();
        self.commit_and(|file| {
            file.sync_data()?;
            directory.map_or(Ok(()), |directory| sync_directory(&directory))
        })
    }
}

fn sync_directory(directory: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(directory)?.sync_all() } else { Ok(()) }
}

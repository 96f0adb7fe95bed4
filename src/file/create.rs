//! Writing a new file, and making it durable.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use super::access::inherit_access;
use super::lock;
use crate::container::header::Header;
use crate::error::Result;
use crate::write::{Lock, Lz78Writer, WriteOptions};

impl WriteOptions {
    /// Creates a file, as [`Lz78Writer::create`] does.
    pub fn create(&self, path: impl AsRef<Path>) -> Result<Lz78Writer<File>> {
        let path = path.as_ref();
        let create = || {
            let header = self.header()?;
            let file = open_empty(path)?;
            let lock = file.metadata()?.is_file().then(|| file.try_clone()).transpose()?;
            let mut writer = self.writer_on(file, lock.map(Lock::new), header, Some(path))?;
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

/// An empty, locked file at `path`. One with content is unlinked and not truncated, because
/// readers may have it mapped. The new one gets its owner and permissions.
fn open_empty(path: &Path) -> Result<File> {
    let mut options = OpenOptions::new();
    let mut replaced: Option<File> = None;
    for _ in 0..lock::ATTEMPTS {
        let file = lock::open(path, options.create(true))?;
        let metadata = file.metadata()?;
        if !metadata.is_file() || metadata.len() == 0 {
            replaced.map_or(Ok(()), |replaced| inherit_access(&replaced, &file))?;
            return Ok(file);
        }
        fs::remove_file(fs::canonicalize(path)?)?;
        replaced = Some(file);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    Err(lock::keeps_changing())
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
        let name = self.unsynced_name.take();
        self.commit_and(|file| {
            file.sync_data()?;
            name.map_or(Ok(()), |name| sync_name(file, &name))
        })
    }
}

/// Makes the name of `file`, which was `path` when it was opened, durable.
fn sync_name(file: &File, path: &Path) -> io::Result<()> {
    // Linux knows where the file is now, even if it or its directory has been renamed.
    #[cfg(target_os = "linux")]
    let path = &fs::read_link(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file)))
        .unwrap_or_else(|_| path.into());
    match path
        .parent()
        .and_then(|directory| File::open(directory).ok())
        .map(|directory| directory.sync_all())
    {
        Some(Err(error))
            if !matches!(
                error.kind(),
                io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported
            ) =>
        {
            Err(error)
        }
        Some(Ok(())) => Ok(()),
        // The directory can't be read or synced. Journalling file systems commit a new file's name
        // with its metadata.
        _ => file.sync_all(),
    }
}

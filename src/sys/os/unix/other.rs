//! Any other Unix, by what they all have.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::PathBuf;

pub fn path_of(_: &File) -> io::Result<PathBuf> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn reopen(file: &File) -> io::Result<File> {
    File::options().read(true).append(true).open(format!("/dev/fd/{}", file.as_raw_fd()))
}

pub fn sync_data(file: &File) -> io::Result<()> {
    file.sync_data()
}

pub fn sync_all(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn sync_file_system(file: &File) -> io::Result<()> {
    file.sync_all().map(|()| rustix::fs::sync())
}

/// ACLs go unseen.
pub mod acl {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn of(_: &File) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn at(_: &Path) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn set(_: &File, _: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn remove(_: &File) -> io::Result<()> {
        Ok(())
    }
}

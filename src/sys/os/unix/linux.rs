//! Linux.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::path::PathBuf;

/// Where `file` is now, even if it or its directory has been renamed.
pub fn path_of(file: &File) -> io::Result<PathBuf> {
    fs::read_link(format!("/proc/self/fd/{}", file.as_raw_fd()))
}

/// Opens `file` anew, to be read and appended to, with a position and locks of its own.
pub fn reopen(file: &File) -> io::Result<File> {
    File::options().read(true).append(true).open(format!("/dev/fd/{}", file.as_raw_fd()))
}

pub fn sync_data(file: &File) -> io::Result<()> {
    file.sync_data()
}

pub fn sync_all(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Syncs at least the file system that `file` is on.
pub fn sync_file_system(file: &File) -> io::Result<()> {
    Ok(rustix::fs::syncfs(file)?)
}

/// A file's ACL, as the bytes of the attribute that holds it.
pub mod acl {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";

    fn read(get: impl FnOnce(&mut [u8]) -> Result<usize, Errno>) -> io::Result<Option<Vec<u8>>> {
        // No attribute is larger.
        let mut buf = vec![0; 1 << 16];
        match get(&mut buf) {
            Ok(len) => Ok(Some(buf[..len].into())),
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub fn of(file: &File) -> io::Result<Option<Vec<u8>>> {
        read(|buf| fgetxattr(file, NAME, buf))
    }

    pub fn at(path: &Path) -> io::Result<Option<Vec<u8>>> {
        read(|buf| getxattr(path, NAME, buf))
    }

    pub fn set(file: &File, acl: &[u8]) -> io::Result<()> {
        Ok(fsetxattr(file, NAME, acl, XattrFlags::empty())?)
    }

    pub fn remove(file: &File) -> io::Result<()> {
        of(file)?.map_or(Ok(()), |_| Ok(fremovexattr(file, NAME)?))
    }
}

//! macOS.
#![allow(unsafe_code)]

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

/// Where `file` is now, even if it or its directory has been renamed.
pub fn path_of(file: &File) -> io::Result<PathBuf> {
    Ok(OsString::from_vec(rustix::fs::getpath(file)?.into_bytes()).into())
}

/// Opens `file` anew by its name. Here `/dev/fd` only duplicates, with no more rights.
pub fn reopen(file: &File) -> io::Result<File> {
    let path = path_of(file)?;
    let new = File::options().read(true).append(true).open(&path)?;
    if super::is_at(file, &path)? && super::is_at(&new, &path)? {
        Ok(new)
    } else {
        Err(io::ErrorKind::NotFound.into())
    }
}

pub fn sync_data(file: &File) -> io::Result<()> {
    sync_all(file)
}

/// `F_FULLFSYNC` also empties the drive's cache, but only some file systems have it. The others,
/// such as those on a network, get `fsync`.
pub fn sync_all(file: &File) -> io::Result<()> {
    use rustix::io::{Errno, retry_on_intr};
    match retry_on_intr(|| rustix::fs::fcntl_fullfsync(file)) {
        Err(Errno::NOTSUP | Errno::OPNOTSUPP | Errno::NOTTY | Errno::INVAL) => {
            Ok(retry_on_intr(|| rustix::fs::fsync(file))?)
        }
        result => Ok(result?),
    }
}

/// Syncs at least the file system that `file` is on.
pub fn sync_file_system(file: &File) -> io::Result<()> {
    rustix::fs::sync();
    sync_all(file)
}

/// An ACL here may deny what the mode allows. It is noticed, as no bytes, and never copied: so a
/// file made after one that has an ACL gives rights by its mode to its owner alone.
pub mod acl {
    use std::ffi::{CString, c_char, c_int, c_void};
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;

    const ACL_TYPE_EXTENDED: c_int = 0x100;

    unsafe extern "C" {
        fn acl_get_fd_np(descriptor: c_int, kind: c_int) -> *mut c_void;
        fn acl_get_file(path: *const c_char, kind: c_int) -> *mut c_void;
        fn acl_free(acl: *mut c_void) -> c_int;
    }

    /// `acl` must be what one of the two calls has just returned.
    unsafe fn notice(acl: *mut c_void) -> io::Result<Option<Vec<u8>>> {
        if acl.is_null() {
            let error = io::Error::last_os_error();
            return match error.raw_os_error() {
                Some(libc::ENOENT | libc::ENOTSUP | libc::EOPNOTSUPP) => Ok(None),
                _ => Err(error),
            };
        }
        // SAFETY: the copy is ours to free, and is not used again.
        unsafe { acl_free(acl) };
        Ok(Some(Vec::new()))
    }

    pub fn of(file: &File) -> io::Result<Option<Vec<u8>>> {
        // SAFETY: the descriptor is open.
        unsafe { notice(acl_get_fd_np(file.as_raw_fd(), ACL_TYPE_EXTENDED)) }
    }

    pub fn at(path: &Path) -> io::Result<Option<Vec<u8>>> {
        let path = CString::new(path.as_os_str().as_bytes())?;
        // SAFETY: the path ends with a zero, and outlives the call.
        unsafe { notice(acl_get_file(path.as_ptr(), ACL_TYPE_EXTENDED)) }
    }

    pub fn set(_: &File, _: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// What a directory hands down stays.
    pub fn remove(_: &File) -> io::Result<()> {
        Ok(())
    }
}

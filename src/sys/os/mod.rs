//! What is done to a file in another way on each system. Each has a module with the same names.
//!
//! The tools compile this folder too, so it uses nothing else of the library.
#![allow(dead_code, unused_imports, reason = "the library and each tool use a part")]

#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(unix, windows)), path = "bare.rs")]
mod system;

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

pub use system::*;

/// Whether another handle has the writer's lock.
pub fn is_locked(file: &File) -> io::Result<bool> {
    match try_lock_shared(file) {
        Ok(()) => unlock(file).map(|()| false),
        Err(TryLockError::WouldBlock) => Ok(true),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

/// Whether `file` is known to be a regular one.
pub fn is_regular(file: &File) -> bool {
    regular(file).is_ok_and(|metadata| metadata.is_some())
}

/// The name by which to open `path`. On macOS that of a descriptor gives only a duplicate, with the
/// descriptor's rights and flags, so there it is the file's own.
pub fn openable(path: &Path) -> PathBuf {
    let own_name = || {
        let file = File::options().write(true).open(path).or_else(|_| File::open(path)).ok()?;
        path_of(&file).ok().filter(|name| is_at(&file, name).unwrap_or(false))
    };
    let is_duplicate = cfg!(target_vendor = "apple") && names_descriptor(path) && path.is_file();
    is_duplicate.then(own_name).flatten().unwrap_or_else(|| path.into())
}

/// Whether a file system has refused a call that it lacks. macOS has two codes for that.
pub fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    if error.raw_os_error() == Some(libc::ENOTSUP) {
        return true;
    }
    error.kind() == io::ErrorKind::Unsupported
}

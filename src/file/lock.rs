//! One writer at a time, by an advisory lock that ends with the process.

use std::fs::{File, OpenOptions, TryLockError};
use std::io;
use std::path::Path;
use std::time::Duration;

use crate::error::{Error, ErrorKind, Result};

/// Opens `path` for appending and, if it is a regular file, locks it.
pub fn open(path: &Path, options: &mut OpenOptions) -> Result<File> {
    loop {
        let file = options.append(true).open(path)?;
        if !file.metadata()?.is_file() {
            return Ok(file);
        }
        acquire(&file)?;
        // The writer we waited for may have put another file in this one's place.
        if is_at(&file, path)? {
            return Ok(file);
        }
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    let ours = file.metadata()?;
    Ok(path.metadata().is_ok_and(|now| (now.dev(), now.ino()) == (ours.dev(), ours.ino())))
}

#[cfg(not(unix))]
fn is_at(_: &File, _: &Path) -> io::Result<bool> {
    Ok(true)
}

/// Takes the writer's lock. A reader holds it for an instant to see whether there is a writer,
/// so a refusal is believed only once it has lasted a quarter of a second.
fn acquire(file: &File) -> Result<()> {
    for _ in 0..50 {
        match file.try_lock() {
            Ok(()) => return Ok(()),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
            Err(TryLockError::Error(error)) => return Err(error.into()),
        }
    }
    Err(Error::new(ErrorKind::Locked))
}

/// Whether another handle has the writer's lock.
pub fn is_held(file: &File) -> io::Result<bool> {
    match file.try_lock_shared() {
        Ok(()) => file.unlock().map(|()| false),
        Err(TryLockError::WouldBlock) => Ok(true),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

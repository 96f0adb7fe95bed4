//! One writer at a time, by a lock that ends with the process and hinders no reader.

use std::fs::{File, OpenOptions, TryLockError};
use std::io;
use std::path::Path;
use std::time::Duration;

use crate::error::{Error, ErrorKind, Result};
use crate::sys::os;
use crate::write::Lock;

/// How often a file may be replaced under a writer that is opening it, before the writer gives up.
pub const ATTEMPTS: usize = 100;

/// Opens `path` for appending and, if it is a regular file, locks it.
pub fn open(path: &Path, options: &mut OpenOptions) -> Result<(File, Option<Lock>)> {
    for _ in 0..ATTEMPTS {
        let file = os::open_to_append(options, path)?;
        if os::regular(&file)?.is_none() {
            return Ok((file, None));
        }
        let lock = acquire(&file)?;
        // The writer we waited for may have put another file in this one's place.
        if os::is_at(&file, path)? {
            return Ok((file, Some(lock)));
        }
    }
    Err(keeps_changing())
}

pub fn keeps_changing() -> Error {
    io::Error::other("the name leads to another file each time it is opened").into()
}

/// Takes the writer's lock. A reader holds it for an instant to see whether there is a writer,
/// so a refusal is believed only once it has lasted a quarter of a second.
pub fn acquire(file: &File) -> Result<Lock> {
    let lock = Lock::on(file)?;
    for _ in 0..50 {
        match os::try_lock(&lock.file) {
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
            Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::Interrupted => {}
            // Any other error means that the system or the file system has no locks. The check of
            // the file's size around each write is then the only guard against a second writer.
            Ok(()) | Err(TryLockError::Error(_)) => return Ok(lock),
        }
    }
    Err(Error::new(ErrorKind::Locked))
}

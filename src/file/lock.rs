//! One writer at a time, by an advisory lock that ends with the process.

use std::fs::{File, TryLockError};
use std::io;
use std::time::Duration;

use crate::error::{Error, ErrorKind, Result};

/// Takes the writer's lock. A reader holds it for an instant to see whether there is a writer,
/// so a refusal is believed only once it has lasted a quarter of a second.
pub fn acquire(file: &File) -> Result<()> {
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

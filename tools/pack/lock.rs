//! The writers' lock, on a file that is to be replaced or removed.

use std::fs::{File, OpenOptions, TryLockError};
use std::path::Path;
use std::time::Duration;

use crate::program::{Failure, Result, os};

/// Held until it is dropped. Where locks don't work it holds nothing.
pub struct Lock(File);

impl Lock {
    /// A reader holds the lock for an instant to see whether there is a writer, so a refusal is
    /// believed only once it has lasted a quarter of a second.
    fn take(file: File) -> Result<Self> {
        for _ in 0..50 {
            // NFS gives a handle that only reads no more than a shared lock.
            let attempt = os::try_lock(&file).or_else(|error| match error {
                TryLockError::Error(_) => os::try_lock_shared(&file),
                refusal => Err(refusal),
            });
            if !matches!(attempt, Err(TryLockError::WouldBlock)) {
                return Ok(Self(file));
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        Err(locked())
    }

    /// Keeps writers away from the file at `path`, if there is one. To replace or remove a file
    /// that is being written would send its writer's later data nowhere.
    pub fn at(path: &Path) -> Result<Option<Self>> {
        let file = File::open(path).or_else(|_| OpenOptions::new().append(true).open(path));
        let Ok(file) = file else { return Ok(None) };
        let lock = Self::take(file)?;
        // Whoever we waited for may have put another file in this one's place.
        if !os::is_at(&lock.0, path)? {
            return Err(locked());
        }
        Ok(Some(lock))
    }
}

impl Drop for Lock {
    /// Windows may take its time over the locks of a handle that is merely closed.
    fn drop(&mut self) {
        let _ = os::unlock(&self.0);
    }
}

fn locked() -> Failure {
    Failure::new(lzr::ErrorKind::Locked).and("wait for it to end")
}

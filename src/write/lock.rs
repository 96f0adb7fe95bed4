//! A writer's hold on its file, which ends with the writer or its process.

use std::fs::{File, TryLockError};
use std::io;

use crate::sys::{Process, os, unshared};

/// The handle that has the output's lock. It unlocks explicitly, because it may be a duplicate of
/// the handle that `finish` gives away.
pub struct Lock {
    pub file: File,
    /// A forked child that shares the lock must not take it from its parent.
    owner: Process,
}

impl Lock {
    /// A handle by which to lock `output`, so that no forked child keeps the lock if that can be.
    pub fn on(output: &File) -> io::Result<Self> {
        let reopened = unshared::reopen(output);
        if reopened.is_some() {
            // A lock of the caller's own would be in the way.
            let _ = os::unlock(output);
        }
        let file = reopened.map_or_else(|| output.try_clone(), Ok)?;
        Ok(Self { file, owner: Process::current() })
    }

    /// Makes the lock this process's. A forked child gets it once its parent has let go.
    pub fn claim(&mut self) {
        if self.owner != Process::current() {
            unshared::note(&self.file);
            if !matches!(os::try_lock(&self.file), Err(TryLockError::WouldBlock)) {
                self.owner = Process::current();
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.owner == Process::current() {
            let _ = os::unlock(&self.file);
        }
        unshared::forget(&self.file);
    }
}

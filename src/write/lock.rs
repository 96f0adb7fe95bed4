//! A writer's hold on its file, which ends with the writer or its process.

#[cfg(target_os = "linux")]
mod unshared;

use std::fs::{File, TryLockError};
use std::io;

use crate::sys::Process;

/// Elsewhere a file can't be opened anew whatever its name is, so a child shares the lock.
#[cfg(not(target_os = "linux"))]
mod unshared {
    use std::fs::File;

    pub fn reopen(_: &File) -> Option<File> {
        None
    }
    pub fn note(_: &File) {}
    pub fn forget(_: &File) {}
}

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
            let _ = output.unlock();
        }
        let file = reopened.map_or_else(|| output.try_clone(), Ok)?;
        Ok(Self { file, owner: Process::current() })
    }

    /// Makes the lock this process's. A forked child gets it once its parent has let go.
    pub fn claim(&mut self) {
        if self.owner != Process::current() {
            unshared::note(&self.file);
            if !matches!(self.file.try_lock(), Err(TryLockError::WouldBlock)) {
                self.owner = Process::current();
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.owner == Process::current() {
            let _ = self.file.unlock();
        }
        unshared::forget(&self.file);
    }
}

//! The end of a writer's hold on its file.

use std::fs::File;

use crate::sys::Process;

/// The handle that has the output's lock. It unlocks explicitly, because `finish` gives another
/// handle of the same open file away.
pub struct Lock {
    pub file: File,
    /// A forked child shares the lock, and must not take it from its parent.
    pub owner: Process,
}

impl Lock {
    pub fn new(file: File) -> Self {
        Self { file, owner: Process::current() }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.owner == Process::current() {
            let _ = self.file.unlock();
        }
    }
}

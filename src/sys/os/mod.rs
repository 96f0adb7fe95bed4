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

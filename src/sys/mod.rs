//! What the machine offers. All that differs between systems is here, but for vector instructions.

mod fork;
mod map;
mod margin;
mod memory;
pub mod os;
mod prefetch;
#[cfg(target_os = "linux")]
pub mod unshared;

use std::io;

pub use fork::Process;
pub use map::{Map, Readahead};
pub use margin::{Work, affordable_threads, has_margin};
pub use memory::{Atomics, Zeroed, filled, zeroed};
pub use prefetch::prefetch;

/// Elsewhere a file can't be opened anew whatever its name is, so a child shares the lock.
#[cfg(not(target_os = "linux"))]
pub mod unshared {
    use std::fs::File;

    pub fn reopen(_: &File) -> Option<File> {
        None
    }
    pub fn note(_: &File) {}
    pub fn forget(_: &File) {}
}

/// The number of threads to use, where 0 asks for one per core.
pub fn threads(wanted: usize) -> usize {
    if wanted == 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { wanted }
}

/// Fails if a large allocation has left too little to read with.
pub fn require_headroom() -> io::Result<()> {
    if Work::Reading.fits() { Ok(()) } else { Err(io::ErrorKind::OutOfMemory.into()) }
}

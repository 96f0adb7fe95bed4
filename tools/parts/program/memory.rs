//! The library's policy for low memory, and refusing to start under it.

#[path = "../../../src/sys/margin.rs"]
mod margin;

pub use margin::{Work, affordable_threads, has_margin};

use super::report::{Failure, Status};

impl Work {
    /// Says so if it doesn't fit.
    pub fn require(self) -> Result<(), Status> {
        if self.fits() { Ok(()) } else { Err(Failure::new("out of memory").report("can't start")) }
    }
}

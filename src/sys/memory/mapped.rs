//! Zeroed memory as anonymous maps, which cost nothing until they are touched.
#![allow(unsafe_code)]

use std::io;
use std::sync::atomic::AtomicU64;

use memmap2::{MmapMut, MmapRaw};

/// What [`zeroed`] returns: bytes that stay where they are.
pub type Zeroed = MmapMut;

/// Zeroed memory that costs nothing until it is touched.
///
/// Past its first `small` bytes it uses huge pages where it can: the tables kept in it are
/// read at random, but a short input shouldn't have to fault in 2 MiB at a time.
pub fn zeroed(len: usize, small: usize) -> io::Result<Zeroed> {
    let memory = MmapMut::map_anon(len)?;
    #[cfg(target_os = "linux")]
    if len > small {
        // Only a hint: kernels without huge pages refuse it.
        let _ = memory.advise_range(memmap2::Advice::HugePage, small, len - small);
    }
    let _ = small;
    Ok(memory)
}

/// An array of atomics that starts as zeros, in constant time whatever its length.
pub struct Atomics(MmapRaw);

impl Atomics {
    pub fn new(len: usize) -> io::Result<Self> {
        Ok(Self(MmapMut::map_anon(len.max(1) * 8)?.into()))
    }

    #[inline]
    pub fn as_slice(&self) -> &[AtomicU64] {
        // SAFETY: the private map is page-aligned, writable, initialized, lives as long as
        // `self`, and is only ever reached through these atomics.
        unsafe { std::slice::from_raw_parts(self.0.as_mut_ptr().cast(), self.0.len() / 8) }
    }
}

//! What the machine offers: cores, prefetching, lazily zeroed memory, and the file map.
//!
//! All of the library's `unsafe` is here.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::atomic::AtomicU64;

use memmap2::{MmapMut, MmapOptions, MmapRaw};

/// The number of threads to use, where 0 asks for one per core.
pub fn threads(wanted: usize) -> usize {
    if wanted == 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { wanted }
}

/// Starts loading `items[index]` into the cache. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: SSE is enabled, and a prefetch neither faults nor changes memory.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}

/// Zeroed memory that costs nothing until it is touched.
///
/// Past its first `small` bytes it uses huge pages where it can: the tables kept in it are
/// read at random, but a short input shouldn't have to fault in 2 MiB at a time.
pub fn zeroed(len: usize, small: usize) -> io::Result<MmapMut> {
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

/// A read-only map of the committed prefix of a growing file.
pub struct Map {
    raw: MmapRaw,
    len: usize,
}

impl Map {
    /// Maps the first `len` bytes, which the file must have.
    pub fn new(file: &File, len: u64) -> io::Result<Self> {
        let len = usize::try_from(len).map_err(|_| io::ErrorKind::FileTooLarge)?;
        let map = |capacity: usize| MmapOptions::new().len(capacity).map_raw_read_only(file);
        // Unix allows a map to reach past the end of the file. The room lets the file grow
        // without a new map, which would have to fault every page in again.
        let room = if cfg!(unix) { len.max(1 << 20) } else { 0 };
        let raw = map(len.saturating_add(room)).or_else(|_| map(len))?;
        Ok(Self { raw, len })
    }

    /// Shows the first `len` bytes, which the file must have.
    pub fn resize(&mut self, file: &File, len: u64) -> io::Result<()> {
        if len <= self.raw.len() as u64 {
            self.len = len as usize;
        } else {
            *self = Self::new(file, len)?;
        }
        Ok(())
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: `len` is within the map, which lives as long as `self`. The bytes are
        // committed ones, which no lzr writer changes or cuts off. Nothing can keep another
        // program from doing so; `Lz78File` documents that limit.
        unsafe { std::slice::from_raw_parts(self.raw.as_ptr(), self.len) }
    }
}

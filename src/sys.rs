//! What the machine offers: cores, memory, forks, prefetching, and the file map.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memmap2::{MmapMut, MmapOptions, MmapRaw};

/// The number of threads to use, where 0 asks for one per core.
pub fn threads(wanted: usize) -> usize {
    if wanted == 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { wanted }
}

/// Whether this much memory can be had, which a limit on the address space may forbid.
pub fn can_afford(bytes: usize) -> bool {
    MmapMut::map_anon(bytes).is_ok()
}

/// Fails if a large allocation has left too little for a small cache and for buffers, whose own
/// failure would abort the process.
pub fn require_headroom() -> io::Result<()> {
    MmapMut::map_anon(7 << 20).map(drop)
}

/// How many of `wanted` threads there is memory for, if each takes `bytes`. At least one.
pub fn affordable_threads(wanted: usize, bytes: usize) -> usize {
    // glibc reserves 64 MiB of addresses for a thread's heap, and there is its stack.
    let each = bytes + (72 << 20);
    (2..=wanted.min(1 << 12))
        .rev()
        .find(|threads| can_afford(threads.saturating_mul(each)))
        .unwrap_or(1)
}

/// Tells a forked child from its parent, without a system call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Process(u64);

impl Process {
    pub fn current() -> Self {
        static FORKS: AtomicU64 = AtomicU64::new(0);
        #[cfg(unix)]
        {
            extern "C" fn in_child() {
                FORKS.fetch_add(1, Relaxed);
            }
            static WATCH: std::sync::Once = std::sync::Once::new();
            // SAFETY: the handler only adds to an atomic, which is safe after a fork.
            WATCH.call_once(|| _ = unsafe { libc::pthread_atfork(None, None, Some(in_child)) });
        }
        Self(FORKS.load(Relaxed))
    }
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

/// `vec![value; len]`, but a lack of memory is an error.
pub fn filled<T: Clone>(value: T, len: usize) -> io::Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len)?;
    items.resize(len, value);
    Ok(items)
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
    raw: Arc<MmapRaw>,
    len: usize,
}

impl Map {
    /// Maps the first `len` bytes, which the file must have.
    pub fn new(file: &File, len: u64) -> io::Result<Self> {
        let len = usize::try_from(len).map_err(|_| io::ErrorKind::FileTooLarge)?;
        let map = |capacity: usize| MmapOptions::new().len(capacity).map_raw_read_only(file);
        // Unix allows a map to reach past the end of the file. The room lets the file grow
        // without a new map, which would have to fault every page in again. It must not use
        // up a limited address space, though.
        let room = if cfg!(unix) { len.max(1 << 20) } else { 0 };
        let roomy =
            map(len.saturating_add(room)).ok().filter(|_| len < 8 << 20 || can_afford(256 << 20));
        Ok(Self { raw: roomy.map_or_else(|| map(len), Ok)?.into(), len })
    }

    /// Shows the first `len` bytes, which the file must have. Returns whether that took a new map.
    pub fn resize(&mut self, file: &File, len: u64) -> io::Result<bool> {
        let fits = len <= self.raw.len() as u64;
        if fits {
            self.len = len as usize;
        } else {
            *self = Self::new(file, len)?;
        }
        Ok(!fits)
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: `len` is within the map, which lives as long as `self`. The bytes are
        // committed ones, which no lzr writer changes or cuts off. Nothing can keep another
        // program from doing so; `Lz78File` documents that limit.
        unsafe { std::slice::from_raw_parts(self.raw.as_ptr(), self.len) }
    }
}

/// Keeps the kernel from reading ahead in a map, until the reader proves to want much of the file.
///
/// On a cold file each probe of a search would otherwise read megabytes. For many reads that is
/// the faster way, so it returns once single pages have cost about a tenth of reading everything.
#[derive(Default)]
pub struct Readahead {
    map: Option<Arc<MmapRaw>>,
    reads_left: AtomicU64,
}

impl Readahead {
    pub fn hold_back(map: &Map) -> Self {
        if map.len <= 1 << 19 {
            return Self::default();
        }
        #[cfg(unix)]
        let _ = map.raw.advise(memmap2::Advice::Random);
        Self { map: Some(map.raw.clone()), reads_left: (8 + (map.len as u64 >> 27)).into() }
    }

    /// Notes that a read has reached a block that none had before.
    pub fn note_read(&self) {
        if let Some(_map) = &self.map
            && self.reads_left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)) == Ok(1)
        {
            #[cfg(unix)]
            let _ = _map.advise(memmap2::Advice::Normal);
        }
    }
}

//! The policy for low memory. Large allocations fail with an error, but small ones abort. So work
//! begins only if it leaves a margin for those, and a buffer grows only while the margin lasts.
//!
//! The tools compile this file too, so it uses nothing else of the library.
#![allow(dead_code, reason = "the library and each tool use a part")]

const MIB: usize = 1 << 20;
const MARGIN: usize = 3 * MIB;

/// Something that takes address space.
#[derive(Clone, Copy)]
pub enum Work {
    /// The least that reading takes: a cache that holds a segment.
    Reading,
    /// The least that packing takes.
    Packing,
    /// Decoding whole segments on one thread, beside a cache of this many bytes.
    Decoding { cache: usize },
    /// So many threads, of which each allocates this many bytes.
    Threads { count: usize, each: usize },
    /// Whatever the program may go on to do. What is only nice to have must leave this much.
    Anything,
}

impl Work {
    fn bytes(self) -> usize {
        match self {
            Self::Reading => 4 * MIB,
            Self::Packing => 13 * MIB,
            Self::Decoding { cache } => cache.saturating_add(53 * MIB),
            // glibc reserves 64 MiB of addresses for a thread's heap, and there is its stack.
            Self::Threads { count, each } => count.saturating_mul(each + 72 * MIB),
            Self::Anything => 253 * MIB,
        }
    }

    /// Whether there is room for it, and for the margin.
    pub fn fits(self) -> bool {
        has_room(self.bytes().saturating_add(MARGIN))
    }
}

/// Whether the margin is still there, after a buffer has grown.
pub fn has_margin() -> bool {
    has_room(MARGIN)
}

/// How many of `wanted` threads there is memory for, if each allocates so much. At least one.
pub fn affordable_threads(wanted: usize, each: usize) -> usize {
    (2..=wanted.min(1 << 12)).rev().find(|&count| Work::Threads { count, each }.fits()).unwrap_or(1)
}

/// Whether so much more address space can be had. It touches none of it.
#[cfg(any(unix, windows))]
fn has_room(bytes: usize) -> bool {
    memmap2::MmapMut::map_anon(bytes).is_ok()
}

/// WebAssembly never gives memory back, so there only the margin is tried.
#[cfg(not(any(unix, windows)))]
fn has_room(_: usize) -> bool {
    let mut room = Vec::<u8>::new();
    let result = room.try_reserve_exact(MARGIN);
    std::hint::black_box(room);
    result.is_ok()
}

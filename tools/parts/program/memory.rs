//! The policy for low memory. Large allocations fail with an error, but small ones abort. So work
//! begins only if it leaves a margin for those, and a buffer grows only while the margin lasts.

use super::report::{Failure, Status};

const MIB: usize = 1 << 20;
const MARGIN: usize = 2 * MIB;

/// Something that takes address space.
#[derive(Clone, Copy)]
pub enum Work {
    /// The least that reading takes.
    Reading,
    /// The least that packing takes.
    Packing,
    /// Unpacking on one thread at full speed.
    FastReading,
    /// So many threads that search, each with a segment, its backlog and the allocator's arena.
    Searching(usize),
}

impl Work {
    fn bytes(self) -> usize {
        match self {
            Self::Reading => 4 * MIB,
            Self::Packing => 14 * MIB,
            Self::FastReading => 62 * MIB,
            Self::Searching(threads) => threads.saturating_mul(192 * MIB),
        }
    }

    /// Whether there is room for it, and for the margin.
    pub fn fits(self) -> bool {
        has_room(self.bytes().saturating_add(MARGIN))
    }

    /// Says so if it doesn't fit.
    pub fn require(self) -> Result<(), Status> {
        if self.fits() { Ok(()) } else { Err(Failure::new("out of memory").report("can't start")) }
    }
}

/// Whether the margin is still there, after a buffer has grown.
pub fn has_margin() -> bool {
    has_room(MARGIN)
}

/// Whether so much more address space can be had. It touches none of it.
fn has_room(bytes: usize) -> bool {
    let mut room = Vec::<u8>::new();
    let result = room.try_reserve_exact(bytes);
    std::hint::black_box(room);
    result.is_ok()
}

//! Large allocations fail with an error, but small ones abort. So no work begins without room for those.

use super::report::{Failure, Status};

/// What reading takes at least.
pub const FOR_READING: usize = 6 << 20;

/// Whether so much more address space can be had. It touches none of it.
pub fn has_room(bytes: usize) -> bool {
    let mut room = Vec::<u8>::new();
    let result = room.try_reserve_exact(bytes);
    std::hint::black_box(room);
    result.is_ok()
}

/// Says so if this many bytes can't be had.
pub fn require(bytes: usize) -> Result<(), Status> {
    if has_room(bytes) { Ok(()) } else { Err(Failure::new("out of memory").report("can't start")) }
}

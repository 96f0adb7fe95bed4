//! Large allocations, for which a lack of memory is an error.

#[cfg_attr(any(unix, windows), path = "mapped.rs")]
#[cfg_attr(not(any(unix, windows)), path = "heap.rs")]
mod zeros;

use std::io;

pub use zeros::{Atomics, Zeroed, zeroed};

/// `vec![value; len]`, but a lack of memory is an error.
pub fn filled<T: Clone>(value: T, len: usize) -> io::Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len)?;
    items.resize(len, value);
    Ok(items)
}

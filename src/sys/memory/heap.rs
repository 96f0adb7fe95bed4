//! Zeroed memory from the heap, where there are no maps, as in WebAssembly.

use std::io;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicU64;

use zerocopy::IntoBytes;

use super::filled;

/// What [`zeroed`] returns: bytes that stay where they are, aligned for any integer up to `u64`.
pub struct Zeroed {
    words: Vec<u64>,
    len: usize,
}

impl Deref for Zeroed {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.words.as_bytes()[..self.len]
    }
}

impl DerefMut for Zeroed {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.words.as_mut_bytes()[..self.len]
    }
}

pub fn zeroed(len: usize, _small: usize) -> io::Result<Zeroed> {
    Ok(Zeroed { words: filled(0, len.div_ceil(8))?, len })
}

/// An array of atomics that starts as zeros.
pub struct Atomics(Vec<AtomicU64>);

impl Atomics {
    pub fn new(len: usize) -> io::Result<Self> {
        let mut items = Vec::new();
        items.try_reserve_exact(len)?;
        items.resize_with(len, AtomicU64::default);
        Ok(Self(items))
    }

    #[inline]
    pub fn as_slice(&self) -> &[AtomicU64] {
        &self.0
    }
}

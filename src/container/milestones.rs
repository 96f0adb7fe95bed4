//! Where a busy reader has met line feeds.
//!
//! The file counts them only for parts of a block, and a part with long copies can hold hundreds of
//! lines. What one search decodes of such a part spares the next from decoding it again.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use crate::sys::Atomics;

/// A line feed whose number is a multiple of this is a milestone.
const STRIDE: u64 = 4;
/// They take 1 MiB at most. A new milestone displaces the one in its slot.
const SLOTS: u64 = 1 << 17;
/// How many searches ask for the table before there is one.
const PATIENCE: usize = 16;
/// How many slots are tried on each side.
const REACH: usize = 256;
/// A slot has the place, and above that what the slot's own number leaves open of the line feed's.
const PLACE_BITS: u32 = 32;

#[derive(Default)]
pub struct Milestones {
    asked: AtomicUsize,
    slots: OnceLock<Option<Atomics>>,
}

impl Milestones {
    pub fn table(&self) -> Option<Table<'_>> {
        if self.slots.get().is_none() && self.asked.fetch_add(1, Relaxed) < PATIENCE {
            return None;
        }
        let slots = self.slots.get_or_init(|| Atomics::new(SLOTS as usize).ok());
        Some(Table(slots.as_ref()?.as_slice()))
    }
}

/// A line feed's number in the file, and its place in its part.
pub type Milestone = (u64, usize);

#[derive(Clone, Copy)]
pub struct Table<'a>(&'a [AtomicU64]);

impl Table<'_> {
    /// The slot of a milestone, and its mark there, which is not 0.
    fn slot(&self, number: u64) -> (&AtomicU64, u64) {
        (&self.0[(number / STRIDE % SLOTS) as usize], number / STRIDE / SLOTS + 1)
    }

    /// Keeps it if it is a milestone.
    pub fn note(&self, (number, place): Milestone) {
        if number.is_multiple_of(STRIDE) {
            let (slot, mark) = self.slot(number);
            slot.store(mark << PLACE_BITS | place as u64, Relaxed);
        }
    }

    /// The nearest that are known around line feed `number`: one at it or at most `before` line
    /// feeds earlier, and one at most `after` later.
    pub fn around(&self, number: u64, before: u64, after: u64) -> [Option<Milestone>; 2] {
        let known = |index: u64| {
            let (slot, mark) = self.slot(index * STRIDE);
            let value = slot.load(Relaxed);
            (value >> PLACE_BITS == mark).then_some((index * STRIDE, value as u32 as usize))
        };
        let next = number / STRIDE + 1;
        let earlier = ((number - before).div_ceil(STRIDE)..next).rev();
        let later = next..(number + after) / STRIDE + 1;
        [earlier.take(REACH).find_map(known), later.take(REACH).find_map(known)]
    }
}

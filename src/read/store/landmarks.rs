//! The position codewords that a remote reader has paid for, and the guesses it makes from them.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::container::position::{Key, Position};

#[derive(Clone, Copy)]
pub struct Landmark {
    pub block: usize,
    pub position: Position,
}

impl Landmark {
    /// The first block of its segment, as far as it tells.
    pub fn first_needed(&self) -> usize {
        self.block.saturating_sub(self.position.kind.since())
    }
}

/// The block at which `key` would reach `target` if it grew evenly from `from` through `to`.
pub fn interpolate(from: &Landmark, to: &Landmark, key: Key, target: u64) -> Option<usize> {
    let [first, second] = [from, to].map(|mark| key.of(&mark.position) as f64);
    let blocks = to.block as f64 - from.block as f64;
    let guess = from.block as f64 + (target as f64 + 0.5 - first) / (second - first) * blocks;
    guess.is_finite().then_some(guess as usize)
}

/// In the order of their blocks.
pub struct Landmarks {
    marks: Mutex<Vec<Landmark>>,
    capacity: usize,
}

impl Landmarks {
    pub fn new(bytes: usize) -> Self {
        // A vector can have room for twice what it holds.
        Self {
            marks: Mutex::default(),
            capacity: (bytes / (2 * size_of::<Landmark>())).min(1 << 13),
        }
    }

    fn marks(&self) -> MutexGuard<'_, Vec<Landmark>> {
        self.marks.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, block: usize) -> Option<Position> {
        let marks = self.marks();
        marks.binary_search_by_key(&block, |mark| mark.block).ok().map(|at| marks[at].position)
    }

    /// When there is no room, every other one makes way.
    pub fn add(&self, mark: Landmark) {
        let mut marks = self.marks();
        if marks.len() >= self.capacity {
            let mut keeps = true;
            marks.retain(|_| {
                keeps = !keeps;
                keeps
            });
        }
        if let Err(at) = marks.binary_search_by_key(&mark.block, |mark| mark.block)
            && self.capacity > 0
        {
            marks.insert(at, mark);
        }
    }

    /// The nearest ones at or below the target, and above it.
    pub fn around(&self, key: Key, target: u64) -> [Option<Landmark>; 2] {
        let marks = self.marks();
        let above = marks.partition_point(|mark| key.of(&mark.position) <= target);
        [above.wrapping_sub(1), above].map(|at| marks.get(at).copied())
    }
}

//! The codewords of a window, taken apart for a replay.

use std::hint::select_unpredictable;

use super::LANES;
use crate::copy::format::word::{Codeword, Node};

/// What a codeword copies. If that is nothing, its target is 0: a load from just before the
/// codeword would wait for the last store.
pub struct Pointer {
    pub target: Node,
    pub skip: usize,
    pub copied: usize,
}

impl Pointer {
    pub const SKIP_SHIFT: i32 = 20;
    pub const COPIED_SHIFT: i32 = 24;

    #[inline(always)]
    pub fn unpack(bits: u32) -> Self {
        let bits = bits as usize;
        Self {
            target: bits % (1 << Self::SKIP_SHIFT),
            skip: bits >> Self::SKIP_SHIFT & 15,
            copied: bits >> Self::COPIED_SHIFT,
        }
    }

    #[inline(always)]
    fn pack(self) -> u32 {
        (self.target | self.skip << Self::SKIP_SHIFT | self.copied << Self::COPIED_SHIFT) as u32
    }
}

/// For each node: its codeword, where its content starts, and its packed [`Pointer`].
pub struct Unfolded<'a> {
    pub codewords: &'a mut [u32; LANES],
    pub starts: &'a mut [u32; LANES],
    pub pointers: &'a mut [u32; LANES],
}

impl Unfolded<'_> {
    /// Fills a lane with the codeword at `node`. Returns whether its target is in the segment.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, codeword: Codeword, node: Node, start: u32) -> bool {
        let (distance, copied) = (codeword.distance(), codeword.copied());
        let target = select_unpredictable(copied > 0, node.wrapping_sub(distance), 0);
        (self.codewords[lane], self.starts[lane]) = (codeword.0, start);
        self.pointers[lane] = Pointer { target, skip: codeword.skip(), copied }.pack();
        distance <= node
    }
}

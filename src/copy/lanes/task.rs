//! What a range still wants, in the packed form that vector instructions make and take.

use std::hint::select_unpredictable;

use crate::copy::format::word::{Codeword, MAX_REACH, Node};

/// A packed [`Reach`] or a codeword, and then a packed [`Span`].
pub type Entry = [u32; 2];

/// A list that is written without a branch: always store, and advance by what is wanted.
pub struct Queue<'a> {
    pub entries: &'a mut [Entry],
    pub len: usize,
}

impl Queue<'_> {
    #[inline(always)]
    pub fn push_if(&mut self, is_wanted: bool, entry: Entry) {
        self.entries[self.len] = entry;
        self.len += usize::from(is_wanted);
    }

    /// The same queue for a loop to keep in registers. Its length must be copied back.
    #[inline(always)]
    pub fn borrow(&mut self) -> Queue<'_> {
        Queue { entries: self.entries, len: self.len }
    }
}

/// Where the codewords of a task go: their copies as a `Reach`, their symbols as the codeword.
pub struct Queues<'a> {
    pub copies: Queue<'a>,
    pub symbols: Queue<'a>,
}

/// A place in a batch of output, and above it the hops that the bytes there have taken.
#[derive(Clone, Copy)]
pub struct Spot(pub u32);

impl Spot {
    const HOPS_SHIFT: u32 = 12;
    /// The most output in a batch.
    pub const PLACES: usize = 1 << Self::HOPS_SHIFT;

    #[inline(always)]
    pub fn place(self) -> usize {
        self.0 as usize % Self::PLACES
    }

    #[inline(always)]
    pub fn hops(self) -> usize {
        (self.0 >> Self::HOPS_SHIFT) as usize
    }

    #[inline(always)]
    pub fn after(self, bytes: u32) -> Self {
        Self(self.0 + bytes)
    }

    #[inline(always)]
    pub fn hop(self) -> Self {
        Self(self.0 + (1 << Self::HOPS_SHIFT))
    }
}

/// `len` bytes, after `skip`, go to `spot`. Both numbers fit in a byte.
#[derive(Clone, Copy)]
pub struct Span {
    pub spot: Spot,
    pub skip: u32,
    pub len: u32,
}

impl Span {
    pub const SKIP_SHIFT: i32 = 16;
    pub const LEN_SHIFT: i32 = 24;

    #[inline(always)]
    pub fn unpack(bits: u32) -> Self {
        Self {
            spot: Spot(bits & 0xFFFF),
            skip: bits >> Self::SKIP_SHIFT & 0xFF,
            len: bits >> Self::LEN_SHIFT,
        }
    }

    #[inline(always)]
    pub fn pack(self) -> u32 {
        self.spot.0 | self.skip << Self::SKIP_SHIFT | self.len << Self::LEN_SHIFT
    }
}

/// The nodes in which a source must lie.
#[derive(Clone, Copy)]
pub struct Reach {
    pub node: Node,
    pub end: Node,
}

impl Reach {
    pub const COUNT_SHIFT: i32 = 20;

    /// That of the codeword at `node`. It is empty if the distance is out of range.
    #[inline(always)]
    pub fn of(codeword: Codeword, node: Node) -> Self {
        let distance = select_unpredictable(codeword.distance() <= node, codeword.distance(), 0);
        Self { node: node - distance, end: node - distance + distance.min(MAX_REACH) }
    }

    #[inline(always)]
    pub fn unpack(bits: u32) -> Self {
        let node = bits as usize & ((1 << Self::COUNT_SHIFT) - 1);
        Self { node, end: node + (bits >> Self::COUNT_SHIFT) as usize }
    }

    #[inline(always)]
    pub fn pack(self) -> u32 {
        (self.node | self.end.wrapping_sub(self.node) << Self::COUNT_SHIFT) as u32
    }
}

/// A request for `len` bytes at `spot`, on its way through the nodes of `reach`.
#[derive(Clone, Copy)]
pub struct Task {
    pub reach: Reach,
    /// How many of the bytes come before the first of those nodes. Negative while some are skipped.
    pub done: i32,
    pub len: i32,
    pub spot: Spot,
}

impl Task {
    /// The task that follows a queued copy to its source.
    #[inline(always)]
    pub fn of_copy([reach, span]: Entry) -> Self {
        let Span { spot, skip, len } = Span::unpack(span);
        Self {
            reach: Reach::unpack(reach),
            done: -(skip as i32),
            len: len as i32,
            spot: spot.hop(),
        }
    }

    /// What is wanted of the bytes `start..end`, and whether that is any.
    #[inline(always)]
    pub fn clip(&self, start: i32, end: i32) -> (Span, bool) {
        let (from, to) = (start.max(0), end.min(self.len));
        let (skip, len) = ((from - start) as u32, (to - from) as u32);
        (Span { spot: self.spot.after(from as u32), skip, len }, from < to)
    }
}

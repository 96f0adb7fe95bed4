//! A range of bytes, by walking all of its phrases at once.

use super::long_pair::{DepthFinder, ancestor};
use super::pointer::{codeword, false_length};
use super::scan::{self, Place};
use super::word::{self, LONG_PAIR, MAX_SHORT_PAIR, Node, ROOT};
use crate::container::blocks::{Block, Blocks};
use crate::container::segment::Segment;
use crate::container::step::Step;
use crate::container::tag::tag;
use crate::error::Result;
use crate::family::copy_run;

/// Phrases up to this long are copied as a run of this fixed size.
const COPY: usize = 32;

/// Consecutive short pairs of one segment, waiting to be walked together.
///
/// Each phrase is a lane. A round moves every lane up one node and prefetches the next, so the
/// cache misses overlap. A phrase's length is known only when its walk ends, so each lane
/// writes backwards into a slot as long as its whole pair. `BYTES` is a power of two.
struct Batch<const LANES: usize, const BYTES: usize> {
    /// A node in the low half, then the next place in `slots`, then the lane's number.
    lanes: [u64; LANES],
    active: usize,
    /// Where each lane wrote last. Lanes 2i and 2i + 1 are the halves of pair i.
    stops: [u16; LANES],
    /// The length of the pair of each lane.
    lens: [u8; LANES],
    count: usize,
    slots: [u8; BYTES],
    used: usize,
}

impl<const LANES: usize, const BYTES: usize> Batch<LANES, BYTES> {
    #[inline(always)]
    fn new() -> Self {
        Self {
            lanes: [0; LANES],
            active: 0,
            stops: [0; LANES],
            lens: [0; LANES],
            count: 0,
            slots: [0; BYTES],
            used: COPY,
        }
    }

    #[inline(always)]
    fn has_room(&self, len: usize) -> bool {
        self.count < LANES && self.used + 2 * len + COPY <= BYTES
    }

    #[inline(always)]
    fn push(&mut self, halves: [Node; 2], len: usize) {
        for node in halves {
            self.used += len;
            self.lanes[self.active % LANES] =
                node as u64 | (self.used as u64 - 1) << 32 | (self.count as u64) << 48;
            self.active += usize::from(node != ROOT);
            self.stops[self.count % LANES] = self.used as u16;
            self.lens[self.count % LANES] = len as u8;
            self.count += 1;
        }
    }

    /// Walks the pairs, which begin at `first`, and gives their bytes to `out`.
    fn run<B: Blocks>(
        &mut self,
        segment: &Segment<'_, B>,
        first: Node,
        out: &mut Output<'_>,
    ) -> Result<()> {
        let segment = &{ *segment };
        let mut active = self.active;
        for _ in 0..MAX_SHORT_PAIR {
            if active == 0 {
                break;
            }
            let mut kept = 0;
            for index in 0..active.min(LANES) {
                let lane = self.lanes[index];
                let codeword = codeword(segment, lane as u32 as Node)?;
                let (place, parent) = ((lane >> 32) as u16, codeword.parent());
                segment.prefetch(parent / 2);
                self.slots[usize::from(place) % BYTES] = codeword.symbol();
                self.stops[(lane >> 48) as usize % LANES] = place;
                self.lanes[kept % LANES] =
                    (lane & !0xFFFF_FFFF).wrapping_sub(1 << 32) | parent as u64;
                kept += usize::from(parent != ROOT);
            }
            active = kept;
        }

        // The phrases move down to close the gaps. Each lands at least `COPY` before its slot,
        // so a fixed-size copy overwrites nothing that is still needed.
        let (mut end, mut len) = (COPY, 0);
        for (stops, lens) in
            self.stops[..self.count].as_chunks::<2>().0.iter().zip(self.lens.as_chunks::<2>().0)
        {
            let pair_len = usize::from(lens[0]);
            let [first_stop, second_stop] = stops.map(usize::from);
            let first_len = (end + pair_len).wrapping_sub(first_stop);
            end += 2 * pair_len;
            if active != 0 || first_len > pair_len || second_stop != end - pair_len + first_len {
                return Err(false_length(segment, first));
            }
            for (stop, phrase_len) in [(first_stop, first_len), (second_stop, pair_len - first_len)]
            {
                if phrase_len <= COPY {
                    copy_run::<COPY>(&mut self.slots, stop, len);
                } else {
                    self.slots.copy_within(stop..stop + phrase_len, len);
                }
                len += phrase_len;
            }
        }
        out.put(&self.slots[..len]);
        (self.active, self.count, self.used) = (0, 0, COPY);
        Ok(())
    }
}

/// The part of the caller's buffer that is still to fill, after `skip` bytes are passed over.
struct Output<'a> {
    buf: &'a mut [u8],
    skip: usize,
}

impl<'a> Output<'a> {
    /// Of the next `len` bytes, the first that is wanted and the room for those that are.
    #[inline(always)]
    fn take(&mut self, len: usize) -> (usize, &'a mut [u8]) {
        let skipped = self.skip.min(len);
        self.skip -= skipped;
        let buf = std::mem::take(&mut self.buf);
        let room;
        (room, self.buf) = buf.split_at_mut(buf.len().min(len - skipped));
        (skipped, room)
    }

    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        let (from, room) = self.take(bytes.len());
        room.copy_from_slice(&bytes[from..from + room.len()]);
    }
}

#[inline(always)]
pub fn walk<B: Blocks>(
    segment: &Segment<'_, B>,
    block: &Block<B>,
    at: usize,
    buf: &mut [u8],
) -> Result<usize> {
    let wanted = buf.len();
    let mut out = Output { buf, skip: at };
    // A small batch is quicker to set up.
    if wanted <= 300 {
        walk_pairs(segment, block.clone(), &mut Batch::<64, 1024>::new(), &mut out)?;
    } else {
        walk_pairs(segment, block.clone(), &mut Batch::<1024, 16384>::new(), &mut out)?;
    }
    Ok(wanted - out.buf.len())
}

fn walk_pairs<B: Blocks, const LANES: usize, const BYTES: usize>(
    segment: &Segment<'_, B>,
    mut block: Block<B>,
    batch: &mut Batch<LANES, BYTES>,
    out: &mut Output<'_>,
) -> Result<()> {
    let mut finder = DepthFinder::new(segment);
    block.prefetch_for(out.skip);
    let Place { mut index, skip, .. } = match scan::find_short(segment, &block, out.skip) {
        Some(place) => place,
        None => scan::find_long(segment, &mut finder, &block, out.skip)?,
    };
    // The bytes from the next pair to the end of the range, and to the end of the block.
    let mut wanted = skip + out.buf.len();
    let mut in_block = skip + block.len - out.skip;
    out.skip = skip;
    let (mut base, mut first) = (segment.payload, 2 * index);
    loop {
        let words = block.payload();
        while wanted > 0
            && let Some(pair) = words.get(index - base).map(|pair| pair.get())
        {
            if word::is_pair(pair) {
                let (mut len, second) = (usize::from(tag(pair)), word::second_half(index, pair));
                if tag(pair) == LONG_PAIR || !batch.has_room(len) {
                    batch.run(segment, first, out)?;
                    first = 2 * index;
                }
                if tag(pair) == LONG_PAIR {
                    len = finder.pair_len(index, pair)?;
                    copy_phrase(segment, &mut finder, 2 * index, out)?;
                    copy_phrase(segment, &mut finder, second, out)?;
                } else {
                    batch.push([2 * index, second], len);
                }
                wanted = wanted.saturating_sub(len);
                in_block = in_block.wrapping_sub(len);
            }
            index += 1;
        }
        if wanted > 0 && in_block != 0 {
            return Err(block.damaged("the block's phrases don't add up to its length"));
        }
        let next = if wanted > 0 { segment.blocks.next_in_segment(&block)? } else { None };
        let Some(next) = next else { return batch.run(segment, first, out) };
        base += segment.blocks.outline().header.block_words;
        (index, in_block, block) = (base, next.len, next);
    }
}

/// Gives `out` what it wants of one long phrase: the spanner leads to the last such byte,
/// and parents give the rest.
fn copy_phrase<B: Blocks>(
    segment: &Segment<'_, B>,
    finder: &mut DepthFinder<'_, B>,
    start: Node,
    out: &mut Output<'_>,
) -> Result<()> {
    let depth = finder.depth(start)?;
    let (from, room) = out.take(depth);
    if room.is_empty() {
        return Ok(());
    }
    let mut node = ancestor(segment, start, depth, from + room.len())?;
    segment.count(Step::Parent, room.len());
    for byte in room.iter_mut().rev() {
        let codeword = codeword(segment, node)?;
        (*byte, node) = (codeword.symbol(), codeword.parent());
    }
    if (node == ROOT) == (from == 0) { Ok(()) } else { Err(false_length(segment, start)) }
}

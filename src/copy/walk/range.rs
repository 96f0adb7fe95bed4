//! Ranges: cut into batches, or put together in one.

use super::batch::{Batch, CELL, Floors, first_node, memory_for};
use super::pointer::false_length;
use super::reuse::Reuse;
use super::scan;
use crate::container::MAX_SEGMENT_LEN;
use crate::container::blocks::{Block, Blocks};
use crate::copy::lanes::task::{Entry, Reach, Spot, Task};
use crate::copy::lanes::{Lanes, with_lanes};
use crate::error::Result;
use crate::family::{Request, Start};
use crate::sys;

/// A range up to this long takes no memory but 48 KiB of the stack.
const SMALL: usize = 8 << 10;
/// A longer one takes 72 KiB, and a byte for each of its own, up to this many.
const MAX_REUSED: usize = 4 << 20;
/// Few codewords stand for less. Where they do, only the first of the range are reused.
const BYTES_PER_NODE: usize = 4;

/// A range on its way through the blocks of its segment.
struct Front<B: Blocks> {
    block: Block<B>,
    task: Task,
}

impl<B: Blocks> Front<B> {
    #[inline(always)]
    fn new(lanes: impl Lanes, blocks: &B, block: &Block<B>, start: Start) -> Result<Self> {
        let (word, skip) = match start.word {
            Some(word) => (word, start.at),
            None => scan::find_word(lanes, block.payload(), block.len, start.at)
                .ok_or_else(|| false_length(block))?,
        };
        let reach = Reach { node: first_node(blocks, block) + 2 * word, end: 0 };
        let task = Task { reach, done: -(skip as i32), len: 0, spot: Spot(0) };
        Ok(Self { block: block.clone(), task })
    }

    /// Starts the next `len` bytes at `place`. Returns how many of them the segment has.
    #[inline(always)]
    fn advance(
        &mut self,
        blocks: &B,
        batch: &mut Batch<'_, impl Lanes, B>,
        place: usize,
        len: usize,
    ) -> Result<usize> {
        let Self { block, task } = self;
        (task.done, task.len, task.spot) = (task.done - task.len, len as i32, Spot(place as u32));
        while !batch.start(block, task)? {
            let Some(next) = blocks.next_in_segment(block)? else {
                return Ok(task.done.max(0) as usize);
            };
            (task.reach.node, *block) = (first_node(blocks, &next), next);
            if let Some(reuse) = &mut batch.reuse {
                reuse.note_block(task.reach.node, task.done);
            }
        }
        Ok(len)
    }
}

/// Fills `buf` from `start` on, at most to the end of the segment. Returns how much it filled.
pub fn walk<B: Blocks>(
    blocks: &B,
    block: &Block<B>,
    start: Start,
    buf: &mut [u8],
) -> Result<usize> {
    if start.word.is_none() {
        block.prefetch_for(start.at);
    }
    // Small queues are quicker to set up.
    match buf.len() {
        ..=128 => on_stack::<_, 128, { memory_for(128) }, 0>(blocks, block, start, buf),
        129..=400 => on_stack::<_, 400, { memory_for(400) }, 0>(blocks, block, start, buf),
        401..=1024 => on_stack::<_, 1024, { memory_for(1024) }, 0>(blocks, block, start, buf),
        1025..=SMALL => on_stack::<_, 2048, { memory_for(2048) }, { SMALL / BYTES_PER_NODE }>(
            blocks, block, start, buf,
        ),
        len => {
            let buf = &mut buf[..len.min(MAX_SEGMENT_LEN)];
            let mut memory = sys::filled([0; 2], memory_for(Spot::PLACES))?;
            let mut starts = sys::filled(0, len.min(MAX_REUSED) / BYTES_PER_NODE)?;
            walk_in(blocks, block, start, buf, Spot::PLACES, &mut memory, &mut starts)
        }
    }
}

#[inline(never)]
fn on_stack<B: Blocks, const PLACES: usize, const MEMORY: usize, const STARTS: usize>(
    blocks: &B,
    block: &Block<B>,
    start: Start,
    buf: &mut [u8],
) -> Result<usize> {
    walk_in(blocks, block, start, buf, PLACES, &mut [[0; 2]; MEMORY], &mut [0; STARTS])
}

/// In batches of `places`. With room for `starts`, it copies from its own output.
#[inline(never)]
fn walk_in<B: Blocks>(
    blocks: &B,
    block: &Block<B>,
    start: Start,
    out: &mut [u8],
    places: usize,
    memory: &mut [Entry],
    starts: &mut [i32],
) -> Result<usize> {
    with_lanes!(lanes => {
        let mut front = Front::new(lanes, blocks, block, start)?;
        let floors = Floors { cells: &[], rest: block.first_needed() };
        let mut batch = Batch::new(lanes, blocks, floors, places, memory);
        if !starts.is_empty() {
            let word = start.word.map_or(0, |word| scan::total(lanes, &block.payload()[..word]));
            let offset = block.position.offset + (word + start.at) as u64;
            batch.reuse = Some(Reuse::new(offset, front.task.reach.node, starts));
        }
        let mut base = 0;
        loop {
            let wanted = places.min(out.len() - base);
            let filled = front.advance(blocks, &mut batch, 0, wanted)?;
            batch.finish()?;
            batch.write(0..filled, out, base);
            base += filled;
            if filled < wanted || base == out.len() {
                return Ok(base);
            }
            batch.clear();
            if let Some(reuse) = &mut batch.reuse {
                reuse.base = base;
            }
        }
    })
}

/// `walk` for each request. The short ones share batches.
pub fn walk_group<B: Blocks>(blocks: &B, mut requests: &mut [Request<'_, B>]) -> Result<()> {
    const PLACES: usize = Spot::PLACES;
    let mut memory = sys::filled([0; 2], memory_for(PLACES))?;
    let mut cells = [0; PLACES / CELL];
    let room = |request: &Request<'_, B>| request.buf.len().next_multiple_of(CELL);
    while let Some(first) = requests.first_mut() {
        if first.buf.len() > PLACES / 2 {
            first.filled = walk(blocks, first.block, first.start, first.buf)?;
            requests = &mut requests[1..];
            continue;
        }
        let (mut count, mut end) = (0, 0);
        while let Some(request) = requests.get(count).filter(|next| end + room(next) <= PLACES) {
            cells[end / CELL..][..room(request) / CELL].fill(request.block.first_needed());
            (count, end) = (count + 1, end + room(request));
        }
        let (group, rest) = requests.split_at_mut(count);
        with_lanes!(lanes => {
            let floors = Floors { cells: &cells, rest: 0 };
            let (mut batch, mut place) = (Batch::new(lanes, blocks, floors, PLACES, &mut memory), 0);
            for request in group.iter_mut() {
                let mut front = Front::new(lanes, blocks, request.block, request.start)?;
                request.filled = front.advance(blocks, &mut batch, place, request.buf.len())?;
                place += room(request);
            }
            batch.finish()?;
            place = 0;
            for request in group.iter_mut() {
                batch.write(place..place + request.filled, request.buf, 0);
                place += room(request);
            }
            batch.clear();
            Result::Ok(())
        })?;
        requests = rest;
    }
    Ok(())
}

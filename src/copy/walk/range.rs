//! A range of bytes, one hop at a time for all of its copies, so that their cache misses overlap.

use super::pointer::{astray, false_length, long_source, too_high, words_at};
use super::scan;
use crate::container::blocks::{Block, Blocks};
use crate::container::position::POSITION_WORDS;
use crate::container::segment::Segment;
use crate::container::step::Step;
use crate::copy::format::word::{Codeword, LongCopy, MAX_HOPS, Node};
use crate::copy::lanes::{Lanes, Queue, Queues, Reach, Span, Task, WINDOW};
use crate::error::Result;

/// How many sources are on their way into the cache at a time.
const IN_FLIGHT: usize = 24;

/// The memory of three queues for `bytes` of output. The entries of a queue are for different
/// bytes, so none can have more than that.
const fn memory_for(bytes: usize) -> usize {
    3 * 2 * (bytes + 2 * WINDOW)
}

/// Fills `buf` from byte `at` of `block` on, at most to the end of the segment. The bytes have
/// taken `hops` to get here. Returns how much it filled.
pub fn walk<B: Blocks>(
    lanes: impl Lanes,
    segment: &Segment<'_, B>,
    block: &Block<B>,
    at: usize,
    buf: &mut [u8],
    hops: usize,
) -> Result<usize> {
    block.prefetch_for(at);
    let len = buf.len();
    let mut run = |memory: &mut [u32]| walk_in(lanes, segment, block, at, buf, hops, memory);
    // Small queues are quicker to set up.
    match len {
        // Long copies nest, and fifteen levels of queues would be too much for a small stack.
        _ if hops > 0 => run(&mut vec![0; memory_for(len.min(1024))]),
        ..=128 => with_memory::<{ memory_for(128) }>(&mut run),
        129..=400 => with_memory::<{ memory_for(400) }>(&mut run),
        _ => with_memory::<{ memory_for(1024) }>(&mut run),
    }
}

#[inline(never)]
fn with_memory<const LEN: usize>(
    run: &mut dyn FnMut(&mut [u32]) -> Result<usize>,
) -> Result<usize> {
    run(&mut [0; LEN])
}

fn walk_in<B: Blocks>(
    lanes: impl Lanes,
    segment: &Segment<'_, B>,
    block: &Block<B>,
    mut at: usize,
    buf: &mut [u8],
    hops: usize,
    memory: &mut [u32],
) -> Result<usize> {
    let (symbols, copies) = memory.split_at_mut(memory.len() / 3);
    let (copies, spare) = copies.split_at_mut(symbols.len());
    let batch_len = symbols.len() / 2 - 2 * WINDOW;
    lanes.enable(
        #[inline(always)]
        move || {
            let queues = Queues { copies: Queue::new(copies), symbols: Queue::new(symbols) };
            let (mut batch, mut spare) =
                (Batch { lanes, segment: *segment, queues }, Queue::new(spare));
            let (mut block, mut done) = (block.clone(), 0);
            for out in buf.chunks_mut(batch_len) {
                let mut filled = 0;
                while filled < out.len() {
                    if at == block.len {
                        let Some(next) = segment.blocks.next_in_segment(&block)? else { break };
                        (block, at) = (next, 0);
                        continue;
                    }
                    let len = (block.len - at).min(out.len() - filled);
                    let (half, skip) = scan::find(lanes, block.payload(), block.len, at)
                        .ok_or_else(|| false_length(&block))?;
                    let block_words = segment.blocks.outline().header.block_words;
                    let first =
                        2 * ((block.number - segment.first_block) * block_words + POSITION_WORDS);
                    let reach =
                        Reach { node: first + half, end: first + 2 * block.payload().len() };
                    batch.expand(
                        Task { reach, done: -(skip as isize), len, place: filled },
                        hops,
                        out,
                    )?;
                    (at, filled) = (at + len, filled + len);
                }
                batch.resolve(&mut spare, hops, out)?;
                done += filled;
                if filled < out.len() {
                    break;
                }
            }
            Ok(done)
        },
    )
}

struct Batch<'a, 'q, L, B> {
    lanes: L,
    segment: Segment<'a, B>,
    queues: Queues<'q>,
}

impl<'q, L: Lanes, B: Blocks> Batch<'_, 'q, L, B> {
    /// Queues the copies and symbols that make up a task, whose bytes have taken `hops`.
    #[inline(always)]
    fn expand(&mut self, mut task: Task, hops: usize, out: &mut [u8]) -> Result<()> {
        loop {
            let (words, len) = words_at(&self.segment, &mut task.reach)?;
            self.segment.count(Step::Parent, len.min(WINDOW));
            if let Some((word, node, span)) =
                self.lanes.expand(&words[..len], &mut task, &mut self.queues)
                && span.len > 0
            {
                let out = &mut out[span.place..span.place + span.len];
                fill_long_copy(
                    self.lanes,
                    &{ self.segment },
                    LongCopy::decode(word),
                    node,
                    span.skip,
                    out,
                    hops + 1,
                )?;
            }
            if task.done >= task.len as isize {
                return Ok(());
            }
        }
    }

    /// Follows the queued copies to their text, and spells that out.
    #[inline(always)]
    fn resolve(&mut self, tasks: &mut Queue<'q>, mut hops: usize, out: &mut [u8]) -> Result<()> {
        while self.queues.copies.len > 0 {
            std::mem::swap(tasks, &mut self.queues.copies);
            (self.queues.copies.len, hops) = (0, hops + 1);
            let (sources, segment) = (&tasks.firsts[..tasks.len], self.segment);
            if hops > MAX_HOPS {
                return Err(too_high(&segment, Reach::unpack(sources[0]).node));
            }
            let prefetch = |&source: &u32| {
                let index = Reach::unpack(source).node / 2;
                segment.prefetch(index);
                segment.prefetch(index + WINDOW - 1);
            };
            sources.iter().take(IN_FLIGHT).for_each(prefetch);
            for (index, (source, span)) in tasks.pairs().enumerate() {
                sources.get(index + IN_FLIGHT).inspect(|source| prefetch(source));
                let Span { place, skip, len } = Span::unpack(span);
                self.expand(
                    Task { reach: Reach::unpack(source), done: -(skip as isize), len, place },
                    hops,
                    out,
                )?;
            }
        }
        for (codeword, span) in self.queues.symbols.pairs() {
            let Span { place, skip, len } = Span::unpack(span);
            self.lanes.spell_part(Codeword(codeword), skip, &mut out[place..place + len]);
        }
        self.queues.symbols.len = 0;
        Ok(())
    }
}

/// Fills `out` from byte `skip` of the long copy at `node`: one period from its source, which is
/// `hops` away, and the rest by repeating that.
#[cold]
#[inline(never)]
fn fill_long_copy<B: Blocks>(
    lanes: impl Lanes,
    segment: &Segment<'_, B>,
    copy: LongCopy,
    node: Node,
    skip: usize,
    out: &mut [u8],
    hops: usize,
) -> Result<()> {
    if hops > MAX_HOPS {
        return Err(too_high(segment, node));
    } else if !copy.is_well_formed() {
        return Err(astray(segment, node));
    }
    let (mut done, wanted) = (0, copy.period.min(out.len()));
    while done < wanted {
        // A search for each block, since a forged file may have any number of empty ones between.
        let phase = (skip + done) % copy.period;
        let (block, at) = long_source(segment, node, copy, phase)?;
        let len = (wanted - done).min(copy.period - phase).min(block.len - at);
        done += walk(lanes, segment, &block, at, &mut out[done..done + len], hops)?;
    }
    LongCopy::repeat(out, copy.period);
    Ok(())
}

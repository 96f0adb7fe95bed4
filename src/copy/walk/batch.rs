//! Follows all the copies of a batch of output to their symbols, many at a time, so that their
//! cache misses overlap.

use std::ops::Range;

use zerocopy::IntoBytes;

use super::echo::{self, RUN, echo};
use super::pointer::{astray, false_length, long_source, too_high};
use super::reuse::Reuse;
use super::scan;

use crate::container::blocks::{Block, Blocks};
use crate::container::position::POSITION_WORDS;
use crate::container::segment::Segment;
use crate::container::step::{Counter, Step};
use crate::container::tag::tag;
use crate::copy::format::word::{self, LONG_COPY, LongCopy, MAX_HOPS, Node};
use crate::copy::lanes::task::{Entry, Queue, Queues, Reach, Span, Spot, Task};
use crate::copy::lanes::{LANES, Lanes, WINDOW, Window};
use crate::error::{Error, Result};

/// How many copies take a hop together.
const CHUNK: usize = 32;
/// The symbols that wait to be noted as pieces.
const SYMBOLS: usize = (CHUNK + 8) * LANES;
/// Room after the last copy for a chunk to be read, or a vector to be written.
const SLACK: usize = 2 * CHUNK;
/// The ranges of a batch with several begin at multiples of this.
pub const CELL: usize = 16;

/// The entries that a batch of `places` needs. Its waiting copies are for different bytes, so they
/// are no more than those.
pub const fn memory_for(places: usize) -> usize {
    SYMBOLS + (places + 1) + (places + SLACK) + (places + RUN) / size_of::<Entry>()
}

/// The first block of the segment that each place reads from.
#[derive(Clone, Copy)]
pub struct Floors<'a> {
    /// For each cell, as far as they differ from the rest.
    pub cells: &'a [usize],
    pub rest: usize,
}

impl Floors<'_> {
    #[inline(always)]
    fn of(self, spot: Spot) -> usize {
        self.cells.get(spot.place() / CELL).copied().unwrap_or(self.rest)
    }

    /// Where the sources of some copies begin, as [`Blocks::gather`] takes it.
    #[inline(always)]
    fn places(self, copies: &[Entry]) -> impl Iterator<Item = (usize, usize)> + Clone {
        let place = move |copy: &Entry| {
            (self.of(Span::unpack(copy[1]).spot), Reach::unpack(copy[0]).node / 2)
        };
        copies.iter().map(place)
    }
}

/// The node with which a coded block's payload begins.
#[inline(always)]
pub fn first_node<B: Blocks>(blocks: &B, block: &Block<B>) -> Node {
    2 * (block.position.kind.since() * blocks.outline().header.block_words + POSITION_WORDS)
}

pub struct Batch<'a, L, B> {
    lanes: L,
    blocks: &'a B,
    floors: Floors<'a>,
    queues: Queues<'a>,
    /// How many of the copies have been taken from the front of their queue.
    taken: usize,
    /// How many have been through `sift`.
    sifted: usize,
    /// The bytes that repeat earlier output, and those that don't.
    echoes: Queue<'a>,
    spelled: &'a mut [u8],
    /// Whether each of the symbols so far has come after those before it.
    is_in_order: bool,
    pub reuse: Option<Reuse<'a>>,
}

impl<'a, L: Lanes, B: Blocks> Batch<'a, L, B> {
    /// The memory is zeroed, and enough for `places`, which is a multiple of eight.
    #[inline(always)]
    pub fn new(
        lanes: L,
        blocks: &'a B,
        floors: Floors<'a>,
        places: usize,
        memory: &'a mut [Entry],
    ) -> Self {
        let (symbols, rest) = memory.split_at_mut(SYMBOLS);
        let (echoes, rest) = rest.split_at_mut(places + 1);
        let (copies, spelled) = rest.split_at_mut(places + SLACK);
        let [copies, symbols, echoes] =
            [copies, symbols, echoes].map(|entries| Queue { entries, len: 0 });
        let (queues, spelled) = (Queues { copies, symbols }, spelled.as_mut_bytes());
        Self {
            lanes,
            blocks,
            floors,
            queues,
            taken: 0,
            sifted: 0,
            echoes,
            spelled,
            is_in_order: true,
            reuse: None,
        }
    }

    fn segment(&self, spot: Spot) -> Segment<'a, B> {
        Segment::new(self.blocks, self.floors.of(spot), 0)
    }

    #[inline(always)]
    fn spell(&mut self) {
        let Queue { entries, len } = &mut self.queues.symbols;
        self.lanes.spell_all(entries, std::mem::take(len), self.is_in_order, self.spelled);
    }

    /// Makes room in the queues for what some windows can add.
    #[inline(always)]
    fn make_room(&mut self, windows: usize) {
        let symbols = &self.queues.symbols;
        if symbols.len + (windows + 1) * LANES > symbols.entries.len() {
            self.spell();
        }
        let copies = &mut self.queues.copies;
        if self.taken > 0 && copies.len + windows * (LANES + 1) + CHUNK > copies.entries.len() {
            copies.entries.copy_within(self.taken..copies.len, 0);
            (copies.len, self.sifted, self.taken) =
                (copies.len - self.taken, self.sifted - self.taken, 0);
        }
    }

    /// Starts loading the sources of the new copies, unless the output has their bytes already.
    #[inline(always)]
    fn sift(&mut self, is_top: bool) {
        let copies = &mut self.queues.copies;
        if let Some(reuse) = self.reuse.as_ref().filter(|_| is_top) {
            reuse.divert(copies, self.sifted, &mut self.echoes);
        }
        self.blocks.prefetch_windows(self.floors.places(&copies.entries[self.sifted..copies.len]));
        self.sifted = copies.len;
    }

    /// Takes `task` through the payload of `block`, from an even node. Returns whether that was
    /// enough. If so the task is left at its last window, and otherwise after the block.
    #[inline(always)]
    pub fn start(&mut self, block: &Block<B>, task: &mut Task) -> Result<bool> {
        let (payload, first) = (block.payload(), first_node(self.blocks, block));
        task.reach.end = first + 2 * payload.len();
        while task.reach.node < task.reach.end {
            let words = &payload[(task.reach.node - first) / 2..];
            let padded = || std::array::from_fn(|at| words.get(at).copied().unwrap_or_default());
            let window = words.first_chunk().copied().unwrap_or_else(padded);
            self.make_room(1);
            self.blocks.counter().count(Step::Scan, WINDOW);
            let expanded = self.lanes.expand(&window, task, &mut self.queues);
            if let Some(reuse) = self.reuse.as_mut().filter(|_| task.spot.hops() == 0) {
                reuse.note_window(task.reach.node, expanded.starts);
            }
            if expanded.has_long_copy {
                self.start_long_copies(window, *task)?;
            }
            if self.queues.copies.len >= self.sifted + 2 * LANES {
                self.sift(true);
            }
            if expanded.done >= task.len {
                return Ok(true);
            }
            (task.reach.node, task.done) = (task.reach.node + LANES, expanded.done);
        }
        Ok(false)
    }

    /// Starts what `task` wants of the long copies in a window.
    #[cold]
    #[inline(never)]
    fn start_long_copies(&mut self, window: Window, task: Task) -> Result<()> {
        let (first, mut start) = (task.reach.node & !1, task.done);
        self.is_in_order = false;
        for node in task.reach.node..task.reach.end.min(first + LANES) {
            let word = window[(node - first) / 2].get();
            let end = start + word::lens(word)[node & 1] as i32;
            if let (span, true) = task.clip(start, end)
                && tag(word) == LONG_COPY
            {
                let lanes = self.lanes;
                lanes.enable(
                    #[inline(always)]
                    || self.start_long_copy(LongCopy::decode(word), node, span),
                )?;
            }
            start = end;
        }
        Ok(())
    }

    /// One period comes from the source, and the rest repeats that. This span can be of any length.
    #[inline(always)]
    fn start_long_copy(&mut self, copy: LongCopy, node: Node, span: Span) -> Result<()> {
        let (segment, place) = (self.segment(span.spot), span.spot.place());
        if span.spot.hops() == MAX_HOPS {
            return Err(too_high(&segment, node));
        } else if !copy.is_well_formed() {
            return Err(astray(&segment, node));
        }
        let (mut done, once) = (0, copy.period.min(span.len as usize));
        while done < once {
            // A search for each block, since a forged file may have any number of empty ones between.
            let phase = (span.skip as usize + done) % copy.period;
            let (block, at) = long_source(&segment, node, copy, phase)?;
            let len = (once - done).min(copy.period - phase).min(block.len - at);
            let distance = self.reuse.as_ref().and_then(|reuse| {
                let here = reuse.offset + (reuse.base + place + done) as u64;
                let source = block.position.offset + at as u64;
                (source >= reuse.offset && source + len as u64 <= here).then(|| here - source)
            });
            if let Some(distance) = distance {
                self.echoes.push_if(true, echo(place + done, len, distance as usize));
            } else {
                block.prefetch_for(at);
                let (word, skip) = scan::find_word(self.lanes, block.payload(), block.len, at)
                    .ok_or_else(|| false_length(&block))?;
                let reach = Reach { node: first_node(self.blocks, &block) + 2 * word, end: 0 };
                let spot = span.spot.after(done as u32).hop();
                let mut task = Task { reach, done: -(skip as i32), len: len as i32, spot };
                if !self.start(&block, &mut task)? {
                    return Err(false_length(&block));
                }
            }
            done += len;
        }
        let rest = span.len as usize - once;
        self.echoes.push_if(rest > 0, echo(place + once, rest, copy.period));
        Ok(())
    }

    /// Follows the copies that have been started, and spells out their symbols.
    #[inline(always)]
    pub fn finish(&mut self) -> Result<()> {
        self.sift(true);
        self.spell();
        self.is_in_order = false;
        let mut windows = [Window::default(); CHUNK];
        while self.taken < self.queues.copies.len {
            let (copies, floors) = (&self.queues.copies, self.floors);
            let chunk: [Entry; CHUNK] =
                *copies.entries[self.taken..].first_chunk().expect("there is slack");
            let waiting = &copies.entries[self.taken..copies.len];
            let count = waiting.len().min(CHUNK);
            self.blocks.gather(floors.places(&waiting[..count]), &mut windows)?;
            self.blocks.counter().count(Step::Parent, count * WINDOW);
            self.taken += count;
            self.make_room(count);
            let groups = chunk.as_chunks().0.iter().zip(windows.as_chunks().0);
            for (done, (copies, windows)) in (0..count).step_by(LANES).zip(groups) {
                self.hop(copies, windows, LANES.min(count - done))?;
                self.sift(false);
            }
        }
        self.spell();
        (self.queues.copies.len, self.taken, self.sifted) = (0, 0, 0);
        if self.echoes.len > 1 {
            self.echoes.entries[..self.echoes.len].sort_unstable_by_key(|echo| echo[0]);
        }
        Ok(())
    }

    #[inline(always)]
    fn hop(
        &mut self,
        copies: &[Entry; LANES],
        windows: &[Window; LANES],
        count: usize,
    ) -> Result<()> {
        let mut queues =
            Queues { copies: self.queues.copies.borrow(), symbols: self.queues.symbols.borrow() };
        let mut hopped = match count <= 2 {
            true => self.lanes.hop_each(copies, windows, count, &mut queues),
            false => self.lanes.hop(copies, windows, count, &mut queues),
        };
        (self.queues.copies.len, self.queues.symbols.len) = (queues.copies.len, queues.symbols.len);
        if hopped.is_astray {
            return Err(self.fault_in(&copies[..count]));
        }
        while hopped.long_copies != 0 {
            let index = hopped.long_copies.trailing_zeros() as usize;
            let mut task = Task::of_copy(copies[index]);
            task.reach.end = task.reach.end.min(task.reach.node + hopped.nodes);
            self.start_long_copies(windows[index], task)?;
            self.make_room(CHUNK);
            hopped.long_copies &= hopped.long_copies - 1;
        }
        Ok(())
    }

    /// What is wrong with one of `copies`.
    #[cold]
    fn fault_in(&self, copies: &[Entry]) -> Error {
        let spot = |copy: &Entry| Span::unpack(copy[1]).spot;
        match copies.iter().find(|copy| spot(copy).hops() == MAX_HOPS) {
            Some(copy) => too_high(&self.segment(spot(copy)), Reach::unpack(copy[0]).node),
            None => astray(&self.segment(spot(&copies[0])), Reach::unpack(copies[0][0]).node),
        }
    }

    /// Puts finished `places` at `at` in `out`, and may change what follows them there.
    #[inline(always)]
    pub fn write(&self, places: Range<usize>, out: &mut [u8], at: usize) {
        let echoes = &self.echoes.entries[..self.echoes.len];
        let [first, end] = [places.start, places.end]
            .map(|place| echoes.partition_point(|&echo| echo::place_of(echo) < place));
        echo::write(self.spelled, places, &echoes[first..end], out, at);
    }

    /// Makes it ready for another batch.
    pub fn clear(&mut self) {
        self.spelled.fill(0);
        (self.echoes.len, self.is_in_order) = (0, true);
    }
}

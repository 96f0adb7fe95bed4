//! Large ranges: segment by segment, replaying where that beats walking, on one thread or several.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::mpsc::{self, Sender};
use std::thread;

use super::access::walk;
use crate::container::blocks::Blocks;
use crate::container::position::{Key, Kind};
use crate::container::search::{locate, segment_offsets};
use crate::error::{Error, Result};
use crate::family::Family;
use crate::read::stream::replay::Replay;
use crate::schemes::with_family;
use crate::sys;

/// Below this length, setting up to replay costs more than it saves.
pub const MIN_REPLAY: u64 = 128 << 10;
/// How much is walked at a time to find a fault, and so at most how much intact output it holds back.
const WALK_STEP: usize = 64 << 10;
/// The longest piece that is walked.
const MAX_WALK: u64 = 4 << 20;
/// The memory of a worker's two workspaces.
const WORKER_MEMORY: usize = 80 << 20;

/// Whether to replay for `wanted` bytes, where that must begin `passed` bytes before them, and they
/// would be walked `step` at a time.
pub fn is_worth_replaying<B: Blocks>(blocks: &B, passed: u64, wanted: u64, step: u64) -> bool {
    let cost = with_family!(blocks.outline().header.scheme, F => {
        if step < 1 << 20 { F::WALK_COST } else { F::LONG_WALK_COST }
    });
    wanted.saturating_mul(cost - 1) > passed
}

/// The part of a range that lies in one segment.
struct Piece {
    offsets: Range<u64>,
    /// The block to replay from, unless it is better to walk.
    first_block: Option<usize>,
}

/// The buffers in which a piece is decoded.
#[derive(Default)]
struct Workspace {
    replay: Option<Replay>,
    /// Whether the replay's text is the present piece's.
    has_replayed: bool,
    walked: Vec<u8>,
}

impl Workspace {
    /// As much of `piece` as was decoded.
    fn bytes(&self, piece: &Piece) -> &[u8] {
        let Some(replay) = self.replay.as_ref().filter(|_| self.has_replayed) else {
            return &self.walked;
        };
        let index =
            |offset: u64| (offset - replay.offset()).min(replay.text().len() as u64) as usize;
        &replay.text()[index(piece.offsets.start)..index(piece.offsets.end)]
    }

    /// Takes the first piece off `range`. Its end rests on unchecked probes; decoding checks it.
    fn plan<B: Blocks>(&mut self, blocks: &B, range: &mut Range<u64>) -> Result<Piece> {
        let mut piece = Piece {
            offsets: range.start..range.end.min(range.start + MAX_WALK),
            first_block: None,
        };
        if range.end - range.start >= MIN_REPLAY {
            let block = locate(blocks, Key::Offset, range.start)?;
            let segment = segment_offsets(blocks, &block)?;
            let end = segment.end.min(range.end);
            piece.offsets.end = piece.offsets.end.min(end);
            let wanted = end - range.start;
            let is_worth_it = matches!(block.position.kind, Kind::Coded { .. })
                && wanted >= MIN_REPLAY
                && is_worth_replaying(blocks, range.start - segment.start, wanted, wanted);
            // Without the memory for a replay, walking still works.
            if is_worth_it && self.replay.is_none() {
                self.replay = Replay::new(blocks.outline().header).ok();
            }
            if is_worth_it && self.replay.is_some() {
                piece =
                    Piece { offsets: range.start..end, first_block: Some(block.first_needed()) };
            }
        }
        range.start = piece.offsets.end;
        Ok(piece)
    }

    fn decode<B: Blocks>(&mut self, blocks: &B, piece: &Piece) -> Result<()> {
        let Range { start, end } = piece.offsets;
        self.walked.clear();
        self.has_replayed = false;
        let Some((first, replay)) = piece.first_block.zip(self.replay.as_mut()) else {
            self.walked.try_reserve((end - start) as usize).map_err(std::io::Error::from)?;
            self.walked.resize((end - start) as usize, 0);
            match walk(blocks, start, &mut self.walked) {
                Err(error) if error.is_in_content() => self.walked.clear(),
                result => return result.inspect_err(|_| self.walked.clear()),
            }
            for offset in (start..end).step_by(WALK_STEP) {
                let done = self.walked.len();
                self.walked.resize(done + WALK_STEP.min((end - offset) as usize), 0);
                walk(blocks, offset, &mut self.walked[done..])
                    .inspect_err(|_| self.walked.truncate(done))?;
            }
            return Ok(());
        };
        for number in first..blocks.outline().blocks {
            let block = blocks.block(number)?;
            if if number == first {
                block.position.offset > start
            } else {
                !replay.continues(&block.position)
            } {
                break;
            }
            replay.take(blocks, &block, number == first)?;
            self.has_replayed = true;
            if replay.offset() + replay.text().len() as u64 >= end {
                return Ok(());
            }
        }
        Err(Error::damaged(
            blocks.outline().block_start(first) as u64,
            "the positions are out of order",
        ))
    }
}

/// Writes `range`, which lies within the content, to `out`.
pub fn copy_range<B: Blocks + Sync>(
    blocks: &B,
    mut range: Range<u64>,
    out: &mut dyn Write,
    threads: usize,
) -> Result<()> {
    let threads = if range.end - range.start < 4 << 20 {
        1
    } else {
        sys::affordable_threads(threads, WORKER_MEMORY)
    };
    if threads <= 1 {
        return copy_alone(blocks, range, out);
    }
    let (jobs, queue) = mpsc::channel::<(Piece, Workspace, Sender<_>)>();
    let queue = Mutex::new(queue);
    let work = || {
        while let Some((piece, mut space, done)) =
            queue.lock().ok().and_then(|queue| queue.recv().ok())
        {
            let result = space.decode(blocks, &piece);
            let _ = done.send((piece, space, result));
        }
    };
    thread::scope(|scope| {
        // Dropped on every way out, which ends the workers.
        let jobs = jobs;
        let workers = (0..threads)
            .map_while(|_| thread::Builder::new().spawn_scoped(scope, work).ok())
            .count();
        if workers == 0 {
            return copy_alone(blocks, range, out);
        }
        // Segments differ in length, so a worker needs more than one to keep busy.
        let mut spare: Vec<_> = (0..2 * workers).map(|_| Workspace::default()).collect();
        let (mut waiting, mut plan) = (VecDeque::new(), Ok(()));
        loop {
            while !range.is_empty()
                && plan.is_ok()
                && let Some(mut space) = spare.pop()
            {
                plan = space.plan(blocks, &mut range).map(|piece| {
                    let (done, decoded) = mpsc::channel();
                    waiting.push_back(decoded);
                    let _ = jobs.send((piece, space, done));
                });
            }
            let Some(decoded) = waiting.pop_front() else { return plan };
            let (piece, space, result) = decoded.recv().expect("a worker answers every job");
            out.write_all(space.bytes(&piece))?;
            result?;
            spare.push(space);
        }
    })
}

fn copy_alone<B: Blocks>(blocks: &B, mut range: Range<u64>, out: &mut dyn Write) -> Result<()> {
    let mut space = Workspace::default();
    while !range.is_empty() {
        let piece = space.plan(blocks, &mut range)?;
        let result = space.decode(blocks, &piece);
        out.write_all(space.bytes(&piece))?;
        result?;
    }
    Ok(())
}

/// Fills `buf` from `offset`. The range must lie within the content.
#[inline]
pub fn fill<B: Blocks>(blocks: &B, offset: u64, buf: &mut [u8]) -> Result<()> {
    if (buf.len() as u64) < MIN_REPLAY {
        walk(blocks, offset, buf)
    } else {
        fill_long(blocks, offset, buf)
    }
}

fn fill_long<B: Blocks>(blocks: &B, offset: u64, mut buf: &mut [u8]) -> Result<()> {
    let (mut space, mut range) = (Workspace::default(), offset..offset + buf.len() as u64);
    while !range.is_empty() {
        let piece = space.plan(blocks, &mut range)?;
        let len = (piece.offsets.end - piece.offsets.start) as usize;
        let out = buf.split_off_mut(..len).expect("the pieces add up");
        if piece.first_block.is_none() {
            walk(blocks, piece.offsets.start, out)?;
        } else {
            space.decode(blocks, &piece)?;
            out.copy_from_slice(space.bytes(&piece));
        }
    }
    Ok(())
}

/// Fills `buf` up to the first fault, for callers who read ahead and may want less. Returns how
/// much that is, and the fault.
pub fn fill_some<B: Blocks>(blocks: &B, offset: u64, buf: &mut [u8]) -> (usize, Result<()>) {
    let len = buf.len();
    match fill(blocks, offset, buf) {
        Ok(()) => return (len, Ok(())),
        Err(error) if !error.is_in_content() => return (0, Err(error)),
        Err(_) => {}
    }
    // A replay may have failed on a block that these bytes don't depend on.
    let mut walk = |range: Range<usize>| walk(blocks, offset + range.start as u64, &mut buf[range]);
    for mut good in (0..len).step_by(WALK_STEP) {
        let mut bad = len.min(good + WALK_STEP);
        let Err(error) = walk(good..bad) else { continue };
        while good + 1 < bad {
            let middle = good.midpoint(bad);
            if walk(good..middle).is_ok() { good = middle } else { bad = middle }
        }
        return (good, Err(error));
    }
    (len, Ok(()))
}

//! Large ranges: segment by segment, copying where that beats walking, on one thread or several.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::mpsc::{self, Sender};
use std::thread;

use super::mode::{Mode, Step};
use super::replay::Replay;
use super::view::{Block, View};
use crate::error::{Error, Result};
use crate::format::position::{Key, Kind, Position};

/// Walking costs about this many times as much for a byte as copying does. Copying, though, must
/// begin at the start of the segment.
pub const WALK_COST: u64 = 6;
/// Below this length, setting up to copy costs more than it saves.
pub const MIN_COPY: u64 = 128 << 10;
/// How much is walked at a time, and so at most how much intact output an error holds back.
const WALK_STEP: usize = 64 << 10;

/// The part of a range that lies in one segment.
struct Piece {
    offsets: Range<u64>,
    /// The blocks to replay, unless it is better to walk.
    blocks: Option<Range<usize>>,
}

/// The buffers in which a piece is decoded.
#[derive(Default)]
struct Bench {
    replay: Option<Replay>,
    walked: Vec<u8>,
}

impl Bench {
    /// As much of `piece` as was decoded.
    fn bytes(&self, piece: &Piece) -> &[u8] {
        let Some(replay) = self.replay.as_ref().filter(|_| piece.blocks.is_some()) else {
            return &self.walked;
        };
        let index = |offset: u64| {
            offset.saturating_sub(replay.offset()).min(replay.text().len() as u64) as usize
        };
        &replay.text()[index(piece.offsets.start)..index(piece.offsets.end)]
    }
}

impl<'a, M: Mode + Sync> View<'a, M> {
    /// Writes `range`, which lies within the content, to `out`.
    pub fn copy_range(
        &self,
        mut range: Range<u64>,
        out: &mut dyn Write,
        threads: usize,
    ) -> Result<()> {
        if threads <= 1 || range.end - range.start < 4 << 20 {
            return self.copy_alone(range, out);
        }
        let (jobs, queue) = mpsc::channel::<(Piece, Bench, Sender<_>)>();
        let queue = Mutex::new(queue);
        thread::scope(|scope| {
            // Dropped on every way out, which ends the workers.
            let jobs = jobs;
            for _ in 0..threads {
                thread::Builder::new().spawn_scoped(scope, || {
                    while let Some((piece, mut bench, done)) =
                        queue.lock().ok().and_then(|queue| queue.recv().ok())
                    {
                        let result = self.decode(&piece, &mut bench);
                        let _ = done.send((piece, bench, result));
                    }
                })?;
            }
            // Segments differ in length, so a worker needs more than one to keep busy.
            let mut spare: Vec<_> = (0..2 * threads).map(|_| Bench::default()).collect();
            let (mut waiting, mut plan) = (VecDeque::new(), Ok(()));
            loop {
                while !range.is_empty()
                    && plan.is_ok()
                    && let Some(bench) = spare.pop()
                {
                    plan = self.plan(&mut range).map(|piece| {
                        let (done, decoded) = mpsc::channel();
                        waiting.push_back(decoded);
                        let _ = jobs.send((piece, bench, done));
                    });
                }
                let Some(decoded) = waiting.pop_front() else { return plan };
                let (piece, bench, result) = decoded.recv().expect("a worker answers every job");
                out.write_all(bench.bytes(&piece))?;
                result?;
                spare.push(bench);
            }
        })
    }
}

impl<'a, M: Mode> View<'a, M> {
    /// Fills `buf` from `offset`. The range must lie within the content.
    #[inline]
    pub fn fill(&self, offset: u64, mut buf: &mut [u8]) -> Result<()> {
        if (buf.len() as u64) < MIN_COPY {
            return self.walk_range(offset, buf);
        }
        self.copy_alone(offset..offset + buf.len() as u64, &mut buf)
    }

    /// Fills `buf` up to the first fault, for callers who read ahead and may want less. Returns
    /// how much that is, and the fault.
    pub fn fill_some(&self, offset: u64, buf: &mut [u8]) -> (usize, Result<()>) {
        let len = buf.len();
        if self.fill(offset, buf).is_ok() {
            return (len, Ok(()));
        }
        // A copy may have failed on a block that these bytes don't depend on.
        let mut walk =
            |range: Range<usize>| self.walk_range(offset + range.start as u64, &mut buf[range]);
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

    fn copy_alone(&self, mut range: Range<u64>, out: &mut dyn Write) -> Result<()> {
        let mut bench = Bench::default();
        while !range.is_empty() {
            let piece = self.plan(&mut range)?;
            let result = self.decode(&piece, &mut bench);
            out.write_all(bench.bytes(&piece))?;
            result?;
        }
        Ok(())
    }

    /// Takes the first piece off `range`. Its end rests on unchecked probes; decoding checks it.
    fn plan(&self, range: &mut Range<u64>) -> Result<Piece> {
        let block = self.locate(Key::Offset, range.start)?;
        let first = self.first_block(&block);
        let position =
            |number: usize| Position::decode(self.words.get(self.block_start(number)..)?);
        let mut last = block.number;
        let mut beyond = self.index.blocks.min(first + self.index.header.segment_blocks());
        while last + 1 < beyond {
            let middle = last.midpoint(beyond);
            let is_wanted =
                |at: Position| at.segment == block.position.segment && at.offset < range.end;
            if position(middle).is_some_and(is_wanted) { last = middle } else { beyond = middle }
        }
        let most = range.end.min(range.start + crate::format::MAX_SEGMENT_LEN as u64);
        let end =
            position(last + 1).map_or(most, |next| next.offset).max(block.offsets().end).min(most);
        let (len, passed) = (end - range.start, range.start.saturating_sub(self.offset_of(first)));
        let copies = matches!(block.position.kind, Kind::Coded { .. })
            && len >= MIN_COPY
            && len * WALK_COST > passed + len;
        let piece = Piece { offsets: range.start..end, blocks: copies.then_some(first..last + 1) };
        range.start = end;
        Ok(piece)
    }

    /// The block at which a replay must begin to reach `block`.
    pub fn first_block(&self, block: &Block<'_>) -> usize {
        match block.position.kind {
            Kind::Coded { since } => block.number - since,
            Kind::Stored { .. } => block.number,
        }
    }

    /// The unchecked offset of a block.
    pub fn offset_of(&self, number: usize) -> u64 {
        Key::Offset.read(self.words, self.block_start(number))
    }

    fn decode(&self, piece: &Piece, bench: &mut Bench) -> Result<()> {
        bench.walked.clear();
        let Some(blocks) = piece.blocks.clone() else {
            for offset in piece.offsets.clone().step_by(WALK_STEP) {
                let done = bench.walked.len();
                bench.walked.resize(done + WALK_STEP.min((piece.offsets.end - offset) as usize), 0);
                self.walk_range(offset, &mut bench.walked[done..])
                    .inspect_err(|_| bench.walked.truncate(done))?;
            }
            return Ok(());
        };
        // Until the first block has passed, the bench holds no text: not even an earlier piece's.
        let mut replay = bench.replay.take().map_or_else(|| Replay::new(self.index.header), Ok)?;
        self.replay_block(&mut replay, blocks.start, true)?;
        let result = (blocks.start + 1..blocks.end)
            .try_for_each(|number| self.replay_block(&mut replay, number, false));
        let covered = replay.offset()..replay.offset() + replay.text().len() as u64;
        if covered.start <= piece.offsets.start {
            bench.replay = Some(replay);
        }
        result?;
        if covered.start > piece.offsets.start || covered.end < piece.offsets.end {
            return Err(Error::damaged(
                self.block_start(blocks.start) as u64,
                "the positions are out of order",
            ));
        }
        Ok(())
    }

    /// Decodes block `number`: as the first, or after the one before it.
    pub fn replay_block(&self, replay: &mut Replay, number: usize, is_first: bool) -> Result<()> {
        let block = self.block(number)?;
        if is_first {
            replay.restart(number as u64, block.position)?;
        } else {
            replay.advance(block.position)?;
        }
        self.mode.count(Step::Replay, block.payload.len());
        replay.feed(block.payload, block.seal)
    }
}

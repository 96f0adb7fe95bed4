//! The steps that vector instructions speed up, and their portable form.

#[cfg(target_arch = "x86_64")]
pub mod avx512;

use std::hint::select_unpredictable;

use byteorder::{ByteOrder, LittleEndian};

use crate::container::Word;
use crate::container::tag::tag;
use crate::copy::format::text::ROOM;
use crate::copy::format::word::{self, Codeword, LONG_COPY, MAX_HOPS, MAX_REACH, Node};

/// How many words [`Lanes::find`] and [`Lanes::expand`] take at a time.
pub const WINDOW: usize = 4;
/// How many bytes [`Lanes::matched`] compares at a time.
pub const STRIDE: usize = 32;

/// A list of pairs, with room for a whole vector past its end.
pub struct Queue<'a> {
    pub firsts: &'a mut [u32],
    pub seconds: &'a mut [u32],
    pub len: usize,
}

impl<'a> Queue<'a> {
    #[inline(always)]
    pub fn new(memory: &'a mut [u32]) -> Self {
        let (firsts, seconds) = memory.split_at_mut(memory.len() / 2);
        Self { firsts, seconds, len: 0 }
    }

    #[inline(always)]
    fn push_if(&mut self, is_wanted: bool, first: u32, second: u32) {
        (self.firsts[self.len], self.seconds[self.len]) = (first, second);
        self.len += usize::from(is_wanted);
    }

    #[inline(always)]
    pub fn pairs(&self) -> impl Iterator<Item = (u32, u32)> {
        self.firsts[..self.len].iter().copied().zip(self.seconds.iter().copied())
    }
}

/// The second of a pair in a queue: `len` bytes, after `skip`, go to `place` in the output.
#[derive(Clone, Copy)]
pub struct Span {
    pub place: usize,
    pub skip: usize,
    pub len: usize,
}

impl Span {
    pub const SKIP_SHIFT: i32 = 16;
    pub const LEN_SHIFT: i32 = 24;

    #[inline(always)]
    pub fn unpack(bits: u32) -> Self {
        let bits = bits as usize;
        Self {
            place: bits & 0xFFFF,
            skip: bits >> Self::SKIP_SHIFT & 0xFF,
            len: bits >> Self::LEN_SHIFT,
        }
    }

    #[inline(always)]
    fn pack(self) -> u32 {
        (self.place | self.skip << Self::SKIP_SHIFT | self.len << Self::LEN_SHIFT) as u32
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
    fn pack(self) -> u32 {
        (self.node | (self.end - self.node) << Self::COUNT_SHIFT) as u32
    }
}

/// A request for `len` bytes at `place` in the output, on its way through the nodes of `reach`.
#[derive(Clone, Copy)]
pub struct Task {
    pub reach: Reach,
    /// How many of the bytes come before the first of those nodes. Negative while some are skipped.
    pub done: isize,
    pub len: usize,
    pub place: usize,
}

impl Task {
    /// What is wanted of the next `len` bytes, which are then done.
    #[inline(always)]
    fn take(&mut self, len: usize) -> Span {
        let start = self.done;
        self.done += len as isize;
        let (from, to) = (start.max(0), self.done.min(self.len as isize));
        Span {
            place: self.place + from as usize,
            skip: (from - start) as usize,
            len: (to - from).max(0) as usize,
        }
    }
}

/// Where the codewords of a task go: their copies as a `Reach`, their symbols as the codeword.
pub struct Queues<'a> {
    pub copies: Queue<'a>,
    pub symbols: Queue<'a>,
}

/// The defaults are the portable form, which every other must agree with.
pub trait Lanes: Copy {
    /// Runs `work` with these instructions enabled. All that it calls must be inlined.
    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// The lengths of two windows.
    #[inline(always)]
    fn totals(self, words: &[Word; 2 * WINDOW]) -> [usize; 2] {
        [word::total_len(&words[..WINDOW]), word::total_len(&words[WINDOW..])]
    }

    /// The half that holds byte `at` of the first window of `words`, counting from half `first`,
    /// which is 0 or 1; and the byte's place in it. If none does, how many bytes are left to go.
    #[inline(always)]
    fn find(self, words: &[Word], first: usize, mut at: usize) -> Result<(usize, usize), usize> {
        for (index, word) in words.iter().take(WINDOW).enumerate() {
            let [high, low] = word::lens(word.get());
            let high = select_unpredictable(2 * index < first, 0, high);
            if at < high + low {
                return Ok(select_unpredictable(
                    at < high,
                    (2 * index, at),
                    (2 * index + 1, at.wrapping_sub(high)),
                ));
            }
            at -= high + low;
        }
        Err(at)
    }

    /// Takes `task` through at least one node and at most a window of `words`, which begin with
    /// its node's. It stops after a long copy, and returns that with its node and what is wanted.
    #[inline(always)]
    fn expand(
        self,
        words: &[Word],
        task: &mut Task,
        queues: &mut Queues<'_>,
    ) -> Option<(u64, Node, Span)> {
        let first = task.reach.node / 2;
        for node in task.reach.node..task.reach.end.min(2 * (first + words.len().min(WINDOW))) {
            let word = words[node / 2 - first].get();
            task.reach.node = node + 1;
            if tag(word) == LONG_COPY && node & 1 == 0 {
                return Some((word, node, task.take(word::lens(word)[0])));
            }
            let codeword = Codeword::of(word, node);
            let (copy, symbols) =
                (task.take(codeword.copied()), task.take(codeword.len() - codeword.copied()));
            queues.copies.push_if(
                copy.len > 0,
                Reach::of(codeword, node).pack(),
                Span { skip: copy.skip + codeword.skip(), ..copy }.pack(),
            );
            queues.symbols.push_if(symbols.len > 0, codeword.0, symbols.pack());
            if task.done >= task.len as isize {
                break;
            }
        }
        None
    }

    /// Writes a codeword's symbols, and anything after them.
    #[inline(always)]
    fn spell(self, codeword: Codeword, out: &mut [u8; ROOM]) {
        codeword.spelling().spell(codeword.0, out);
    }

    /// Fills `out` with a codeword's symbols after the first `skip`.
    #[inline(always)]
    fn spell_part(self, codeword: Codeword, skip: usize, out: &mut [u8]) {
        for (index, byte) in (skip..).zip(out) {
            *byte = codeword.symbol(index);
        }
    }

    /// How many of the first `most` bytes agree and may be copied once more, and their heights' sum.
    #[inline(always)]
    fn matched(
        self,
        source: &[u8; STRIDE],
        heights: &[u8; STRIDE],
        bytes: &[u8; STRIDE],
        most: usize,
    ) -> (usize, usize) {
        const ONES: u64 = u64::MAX / 255;
        let (mut len, mut sum) = (0, 0);
        for at in (0..STRIDE).step_by(8) {
            let [source, heights, bytes] =
                [source, heights, bytes].map(|run| LittleEndian::read_u64(&run[at..]));
            let stops = source ^ bytes | (heights + ONES * (128 - MAX_HOPS as u64)) & ONES << 7;
            let run = (stops.trailing_zeros() as usize / 8).min(most - len);
            sum +=
                ((heights & ((1u128 << (8 * run)) - 1) as u64).wrapping_mul(ONES) >> 56) as usize;
            len += run;
            if run < 8 {
                break;
            }
        }
        (len, sum)
    }
}

#[derive(Clone, Copy)]
pub struct Portable;

impl Lanes for Portable {}

/// Evaluates `$body` with `$lanes` as the best that this processor has.
macro_rules! with_lanes {
    ($lanes:ident => $body:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($lanes) = $crate::copy::lanes::avx512::Avx512::detect() {
                break 'chosen $lanes.enable(
                    #[inline(always)]
                    || $body,
                );
            }
            let $lanes = $crate::copy::lanes::Portable;
            $lanes.enable(
                #[inline(never)]
                || $body,
            )
        }
    };
}
pub(crate) use with_lanes;

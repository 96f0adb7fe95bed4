//! The steps that vector instructions speed up, and their plain form.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod avx512;
pub mod form;
pub mod task;
pub mod unfolded;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::hint::select_unpredictable;

use byteorder::{ByteOrder, LittleEndian};

use self::task::{Entry, Queues, Reach, Span, Spot, Task};
use self::unfolded::Unfolded;
use super::format::text::ROOM;
use super::format::word::{self, Codeword, LONG_COPY, LongCopy, MAX_HOPS, Node};
use crate::container::Word;
pub use crate::container::blocks::{WINDOW, Window};
use crate::container::tag::tag;

/// The nodes of a window.
pub const LANES: usize = 2 * WINDOW;
/// How many bytes [`Lanes::matched`] compares at a time.
pub const STRIDE: usize = 32;

/// What a task found in a window.
pub struct Expanded {
    /// How many of its bytes come before each node, and before the next window. Once that reaches
    /// its length, the rest are only sure to be no less.
    pub starts: [i32; LANES],
    pub done: i32,
    /// Whether a long copy begins before the task ends. Its bytes are left to the caller.
    pub has_long_copy: bool,
}

/// What became of the copies that took a hop.
pub struct Hopped {
    /// Each went through this many nodes at most. What lies beyond them is queued again.
    pub nodes: usize,
    /// A bit for each that met a long copy there, whose bytes are left to the caller.
    pub long_copies: u32,
    /// Whether one had no hop left, or a source beyond its reach. The queues are then of no use.
    pub is_astray: bool,
}

/// The defaults are the plain form, which every other must agree with.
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

    /// Queues what `task` wants of the codewords of a window, which begins with its node's word.
    /// Each queue has room for one more entry than it gets, and for a whole vector after those.
    #[inline(always)]
    fn expand(self, window: &Window, task: &Task, queues: &mut Queues<'_>) -> Expanded {
        let (first, from) = (task.reach.node & !1, task.spot.0 as i32);
        let (to, mut start) = (from + task.len, from + task.done);
        let (mut starts, mut has_long_copy) = ([task.len; LANES], false);
        for node in task.reach.node..task.reach.end.min(first + LANES) {
            let word = window[(node - first) / 2 % WINDOW].get();
            starts[(node - first) % LANES] = start - from;
            if tag(word) < LONG_COPY {
                let codeword = Codeword((word >> (32 - 32 * (node & 1))) as u32);
                let (middle, end) =
                    (start + codeword.copied() as i32, start + codeword.len() as i32);
                let (begun, parted) = (start.max(from), middle.max(from).min(to));
                let span = |from: i32, to: i32, skip: i32| {
                    Span { spot: Spot(from as u32), skip: skip as u32, len: (to - from) as u32 }
                        .pack()
                };
                let copy = span(begun, parted, begun - start + codeword.skip() as i32);
                queues.copies.push_if(begun < parted, [Reach::of(codeword, node).pack(), copy]);
                let symbols = span(parted, end.min(to), parted - middle);
                queues.symbols.push_if(parted < end.min(to), [codeword.0, symbols]);
                start = end;
            } else if tag(word) == LONG_COPY && node & 1 == 0 {
                (start, has_long_copy) = (start + LongCopy::decode(word).len as i32, true);
            }
            if start >= to {
                break;
            }
        }
        Expanded { starts, done: start - from, has_long_copy }
    }

    /// The same for the first `count` of `copies`, each with the window of its source.
    #[inline(always)]
    fn hop_each(
        self,
        copies: &[Entry; LANES],
        windows: &[Window; LANES],
        count: usize,
        queues: &mut Queues<'_>,
    ) -> Hopped {
        let mut hopped = Hopped { nodes: LANES, long_copies: 0, is_astray: false };
        for (index, (&entry, window)) in copies.iter().zip(windows).take(count).enumerate() {
            let (task, spot) = (Task::of_copy(entry), Span::unpack(entry[1]).spot);
            let expanded = self.expand(window, &task, queues);
            let reach = Reach { node: (task.reach.node & !1) + LANES, end: task.reach.end };
            let (rest, goes_on) = Task { spot, ..task }.clip(expanded.done, task.len);
            queues.copies.push_if(goes_on, [reach.pack(), rest.pack()]);
            hopped.long_copies |= u32::from(expanded.has_long_copy) << index;
            hopped.is_astray |= (spot.hops() == MAX_HOPS) | goes_on & (reach.node >= reach.end);
        }
        hopped
    }

    /// The same, in a way that may take longer for a few copies and less for many.
    #[inline(always)]
    fn hop(
        self,
        copies: &[Entry; LANES],
        windows: &[Window; LANES],
        count: usize,
        queues: &mut Queues<'_>,
    ) -> Hopped {
        self.hop_each(copies, windows, count, queues)
    }

    /// Takes apart a window that begins at `node` and at `start` in the content, and returns where it
    /// ends. It declines one that has anything but sound codewords.
    #[inline(always)]
    fn unfold(
        self,
        window: &Window,
        node: Node,
        mut start: u32,
        out: &mut Unfolded<'_>,
    ) -> Option<u32> {
        let mut is_sound = true;
        for (lane, word) in (0..).step_by(2).zip(window) {
            let (high, low) = (Codeword((word.get() >> 32) as u32), Codeword(word.get() as u32));
            if !(1..LONG_COPY).contains(&tag(word.get())) || low.0 >> 24 >= LONG_COPY.into() {
                return None;
            }
            is_sound &= out.set(lane, high, node + lane, start);
            start += high.len() as u32;
            is_sound &= out.set(lane + 1, low, node + lane + 1, start);
            start += low.len() as u32;
        }
        is_sound.then_some(start)
    }

    /// Writes a codeword's symbols, and anything after them.
    #[inline(always)]
    fn spell(self, codeword: Codeword, out: &mut [u8; ROOM]) {
        codeword.spelling().spell(codeword.0, out);
    }

    /// Puts the first `count` of the queued symbols in their places, which hold zeros. Both slices
    /// have room for a whole vector after that. If they are in order, only zeros follow each.
    #[inline(always)]
    fn spell_all(self, symbols: &[Entry], count: usize, _is_in_order: bool, out: &mut [u8]) {
        for &[codeword, span] in &symbols[..count] {
            let (spelling, span) = (Codeword(codeword).spelling(), Span::unpack(span));
            let place = span.spot.place();
            let out = (&mut out[place..place + ROOM]).try_into().expect("the lengths agree");
            spelling.add(codeword, span.skip as usize, span.len as usize, out);
        }
    }

    /// How many of the first `most` bytes agree and may be copied once more, and their prices' sum.
    /// The low four bits of a price are a height.
    #[inline(always)]
    fn matched(
        self,
        source: &[u8; STRIDE],
        prices: &[u8; STRIDE],
        bytes: &[u8; STRIDE],
        most: usize,
    ) -> (usize, usize) {
        const ONES: u64 = u64::MAX / 0xFF;
        const PAIRS: u64 = u64::MAX / 0xFFFF;
        let (mut len, mut sum) = (0, 0);
        for at in (0..STRIDE).step_by(8) {
            let [source, prices, bytes] =
                [source, prices, bytes].map(|run| LittleEndian::read_u64(&run[at..]));
            let stops = source ^ bytes | ((prices & (ONES * MAX_HOPS as u64)) + ONES) & ONES << 4;
            let run = (stops.trailing_zeros() as usize / 8).min(most - len);
            let taken = prices & ((1u128 << (8 * run)) - 1) as u64;
            let pairs = (taken & (PAIRS * 0xFF)) + (taken >> 8 & (PAIRS * 0xFF));
            sum += (pairs.wrapping_mul(PAIRS) >> 48) as usize;
            len += run;
            if run < 8 {
                break;
            }
        }
        (len, sum)
    }
}

#[derive(Clone, Copy)]
pub struct Plain;

impl Lanes for Plain {}

/// Evaluates `$body` with `$lanes` as the current form.
macro_rules! with_lanes {
    ($lanes:ident => $body:expr) => {
        '_chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($lanes) = $crate::copy::lanes::avx512::Avx512::if_current() {
                break '_chosen $lanes.enable(
                    #[inline(always)]
                    || $body,
                );
            } else if let Some($lanes) = $crate::copy::lanes::avx2::Avx2::if_current() {
                break '_chosen $lanes.enable(
                    #[inline(always)]
                    || $body,
                );
            }
            let $lanes = $crate::copy::lanes::Plain;
            $lanes.enable(
                #[inline(never)]
                || $body,
            )
        }
    };
}
pub(crate) use with_lanes;

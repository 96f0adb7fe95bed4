//! The copy scheme's steps in AVX-512, on vectors of eight codewords.
//!
//! Every `unsafe` block rests on one fact: an `Avx512` exists only if the processor has the
//! instructions. Memory is reached through references, or with a mask that keeps to a slice.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::sync::LazyLock;

use zerocopy::transmute;

use super::{Lanes, Portable, Queue, Queues, Reach, STRIDE, Span, Task, WINDOW};
use crate::container::Word;
use crate::copy::format::text::ROOM;
use crate::copy::format::word::{Codeword, LONG_COPY, LongCopy, MAX_HOPS, MAX_REACH, Node, kind};

#[derive(Clone, Copy)]
pub struct Avx512(());

/// Defines functions that may use all the instructions, and the test for those.
macro_rules! using {
    ($features:tt; $($function:item)*) => {
        using!(@detect $features);
        $(using!(@enable $features $function);)*
    };
    (@detect [$($feature:tt),*]) => {
        fn is_available() -> bool {
            $(is_x86_feature_detected!($feature))&&*
        }
    };
    (@enable [$($feature:tt),*] $function:item) => {
        #[inline]
        $(#[target_feature(enable = $feature)])*
        $function
    };
}

/// A table of sixteen, for the tags `$step` apart.
macro_rules! table {
    ($step:expr, |$tag:ident, $kind:ident| $value:expr) => {
        const {
            let (mut table, mut index) = ([0i32; 16], 0);
            while index < 16 {
                let ($tag, $kind) = (index as i32 * $step, kind(index as u8 * $step));
                table[index] = $value as i32;
                index += 1;
            }
            table
        }
    };
}

/// The eight halves of a window, in the order of their nodes.
struct Halves {
    /// Zero where a word holds no codewords.
    codewords: __m256i,
    /// The high four bits of each tag.
    classes: __m256i,
    copied: __m256i,
    /// With those of long copies.
    lens: __m256i,
    has_long_copy: bool,
}

using! {
    ["avx512f", "avx512vl", "avx512bw", "avx512dq", "avx512vbmi", "bmi1", "bmi2", "lzcnt", "popcnt"];

    fn enable<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    fn look_up(table: [i32; 16], indexes: __m256i) -> __m256i {
        let [low, high]: [__m256i; 2] = transmute!(table);
        _mm256_permutex2var_epi32(low, indexes, high)
    }

    /// Halves that are not in `wanted` count as empty.
    fn halves(words: &[Word], wanted: u8) -> Halves {
        let present = _bzhi_u32(!0, words.len().min(WINDOW) as u32) as u8;
        // SAFETY: only words of the slice are loaded.
        let words = unsafe { _mm256_maskz_loadu_epi64(present, words.as_ptr().cast()) };
        let (tags, long_copy) = (_mm256_srli_epi64::<56>(words), _mm256_set1_epi64x(LONG_COPY.into()));
        let codewords = _mm256_maskz_ror_epi64::<32>(_mm256_cmplt_epu64_mask(tags, long_copy), words);
        let codewords = _mm256_maskz_mov_epi32(wanted, codewords);
        let is_long = _mm256_cmpeq_epu64_mask(tags, long_copy);
        let long = _mm256_srli_epi64::<{ LongCopy::LEN_SHIFT as i32 }>(words);
        let long = _mm256_maskz_and_epi64(is_long, long, _mm256_set1_epi64x(LongCopy::LEN_MASK as i64));

        let (tags, classes) = (_mm256_srli_epi32::<24>(codewords), _mm256_srli_epi32::<28>(codewords));
        // Where a class copies nothing, no tag is above its base.
        let bases = table!(16, |tag, kind| if kind.copied > 0 { tag - kind.copied as i32 } else { 255 });
        let copied = _mm256_subs_epu8(tags, look_up(bases, classes));
        let symbols = _mm256_mask_mov_epi32(
            look_up(table!(16, |_tag, kind| kind.len - kind.copied), classes),
            _mm256_testn_epi32_mask(classes, classes),
            look_up(table!(1, |_tag, kind| kind.len), tags),
        );
        let lens = _mm256_add_epi32(_mm256_mask_add_epi32(copied, wanted, copied, long), symbols);
        Halves { codewords, classes, copied, lens, has_long_copy: is_long != 0 }
    }

    fn running_sums(values: __m256i) -> __m256i {
        let sums = _mm256_add_epi32(values, _mm256_bslli_epi128::<4>(values));
        let sums = _mm256_add_epi32(sums, _mm256_bslli_epi128::<8>(sums));
        _mm256_add_epi32(sums, _mm256_maskz_permutexvar_epi32(0xF0, _mm256_set1_epi32(3), sums))
    }

    fn totals(words: &[Word; 2 * WINDOW]) -> [usize; 2] {
        // Four words stand for less than 2¹⁶ bytes, so one sum does for both.
        let second = _mm256_slli_epi32::<16>(halves(&words[WINDOW..], !0).lens);
        let both = _mm256_add_epi32(halves(&words[..WINDOW], !0).lens, second);
        let both = _mm256_extract_epi32::<7>(running_sums(both)) as u32 as usize;
        [both & 0xFFFF, both >> 16]
    }

    fn find(words: &[Word], first: usize, at: usize) -> Result<(usize, usize), usize> {
        let lens = halves(words, !0 << first).lens;
        let (ends, goal) = (running_sums(lens), _mm256_set1_epi32(at as i32));
        let holds = _mm256_cmpgt_epi32_mask(ends, goal);
        if holds == 0 {
            return Err(at - _mm256_extract_epi32::<7>(ends) as usize);
        }
        let within = _mm256_sub_epi32(_mm256_add_epi32(goal, lens), ends);
        Ok((holds.trailing_zeros() as usize, _mm256_cvtsi256_si32(_mm256_maskz_compress_epi32(holds, within)) as usize))
    }

    /// Queues what `task` wants of the bytes from `starts` to `ends`, after `skips` more.
    fn push(queue: &mut Queue<'_>, task: &Task, firsts: __m256i, [starts, ends, skips]: [__m256i; 3]) {
        let from = _mm256_max_epi32(starts, _mm256_setzero_si256());
        let to = _mm256_min_epi32(ends, _mm256_set1_epi32(task.len as i32));
        let wanted = _mm256_cmplt_epi32_mask(from, to);
        let skips = _mm256_slli_epi32::<{ Span::SKIP_SHIFT }>(_mm256_add_epi32(skips, _mm256_sub_epi32(from, starts)));
        let lens = _mm256_slli_epi32::<{ Span::LEN_SHIFT }>(_mm256_sub_epi32(to, from));
        let places = _mm256_add_epi32(from, _mm256_set1_epi32(task.place as i32));
        let spans = _mm256_or_si256(places, _mm256_or_si256(skips, lens));
        for (list, values) in [(&mut *queue.firsts, firsts), (&mut *queue.seconds, spans)] {
            let kept: [u32; 8] = transmute!(_mm256_maskz_compress_epi32(wanted, values));
            list[queue.len..queue.len + 8].copy_from_slice(&kept);
        }
        queue.len += wanted.count_ones() as usize;
    }

    /// Declines a window that has a long copy.
    fn expand(words: &[Word], task: &mut Task, queues: &mut Queues<'_>) -> bool {
        let first = task.reach.node & !1;
        let count = (2 * words.len().min(WINDOW)).min(task.reach.end - first);
        let wanted = _bzhi_u32(!0 << (task.reach.node & 1), count as u32) as u8;
        let Halves { codewords, classes, copied, lens, has_long_copy } = halves(words, wanted);
        if has_long_copy {
            return false;
        }
        let ends = _mm256_add_epi32(running_sums(lens), _mm256_set1_epi32(task.done as i32));
        let starts = _mm256_sub_epi32(ends, lens);
        let middles = _mm256_add_epi32(starts, copied);

        let nodes = _mm256_add_epi32(_mm256_set1_epi32(first as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
        let pointers = _mm256_and_si256(codewords, _mm256_set1_epi32(0xFF_FFFF));
        let distances = _mm256_srlv_epi32(pointers, look_up(table!(16, |_tag, kind| kind.distance_shift), classes));
        let distances = _mm256_maskz_mov_epi32(_mm256_cmple_epu32_mask(distances, nodes), distances);
        let counts = _mm256_min_epu32(distances, _mm256_set1_epi32(MAX_REACH as i32));
        let reaches = _mm256_or_si256(_mm256_sub_epi32(nodes, distances), _mm256_slli_epi32::<{ Reach::COUNT_SHIFT }>(counts));
        let skips = _mm256_srlv_epi32(codewords, look_up(table!(16, |_tag, kind| kind.skip_shift), classes));
        let skips = _mm256_and_si256(skips, look_up(table!(16, |_tag, kind| kind.skip_mask), classes));

        push(&mut queues.copies, task, reaches, [starts, middles, skips]);
        push(&mut queues.symbols, task, codewords, [middles, ends, _mm256_setzero_si256()]);
        (task.reach.node, task.done) = (first + count, _mm256_extract_epi32::<7>(ends) as isize);
        true
    }

    fn spell(codeword: Codeword) -> __m128i {
        let spelling = codeword.spelling();
        let fields = _mm_multishift_epi64_epi8(transmute!(spelling.shifts), _mm_set1_epi32(codeword.0 as i32));
        let numbers = _mm_or_si128(_mm_and_si128(fields, transmute!(spelling.masks)), transmute!(spelling.extra));
        _mm_mask_shuffle_epi8(numbers, spelling.is_lettered, transmute!(spelling.letters), numbers)
    }

    fn spell_part(codeword: Codeword, skip: usize, out: &mut [u8]) {
        let skip = skip % ROOM;
        let wanted = (_bzhi_u32(!0, out.len().min(ROOM) as u32) << skip) as u16;
        // SAFETY: the mask has only the bytes from `skip` on, and no more than `out` does.
        unsafe { _mm_mask_storeu_epi8(out.as_mut_ptr().wrapping_sub(skip).cast(), wanted, spell(codeword)) }
    }

    fn matched(source: &[u8; STRIDE], heights: &[u8; STRIDE], bytes: &[u8; STRIDE], most: usize) -> (usize, usize) {
        let heights: __m256i = transmute!(*heights);
        let is_low = _mm256_cmplt_epu8_mask(heights, _mm256_set1_epi8(MAX_HOPS as i8));
        let agrees = _mm256_mask_cmpeq_epi8_mask(is_low, transmute!(*source), transmute!(*bytes));
        let len = (agrees.trailing_ones() as usize).min(most);
        let sums = _mm256_sad_epu8(_mm256_maskz_mov_epi8(_bzhi_u32(!0, len as u32), heights), _mm256_setzero_si256());
        let sums = _mm_add_epi64(_mm256_castsi256_si128(sums), _mm256_extracti128_si256::<1>(sums));
        (len, _mm_cvtsi128_si32(_mm_add_epi64(sums, _mm_bsrli_si128::<8>(sums))) as usize)
    }
}

impl Avx512 {
    /// Building with `--cfg lzr_portable` turns it off, to measure the other path.
    #[inline(always)]
    pub fn detect() -> Option<Self> {
        static IS_ON: LazyLock<bool> = LazyLock::new(|| is_available() && !cfg!(lzr_portable));
        IS_ON.then_some(Self(()))
    }
}

/// Calls one of the functions above, given an `Avx512`.
macro_rules! call {
    ($proof:expr, $function:ident($($argument:expr),*)) => {{
        let Avx512(()) = $proof;
        // SAFETY: the processor has the instructions, which is all that the function asks.
        unsafe { $function($($argument),*) }
    }};
}

impl Lanes for Avx512 {
    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        call!(self, enable(work))
    }

    #[inline(always)]
    fn totals(self, words: &[Word; 2 * WINDOW]) -> [usize; 2] {
        call!(self, totals(words))
    }

    #[inline(always)]
    fn find(self, words: &[Word], first: usize, at: usize) -> Result<(usize, usize), usize> {
        call!(self, find(words, first, at))
    }

    #[inline(always)]
    fn expand(
        self,
        words: &[Word],
        task: &mut Task,
        queues: &mut Queues<'_>,
    ) -> Option<(u64, Node, Span)> {
        if call!(self, expand(words, task, queues)) {
            None
        } else {
            Portable.expand(words, task, queues)
        }
    }

    #[inline(always)]
    fn spell(self, codeword: Codeword, out: &mut [u8; ROOM]) {
        *out = transmute!(call!(self, spell(codeword)));
    }

    #[inline(always)]
    fn spell_part(self, codeword: Codeword, skip: usize, out: &mut [u8]) {
        call!(self, spell_part(codeword, skip, out));
    }

    #[inline(always)]
    fn matched(
        self,
        source: &[u8; STRIDE],
        heights: &[u8; STRIDE],
        bytes: &[u8; STRIDE],
        most: usize,
    ) -> (usize, usize) {
        call!(self, matched(source, heights, bytes, most))
    }
}

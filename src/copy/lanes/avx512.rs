//! The copy scheme's steps in AVX-512, on vectors of eight codewords.
//!
//! Every `unsafe` block rests on one fact: an `Avx512` exists only if the processor has the
//! instructions. Memory is reached through references, or with a mask that keeps to a slice.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use zerocopy::transmute;

use self::vector::{expand, hop, letters, running_sums, spell_all, unfold};
use super::form::Form;
use super::task::{Entry, Queues, Task};
use super::unfolded::Unfolded;
use super::x86::{call, form, table, using};
use super::{Expanded, Hopped, LANES, Lanes, STRIDE, WINDOW, Window};
use crate::container::Word;
use crate::copy::format::text::ROOM;
use crate::copy::format::word::{Codeword, LONG_COPY, LongCopy, MAX_HOPS, Node};

using!($ ["avx2", "avx512f", "avx512vl", "avx512bw", "avx512dq", "avx512vbmi", "bmi1", "bmi2", "lzcnt", "popcnt"]);

#[allow(clippy::duplicate_mod, reason = "each form compiles it for its own instructions")]
#[path = "vector.rs"]
mod vector;

form!(Avx512);

enabled! {
    fn enable<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    fn look_up(table: [i32; 16], indexes: __m256i) -> __m256i {
        let [low, high]: [__m256i; 2] = transmute!(table);
        _mm256_permutex2var_epi32(low, indexes, high)
    }

    /// The lengths of a window's nodes. Those that are not in `wanted` count as empty.
    fn lens(words: &[Word], wanted: u8) -> __m256i {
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
        let bases = table!(i32, 16, |tag, kind| if kind.copied > 0 { tag - kind.copied } else { 255 });
        let copied = _mm256_subs_epu8(tags, look_up(bases, classes));
        let symbols = _mm256_mask_mov_epi32(
            look_up(table!(i32, 16, |_tag, kind| kind.len - kind.copied), classes),
            _mm256_testn_epi32_mask(classes, classes),
            look_up(table!(i32, 1, |_tag, kind| kind.len), tags),
        );
        _mm256_add_epi32(_mm256_mask_add_epi32(copied, wanted, copied, long), symbols)
    }

    fn totals(words: &[Word; 2 * WINDOW]) -> [usize; 2] {
        // Four words stand for less than 2¹⁶ bytes, so one sum does for both.
        let second = _mm256_slli_epi32::<16>(lens(&words[WINDOW..], !0));
        let both = _mm256_add_epi32(lens(&words[..WINDOW], !0), second);
        let both = _mm256_extract_epi32::<7>(running_sums(both)) as u32 as usize;
        [both & 0xFFFF, both >> 16]
    }

    fn find(words: &[Word], first: usize, at: usize) -> Result<(usize, usize), usize> {
        let lens = lens(words, !0 << first);
        let (ends, goal) = (running_sums(lens), _mm256_set1_epi32(at as i32));
        let holds = _mm256_cmpgt_epi32_mask(ends, goal);
        if holds == 0 {
            return Err(at - _mm256_extract_epi32::<7>(ends) as usize);
        }
        let within = _mm256_sub_epi32(_mm256_add_epi32(goal, lens), ends);
        Ok((holds.trailing_zeros() as usize, _mm256_cvtsi256_si32(_mm256_maskz_compress_epi32(holds, within)) as usize))
    }

    fn keep(wanted: __m256i, firsts: __m256i, spans: __m256i) -> ([Entry; LANES], usize) {
        let (wanted, order) = (_mm256_movepi32_mask(wanted), _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23));
        let entries = _mm512_permutex2var_epi32(_mm512_castsi256_si512(firsts), order, _mm512_castsi256_si512(spans));
        (transmute!(_mm512_mask_compress_epi64(entries, wanted, entries)), wanted.count_ones() as usize)
    }

    fn spell(codeword: Codeword) -> __m128i {
        let spelling = codeword.spelling();
        letters(spelling, _mm_multishift_epi64_epi8(transmute!(spelling.shifts), _mm_set1_epi32(codeword.0 as i32)))
    }

    fn matched(source: &[u8; STRIDE], prices: &[u8; STRIDE], bytes: &[u8; STRIDE], most: usize) -> (usize, usize) {
        let prices: __m256i = transmute!(*prices);
        let limit = _mm256_set1_epi8(MAX_HOPS as i8);
        let is_low = _mm256_cmpneq_epi8_mask(_mm256_and_si256(prices, limit), limit);
        let agrees = _mm256_mask_cmpeq_epi8_mask(is_low, transmute!(*source), transmute!(*bytes));
        let len = (agrees.trailing_ones() as usize).min(most);
        let sums = _mm256_sad_epu8(_mm256_maskz_mov_epi8(_bzhi_u32(!0, len as u32), prices), _mm256_setzero_si256());
        let sums = _mm_add_epi64(_mm256_castsi256_si128(sums), _mm256_extracti128_si256::<1>(sums));
        (len, _mm_cvtsi128_si32(_mm_add_epi64(sums, _mm_bsrli_si128::<8>(sums))) as usize)
    }
}

//! The copy scheme's steps in AVX2, on vectors of eight codewords.
//!
//! Every `unsafe` block rests on one fact: an `Avx2` exists only if the processor has the
//! instructions. Memory is reached through references. `pdep` and gathers are left out, since some
//! of those processors are very slow at them.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use zerocopy::transmute;

use self::vector::{
    COUNTING, all, bits, expand, halves, hop, letters, running_sums, spell_all, unfold,
};
use super::form::Form;
use super::task::{Entry, Queues, Task};
use super::unfolded::Unfolded;
use super::x86::{call, form, using};
use super::{Expanded, Hopped, LANES, Lanes, Plain, STRIDE, WINDOW, Window};
use crate::container::Word;
use crate::copy::format::text::ROOM;
use crate::copy::format::word::{Codeword, MAX_HOPS, Node};

using!($ ["avx2", "bmi1", "bmi2", "lzcnt", "popcnt"]);

#[allow(clippy::duplicate_mod, reason = "each form compiles it for its own instructions")]
#[path = "vector.rs"]
mod vector;

form!(Avx2);

/// For each mask, the lanes that it has. They are placed so that interleaving two vectors, which
/// goes by halves, puts them in order.
static KEPT: [[u8; LANES]; 256] = {
    let (mut kept, mut index) = ([[0; LANES]; 256], 0);
    while index < 256 * LANES {
        let (mask, lane) = (index / LANES, index % LANES);
        if mask >> lane & 1 == 1 {
            let rank = (mask & ((1 << lane) - 1)).count_ones() as usize;
            kept[mask][[0, 1, 4, 5, 2, 3, 6, 7][rank]] = lane as u8;
        }
        index += 1;
    }
    kept
};

enabled! {
    fn enable<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    fn totals(words: &[Word; 2 * WINDOW]) -> [usize; 2] {
        // Four words stand for less than 2¹⁶ bytes, so one sum does for both.
        let [first, second]: [Window; 2] = transmute!(*words);
        let second = _mm256_slli_epi32::<16>(halves(&second, all(-1)).lens);
        let both = _mm256_add_epi32(halves(&first, all(-1)).lens, second);
        let both = _mm256_extract_epi32::<7>(running_sums(both)) as u32 as usize;
        [both & 0xFFFF, both >> 16]
    }

    fn find(words: &[Word], first: usize, at: usize) -> Result<(usize, usize), usize> {
        let Some(window) = words.first_chunk() else { return Plain.find(words, first, at) };
        let lens = halves(window, _mm256_cmpgt_epi32(_mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 8), all(first as i32))).lens;
        let (ends, goal) = (running_sums(lens), all(at as i32));
        let holds = bits(_mm256_cmpgt_epi32(ends, goal));
        if holds == 0 {
            return Err(at - _mm256_extract_epi32::<7>(ends) as usize);
        }
        let within: [u32; LANES] = transmute!(_mm256_sub_epi32(_mm256_add_epi32(goal, lens), ends));
        let half = holds.trailing_zeros() as usize;
        Ok((half, within[half] as usize))
    }

    /// The entries of the lanes that are `wanted`, at the front, and how many they are.
    fn keep(wanted: __m256i, firsts: __m256i, spans: __m256i) -> ([Entry; LANES], usize) {
        let wanted = bits(wanted);
        let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(KEPT[usize::from(wanted)])));
        let (firsts, spans) = (_mm256_permutevar8x32_epi32(firsts, order), _mm256_permutevar8x32_epi32(spans, order));
        let entries = [_mm256_unpacklo_epi32(firsts, spans), _mm256_unpackhi_epi32(firsts, spans)];
        (transmute!(entries), wanted.count_ones() as usize)
    }

    fn spell(codeword: Codeword) -> __m128i {
        // Each symbol gets the two bytes that it lies in. A product then moves it to the high one.
        let spelling = codeword.spelling();
        let pairs = _mm256_shuffle_epi8(all(codeword.0 as i32), transmute!(spelling.pairs));
        let fields = _mm256_srli_epi16::<8>(_mm256_mullo_epi16(pairs, transmute!(spelling.factors)));
        letters(spelling, _mm_packus_epi16(_mm256_castsi256_si128(fields), _mm256_extracti128_si256::<1>(fields)))
    }

    fn matched(source: &[u8; STRIDE], prices: &[u8; STRIDE], bytes: &[u8; STRIDE], most: usize) -> (usize, usize) {
        let prices: __m256i = transmute!(*prices);
        let limit = _mm256_set1_epi8(MAX_HOPS as i8);
        let is_low = _mm256_cmpgt_epi8(limit, _mm256_and_si256(prices, limit));
        let agrees = _mm256_and_si256(is_low, _mm256_cmpeq_epi8(transmute!(*source), transmute!(*bytes)));
        let len = (_mm256_movemask_epi8(agrees).trailing_ones() as usize).min(most);
        let places: [u8; STRIDE] = *COUNTING.first_chunk().expect("there are enough numbers");
        let is_taken = _mm256_cmpgt_epi8(_mm256_set1_epi8(len as i8), transmute!(places));
        let sums = _mm256_sad_epu8(_mm256_and_si256(is_taken, prices), _mm256_setzero_si256());
        let sums = _mm_add_epi64(_mm256_castsi256_si128(sums), _mm256_extracti128_si256::<1>(sums));
        (len, _mm_cvtsi128_si32(_mm_add_epi64(sums, _mm_bsrli_si128::<8>(sums))) as usize)
    }
}

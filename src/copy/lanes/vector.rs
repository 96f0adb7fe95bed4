//! The steps on vectors of eight lanes, as both forms for x86-64 take them.
//!
//! Each form compiles this for its own instructions, and provides `keep` and `spell`.

use std::arch::x86_64::*;

use zerocopy::{transmute, transmute_ref};

use super::{keep, spell};
use crate::container::Word;
use crate::copy::format::text::{Alphabet, ROOM, Spelling};
use crate::copy::format::word::{Codeword, LONG_COPY, LongCopy, MAX_REACH, Node};
use crate::copy::lanes::task::{Entry, Queue, Queues, Reach, Span, Spot, Task};
use crate::copy::lanes::unfolded::{Pointer, Unfolded};
use crate::copy::lanes::x86::table;
use crate::copy::lanes::{Expanded, Hopped, LANES, STRIDE, Window};

/// The numbers from 0: any run of them is a shuffle that drops the bytes before its first.
pub(super) static COUNTING: [u8; 2 * STRIDE] = {
    let (mut numbers, mut index) = ([0; 2 * STRIDE], 0);
    while index < numbers.len() {
        numbers[index] = index as u8;
        index += 1;
    }
    numbers
};

/// Makes the three high bytes of an index look up 0.
const LOW_BYTE: i32 = 0x8080_8000_u32 as i32;

/// Eight nodes.
#[derive(Clone, Copy)]
pub(super) struct Halves {
    /// Zero where a word holds no codewords.
    codewords: __m256i,
    /// The high four bits of each tag, as indexes for `look_up`.
    classes: __m256i,
    copied: __m256i,
    symbols: __m256i,
    /// That of a long copy, or 0.
    long: __m256i,
    pub lens: __m256i,
}

enabled! {
    pub(super) fn all(value: i32) -> __m256i {
        _mm256_set1_epi32(value)
    }

    pub(super) fn bits(lanes: __m256i) -> u8 {
        _mm256_movemask_ps(_mm256_castsi256_ps(lanes)) as u8
    }

    /// An index with its top bit set gives 0.
    fn look_up(table: [u8; 16], indexes: __m256i) -> __m256i {
        _mm256_shuffle_epi8(transmute!([table, table]), indexes)
    }

    /// Halves that are not in `wanted` count as empty.
    pub(super) fn halves(window: &Window, wanted: __m256i) -> Halves {
        let words: __m256i = transmute!(*window);
        let tags = _mm256_srli_epi32::<24>(_mm256_shuffle_epi32::<0xF5>(words));
        let is_coded = _mm256_and_si256(wanted, _mm256_cmpgt_epi32(all(LONG_COPY.into()), tags));
        let codewords = _mm256_and_si256(_mm256_shuffle_epi32::<0xB1>(words), is_coded);
        let is_long = _mm256_and_si256(wanted, _mm256_cmpeq_epi32(all(LONG_COPY.into()), tags));
        let long = _mm256_srli_epi64::<{ LongCopy::LEN_SHIFT as i32 }>(words);
        let long = _mm256_and_si256(is_long, _mm256_and_si256(long, _mm256_set1_epi64x(LongCopy::LEN_MASK as i64)));

        decoded(codewords, long)
    }

    fn classes_of(codewords: __m256i) -> __m256i {
        _mm256_or_si256(_mm256_srli_epi32::<28>(codewords), all(LOW_BYTE))
    }

    /// Indexes for which the tags from 16 on give 0.
    fn first_sixteen(tags: __m256i) -> __m256i {
        _mm256_adds_epu8(tags, all(LOW_BYTE | 0x70))
    }

    fn counting() -> __m256i {
        _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)
    }

    /// A codeword with a reserved kind counts as empty.
    fn decoded(codewords: __m256i, long: __m256i) -> Halves {
        let (tags, classes) = (_mm256_srli_epi32::<24>(codewords), classes_of(codewords));
        // Where a class copies nothing, no tag is above its base.
        let bases = table!(u8, 16, |tag, kind| if kind.copied > 0 { tag - kind.copied } else { 255 });
        let copied = _mm256_subs_epu8(tags, look_up(bases, classes));
        let symbols = _mm256_or_si256(
            look_up(table!(u8, 16, |_tag, kind| kind.len - kind.copied), classes),
            look_up(table!(u8, 1, |_tag, kind| kind.len), first_sixteen(tags)),
        );
        let lens = _mm256_add_epi32(_mm256_add_epi32(copied, long), symbols);
        Halves { codewords, classes, copied, symbols, long, lens }
    }

    pub(super) fn running_sums(values: __m256i) -> __m256i {
        let sums = _mm256_add_epi32(values, _mm256_bslli_epi128::<4>(values));
        let sums = _mm256_add_epi32(sums, _mm256_bslli_epi128::<8>(sums));
        let last = _mm256_shuffle_epi32::<0xFF>(sums);
        _mm256_add_epi32(sums, _mm256_permute2x128_si256::<0x08>(last, last))
    }

    /// The distances and the skips.
    fn pointers(&Halves { codewords, classes, .. }: &Halves) -> [__m256i; 2] {
        let pointers = _mm256_and_si256(codewords, all(0xFF_FFFF));
        let distances = _mm256_srlv_epi32(pointers, look_up(table!(u8, 16, |_tag, kind| kind.distance_shift), classes));
        let skips = _mm256_srlv_epi32(codewords, look_up(table!(u8, 16, |_tag, kind| kind.skip_shift), classes));
        [distances, _mm256_and_si256(skips, look_up(table!(u8, 16, |_tag, kind| kind.skip_mask), classes))]
    }

    pub(super) fn unfold(window: &Window, node: Node, start: u32, out: &mut Unfolded<'_>) -> Option<u32> {
        let halves = decoded(_mm256_shuffle_epi32::<0xB1>(transmute!(*window)), all(0));
        let (tags, [distances, skips]) = (_mm256_srli_epi32::<24>(halves.codewords), pointers(&halves));
        let targets = _mm256_sub_epi32(_mm256_add_epi32(all(node as i32), counting()), distances);
        // Each of these is negative for a fault. Only a second half may be empty.
        let (low, high) = (_mm256_sub_epi32(tags, _mm256_set1_epi64x(1)), _mm256_sub_epi32(all(i32::from(LONG_COPY) - 1), tags));
        if bits(_mm256_or_si256(targets, _mm256_or_si256(low, high))) != 0 {
            return None;
        }
        let ends = _mm256_add_epi32(running_sums(halves.lens), all(start as i32));
        let counts = _mm256_or_si256(_mm256_slli_epi32::<{ Pointer::SKIP_SHIFT }>(skips), _mm256_slli_epi32::<{ Pointer::COPIED_SHIFT }>(halves.copied));
        *out.pointers = transmute!(_mm256_or_si256(_mm256_sign_epi32(targets, halves.copied), counts));
        *out.codewords = transmute!(halves.codewords);
        *out.starts = transmute!(_mm256_sub_epi32(ends, halves.lens));
        Some(_mm256_extract_epi32::<7>(ends) as u32)
    }

    /// Queues the bytes `from..to`, where that is any, after `skips`.
    fn push(queue: &mut Queue<'_>, firsts: __m256i, [from, to, skips]: [__m256i; 3]) {
        let skips = _mm256_slli_epi32::<{ Span::SKIP_SHIFT }>(skips);
        let lens = _mm256_slli_epi32::<{ Span::LEN_SHIFT }>(_mm256_sub_epi32(to, from));
        let spans = _mm256_or_si256(from, _mm256_or_si256(skips, lens));
        let (entries, count) = keep(_mm256_cmpgt_epi32(to, from), firsts, spans);
        queue.entries[queue.len..queue.len + LANES].copy_from_slice(&entries);
        queue.len += count;
    }

    /// Queues the parts of the codewords at `nodes` that lie between two spots, where they begin at
    /// `starts`.
    fn push_halves(queues: &mut Queues<'_>, halves: &Halves, nodes: __m256i, [starts, from, to]: [__m256i; 3]) {
        let (Halves { codewords, copied, symbols, .. }, [distances, skips]) = (*halves, pointers(halves));
        let distances = _mm256_andnot_si256(_mm256_cmpgt_epi32(distances, nodes), distances);
        let counts = _mm256_min_epu32(distances, all(MAX_REACH as i32));
        let reaches = _mm256_or_si256(_mm256_sub_epi32(nodes, distances), _mm256_slli_epi32::<{ Reach::COUNT_SHIFT }>(counts));

        let middles = _mm256_add_epi32(starts, copied);
        let clipped = |spots| _mm256_min_epi32(_mm256_max_epi32(spots, from), to);
        let (first, middle, end) = (_mm256_max_epi32(starts, from), clipped(middles), clipped(_mm256_add_epi32(middles, symbols)));
        push(&mut queues.copies, reaches, [first, middle, _mm256_add_epi32(skips, _mm256_sub_epi32(first, starts))]);
        push(&mut queues.symbols, codewords, [middle, end, _mm256_sub_epi32(middle, middles)]);
    }

    /// The lanes are the nodes of one task.
    pub(super) fn expand(window: &Window, task: &Task, queues: &mut Queues<'_>) -> Expanded {
        let node = all(task.reach.node as i32);
        let nodes = _mm256_add_epi32(_mm256_and_si256(node, all(!1)), counting());
        let wanted = _mm256_andnot_si256(_mm256_cmpgt_epi32(node, nodes), _mm256_cmpgt_epi32(all(task.reach.end as i32), nodes));
        let halves = halves(window, wanted);
        let ends = _mm256_add_epi32(running_sums(halves.lens), all(task.done));
        let (starts, from) = (_mm256_sub_epi32(ends, halves.lens), all(task.spot.0 as i32));
        let spots = [_mm256_add_epi32(starts, from), from, all(task.spot.0 as i32 + task.len)];
        push_halves(queues, &halves, nodes, spots);
        let has_long_copy = _mm256_testz_si256(halves.long, _mm256_cmpgt_epi32(all(task.len), starts)) == 0;
        Expanded { starts: transmute!(starts), done: _mm256_extract_epi32::<7>(ends), has_long_copy }
    }

    /// The firsts and the spans of the first `count` entries, and zeros for the rest.
    fn split(entries: &[Entry; LANES], count: usize) -> [__m256i; 2] {
        let [a, b, c, d]: [__m128; 4] = transmute!(*entries);
        let (low, high) = (_mm256_set_m128(c, a), _mm256_set_m128(d, b));
        let is_there = _mm256_cmpgt_epi32(all(count as i32), counting());
        let (firsts, spans) = (_mm256_shuffle_ps::<0x88>(low, high), _mm256_shuffle_ps::<0xDD>(low, high));
        [_mm256_and_si256(_mm256_castps_si256(firsts), is_there), _mm256_and_si256(_mm256_castps_si256(spans), is_there)]
    }

    /// The four nodes of one half of every window, each as a vector.
    fn transposed(windows: &[Window; LANES], half: usize) -> [__m256i; 4] {
        let halves: &[[[Word; 2]; 2]; LANES] = transmute_ref!(windows);
        let row = |index: usize| _mm256_set_m128i(transmute!(halves[index + 4][half]), transmute!(halves[index][half]));
        let (a, b, c, d) = (row(0), row(1), row(2), row(3));
        let word = |upper, lower| {
            let (odd, even) = (_mm256_unpacklo_epi64(upper, lower), _mm256_unpackhi_epi64(upper, lower));
            // In a word that nobody has checked, a second half too may look like a long copy.
            let is_coded = _mm256_cmpgt_epi32(all(LONG_COPY.into()), _mm256_srli_epi32::<24>(_mm256_max_epu8(even, odd)));
            (even, _mm256_and_si256(odd, is_coded))
        };
        let first = word(_mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d));
        let second = word(_mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d));
        [first.0, first.1, second.0, second.1]
    }

    /// The lanes are tasks, which all go a node further with each step. Most are short, so a whole
    /// window for each would be mostly waste.
    pub(super) fn hop(copies: &[Entry; LANES], windows: &[Window; LANES], count: usize, queues: &mut Queues<'_>) -> Hopped {
        let [reaches, spans] = split(copies, count);
        let (spots, hop) = (_mm256_and_si256(spans, all(0xFFFF)), all(Spot(0).hop().0 as i32));
        let from = _mm256_add_epi32(spots, hop);
        let to = _mm256_add_epi32(from, _mm256_srli_epi32::<{ Span::LEN_SHIFT }>(spans));
        let mut starts = _mm256_sub_epi32(from, _mm256_and_si256(_mm256_srli_epi32::<{ Span::SKIP_SHIFT }>(spans), all(0xFF)));
        let mut nodes = _mm256_and_si256(reaches, all((1 << Reach::COUNT_SHIFT) - 1));
        let mut left = _mm256_srli_epi32::<{ Reach::COUNT_SHIFT }>(reaches);

        let rows: [__m256; LANES] = transmute!([transposed(windows, 0), transposed(windows, 1)]);
        let is_odd = _mm256_castsi256_ps(_mm256_slli_epi32::<31>(reaches));
        let (mut goes_on, mut long_copies, mut steps) = (_mm256_cmpgt_epi32(to, starts), all(0), 0);
        // The few that are left do better in a fuller vector, if there are others to fill it.
        let few = if count == LANES { 2 } else { 0 };
        while steps < LANES - 1 {
            let codewords = _mm256_castps_si256(_mm256_blendv_ps(rows[steps], rows[steps + 1], is_odd));
            let is_long = _mm256_cmpeq_epi32(_mm256_srli_epi32::<24>(codewords), all(LONG_COPY.into()));
            let long = _mm256_and_si256(_mm256_srli_epi32::<{ LongCopy::LEN_SHIFT as i32 - 32 }>(codewords), all(LongCopy::LEN_MASK as i32));
            let halves = decoded(codewords, _mm256_and_si256(is_long, long));
            push_halves(queues, &halves, nodes, [starts, from, to]);
            long_copies = _mm256_or_si256(long_copies, _mm256_and_si256(is_long, goes_on));
            (starts, left) = (_mm256_add_epi32(starts, halves.lens), _mm256_add_epi32(left, goes_on));
            (nodes, goes_on, steps) = (_mm256_add_epi32(nodes, all(1)), _mm256_cmpgt_epi32(to, starts), steps + 1);
            if steps >= 2 && bits(goes_on).count_ones() <= few {
                break;
            }
        }
        let (reaches, rest) = (_mm256_or_si256(nodes, _mm256_slli_epi32::<{ Reach::COUNT_SHIFT }>(left)), _mm256_max_epi32(starts, from));
        let spots = [_mm256_sub_epi32(rest, hop), _mm256_sub_epi32(to, hop), _mm256_sub_epi32(rest, starts)];
        push(&mut queues.copies, reaches, spots);
        let is_astray = _mm256_or_si256(_mm256_add_epi32(left, goes_on), _mm256_cmpgt_epi32(from, all(0xFFFF)));
        Hopped { nodes: steps, long_copies: bits(long_copies).into(), is_astray: bits(is_astray) != 0 }
    }

    /// The symbols, where each byte of `fields` begins with one's number.
    pub(super) fn letters(spelling: &Spelling, fields: __m128i) -> __m128i {
        let numbers = _mm_and_si128(fields, transmute!(spelling.masks));
        let steps = _mm_shuffle_epi8(transmute!(spelling.steps), numbers);
        _mm_add_epi8(_mm_add_epi8(numbers, transmute!(spelling.extra)), steps)
    }

    /// The wanted symbols of eight entries, and a bit for each that is left out: hex digits and bases.
    fn spell_short(codewords: __m256i, spans: __m256i) -> ([u64; LANES], u8) {
        const NUMERALS: [u8; 16] = *Alphabet::Numerals.letters().first_chunk().expect("there are sixteen");
        let (tags, classes) = (_mm256_srli_epi32::<24>(codewords), classes_of(codewords));
        let is_rare = _mm256_and_si256(_mm256_cmpgt_epi32(tags, all(5)), _mm256_cmpgt_epi32(all(16), tags));
        let widths = _mm256_or_si256(
            look_up(table!(u8, 16, |tag, kind| if tag > 0 { kind.symbol_bits } else { 0 }), classes),
            look_up(table!(u8, 1, |_tag, kind| kind.symbol_bits), first_sixteen(tags)),
        );
        let skips = _mm256_and_si256(_mm256_srli_epi32::<{ Span::SKIP_SHIFT }>(spans), all(0xFF));
        let rest = _mm256_srlv_epi32(codewords, _mm256_mullo_epi16(widths, skips));

        let pairs = _mm256_or_si256(_mm256_and_si256(rest, all(0x3FFF)), _mm256_and_si256(_mm256_slli_epi32::<2>(rest), all(0x3FFF_0000)));
        let ascii = _mm256_add_epi32(pairs, _mm256_and_si256(pairs, all(0x3F80_3F80)));
        let bytes = _mm256_blendv_epi8(rest, ascii, _mm256_cmpeq_epi32(widths, all(7)));
        let numerals = |rest| look_up(NUMERALS, _mm256_and_si256(rest, all(0x0F0F_0F0F)));
        let (even, odd) = (numerals(rest), numerals(_mm256_srli_epi32::<4>(rest)));
        let is_numeral = _mm256_cmpeq_epi32(widths, all(4));
        let lens = _mm256_andnot_si256(is_rare, _mm256_slli_epi32::<3>(_mm256_srli_epi32::<{ Span::LEN_SHIFT }>(spans)));
        let finish = |bytes, numerals, is_numeral, lens| {
            _mm256_andnot_si256(_mm256_sllv_epi64(all(-1), lens), _mm256_blendv_epi8(bytes, numerals, is_numeral))
        };
        let (low, high) = (_mm256_unpacklo_epi32, _mm256_unpackhi_epi32);
        let first = finish(low(bytes, bytes), _mm256_unpacklo_epi8(even, odd), low(is_numeral, is_numeral), low(lens, all(0)));
        let second = finish(high(bytes, bytes), _mm256_unpackhi_epi8(even, odd), high(is_numeral, is_numeral), high(lens, all(0)));
        let [a, b, e, f, c, d, g, h]: [u64; LANES] = transmute!([first, second]);
        ([a, b, c, d, e, f, g, h], bits(is_rare))
    }

    /// The wanted symbols of an entry of any kind, and then zeros.
    fn spell_any([codeword, span]: Entry) -> __m128i {
        let Span { skip, len, .. } = Span::unpack(span);
        let counting: __m128i = transmute!(*COUNTING.first_chunk::<ROOM>().expect("there are enough numbers"));
        let wanted = _mm_shuffle_epi8(spell(Codeword(codeword)), _mm_add_epi8(counting, _mm_set1_epi8(skip as i8)));
        _mm_and_si128(wanted, _mm_cmpgt_epi8(_mm_set1_epi8(len as i8), counting))
    }

    /// Symbols are added to what is there, since a store covers their neighbours. That waits for the
    /// store before, so where the neighbours are still zeros it is left out.
    pub(super) fn spell_all(symbols: &[Entry], count: usize, is_in_order: bool, out: &mut [u8]) {
        fn room<const LEN: usize>(out: &mut [u8], span: u32) -> &mut [u8; LEN] {
            let place = Span::unpack(span).spot.place();
            (&mut out[place..place + LEN]).try_into().expect("the lengths agree")
        }
        for (done, entries) in (0..count).step_by(LANES).zip(symbols.as_chunks().0) {
            let ([codewords, spans], there) = (split(entries, count - done), &entries[..LANES.min(count - done)]);
            let (words, mut rare) = spell_short(codewords, spans);
            if is_in_order && rare != 0 {
                there.iter().for_each(|&entry| *room::<ROOM>(out, entry[1]) = transmute!(spell_any(entry)));
                continue;
            } else if is_in_order && there.len() == LANES {
                (0..LANES).for_each(|lane| *room(out, entries[lane][1]) = words[lane].to_le_bytes());
                continue;
            }
            let spans: [u32; LANES] = transmute!(spans);
            for (word, span) in words.into_iter().zip(spans) {
                let old = room(out, span);
                *old = (u64::from_le_bytes(*old) | word).to_le_bytes();
            }
            while rare != 0 {
                let entry = entries[rare.trailing_zeros() as usize];
                let old = room::<ROOM>(out, entry[1]);
                *old = transmute!(_mm_or_si128(transmute!(*old), spell_any(entry)));
                rare &= rare - 1;
            }
        }
    }
}

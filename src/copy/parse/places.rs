//! The hash tables in which the writer finds earlier places that begin as the input does.

use std::hint::select_unpredictable;
use std::io;
use std::marker::PhantomData;
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};
use zerocopy::FromBytes;

use super::level::Level;
use crate::copy::format::heights::Phrase;
use crate::copy::format::word::{FAR, Node};
use crate::sys::{self, prefetch};

/// At least the ways of all the tables of any level.
pub const MAX_FOUND: usize = 32;
/// Only DNA has this many symbols in a codeword.
pub const MIN_BASES: usize = 9;
/// Up to this many words, a segment has tables that are smaller by this many bits.
const SMALL_WORDS: usize = 1 << 11;
const SHRINK: u32 = 5;

/// A byte of the segment that a copy can start from, and some bits of its key's hash.
#[derive(Clone, Copy)]
pub struct Place(pub u64);

impl Place {
    const CHECK_SHIFT: u32 = 49;

    #[inline(always)]
    fn new(at: usize, node: Node, skip: usize, check: u64) -> Self {
        Self(at as u64 | (node as u64) << 25 | (skip as u64) << 45 | check << Self::CHECK_SHIFT)
    }

    #[inline(always)]
    pub fn at(self) -> usize {
        self.0 as usize & ((1 << 25) - 1)
    }

    #[inline(always)]
    pub fn node(self) -> Node {
        (self.0 >> 25) as usize & ((1 << 20) - 1)
    }

    #[inline(always)]
    pub fn skip(self) -> usize {
        (self.0 >> 45) as usize & 15
    }
}

/// The memory of the tables. They start small, so that a short input touches little of it.
pub struct Tables<L> {
    /// For the small tables, and for the full ones.
    memory: [sys::Zeroed; 2],
    /// By how many bits they fall short of their full size.
    shrink: u32,
    is_used: bool,
    level: PhantomData<fn() -> L>,
}

impl<L: Level> Tables<L> {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            memory: [Self::allocate(SHRINK)?, Self::allocate(0)?],
            shrink: 0,
            is_used: false,
            level: PhantomData,
        })
    }

    fn allocate(shrink: u32) -> io::Result<sys::Zeroed> {
        let bytes = 8 * Places::<L>::start(L::TABLES.len(), shrink);
        sys::zeroed(if shrink == 0 { bytes.next_multiple_of(2 << 20) } else { bytes }, 0)
    }

    /// Empties them, and sizes them for a segment with this many words so far.
    pub fn clear(&mut self, words: usize) {
        if std::mem::take(&mut self.is_used) {
            self.memory[usize::from(self.shrink == 0)]
                [..8 * Places::<L>::start(L::TABLES.len(), self.shrink)]
                .fill(0);
        }
        self.shrink = if words < SMALL_WORDS { SHRINK } else { 0 };
    }

    /// How many words of a segment they are good for.
    pub fn capacity(&self) -> usize {
        if self.shrink > 0 { SMALL_WORDS } else { usize::MAX }
    }

    #[inline(always)]
    pub fn places(&mut self) -> Places<'_, L> {
        self.is_used = true;
        let slots = <[u64]>::mut_from_bytes(&mut self.memory[usize::from(self.shrink == 0)])
            .expect("a map is page-aligned");
        Places { slots, shrink: self.shrink, level: PhantomData }
    }
}

pub struct Places<'a, L> {
    slots: &'a mut [u64],
    shrink: u32,
    level: PhantomData<fn() -> L>,
}

impl<L: Level> Places<'_, L> {
    /// The first slot of a table.
    #[inline(always)]
    fn start(table: usize, shrink: u32) -> usize {
        let (mut slots, mut index) = (0, 0);
        while index < table {
            slots += L::WAYS << L::TABLES[index].bits;
            index += 1;
        }
        slots >> shrink
    }

    /// The first slot of the bucket for the bytes at `at`, and their check bits, which aren't 0.
    #[inline(always)]
    fn bucket(&self, table: usize, text: &[u8], at: usize) -> (usize, u64) {
        let (key, bytes) = (L::TABLES[table].key, &text[at..at + 16]);
        let mut value = LittleEndian::read_u64(bytes) << (64 - 8 * key.min(8));
        if key > 8 {
            value ^= LittleEndian::read_u64(&bytes[key - 8..])
                .wrapping_mul(0xD1B5_4A32_D192_ED03)
                .rotate_left(29);
        }
        // The check needs bits that the whole key has stirred, and a short key has only high ones.
        let hash = (value ^ value >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let bucket = (hash >> (64 - L::TABLES[table].bits) >> self.shrink) as usize;
        (Self::start(table, self.shrink) + bucket * L::WAYS, hash >> 28 & 0x7FFF | 1)
    }

    /// Starts loading the buckets for `at`. After DNA there is probably more, which needs fewer.
    #[inline(always)]
    pub fn prefetch(&self, text: &[u8], at: usize, follows_bases: bool) {
        for table in 0..L::TABLES.len() {
            if follows_bases && (table > 0 || !L::SEARCHES_BASES) {
                break;
            }
            self.prefetch_in(table, text, at);
        }
    }

    #[inline(always)]
    pub fn prefetch_in(&self, table: usize, text: &[u8], at: usize) {
        prefetch(self.slots, self.bucket(table, text, at).0);
    }

    /// Lists the places that probably begin as `at` does in some `tables`. Returns how many.
    #[inline(always)]
    pub fn find(
        &self,
        tables: Range<usize>,
        text: &[u8],
        at: usize,
        found: &mut [Place; MAX_FOUND],
    ) -> usize {
        let mut count = 0;
        for table in tables {
            let (bucket, check) = self.bucket(table, text, at);
            for &slot in &self.slots[bucket..bucket + L::WAYS] {
                found[count % MAX_FOUND] = Place(slot);
                count += usize::from(slot >> Place::CHECK_SHIFT == check);
            }
        }
        count
    }

    /// Adds byte `skip` of a phrase to a table. Some ways of each bucket are kept for text, or the
    /// latest copies would push out the places that cost the fewest hops.
    #[inline(always)]
    fn insert(&mut self, table: usize, text: &[u8], phrase: &Phrase, skip: usize) {
        let (bucket, check) = self.bucket(table, text, phrase.at + skip);
        let place = Place::new(phrase.at + skip, phrase.node, skip, check);
        let (ways, for_copies) =
            (&mut self.slots[bucket..bucket + L::WAYS], L::WAYS - L::WAYS.div_ceil(4));
        if L::WAYS == 2 {
            ways[select_unpredictable(phrase.copied == 0, 1, 0)] = place.0;
        } else if phrase.copied == 0 {
            ways.copy_within(for_copies..L::WAYS - 1, for_copies + 1);
            ways[for_copies] = place.0;
        } else {
            ways.copy_within(..for_copies - 1, 1);
            ways[0] = place.0;
        }
    }

    /// Adds the places of a phrase that are worth finding.
    #[inline(always)]
    pub fn add(&mut self, text: &[u8], phrase: &Phrase) {
        if phrase.copied == 0 && phrase.len >= MIN_BASES {
            // One place in each, taken in turns, is enough to find a long repeat.
            if L::SEARCHES_BASES {
                self.insert(0, text, phrase, phrase.node % phrase.len);
            }
            return;
        }
        let last = phrase.len.min(1 << FAR.skip_bits) - 1;
        for table in 0..L::TABLES.len() {
            self.insert(table, text, phrase, 0);
            // Where a shorter key finds the places inside, a long one needs only the starts.
            if L::WAYS == 2 && L::TABLES.len() > 2 && table == 0 {
                continue;
            }
            // A key that lies inside a copy is in the table already, at a lower height.
            let first = (phrase.copied + 1).saturating_sub(L::TABLES[table].key).max(1);
            // A fixed count is cheaper than a mispredicted loop, even if it repeats a place.
            for step in 0..L::INSERTS {
                if L::WAYS == 2 {
                    self.insert(
                        table,
                        text,
                        phrase,
                        select_unpredictable(first + step <= last, first + step, 0),
                    );
                } else if first + step <= last {
                    self.insert(table, text, phrase, first + step);
                }
            }
        }
    }
}

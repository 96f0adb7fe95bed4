//! How hard the writer looks at each level. A reader never needs to know.

/// A hash table of earlier places, by their first bytes.
#[derive(Clone, Copy)]
pub struct Table {
    /// How many bytes, up to 16.
    pub key: usize,
    /// The logarithm of the number of its buckets.
    pub bits: u32,
}

/// Each level is compiled separately.
pub trait Level {
    /// With the longest key first.
    const TABLES: &'static [Table];
    /// The places in a bucket.
    const WAYS: usize;
    /// How many places inside a copy go into each table, besides its start.
    const INSERTS: usize;
    /// How many shorter forms of a copy it tries, to see if the next one then gets further.
    const RETREATS: usize;
    /// Whether it looks for copies of DNA, which packs well without.
    const SEARCHES_BASES: bool;
    /// How much the cost of reading counts against size. The highest levels are chosen for size.
    const CARE: f32;
}

pub struct Numbered<const LEVEL: u32>;

macro_rules! levels {
    ($($level:literal: [$($key:literal in $bits:literal),*], $ways:literal, $inserts:literal, $retreats:literal;)*) => {
        $(impl Level for Numbered<$level> {
            const TABLES: &'static [Table] = &[$(Table { key: $key, bits: $bits }),*];
            const WAYS: usize = $ways;
            const INSERTS: usize = $inserts;
            const RETREATS: usize = $retreats;
            const SEARCHES_BASES: bool = $level > 3;
            const CARE: f32 = if $level > 7 { 0.7 } else { 1.0 };
        })*
    };
}

levels! {
    // The tables, as a key in so many bits of buckets; ways; inserts; retreats.
    1: [7 in 16], 2, 3, 0;
    2: [11 in 16, 5 in 15], 2, 1, 0;
    3: [10 in 16, 4 in 15], 2, 2, 0;
    4: [10 in 18, 5 in 16], 2, 3, 0;
    5: [16 in 15, 8 in 18, 4 in 15], 2, 2, 0;
    6: [16 in 16, 9 in 18, 4 in 16], 2, 3, 0;
    7: [16 in 16, 8 in 17, 4 in 15], 4, 3, 0;
    8: [16 in 17, 10 in 17, 6 in 16, 3 in 13], 8, 3, 0;
    9: [16 in 17, 10 in 17, 6 in 16, 3 in 13], 8, 5, 2;
}

//! The LZ78 dictionary: a hash table from a codeword to its node.
//!
//! The slot is chosen by a rolling hash of the phrase's text, not of its codeword. The address
//! of each probe then depends on the input alone, so the processor overlaps the cache misses of
//! a whole phrase. The hash has no effect on the output.

use std::hash::{BuildHasher, RandomState};
use std::io;

use memmap2::MmapMut;
use zerocopy::FromBytes;

use crate::format::Word;
use crate::format::word::{self, Codeword, Node, ROOT};
use crate::sys;

/// The table's sizes, as powers of two. It grows so that a short input touches little memory.
const SIZES: [u32; 4] = [11, 15, 18, 21];
const OCCUPIED: u32 = 1 << 31;

/// The longest known phrase that the input has matched so far.
#[derive(Clone, Copy)]
pub struct Match {
    pub node: Node,
    pub depth: usize,
    pub line_feeds: u64,
    hash: u64,
}

/// The trie's table, borrowed for a run of lookups.
pub struct Table<'a> {
    /// Each slot is empty (0), or a node above a codeword with `OCCUPIED`.
    slots: &'a mut [u64],
    shift: u32,
}

/// The empty slot in which a new codeword belongs.
pub struct Vacancy {
    slot: usize,
    pub codeword: Codeword,
}

pub struct Trie {
    memory: MmapMut,
    bits: u32,
    /// Random, so that no input can be made to collide.
    root_hash: u64,
}

#[inline(always)]
fn roll(hash: u64, symbol: u8) -> u64 {
    (hash.rotate_left(26) ^ u64::from(symbol)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl Trie {
    pub fn new() -> io::Result<Self> {
        let root_hash = RandomState::new().hash_one(0u8);
        Ok(Self { memory: Self::allocate(SIZES[0])?, bits: SIZES[0], root_hash })
    }

    fn allocate(bits: u32) -> io::Result<MmapMut> {
        sys::zeroed(8 << bits, 0)
    }

    /// The match of no input.
    #[inline(always)]
    pub fn root(&self) -> Match {
        Match { node: ROOT, depth: 0, line_feeds: 0, hash: self.root_hash }
    }

    #[inline(always)]
    pub fn table(&mut self) -> Table<'_> {
        let slots = <[u64]>::mut_from_bytes(&mut self.memory).expect("a map is page-aligned");
        Table { slots, shift: 64 - self.bits }
    }

    /// How many words of a segment the table can index before it has to grow.
    pub fn capacity(&self) -> usize {
        1 << (self.bits - 2)
    }

    pub fn clear(&mut self) {
        self.memory.fill(0);
    }

    /// Indexes the valid coded blocks of `segment` afresh, in a table with room for more.
    pub fn rebuild(&mut self, segment: &[Word], block_words: usize) -> io::Result<()> {
        let fits = |bits: &u32| segment.len() < 1 << (bits - 2);
        self.bits = SIZES.into_iter().find(fits).unwrap_or(SIZES[SIZES.len() - 1]);
        self.memory = Self::allocate(self.bits)?;
        let mut hashes = vec![self.root_hash; 2 * segment.len() + 1];
        let mut table = self.table();
        for (index, pair) in segment.iter().map(|word| word.get()).enumerate() {
            if index % block_words < crate::format::position::POSITION_WORDS || !word::is_pair(pair)
            {
                continue;
            }
            for node in [2 * index, 2 * index + 1] {
                let codeword = Codeword::of(pair, node);
                if codeword != Codeword::EMPTY {
                    hashes[node] = roll(hashes[codeword.parent()], codeword.symbol());
                    // A flush repeats a known phrase. The first one keeps the slot.
                    if let Err(vacancy) = table.find(hashes[node], codeword) {
                        table.insert(vacancy, node);
                    }
                }
            }
        }
        Ok(())
    }
}

impl Table<'_> {
    #[inline(always)]
    fn find(&self, hash: u64, codeword: Codeword) -> Result<Node, Vacancy> {
        let mut slot = (hash >> self.shift) as usize;
        loop {
            let entry = self.slots[slot];
            if entry as u32 == codeword.bits() | OCCUPIED {
                return Ok((entry >> 32) as Node);
            }
            if entry == 0 {
                return Err(Vacancy { slot, codeword });
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }

    /// Extends `found` along `input`. Returns the bytes taken and, if the last of them ended a
    /// new phrase, its place. The depth and line feeds then include that byte.
    #[inline(always)]
    pub fn extend(&self, found: &mut Match, input: &[u8]) -> (usize, Option<Vacancy>) {
        for (index, &symbol) in input.iter().enumerate() {
            found.hash = roll(found.hash, symbol);
            found.line_feeds += u64::from(symbol == b'\n');
            match self.find(found.hash, Codeword::new(found.node, symbol)) {
                Ok(child) => found.node = child,
                Err(vacancy) => {
                    found.depth += index + 1;
                    return (index + 1, Some(vacancy));
                }
            }
        }
        found.depth += input.len();
        (input.len(), None)
    }

    #[inline(always)]
    pub fn insert(&mut self, vacancy: Vacancy, node: Node) {
        self.slots[vacancy.slot] =
            (node as u64) << 32 | u64::from(vacancy.codeword.bits() | OCCUPIED);
    }
}

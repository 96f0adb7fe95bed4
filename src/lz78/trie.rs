//! The LZ78 dictionary: a hash table with a slot for each phrase.
//!
//! The slot is chosen by a rolling hash of the phrase's text. The address of each probe then
//! depends on the input alone, so the processor overlaps the cache misses of a whole phrase.
//!
//! A slot holds its phrase's symbol and its parent's *slot*, in four bytes, which keeps the
//! table small enough for a shared cache. Matching needs nothing else. The nodes, which the
//! file's pointers name, are in a second table that is used only between runs of matching.
//!
//! The hash has no effect on the output.

use std::hash::{BuildHasher, RandomState};
use std::io;

use zerocopy::FromBytes;

use super::word::{self, Codeword, Node, ROOT};
use crate::container::Word;
use crate::container::position::POSITION_WORDS;
use crate::sys::{self, prefetch};

/// The words of a segment that each size of table is good for, at three slots a word. The table
/// grows so that a short input touches little memory.
const CAPACITIES: [usize; 4] = [1 << 10, 1 << 14, 1 << 17, 1 << 19];
/// How many bytes ahead of the match the slots are prefetched.
const LOOKAHEAD: usize = 8;
const OCCUPIED: u32 = 1 << 31;
/// No phrase has this slot.
const ROOT_SLOT: usize = 0;

/// The longest known phrase that the input has matched so far.
#[derive(Clone, Copy)]
struct Match {
    slot: usize,
    depth: usize,
    line_feeds: usize,
    hash: u64,
}

/// A phrase that has been matched and has no node yet.
#[derive(Clone, Copy)]
struct Pending {
    /// What its slot holds.
    entry: u32,
    slot: u32,
    depth: u16,
    line_feeds: u16,
}

/// A phrase, ready for the file.
pub struct Phrase<T> {
    pub name: T,
    pub depth: usize,
    pub line_feeds: u64,
}

pub struct Trie {
    /// The slots, then the node of each.
    memory: sys::Zeroed,
    capacity: usize,
    is_used: bool,
    /// Its hash is random, so that no input can be made to collide.
    root: Match,
    found: Match,
    pending: Vec<Pending>,
}

#[inline(always)]
fn roll(hash: u64, symbol: u8) -> u64 {
    (hash.rotate_left(26) ^ u64::from(symbol)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

#[inline(always)]
fn entry(parent_slot: usize, symbol: u8) -> u32 {
    OCCUPIED | (parent_slot as u32) << 8 | u32::from(symbol)
}

#[inline(always)]
fn home(slots: &[u32], hash: u64) -> usize {
    1 + (((hash >> 32) * (slots.len() as u64 - 1)) >> 32) as usize
}

/// The slot that holds `entry`, or else the empty one where it belongs.
#[inline(always)]
fn find(slots: &[u32], home: usize, entry: u32) -> Result<usize, usize> {
    let mut slot = home;
    loop {
        match slots.get(slot) {
            Some(&held) if held == entry => return Ok(slot),
            Some(0) => return Err(slot),
            Some(_) => slot += 1,
            None => slot = 1,
        }
    }
}

impl Match {
    /// Follows `run` down the trie. If a byte leaves it, adds that phrase and stops.
    #[inline(always)]
    fn extend<const N: usize>(&mut self, slots: &mut [u32], run: &[u8; N]) -> Option<Pending> {
        let mut homes = [0; N];
        for (place, &symbol) in homes.iter_mut().zip(run) {
            self.hash = roll(self.hash, symbol);
            *place = home(slots, self.hash);
            prefetch(slots, *place);
        }
        for (&symbol, home) in run.iter().zip(homes) {
            self.depth += 1;
            self.line_feeds += usize::from(symbol == b'\n');
            let entry = entry(self.slot, symbol);
            match find(slots, home, entry) {
                Ok(child) => self.slot = child,
                Err(empty) => {
                    slots[empty] = entry;
                    let (depth, line_feeds) = (self.depth as u16, self.line_feeds as u16);
                    return Some(Pending { entry, slot: empty as u32, depth, line_feeds });
                }
            }
        }
        None
    }
}

fn allocate(capacity: usize) -> io::Result<sys::Zeroed> {
    sys::zeroed(2 * 3 * capacity * size_of::<u32>(), 0)
}

#[inline(always)]
fn tables(memory: &mut sys::Zeroed) -> (&mut [u32], &mut [u32]) {
    let both = <[u32]>::mut_from_bytes(memory).expect("zeroed memory is aligned");
    both.split_at_mut(both.len() / 2)
}

impl Trie {
    pub fn new() -> io::Result<Self> {
        let root = Match {
            slot: ROOT_SLOT,
            depth: 0,
            line_feeds: 0,
            hash: RandomState::new().hash_one(0u8),
        };
        Ok(Self {
            memory: allocate(CAPACITIES[0])?,
            capacity: CAPACITIES[0],
            is_used: false,
            root,
            found: root,
            pending: Vec::new(),
        })
    }

    /// How many words of a segment the table can index before it has to grow.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.is_used) {
            tables(&mut self.memory).0.fill(0);
        }
        self.found = self.root;
    }

    /// Parses `input` into at most `most` new phrases, and asks `place` for the node of each.
    /// Returns the bytes taken.
    ///
    /// `place` also says whether it takes more. If not, the rest of the input is given back, and
    /// the trie must be cleared before it parses again.
    #[inline(always)]
    pub fn parse(
        &mut self,
        input: &[u8],
        most: usize,
        mut place: impl FnMut(Phrase<Codeword>) -> (Node, bool),
    ) -> io::Result<usize> {
        self.pending.clear();
        self.pending.try_reserve(most.min(input.len()))?;
        self.is_used = true;
        let carried = self.found.depth;
        let taken = self.match_phrases(input, most);
        let (_, nodes) = tables(&mut self.memory);
        let parent_slot = |phrase: &Pending| ((phrase.entry & !OCCUPIED) >> 8) as usize;
        let mut placed = 0;
        for (index, phrase) in self.pending.iter().enumerate() {
            if let Some(later) = self.pending.get(index + 24) {
                prefetch(nodes, parent_slot(later));
                prefetch(nodes, later.slot as usize);
            }
            let name = Codeword::new(nodes[parent_slot(phrase)] as Node, phrase.entry as u8);
            let (node, takes_more) = place(Phrase {
                name,
                depth: phrase.depth.into(),
                line_feeds: phrase.line_feeds.into(),
            });
            nodes[phrase.slot as usize] = node as u32;
            placed += usize::from(phrase.depth);
            if !takes_more {
                self.found = self.root;
                return Ok(placed - carried);
            }
        }
        Ok(taken)
    }

    #[inline(never)]
    fn match_phrases(&mut self, input: &[u8], most: usize) -> usize {
        let (slots, _) = tables(&mut self.memory);
        let (mut found, mut rest) = (self.found, input);
        while !rest.is_empty() && self.pending.len() < most {
            let before = found.depth;
            let phrase = match rest.first_chunk::<LOOKAHEAD>() {
                Some(run) => found.extend(slots, run),
                None => found.extend(slots, &[rest[0]]),
            };
            rest = &rest[found.depth - before..];
            if let Some(phrase) = phrase {
                self.pending.push(phrase);
                found = self.root;
            }
        }
        self.found = found;
        input.len() - rest.len()
    }

    /// Ends the phrase in progress, if there is one, at the known node it has reached.
    pub fn end_phrase(&mut self) -> Option<Phrase<Node>> {
        let Match { slot, depth, line_feeds, .. } = std::mem::replace(&mut self.found, self.root);
        let name = tables(&mut self.memory).1[slot] as Node;
        (slot != ROOT_SLOT).then_some(Phrase { name, depth, line_feeds: line_feeds as u64 })
    }

    /// Indexes the valid coded blocks of `segment` afresh, in a table with room for more.
    pub fn rebuild(&mut self, segment: &[Word], block_words: usize) -> io::Result<()> {
        let reached = tables(&mut self.memory).1[self.found.slot] as Node;
        let largest = CAPACITIES[CAPACITIES.len() - 1];
        self.capacity =
            CAPACITIES.into_iter().find(|&words| segment.len() < words).unwrap_or(largest);
        (self.memory, self.is_used) = (allocate(self.capacity)?, true);
        let (slots, nodes) = tables(&mut self.memory);
        let mut hashes = sys::filled(self.root.hash, 2 * segment.len() + 1)?;
        let mut slot_of = sys::filled(ROOT_SLOT as u32, hashes.len())?;
        for (index, pair) in segment.iter().map(|word| word.get()).enumerate() {
            if index % block_words < POSITION_WORDS || !word::is_pair(pair) {
                continue;
            }
            for node in [2 * index, 2 * index + 1] {
                let codeword = Codeword::of(pair, node);
                if codeword != Codeword::EMPTY {
                    hashes[node] = roll(hashes[codeword.parent()], codeword.symbol());
                    let entry = entry(slot_of[codeword.parent()] as usize, codeword.symbol());
                    // A flush repeats a known phrase. The first one keeps the slot.
                    slot_of[node] =
                        find(slots, home(slots, hashes[node]), entry).unwrap_or_else(|empty| {
                            (slots[empty], nodes[empty]) = (entry, node as u32);
                            empty
                        }) as u32;
                }
            }
        }
        debug_assert_eq!(nodes[ROOT_SLOT] as Node, ROOT);
        self.found.slot = slot_of[reached] as usize;
        Ok(())
    }
}

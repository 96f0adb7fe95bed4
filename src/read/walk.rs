//! One byte: `get`, and the walk up a short pair.

use super::climb::Ruler;
use super::mode::{Mode, Step};
use super::scan::{self, Place};
use super::view::{Block, Segment, View};
use crate::error::Result;
use crate::format::header::Scheme;
use crate::format::position::{Key, Kind};
use crate::format::word::{self, Node, ROOT, SPECIAL_FIRST, SPECIAL_SECOND, Special};

impl<M: Mode> View<'_, M> {
    pub fn get(&self, offset: u64) -> Result<u8> {
        if offset >= self.index.len {
            return Err(self.out_of_range(offset));
        }
        let block = self.locate(Key::Offset, offset)?;
        let at = (offset - block.position.offset) as usize;
        let Kind::Coded { since } = block.position.kind else { return Ok(block.stored()[at]) };
        let segment = self.segment(block.number, since);
        if self.index.header.scheme == Scheme::Deterministic {
            return segment.get_by_start(&block, at);
        }
        scan::prefetch_for(&block, at);
        match segment.find_short(&block, at) {
            Some(place) => segment.walk_pair(place),
            None => segment.get_among_long(&block, at),
        }
    }
}

impl<M: Mode> Segment<'_, M> {
    /// Moves `node` to its parent and returns the symbol it leaves.
    #[inline(always)]
    fn step(&self, node: &mut Node) -> Result<u8> {
        self.view.mode.count(Step::Parent, 1);
        let codeword = self.codeword(*node)?;
        *node = codeword.parent();
        Ok(codeword.symbol())
    }

    /// The byte at a place in a short pair.
    ///
    /// The tag gives only the sum of the two lengths, so both halves climb together and their
    /// cache misses overlap. Whichever reaches the root first settles both lengths.
    #[inline(always)]
    fn walk_pair(&self, Place { index, len, skip }: Place) -> Result<u8> {
        let (mut first, mut second) = (2 * index, self.second(index));
        let from_end = len - 1 - skip;
        // The first half's symbols from its end. It can't climb beyond the pair's length.
        let mut symbols = [0u8; 256];
        let mut hops = 0;
        while second != ROOT {
            let symbol = self.step(&mut second)?;
            if hops == from_end {
                return Ok(symbol);
            }
            symbols[hops % 256] = self.step(&mut first)?;
            hops += 1;
            if first == ROOT {
                if skip < hops {
                    return Ok(symbols[(hops - 1 - skip) % 256]);
                }
                return self.symbol_above(second, from_end - hops, index);
            }
        }
        // The second half has `hops` bytes, all after the one we want.
        match from_end - hops {
            wanted if wanted < hops => Ok(symbols[wanted % 256]),
            wanted => self.symbol_above(first, wanted - hops, index),
        }
    }

    /// The symbol `hops` parents above `node`, on a walk that began at pair `index`.
    #[inline(always)]
    fn symbol_above(&self, mut node: Node, mut hops: usize, index: usize) -> Result<u8> {
        while node != ROOT {
            let symbol = self.step(&mut node)?;
            if hops == 0 {
                return Ok(symbol);
            }
            hops -= 1;
        }
        Err(self.false_length(2 * index))
    }

    #[cold]
    #[inline(never)]
    fn get_among_long(&self, block: &Block<'_>, at: usize) -> Result<u8> {
        let mut ruler = Ruler::new(self);
        let place = self.find_long(&mut ruler, block, at)?;
        if place.len < word::LONG_PAIR.into() {
            return self.walk_pair(place);
        }
        let first_len = ruler.depth(2 * place.index)?;
        let node = if place.skip < first_len {
            self.ancestor(2 * place.index, first_len, place.skip + 1)?
        } else {
            self.ancestor(2 * place.index + 1, place.len - first_len, place.skip - first_len + 1)?
        };
        Ok(self.codeword(node)?.symbol())
    }

    /// The deterministic scheme's access: a binary search over the start positions in the block,
    /// then a spanner walk.
    #[inline(never)]
    fn get_by_start(&self, block: &Block<'_>, at: usize) -> Result<u8> {
        let tag = |index: usize| word::tag(self.words[index].get());
        let is_delimiter = |&index: &usize| {
            self.view.mode.count(Step::Scan, 1);
            matches!(tag(index), SPECIAL_FIRST | SPECIAL_SECOND)
        };
        let (mut low, mut high) = (self.payload, self.payload + block.payload.len());
        let mut found = None;
        while low < high {
            let middle = low.midpoint(high);
            let probe = (middle..high).find(is_delimiter);
            match probe.map(|index| (index, Special::decode(self.words[index].get()))) {
                Some((index, special)) if special.link <= at => {
                    (found, low) = (Some((index, special)), index + 1);
                }
                _ => high = middle,
            }
        }
        let (index, special) = found.ok_or_else(|| self.false_length(2 * self.payload))?;
        // The second half's delimiter follows the first half's, which follows the pair.
        let node = if tag(index) == SPECIAL_FIRST { 2 * (index - 1) } else { 2 * (index - 2) + 1 };
        let node = self.ancestor(node, special.depth, at - special.link + 1)?;
        Ok(self.codeword(node)?.symbol())
    }
}

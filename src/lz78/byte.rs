//! One byte: `get`, and the walk up a short pair.

use super::long_pair::{DepthFinder, ancestor};
use super::pointer::{codeword, false_length};
use super::scan::{self, Place};
use super::word::{self, Node, ROOT, SPECIAL_FIRST, SPECIAL_SECOND, Special};
use crate::container::blocks::{Block, Blocks};
use crate::container::header::Scheme;
use crate::container::segment::Segment;
use crate::container::step::Step;
use crate::container::tag::tag;
use crate::error::Result;

#[inline(always)]
pub fn get<B: Blocks>(segment: &Segment<'_, B>, block: &Block<B>, at: usize) -> Result<u8> {
    if segment.blocks.outline().header.scheme == Scheme::Deterministic {
        return get_by_start(segment, block, at);
    }
    block.prefetch_for(at);
    match scan::find_short(segment, block, at) {
        Some(place) => walk_pair(segment, place),
        None => get_among_long(segment, block, at),
    }
}

/// Moves `node` to its parent and returns the symbol it leaves.
#[inline(always)]
fn step<B: Blocks>(segment: &Segment<'_, B>, node: &mut Node) -> Result<u8> {
    segment.count(Step::Parent, 1);
    let codeword = codeword(segment, *node)?;
    *node = codeword.parent();
    Ok(codeword.symbol())
}

/// The byte at a place in a short pair.
///
/// The tag gives only the sum of the two lengths, so both halves climb together and their
/// cache misses overlap. Whichever reaches the root first settles both lengths.
#[inline(always)]
fn walk_pair<B: Blocks>(segment: &Segment<'_, B>, place: Place) -> Result<u8> {
    let Place { index, mut second, len, skip } = place;
    let mut first = 2 * index;
    let from_end = len - 1 - skip;
    // The first half's symbols from its end. It can't climb beyond the pair's length.
    let mut symbols = [0u8; 256];
    let mut hops = 0;
    while second != ROOT {
        let symbol = step(segment, &mut second)?;
        if hops == from_end {
            return Ok(symbol);
        }
        symbols[hops % 256] = step(segment, &mut first)?;
        hops += 1;
        if first == ROOT {
            if skip < hops {
                return Ok(symbols[(hops - 1 - skip) % 256]);
            }
            return symbol_above(segment, second, from_end - hops, index);
        }
    }
    // The second half has `hops` bytes, all after the one we want.
    match from_end - hops {
        wanted if wanted < hops => Ok(symbols[wanted % 256]),
        wanted => symbol_above(segment, first, wanted - hops, index),
    }
}

/// The symbol `hops` parents above `node`, on a walk that began at pair `index`.
#[inline(always)]
fn symbol_above<B: Blocks>(
    segment: &Segment<'_, B>,
    mut node: Node,
    mut hops: usize,
    index: usize,
) -> Result<u8> {
    while node != ROOT {
        let symbol = step(segment, &mut node)?;
        if hops == 0 {
            return Ok(symbol);
        }
        hops -= 1;
    }
    Err(false_length(segment, 2 * index))
}

#[cold]
#[inline(never)]
fn get_among_long<B: Blocks>(segment: &Segment<'_, B>, block: &Block<B>, at: usize) -> Result<u8> {
    let mut finder = DepthFinder::new(segment);
    let place = scan::find_long(segment, &mut finder, block, at)?;
    if place.len < word::LONG_PAIR.into() {
        return walk_pair(segment, place);
    }
    let first_len = finder.depth(2 * place.index)?;
    let node = if place.skip < first_len {
        ancestor(segment, 2 * place.index, first_len, place.skip + 1)?
    } else {
        ancestor(segment, 2 * place.index + 1, place.len - first_len, place.skip - first_len + 1)?
    };
    Ok(codeword(segment, node)?.symbol())
}

/// The deterministic scheme's access: a binary search over the start positions in the block,
/// then a spanner walk.
#[inline(never)]
fn get_by_start<B: Blocks>(segment: &Segment<'_, B>, block: &Block<B>, at: usize) -> Result<u8> {
    let word = |index: usize| block.payload()[index - segment.payload].get();
    let tag = |index: usize| tag(word(index));
    let is_delimiter = |&index: &usize| {
        segment.count(Step::Scan, 1);
        matches!(tag(index), SPECIAL_FIRST | SPECIAL_SECOND)
    };
    let (mut low, mut high) = (segment.payload, segment.payload + block.payload().len());
    let mut found = None;
    while low < high {
        let middle = low.midpoint(high);
        let probe = (middle..high).find(is_delimiter);
        match probe.map(|index| (index, Special::decode(word(index)))) {
            Some((index, special)) if special.link <= at => {
                (found, low) = (Some((index, special)), index + 1);
            }
            _ => high = middle,
        }
    }
    let (index, special) = found.ok_or_else(|| false_length(segment, 2 * segment.payload))?;
    // The second half's delimiter follows the first half's, which follows the pair.
    let node = if tag(index) == SPECIAL_FIRST { 2 * (index - 1) } else { 2 * (index - 2) + 1 };
    let node = ancestor(segment, node, special.depth, at - special.link + 1)?;
    Ok(codeword(segment, node)?.symbol())
}

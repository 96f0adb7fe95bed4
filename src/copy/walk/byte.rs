//! Single bytes: from copy to source until a codeword holds the byte itself.

use std::hint::select_unpredictable;

use super::pointer::{astray, false_length, long_source, too_high, words_at};
use super::scan;
use crate::container::blocks::{Block, Blocks};
use crate::container::position::POSITION_WORDS;
use crate::container::segment::Segment;
use crate::container::step::Step;
use crate::container::tag::tag;
use crate::copy::format::word::{Codeword, LONG_COPY, LongCopy, MAX_HOPS, Node};
use crate::copy::lanes::task::Reach;
use crate::copy::lanes::{Lanes, WINDOW};
use crate::error::Result;
use crate::family::{GROUP, Wanted};

const SCANS_AHEAD: usize = 4;

/// Byte `at` of the codeword or long copy at `node`.
#[derive(Clone, Copy)]
struct Place {
    word: u64,
    node: Node,
    at: usize,
}

#[inline(always)]
fn in_block<B: Blocks>(
    lanes: impl Lanes,
    segment: &Segment<'_, B>,
    block: &Block<B>,
    at: usize,
) -> Result<Place> {
    let (half, at) =
        scan::find(lanes, block.payload(), block.len, at).ok_or_else(|| false_length(block))?;
    let payload = (block.number - segment.first_block)
        * segment.blocks.outline().header.block_words
        + POSITION_WORDS;
    Ok(Place { word: block.payload()[half / 2].get(), node: 2 * payload + half, at })
}

/// The place of byte `at` of the nodes in `reach`.
#[inline(always)]
fn in_reach<B: Blocks>(
    lanes: impl Lanes,
    segment: &Segment<'_, B>,
    mut reach: Reach,
    mut at: usize,
) -> Result<Place> {
    loop {
        let (words, len) = words_at(segment, &mut reach)?;
        let first = reach.node & !1;
        segment.count(Step::Parent, len.min(WINDOW));
        match lanes.find(&words[..len], reach.node & 1, at) {
            Ok((half, at)) if first + half < reach.end => {
                return Ok(Place { word: words[half / 2].get(), node: first + half, at });
            }
            Ok(_) => return Err(astray(segment, reach.node)),
            Err(left) => (reach.node, at) = (first + 2 * len.min(WINDOW), left),
        }
    }
}

#[cold]
#[inline(never)]
fn through_long_copy<B: Blocks>(
    lanes: impl Lanes,
    segment: &Segment<'_, B>,
    place: Place,
) -> Result<Place> {
    let copy = LongCopy::decode(place.word);
    let at = place.at.checked_rem(copy.period).ok_or_else(|| astray(segment, place.node))?;
    let (block, at) = long_source(segment, place.node, copy, at)?;
    block.prefetch_for(at);
    lanes.enable(
        #[inline(always)]
        || in_block(lanes, segment, &block, at),
    )
}

#[inline(always)]
fn follow<B: Blocks>(
    lanes: impl Lanes,
    segment: &Segment<'_, B>,
    mut place: Place,
    hops_left: usize,
) -> Result<u8> {
    for hops in 0..=hops_left {
        let codeword = Codeword::of(place.word, place.node);
        place = if place.at < codeword.copied() && hops < hops_left {
            in_reach(lanes, segment, Reach::of(codeword, place.node), codeword.skip() + place.at)?
        } else if tag(place.word) == LONG_COPY && hops < hops_left {
            through_long_copy(lanes, segment, place)?
        } else if (codeword.copied()..codeword.len()).contains(&place.at) {
            return Ok(codeword.symbol(place.at - codeword.copied()));
        } else {
            break;
        };
        segment.count(Step::Hop, 1);
    }
    Err(too_high(segment, place.node))
}

#[inline(always)]
pub fn get<B: Blocks>(
    lanes: impl Lanes,
    segment: &Segment<'_, B>,
    block: &Block<B>,
    at: usize,
) -> Result<u8> {
    block.prefetch_for(at);
    follow(lanes, segment, in_block(lanes, segment, block, at)?, MAX_HOPS)
}

/// Each round takes all the bytes one hop further, and prefetches the next.
#[inline(always)]
pub fn get_group<B: Blocks>(
    lanes: impl Lanes,
    wanted: &[Option<Wanted<'_, B>>],
    out: &mut [u8],
) -> Result<()> {
    // A source, the byte's place in it, and its place in the group.
    let mut pending = [(Reach { node: 0, end: 0 }, 0, 0); GROUP];
    let mut count = wanted.len();
    // The scans' words are fetched a few bytes ahead, so that the waiting overlaps the work.
    let prefetch = |slot: usize| {
        if let Some(Some((_, block, at))) = wanted.get(slot) {
            block.prefetch_for(*at);
        }
    };
    (0..SCANS_AHEAD).for_each(prefetch);
    for hops in 0..=MAX_HOPS {
        let mut kept = 0;
        for index in 0..count {
            let (reach, at, slot) =
                if hops == 0 { (pending[0].0, 0, index) } else { pending[index] };
            if hops == 0 {
                prefetch(index + SCANS_AHEAD);
            }
            let Some((segment, block, first_at)) = &wanted[slot] else { continue };
            let mut place = match hops {
                0 => in_block(lanes, segment, block, *first_at)?,
                _ => in_reach(lanes, segment, reach, at)?,
            };
            if tag(place.word) == LONG_COPY || hops == MAX_HOPS {
                out[slot] = follow(lanes, segment, place, MAX_HOPS - hops)?;
                continue;
            }
            let codeword = Codeword::of(place.word, place.node);
            let is_copied = place.at < codeword.copied();
            out[slot] = codeword.symbol(place.at.wrapping_sub(codeword.copied()));
            let source = Reach::of(codeword, place.node);
            place.node = select_unpredictable(is_copied, source.node, place.node);
            segment.prefetch(place.node / 2);
            segment.prefetch(place.node / 2 + WINDOW - 1);
            pending[kept] = (source, codeword.skip() + place.at, slot);
            kept += usize::from(is_copied);
        }
        count = kept;
    }
    Ok(())
}

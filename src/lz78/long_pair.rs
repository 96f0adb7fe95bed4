//! Long phrases, the paper's way: Find-Depth and Find-Node-by-Depth.

use std::cell::Cell;

use zerocopy::FromBytes;

use super::pointer::{codeword, false_length, special};
use super::word::{self, LONG_PAIR, MAX_DEPTH, Node, ROOT, Special};
use crate::container::MAX_SEGMENT_WORDS;
use crate::container::blocks::Blocks;
use crate::container::header::Scheme;
use crate::container::segment::Segment;
use crate::container::step::{Counter, Step};
use crate::container::tag::tag;
use crate::error::Result;
use crate::sys;

/// The depths that one query has found, by node.
///
/// A table with a slot for every node needs no hashing, so no file can make it slow. Each
/// thread keeps one, 4 MiB of address space touched only where long phrases lie, and a new
/// generation empties it.
struct Memo {
    /// A `u32` for each node: a generation above a depth.
    slots: sys::Zeroed,
    generation: u32,
    path: Vec<u32>,
}

const DEPTH_BITS: u32 = MAX_DEPTH.count_ones();

thread_local!(static MEMO: Cell<Option<Memo>> = const { Cell::new(None) });

impl Memo {
    fn take() -> Result<Self> {
        let kept = MEMO.try_with(Cell::take).ok().flatten();
        if let Some(memo) = kept.filter(|memo| memo.generation < u32::MAX >> DEPTH_BITS) {
            return Ok(Self { generation: memo.generation + 1, ..memo });
        }
        let len = 2 * MAX_SEGMENT_WORDS * size_of::<u32>();
        let slots = sys::zeroed(len, len)?;
        sys::require_headroom()?;
        Ok(Self { slots, generation: 1, path: Vec::new() })
    }
}

/// Measures the phrases of a segment, and never climbs the same path twice.
pub struct DepthFinder<'a, B> {
    segment: &'a Segment<'a, B>,
    memo: Option<Memo>,
}

impl<B> Drop for DepthFinder<'_, B> {
    fn drop(&mut self) {
        if let Some(memo) = self.memo.take() {
            let _ = MEMO.try_with(|kept| kept.set(Some(memo)));
        }
    }
}

impl<'a, B: Blocks> DepthFinder<'a, B> {
    pub fn new(segment: &'a Segment<'a, B>) -> Self {
        Self { segment, memo: None }
    }

    /// The bytes of content that the word `pair`, at `index` in the segment, stands for.
    #[inline]
    pub fn pair_len(&mut self, index: usize, pair: u64) -> Result<usize> {
        if tag(pair) != LONG_PAIR {
            return Ok(if word::is_pair(pair) { tag(pair).into() } else { 0 });
        }
        match self.depth(2 * index)? + self.depth(word::second_half(index, pair))? {
            len if len < LONG_PAIR.into() => Err(false_length(self.segment, 2 * index)),
            len => Ok(len),
        }
    }

    /// The length of a phrase: the climb ends at the root, a special node, or a node seen before.
    #[inline]
    pub fn depth(&mut self, start: Node) -> Result<usize> {
        let segment = self.segment;
        let Memo { slots, generation, path } = match &mut self.memo {
            Some(memo) => memo,
            none => none.insert(Memo::take()?),
        };
        let slots = <[u32]>::mut_from_bytes(slots).expect("zeroed memory is aligned");
        path.clear();
        let mut node = start;
        let base = loop {
            if node == ROOT {
                break 0;
            }
            if slots[node] >> DEPTH_BITS == *generation {
                break slots[node] as usize & MAX_DEPTH;
            }
            segment.count(Step::Measure, 2);
            let parent = codeword(segment, node)?.parent();
            if let Some(special) = special(segment, node)? {
                break special.depth;
            }
            if path.len() == MAX_DEPTH {
                return Err(false_length(segment, start));
            }
            path.push(node as u32);
            node = parent;
        };
        let depth = base + path.len();
        if depth > MAX_DEPTH {
            return Err(false_length(segment, start));
        }
        if segment.blocks.counter().remembers() {
            for (hops, &node) in path.iter().enumerate() {
                slots[node as usize] = *generation << DEPTH_BITS | (depth - hops) as u32;
            }
        }
        Ok(depth)
    }
}

/// A special node, or the root, with its spanner edges.
#[derive(Clone, Copy)]
struct Stop {
    node: Node,
    depth: usize,
    special_parent: Node,
    ancestor: Node,
}

/// The ancestor at depth `target` of `start`, which has depth `depth`.
pub fn ancestor<B: Blocks>(
    segment: &Segment<'_, B>,
    start: Node,
    depth: usize,
    target: usize,
) -> Result<Node> {
    if target > depth || depth > MAX_DEPTH {
        return Err(false_length(segment, start));
    }
    let (mut node, mut depth) = (start, depth);
    while depth > target && node != ROOT {
        segment.count(Step::Parent, 2);
        let parent = codeword(segment, node)?.parent();
        if special(segment, node)?.is_some() {
            let first = stop(segment, node, depth + 1)?;
            if first.depth != depth {
                return Err(false_length(segment, start));
            }
            Stop { node, depth, .. } = follow_spanner(segment, first, target)?;
            break;
        }
        (node, depth) = (parent, depth - 1);
    }
    while depth > target && node != ROOT {
        segment.count(Step::Parent, 1);
        (node, depth) = (codeword(segment, node)?.parent(), depth - 1);
    }
    if node == ROOT { Err(false_length(segment, start)) } else { Ok(node) }
}

/// The highest special node at depth `target` or below on the path from `at`: the walk in
/// the proof of the paper's Claim 1.
///
/// Edge lengths halve from each special node to its special parent, then wrap round to the
/// longest. The walk first follows special parents until the lengths wrap or an edge
/// overshoots. From there it takes each edge that doesn't overshoot. It also tries the very
/// first edge, which keeps short walks short when the period was chosen for long paths.
fn follow_spanner<B: Blocks>(
    segment: &Segment<'_, B>,
    mut at: Stop,
    target: usize,
) -> Result<Stop> {
    let (mut may_jump, start) = (false, at.node);
    while at.depth > target {
        let far = stop(segment, at.ancestor, at.depth)?;
        if (may_jump || at.node == start) && far.depth >= target {
            at = far;
        } else {
            let near = stop(segment, at.special_parent, at.depth)?;
            if near.depth < target {
                break;
            }
            // Along a path, the earlier node is the higher one.
            may_jump |= far.depth < target || near.ancestor < at.ancestor;
            at = near;
        }
        segment.count(Step::Hop, 1);
    }
    Ok(at)
}

/// Reads `node`, which must be special and less deep than `below`.
#[inline]
fn stop<B: Blocks>(segment: &Segment<'_, B>, node: Node, below: usize) -> Result<Stop> {
    if node == ROOT {
        return Ok(Stop { node, depth: 0, special_parent: ROOT, ancestor: ROOT });
    }
    segment.count(Step::Spanner, 2);
    let parent = codeword(segment, node)?.parent();
    let is_deterministic = segment.blocks.outline().header.scheme == Scheme::Deterministic;
    special(segment, node)?
        .map(|Special { depth, link, ancestor }| Stop {
            node,
            depth,
            special_parent: if is_deterministic { parent } else { link },
            ancestor,
        })
        .filter(|stop| stop.depth < below && stop.special_parent.max(stop.ancestor) < node)
        .ok_or_else(|| {
            segment.damaged(node / 2, "a spanner pointer doesn't lead to a special ancestor")
        })
}

//! Long phrases, the paper's way: Find-Depth and Find-Node-by-Depth.

use std::cell::Cell;

use super::mode::{Mode, Step};
use super::view::Segment;
use crate::error::Result;
use crate::format::header::Scheme;
use crate::format::word::{self, LONG_PAIR, Node, ROOT, Special};
use crate::format::{MAX_DEPTH, MAX_SEGMENT_WORDS};

/// The depths that one query has found, by node.
///
/// A table with a slot for every node needs no hashing, so no file can make it slow. Each
/// thread keeps one, 4 MiB of address space touched only where long phrases lie, and a new
/// generation empties it.
struct Memo {
    /// A generation above a depth.
    slots: Box<[u32]>,
    generation: u32,
    path: Vec<u32>,
}

const DEPTH_BITS: u32 = MAX_DEPTH.count_ones();

thread_local!(static MEMO: Cell<Option<Memo>> = const { Cell::new(None) });

impl Memo {
    fn take() -> Self {
        let kept = MEMO.try_with(Cell::take).ok().flatten();
        match kept.filter(|memo| memo.generation < u32::MAX >> DEPTH_BITS) {
            Some(memo) => Self { generation: memo.generation + 1, ..memo },
            None => Self {
                slots: vec![0; 2 * MAX_SEGMENT_WORDS].into(),
                generation: 1,
                path: Vec::new(),
            },
        }
    }
}

/// Measures the phrases of a segment, and never climbs the same path twice.
pub struct Ruler<'a, M> {
    segment: &'a Segment<'a, M>,
    memo: Option<Memo>,
}

impl<M> Drop for Ruler<'_, M> {
    fn drop(&mut self) {
        if let Some(memo) = self.memo.take() {
            let _ = MEMO.try_with(|kept| kept.set(Some(memo)));
        }
    }
}

impl<'a, M: Mode> Ruler<'a, M> {
    pub fn new(segment: &'a Segment<'a, M>) -> Self {
        Self { segment, memo: None }
    }

    /// The bytes of content that the word at `index`, in a checked block, stands for.
    #[inline]
    pub fn pair_len(&mut self, index: usize) -> Result<usize> {
        let pair = self.segment.words[index].get();
        if word::tag(pair) != LONG_PAIR {
            return Ok(if word::is_pair(pair) { word::tag(pair).into() } else { 0 });
        }
        match self.depth(2 * index)? + self.depth(self.segment.second(index))? {
            len if len < LONG_PAIR.into() => Err(self.segment.false_length(2 * index)),
            len => Ok(len),
        }
    }

    /// The length of a phrase: the climb ends at the root, a special node, or a node seen before.
    #[inline]
    pub fn depth(&mut self, start: Node) -> Result<usize> {
        let segment = self.segment;
        let Memo { slots, generation, path } = self.memo.get_or_insert_with(Memo::take);
        path.clear();
        let mut node = start;
        let base = loop {
            if node == ROOT {
                break 0;
            }
            if slots[node] >> DEPTH_BITS == *generation {
                break slots[node] as usize & MAX_DEPTH;
            }
            segment.view.mode.count(Step::Measure, 2);
            let parent = segment.codeword(node)?.parent();
            if let Some(special) = Special::find(segment.words, node) {
                break special.depth;
            }
            if path.len() == MAX_DEPTH {
                return Err(segment.false_length(start));
            }
            path.push(node as u32);
            node = parent;
        };
        let depth = base + path.len();
        if depth > MAX_DEPTH {
            return Err(segment.false_length(start));
        }
        if segment.view.mode.remembers() {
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

impl<M: Mode> Segment<'_, M> {
    /// The ancestor at depth `target` of `start`, which has depth `depth`.
    pub fn ancestor(&self, start: Node, depth: usize, target: usize) -> Result<Node> {
        if target > depth || depth > MAX_DEPTH {
            return Err(self.false_length(start));
        }
        let (mut node, mut depth) = (start, depth);
        while depth > target && node != ROOT {
            self.view.mode.count(Step::Parent, 2);
            let parent = self.codeword(node)?.parent();
            if Special::find(self.words, node).is_some() {
                let stop = self.stop(node, depth + 1)?;
                if stop.depth != depth {
                    return Err(self.false_length(start));
                }
                Stop { node, depth, .. } = self.follow_spanner(stop, target)?;
                break;
            }
            (node, depth) = (parent, depth - 1);
        }
        while depth > target && node != ROOT {
            self.view.mode.count(Step::Parent, 1);
            (node, depth) = (self.codeword(node)?.parent(), depth - 1);
        }
        if node == ROOT { Err(self.false_length(start)) } else { Ok(node) }
    }

    /// The highest special node at depth `target` or below on the path from `at`: the walk in
    /// the proof of the paper's Claim 1.
    ///
    /// Edge lengths halve from each special node to its special parent, then wrap round to the
    /// longest. The walk first follows special parents until the lengths wrap or an edge
    /// overshoots. From there it takes each edge that doesn't overshoot. It also tries the very
    /// first edge, which keeps short walks short when the period was chosen for long paths.
    fn follow_spanner(&self, mut at: Stop, target: usize) -> Result<Stop> {
        let (mut may_jump, start) = (false, at.node);
        while at.depth > target {
            let far = self.stop(at.ancestor, at.depth)?;
            if (may_jump || at.node == start) && far.depth >= target {
                at = far;
            } else {
                let near = self.stop(at.special_parent, at.depth)?;
                if near.depth < target {
                    break;
                }
                // Along a path, the earlier node is the higher one.
                may_jump |= far.depth < target || near.ancestor < at.ancestor;
                at = near;
            }
            self.view.mode.count(Step::Hop, 1);
        }
        Ok(at)
    }

    /// Reads `node`, which must be special and less deep than `below`.
    #[inline]
    fn stop(&self, node: Node, below: usize) -> Result<Stop> {
        if node == ROOT {
            return Ok(Stop { node, depth: 0, special_parent: ROOT, ancestor: ROOT });
        }
        self.view.mode.count(Step::Spanner, 2);
        let parent = self.codeword(node)?.parent();
        let is_deterministic = self.view.index.header.scheme == Scheme::Deterministic;
        Special::find(self.words, node)
            .map(|Special { depth, link, ancestor }| Stop {
                node,
                depth,
                special_parent: if is_deterministic { parent } else { link },
                ancestor,
            })
            .filter(|stop| stop.depth < below && stop.special_parent.max(stop.ancestor) < node)
            .ok_or_else(|| {
                self.damaged(node, "a spanner pointer doesn't lead to a special ancestor")
            })
    }
}

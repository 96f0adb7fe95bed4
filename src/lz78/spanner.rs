//! The rule that gives each special node its two spanner pointers.
//!
//! A special node's *rank* is the number of special nodes on its path from the root, itself
//! included. The root counts as special, with rank 0.

use super::word::{Codeword, Node, ROOT, Special};
use crate::container::Word;
use crate::container::header::{Header, PERIODS, Scheme};

/// The shortest period whose longest edge covers a quarter of `max_rank`. A longer period would
/// add hops to every walk, for edges that few walks can use.
pub fn period(max_rank: usize) -> u8 {
    PERIODS.into_iter().find(|&p| usize::from(p) << (p + 1) >= max_rank).unwrap_or(*PERIODS.end())
}

/// How many ranks the ancestor pointer of a node climbs, unless the root comes first.
pub fn edge_len(rank: usize, period: u8) -> usize {
    usize::from(period) << (rank % usize::from(period))
}

/// The delimiter that a special node must have, given its parent, its depth, and its start in
/// its block. It climbs at most `depth` nodes of `segment`, which must be valid so far.
pub fn delimiter(
    header: &Header,
    segment: &[Word],
    parent: Node,
    depth: usize,
    start: usize,
) -> Special {
    let up = |node: Node| Codeword::of(segment[node / 2].get(), node).parent();
    let path = std::iter::successors(Some(parent), |&node| (node != ROOT).then(|| up(node)));
    let ancestor = |rank: usize, specials: &mut dyn Iterator<Item = Node>| {
        let edge = edge_len(rank, header.period);
        if edge < rank { specials.nth(edge - 1).unwrap_or(ROOT) } else { ROOT }
    };
    match header.scheme {
        Scheme::Deterministic => {
            Special { depth, link: start, ancestor: ancestor(depth, &mut path.clone()) }
        }
        _ => {
            let is_special = |&node: &Node| node == ROOT || Special::find(segment, node).is_some();
            let link = path.clone().find(is_special).unwrap_or(ROOT);
            let mut specials = std::iter::successors(Some(link), |&node| {
                Special::find(segment, node).filter(|_| node != ROOT).map(|special| special.link)
            });
            Special { depth, link, ancestor: ancestor(specials.clone().count(), &mut specials) }
        }
    }
}

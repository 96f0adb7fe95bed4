//! A byte's height is the number of hops from it to its text.

use super::word::{self, Codeword, LONG_COPY, LongCopy, Node};
use crate::container::Word;
use crate::container::tag::tag;

/// How many heights are set at a time.
const STRIDE: usize = 32;

/// Sets the heights of `len` bytes at `at` that are copied from `source`, which ends before them,
/// and of some bytes after them.
#[inline(always)]
pub fn raise(heights: &mut [u8], source: usize, at: usize, len: usize) {
    let mut done = 0;
    loop {
        let mut run: [u8; STRIDE] =
            *heights[source + done..].first_chunk().expect("heights have slack");
        for height in &mut run {
            *height = height.saturating_add(1);
        }
        heights[at + done..at + done + STRIDE].copy_from_slice(&run);
        done += STRIDE;
        if done >= len {
            return;
        }
    }
}

/// A codeword or a long copy, with its places in the segment's content.
pub struct Phrase {
    pub node: Node,
    pub at: usize,
    pub len: usize,
    /// The first `copied` bytes repeat the `period` at `source`.
    pub copied: usize,
    pub period: usize,
    pub source: usize,
    /// The node that a codeword's source is counted from.
    pub target: Option<Node>,
}

impl Phrase {
    #[inline(always)]
    pub fn set_heights(&self, heights: &mut [u8]) {
        raise(heights, self.source, self.at, self.period);
        if self.period < self.copied {
            LongCopy::repeat(&mut heights[self.at..self.at + self.copied], self.period);
        }
        heights[self.at + self.copied..][..super::text::ROOM].fill(0);
    }
}

/// The phrases of a valid payload that is at `index` in its segment. `starts` has where the content
/// of each node begins, up to the payload's last.
pub fn phrases<'a>(
    payload: &'a [Word],
    index: usize,
    starts: &'a [u32],
) -> impl Iterator<Item = Phrase> + 'a {
    (2 * index..2 * (index + payload.len())).filter_map(move |node| {
        let (word, at) = (payload[node / 2 - index].get(), starts[node] as usize);
        let (codeword, len) = (Codeword::of(word, node), word::lens(word)[node & 1]);
        if tag(word) == LONG_COPY && len > 0 {
            let LongCopy { period, start, .. } = LongCopy::decode(word);
            let source = (i64::from(starts[2 * index]) + start) as usize;
            return Some(Phrase { node, at, len, copied: len, period, source, target: None });
        }
        let (copied, target) = (codeword.copied(), node - codeword.distance());
        let source = starts[target] as usize + codeword.skip();
        (len > 0).then_some(Phrase {
            node,
            at,
            len,
            copied,
            period: copied,
            source,
            target: Some(target),
        })
    })
}

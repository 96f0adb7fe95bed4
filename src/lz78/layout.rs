//! Lays codewords out in pairs, and tosses the coin that makes one special.

use rand::Rng;
use rand::rngs::Xoshiro256PlusPlus;

use super::spanner;
use super::word::{self, Codeword, Node};
use crate::container::draft::Draft;
use crate::container::header::{Header, RATE_ONE};

pub struct Layout {
    header: Header,
    /// The index and length of the last pair, while its second half is free.
    open: Option<(usize, usize)>,
    coins: Xoshiro256PlusPlus,
    /// A 32-bit toss below this makes a codeword special.
    threshold: u64,
}

impl Layout {
    /// For the input from `offset` on.
    pub fn new(header: Header, offset: u64) -> Self {
        let threshold = (u64::from(header.special_rate) << 32) / u64::from(RATE_ONE);
        Self { header, open: None, coins: header.coins(offset), threshold }
    }

    /// Adds the codeword of a phrase and returns its node. Two words must be left.
    #[inline(always)]
    pub fn push(
        &mut self,
        draft: &mut Draft,
        codeword: Codeword,
        depth: usize,
        line_feeds: u64,
    ) -> Node {
        let special = self.coins.next_u64() >> 32 < self.threshold;
        let node = match self.open.take() {
            Some((index, first_len)) if !special || draft.words.len() < draft.block_end => {
                let first = Codeword::of(draft.words[index].get(), 0);
                draft.words[index].set(word::pair(first, codeword, first_len + depth));
                2 * index + 1
            }
            _ => {
                draft.make_room(1 + usize::from(special));
                let index = draft.words.len();
                draft.words.push(word::pair(codeword, Codeword::EMPTY, depth).into());
                self.open = Some((index, depth));
                2 * index
            }
        };
        if special {
            self.push_delimiter(draft, node, codeword.parent(), depth);
        }
        draft.len += depth;
        draft.line_feeds += line_feeds;
        node
    }

    #[cold]
    fn push_delimiter(&self, draft: &mut Draft, node: Node, parent: Node, depth: usize) {
        let start = draft.len - draft.block_offset;
        let special = spanner::delimiter(&self.header, &draft.words, parent, depth, start);
        draft.words.push(special.encode(node).into());
    }

    /// Leaves the last pair as it is, even if its second half is empty.
    pub fn close_pair(&mut self) {
        self.open = None;
    }
}

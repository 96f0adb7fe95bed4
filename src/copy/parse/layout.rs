//! Lays codewords out in words, and ends each block with its line counts.

use crate::container::draft::Draft;
use crate::container::{Word, count_line_feeds};
use crate::copy::format::line_counts::Groups;
use crate::copy::format::word::{Codeword, FAR, LongCopy, MAX_REACH, Node};

/// Keeps every source within its reach, where commits or padding spread it over many nodes.
#[derive(Clone, Copy, Default)]
pub struct Spread {
    last: Node,
    /// The most by which the nodes outnumber the bytes in any run that ends at the last phrase.
    excess: usize,
}

impl Spread {
    /// Notes a phrase. Returns whether no source may run on into it.
    #[inline(always)]
    pub fn is_barrier(&mut self, node: Node, len: usize) -> bool {
        let excess = self.excess + node - self.last;
        let is_barrier = excess >= MAX_REACH - FAR.most - (1 << FAR.skip_bits);
        (self.last, self.excess) = (node, if is_barrier { 0 } else { excess.saturating_sub(len) });
        is_barrier
    }
}

pub struct Layout {
    groups: Groups,
    /// Whether the last word's second half is free.
    is_open: bool,
    /// The bytes whose line feeds the draft has counted.
    counted: usize,
}

impl Layout {
    /// For a draft that holds `len` bytes.
    pub fn new(block_words: usize, len: usize) -> Self {
        Self { groups: Groups::new(block_words), is_open: false, counted: len }
    }

    /// Whether the segment has room for a word and then a commit.
    #[inline(always)]
    pub fn has_room(&self, draft: &Draft) -> bool {
        draft.words.len() + self.groups.count + 2 <= draft.capacity
    }

    /// The node of the next codeword. `text` is the segment's content.
    #[inline(always)]
    pub fn next_node(&mut self, draft: &mut Draft, text: &[u8]) -> Node {
        if !self.is_open && draft.words.len() + self.groups.count >= draft.block_end {
            self.next_block(draft, text);
        }
        2 * draft.words.len() - usize::from(self.is_open)
    }

    /// The node of the next whole word. The last word's second half stays as it is.
    pub fn next_word(&mut self, draft: &mut Draft, text: &[u8]) -> Node {
        self.is_open = false;
        self.next_node(draft, text)
    }

    #[cold]
    fn next_block(&mut self, draft: &mut Draft, text: &[u8]) {
        if !draft.words.is_empty() && draft.words.len() + self.groups.count == draft.block_end {
            let payload = draft.words[draft.words.len() - self.groups.first_slot()..].to_vec();
            self.groups.encode(&payload, &text[draft.block_offset..draft.len], |word| {
                draft.words.push(word.into())
            });
        }
        self.count_line_feeds(draft, text);
        draft.open_block();
    }

    /// Brings the draft's count up to date.
    pub fn count_line_feeds(&mut self, draft: &mut Draft, text: &[u8]) {
        draft.line_feeds += count_line_feeds(&text[self.counted..draft.len]);
        self.counted = draft.len;
    }

    /// Adds a codeword at the next node.
    #[inline(always)]
    pub fn push(&mut self, draft: &mut Draft, codeword: Codeword) {
        match draft.words.last_mut() {
            Some(last) if self.is_open => last.set(last.get() | u64::from(codeword.0)),
            _ => draft.words.push(Word::new(u64::from(codeword.0) << 32)),
        }
        self.is_open = !self.is_open;
        draft.len += codeword.len();
    }

    /// Adds a long copy from `source` in the segment as the next word.
    pub fn push_long(&mut self, draft: &mut Draft, len: usize, period: usize, source: usize) {
        let start = source as i64 - draft.block_offset as i64;
        draft.words.push(LongCopy { len, period, start }.encode().into());
        draft.len += len;
    }
}

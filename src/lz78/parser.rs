//! The LZ78 parse: the longest known phrase, and one more byte.

use std::io;

use super::layout::Layout;
use super::trie::{Phrase, Trie};
use super::word::Codeword;
use crate::container::draft::Draft;
use crate::container::header::Header;
use crate::family::Parser;

/// The most phrases matched before they are laid out. The two steps use different tables, which
/// evict each other from the cache when they alternate quickly.
const BATCH: usize = 1 << 18;

pub struct GreedyParser {
    header: Header,
    trie: Trie,
    layout: Layout,
}

impl GreedyParser {
    pub fn new(header: Header) -> io::Result<Self> {
        Ok(Self { header, trie: Trie::new()?, layout: Layout::new(header, 0) })
    }
}

/// A pair and a delimiter must fit.
#[inline(always)]
fn has_room(draft: &Draft) -> bool {
    draft.words.len() + 2 <= draft.capacity
}

impl Parser for GreedyParser {
    fn restart(&mut self, offset: u64) {
        self.trie.clear();
        self.layout = Layout::new(self.header, offset);
    }

    fn adopt(&mut self, draft: &Draft, _: &[u8]) -> io::Result<()> {
        self.trie.rebuild(&draft.words, self.header.block_words)
    }

    fn parse(&mut self, input: &[u8], draft: &mut Draft) -> io::Result<usize> {
        if draft.words.len() >= self.trie.capacity() {
            self.trie.rebuild(&draft.words, self.header.block_words)?;
        }
        let most = BATCH.min(2 * (self.trie.capacity() - draft.words.len()) - 1);
        // Once the segment is large, nothing in it can run out of memory.
        if draft.words.len() >= 1 << 14 {
            draft.words.try_reserve_exact(draft.capacity - draft.words.len())?;
        }
        let layout = &mut self.layout;
        self.trie.parse(input, most, |phrase| {
            (layout.push(draft, phrase.name, phrase.depth, phrase.line_feeds), has_room(draft))
        })
    }

    /// Ends the phrase in progress with a second codeword for the node it has reached.
    fn settle(&mut self, draft: &mut Draft) -> io::Result<()> {
        if let Some(Phrase { name: node, depth, line_feeds }) = self.trie.end_phrase() {
            let codeword = Codeword::of(draft.words[node / 2].get(), node);
            self.layout.push(draft, codeword, depth, line_feeds);
        }
        Ok(())
    }

    fn is_full(&self, draft: &Draft) -> bool {
        !has_room(draft)
    }

    fn prepare_commit(&mut self, draft: &mut Draft) {
        self.layout.close_pair();
        draft.make_room(1);
    }
}

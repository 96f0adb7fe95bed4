//! The words at the end of a block that count the line feeds in each of its parts.
//!
//! A block holds several kilobytes, too much to decode for one line. Each word of counts covers a
//! group of the block's words, in as many parts as leave the counts enough bits.

use std::ops::Range;

use super::word::{LINE_COUNTS, total_len};
use crate::container::Word;
use crate::container::position::POSITION_WORDS;
use crate::container::tag::tag;

const MAX_GROUP: usize = 80;
const COUNT_BITS: usize = 50;

/// How the blocks of a file are divided.
#[derive(Clone, Copy)]
pub struct Groups {
    /// How many there are, and so how many words a block ends with.
    pub count: usize,
    /// The words in each, counting from the block's first. The last may have fewer.
    words: usize,
    block_words: usize,
}

/// Consecutive words of a payload, and their line feeds.
pub struct Part {
    pub words: Range<usize>,
    pub line_feeds: u64,
}

impl Groups {
    #[inline(always)]
    pub fn new(block_words: usize) -> Self {
        let count = block_words.div_ceil(MAX_GROUP);
        Self { count, words: (block_words as u32).div_ceil(count as u32) as usize, block_words }
    }

    /// The index in a payload of the first word of counts.
    #[inline(always)]
    pub fn first_slot(&self) -> usize {
        self.block_words - POSITION_WORDS - self.count
    }

    /// The payload words that are these words of a block.
    #[inline(always)]
    fn in_payload(&self, words: Range<usize>) -> Range<usize> {
        let index = |word: usize| word.min(self.block_words).saturating_sub(POSITION_WORDS);
        index(words.start)..index(words.end)
    }

    /// The parts that `word` gives for group number `group`, if it is a word of counts.
    #[inline(always)]
    pub fn parts(self, group: usize, word: u64) -> Option<impl Iterator<Item = Part>> {
        let part_words = (word >> COUNT_BITS) as usize & 63;
        let count = (self.words as u32).div_ceil(part_words.max(1) as u32) as usize;
        if tag(word) != LINE_COUNTS || part_words == 0 || count > COUNT_BITS {
            return None;
        }
        let (width, start) = (COUNT_BITS / count, group * self.words);
        Some((0..count).map(move |part| Part {
            words: self.in_payload(
                start + part * part_words..start + self.words.min((part + 1) * part_words),
            ),
            line_feeds: word >> (part * width) & ((1 << width) - 1),
        }))
    }

    /// The words of counts for `payload`, whose content is `text`.
    pub fn encode(self, payload: &[Word], text: &[u8], mut push: impl FnMut(u64)) {
        let mut line_feeds = memchr::memchr_iter(b'\n', text).peekable();
        let mut end = 0;
        for group in 0..self.count {
            // The line feeds before each word of the group.
            let mut before = [0u64; MAX_GROUP + 1];
            for index in 0..self.words {
                let word = group * self.words + index;
                end += total_len(payload.get(self.in_payload(word..word + 1)).unwrap_or_default());
                before[index + 1] = before[index]
                    + std::iter::from_fn(|| line_feeds.next_if(|&at| at < end)).count() as u64;
            }
            let with_parts = |count: usize| {
                let part_words = self.words.div_ceil(count);
                let count = self.words.div_ceil(part_words);
                let width = COUNT_BITS / count;
                (0..count).try_fold(
                    u64::from(LINE_COUNTS) << 56 | (part_words as u64) << COUNT_BITS,
                    |word, part| {
                        let within = before[self.words.min((part + 1) * part_words)]
                            - before[part * part_words];
                        (within >> width == 0).then_some(word | within << (part * width))
                    },
                )
            };
            let word = [25, 16, 12, 10, 8, 7, 6, 5, 4, 3, 2].into_iter().find_map(with_parts);
            push(word.expect("25 bits count all the bytes of half a group"));
        }
    }
}

pub fn describe(groups: Groups, word: u64) -> Option<String> {
    let counts: Vec<_> = groups.parts(0, word)?.map(|part| part.line_feeds.to_string()).collect();
    Some(format!("line feeds in parts of {} words: {}", word >> COUNT_BITS & 63, counts.join(" ")))
}

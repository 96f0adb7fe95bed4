//! Decodes a segment front to back. A phrase is a copy of its parent's output plus one byte.

use std::io;

use zerocopy::FromBytes;

use super::spanner;
use super::word::{self, Codeword, ROOT, SPECIAL_FIRST, SPECIAL_SECOND, Special};
use crate::container::check::check_filler;
use crate::container::header::{Header, Scheme};
use crate::container::position::POSITION_WORDS;
use crate::container::tag::tag;
use crate::container::{MAX_SEGMENT_LEN, MAX_SEGMENT_WORDS, Word};
use crate::error::{Error, Result};
use crate::family::{Replayer, Run, copy_run};
use crate::sys::{self, prefetch};

/// Phrases up to this long are copied as a run of this fixed size.
const COPY: usize = 32;
const NODES: usize = 2 * MAX_SEGMENT_WORDS;

/// A phrase to write: `len` bytes from `source`, then `symbol`.
#[derive(Clone, Copy, Default)]
struct Phrase {
    source: u32,
    len: u16,
    symbol: u8,
}

pub struct PhraseStarts {
    header: Header,
    /// Where each node's phrase starts in the text. The next node's start gives its length, which
    /// is 0 for the root and for every half that is not a codeword.
    starts: sys::Zeroed,
    phrases: Vec<Phrase>,
}

impl PhraseStarts {
    pub fn new(header: Header) -> io::Result<Self> {
        let starts = sys::zeroed(4 * NODES + (2 << 20), 128 << 10)?;
        Ok(Self { header, starts, phrases: vec![Phrase::default(); 2 * header.block_words] })
    }
}

impl Replayer for PhraseStarts {
    /// A first pass finds each phrase's source and prefetches it. A second one copies.
    fn decode(&mut self, run: Run<'_>, text: &mut [u8], len: usize) -> Result<usize> {
        let Run { words, index: first, file_index } = run;
        let starts = <[u32]>::mut_from_bytes(&mut self.starts).expect("zeroed memory is aligned");
        let (starts, phrases) = (&mut starts[..NODES + 2], &mut self.phrases[..]);
        if first % self.header.block_words == POSITION_WORDS {
            starts[2 * (first - POSITION_WORDS)..2 * first].fill(len as u32);
        }
        for pair in words {
            prefetch(starts, Codeword::of(pair.get(), 0).parent());
            prefetch(starts, Codeword::of(pair.get(), 1).parent());
        }
        let (mut count, mut end) = (0, len);
        for (index, pair) in words.iter().map(|word| word.get()).enumerate() {
            let damaged = |cause| Error::damaged(file_index + index as u64, cause);
            let (node, before) = (2 * (first + index), end);
            if !word::is_pair(pair) {
                starts[node..node + 2].fill(end as u32);
                if !matches!(tag(pair), SPECIAL_FIRST | SPECIAL_SECOND) {
                    check_filler(pair, file_index + index as u64)?;
                } else if !has_true_depth(&words[..=index], &starts[2 * first..]) {
                    return Err(damaged("a special delimiter has no codeword of that depth"));
                }
                continue;
            }
            for node in [node, node + 1] {
                starts[node] = end as u32;
                let codeword = Codeword::of(pair, node);
                let parent = codeword.parent();
                if parent < node {
                    let (source, depth) =
                        (starts[parent], starts[parent + 1].wrapping_sub(starts[parent]));
                    if depth != 0 || parent == ROOT {
                        prefetch(text, source as usize);
                        phrases[count] =
                            Phrase { source, len: depth as u16, symbol: codeword.symbol() };
                        count += 1;
                        end += depth as usize + 1;
                        continue;
                    }
                } else if codeword == Codeword::EMPTY && node & 1 == 1 {
                    continue;
                }
                return Err(damaged("a pointer doesn't lead to an earlier codeword"));
            }
            if tag(pair) != word::pair_tag(end - before) {
                return Err(damaged("a phrase's length is not as stated"));
            }
            if end > MAX_SEGMENT_LEN {
                return Err(damaged("a segment holds more than 32 MiB"));
            }
        }
        starts[2 * (first + words.len())] = end as u32;

        let mut at = len;
        for phrase in &phrases[..count] {
            let (source, depth) = (phrase.source as usize, usize::from(phrase.len));
            if depth <= COPY {
                copy_run::<COPY>(text, source, at);
            } else {
                text.copy_within(source..source + depth, at);
            }
            text[at + depth] = phrase.symbol;
            at += depth + 1;
        }
        Ok(end)
    }

    /// Decoding has checked the parents, and each delimiter's place and depth.
    fn verify(
        &mut self,
        run: Run<'_>,
        segment: &[Word],
        _: &[u8],
        block_offset: usize,
    ) -> Result<()> {
        let starts = <[u32]>::ref_from_bytes(&self.starts).expect("zeroed memory is aligned");
        for node in 2 * run.index..2 * segment.len() {
            let pair = segment[node / 2].get();
            let codeword = Codeword::of(pair, node);
            if !word::is_pair(pair) || codeword == Codeword::EMPTY {
                continue;
            }
            let is_right = match Special::find(segment, node) {
                None => self.header.scheme == Scheme::Randomized,
                Some(special) => {
                    let (parent, start) = (codeword.parent(), starts[node] as usize - block_offset);
                    special
                        == spanner::delimiter(&self.header, segment, parent, special.depth, start)
                }
            };
            if !is_right {
                let index = run.file_index + (node / 2 - run.index) as u64;
                return Err(Error::damaged(index, "a special delimiter is missing or false"));
            }
        }
        Ok(())
    }
}

/// Whether the delimiter that ends `words` follows a codeword whose depth it gives. `starts`
/// begins at the first word's first node.
#[cold]
fn has_true_depth(words: &[Word], starts: &[u32]) -> bool {
    let tag_at =
        |back: usize| words.len().checked_sub(back + 1).map(|index| tag(words[index].get()));
    let is_second = tag_at(0) == Some(SPECIAL_SECOND);
    let back = if is_second && tag_at(1) == Some(SPECIAL_FIRST) { 2 } else { 1 };
    let Some(index) = words.len().checked_sub(back + 1) else { return false };
    let node = 2 * index + usize::from(is_second);
    let depth = (starts[node + 1] - starts[node]) as usize;
    depth != 0 && depth == Special::decode(words[words.len() - 1].get()).depth
}

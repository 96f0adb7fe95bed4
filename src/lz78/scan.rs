//! From an offset in a block to its pair, by adding up tags.

use std::hint::select_unpredictable;

use super::long_pair::DepthFinder;
use super::pointer::false_length;
use super::word::{LONG_PAIR, MAX_SHORT_PAIR, Node, SPECIAL_FIRST, SPECIAL_SECOND, second_half};
use crate::container::Word;
use crate::container::blocks::{Block, Blocks};
use crate::container::segment::Segment;
use crate::container::step::Step;
use crate::container::tag::{COMMIT, PADDING, bad_tag, tag};
use crate::error::{Error, Result};

/// More than any block holds, so that a scan stops at these words.
const LONG: u64 = 1 << 26;
const INVALID: u64 = 1 << 48;

/// The bytes of content that a word with each tag stands for.
static SPANS: [u64; 256] = {
    let mut spans = [INVALID; 256];
    let mut tag = 0;
    while tag < 256 {
        match tag as u8 {
            1..=MAX_SHORT_PAIR => spans[tag] = tag as u64,
            LONG_PAIR => spans[tag] = LONG,
            PADDING | SPECIAL_FIRST | SPECIAL_SECOND | COMMIT => spans[tag] = 0,
            _ => {}
        }
        tag += 1;
    }
    spans
};

#[inline(always)]
fn span(word: &Word) -> u64 {
    SPANS[usize::from(tag(word.get()))]
}

/// Checks that all of `words`, from `start` in the file, can be payload and agree with `len`.
pub fn check_tags(words: &[Word], len: Option<u64>, start: u64) -> Result<()> {
    let sum: u64 = words.iter().map(span).sum();
    if sum >= INVALID {
        let index = words.iter().position(|word| span(word) == INVALID).unwrap_or(0);
        return Err(bad_tag(tag(words[index].get()), start + index as u64));
    }
    let least = sum % LONG + sum / LONG * u64::from(LONG_PAIR);
    match len {
        Some(len) if len < least || len > least && sum < LONG => {
            Err(Error::damaged(start, "the block's tags don't add up to its length"))
        }
        _ => Ok(()),
    }
}

/// How many of `words` lie wholly before byte `left` of them, and how far that is into the next.
/// It has no branch to mispredict.
#[inline(always)]
fn split<'a>(words: impl Iterator<Item = &'a Word>, left: u64) -> (usize, u64) {
    let (mut sum, mut count, mut before) = (0, 0, 0);
    for word in words {
        sum += span(word);
        count += usize::from(sum <= left);
        before = select_unpredictable(sum <= left, sum, before);
    }
    (count, left - before)
}

/// The word in which a scan from the front ends, and how far into it. Beyond `words` if none.
#[inline(always)]
fn forward(words: &[Word], mut left: u64) -> (usize, u64) {
    let (lines, rest) = words.as_chunks::<8>();
    for (number, line) in lines.iter().enumerate() {
        let Some(beyond) = left.checked_sub(line.iter().map(span).sum()) else {
            let (count, left) = split(line.iter(), left);
            return (8 * number + count, left);
        };
        left = beyond;
    }
    let (count, left) = split(rest.iter(), left);
    (8 * lines.len() + count, left)
}

/// The same from the back, where `left` counts from the last byte.
#[inline(always)]
fn backward(words: &[Word], mut left: u64) -> (usize, u64) {
    let (rest, lines) = words.as_rchunks::<8>();
    for (number, line) in lines.iter().rev().enumerate() {
        let Some(beyond) = left.checked_sub(line.iter().map(span).sum()) else {
            let (count, left) = split(line.iter().rev(), left);
            return (words.len() - 1 - 8 * number - count, left);
        };
        left = beyond;
    }
    let (count, left) = split(rest.iter().rev(), left);
    (rest.len().wrapping_sub(1 + count), left)
}

/// A byte's place in a pair.
#[derive(Clone, Copy)]
pub struct Place {
    /// The pair's index in its segment.
    pub index: usize,
    /// Its second half, or the root if that is empty.
    pub second: Node,
    /// The pair's length, and how many of its bytes come before this one.
    pub len: usize,
    pub skip: usize,
}

/// The place of byte `at` of the block, unless long pairs hide it from both ends.
#[inline(always)]
pub fn find_short<B: Blocks>(
    segment: &Segment<'_, B>,
    block: &Block<B>,
    at: usize,
) -> Option<Place> {
    let from_front = at < block.len / 2;
    scan(segment, block, at, from_front).or_else(|| scan_again(segment, block, at, !from_front))
}

#[cold]
fn scan_again<B: Blocks>(
    segment: &Segment<'_, B>,
    block: &Block<B>,
    at: usize,
    from_front: bool,
) -> Option<Place> {
    scan(segment, block, at, from_front)
}

#[inline(always)]
fn scan<B: Blocks>(
    segment: &Segment<'_, B>,
    block: &Block<B>,
    at: usize,
    from_front: bool,
) -> Option<Place> {
    let (index, left) = if from_front {
        forward(block.payload(), at as u64)
    } else {
        backward(block.payload(), (block.len - 1 - at) as u64)
    };
    let pair = block.payload().get(index)?;
    let len = span(pair);
    segment.count(Step::Scan, if from_front { index + 1 } else { block.payload().len() - index });
    let skip = if from_front { left } else { len - 1 - left } as usize;
    let index = segment.payload + index;
    (len < LONG).then_some(Place {
        index,
        second: second_half(index, pair.get()),
        len: len as usize,
        skip,
    })
}

/// The place of byte `at`, found the paper's way: by measuring each long pair on the way
/// from the nearer end.
#[cold]
pub fn find_long<B: Blocks>(
    segment: &Segment<'_, B>,
    finder: &mut DepthFinder<'_, B>,
    block: &Block<B>,
    at: usize,
) -> Result<Place> {
    let from_front = at < block.len / 2;
    let mut left = if from_front { at } else { block.len - 1 - at };
    for step in 0..block.payload().len() {
        let in_block = if from_front { step } else { block.payload().len() - 1 - step };
        let (index, pair) = (segment.payload + in_block, block.payload()[in_block].get());
        segment.count(Step::Scan, 1);
        let len = finder.pair_len(index, pair)?;
        if left < len {
            return Ok(Place {
                index,
                second: second_half(index, pair),
                len,
                skip: if from_front { left } else { len - 1 - left },
            });
        }
        left -= len;
    }
    Err(false_length(segment, 2 * segment.payload))
}

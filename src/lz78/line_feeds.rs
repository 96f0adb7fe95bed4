//! Finds the pair that holds a line feed by counting, without putting any phrase together.

use super::pointer::{codeword, false_length};
use super::word::{self, LONG_PAIR, MAX_SHORT_PAIR, Node, ROOT};
use crate::container::blocks::{Block, Blocks};
use crate::container::segment::Segment;
use crate::container::step::Step;
use crate::container::tag::tag;
use crate::error::Result;
use crate::family::Stretch;

/// The most words that are counted together.
const BATCH: usize = 128;

/// The pair of a block with `total` line feeds that holds number `goal`, unless a long pair or a
/// false count is in the way. It counts from the nearer end.
pub fn find<B: Blocks>(
    segment: &Segment<'_, B>,
    block: &Block<B>,
    goal: u64,
    total: u64,
) -> Result<Option<Stretch>> {
    let (payload, from_back) = (block.payload(), goal >= total / 2);
    let Some(after) = total.checked_sub(goal + 1) else { return Ok(None) };
    let goal = if from_back { after } else { goal };
    let index = |step: usize| if from_back { payload.len() - 1 - step } else { step };
    // The words, bytes and line feeds that have been passed.
    let (mut steps, mut bytes, mut line_feeds) = (0, 0, 0);
    while steps < payload.len() {
        let guess = ((goal - line_feeds + 1) * payload.len() as u64 / total) as usize;
        let batch = steps..payload.len().min(steps + (guess + 3).min(BATCH));
        let (mut lanes, mut active) = ([0; 2 * BATCH], 0);
        for (slot, step) in batch.clone().enumerate() {
            let (pair, index) = (payload[index(step)].get(), segment.payload + index(step));
            if tag(pair) == LONG_PAIR {
                return Ok(None);
            }
            for node in [2 * index, word::second_half(index, pair)] {
                lanes[active % (2 * BATCH)] = (node | slot << 24) as u32;
                active += usize::from(word::is_pair(pair) && node != ROOT);
            }
        }
        for (step, count) in batch.clone().zip(count(segment, lanes, active)?) {
            let pair = payload[index(step)].get();
            let (len, count) =
                (if word::is_pair(pair) { tag(pair).into() } else { 0 }, u64::from(count));
            if goal < line_feeds + count {
                let (bytes, line_feeds) = match from_back {
                    true => {
                        (block.len.checked_sub(bytes + len), total.checked_sub(line_feeds + count))
                    }
                    false => (Some(bytes), Some(line_feeds)),
                };
                let stretch = |(start, before)| Stretch {
                    word: None,
                    bytes: start..start + len,
                    line_feeds: before..before + count,
                };
                return Ok(bytes.zip(line_feeds).map(stretch));
            }
            (bytes, line_feeds) = (bytes + len, line_feeds + count);
        }
        segment.count(Step::Scan, batch.len());
        steps = batch.end;
    }
    Ok(None)
}

/// Climbs from each of the `active` lanes to the root, a node a round, and counts the line feeds
/// that it meets. A lane is a node below the number of its count.
fn count<B: Blocks>(
    segment: &Segment<'_, B>,
    mut lanes: [u32; 2 * BATCH],
    mut active: usize,
) -> Result<[u16; BATCH]> {
    let (segment, mut counts) = (&{ *segment }, [0; BATCH]);
    for _ in 0..=MAX_SHORT_PAIR {
        if active == 0 {
            return Ok(counts);
        }
        segment.count(Step::Parent, active);
        let mut kept = 0;
        for index in 0..active.min(2 * BATCH) {
            let lane = lanes[index];
            let codeword = codeword(segment, (lane & 0xFF_FFFF) as Node)?;
            segment.prefetch(codeword.parent() / 2);
            counts[(lane >> 24) as usize % BATCH] += u16::from(codeword.symbol() == b'\n');
            lanes[kept % (2 * BATCH)] = lane & !0xFF_FFFF | codeword.parent() as u32;
            kept += usize::from(codeword.parent() != ROOT);
        }
        active = kept;
    }
    Err(false_length(segment, 2 * segment.payload))
}

//! From an offset in a block, or a line feed, to its words, by adding up lengths.

use std::hint::select_unpredictable;

use crate::container::Word;
use crate::container::header::Header;
use crate::copy::format::line_counts::Groups;
use crate::copy::format::word::{lens, total_len};
use crate::copy::lanes::{Lanes, WINDOW};
use crate::family::{Goal, Stretch};
use crate::sys::prefetch;

/// The half of a payload of `len` bytes that holds byte `at`, and the byte's place in it. The scan
/// starts from the nearer end.
#[inline(always)]
pub fn find(lanes: impl Lanes, payload: &[Word], len: usize, at: usize) -> Option<(usize, usize)> {
    // The byte is `left` into the words from `index` on.
    let (mut index, mut left) = (0, at);
    if at < len / 2 {
        for line in payload.as_chunks::<{ 2 * WINDOW }>().0 {
            let [first, second] = lanes.totals(line);
            if left < first + second {
                (index, left) = select_unpredictable(
                    left < first,
                    (index, left),
                    (index + WINDOW, left.wrapping_sub(first)),
                );
                break;
            }
            (index, left) = (index + 2 * WINDOW, left - first - second);
        }
    } else {
        let ((rest, lines), mut after) = (payload.as_rchunks::<{ 2 * WINDOW }>(), len - at);
        for (number, line) in lines.iter().enumerate().rev() {
            let [first, second] = lanes.totals(line);
            if after <= first + second {
                let start = rest.len() + number * 2 * WINDOW;
                let in_second = (start + WINDOW, second.wrapping_sub(after));
                (index, left) = select_unpredictable(
                    after <= second,
                    in_second,
                    (start, first + second - after),
                );
                break;
            }
            after -= first + second;
        }
    }
    while index < payload.len() {
        match lanes.find(&payload[index..], 0, left) {
            Ok((half, within)) => return Some((2 * index + half, within)),
            Err(beyond) => (index, left) = (index + WINDOW, beyond),
        }
    }
    None
}

/// The same for the word that holds the byte.
#[inline(always)]
pub fn find_word(
    lanes: impl Lanes,
    payload: &[Word],
    len: usize,
    at: usize,
) -> Option<(usize, usize)> {
    let (half, at) = find(lanes, payload, len, at)?;
    Some((half / 2, at + (half & 1) * lens(payload[half / 2].get())[0]))
}

#[inline(always)]
pub fn total(lanes: impl Lanes, words: &[Word]) -> usize {
    let (lines, rest) = words.as_chunks::<{ 2 * WINDOW }>();
    let mut sum = 0;
    for line in lines {
        sum += lanes.totals(line).iter().sum::<usize>();
    }
    // What a search for a byte beyond them has left to go gives their length.
    for window in rest.chunks(WINDOW) {
        sum += lanes
            .find(window, 0, 1 << 20)
            .map_or_else(|left| (1 << 20) - left, |_| total_len(window));
    }
    sum
}

/// Where a word's content starts in a payload of `len` bytes, by a sum from the nearer end.
#[inline(always)]
pub fn start_of(lanes: impl Lanes, payload: &[Word], len: usize, word: usize) -> Option<usize> {
    let (earlier, rest) = payload.split_at_checked(word)?;
    let scanned = if earlier.len() < rest.len() { earlier } else { rest };
    (0..12).for_each(|line| prefetch(scanned, scanned.len().min(8 * line)));
    let sum = total(lanes, scanned);
    if earlier.len() < rest.len() { Some(sum) } else { len.checked_sub(sum) }
}

/// The part of a whole payload of `len` bytes that holds `goal`, if the payload has line counts.
#[inline(always)]
pub fn stretch(
    lanes: impl Lanes,
    header: &Header,
    payload: &[Word],
    len: usize,
    goal: Goal,
) -> Option<Stretch> {
    let groups = Groups::new(header.block_words);
    let (word, line_feed) = match goal {
        Goal::Byte(at) => (find(lanes, payload, len, at)?.0 / 2, u64::MAX),
        Goal::LineFeed(number) => (usize::MAX, number),
    };
    let mut before = 0;
    for (group, counts) in payload.get(groups.first_slot()..)?.iter().enumerate() {
        for part in groups.parts(group, counts.get())? {
            if word < part.words.end || line_feed < before + part.line_feeds {
                let line_feeds = before..before + part.line_feeds;
                let own = total(lanes, payload.get(part.words.clone())?);
                let Goal::Byte(at) = goal else {
                    return Some(Stretch {
                        word: Some(part.words.start),
                        bytes: 0..own,
                        line_feeds,
                    });
                };
                let start = start_of(lanes, payload, len, part.words.start)?;
                // Unchecked words may not add up.
                let bytes = Some(start..start + own).filter(|bytes| bytes.contains(&at))?;
                return Some(Stretch { word: None, bytes, line_feeds });
            }
            before += part.line_feeds;
        }
    }
    None
}

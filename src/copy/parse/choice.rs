//! Chooses the codeword for the input at one place: the most bytes for the least cost to read.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::level::Level;
use super::places::{MAX_FOUND, MIN_BASES, Place, Places};
use super::prices::{HEIGHT, opening};
use crate::copy::format::text::{self, Alphabet};
use crate::copy::format::word::{CLOSE_ASCII, CLOSE_NUMERALS, Codeword, FAR, LongCopy, NEAR, Node};
use crate::copy::lanes::{Lanes, STRIDE};
use crate::sys::prefetch;

/// A price of 1 for every byte is as bad as this share of a codeword's size.
const PRICE_WEIGHT: f32 = 0.08;
/// Against text it counts only so many eighths, or prose would grow by 2%.
const TEXT_WEIGHT: usize = 5;
/// A shorter match is better as codewords, whose hops need no search.
const MIN_LONG: usize = 2 * FAR.most + 40;

/// The segment as the parser has it.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    /// The content, then zeros.
    pub text: &'a [u8],
    pub prices: &'a [u8],
    /// How much of it is coded, and how much there is.
    pub coded: usize,
    pub len: usize,
    /// The level's [`Level::CARE`].
    pub care: f32,
}

#[derive(Clone, Copy)]
pub struct Choice {
    /// Empty for a long copy.
    pub codeword: Codeword,
    pub len: usize,
    pub copied: usize,
    pub source: Place,
    /// The prices of all its bytes, and of opening its source.
    pub cost: usize,
    /// The longest match that was found, and what it would cost.
    pub longest: (usize, usize),
}

#[inline(always)]
fn run(bytes: &[u8], at: usize) -> &[u8; STRIDE] {
    bytes[at..].first_chunk().expect("the segment has slack")
}

impl Input<'_> {
    /// How much a codeword is worth: its bytes, less for what reading them costs.
    #[inline(always)]
    pub fn worth(&self, len: usize, cost: usize) -> f32 {
        let len = len as i32 as f32;
        len * len / (len + PRICE_WEIGHT * self.care * cost as i32 as f32)
    }

    /// How many bytes at `at`, up to `most`, can be copied from `source`, and at what cost.
    #[inline(always)]
    fn matched(&self, lanes: impl Lanes, source: usize, at: usize, most: usize) -> (usize, usize) {
        let (mut len, mut cost) = (0, opening(self.prices[source]));
        loop {
            let (more, prices) = lanes.matched(
                run(self.text, source + len),
                run(self.prices, source + len),
                run(self.text, at + len),
                most - len,
            );
            (len, cost) = (len + more, cost + prices + more);
            if more < STRIDE {
                return (len, cost);
            }
        }
    }

    #[inline(always)]
    pub fn text_at(&self, at: usize) -> Choice {
        let codeword = Codeword::for_text(
            self.text[at..].first_chunk().expect("the segment has slack"),
            self.len - at,
        );
        Choice {
            codeword,
            len: codeword.len(),
            copied: 0,
            source: Place(0),
            cost: 0,
            longest: (0, 0),
        }
    }

    /// The best codeword for `node`, which is to begin at `at`, by what some `tables` have.
    #[inline(always)]
    pub fn choose<L: Level>(
        &self,
        lanes: impl Lanes,
        places: &Places<'_, L>,
        node: Node,
        at: usize,
        tables: Range<usize>,
    ) -> Choice {
        let mut found = [Place(0); MAX_FOUND];
        let is_dna = text::shared(&self.text[at..at + 8])
            & (Alphabet::UpperBases.flag() | Alphabet::LowerBases.flag())
            != 0;
        let count = if is_dna && self.text_at(at).len >= MIN_BASES {
            if L::SEARCHES_BASES { places.find(0..1, self.text, at, &mut found) } else { 0 }
        } else {
            places.find(tables, self.text, at, &mut found)
        };
        if L::TABLES.len() * L::WAYS > 2 {
            for place in &found[..count] {
                prefetch(self.text, place.at());
                prefetch(self.prices, place.at());
            }
        }

        let room = (self.len - at).min(FAR.most);
        let (mut best, mut best_worth, mut longest) = ((Place(0), 0, 0), 0.0, (0, 0));
        for &place in &found[..count] {
            let most = room.min(self.coded - place.at());
            let (len, cost) = self.matched(lanes, place.at(), at, most);
            // A match that was stopped only by its limit may go on for long.
            if len == most
                && at == self.coded
                && let Some(long) = self.long_copy(lanes, place, at)
            {
                return self.best_long_copy(lanes, long, &found[..count], at);
            }
            let (distance, skip) = (node - place.node(), place.skip());
            let symbols = usize::from(NEAR.reaches(distance, skip) & (len <= NEAR.most))
                + usize::from(CLOSE_ASCII.reaches(distance, skip) & (len <= CLOSE_ASCII.most));
            let worth = self.worth(len + symbols + usize::from(len == 0), cost);
            (best, best_worth) = select_unpredictable(
                worth > best_worth,
                ((place, len, cost), worth),
                (best, best_worth),
            );
            longest = select_unpredictable(
                (len > longest.0) | (len == longest.0) & (cost < longest.1),
                (len, cost),
                longest,
            );
        }

        let (source, matched, cost) = best;
        let copy = self.copy(node, at, source, matched, cost);
        // Text has at most 7 symbols, unless it is DNA.
        let chosen = match copy {
            Some(copy) if !is_dna && best_worth > 7.0 => copy,
            _ => {
                let text = self.text_at(at);
                copy.filter(|copy| {
                    self.worth(copy.len, copy.cost * TEXT_WEIGHT / 8) > text.len as f32
                })
                .unwrap_or(text)
            }
        };
        Choice { longest, ..chosen }
    }

    /// The longest codeword that copies at most `matched` bytes from `source`.
    #[inline(always)]
    pub fn copy(
        &self,
        node: Node,
        at: usize,
        source: Place,
        matched: usize,
        cost: usize,
    ) -> Option<Choice> {
        let (distance, skip, bytes, room) =
            (node - source.node(), source.skip(), &self.text[at..], self.len - at);
        let has = |from: usize, len: usize, alphabet: Alphabet| {
            (from + len <= room) & (text::shared(&bytes[from..from + len]) & alphabet.flag() != 0)
        };
        let codeword = if matched < NEAR.least {
            return None;
        } else if CLOSE_NUMERALS.reaches(distance, skip) & (matched <= CLOSE_NUMERALS.most) {
            if has(matched, 3, Alphabet::Numerals) {
                CLOSE_NUMERALS.encode(distance, skip, matched, bytes)
            } else if CLOSE_ASCII.reaches(distance, skip) & has(matched, 2, Alphabet::Ascii) {
                CLOSE_ASCII.encode(distance, skip, matched, bytes)
            } else if (matched > CLOSE_NUMERALS.least) & has(matched - 1, 3, Alphabet::Numerals) {
                CLOSE_NUMERALS.encode(distance, skip, matched - 1, bytes)
            } else if matched < room {
                NEAR.encode(distance, skip, matched, bytes)
            } else if matched >= FAR.least {
                FAR.encode(distance, skip, matched, bytes)
            } else {
                return None;
            }
        } else {
            let is_near = NEAR.reaches(distance, skip) & (matched <= NEAR.most) & (matched < room);
            if !is_near & (matched < FAR.least) {
                return None;
            }
            select_unpredictable(
                is_near,
                NEAR.encode(distance, skip, matched, bytes),
                FAR.encode(distance, skip, matched, bytes),
            )
        };
        let codeword = Codeword(codeword);
        Some(Choice {
            codeword,
            len: codeword.len(),
            copied: codeword.copied(),
            source,
            cost,
            longest: (0, 0),
        })
    }

    /// The long copy from `source`, if there is one. It may run on into itself.
    #[cold]
    #[inline(never)]
    fn long_copy(&self, lanes: impl Lanes, source: Place, at: usize) -> Option<Choice> {
        let (most, distance) = ((self.len - at).min(LongCopy::MAX_LEN), at - source.at());
        let (mut len, mut cost) = lanes.enable(
            #[inline(always)]
            || self.matched(lanes, source.at(), at, most.min(distance)),
        );
        if len == distance {
            let repeats = self.text[at..at + most - len]
                .iter()
                .zip(&self.text[at + len..])
                .take_while(|(a, b)| a == b);
            let repeats = repeats.count();
            // They come from the output, so they pay for their hops and for no pieces.
            let period = &self.prices[source.at()..at];
            let hops: u64 = period.iter().map(|price| u64::from(price & HEIGHT) + 1).sum();
            len += repeats;
            cost += (hops * repeats as u64 / distance as u64) as usize;
        }
        (len >= MIN_LONG).then_some(Choice {
            codeword: Codeword(0),
            len,
            copied: len,
            source,
            cost,
            longest: (len, cost),
        })
    }

    #[cold]
    fn best_long_copy(
        &self,
        lanes: impl Lanes,
        first: Choice,
        places: &[Place],
        at: usize,
    ) -> Choice {
        let others = places.iter().filter(|place| place.at() != first.source.at());
        others.filter_map(|&place| self.long_copy(lanes, place, at)).fold(first, |best, other| {
            if self.worth(other.len, other.cost) > self.worth(best.len, best.cost) {
                other
            } else {
                best
            }
        })
    }
}

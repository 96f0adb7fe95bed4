//! The paper: LZ78 with random access, in its randomized and its deterministic scheme.
//!
//! `word` has the bit layouts and `spanner` the rule for special codewords. A writer parses with
//! the `trie` into a `layout`. A read goes through `scan` to a pair, and through `byte`, `many` or
//! `range` to symbols, by way of `long_pair` where the tag gives no length.

mod byte;
mod layout;
mod line_feeds;
mod long_pair;
mod many;
mod parser;
mod pointer;
mod range;
mod replay;
mod rescue;
mod scan;
mod spanner;
mod trie;
mod word;

use std::io;

use crate::container::blocks::{Block, Blocks};
use crate::container::header::{EPSILON_ONE, Header, RATE_ONE, Scheme};
use crate::container::segment::Segment;
use crate::container::{MAX_SEGMENT_LEN, Word};
use crate::error::Result;
use crate::family::{Family, Goal, Parser, Replayer, Rescuer, Run, Start, Stretch, Wanted};

pub fn randomized_header(epsilon: u32, special_rate: Option<u32>, seed: u64) -> Header {
    let special_rate = special_rate.unwrap_or(epsilon * (RATE_ONE / EPSILON_ONE / 40));
    let max_rank = word::MAX_DEPTH as u64 * u64::from(special_rate) / u64::from(RATE_ONE);
    let period = spanner::period(max_rank as usize);
    Header { period, special_rate, ..Header::new(Scheme::Randomized, epsilon, seed) }
}

pub fn deterministic_header() -> Header {
    let period = spanner::period(word::MAX_DEPTH);
    Header { period, special_rate: RATE_ONE, ..Header::new(Scheme::Deterministic, 0, 0) }
}

pub struct Lz78;

impl Family for Lz78 {
    const WALK_COST: u64 = 6;
    const SEGMENT_LEN: usize = MAX_SEGMENT_LEN;

    fn check_payload(words: &[Word], len: Option<u64>, start: u64) -> Result<()> {
        scan::check_tags(words, len, start)
    }

    fn recognises(run: Run<'_>, len: Option<u64>) -> bool {
        scan::check_tags(run.words, len, 0).is_ok() && rescue::is_plausible(run)
    }

    fn measure<B: Blocks>(segment: &Segment<'_, B>, payload: &[Word]) -> Result<usize> {
        let mut finder = long_pair::DepthFinder::new(segment);
        (segment.payload..)
            .zip(payload)
            .map(|(index, pair)| finder.pair_len(index, pair.get()))
            .sum()
    }

    #[inline(always)]
    fn byte<B: Blocks>(segment: &Segment<'_, B>, block: &Block<B>, at: usize) -> Result<u8> {
        byte::get(segment, block, at)
    }

    fn bytes<B: Blocks>(wanted: &[Option<Wanted<'_, B>>], out: &mut [u8]) -> Result<()> {
        many::get_group(wanted, out)
    }

    #[inline(always)]
    fn walk<B: Blocks>(
        blocks: &B,
        block: &Block<B>,
        start: Start,
        buf: &mut [u8],
    ) -> Result<usize> {
        let segment = Segment::new(blocks, block.number, block.position.kind.since());
        range::walk(&segment, block, start.at, buf)
    }

    fn stretch<B: Blocks>(
        segment: &Segment<'_, B>,
        block: &Block<B>,
        line_feeds: u64,
        goal: Goal,
    ) -> Result<Option<Stretch>> {
        match goal {
            Goal::LineFeed(number) => line_feeds::find(segment, block, number, line_feeds),
            Goal::Byte(_) => Ok(None),
        }
    }

    fn describe(header: &Header, word: u64, index: usize) -> Option<String> {
        word::describe(header, word, index)
    }

    fn replayer(header: &Header) -> io::Result<Box<dyn Replayer>> {
        Ok(Box::new(replay::PhraseStarts::new(*header)?))
    }

    fn rescuer(_: &Header) -> Box<dyn Rescuer> {
        Box::<rescue::IntactPhrases>::default()
    }

    fn parser(header: &Header, _: u32) -> io::Result<Box<dyn Parser>> {
        Ok(Box::new(parser::GreedyParser::new(*header)?))
    }
}

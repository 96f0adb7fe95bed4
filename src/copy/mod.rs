//! The copy scheme: codewords that run on past the one they point to. It is ours, not the paper's.
//!
//! `parse` writes them, `walk` follows them and `decode` takes them in order. Those three don't use
//! each other. Their inner steps are in `lanes`, and all rest on the bit layouts in `format`.

mod decode;
mod format;
mod lanes;
mod parse;
#[cfg(test)]
mod tests;
mod walk;

use std::io;

use self::decode::{replay, rescue};
use self::format::{line_counts, word};
use self::lanes::{Lanes, with_lanes};
use self::parse::level::Numbered;
use self::parse::parser::{self, CopyParser};
use self::walk::{byte, range, scan};
use crate::container::Word;
use crate::container::blocks::{Block, Blocks};
use crate::container::header::Header;
use crate::container::segment::Segment;
use crate::error::Result;
use crate::family::{
    Family, Goal, Parser, Replayer, Request, Rescuer, Run, Start, Stretch, Wanted,
};

#[cfg(feature = "unstable-probe")]
pub use self::lanes::form::Form;

pub struct Copies;

impl Family for Copies {
    const WALK_COST: u64 = 5;
    const LONG_WALK_COST: u64 = 3;
    const SEGMENT_LEN: usize = parser::SEGMENT_LEN;

    fn check_payload(words: &[Word], len: Option<u64>, start: u64) -> Result<()> {
        let is_sound = with_lanes!(lanes => {
            words.iter().fold(true, |is_sound, word| is_sound & word::is_payload(word.get()))
                && len.is_none_or(|len| len == scan::total(lanes, words) as u64)
        });
        if is_sound { Ok(()) } else { word::check_payload(words, len, start) }
    }

    fn recognises(run: Run<'_>, len: Option<u64>) -> bool {
        word::check_payload(run.words, len, 0).is_ok() && word::total_len(run.words) > 0
    }

    fn measure<B: Blocks>(_: &Segment<'_, B>, payload: &[Word]) -> Result<usize> {
        Ok(word::total_len(payload))
    }

    #[inline(always)]
    fn byte<B: Blocks>(segment: &Segment<'_, B>, block: &Block<B>, at: usize) -> Result<u8> {
        with_lanes!(lanes => byte::get(lanes, segment, block, at))
    }

    fn bytes<B: Blocks>(wanted: &[Option<Wanted<'_, B>>], out: &mut [u8]) -> Result<()> {
        with_lanes!(lanes => byte::get_group(lanes, wanted, out))
    }

    #[inline(always)]
    fn walk<B: Blocks>(
        blocks: &B,
        block: &Block<B>,
        start: Start,
        buf: &mut [u8],
    ) -> Result<usize> {
        range::walk(blocks, block, start, buf)
    }

    fn walk_group<B: Blocks>(blocks: &B, requests: &mut [Request<'_, B>]) -> Result<()> {
        range::walk_group(blocks, requests)
    }

    fn start_of<B: Blocks>(block: &Block<B>, word: usize) -> Option<usize> {
        with_lanes!(lanes => scan::start_of(lanes, block.payload(), block.len, word))
    }

    fn stretch<B: Blocks>(
        segment: &Segment<'_, B>,
        block: &Block<B>,
        _: u64,
        goal: Goal,
    ) -> Result<Option<Stretch>> {
        let header = &segment.blocks.outline().header;
        Ok(with_lanes!(lanes => scan::stretch(lanes, header, block.payload(), block.len, goal)))
    }

    fn describe(header: &Header, word: u64, index: usize) -> Option<String> {
        word::describe(word, index)
            .or_else(|| line_counts::describe(line_counts::Groups::new(header.block_words), word))
    }

    fn replayer(header: &Header) -> io::Result<Box<dyn Replayer>> {
        Ok(Box::new(replay::NodeStarts::new(header.block_words)?))
    }

    fn rescuer(_: &Header) -> Box<dyn Rescuer> {
        Box::<rescue::IntactBytes>::default()
    }

    fn parser(header: &Header, level: u32) -> io::Result<Box<dyn Parser>> {
        Ok(match level {
            ..=1 => Box::new(CopyParser::<Numbered<1>>::new(*header)?),
            2 => Box::new(CopyParser::<Numbered<2>>::new(*header)?),
            3 => Box::new(CopyParser::<Numbered<3>>::new(*header)?),
            4 => Box::new(CopyParser::<Numbered<4>>::new(*header)?),
            5 => Box::new(CopyParser::<Numbered<5>>::new(*header)?),
            6 => Box::new(CopyParser::<Numbered<6>>::new(*header)?),
            7 => Box::new(CopyParser::<Numbered<7>>::new(*header)?),
            8 => Box::new(CopyParser::<Numbered<8>>::new(*header)?),
            9.. => Box::new(CopyParser::<Numbered<9>>::new(*header)?),
        })
    }
}

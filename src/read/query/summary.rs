//! What a file is, in figures that take constant time to find.

use super::lines::line_count;
use crate::container::blocks::Blocks;
use crate::container::end::State;
use crate::container::header::{EPSILON_ONE, RATE_ONE, Scheme, VERSION};
use crate::container::outline::Outline;
use crate::error::Result;

/// A file's settings, sizes and state, from [`Lz78Reader::summary`](crate::Lz78Reader::summary).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The format version.
    pub version: u16,
    /// The scheme.
    pub scheme: Scheme,
    /// ε, unless the scheme is the deterministic one.
    pub epsilon: Option<f64>,
    /// The probability that a codeword is special. It is 0 in the copy scheme.
    pub special_rate: f64,
    /// The seed, unless the scheme is the deterministic one.
    pub seed: Option<u64>,
    /// The length of the committed content.
    pub len: u64,
    /// The lines in it, unless damage hides how many there are.
    pub lines: Option<u64>,
    /// The size of the compressed file.
    pub file_len: u64,
    /// How many of those bytes follow the last valid checksum.
    pub uncommitted: u64,
    /// Whether those are all zero and follow a commit with the finished flag, as after
    /// `dd conv=sync`. The state is then unfinished, since a power loss in an append looks the same.
    pub zero_tail: bool,
    /// The number of segments, modulo 2²⁴.
    pub segments: u64,
    /// How the file ends.
    pub state: State,
}

pub fn summarize<B: Blocks>(blocks: &B) -> Result<Summary> {
    let outline @ Outline { header, end, .. } = blocks.outline();
    let has_coins = header.scheme != Scheme::Deterministic;
    let lines = match outline.check_end().and_then(|()| line_count(blocks)) {
        Err(error) if error.is_damage() => None,
        lines => Some(lines?),
    };
    Ok(Summary {
        version: VERSION,
        scheme: header.scheme,
        epsilon: has_coins.then(|| f64::from(header.epsilon) / f64::from(EPSILON_ONE)),
        special_rate: f64::from(header.special_rate) / f64::from(RATE_ONE),
        seed: has_coins.then_some(header.seed),
        len: outline.len,
        lines,
        file_len: end.file_len,
        uncommitted: end.torn_bytes(),
        zero_tail: end.is_padded(),
        segments: blocks.last_position()?.map_or(0, |last| u64::from(last.segment) + 1),
        state: end.state(),
    })
}

//! Decodes a segment front to back. A copy comes from the output.

use std::io;

use memmap2::MmapMut;
use zerocopy::FromBytes;

use crate::container::check::check_filler;
use crate::container::position::POSITION_WORDS;
use crate::container::tag::{COMMIT, tag};
use crate::container::{MAX_SEGMENT_LEN, MAX_SEGMENT_WORDS, Word, count_line_feeds};
use crate::copy::format::heights::phrases;
use crate::copy::format::line_counts::Groups;
use crate::copy::format::word::{
    self, Codeword, FAR, LINE_COUNTS, LONG_COPY, LongCopy, MAX_HOPS, MAX_REACH,
};
use crate::copy::lanes::{Lanes, with_lanes};
use crate::error::{Error, Result};
use crate::family::{Replayer, Run, SLACK, copy_run};
use crate::sys::{self, prefetch};

/// Copies up to this long are made as a run of this fixed size.
const COPY: usize = 32;
const NODES: usize = 2 * MAX_SEGMENT_WORDS;

pub struct NodeStarts {
    block_words: usize,
    /// Where the content of each node starts in the text.
    starts: MmapMut,
    /// The codeword of each node of a run, and its source in the text.
    pending: Vec<(Codeword, u32)>,
    /// The height of each byte. Only a verifier needs them.
    heights: Vec<u8>,
}

impl NodeStarts {
    pub fn new(block_words: usize) -> io::Result<Self> {
        let (starts, pending) = (
            sys::zeroed(4 * NODES + (2 << 20), 128 << 10)?,
            vec![Default::default(); 2 * block_words],
        );
        Ok(Self { block_words, starts, pending, heights: Vec::new() })
    }

    /// One pass finds where each codeword starts, one its source, and one copies. Each prefetches
    /// for the next.
    #[inline(always)]
    fn decode_with(
        &mut self,
        lanes: impl Lanes,
        run: Run<'_>,
        text: &mut [u8],
        len: usize,
    ) -> Result<usize> {
        let starts = <[u32]>::mut_from_bytes(&mut self.starts).expect("a map is page-aligned");
        let starts: &mut [u32; NODES + 1] = starts.first_chunk_mut().expect("the map has room");
        let (first, block_start) = (2 * run.index, 2 * (run.index - run.index % self.block_words));
        let pending = &mut self.pending[..2 * run.words.len()];
        let damaged = |node: usize, cause| {
            Error::damaged(run.file_index + ((node - first) / 2) as u64, cause)
        };
        if first == block_start + 2 * POSITION_WORDS {
            starts[block_start..first].fill(len as u32);
        }

        let (mut end, mut long_copies) = (len, Vec::new());
        for ((index, word), pair) in
            run.words.iter().enumerate().zip(pending.as_chunks_mut::<2>().0)
        {
            let (word, node) = (word.get(), first + 2 * index);
            let mut halves = [Codeword((word >> 32) as u32), Codeword(word as u32)];
            let mut lens = [halves[0].len(), halves[1].len()];
            if !(1..LONG_COPY).contains(&tag(word)) || halves[1].0 >> 24 >= LONG_COPY.into() {
                word::check(word, run.file_index + index as u64)?;
                match tag(word) {
                    COMMIT => check_filler(word, run.file_index + index as u64)?,
                    LONG_COPY => long_copies.push(2 * index),
                    _ => {}
                }
                (halves, lens) = (Default::default(), word::lens(word));
            }
            for half in 0..2 {
                starts[(node + half) % NODES] = end as u32;
                end += lens[half];
                pair[half].0 = halves[half];
                prefetch(starts, (node + half).wrapping_sub(halves[half].distance()));
            }
        }
        if end > MAX_SEGMENT_LEN {
            return Err(damaged(first, "a segment holds more than 32 MiB"));
        }
        starts[first + pending.len()] = end as u32;

        for (node, (codeword, source)) in (first..).zip(pending.iter_mut()) {
            let target = node.wrapping_sub(codeword.distance());
            *source = starts[target % NODES].wrapping_add(codeword.skip() as u32);
            if target > node || *source as usize + codeword.copied() > starts[node % NODES] as usize
            {
                return Err(damaged(node, "a copy's source is out of its reach"));
            }
            prefetch(text, *source as usize);
        }

        let (mut at, mut done) = (len, 0);
        for stop in long_copies.into_iter().chain([pending.len()]) {
            for &(codeword, source) in &pending[done..stop] {
                let source = source as usize;
                if codeword.copied() <= COPY {
                    copy_run::<COPY>(text, source, at);
                } else {
                    copy_run::<{ FAR.most.next_multiple_of(COPY) }>(text, source, at);
                }
                lanes.spell(
                    codeword,
                    text[at + codeword.copied()..].first_chunk_mut().expect("the text has slack"),
                );
                at += codeword.len();
            }
            let Some(word) = run.words.get(stop / 2) else { break };
            let LongCopy { len, period, start } = LongCopy::decode(word.get());
            let source = usize::try_from(i64::from(starts[block_start]) + start)
                .ok()
                .filter(|source| source + period <= at);
            let source = source
                .ok_or_else(|| damaged(first + stop, "a copy's source is out of its reach"))?;
            text.copy_within(source..source + period, at);
            LongCopy::repeat(&mut text[at..at + len], period);
            (at, done) = (at + len, stop + 2);
        }
        Ok(end)
    }
}

impl Replayer for NodeStarts {
    fn decode(&mut self, run: Run<'_>, text: &mut [u8], len: usize) -> Result<usize> {
        with_lanes!(lanes => self.decode_with(lanes, run, text, len))
    }

    fn verify(&mut self, run: Run<'_>, _: &[Word], text: &[u8], _: usize) -> Result<()> {
        let starts = <[u32]>::ref_from_bytes(&self.starts).expect("a map is page-aligned");
        let damaged =
            |index: usize, cause| Err(Error::damaged(run.file_index + index as u64, cause));
        if self.heights.len() < text.len() + SLACK {
            self.heights
                .try_reserve_exact(
                    (text.len() + SLACK).next_multiple_of(1 << 18) - self.heights.len(),
                )
                .map_err(io::Error::from)?;
            self.heights.resize(text.len() + SLACK, 0);
        }
        for phrase in phrases(run.words, run.index, starts) {
            phrase.set_heights(&mut self.heights);
            let reach =
                phrase.target.map(|target| starts[phrase.node.min(target + MAX_REACH)] as usize);
            if reach.is_some_and(|end| phrase.source + phrase.copied > end) {
                return damaged(phrase.node / 2 - run.index, "a copy's source is out of its reach");
            }
        }
        let block_text = starts[2 * run.index] as usize..text.len();
        if self.heights[block_text].iter().fold(0, |most, &height| height.max(most))
            > MAX_HOPS as u8
        {
            return damaged(0, "a byte is more than 15 hops from its text");
        }

        let groups = Groups::new(self.block_words);
        let offset = |index: usize| starts[2 * (run.index + index.min(run.words.len()))] as usize;
        for (index, word) in
            run.words.iter().enumerate().filter(|(_, word)| tag(word.get()) == LINE_COUNTS)
        {
            let parts = index
                .checked_sub(groups.first_slot())
                .and_then(|group| groups.parts(group, word.get()));
            let is_true = parts.is_some_and(|mut parts| {
                parts.all(|part| {
                    part.line_feeds
                        == count_line_feeds(&text[offset(part.words.start)..offset(part.words.end)])
                })
            });
            if !is_true {
                return damaged(index, "a word of line counts is misplaced or false");
            }
        }
        Ok(())
    }
}

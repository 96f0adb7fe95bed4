//! Decodes a segment front to back. A copy comes from the output.

use std::io;

use zerocopy::FromBytes;

use crate::container::check::check_filler;
use crate::container::position::POSITION_WORDS;
use crate::container::tag::{COMMIT, tag};
use crate::container::{MAX_SEGMENT_LEN, MAX_SEGMENT_WORDS, Word, count_line_feeds};
use crate::copy::format::heights::phrases;
use crate::copy::format::line_counts::Groups;
use crate::copy::format::text::ROOM;
use crate::copy::format::word::{
    self, Codeword, FAR, LINE_COUNTS, LONG_COPY, LongCopy, MAX_HOPS, MAX_REACH,
};
use crate::copy::lanes::unfolded::{Pointer, Unfolded};
use crate::copy::lanes::{LANES, Lanes, WINDOW, with_lanes};
use crate::error::{Error, Result};
use crate::family::{Replayer, Run, SLACK, copy_run};
use crate::sys::{self, prefetch};

/// Copies up to this long are made as a run of this fixed size.
const COPY: usize = 32;
/// How many sources are on their way into the cache at a time.
const AHEAD: usize = 16;
const NODES: usize = 2 * MAX_SEGMENT_WORDS;

pub struct NodeStarts {
    block_words: usize,
    /// Where the content of each node starts in the text.
    starts: sys::Zeroed,
    /// For each node of a run: its codeword, its packed pointer, and its source in the text.
    codewords: Vec<[u32; LANES]>,
    pointers: Vec<[u32; LANES]>,
    sources: Vec<u32>,
    /// The height of each byte. Only a verifier needs them.
    heights: Vec<u8>,
}

impl NodeStarts {
    pub fn new(block_words: usize) -> io::Result<Self> {
        Ok(Self {
            block_words,
            starts: sys::zeroed(4 * NODES + (2 << 20), 128 << 10)?,
            codewords: vec![[0; LANES]; block_words.div_ceil(WINDOW)],
            pointers: vec![[0; LANES]; (block_words + AHEAD).div_ceil(WINDOW)],
            sources: vec![0; 2 * block_words + AHEAD],
            heights: Vec::new(),
        })
    }

    /// One pass finds where each codeword starts. The other copies, while it looks up the sources of
    /// later ones.
    #[inline(always)]
    fn decode_with(
        &mut self,
        lanes: impl Lanes,
        run: Run<'_>,
        text: &mut [u8],
        len: usize,
    ) -> Result<usize> {
        let starts = <[u32]>::mut_from_bytes(&mut self.starts).expect("a map is page-aligned");
        let starts: &mut [u32; NODES + LANES] = starts.first_chunk_mut().expect("the map has room");
        let text: &mut [u8; MAX_SEGMENT_LEN + SLACK] =
            text.first_chunk_mut().expect("the text has slack");
        let (first, block_start) = (2 * run.index, 2 * (run.index - run.index % self.block_words));
        let count = 2 * run.words.len();
        let damaged = |half: usize, cause| Error::damaged(run.file_index + half as u64 / 2, cause);
        if first == block_start + 2 * POSITION_WORDS {
            starts[block_start..first].fill(len as u32);
        }

        // The next run probably follows this one in memory.
        (0..run.words.len())
            .step_by(8)
            .for_each(|index| prefetch(run.words, run.words.len() + index));
        let (mut end, mut long_copies) = (len as u32, Vec::new());
        let room = self.codewords.iter_mut().zip(&mut self.pointers);
        for ((half, words), (codewords, pointers)) in
            (0..).step_by(LANES).zip(run.words.chunks(WINDOW)).zip(room)
        {
            let own = starts[first + half..].first_chunk_mut().expect("the map has room");
            let mut unfolded = Unfolded { codewords, starts: own, pointers };
            if let Some(window) = words.first_chunk()
                && let Some(next) = lanes.unfold(window, first + half, end, &mut unfolded)
            {
                end = next;
                continue;
            }
            for (half, word) in (half..).step_by(2).zip(words) {
                let (word, index) = (word.get(), run.file_index + half as u64 / 2);
                word::check(word, index)?;
                match tag(word) {
                    COMMIT => check_filler(word, index)?,
                    LONG_COPY => long_copies.push(half),
                    _ => {}
                }
                for (half, len) in (half..).zip(word::lens(word)) {
                    if !unfolded.set(half % LANES, Codeword::of(word, half), first + half, end) {
                        return Err(damaged(half, "a copy's source is out of its reach"));
                    }
                    end += len as u32;
                }
            }
        }
        if end as usize > MAX_SEGMENT_LEN {
            return Err(damaged(0, "a segment holds more than 32 MiB"));
        }
        starts[first + count] = end;

        let (codewords, pointers) =
            (self.codewords.as_flattened(), self.pointers.as_flattened_mut());
        pointers[count..count + 2 * AHEAD].fill(0);
        let (own, sources) = (&starts[first..first + count], &mut self.sources[..count + AHEAD]);
        let locate = |text: &[u8], pointer: u32, later: u32| {
            prefetch(starts, Pointer::unpack(later).target);
            let Pointer { target, skip, .. } = Pointer::unpack(pointer);
            let source = starts[target].wrapping_add(skip as u32);
            prefetch(text, source as usize);
            prefetch(text, source as usize + COPY - 1);
            source
        };
        for half in 0..AHEAD {
            sources[half] = locate(text, pointers[half], pointers[half + AHEAD]);
        }
        let (mut done, pointers) = (0, &pointers[..count + 2 * AHEAD]);
        for stop in long_copies.into_iter().chain([count]) {
            for half in done..count.min(stop + 2) {
                sources[half + AHEAD] =
                    locate(text, pointers[half + AHEAD], pointers[half + 2 * AHEAD]);
                let (source, at) = (sources[half] as usize, own[half] as usize);
                let copied = Pointer::unpack(pointers[half]).copied;
                if source + copied > at {
                    return Err(damaged(half, "a copy's source is out of its reach"));
                } else if copied <= COPY {
                    copy_run::<COPY>(text, source, at);
                } else {
                    copy_run::<{ FAR.most.next_multiple_of(COPY) }>(text, source, at);
                }
                let symbols = &mut text[at + copied..at + copied + ROOM];
                lanes.spell(
                    Codeword(codewords[half]),
                    symbols.try_into().expect("the lengths agree"),
                );
            }
            let Some(word) = run.words.get(stop / 2) else { break };
            let (LongCopy { len, period, start }, at) =
                (LongCopy::decode(word.get()), own[stop] as usize);
            let source = usize::try_from(i64::from(starts[block_start]) + start)
                .ok()
                .filter(|source| source + period <= at);
            let source =
                source.ok_or_else(|| damaged(stop, "a copy's source is out of its reach"))?;
            text.copy_within(source..source + period, at);
            LongCopy::repeat(&mut text[at..at + len], period);
            done = stop + 2;
        }
        Ok(end as usize)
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

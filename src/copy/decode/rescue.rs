//! What is left of a segment when some of its blocks are lost.

use std::io;

use crate::container::MAX_SEGMENT_LEN;
use crate::container::position::POSITION_WORDS;
use crate::container::tag::tag;
use crate::copy::format::word::{self, Codeword, LONG_COPY, LongCopy};
use crate::family::{Put, Rescuer, Run};

/// The start of a node in a lost block. No source reaches it.
const UNKNOWN: u32 = u32::MAX / 2;

#[derive(Default)]
pub struct IntactBytes {
    /// The offset in the content of the segment's first sound block.
    base: Option<u64>,
    /// The content from there on, and whether each byte is intact.
    text: Vec<u8>,
    is_intact: Vec<bool>,
    /// Where the content of each node starts in `text`.
    starts: Vec<u32>,
}

impl IntactBytes {
    fn resize(&mut self, len: usize) -> io::Result<()> {
        self.text.try_reserve(len - self.text.len())?;
        self.is_intact.try_reserve(len - self.text.len())?;
        self.text.resize(len, 0);
        self.is_intact.resize(len, false);
        Ok(())
    }

    /// Copies `len` bytes from `source` to `at`, as far as they lie in the text before it.
    fn copy(&mut self, source: i64, at: usize, len: usize) {
        let (from, end) = (source.max(0), source + len as i64);
        if from < end && end <= at as i64 {
            let to = at + (from - source) as usize;
            self.text.copy_within(from as usize..end as usize, to);
            self.is_intact.copy_within(from as usize..end as usize, to);
        }
    }
}

impl Rescuer for IntactBytes {
    fn restart(&mut self) {
        self.base = None;
        self.text.clear();
        self.is_intact.clear();
        self.starts.clear();
    }

    fn rescue(
        &mut self,
        run: Run<'_>,
        offset: u64,
        len: Option<usize>,
        put: &mut Put<'_>,
    ) -> io::Result<Option<usize>> {
        let total = word::total_len(run.words);
        let start = offset.checked_sub(*self.base.get_or_insert(offset));
        let start = start.filter(|start| {
            (self.text.len() as u64..=MAX_SEGMENT_LEN.saturating_sub(total) as u64).contains(start)
        });
        let is_valid = total <= MAX_SEGMENT_LEN
            && word::check_payload(run.words, len.map(|len| len as u64), 0).is_ok();
        let Some(start) = start.filter(|_| is_valid).map(|start| start as usize) else {
            return Ok(len);
        };
        self.resize(start + total)?;
        self.starts.resize(2 * (run.index - POSITION_WORDS), UNKNOWN);
        self.starts.resize(2 * run.index, start as u32);

        let mut at = start;
        for node in 2 * run.index..2 * (run.index + run.words.len()) {
            self.starts.push(at as u32);
            let word = run.words[node / 2 - run.index].get();
            let (codeword, len) = (Codeword::of(word, node), word::lens(word)[node & 1]);
            if tag(word) == LONG_COPY && len > 0 {
                let copy = LongCopy::decode(word);
                self.copy(start as i64 + copy.start, at, copy.period);
                LongCopy::repeat(&mut self.text[at..at + len], copy.period);
                LongCopy::repeat(&mut self.is_intact[at..at + len], copy.period);
            } else {
                let target = node
                    .checked_sub(codeword.distance())
                    .map_or(UNKNOWN, |target| self.starts[target]);
                self.copy(i64::from(target) + codeword.skip() as i64, at, codeword.copied());
                for (index, place) in (at + codeword.copied()..at + len).enumerate() {
                    (self.text[place], self.is_intact[place]) = (codeword.symbol(index), true);
                }
            }
            at += len;
        }

        let mut at = start;
        for stretch in self.is_intact[start..].chunk_by(|a, b| a == b) {
            if stretch[0] {
                put(at - start, &self.text[at..at + stretch.len()])?;
            }
            at += stretch.len();
        }
        Ok(Some(total))
    }
}

//! The blocks of a file that lies in memory or is mapped.

use std::convert::Infallible;
use std::hint::select_unpredictable;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::shortcuts::Shortcuts;
use crate::container::Word;
use crate::container::blocks::{Blocks, WINDOW, Window, window};
use crate::container::milestones::Milestones;
use crate::container::outline::Outline;
use crate::container::position::{Key, POSITION_WORDS, Position};
use crate::container::step::{Counter, Step};
use crate::error::Result;
use crate::sys::{Atomics, Readahead, prefetch};

/// A bit for each block that a reader has admitted. Making one takes constant time.
pub struct Admitted(Atomics);

impl Admitted {
    pub fn new() -> io::Result<Self> {
        Atomics::new(512).map(Self)
    }

    #[inline(always)]
    pub fn bits(&self) -> &[AtomicU64] {
        self.0.as_slice()
    }

    /// Makes room for `blocks`, where `known` may have their bit set.
    pub fn reserve(&mut self, known: usize, blocks: usize) -> io::Result<()> {
        if blocks.div_ceil(64) > self.bits().len() {
            let grown = Atomics::new(2 * blocks.div_ceil(64))?;
            for (new, old) in grown.as_slice().iter().zip(self.bits()).take(known.div_ceil(64)) {
                new.store(old.load(Relaxed), Relaxed);
            }
            self.0 = grown;
        }
        Ok(())
    }

    /// Forgets the last of `blocks`, which may get more words than it was checked with.
    pub fn forget_last(&self, blocks: usize) {
        if let Some(last) = blocks.checked_sub(1)
            && let Some(bits) = self.bits().get(last / 64)
        {
            bits.fetch_and(!(1 << (last % 64)), Relaxed);
        }
    }
}

#[derive(Clone, Copy)]
pub struct InMemory<'a, C = ()> {
    pub outline: &'a Outline,
    /// The committed words.
    pub words: &'a [Word],
    /// A block without a bit here is admitted anew each time.
    pub admitted: &'a [AtomicU64],
    /// Whether admitting a block checks it.
    pub checks: bool,
    pub readahead: &'a Readahead,
    pub shortcuts: Option<&'a Shortcuts>,
    pub counter: C,
}

impl<'a, C: Counter> InMemory<'a, C> {
    #[inline(always)]
    pub fn is_admitted(&self, number: usize) -> bool {
        self.admitted
            .get(number / 64)
            .is_some_and(|bits| bits.load(Relaxed) >> (number % 64) & 1 == 1)
    }

    #[inline(always)]
    fn require(&self, number: usize, floor: usize) -> Result<()> {
        if self.is_admitted(number) { Ok(()) } else { self.admit(number, floor) }
    }

    #[cold]
    #[inline(never)]
    fn admit(&self, number: usize, floor: usize) -> Result<()> {
        self.outline.require_block(number)?;
        if floor == number && !self.admitted.is_empty() {
            self.readahead.note_read();
        }
        if self.checks {
            self.outline.check_block(number, self.unchecked(number, 0))?;
        }
        if let Some(bits) = self.admitted.get(number / 64) {
            bits.fetch_or(1 << (number % 64), Relaxed);
        }
        Ok(())
    }

    #[inline(always)]
    fn unchecked(&self, number: usize, skip: usize) -> &'a [Word] {
        let start = self.outline.block_start(number);
        let end = self.words.len().min(start + self.outline.header.sealed_words());
        self.words.get(start + skip..end).unwrap_or_default()
    }

    #[inline(always)]
    fn key(&self, key: Key, number: usize) -> u64 {
        key.read(self.words, self.outline.block_start(number))
    }

    /// The blocks among which a search must end.
    #[inline(always)]
    fn candidates(&self, key: Key, target: u64) -> Range<usize> {
        let blocks = self.outline.blocks;
        let Some(shortcuts) = self.shortcuts else { return 0..blocks };
        shortcuts.get(key, target).unwrap_or_else(|| {
            let Ok(among) = shortcuts.learn::<Infallible>(
                key,
                target,
                blocks,
                || Ok(self.key(key, blocks - 1)),
                |target| Ok(self.bisect(key, target, 0..blocks)),
            );
            among
        })
    }

    #[inline(always)]
    fn bisect(&self, key: Key, target: u64, among: Range<usize>) -> usize {
        let stride = self.outline.header.block_words;
        let (mut low, mut start, mut count) =
            (among.start, self.outline.block_start(among.start), among.len());
        while count > 1 {
            let half = count / 2;
            count -= half;
            let probe = start + half * stride;
            prefetch(self.words, start + count / 2 * stride);
            prefetch(self.words, probe + count / 2 * stride);
            self.counter.count(Step::Search, 1);
            (low, start) = select_unpredictable(
                key.read(self.words, probe) <= target,
                (low + half, probe),
                (low, start),
            );
        }
        low
    }
}

impl<'a, C: Counter> Blocks for InMemory<'a, C> {
    type Words = &'a [Word];

    #[inline(always)]
    fn outline(&self) -> &Outline {
        self.outline
    }

    #[inline(always)]
    fn counter(&self) -> impl Counter {
        self.counter
    }

    #[inline(always)]
    fn words(&self, number: usize, floor: usize, skip: usize) -> Result<&'a [Word]> {
        self.require(number, floor)?;
        Ok(self.unchecked(number, skip))
    }

    #[inline(always)]
    fn word(&self, number: usize, floor: usize, index: usize) -> Result<u64> {
        self.require(number, floor)?;
        Ok(self.words.get(index).map_or(0, |word| word.get()))
    }

    #[inline(always)]
    fn gather(
        &self,
        places: impl Iterator<Item = (usize, usize)>,
        windows: &mut [Window],
    ) -> Result<()> {
        // Copies, so that the stores below don't make the compiler load them again.
        let (this, outline) = (*self, *self.outline);
        let (block_words, inner) =
            (outline.header.block_words, outline.header.payload_words() - WINDOW);
        for ((floor, index), slot) in places.zip(windows) {
            let ((since, skip), start) = (outline.split(index), outline.block_start(floor) + index);
            if skip.wrapping_sub(POSITION_WORDS) <= inner
                && this.is_admitted(floor + since)
                && let Some(words) = this.words.get(start..start + WINDOW)
            {
                slot.copy_from_slice(words);
            } else {
                *slot = window(self.words(floor + since, floor, skip)?, skip, block_words);
            }
        }
        Ok(())
    }

    fn milestones(&self) -> Option<&Milestones> {
        self.shortcuts.map(|shortcuts| &shortcuts.milestones)
    }

    fn unchecked_words(&self, number: usize) -> Result<&'a [Word]> {
        Ok(self.unchecked(number, 0))
    }

    fn peek(&self, number: usize) -> Result<Option<Position>> {
        Ok(Position::decode(self.unchecked(number, 0)))
    }

    #[inline(always)]
    fn search(&self, key: Key, target: u64) -> Result<usize> {
        Ok(self.bisect(key, target, self.candidates(key, target)))
    }

    fn search_all(&self, key: Key, targets: &[u64], numbers: &mut [usize]) -> Result<()> {
        let mut count = 1;
        for (low, &target) in numbers.iter_mut().zip(targets) {
            let among = self.candidates(key, target);
            (*low, count) = (among.start, count.max(among.len()));
        }
        while count > 1 {
            let half = count / 2;
            count -= half;
            for (low, &target) in numbers.iter_mut().zip(targets) {
                let probe = (*low + half).min(self.outline.blocks - 1);
                *low = select_unpredictable(self.key(key, probe) <= target, probe, *low);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn prefetch(&self, index: usize) {
        prefetch(self.words, index);
    }
}

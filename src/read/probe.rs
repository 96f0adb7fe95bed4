//! Counts the words that an access reads. Ordinary queries are compiled without the counting.

use std::cell::Cell;

use super::query::access;
use super::reader::Lz78Reader;
use super::store::memory::InMemory;
use super::store::view::View;
use crate::container::step::{Counter, Step};
use crate::error::Result;

/// The words that one `get` read, by step. A word counts each time it is read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// Probes of position codewords.
    pub search: usize,
    /// Tags and start positions in the block.
    pub scan: usize,
    /// Codewords climbed to measure long phrases.
    pub measure: usize,
    /// Codewords climbed towards the byte.
    pub parents: usize,
    /// Special codewords read in the spanner walk.
    pub spanner: usize,
    /// Not words: the edges taken in the spanner walk, or the copies followed.
    pub hops: usize,
    /// Words decoded front to back, as only long reads do.
    pub replay: usize,
}

impl Cost {
    /// All the words read, with the block's two position codewords.
    pub fn words(&self) -> usize {
        let frame = 2 * crate::container::position::POSITION_WORDS;
        frame + self.search + self.scan + self.measure + self.parents + self.spanner + self.replay
    }
}

#[derive(Clone, Copy)]
struct Counting<'a> {
    cost: &'a Cell<Cost>,
    remembers: bool,
}

impl Counter for Counting<'_> {
    fn count(self, step: Step, words: usize) {
        let mut cost = self.cost.get();
        *match step {
            Step::Search => &mut cost.search,
            Step::Scan => &mut cost.scan,
            Step::Measure => &mut cost.measure,
            Step::Parent => &mut cost.parents,
            Step::Spanner => &mut cost.spanner,
            Step::Hop => &mut cost.hops,
            Step::Replay => &mut cost.replay,
        } += words;
        self.cost.set(cost);
    }

    fn remembers(self) -> bool {
        self.remembers
    }
}

impl<B: AsRef<[u8]>> Lz78Reader<B> {
    /// Blocks that count into `cost` and aren't checked.
    fn counting<'a>(&'a self, cost: &'a Cell<Cost>, remembers: bool) -> InMemory<'a, Counting<'a>> {
        let View::InMemory(InMemory { outline, words, readahead, .. }, _) = self.view() else {
            unreachable!("bytes are in memory")
        };
        InMemory {
            outline,
            words,
            admitted: &[],
            checks: false,
            readahead,
            shortcuts: None,
            counter: Counting { cost, remembers },
        }
    }

    /// `get` and its cost, with or without the memory of climbed paths.
    #[doc(hidden)]
    pub fn probe(&self, offset: u64, remembers: bool) -> Result<(u8, Cost)> {
        let cost = Cell::default();
        let byte = access::get(&self.counting(&cost, remembers), offset)?;
        Ok((byte, cost.get()))
    }

    #[cfg(test)]
    pub(crate) fn probe_range(&self, offset: u64, buf: &mut [u8]) -> Result<Cost> {
        let cost = Cell::default();
        access::walk(&self.counting(&cost, true), offset, buf)?;
        Ok(cost.get())
    }

    #[cfg(test)]
    pub(crate) fn probe_line(&self, line: u64) -> (Result<Vec<u8>>, Cost) {
        let cost = Cell::default();
        (super::query::lines::line(&self.counting(&cost, true), line), cost.get())
    }
}
